package optimize

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
)

// LeastSquares is residuals r(params), with Jacobian J.
type LeastSquares interface {
	Len() int
	Residuals(dst, params []float64)
	Normal(dst dense.Matrix, params []float64, proceed func() bool) bool // JᵀJ
	Transposed(dst, params, weights []float64)                           // Jᵀ·weights
}

// Marquardt is Levenberg–Marquardt with geodesic acceleration.
//
// With M = JᵀJ + λI, the plain step is v = −M⁻¹Jᵀr. The loss has narrow curved valleys,
// which v leaves along a tangent. The correction −M⁻¹(Jᵀr(θ + δ) + λδ) at δ = v equals
// −M⁻¹Jᵀ(r(θ + v) − r − Jv): half the geodesic acceleration, by a finite difference.
// It reuses the factor of M and so costs little, and repeating it follows the valley to
// higher order. It sees the true residuals, so a kink is corrected for like any curvature.
type Marquardt struct {
	Algebra *dense.Algebra
	Damping *float64    // λ, kept up to date for a later call to continue from; 0 to choose it
	Proceed func() bool // is asked within a step, which may be long

	// Units, if not nil, are how far each parameter is expected to move. Steps are taken,
	// and so damped, in those units.
	Units []float64
}

// A trial is a step, with the residuals and the loss that it leads to.
type trial struct {
	step, residuals []float64
	loss            float64
}

// Minimize steps until observe or Proceed stops it, or no step lowers the loss.
func (m Marquardt) Minimize(problem LeastSquares, params []float64, observe Observer) {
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
	s.evaluate(s.best)
	for problem.Normal(s.normal, params, m.Proceed) && s.improve() {
		copy(params, s.move(s.best.step))
		if !observe(s.best.loss) {
			return
		}
	}
}

type search struct {
	Marquardt
	problem             LeastSquares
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

func (s *search) evaluate(t *trial) {
	s.problem.Residuals(t.residuals, s.move(t.step))
	t.loss = floats.Dot(t.residuals, t.residuals)
}

const (
	raiseDamping, lowerDamping = 4, 3
	mostCorrections            = 6
	leastGain                  = 0.93 // a correction that leaves more of the loss than this is the last
)

// improve raises the damping until a step lowers the loss, and leaves that step in best.
func (s *search) improve() bool {
	s.normalToUnits()
	var largest float64
	for i := range s.normal.Rows {
		largest = max(largest, s.normal.Row(i)[i])
	}
	if *s.Damping == 0 {
		*s.Damping = 1e-3 * largest
	}
	// Below this, λ is lost in the rounding of JᵀJ.
	*s.Damping = max(*s.Damping, 1e-17*largest)
	s.transposed(s.gradient, s.best.residuals)
	for ; *s.Damping > 0 && *s.Damping < 1e6*largest && s.Proceed(); *s.Damping *= raiseDamping {
		if s.Algebra.Cholesky(s.factor, s.normal, *s.Damping) && s.follow() < s.best.loss {
			s.best, s.current = s.current, s.best
			*s.Damping /= lowerDamping
			return true
		}
	}
	if s.Proceed() {
		*s.Damping = 0
	}
	return false
}

// follow takes the plain step, corrects it while that pays, and returns the loss.
func (s *search) follow() float64 {
	floats.ScaleTo(s.current.step, -1, s.gradient)
	dense.SolveCholesky(s.current.step, s.factor)
	s.evaluate(s.current)
	for range mostCorrections {
		correction := s.next.step
		s.transposed(correction, s.current.residuals)
		floats.AddScaled(correction, *s.Damping, s.current.step)
		dense.SolveCholesky(correction, s.factor)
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
