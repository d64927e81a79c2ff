package problemfile

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/text/formula"
	"github.com/hcpinn/hcpinn/internal/text/spelling"
	"github.com/hcpinn/hcpinn/solver"
)

// A scope says where a formula stands, and so what it may use.
type scope struct {
	region   string // empty on an interface and in shapes
	constant bool
	steady   bool
	normal   bool
	angle    bool
	lenient  bool // allows whatever some scope does
}

const (
	mostDefinitions = 1000
	mostWork        = 16 << 20
)

func (d *decoder) define(table entry, set map[string]string) {
	written := d.entries(table)
	names := slices.Sorted(maps.Keys(written))
	if len(names) > mostDefinitions {
		d.failf(table.key, "has more than the limit of %d entries", mostDefinitions)
	}
	for _, name := range slices.Sorted(maps.Keys(set)) {
		old, ok := written[name]
		if !ok {
			d.failf(table.key, "there is no %q to set; %s", name, spelling.Hint(name, names))
			return
		}
		written[name] = entry{old.key, set[name]}
	}
	// Sorted, beta1 comes before β1. A saved model may define both, and then uses only the first.
	d.definitions = map[string]entry{}
	for _, spelled := range names {
		name, err := formula.Name(spelled)
		if other, twice := d.definitions[name]; twice {
			err = fmt.Errorf("formulas cannot tell this name from %s", other.key)
		}
		if err == nil {
			d.definitions[name], d.names = written[spelled], append(d.names, name)
		} else if !d.saved {
			d.failf(written[spelled].key, "%v", err)
		}
	}
}

// checkDefinitions finds faults in the definitions that nothing uses.
func (d *decoder) checkDefinitions() {
	regions := d.regionNames
	if !d.listed {
		regions = []string{inside, outside}
	}
	for _, name := range d.names {
		e := entry{d.definitions[name].key, name}
		inEach(d, e, regions, func(region string) *formula.Program { return d.compile(e, scope{region: region, lenient: true}) })
	}
}

// text returns an entry's formula in a scope's region.
func (d *decoder) text(e entry, in scope) (string, error) {
	e, err := d.pick(e, in)
	if err != nil {
		return "", err
	}
	switch raw := e.raw.(type) {
	case string:
		if d.work += len(raw); d.work > mostWork {
			return "", fmt.Errorf("the file's formulas expand to more than the limit of %d MB", mostWork>>20)
		}
		return raw, nil
	case int64:
		return strconv.FormatFloat(float64(raw), 'e', -1, 64), nil
	case float64:
		if math.IsNaN(raw) {
			return "0/0", nil
		}
		if math.IsInf(raw, 0) {
			return fmt.Sprintf("%v/0", math.Copysign(1, raw)), nil
		}
		return strconv.FormatFloat(raw, 'e', -1, 64), nil
	case absent:
		d.incomplete = true
		return "1", nil
	}
	return "", errors.New("must be a number or a formula in quotes")
}

// compile returns nil if the entry was left out, or after a fault.
func (d *decoder) compile(e entry, in scope) *formula.Program {
	if !e.given() || d.err != nil {
		return nil
	}
	d.incomplete = false
	text, err := d.text(e, in)
	if err != nil {
		d.failf(e.key, "%v", err)
		return nil
	}
	names := formula.Scope{Dim: d.dim, Time: d.timed && !in.steady, Normal: in.normal, Angle: in.angle, Saved: d.saved, Names: append(slices.Clip(d.names), "beta")}
	if in.constant {
		names.Dim = 0
	} else if in.lenient {
		names.Dim, names.Time, names.Normal = 3, true, true
	}
	definition := func(name string) entry {
		if name == "beta" {
			return d.beta
		}
		return d.definitions[name]
	}
	names.Define = func(name string) (string, bool, error) {
		if name == "beta" && in.region == "" {
			return "", false, formula.Misplaced{Reason: "beta cannot be used here, where there is no one side; define a name for the value you mean"}
		}
		if !definition(name).given() {
			return "", false, nil
		}
		if name == "beta" && d.valueIn(d.beta, in.region).isList() {
			if in.lenient { // the definition may be meant for other regions
				return "1", true, nil
			}
			return "", false, formula.Misplaced{Reason: "beta cannot be used here, where it is a list and not one number; define a name for the entry you mean"}
		}
		text, err := d.text(definition(name), in)
		if _, misplaced := errors.AsType[formula.Misplaced](err); err != nil && !misplaced {
			d.failf(definition(name).key, "%v", err)
		}
		return text, true, err
	}
	program, err := formula.Compile(text, names)
	if fault, ok := errors.AsType[*formula.Error](err); ok {
		if fault.Name != "" {
			e = definition(fault.Name)
		}
		d.failf(e.key, "%v", fault)
	}
	if d.incomplete {
		return formula.Missing
	}
	return program
}

func (d *decoder) function(e entry, in scope) solver.Func {
	program := d.compile(e, in)
	if program == nil {
		return nil
	}
	if value, ok := program.Constant(); ok {
		return formula.Remember(d.sources, solver.Const(value), program)
	}
	return formula.Remember(d.sources, func(p solver.Point) float64 {
		return program.Value(formula.Inputs{p.X[0], p.X[1], p.X[2], p.T, p.Normal[0], p.Normal[1], p.Normal[2]})
	}, program)
}

func (d *decoder) smoothFunction(e entry, in scope) derivs.Func {
	program := d.compile(e, in)
	if program == nil {
		return nil
	}
	if value, ok := program.Constant(); ok {
		return formula.Remember(d.sources, solver.Uniform(value), program)
	}
	return formula.Remember(d.sources, derivs.Func(program.Jet), program)
}
