package problemfile

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"github.com/hcpinn/hcpinn/internal/text/textfile"
	"github.com/hcpinn/hcpinn/solver"
)

// A document is TOML, with the place of each key.
type document struct {
	name, text string
	root       map[string]any
	lines      map[string]int // by dotted key, as [keyLines] gives them
}

// mostEntries keeps the TOML parser's search for repeated keys, which is quadratic, short.
const mostEntries = 25000

func newDocument(name string, data []byte) (*document, error) {
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, &solver.InputError{Message: err.Error()})
	}
	lines, entries := keyLines(text)
	doc := &document{name: name, text: text, lines: lines}
	if entries > mostEntries {
		return nil, doc.errorAt("", fmt.Sprintf("the file has more than the limit of %d keys", mostEntries))
	}
	if err := toml.Unmarshal([]byte(text), &doc.root); err != nil {
		return nil, doc.syntaxError(err)
	}
	return doc, nil
}

func join(prefix, key string) string {
	if prefix == "" {
		return key
	}
	return prefix + "." + key
}

// line returns the line of a key or else of the nearest table around it; 0 if there is none.
func (doc *document) line(key string) int {
	for ; key != ""; key = key[:max(strings.LastIndex(key, "."), 0)] {
		for _, spelling := range []string{key, strings.ToLower(key)} {
			if line, ok := doc.lines[spelling]; ok {
				return line
			}
		}
	}
	return 0
}

func (doc *document) errorAt(key, message string) error {
	return doc.errorOnLine(doc.line(key), key, message)
}

func (doc *document) errorOnLine(line int, key, message string) error {
	place := doc.name
	if line > 0 {
		place += fmt.Sprint(":", line)
	}
	return fmt.Errorf("%s: %w", place, &solver.InputError{Key: key, Message: message})
}

var syntaxHints = []struct {
	line *regexp.Regexp
	hint string
}{
	{regexp.MustCompile(`^[^"#\[{]*=\s*-?\d+,\d`), "write decimals with a point"},
	{regexp.MustCompile(`^[^"#]*=[^"#]*;`), "separate the items of a list with commas, and write decimals with a point"},
	{regexp.MustCompile(`^[^"#]*=\s*(True|TRUE|False|FALSE)\b`), "write true and false in lower case"},
	{regexp.MustCompile(`^[^"#]*=[^"#]*([\s\[,=-]\.\d|\d\.([^\d]|$))`), "a number needs digits on both sides of its point, as in 0.5 and 1.0"},
	{regexp.MustCompile(`^[^"#]*=[^"#]*[\s\[,=+-]\d{19}`), "write so large a number with an exponent, as in 1e20"},
	{regexp.MustCompile(`^[^"#=]*=[^"#=]*([a-df-zA-Z*/^(]|[^\x00-\x7f])`), "put a formula or a word in double quotes"},
	{regexp.MustCompile(`^\s*[^=\[\]#]+$`), "a title or a remark must start with #"},
}

func (doc *document) syntaxError(err error) error {
	message := strings.TrimPrefix(err.Error(), "toml: ")
	located, ok := errors.AsType[*toml.DecodeError](err)
	if !ok {
		return doc.errorAt("", message)
	}
	row, _ := located.Position()
	lines := strings.Split(doc.text, "\n")
	line := lines[min(max(row, 1), len(lines))-1]
	for _, h := range syntaxHints {
		if h.line.MatchString(line) {
			message += "; " + h.hint
			break
		}
	}
	return doc.errorOnLine(row, "", fmt.Sprintf("cannot read %.60q: %s", strings.TrimSpace(line), message))
}
