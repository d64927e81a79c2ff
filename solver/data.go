package solver

import (
	"fmt"
	"math"
	"sync"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
)

type side = geometry.Side

const (
	inside  = geometry.Inside
	outside = geometry.Outside
)

// A node is a sample at a time.
type node struct {
	geometry.Sample
	t float64
}

func (n *node) point() Point      { return Point{n.X, n.t, n.Normal} }
func (n *node) vars() derivs.Vars { return derivs.At(n.X, n.t) }

// data reads a problem's coefficients at nodes. It remembers the first value that
// is not allowed, so that no caller need check each one.
type data struct {
	*Problem
	region *geometry.Region
	walls  []wall // for each face of a box, or one for the whole boundary

	faultLock  sync.Mutex
	firstFault error
}

// A wall is the condition on a face, and the key that it came from.
type wall struct {
	Condition
	key   string
	fixed bool // it gives the value
}

func (d *data) parabolic() bool { return d.FinalTime > 0 }

func (d *data) fields() []field {
	if d.Control == nil {
		return []field{state}
	}
	return []field{state, adjoint}
}

func (d *data) wallAt(n *node) *wall { return &d.walls[max(n.Face, 0)] }

func (d *data) describe(n *node) string {
	text := fmt.Sprintf("x1 = %.6g, x2 = %.6g", n.X[0], n.X[1])
	if d.region.Dim == 3 {
		text += fmt.Sprintf(", x3 = %.6g", n.X[2])
	}
	if d.parabolic() {
		text += fmt.Sprintf(", t = %.6g", n.t)
	}
	return "(" + text + ")"
}

func (d *data) reject(key string, n *node, format string, args ...any) {
	d.faultLock.Lock()
	defer d.faultLock.Unlock()
	if d.firstFault == nil {
		d.firstFault = badInput(key, "%s at %s", fmt.Sprintf(format, args...), d.describe(n))
	}
}

func (d *data) fault() error {
	d.faultLock.Lock()
	defer d.faultLock.Unlock()
	return d.firstFault
}

// lenient returns a reader whose faults go nowhere, for probing beyond where data must hold.
func (d *data) lenient() *data { return &data{Problem: d.Problem, region: d.region, walls: d.walls} }

func isFinite(x float64) bool { return x-x == 0 }

func (d *data) value(key string, f Func, n *node) float64 {
	if f == nil {
		return 0
	}
	v := f(n.point())
	if !isFinite(v) {
		d.reject(key, n, "is %v", v)
	}
	return v
}

// jet checks the value and the derivatives up to the given order.
func (d *data) jet(key string, f derivs.Func, n *node, order int) derivs.Jet {
	if f == nil {
		return derivs.Jet{}
	}
	j := f(n.vars())
	if !isFinite(j.Value) {
		d.reject(key, n, "is %v", j.Value)
	}
	for i := 0; i < d.region.Dim && order > 0; i++ {
		if !isFinite(j.Grad[i]) || (order > 1 && !isFinite(j.Hess[i][i])) {
			d.reject(key, n, "has a derivative that is not finite")
		}
	}
	return j
}

func (d *data) beta(s side, n *node) derivs.Jet {
	beta := d.jet("equation.beta", d.Beta.on(s), n, 0)
	if beta.Value <= 0 {
		d.reject("equation.beta", n, "must be positive, but is %.6g", beta.Value)
	}
	return beta
}

// equationOperator is ±∂t − ∇·(β∇), with the sign of the field.
func (d *data) equationOperator(f field, beta derivs.Jet) derivs.Operator {
	op := derivs.Laplacian(d.region.Dim).Scale(-beta.Value)
	for i := range d.region.Dim {
		op.B[i] = -beta.Grad[i]
	}
	if d.parabolic() {
		op.B[derivs.Time] = [...]float64{state: 1, adjoint: -1}[f]
	}
	return op
}

// normalOperator is factor·∂n.
func normalOperator(factor float64, n *node) (op derivs.Operator) {
	for i, component := range n.Normal {
		op.B[i] = factor * component
	}
	return op
}

func (d *data) source(n *node) float64 {
	if d.Exact.Derive {
		return d.derivedSource(n)
	}
	return d.value("equation.source", d.Source.on(n.Side), n)
}

func (d *data) target(n *node) float64 {
	if d.Exact.Derive {
		return d.derivedTarget(n)
	}
	return d.value("control.target", d.Control.Target.on(n.Side), n)
}

func (d *data) jump(n *node) float64 {
	if d.Exact.Derive {
		return d.exactJump(state, n)
	}
	return d.value("equation.jump", d.Jump, n)
}

func (d *data) fluxJump(n *node) float64 {
	if d.Exact.Derive {
		return d.derivedFluxJump(n)
	}
	return d.value("equation.flux_jump", d.FluxJump, n)
}

func (d *data) initial(n *node) float64 {
	if d.Exact.Derive {
		return d.exact(state, n.Side, n, 0).Value
	}
	return d.value("equation.initial", d.Initial.on(n.Side), n)
}

// wallValue is y on a value face.
func (d *data) wallValue(n *node) float64 {
	if d.Exact.Derive {
		return d.exact(state, n.Side, n, 0).Value
	}
	w := d.wallAt(n)
	return d.value(w.key, w.Value.on(n.Side), n)
}

func (d *data) transfer(n *node) float64 {
	w := d.wallAt(n)
	transfer := d.value(w.key, w.Transfer.on(n.Side), n)
	if transfer < 0 {
		d.reject(w.key, n, "transfer must not be negative, but is %.6g", transfer)
	}
	return transfer
}

// wallLoad is β ∂n y + transfer·y on a flux or transfer face.
func (d *data) wallLoad(n *node) float64 {
	if d.Exact.Derive {
		return d.exactLoad(state, n)
	}
	w := d.wallAt(n)
	return d.value(w.key, w.Flux.on(n.Side), n) + d.transfer(n)*d.value(w.key, w.Ambient.on(n.Side), n)
}

func (d *data) bounds(n *node) (lower, upper float64) {
	lower, upper = math.Inf(-1), math.Inf(1)
	if f := d.Control.Lower.on(n.Side); f != nil {
		lower = f(n.point())
	}
	if f := d.Control.Upper.on(n.Side); f != nil {
		upper = f(n.point())
	}
	switch {
	case math.IsNaN(lower) || math.IsInf(lower, 1):
		d.reject("control.lower", n, "is %v", lower)
	case math.IsNaN(upper) || math.IsInf(upper, -1):
		d.reject("control.upper", n, "is %v", upper)
	case lower > upper+1e-12*math.Abs(upper):
		d.reject("control.lower", n, "is above upper (%.6g > %.6g)", lower, upper)
	}
	return lower, upper
}

// controlGain takes the adjoint to the control before its bounds. On the interface the
// control enters the weak form as −∫u·v, so the sign turns.
func (d *data) controlGain() float64 {
	if d.Control.OnInterface {
		return 1 / d.Control.Alpha
	}
	return -1 / d.Control.Alpha
}

func (d *data) control(adjointValue float64, n *node) float64 {
	lower, upper := d.bounds(n)
	return min(max(d.controlGain()*adjointValue, lower), upper)
}

func (d *data) controlledIn(onInterface bool) bool {
	return d.Control != nil && d.Control.OnInterface == onInterface
}

// locate reports false for a point outside the domain or its span of time.
func (d *data) locate(p Point) (node, geometry.Place, bool) {
	if d.region.Dim == 2 {
		p.X[2] = 0
	}
	if !d.parabolic() {
		p.T = 0
	}
	place := d.region.Locate(p.X)
	inTime := math.Abs(p.T-d.FinalTime/2) <= (0.5+1e-6)*d.FinalTime
	return node{geometry.Sample{X: p.X, Side: place.Side, Face: geometry.NoFace}, p.T}, place, place.InDomain && inTime
}
