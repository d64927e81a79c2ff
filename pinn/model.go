package pinn

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/training/pointwise"
	"github.com/hcpinn/hcpinn/mlp"
)

// A Model is a network, and the residuals that it is to make zero. Only Domain is required.
type Model struct {
	// Domain is a box around all the points. It gives the number of inputs, and the scale of each.
	Domain Box

	Outputs int    // 1 by default
	Hidden  []int  // the widths of the hidden layers; four of 16 by default
	Seed    uint64 // chooses the first weights, and the samples

	// Lift and Mask make output o into Lift[o] + Mask[o]·N[o], where N is the network, so that it
	// has the lift's values wherever the mask is zero. Each is empty or has an element for every
	// output, and a nil element is left out. Variable i of these functions is input i, of at most four.
	Lift, Mask []derivs.Func

	// Unknowns are constants that are found along with the weights. Give guesses
	// of the right order of magnitude, and Train overwrites them.
	Unknowns []float64

	// Network is N, as a function of the inputs as they are. Train makes it if it is nil,
	// and otherwise goes on from its weights, on its back end.
	Network *mlp.Network[float64]

	terms []term
	draws uint64 // samples so far, so that a second Train sees new ones
}

// A term is the arguments of one call to Add.
type term struct {
	Points
	residuals []Residual
}

// Add adds to the loss the mean square of each residual over the points.
// To weight a residual, multiply it by a number.
func (m *Model) Add(points Points, residuals ...Residual) {
	m.terms = append(slices.Clip(m.terms), term{points, slices.Clone(residuals)})
}

func (m *Model) check() error {
	if err := m.Domain.check(); err != nil {
		return fmt.Errorf("the Domain: %w", err)
	}
	if len(m.Domain) > pointwise.MaxInputs {
		return fmt.Errorf("the Domain has %d inputs, and the limit is %d", len(m.Domain), pointwise.MaxInputs)
	}
	if at := slices.IndexFunc(m.Unknowns, func(c float64) bool { return !finite(c) }); at >= 0 {
		return fmt.Errorf("unknown %d is %v", at, m.Unknowns[at])
	}
	if len(m.terms) == 0 {
		return errors.New("the model has no residuals: call Add first")
	}
	for i, t := range m.terms {
		if err := t.check(); err != nil {
			return inTerm(i, err)
		}
	}
	outputs := cmp.Or(m.Outputs, 1)
	if n := m.Network; n != nil {
		outputs = n.Outputs()
		if n.Inputs() != len(m.Domain) || cmp.Or(m.Outputs, outputs) != outputs || m.Hidden != nil && !slices.Equal(m.Hidden, n.Hidden()) {
			return fmt.Errorf("the Network has %d inputs, hidden layers %v and %d outputs, which is not what Domain, Hidden and Outputs say", n.Inputs(), n.Hidden(), outputs)
		}
		if !slices.ContainsFunc(n.Params(), func(w float64) bool { return w != 0 }) {
			return errors.New("the Network's weights are all zero, and no gradient moves them: randomize it, or leave it nil")
		}
	}
	return m.checkForms(outputs)
}

func (m *Model) checkForms(outputs int) error {
	for _, forms := range [][]derivs.Func{m.Lift, m.Mask} {
		if len(forms) > 0 && len(forms) != outputs {
			return fmt.Errorf("%d lifts and %d masks for %d outputs: give one for each output, or none", len(m.Lift), len(m.Mask), outputs)
		}
		if most := len(derivs.Vars{}); len(forms) > 0 && len(m.Domain) > most {
			return fmt.Errorf("a lift or a mask takes at most %d inputs, and the Domain has %d", most, len(m.Domain))
		}
	}
	return nil
}

// mostPoints in one term keeps every count within an int32, with room for the candidates of a sample.
const mostPoints = 1 << 24

func (t term) check() error {
	switch {
	case t.err != nil:
		return t.err
	case t.count < 1 || t.count > mostPoints:
		return fmt.Errorf("there are %d points, want 1 to %d", t.count, mostPoints)
	case len(t.residuals) == 0 || slices.ContainsFunc(t.residuals, func(r Residual) bool { return r == nil }):
		return errors.New("a residual is missing")
	}
	return nil
}

func inTerm(i int, err error) error { return fmt.Errorf("call %d to Add: %w", i+1, err) }
