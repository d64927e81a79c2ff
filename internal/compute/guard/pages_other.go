//go:build !unix

package guard

import "testing"

// protectedRegion has no protected pages here; the sentinels still catch stray writes.
func protectedRegion(_ testing.TB, size int) []byte { return make([]byte, size) }
