package formula

import "github.com/hcpinn/hcpinn/derivs"

// An instruction fills one of the compiler's registers: with an operation's result, or else a constant.
type instruction struct {
	op       *operation
	args     [3]int32
	constant float64
}

// link makes a program of the instructions that the result needs.
func link(code []instruction, result int32) *Program {
	p, needed := new(Program), neededFor(code, result)
	copy(p.reads[:], needed)
	moved := make([]int32, len(needed)) // each register's number in the program
	for input := range firstRegister {
		moved[input] = input
	}
	for i, in := range code {
		if register := int(firstRegister) + i; needed[register] && in.op == nil {
			moved[register], p.constants = int32(p.registers()), append(p.constants, in.constant)
		}
	}
	for i, in := range code {
		if register := int(firstRegister) + i; needed[register] && in.op != nil {
			s := step{op: in.op, opcode: in.op.opcode}
			for k := range s.args {
				s.args[k] = moved[in.args[min(k, in.op.arity-1)]] // spare ones repeat the last, and so read nothing new
			}
			s.base, s.degree = p.asPower(s)
			moved[register] = int32(p.registers())
			p.steps = append(p.steps, s)
		}
	}
	p.result = moved[result]

	p.values.New = func() any { return new(make([]float64, p.registers())) }
	p.ranges.New = func() any { return new(make([]Interval, p.registers())) }
	for n := range p.jets {
		p.jets[n].New = func() any {
			r := make([]derivs.Jet, p.registers())
			for i, c := range p.constants {
				r[int(firstRegister)+i] = derivs.Const(c)
			}
			return &r
		}
	}
	return p
}

func neededFor(code []instruction, result int32) []bool {
	needed := make([]bool, int(firstRegister)+len(code))
	needed[result] = true
	for register := result; register >= firstRegister; register-- {
		if in := code[register-firstRegister]; needed[register] && in.op != nil {
			for _, arg := range in.args[:in.op.arity] {
				needed[arg] = true
			}
		}
	}
	return needed
}

// asPower recognises a step such as x·x², whose range is narrower than its factors' ranges suggest.
func (p *Program) asPower(s step) (base, degree int32) {
	const highest = 64 // the products' rounding stays far below libraryError
	if s.opcode != times {
		return 0, 0
	}
	var bases [2]int32
	for k, arg := range s.args[:2] {
		if i := int(arg) - p.firstStep(); i >= 0 && p.steps[i].degree > 0 {
			bases[k], degree = p.steps[i].base, degree+p.steps[i].degree
		} else {
			bases[k], degree = arg, degree+1
		}
	}
	if bases[0] != bases[1] || degree > highest {
		return 0, 0
	}
	return bases[0], degree
}
