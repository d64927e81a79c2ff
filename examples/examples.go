// Package examples holds the built-in problem files. Package problemfile reads them.
//
// Its functions return new slices, and are safe for concurrent use.
package examples

import (
	"embed"
	"fmt"
	"io/fs"
	"strings"

	"github.com/hcpinn/hcpinn/internal/text/spelling"
)

//go:embed *.toml
var files embed.FS

// Names returns the name of each built-in problem, in order.
func Names() []string {
	names, _ := fs.Glob(files, "*.toml") // the pattern is well formed
	for i, name := range names {
		names[i] = strings.TrimSuffix(name, ".toml")
	}
	return names
}

// Text returns a built-in problem's file, or an error that suggests the nearest name.
func Text(name string) ([]byte, error) {
	text, err := files.ReadFile(name + ".toml")
	if err != nil {
		return nil, fmt.Errorf("there is no built-in problem %q; %s", name, spelling.Hint(name, Names()))
	}
	return text, nil
}
