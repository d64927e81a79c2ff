//go:build unix

package guard

import (
	"errors"
	"os"
	"testing"

	"golang.org/x/sys/unix"
)

// protectedRegion returns at least size bytes between two pages that cannot be touched.
func protectedRegion(t testing.TB, size int) []byte {
	page := os.Getpagesize()
	size = (size + page - 1) / page * page
	mapped, err := unix.Mmap(-1, 0, size+2*page, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := unix.Munmap(mapped); err != nil {
			t.Error(err)
		}
	})
	if err := errors.Join(unix.Mprotect(mapped[:page], unix.PROT_NONE), unix.Mprotect(mapped[page+size:], unix.PROT_NONE)); err != nil {
		t.Fatal(err)
	}
	return mapped[page : page+size]
}
