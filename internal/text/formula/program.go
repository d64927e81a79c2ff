// Package formula compiles the formulas of a problem file, to be evaluated as plain
// numbers or as jets. Each distinct subexpression is computed once, so definitions
// that use each other do not multiply the work.
package formula

import (
	"slices"
	"sync"

	"github.com/hcpinn/hcpinn/derivs"
)

// Inputs are x1, x2, x3, t, and the three components of the normal.
type Inputs [7]float64

// An instruction fills one register: with an operation's result, or else a constant.
type instruction struct {
	op       *operation
	args     [3]int32
	constant float64
}

// A Program is a compiled formula. It is safe for concurrent use.
type Program struct {
	code   []instruction // for the registers after the inputs
	result int32
	values sync.Pool                         // of *[]float64
	jets   [len(derivs.Vars{}) + 1]sync.Pool // of *[]derivs.Jet, by the variables in use
	reads  [len(derivs.Vars{})]bool
}

const firstRegister = int32(len(Inputs{}))

func newProgram(code []instruction, result int32) *Program {
	p := &Program{code: code, result: result}
	p.values.New = func() any { return newRegisters(code, func(c float64) float64 { return c }) }
	for n := range p.jets {
		p.jets[n].New = func() any { return newRegisters(code, derivs.Const) }
	}
	for i := range p.reads {
		p.reads[i] = int(result) == i || slices.ContainsFunc(code, func(in instruction) bool {
			return in.op != nil && slices.Contains(in.args[:in.op.arity], int32(i))
		})
	}
	return p
}

func newRegisters[T float64 | derivs.Jet](code []instruction, constant func(float64) T) *[]T {
	registers := make([]T, firstRegister, int(firstRegister)+len(code))
	for _, in := range code {
		registers = append(registers, constant(in.constant))
	}
	return &registers
}

// Constant returns the formula's value, if it depends on no input.
func (p *Program) Constant() (float64, bool) {
	if p.result < firstRegister {
		return 0, false
	}
	in := p.code[p.result-firstRegister]
	return in.constant, in.op == nil
}

// Value evaluates the formula.
func (p *Program) Value(inputs Inputs) float64 {
	pooled := p.values.Get().(*[]float64)
	defer p.values.Put(pooled)
	r := *pooled
	copy(r, inputs[:])
	for i := range p.code {
		if in := &p.code[i]; in.op != nil {
			r[int(firstRegister)+i] = in.op.value(r[in.args[0]], r[in.args[1]], r[in.args[2]])
		}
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
	for i := range p.code {
		if in := &p.code[i]; in.op != nil {
			in.op.jet(&r[int(firstRegister)+i], &r[in.args[0]], &r[in.args[1]], &r[in.args[2]], n)
		}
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
