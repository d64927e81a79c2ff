package optimize

import (
	"os"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/dense"
)

func Env(name string, def float64) float64 {
	if v, err := strconv.ParseFloat(os.Getenv(name), 64); err == nil {
		return v
	}
	return def
}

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
	s.evaluate(s.best)
	for problem.Normal(s.normal, params, m.Proceed) && s.improve() {
		floats.Add(params, s.best.step)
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

func (s *search) evaluate(t *trial) {
	floats.AddTo(s.moved, s.params, t.step)
	s.problem.Residuals(t.residuals, s.moved)
	t.loss = floats.Dot(t.residuals, t.residuals)
}

var up, down, corr, gain = Env("UP", 4), Env("DOWN", 3), int(Env("CORR", 6)), Env("GAIN", 0.93)

var anderson = Env("AND", 0) == 1

// improve raises the damping until a step lowers the loss, and leaves that step in best.
func (s *search) improve() bool {
	var largest float64
	for i := range s.normal.Rows {
		largest = max(largest, s.normal.Row(i)[i])
	}
	if *s.Damping == 0 {
		*s.Damping = 1e-3 * largest
	}
	// Below this, λ is lost in the rounding of JᵀJ.
	*s.Damping = max(*s.Damping, 1e-17*largest)
	s.problem.Transposed(s.gradient, s.params, s.best.residuals)
	for ; *s.Damping > 0 && *s.Damping < 1e6*largest && s.Proceed(); *s.Damping *= up {
		if s.factorize() && s.follow() < s.best.loss {
			s.best, s.current = s.current, s.best
			*s.Damping /= down
			return true
		}
	}
	if s.Proceed() {
		*s.Damping = 0
	}
	return false
}

func (s *search) factorize() bool {
	for i := range s.normal.Rows {
		row := s.factor.Row(i)
		clear(row[max(i-128, 0):i]) // Cholesky reads a little below the diagonal
		copy(row[i:], s.normal.Row(i)[i:])
		row[i] += *s.Damping
	}
	return s.Algebra.Cholesky(s.factor)
}

// follow takes the plain step, corrects it while that pays, and returns the loss.
func (s *search) follow() float64 {
	floats.ScaleTo(s.current.step, -1, s.gradient)
	dense.SolveCholesky(s.current.step, s.factor)
	s.evaluate(s.current)
	var lastStep, lastCorrection []float64
	for range corr {
		correction := s.next.step
		s.problem.Transposed(correction, s.params, s.current.residuals)
		floats.AddScaled(correction, *s.Damping, s.current.step)
		dense.SolveCholesky(correction, s.factor)
		floats.SubTo(s.next.step, s.current.step, correction)
		if anderson {
			c := append([]float64(nil), correction...)
			floats.SubTo(c, s.current.step, s.next.step)
			plain := append([]float64(nil), s.next.step...)
			if lastStep != nil {
				floats.SubTo(lastCorrection, c, lastCorrection)
				gamma := floats.Dot(c, lastCorrection) / floats.Dot(lastCorrection, lastCorrection)
				floats.SubTo(lastStep, plain, lastStep)
				floats.AddScaled(s.next.step, -gamma, lastStep)
			}
			lastStep, lastCorrection = plain, c
		}
		s.evaluate(s.next)
		ratio := s.next.loss / s.current.loss
		if ratio < 1 {
			s.current, s.next = s.next, s.current
		}
		if !(ratio < gain) {
			break
		}
	}
	return s.current.loss
}
