package survey

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/internal/text/formula"
)

// A spread gathers the values that a datum takes, and the inputs that it depends on.
type spread struct {
	span
	reads [len(formula.Inputs{})]bool
}

func newSpread() *spread { return &spread{span: emptySpan} }

// gather reads a datum at some probes. Without its formula, it moves them to see what the datum depends on.
func (s *Survey) gather(into *spread, probes []probe, program *formula.Program, read func(*pde.Point) float64) *spread {
	const trials, shareOfCell = 16, 1e-3
	for at := range each(probes) {
		into.include(read(at))
	}
	if program != nil {
		for input, reads := range program.Reads() {
			into.reads[input] = into.reads[input] || reads
		}
		return into
	}
	for i := 0; i < len(probes); i += len(probes)/trials + 1 {
		here, other := &probes[i], &probes[(i+len(probes)/2+i/3)%len(probes)]
		value := read(&here.Point)
		try := func(input int, moved pde.Point) {
			into.reads[input] = into.reads[input] || math.Abs(read(&moved)-value) > 1e-12*math.Abs(value)
		}
		for axis := range s.problem.Dim {
			for _, to := range []float64{here.X[axis] + shareOfCell*(here.piece.Inner[axis]-here.X[axis]), other.X[axis]} {
				moved := here.Point
				if moved.X[axis] = to; moved.Normal != (vec{}) || s.partition.Subdomain(moved.X) == here.piece.Subdomain {
					try(axis, moved)
				}
			}
		}
		try(derivs.Time, *here.at(other.T))
		try(derivs.Time+1, pde.Point{X: here.X, T: here.T, Normal: geometry.AddScaled(vec{}, -1, here.Normal)})
		try(derivs.Time+1, pde.Point{X: here.X, T: here.T, Normal: other.Normal})
	}
	return into
}

// datum returns the spread of one that is read as it stands.
func (s *Survey) datum(into *spread, probes []probe, d *pde.Datum) *spread {
	return s.gather(into, probes, d.Formula, func(at *pde.Point) float64 { return s.problem.Value(d, at) })
}

func (s *Survey) smooth(probes []probe, f *pde.Smooth) string {
	return s.gather(newSpread(), probes, f.Formula, func(at *pde.Point) float64 { return s.problem.Jet(f, at, 0).Value }).String()
}

// stated returns a datum's formula, unless derive replaces it.
func (s *Survey) stated(d *pde.Datum) *formula.Program {
	if s.problem.Derive {
		return nil
	}
	return d.Formula
}

func (s *spread) String() string {
	// Adding 0 turns −0 into 0.
	text, high := fmt.Sprintf("%.4g", s.low+0), fmt.Sprintf("%.4g", s.high+0)
	if text != high {
		text = "about " + text + " to " + high
	}
	var inputs []string
	for input, name := range []string{"x1", "x2", "x3", "t", "the normal", "the normal", "the normal"} {
		if s.reads[input] && !slices.Contains(inputs, name) {
			inputs = append(inputs, name)
		}
	}
	if inputs == nil {
		return text
	}
	return text + " (depends on " + list(inputs) + ")"
}

// list joins words as a sentence would.
func list(words []string) string {
	last := len(words) - 1
	if last < 1 {
		return strings.Join(words, "")
	}
	return strings.Join(words[:last], ", ") + " and " + words[last]
}
