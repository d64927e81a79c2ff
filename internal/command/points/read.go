// Package points reads, makes and tabulates the points at which a solution is wanted.
package points

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/hcpinn/hcpinn/internal/text/textfile"
	"github.com/hcpinn/hcpinn/solver"
)

// MostBytes is the size of the largest file of points.
const MostBytes = 256 << 20

// Read returns the points of a table, one for each row, with coordinates for the space.
func Read(r io.Reader, space Space) ([]solver.Point, error) {
	data, err := io.ReadAll(io.LimitReader(r, MostBytes+1))
	if err != nil {
		return nil, err
	}
	if len(data) > MostBytes {
		return nil, fmt.Errorf("the file is larger than the limit of %d MiB", MostBytes>>20)
	}
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, err
	}
	t := table{names: space.Columns()}
	lines := strings.Split(text, "\n")
	first, err := t.findStart(lines)
	if err != nil {
		return nil, err
	}
	for i, line := range lines {
		if isComment(line) {
			lines[i] = ""
		}
	}
	return t.read(strings.Join(lines[first:], "\n"), first, space)
}

// hashCell matches a first cell that only looks like a comment: a label such as #7, or a
// spreadsheet's error such as #N/A or ####.
var hashCell = regexp.MustCompile(`^#(\d+|#+|[¡¿]?\p{Lu}[\p{Lu}/0.]*[!?]?)[\t;|,]|^#(N/A|[¡¿]?\p{Lu}[\p{Lu}/0.]*[!?])\s*$`)

func isComment(line string) bool { return strings.HasPrefix(line, "#") && !hashCell.MatchString(line) }

// A table is what has been found out about a file's layout.
type table struct {
	names     []string // of the coordinates
	delimiter rune
	columns   []int // of each coordinate
	width     int   // the cells of the header, or of the first row
	filled    int   // those up to the last that is not empty

	decimalPoint, decimalComma bool // seen where it cannot be a thousands separator
	doubtful                   error
}

// delimiters are in order of trust: a comma or a space may be part of a cell.
const delimiters = "\t;|, "

func newReader(text string, delimiter rune) *csv.Reader {
	if delimiter == ' ' {
		text = blanks.ReplaceAllString(text, " ")
	}
	r := csv.NewReader(strings.NewReader(text))
	r.Comma, r.FieldsPerRecord, r.LazyQuotes, r.TrimLeadingSpace = delimiter, -1, true, delimiter != '\t'
	return r
}

// split returns the cells of a line, which may be a header that is written as a comment.
func split(line string, delimiter rune) []string {
	cells, _ := newReader(strings.TrimPrefix(line, "#"), delimiter).Read() // a line that is not CSV has none
	return cells
}

func firstRow(lines []string) []string {
	for _, line := range lines {
		if words := strings.Fields(line); len(words) > 0 {
			return words
		}
	}
	return nil
}

var (
	blanks  = regexp.MustCompile(`[ \t]+`)
	units   = regexp.MustCompile(`\s*[(\[].*[)\]]$`)
	aliases = map[string]string{"x": "x1", "y": "x2", "z": "x3", "time": "t"}
	plain   = strings.NewReplacer("_", "", " ", "", "#", "", "'", "", "₁", "1", "₂", "2", "₃", "3")
)

func columnName(cell string) string {
	return plain.Replace(units.ReplaceAllString(strings.ToLower(strings.TrimSpace(cell)), ""))
}

// withoutEmptyEnd drops the empty cells that spreadsheets pad a row with.
func withoutEmptyEnd(cells []string) []string {
	for len(cells) > 0 && strings.TrimSpace(cells[len(cells)-1]) == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

// findStart skips any titles, reads the header if there is one, and returns the first line of data.
func (t *table) findStart(lines []string) (int, error) {
	const mostTitles = 100
	var doubt error // about a line that is either a title or a broken table
	for i, line := range lines[:min(len(lines), mostTitles)] {
		for _, delimiter := range delimiters {
			cells := split(line, delimiter)
			t.delimiter, t.width, t.filled = delimiter, len(cells), len(withoutEmptyEnd(cells))
			// Only a steady problem in one dimension can have a table of one column.
			if cells = cells[:t.filled]; len(cells) < min(len(t.names), 2) || (len(cells) == 1 && strings.ContainsAny(cells[0], "\t;|,")) {
				continue
			}
			isHeader, err := t.matchHeader(cells)
			// A title may have an x and a y among its words.
			if isHeader && err == nil && (delimiter != ' ' || len(firstRow(lines[i+1:])) == len(cells)) {
				return i + 1, nil
			}
			if isHeader && err != nil && delimiter != ' ' {
				doubt = fmt.Errorf("line %d: %w", i+1, err)
			}
			switch numbers := countNumbers(cells); {
			case isComment(line):
			case numbers == len(cells) && doubt != nil:
				return 0, doubt
			case numbers == len(cells):
				return i, t.useAllColumns(i+1, line)
			case len(t.names) == 1 && numbers == 0 && doubt == nil && delimiter == '\t':
				// With one column, a title cannot be told from the heading of another quantity.
				doubt = fmt.Errorf("line %d: %.60q is neither a header nor a number; name the column x1 in a header", i+1, line)
			case (numbers > 0 || hashCell.MatchString(line)) && doubt == nil && delimiter != ' ':
				doubt = fmt.Errorf("line %d: %.60q is neither a header nor a row of numbers; name the columns %s in a header", i+1, line, t.header())
			}
		}
	}
	if doubt != nil {
		return 0, doubt
	}
	return 0, fmt.Errorf("no points were found: expected a header with the columns %s, and a row for each point", t.header())
}

func (t *table) header() string { return strings.Join(t.names, ",") }

func countNumbers(cells []string) (numbers int) {
	for _, cell := range cells {
		if _, err := new(table).number(cell); err == nil {
			numbers++
		}
	}
	return numbers
}

// matchHeader reports whether the cells name any coordinate, and what is wrong if they do.
func (t *table) matchHeader(cells []string) (bool, error) {
	names := make([]string, len(cells))
	for i, cell := range cells {
		names[i] = columnName(cell)
	}
	// Beside x2, a column y is a state and not a coordinate.
	written := slices.Clone(names)
	for i, alias := range written {
		if name, ok := aliases[alias]; ok && !slices.Contains(written, name) {
			names[i] = name
		}
	}
	t.columns = t.columns[:0]
	var err error
	for _, name := range t.names {
		column := slices.Index(names, name)
		if t.columns = append(t.columns, column); column < 0 {
			err = fmt.Errorf("the header has no column %s, and this model needs %s", name, t.header())
		} else if slices.Contains(names[column+1:], name) {
			err = fmt.Errorf("the header has two columns for %s", name)
		}
	}
	return slices.Max(t.columns) >= 0, err
}

func (t *table) useAllColumns(number int, line string) error {
	if t.filled != len(t.names) {
		return fmt.Errorf("line %d: %.60q has %d numbers and no header, and this model needs %s: "+
			"add a header that names the columns, and with decimal commas separate them by semicolons", number, line, t.filled, t.header())
	}
	t.columns = []int{0, 1, 2, 3}[:t.filled]
	return nil
}

func (t *table) read(text string, skipped int, space Space) (points []solver.Point, err error) {
	reader := newReader(text, t.delimiter)
	for {
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, err
		}
		if cells = withoutEmptyEnd(cells); len(cells) == 0 {
			continue
		}
		line, _ := reader.FieldPos(0)
		doubted := t.doubtful != nil
		coordinates, err := t.row(cells)
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", skipped+line, err)
		}
		if t.doubtful != nil && !doubted {
			t.doubtful = fmt.Errorf("line %d: %w", skipped+line, t.doubtful)
		}
		points = append(points, space.point(coordinates))
	}
	if t.doubtful != nil && !t.decimalComma {
		return nil, t.doubtful
	}
	return points, nil
}

func (t *table) row(cells []string) (coordinates [4]float64, err error) {
	if len(cells) > t.width {
		return coordinates, fmt.Errorf("the row has %d cells, and the table %d columns; with decimal commas, separate the columns by semicolons", len(cells), t.filled)
	}
	for i, column := range t.columns {
		if column >= len(cells) || strings.TrimSpace(cells[column]) == "" {
			return coordinates, fmt.Errorf("%s is missing", t.names[i])
		}
		if coordinates[i], err = t.number(cells[column]); err != nil {
			return coordinates, fmt.Errorf("%s: %w", t.names[i], err)
		}
	}
	return coordinates, nil
}

var (
	decimal   = regexp.MustCompile(`^[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?$`)
	thousands = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}[.,]\d{3}$`)
)

// number reads a cell with a decimal point or a decimal comma. A file must keep to one.
func (t *table) number(cell string) (float64, error) {
	cell = strings.TrimSpace(cell)
	value, err := strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64)
	if err != nil || math.IsInf(value, 0) || !decimal.MatchString(cell) {
		return 0, fmt.Errorf("%.40q is not a plain finite number", cell)
	}
	switch comma := strings.Contains(cell, ","); {
	case comma && thousands.MatchString(cell) && t.delimiter != ';':
		if t.doubtful == nil {
			t.doubtful = fmt.Errorf("the comma in %q may mark decimals or thousands: write numbers with a decimal point and no separators", cell)
		}
	case comma:
		t.decimalComma = true
	case strings.Contains(cell, "."):
		t.decimalPoint = true
	}
	if t.decimalComma && t.decimalPoint {
		return 0, fmt.Errorf("with %q the file has both decimal points and decimal commas: keep to one, with no thousands separators", cell)
	}
	return value, nil
}
