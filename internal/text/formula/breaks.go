package formula

import (
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/derivs"
)

// A formula is smooth except where a comparison, abs, min or max switches from one branch to
// another. Knowing those surfaces, a solver can keep each of its patches on one side of them.

// mostBranches bounds the smooth formulas that one is taken apart into.
const mostBranches = 4096

// Zeros returns smooth formulas, one of which is zero wherever p changes sign.
func (p *Program) Zeros() []*Program {
	a, result := analyse(p)
	a.zeros(result)
	return a.programs()
}

// Breaks returns smooth formulas, one of which is zero wherever p jumps or has a kink.
// It returns none if there are too many.
func (p *Program) Breaks() []*Program {
	a, result := analyse(p)
	if a.switches(result, true); len(a.found) >= mostBranches {
		return nil
	}
	return a.programs()
}

// An analysis builds new formulas from the parts of one.
type analysis struct {
	code     []instruction
	shared   map[instruction]int32
	branched map[int32][]int32
	factored map[int32]bool
	searched map[int32]bool // for switches; true if for kinks too
	found    []int32
}

func analyse(p *Program) (a *analysis, result int32) {
	a = &analysis{shared: map[instruction]int32{}, branched: map[int32][]int32{}, factored: map[int32]bool{}, searched: map[int32]bool{}}
	for _, c := range p.constants {
		a.code = append(a.code, instruction{constant: c})
	}
	for _, s := range p.steps {
		in := instruction{op: s.op}
		copy(in.args[:s.op.arity], s.args[:])
		a.code = append(a.code, in)
	}
	for i, in := range a.code {
		a.shared[in] = firstRegister + int32(i)
	}
	return a, p.result
}

func (a *analysis) programs() (programs []*Program) {
	for _, register := range a.found {
		if p := link(a.code[:max(register-firstRegister+1, 0)], register); slices.Contains(p.reads[:], true) {
			programs = append(programs, p)
		}
	}
	return programs
}

// at returns a register's instruction, and its arguments. An input has neither an operation nor a value.
func (a *analysis) at(register int32) (instruction, []int32) {
	if register < firstRegister || a.code[register-firstRegister].op == nil {
		return instruction{}, nil
	}
	in := a.code[register-firstRegister]
	return in, in.args[:in.op.arity]
}

func (a *analysis) isZero(register int32) bool {
	return register >= firstRegister && a.code[register-firstRegister] == instruction{}
}

func (a *analysis) emit(in instruction) int32 {
	if _, ok := a.shared[in]; !ok {
		a.shared[in], a.code = firstRegister+int32(len(a.code)), append(a.code, in)
	}
	return a.shared[in]
}

func (a *analysis) difference(x, y int32) int32 {
	return a.emit(instruction{op: operators["-"], args: [3]int32{x, y}})
}

func (a *analysis) readsOneInput(register int32) bool {
	_, one := link(a.code[:max(register-firstRegister+1, 0)], register).Only()
	return one
}

// isSquare reports whether a register is something times itself, or a positive constant.
func (a *analysis) isSquare(register int32) bool {
	if in, args := a.at(register); in.op != nil {
		return in.op.opcode == times && args[0] == args[1]
	}
	return register >= firstRegister && a.code[register-firstRegister].constant > 0
}

// root undoes a square.
func (a *analysis) root(square int32) int32 {
	if in, args := a.at(square); in.op != nil {
		return args[0]
	}
	return a.emit(instruction{constant: math.Sqrt(a.code[square-firstRegister].constant)})
}

func isOneOf(op *operation, table map[string]*operation, names ...string) bool {
	return slices.ContainsFunc(names, func(name string) bool { return table[name] == op })
}

func compares(op *operation) bool { return isOneOf(op, operators, "<", "<=", ">", ">=", "==", "!=") }

func connects(op *operation) bool { return isOneOf(op, operators, "&&", "||") }

func selects(op *operation) bool { return isOneOf(op, functions, "min", "max", "clamp") }

// zeros finds the smooth factors of every branch of a register.
func (a *analysis) zeros(register int32) {
	if a.factored[register] || len(a.found) >= mostBranches {
		return
	}
	a.factored[register] = true
	switch in, args := a.at(register); {
	case in.op == nil:
		a.found = append(a.found, register)
	case in.op.opcode == times || in.op.opcode == over || selects(in.op) || isOneOf(in.op, functions, "abs", "sqrt", "tanh", "atan", "sinh"):
		for _, arg := range args {
			a.zeros(arg)
		}
	case in.op == operators["^"] || (in.op.opcode == minus && a.isZero(args[1])):
		a.zeros(args[0])
	case in.op.opcode == minus && a.isZero(args[0]):
		a.zeros(args[1])
	case isOneOf(in.op, functions, "exp", "cosh"):
	case in.op.opcode == minus && a.isSquare(args[0]) && a.isSquare(args[1]):
		// The two sheets may be very close, as in a thin shell.
		x, y := a.root(args[0]), a.root(args[1])
		a.zeros(a.difference(x, y))
		a.zeros(a.emit(instruction{op: operators["+"], args: [3]int32{x, y}}))
	default:
		branches := a.branches(register)
		if a.switches(register, branches == nil); branches == nil || slices.Equal(branches, []int32{register}) {
			a.found = append(a.found, register)
			return
		}
		for _, branch := range branches {
			a.zeros(branch)
		}
	}
}

// branches returns smooth formulas, one of which equals a register at each point, or nil if there are too many.
func (a *analysis) branches(register int32) (all []int32) {
	if known, ok := a.branched[register]; ok {
		return known
	}
	defer func() { a.branched[register] = all }()
	in, args := a.at(register)
	switch {
	case in.op == nil:
		return []int32{register}
	case compares(in.op) || connects(in.op):
		return []int32{a.emit(instruction{}), a.emit(instruction{constant: 1})}
	case in.op == choose:
		args = args[1:]
	case in.op == functions["abs"]:
		args = []int32{args[0], a.difference(a.emit(instruction{}), args[0])}
	case !selects(in.op):
		return a.combinations(in)
	}
	for _, arg := range args {
		some := a.branches(arg)
		if all = append(all, some...); some == nil || len(all) > mostBranches {
			return nil
		}
	}
	slices.Sort(all)
	return slices.Compact(all)
}

// combinations applies a smooth operation to every choice of its arguments' branches.
func (a *analysis) combinations(in instruction) (all []int32) {
	const mostCode = 1 << 16
	first, second := a.branches(in.args[0]), []int32{0}
	if in.op.arity == 2 && in.args[0] != in.args[1] {
		second = a.branches(in.args[1])
	}
	if count := len(first) * len(second); count > mostBranches || (count > 1 && len(a.code) > mostCode) {
		return nil
	}
	for _, x := range first {
		for _, y := range second {
			if in.op.arity == 2 && in.args[0] == in.args[1] {
				y = x
			}
			all = append(all, a.emit(instruction{op: in.op, args: [3]int32{x, y}}))
		}
	}
	return all
}

// switches finds where anything in a register jumps and, if asked, where it has a kink.
func (a *analysis) switches(register int32, kinks bool) {
	if before, ok := a.searched[register]; ok && (before || !kinks) {
		return
	}
	a.searched[register] = kinks
	in, args := a.at(register)
	switch {
	case in.op == nil:
	case compares(in.op):
		a.zeros(a.difference(args[0], args[1]))
		return
	case in.op == choose:
		a.zeros(args[0])
		args = args[1:]
	case connects(in.op):
		a.zeros(args[0])
		a.zeros(args[1])
		return
	case in.op == functions["atan2"], kinks && in.op == functions["abs"]:
		a.zeros(args[0])
	case in.op == functions["sqrt"] && a.readsOneInput(args[0]): // it may end at a plane, as a curve's graph does
		a.zeros(args[0])
	case kinks && selects(in.op):
		for _, other := range args[1:] {
			a.zeros(a.difference(args[0], other))
		}
	}
	for _, arg := range args {
		a.switches(arg, kinks)
	}
}

// Affine returns the formula as constant + Σ slopes[i]·inputs[i], if it is written as one.
func (p *Program) Affine() (constant float64, slopes Inputs, ok bool) {
	degrees := make([]int, p.firstStep(), p.registers())
	for input := range firstRegister {
		degrees[input] = 1
	}
	for _, s := range p.steps {
		a, b := degrees[s.args[0]], degrees[s.args[1]]
		switch {
		case a+b+degrees[s.args[2]] == 0 || s.opcode == plus || s.opcode == minus || (s.opcode == times && a+b == 1) || (s.opcode == over && b == 0):
			degrees = append(degrees, max(a, b))
		default:
			return 0, slopes, false
		}
	}
	// A difference of values would lose a small slope beside a large constant.
	jet := p.Jet(derivs.At([3]float64{}, 0))
	copy(slopes[:], jet.Grad[:])
	return jet.Value, slopes, !slices.Contains(p.reads[len(jet.Grad):], true)
}
