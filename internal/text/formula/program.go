// Package formula compiles the formulas of a problem file, to be evaluated as plain
// numbers, as jets or over intervals. Each distinct subexpression is computed once, so
// definitions that use each other do not multiply the work.
package formula

import (
	"sync"

	"github.com/hcpinn/hcpinn/derivs"
)

// Inputs are x1, x2, x3, t, and the three components of the normal.
type Inputs [7]float64

// A Program is a compiled formula. It is safe for concurrent use.
//
// Its registers are the inputs, then the constants, and then one for each step.
type Program struct {
	constants []float64
	steps     []step
	result    int32
	reads     [len(Inputs{})]bool

	values, ranges sync.Pool                         // of *[]float64 and *[]Interval, for a long formula
	jets           [len(derivs.Vars{}) + 1]sync.Pool // of *[]derivs.Jet, by the variables in use
}

// A step applies an operation to earlier registers.
type step struct {
	op     *operation
	opcode opcode // op's, kept here to save a load
	args   [3]int32

	// A product whose factors are all one register is base^degree. Other steps have degree 0.
	base, degree int32
}

const (
	firstRegister = int32(len(Inputs{}))

	// stackRegisters hold nearly any formula, and are cleared faster than a pool is asked.
	stackRegisters = 48
)

func (p *Program) firstStep() int { return len(Inputs{}) + len(p.constants) }

func (p *Program) registers() int { return p.firstStep() + len(p.steps) }

// Constant returns the formula's value, if it depends on no input.
func (p *Program) Constant() (float64, bool) {
	if p.result < firstRegister || len(p.steps) > 0 {
		return 0, false
	}
	return p.constants[0], true
}

// Reads reports which of the [Inputs] the formula uses, also through its definitions.
func (p *Program) Reads() [7]bool { return p.reads }

// Value evaluates the formula.
func (p *Program) Value(inputs Inputs) float64 {
	if p.registers() <= stackRegisters {
		var r [stackRegisters]float64
		return p.value(r[:], &inputs)
	}
	r := p.values.Get().(*[]float64)
	defer p.values.Put(r)
	return p.value(*r, &inputs)
}

func (p *Program) value(r []float64, inputs *Inputs) float64 {
	*(*Inputs)(r) = *inputs
	copy(r[firstRegister:], p.constants)
	results := r[p.firstStep():][:len(p.steps)]
	for i := range results {
		s := &p.steps[i]
		switch a, b := r[s.args[0]], r[s.args[1]]; s.opcode {
		case times:
			results[i] = a * b
		case plus:
			results[i] = a + b
		case minus:
			results[i] = a - b
		case over:
			results[i] = a / b
		default:
			results[i] = s.op.value(a, b, r[s.args[2]])
		}
	}
	return r[p.result]
}

// Range returns an interval that holds what Value gives anywhere in a box. It is the
// whole line if the formula may be undefined somewhere there. Like any interval
// arithmetic it overstates a formula that uses an input twice, less so on a smaller box.
func (p *Program) Range(inputs [7]Interval) Interval {
	if p.registers() <= stackRegisters {
		var r [stackRegisters]Interval
		return p.enclose(r[:], &inputs)
	}
	r := p.ranges.Get().(*[]Interval)
	defer p.ranges.Put(r)
	return p.enclose(*r, &inputs)
}

func (p *Program) enclose(r []Interval, inputs *[7]Interval) Interval {
	copy(r, inputs[:])
	for i, c := range p.constants {
		r[int(firstRegister)+i] = Interval{c, c}
	}
	results := r[p.firstStep():][:len(p.steps)]
	for i := range results {
		s := &p.steps[i]
		a, b, c := r[s.args[0]], r[s.args[1]], r[s.args[2]]
		switch {
		case a.undefined() || (s.op != choose && (b.undefined() || c.undefined())):
			results[i] = undefined
		case s.opcode == times && s.args[0] == s.args[1]:
			results[i] = squareRange(a)
		case s.degree > 0:
			results[i] = repeatedProductRange(a, b, r[s.base], s.degree)
		default:
			results[i] = s.op.enclose(a, b, c)
		}
	}
	if r[p.result].undefined() {
		return wholeLine
	}
	return r[p.result]
}

// Jet evaluates a formula that has no normal in it, with its derivatives.
func (p *Program) Jet(vars derivs.Vars) derivs.Jet {
	n := p.variables(&vars)
	pooled := p.jets[n].Get().(*[]derivs.Jet)
	defer p.jets[n].Put(pooled)
	r := *pooled
	copy(r, vars[:])
	results := r[p.firstStep():]
	for i := range p.steps {
		s := &p.steps[i]
		s.op.jet(&results[i], &r[s.args[0]], &r[s.args[1]], &r[s.args[2]], n)
	}
	return r[p.result]
}

// variables returns the number after which the formula's derivatives are all zero.
func (p *Program) variables(vars *derivs.Vars) int {
	for n := len(vars); n > 0; n-- {
		for i := range vars {
			if p.reads[i] && (vars[i].Grad[n-1] != 0 || vars[i].Hess[n-1] != [len(vars)]float64{}) {
				return n
			}
		}
	}
	return 0
}
