package textfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"
)

func TestDecode(t *testing.T) {
	for name, data := range map[string]string{
		"UTF-8 with a mark":  "\ufeffé\u22121\r\n",
		"UTF-16 LE":          "\xff\xfe\xe9\x00-\x001\x00\r\x00\n\x00",
		"UTF-16 BE, no mark": "\x00\xe9\x22\x12\x001\x00\n",
		"Windows-1252":       "\xe9\x961\r",
	} {
		if got, err := Decode([]byte(data)); got != "é-1\n" || err != nil {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
	for _, data := range []string{"PK\x03\x04sheet", "ab\x00cd"} {
		if _, err := Decode([]byte(data)); err == nil {
			t.Errorf("%q was taken for text", data)
		}
	}
}

func TestAFailedWriteLeavesTheOldFile(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "file")
	write := func(text string, outcome error) error {
		return Write(path, func(w io.Writer) error { _, err := io.WriteString(w, text); return errors.Join(err, outcome) })
	}
	if write("old", nil) != nil || !errors.Is(write("new", io.ErrShortWrite), io.ErrShortWrite) {
		t.Fatal("the outcomes are wrong")
	}
	text, _ := os.ReadFile(path)
	if entries, _ := os.ReadDir(dir); string(text) != "old" || len(entries) != 1 {
		t.Errorf("the file holds %q, among %v", text, entries)
	}
}
