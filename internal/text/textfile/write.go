package textfile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"io"
	"os"
	"path/filepath"
	"syscall"
)

// Write replaces the file at path with what fill writes, and keeps its permissions. A new file
// gets those that the umask allows. If writing fails the old file stays. On Unix a reader,
// or a crash, also finds either the old file or the whole new one.
func Write(path string, fill func(io.Writer) error) error { return WriteLike(path, path, fill) }

// WriteLike is Write, with the permissions of the file at template if there is one.
func WriteLike(path, template string, fill func(io.Writer) error) error {
	dir := filepath.Dir(path)
	temp, err := createLike(filepath.Join(dir, "."+filepath.Base(path)+"."+rand.Text()), template)
	if err != nil {
		return err
	}
	buffered := bufio.NewWriter(temp)
	if err = fill(buffered); err == nil {
		err = errors.Join(buffered.Flush(), temp.Sync())
	}
	if err = errors.Join(err, temp.Close()); err == nil {
		err = os.Rename(temp.Name(), path)
	}
	if err != nil {
		_ = os.Remove(temp.Name()) // the first error is the one to report
		return err
	}
	return syncDir(dir)
}

func createLike(path, template string) (*os.File, error) {
	const flags = os.O_WRONLY | os.O_CREATE | os.O_EXCL
	info, err := os.Stat(template)
	if err != nil || !info.Mode().IsRegular() {
		return os.OpenFile(path, flags, 0o666)
	}
	file, err := os.OpenFile(path, flags, info.Mode().Perm())
	if err == nil {
		_ = file.Chmod(info.Mode().Perm()) // gives back what the umask took; some file systems have no modes
	}
	return file, err
}

// syncDir makes a rename outlast a crash. Windows and many file systems cannot sync
// a directory, and each says so in its own way, so only a fault of the device is an error.
func syncDir(path string) error {
	dir, err := os.Open(path)
	if err == nil {
		err = errors.Join(dir.Sync(), dir.Close())
	}
	if errors.Is(err, syscall.EIO) || errors.Is(err, syscall.ENOSPC) {
		return err
	}
	return nil
}
