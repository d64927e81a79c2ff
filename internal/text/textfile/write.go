package textfile

import (
	"bufio"
	"errors"
	"io"
	"os"
	"path/filepath"
)

// Write replaces the file at path with what fill writes. A reader, or a crash, finds
// either the old file or the whole new one.
func Write(path string, fill func(io.Writer) error) error {
	temp, err := os.CreateTemp(filepath.Dir(path), "."+filepath.Base(path)+".*")
	if err != nil {
		return err
	}
	buffered := bufio.NewWriter(temp)
	err = errors.Join(fill(buffered), buffered.Flush(), temp.Sync(), temp.Close())
	if err == nil {
		_ = os.Chmod(temp.Name(), 0o644) // some file systems have no modes
		err = os.Rename(temp.Name(), path)
	}
	if err != nil {
		_ = os.Remove(temp.Name()) // the first error is the one to report
	}
	return err
}
