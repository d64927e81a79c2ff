package problemfile

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/hcpinn/hcpinn/internal/text/formula"
	"github.com/hcpinn/hcpinn/internal/text/spelling"
)

// An entry is a value of the document, under its dotted key. raw is nil if it was left out.
type entry struct {
	key string
	raw any
}

func (e entry) given() bool { return e.raw != nil }

func (e entry) isList() bool {
	_, ok := e.raw.([]any)
	return ok
}

// A decoder turns entries into typed values. It keeps the first fault, and gives zeros after it.
type decoder struct {
	*document
	err   error
	saved bool // the text comes from a model: see [formula.Scope]

	definitions map[string]entry
	names       []string
	sources     formula.Sources
	beta        entry
	dim         int
	timed       bool
	vertices    int  // of the polygons so far
	work        int  // bytes of formula compiled so far
	incomplete  bool // the formula that is being compiled met an absent value

	regions
	materials materials
}

func (d *decoder) failf(key, format string, args ...any) {
	if d.err == nil {
		d.err = d.errorAt(key, fmt.Sprintf(format, args...))
	}
}

// entries returns a table's entries, under their names as written.
func (d *decoder) entries(e entry) map[string]entry {
	raw, ok := e.raw.(map[string]any)
	if !ok && e.given() {
		d.failf(e.key, "must be a table")
	}
	entries := map[string]entry{}
	for name, value := range raw {
		entries[name] = entry{join(e.key, name), value}
	}
	return entries
}

// table returns an entry for each of the allowed keys, and rejects any other. Case does not matter.
func (d *decoder) table(e entry, allowed ...string) map[string]entry {
	table := map[string]entry{}
	for _, key := range allowed {
		table[key] = entry{key: join(e.key, key)}
	}
	written := d.entries(e)
	for _, name := range slices.Sorted(maps.Keys(written)) {
		switch known, ok := table[strings.ToLower(name)]; {
		case !ok:
			d.failf(written[name].key, "unknown key; %s", spelling.Hint(name, allowed))
		case known.given():
			d.failf(written[name].key, "is given twice")
		default:
			table[strings.ToLower(name)] = written[name]
		}
	}
	return table
}

func (d *decoder) required(e entry) entry {
	if !e.given() {
		d.failf(e.key, "is missing")
	}
	return e
}

// list returns the items of an array. Anything else is a list of one.
func (d *decoder) list(e entry) (items []entry) {
	raw, ok := e.raw.([]any)
	if !ok && e.given() {
		return []entry{e}
	}
	for _, item := range raw {
		items = append(items, entry{e.key, item})
	}
	return items
}

// array returns the tables of an array, under keys that number them from 1.
func (d *decoder) array(e entry, most int) []entry {
	items := d.list(e)
	for i := range items {
		items[i].key = join(e.key, strconv.Itoa(i+1))
	}
	if len(items) > most {
		d.failf(items[most].key, "there are %d such tables, and the limit is %d", len(items), most)
		return nil
	}
	return items
}

// name returns the name of a region or a face, or "" if the entry was left out.
func (d *decoder) name(e entry) string {
	const longest = 100
	name, _ := e.raw.(string)
	if e.given() && (strings.TrimSpace(name) == "" || utf8.RuneCountInString(name) > longest || strings.ContainsFunc(name, unicode.IsControl)) {
		d.failf(e.key, "must be a name in quotes, of 1 to %d printable characters", longest)
	}
	return name
}

// word returns one of the choices, or "" if the entry was left out.
func (d *decoder) word(e entry, choices ...string) string {
	if !e.given() {
		return ""
	}
	word := strings.ToLower(strings.TrimSpace(fmt.Sprint(e.raw)))
	if !slices.Contains(choices, word) {
		d.failf(e.key, "unknown choice %.40q; %s", word, spelling.Hint(word, choices))
		return ""
	}
	return word
}

func (d *decoder) flag(e entry) bool { return d.word(e, "true", "false") == "true" }

// number evaluates a constant formula.
func (d *decoder) number(e entry) float64 {
	program := d.compile(e, scope{constant: true})
	if program == nil {
		return 0
	}
	value, _ := program.Constant()
	if math.IsNaN(value) || math.IsInf(value, 0) {
		d.failf(e.key, "must be finite, but is %v", value)
	}
	return value
}

func (d *decoder) numbers(e entry) (values []float64) {
	for _, item := range d.list(e) {
		values = append(values, d.number(item))
	}
	return values
}

// count returns a positive whole number, or 0 if the entry was left out.
func (d *decoder) count(e entry) int {
	value := d.number(e)
	if e.given() && (value != math.Trunc(value) || value < 1 || value > 1e9) {
		d.failf(e.key, "must be a whole number from 1 to 1e9, but is %v", value)
		return 0
	}
	return int(value)
}
