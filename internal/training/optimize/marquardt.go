package optimize

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
)

// Marquardt is Levenberg–Marquardt with geodesic acceleration.
//
// With M = JᵀJ + λI, the plain step is v = −M⁻¹Jᵀr. The loss has narrow curved valleys,
// which v leaves along a tangent. The correction −M⁻¹(Jᵀr(θ + δ) + λδ) at δ = v equals
// −M⁻¹Jᵀ(r(θ + v) − r − Jv): half the geodesic acceleration, by a finite difference.
// It reuses the factor of M and so costs little, and repeating it follows the valley to
// higher order. It sees the true residuals, so a kink is corrected for like any curvature.
type Marquardt struct {
	Algebra *dense.Algebra
	Damping *float64 // λ, kept up to date for a later call to continue from; 0 to choose it

	// Units, if not nil, are how far each parameter is expected to move. Steps are taken,
	// and so damped, in those units.
	Units []float64
}

// A trial is a step, with the residuals and the loss that it leads to.
type trial struct {
	step, residuals []float64
	loss            float64
}

func (m Marquardt) Minimize(ctx context.Context, problem Problem, params []float64, observe Observer) (Status, error) {
	n := len(params)
	newTrial := func() *trial { return &trial{step: make([]float64, n), residuals: make([]float64, problem.Len())} }
	s := search{
		Marquardt: m, problem: problem, params: params, best: newTrial(), current: newTrial(), next: newTrial(),
		normal: new(dense.Buffer[float64]).Matrix(n, dense.RoundUp(n, 64)), factor: new(dense.Buffer[float64]).Matrix(n, dense.RoundUp(n, 64)),
		gradient: make([]float64, n), moved: make([]float64, n),
	}
	if s.Units == nil {
		s.Units = slices.Repeat([]float64{1}, n)
	}
	if s.evaluate(s.best); !finite(s.best.loss) {
		return NotFinite, ErrNotFinite
	}
	for {
		if err := problem.Normal(ctx, s.normal, params); err != nil {
			return Canceled, err
		}
		s.normalToUnits()
		largest := s.largestDiagonal()
		if !finite(largest) {
			return NotFinite, ErrNotFinite
		}
		if !s.improve(ctx, largest) {
			break
		}
		if copy(params, s.move(s.best.step)); !observe(s.best.loss) {
			return Stopped, nil
		}
	}
	if ctx.Err() != nil {
		return Canceled, ctx.Err()
	}
	*s.Damping = 0
	return Stalled, nil
}

type search struct {
	Marquardt
	problem             Problem
	params              []float64
	normal, factor      dense.Matrix
	gradient, moved     []float64
	best, current, next *trial
}

func (s *search) move(step []float64) []float64 {
	floats.Add(floats.MulTo(s.moved, step, s.Units), s.params)
	return s.moved
}

func (s *search) transposed(dst, residuals []float64) {
	s.problem.Transposed(dst, s.params, residuals)
	floats.Mul(dst, s.Units)
}

func (s *search) normalToUnits() {
	for i, unit := range s.Units {
		for k := 0; k < s.normal.Rows && unit != 1; k++ {
			s.normal.Row(i)[k] *= unit
			s.normal.Row(k)[i] *= unit
		}
	}
}

func (s *search) largestDiagonal() (largest float64) {
	for i := range s.normal.Rows {
		largest = max(largest, s.normal.Row(i)[i])
	}
	return largest
}

func (s *search) evaluate(t *trial) {
	s.problem.Residuals(t.residuals, s.move(t.step))
	t.loss = floats.Dot(t.residuals, t.residuals)
}

const (
	raiseDamping, lowerDamping = 4, 3 // unequal, so that λ does not cycle
	mostCorrections            = 6    // together they cost about as much as JᵀJ for a small network
	leastGain                  = 0.93 // a correction that leaves more of the loss than this is the last

	// These multiply the largest diagonal element of JᵀJ.
	firstDamping = 1e-3  // Marquardt's choice
	leastDamping = 1e-17 // below it, λ is lost in the rounding of JᵀJ
	mostDamping  = 1e6   // above it, a step is too short to matter
)

// improve raises the damping until a step lowers the loss, and leaves that step in best.
// A trial whose loss is not finite is refused like any other that is too high.
func (s *search) improve(ctx context.Context, largest float64) bool {
	if *s.Damping == 0 {
		*s.Damping = firstDamping * largest
	}
	*s.Damping = max(*s.Damping, leastDamping*largest)
	s.transposed(s.gradient, s.best.residuals)
	for ; *s.Damping > 0 && *s.Damping < mostDamping*largest && ctx.Err() == nil; *s.Damping *= raiseDamping {
		if s.Algebra.Cholesky(s.factor, s.normal, *s.Damping) && s.follow(ctx) < s.best.loss {
			s.best, s.current = s.current, s.best
			*s.Damping /= lowerDamping
			return true
		}
	}
	return false
}

// follow takes the plain step, corrects it while that pays, and returns the loss.
func (s *search) follow(ctx context.Context) float64 {
	floats.ScaleTo(s.current.step, -1, s.gradient)
	s.Algebra.Solve(s.current.step, s.factor)
	s.evaluate(s.current)
	for i := 0; i < mostCorrections && ctx.Err() == nil; i++ {
		correction := s.next.step
		s.transposed(correction, s.current.residuals)
		floats.AddScaled(correction, *s.Damping, s.current.step)
		s.Algebra.Solve(correction, s.factor)
		floats.SubTo(s.next.step, s.current.step, correction)
		s.evaluate(s.next)
		ratio := s.next.loss / s.current.loss
		if ratio < 1 {
			s.current, s.next = s.next, s.current
		}
		if !(ratio < leastGain) {
			break
		}
	}
	return s.current.loss
}
