package problemfile

import (
	"regexp"
	"strconv"
	"strings"
)

// tomlToken matches a string, a comment, a word, or else one character. A string that
// is never closed still matches, so no text is scanned twice.
var tomlToken = regexp.MustCompile(`(?s)^(?:"""(?:\\.?|[^\\])*?(?:"{3,5}|$)|'''.*?(?:'{3,5}|$)|"(?:\\.|[^"\\\n])*"?|'[^'\n]*'?|#[^\n]*|[ \t]+|[\w-]+|.)`)

var itemNumber = regexp.MustCompile(`\.\d+\b`)

// keyLines returns the line on which each dotted key first appears, as written and in lower case,
// and counts the keys until there are too many. The tables of an array are numbered from 1, as in
// "region.2.radius", whether they are inline or have [[headers]]. The text need not be valid.
func keyLines(text string) (lines map[string]int, entries int) {
	s := keyScanner{lines: map[string]int{}, tables: map[string]int{}, line: 1, inKey: true}
	for text != "" && s.entries <= mostEntries {
		token := tomlToken.FindString(text)
		s.scan(token)
		s.line += strings.Count(token, "\n")
		text = text[len(token):]
	}
	return s.lines, s.entries
}

// A keyScanner follows the structure of TOML, whose stable parser gives no places.
type keyScanner struct {
	lines   map[string]int
	tables  map[string]int // how many each [[header]] has had
	line    int
	entries int

	table    string // of the last header
	key      string // so far, or of the value that is being read
	inKey    bool
	brackets int       // that opened the header that is being read
	open     []nesting // the inline tables and arrays around this place
}

type nesting struct {
	key  string
	item int // the number of an array's current item; 0 in a table
}

func (s *keyScanner) scan(token string) {
	switch c := token[0]; {
	case c == '\n' && len(s.open) == 0:
		s.key, s.inKey, s.brackets = s.table, true, 0
	case strings.IndexByte("\n \t#", c) >= 0:
	case c == '[' && s.inKey:
		s.key, s.brackets = "", s.brackets+1
	case c == ']' && s.brackets > 0:
		s.endHeader()
	case c == '.':
		if n := s.tables[strings.ToLower(s.key)]; s.brackets > 0 && n > 0 {
			s.key = child(s.key, strconv.Itoa(n))
		}
	case c == '=':
		s.inKey = false
	case c == '[':
		s.open = append(s.open, nesting{s.key, 1})
		s.startItem()
	case c == '{':
		s.record()
		s.open = append(s.open, nesting{s.key, 0})
		s.startItem()
	case c == ',' && len(s.open) > 0:
		if around := &s.open[len(s.open)-1]; around.item > 0 {
			around.item++
		}
		s.startItem()
	case c == ']' || c == '}':
		s.open, s.inKey = s.open[:max(len(s.open)-1, 0)], false
	case s.inKey:
		s.key = child(s.key, unquote(token))
		s.record()
		s.entries++
	}
}

func (s *keyScanner) endHeader() {
	if array := strings.ToLower(s.key); s.brackets == 2 {
		s.tables[array]++
		s.key = child(s.key, strconv.Itoa(s.tables[array]))
		s.record()
	}
	s.table, s.inKey, s.brackets = s.key, false, 0
}

func (s *keyScanner) startItem() {
	around := s.open[len(s.open)-1]
	if s.key, s.inKey = around.key, around.item == 0; !s.inKey {
		s.key = child(s.key, strconv.Itoa(around.item))
	}
}

func (s *keyScanner) record() {
	keys := []string{s.key, strings.ToLower(s.key)}
	if len(s.open) == 0 { // under a [[header]], a key is also found without its number
		keys = append(keys, itemNumber.ReplaceAllString(keys[1], ""))
	}
	for _, key := range keys {
		if _, seen := s.lines[key]; !seen {
			s.lines[key] = s.line
		}
	}
}

// child is join, but an absurdly long key takes its table's place, which keeps the index small.
func child(prefix, key string) string {
	const longest = 200
	if len(prefix)+len(key) > longest {
		return prefix
	}
	return join(prefix, key)
}

func unquote(token string) string {
	if name, err := strconv.Unquote(token); err == nil && token[0] == '"' {
		return name
	}
	return strings.Trim(token, `"'`)
}
