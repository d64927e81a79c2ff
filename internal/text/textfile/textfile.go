// Package textfile reads text as editors and spreadsheets save it, and replaces files whole.
package textfile

import (
	"bytes"
	"errors"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

// typography undoes what word processors and other systems do to plain text.
var typography = strings.NewReplacer(
	"\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "\ufeff", "", "\u200b", "", "\x1a", "",
	"\u00a0", " ", "\u202f", " ", "\u2009", " ", "−", "-", "–", "-", "“", `"`, "”", `"`, "‘", "'", "’", "'",
)

// Decode returns the text of a file, with plain line ends, spaces, minus signs and quotation marks.
func Decode(data []byte) (string, error) {
	text, err := Unicode(data)
	return typography.Replace(string(text)), err
}

// Unicode turns UTF-8, UTF-16 or Windows-1252 into UTF-8 without a byte-order mark.
func Unicode(data []byte) ([]byte, error) {
	var from encoding.Encoding = unicode.UTF8
	switch {
	case bytes.HasPrefix(data, []byte("PK\x03\x04")) || bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")):
		return nil, errors.New("this is a workbook or an archive, not text: save it as plain text or CSV")
	case bytes.HasPrefix(data, []byte{0xff, 0xfe}) || (len(data) > 1 && data[0] != 0 && data[1] == 0):
		from = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case bytes.HasPrefix(data, []byte{0xfe, 0xff}) || (len(data) > 1 && data[0] == 0 && data[1] != 0):
		from = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case !utf8.Valid(data):
		from = charmap.Windows1252
	}
	decoded, err := from.NewDecoder().Bytes(data)
	if decoded = bytes.TrimRight(decoded, "\x00"); err != nil || bytes.IndexByte(decoded, 0) >= 0 {
		return nil, errors.New("this is not text in UTF-8 or UTF-16: save it as UTF-8")
	}
	return bytes.TrimPrefix(decoded, []byte("\ufeff")), nil
}
