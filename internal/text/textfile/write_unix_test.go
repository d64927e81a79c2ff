//go:build unix

package textfile

import (
	"io"
	"io/fs"
	"os"
	"syscall"
	"testing"
)

func TestPermissions(t *testing.T) {
	t.Chdir(t.TempDir())
	defer syscall.Umask(syscall.Umask(0))
	requireMode := func(path, template string, want fs.FileMode) {
		t.Helper()
		if err := WriteLike(path, template, func(io.Writer) error { return nil }); err != nil {
			t.Fatal(err)
		}
		if info, err := os.Stat(path); err != nil || info.Mode() != want {
			t.Errorf("%s: got %v, %v, want %v", path, info.Mode(), err, want)
		}
	}
	syscall.Umask(0o002)
	requireMode("shared", "shared", 0o664)
	syscall.Umask(0o077)
	requireMode("private", "private", 0o600)
	requireMode("shared", "shared", 0o664)
	syscall.Umask(0o022)
	requireMode("private", "private", 0o600)
	requireMode("copy", "private", 0o600)
}
