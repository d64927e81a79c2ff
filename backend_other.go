//go:build purego || !(amd64 || arm64)

package hcpinn

import "runtime"

const builtFor = "without assembly, for " + runtime.GOARCH + " or with the purego tag"

var assembly []implementation
