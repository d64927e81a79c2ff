package problemfile

import (
	"errors"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/text/formula"
	"github.com/hcpinn/hcpinn/internal/text/spelling"
	"github.com/hcpinn/hcpinn/solver"
)

const (
	inside    = "inside"
	outside   = geometry.Uncovered
	byDefault = "default"

	// mostReadings bounds the values that are compiled for a region of their own.
	mostReadings = 100000
)

// regions are what a decoder knows of the names by which values may differ.
type regions struct {
	regionNames []string // outside is last
	listed      bool     // they come from [[region]]
	mayBeFull   bool     // so the regions may leave nothing outside

	tables    map[uintptr]regionTable // by the document's map, so that each is checked once
	consulted []regionTable           // by the value that is being read
	readings  int
}

// A regionTable is a value for each region that it names, and perhaps a default.
type regionTable map[string]entry

// absent stands for the value that a table leaves out for outside.
type absent struct{}

func (d *decoder) nameRegions(interfaceTable entry, bodies []entry) {
	d.tables, d.listed = map[uintptr]regionTable{}, len(bodies) > 0
	d.mayBeFull = d.listed
	if interfaceTable.given() {
		if d.regionNames = []string{inside}; d.listed {
			d.failf(interfaceTable.key, "give either [interface] or [[region]], and not both")
		}
	}
	for _, body := range bodies {
		e := d.required(d.shapeTable(body, "name")["name"])
		switch name := d.name(e); {
		case name == byDefault:
			d.failf(e.key, "%q stands for the regions that a value does not name; choose another name", name)
		case name == outside:
			d.mayBeFull = false
		case !slices.Contains(d.regionNames, name):
			d.regionNames = append(d.regionNames, name)
		}
	}
	d.regionNames = append(d.regionNames, outside)
}

// among returns the known name that is meant. The file's own names keep their case, and fixed ones may have any.
func (d *decoder) among(key, kind, written string, own, fixed []string) string {
	if slices.Contains(own, written) {
		return written
	}
	name := strings.ToLower(written)
	if !slices.Contains(fixed, name) {
		known := slices.Compact(slices.Sorted(slices.Values(slices.Concat(own, fixed))))
		d.failf(key, "there is no %s %.40q; %s", kind, written, spelling.Hint(written, known))
	}
	return name
}

// keyed returns a table's entries, whose keys are names as in [decoder.among].
func (d *decoder) keyed(e entry, kind string, own, fixed []string) map[string]entry {
	table, written := map[string]entry{}, d.entries(e)
	for _, spelled := range slices.Sorted(maps.Keys(written)) {
		if d.err != nil {
			break
		}
		name := d.among(written[spelled].key, kind, spelled, own, fixed)
		if table[name].given() {
			d.failf(written[spelled].key, "is given twice")
		}
		table[name] = written[spelled]
	}
	return table
}

// choices returns the names in a list, as in [decoder.among]; nil if it was left out.
func (d *decoder) choices(e entry, kind string, own, fixed []string) (names []string) {
	if e.given() {
		names = []string{}
	}
	for _, item := range d.list(e) {
		if d.err == nil {
			names = append(names, d.among(e.key, kind, d.name(item), own, fixed))
		}
	}
	return names
}

func (d *decoder) regionList(e entry) []string {
	if d.listed {
		return d.choices(e, "region", d.regionNames, []string{outside})
	}
	return d.choices(e, "region", nil, d.regionNames)
}

func (d *decoder) regionTable(e entry) regionTable {
	identity := reflect.ValueOf(e.raw).Pointer()
	if table, ok := d.tables[identity]; ok {
		return table
	}
	own, fixed := d.regionNames, []string{outside, byDefault}
	if !d.listed {
		own, fixed = nil, append(fixed, inside)
	}
	d.tables[identity] = d.keyed(e, "region", own, fixed)
	return d.tables[identity]
}

// pick returns the value that an entry has in a scope's region.
func (d *decoder) pick(e entry, in scope) (entry, error) {
	if _, differs := e.raw.(map[string]any); !differs {
		return e, nil
	}
	switch {
	case len(d.regionNames) < 2 && !in.lenient && !in.constant:
		return e, formula.Misplaced{Reason: "a value differs by side, but there is no [interface] or [[region]]"}
	case in.region == "":
		return e, formula.Misplaced{Reason: "a value that differs by side cannot be used here, where there is no one side"}
	}
	table := d.regionTable(e)
	d.consulted = append(d.consulted, table)
	switch {
	case table[in.region].given():
		return table[in.region], nil
	case table[byDefault].given():
		return table[byDefault], nil
	case in.region == outside && d.mayBeFull:
		return entry{e.key, absent{}}, nil
	case !d.listed:
		return e, errors.New("needs both inside and outside, or a default")
	}
	return e, errors.New("has no value for the region " + in.region + "; give it one, or give a default")
}

// inEach reads a value in each of some regions. Those that no table singles out share one reading.
// If the value has no table in it, the result is that reading alone, under byDefault.
func inEach[T any](d *decoder, e entry, names []string, read func(region string) T) map[string]T {
	if !e.given() {
		return nil
	}
	var (
		values      = map[string]T{}
		usual       T
		usualTables []regionTable
	)
	for _, name := range names {
		singlesOut := func(table regionTable) bool { return table[name].given() }
		if usualTables != nil && !slices.ContainsFunc(usualTables, singlesOut) {
			values[name] = usual
			continue
		}
		if d.readings++; d.readings > mostReadings {
			d.failf(e.key, "the file has more than the limit of %d values that differ by region", mostReadings)
		}
		d.consulted = nil
		switch values[name] = read(name); {
		case d.err != nil:
			return nil
		case d.consulted == nil:
			return map[string]T{byDefault: values[name]}
		case !slices.ContainsFunc(d.consulted, singlesOut):
			usual, usualTables = values[name], d.consulted
		}
	}
	return values
}

// materials are a problem's, while they are filled in.
type materials map[string]solver.Material

func (ms materials) edit(name string, change func(*solver.Material)) {
	m := ms[name]
	change(&m)
	ms[name] = m
}

// place returns values by region as a Sided. Those that it cannot hold are set in the materials.
func place[T solver.Func | derivs.Func](values map[string]T, listed bool, ms materials, set func(*solver.Material, T)) solver.Sided[T] {
	if f, ok := values[byDefault]; ok {
		return solver.Both(f)
	}
	if !listed {
		return solver.Sided[T]{Inside: values[inside], Outside: values[outside]}
	}
	for name, f := range values {
		if name != outside {
			ms.edit(name, func(m *solver.Material) { set(m, f) })
		}
	}
	return solver.Both(values[outside])
}

func (d *decoder) functions(e entry, normal bool) map[string]solver.Func {
	return inEach(d, e, d.regionNames, func(region string) solver.Func { return d.function(e, scope{region: region, normal: normal}) })
}

func (d *decoder) smoothFunctions(e entry) map[string]derivs.Func {
	return inEach(d, e, d.regionNames, func(region string) derivs.Func { return d.smoothFunction(e, scope{region: region}) })
}

func (d *decoder) data(e entry, set func(*solver.Material, solver.Func)) solver.Sided[solver.Func] {
	return place(d.functions(e, false), d.listed, d.materials, set)
}

func (d *decoder) smoothData(e entry, set func(*solver.Material, derivs.Func)) solver.Sided[derivs.Func] {
	return place(d.smoothFunctions(e), d.listed, d.materials, set)
}
