package pde

import (
	"maps"
	"slices"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/text/formula"
)

// Formulas returns those of a material's data that have one.
func (p *Problem) Formulas(subdomain int) []*formula.Program {
	m := &p.Materials[subdomain]
	programs := []*formula.Program{m.Beta.Formula, m.Capacity.Formula, m.Reaction.Formula, m.Lower.Formula, m.Upper.Formula}
	for _, entry := range slices.Concat(slices.Concat(m.Tensor...), m.Velocity) {
		programs = append(programs, entry.Formula)
	}
	if p.Derive {
		return distinct(append(programs, m.Exact[State].Formula, m.Exact[Adjoint].Formula))
	}
	return distinct(append(programs, m.Source.Formula, m.Initial.Formula, m.Target.Formula))
}

// Formulas returns those of the condition's data that have one.
func (c *Condition) Formulas() []*formula.Program {
	return distinct([]*formula.Program{c.Value.Formula, c.Flux.Formula, c.Transfer.Formula, c.Ambient.Formula})
}

// Formulas returns those of the contact's data that have one.
func (c *Contact) Formulas() []*formula.Program {
	return distinct([]*formula.Program{c.Jump.Formula, c.FluxJump.Formula, c.Resistance.Formula})
}

// distinct leaves out constants and repeats.
func distinct(programs []*formula.Program) (kept []*formula.Program) {
	seen := map[*formula.Program]bool{nil: true}
	for _, program := range programs {
		if !seen[program] && program.Reads() != [7]bool{} {
			kept = append(kept, program)
		}
		seen[program] = true
	}
	return kept
}

// AllFormulas returns the formulas of all the data that vary.
func (p *Problem) AllFormulas() (programs []*formula.Program) {
	for i := range p.Materials {
		programs = append(programs, p.Formulas(i)...)
	}
	for _, face := range slices.Sorted(maps.Keys(p.Conditions)) {
		for _, c := range p.Conditions[face] {
			programs = append(programs, c.Formulas()...)
		}
	}
	for _, c := range p.Contacts {
		programs = append(programs, c.Formulas()...)
	}
	return distinct(programs)
}

func (p *Problem) breaks() (breaks []*formula.Program) {
	for _, program := range p.AllFormulas() {
		breaks = append(breaks, program.Breaks()...)
	}
	return breaks
}

// Seams returns formulas in space alone, at whose zeros some data jump or have a kink.
func (p *Problem) Seams() []*formula.Program {
	const mostSeams = 4096 // beyond these, the cells find what matters by splitting
	seams := slices.DeleteFunc(p.breaks(), func(b *formula.Program) bool {
		reads := b.Reads()
		return slices.Contains(reads[derivs.Time:], true)
	})
	return seams[:min(len(seams), mostSeams)]
}

// MovingSeams returns formulas in space and time, at whose zeros each formula of the data jumps or has a kink.
// With a bounded control only a target has any: the other data may have the control's own kinks, which cancel only at the same nodes.
func (p *Problem) MovingSeams() map[*formula.Program][]*formula.Program {
	seams := map[*formula.Program][]*formula.Program{}
	bounded := p.Control != nil && slices.ContainsFunc(p.Materials, func(m Material) bool { return m.Lower.Given() || m.Upper.Given() })
	for _, program := range p.AllFormulas() {
		isTarget := slices.ContainsFunc(p.Materials, func(m Material) bool { return m.Target.Formula == program })
		if program.Reads()[derivs.Time] && !p.Derive && (isTarget || !bounded) {
			seams[program] = slices.DeleteFunc(program.Breaks(), func(b *formula.Program) bool { return !moves(b) })
		}
	}
	return seams
}

// Smooth reports whether no formula has a jump or a kink, in space or in time.
func (p *Problem) Smooth() bool {
	return len(p.Plan.Seams) == 0 && p.Switches() == nil && !slices.ContainsFunc(p.breaks(), moves)
}

func moves(seam *formula.Program) bool {
	reads := seam.Reads()
	return reads[derivs.Time] && slices.Contains(reads[:derivs.Time], true) && !slices.Contains(reads[derivs.Time+1:], true)
}

// Switches returns, in order, the times at which some formula jumps or has a kink everywhere at once.
func (p *Problem) Switches() (times []float64) {
	for _, b := range p.breaks() {
		if input, ok := b.Only(); ok && input == derivs.Time {
			roots, _ := b.Roots(formula.Interval{Hi: p.FinalTime})
			times = append(times, roots...)
		}
	}
	slices.Sort(times)
	return times
}

// operatorReads reports whether a material's coefficients may depend on any of some inputs of a formula.
func (m *Material) operatorReads(first, end int) bool {
	reads := func(given bool, program *formula.Program) bool {
		if !given || program == nil {
			return given
		}
		inputs := program.Reads()
		return slices.Contains(inputs[first:end], true)
	}
	smooth := func(s Smooth) bool { return reads(s.Given(), s.Formula) }
	return smooth(m.Beta) || slices.ContainsFunc(m.Velocity, smooth) ||
		slices.ContainsFunc(m.Tensor, func(row []Smooth) bool { return slices.ContainsFunc(row, smooth) }) ||
		reads(m.Reaction.Given(), m.Reaction.Formula) || (first < derivs.Time && reads(m.Capacity.Given(), m.Capacity.Formula))
}

// Uniform reports whether a subdomain's coefficients are known not to vary in space.
func (p *Problem) Uniform(subdomain int) bool {
	return !p.Materials[subdomain].operatorReads(0, derivs.Time)
}

// SteadyOperator reports whether no coefficient, transfer or resistance can vary in time.
func (p *Problem) SteadyOperator() bool {
	for _, conditions := range p.Conditions {
		if slices.ContainsFunc(conditions, func(c Condition) bool { return !c.Transfer.Steady() }) {
			return false
		}
	}
	return !slices.ContainsFunc(p.Materials, func(m Material) bool { return m.operatorReads(derivs.Time, derivs.Time+1) }) &&
		!slices.ContainsFunc(p.Contacts, func(c Contact) bool { return !c.Resistance.Steady() })
}
