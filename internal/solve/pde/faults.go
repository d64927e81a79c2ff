package pde

import (
	"fmt"
	"strings"
	"sync"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/text/formula"
)

// A Fault is something wrong with a problem, its options or a saved model.
type Fault struct {
	Key     string // as a problem file spells it; may be empty
	Message string
}

func (f *Fault) Error() string { return strings.TrimPrefix(f.Key+": "+f.Message, ": ") }

// Faultf returns a Fault with a formatted message.
func Faultf(key, format string, args ...any) error { return &Fault{key, fmt.Sprintf(format, args...)} }

// faults keeps the first value that was not allowed, so that no caller need check each one.
type faults struct {
	sync.Mutex
	first error
}

// Watched returns the same problem with a record of faults of its own, which starts empty.
// A Problem that was made in any other way ignores its faults.
func (p *Problem) Watched() *Problem {
	watched := *p
	watched.faults = new(faults)
	return &watched
}

// Fault returns the first fault that reading the data has met.
func (p *Problem) Fault() error {
	if p.faults == nil {
		return nil
	}
	p.faults.Lock()
	defer p.faults.Unlock()
	return p.faults.first
}

// Reject records a fault at a point.
func (p *Problem) Reject(key string, at Point, format string, args ...any) {
	if p.faults == nil {
		return
	}
	p.faults.Lock()
	defer p.faults.Unlock()
	if p.faults.first == nil {
		p.faults.first = Faultf(key, "%s at %s", fmt.Sprintf(format, args...), p.Describe(at))
	}
}

// rejectValue records a value that is not finite.
func (p *Problem) rejectValue(key string, source *formula.Program, at *Point, v float64) {
	if source == formula.Missing {
		p.Reject(key, *at, "needs a value for outside or a default, also in the names that it uses, since no region covers the domain")
		return
	}
	p.Reject(key, *at, "is %v", v)
}

// DescribePlace names a place in a message, with no time.
func (p *Problem) DescribePlace(x [3]float64) string {
	return (&Problem{Layout: p.Layout}).Describe(Point{X: x})
}

// Describe names a point in a message.
func (p *Problem) Describe(at Point) string {
	var parts []string
	for axis, x := range at.X[:p.Dim] {
		parts = append(parts, fmt.Sprintf("x%d = %.6g", axis+1, x))
	}
	if p.Timed() {
		parts = append(parts, fmt.Sprintf("t = %.6g", at.T))
	}
	return "(" + strings.Join(parts, ", ") + ")"
}

// Finite reports whether x is neither infinite nor NaN.
func Finite(x float64) bool { return x-x == 0 }

// Value reads a datum, which must be finite.
func (p *Problem) Value(d *Datum, at *Point) float64 {
	if d.Func == nil {
		return 0
	}
	v := d.Func(*at)
	if !Finite(v) {
		p.rejectValue(d.Key, d.Formula, at, v)
	}
	return v
}

// Jet reads smooth data, whose derivatives in space must be finite up to an order.
func (p *Problem) Jet(s *Smooth, at *Point, order int) derivs.Jet {
	if s.Func == nil {
		return derivs.Jet{}
	}
	j := s.Func(at.Vars())
	if !Finite(j.Value) {
		p.rejectValue(s.Key, s.Formula, at, j.Value)
	}
	for i := 0; i < p.Dim && order > 0; i++ {
		if !Finite(j.Grad[i]) || (order > 1 && !Finite(j.Hess[i][i])) {
			p.Reject(s.Key, *at, "has a derivative that is not finite")
		}
	}
	return j
}
