// Nonlinear solves −Δu + u³ = f on the unit disc by Levenberg–Marquardt. The
// trial function u = g + h·N, with h = 1 − x² − y², equals g on the boundary
// whatever the network N is.
package main

import (
	"errors"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/mlp"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

var laplacian = derivs.Laplacian(2)

func radiusSquared(v derivs.Vars) derivs.Jet { return v[0].Mul(v[0]).Add(v[1].Mul(v[1])) }

// exact is sin(2x + y + x² + y²). Training sees only source and boundary.
func exact(v derivs.Vars) derivs.Jet {
	return derivs.Sin(v[0].Scale(2).Add(v[1]).Add(radiusSquared(v)))
}

// boundary is sin(2x + y + 1), which is what exact becomes on the circle.
func boundary(v derivs.Vars) derivs.Jet { return derivs.Sin(v[0].Scale(2).Add(v[1]).Shift(1)) }

func source(v derivs.Vars) float64 {
	u := exact(v)
	return -laplacian.Apply(u) + u.Value*u.Value*u.Value
}

func main() {
	net, err := solve(source, boundary)
	if err != nil {
		log.Fatal(err)
	}
	worst, err := maxError(net, discPoints(2000, 2))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("largest error on fresh points: %.1e\n", worst)
}

func solve(f func(derivs.Vars) float64, g derivs.Func) (*mlp.Network[float64], error) {
	net, err := mlp.New[float64](2, []int{10, 10})
	if err != nil {
		return nil, err
	}
	net.Randomize(1)
	return net, train(net, newCollocation(discPoints(500, 1), f, g), 300)
}

// discPoints draws n points uniformly from the unit disc.
func discPoints(n int, seed uint64) mlp.Matrix[float64] {
	random := rand.New(rand.NewPCG(seed, 0))
	var coordinates []float64
	for range n {
		radius, angle := math.Sqrt(random.Float64()), 2*math.Pi*random.Float64()
		coordinates = append(coordinates, radius*math.Cos(angle), radius*math.Sin(angle))
	}
	return mlp.Rows(coordinates, 2)
}

func varsAt(point []float64) derivs.Vars { return derivs.At([3]float64{point[0], point[1]}, 0) }

// cutoff is h, which is zero on the circle.
func cutoff(v derivs.Vars) derivs.Jet { return derivs.Const(1).Sub(radiusSquared(v)) }

// collocation holds the parts of the residual −Δ(h·N) + (g + h·N)³ − (f + Δg)
// that do not depend on N.
type collocation struct {
	points        mlp.Matrix[float64]
	diffusion     mlp.Operator[float64] // N ↦ −Δ(h·N)
	g, h, forcing []float64             // forcing is f + Δg
}

func newCollocation(points mlp.Matrix[float64], f func(derivs.Vars) float64, g derivs.Func) collocation {
	zeros := func(cols int) mlp.Matrix[float64] { return mlp.NewMatrix[float64](points.Rows, cols) }
	op := mlp.Operator[float64]{C: zeros(1), B: zeros(2), A: zeros(4)}
	c := collocation{points: points, diffusion: op}
	for p := range points.Rows {
		v := varsAt(points.Row(p))
		lift, h := g(v), cutoff(v)
		op.C.Data[p] = laplacian.Scale(-1).Times(h).Pullback(op.B.Row(p), op.A.Row(p), v[:2])
		c.g = append(c.g, lift.Value)
		c.h = append(c.h, h.Value)
		c.forcing = append(c.forcing, f(v)+laplacian.Apply(lift))
	}
	return c
}

// linearize returns the residual, and its derivative in N: −Δ(h·N) + 3u²·h·N.
// That operator is for Jacobian only: applying it does not give the residual.
func (c collocation) linearize(net *mlp.Network[float64]) (*mat.VecDense, mlp.Operator[float64], error) {
	values, residual := make([]float64, c.points.Rows), make([]float64, c.points.Rows)
	err := errors.Join(
		net.Value(mlp.Column(values), c.points),
		net.Apply(mlp.Column(residual), c.points, c.diffusion))
	tangent := c.diffusion
	tangent.C = mlp.Column(slices.Clone(c.diffusion.C.Data))
	for p, value := range values {
		u := c.g[p] + c.h[p]*value
		residual[p] += u*u*u - c.forcing[p]
		tangent.C.Data[p] += 3 * u * u * c.h[p]
	}
	return mat.NewVecDense(len(residual), residual), tangent, err
}

// train tries steps θ ← θ − (JᵀJ + λI)⁻¹ Jᵀr, and keeps those that lower |r|.
func train(net *mlp.Network[float64], c collocation, steps int) error {
	params := net.Params()
	jacobian := mat.NewDense(c.points.Rows, len(params), nil)
	var (
		normal         mat.SymDense
		factor         mat.Cholesky
		gradient, step mat.VecDense
	)
	damping := 1.0
	for range steps {
		residual, tangent, err := c.linearize(net)
		if err != nil {
			return err
		}
		if err := net.Jacobian(mlp.Dense(jacobian), c.points, tangent); err != nil {
			return err
		}
		gradient.MulVec(jacobian.T(), residual)
		normal.SymOuterK(1, jacobian.T())
		for i := range params {
			normal.SetSym(i, i, normal.At(i, i)+damping)
		}
		if !factor.Factorize(&normal) || factor.SolveVecTo(&step, &gradient) != nil {
			damping *= 4
			continue
		}

		previous := slices.Clone(params)
		floats.Sub(params, step.RawVector().Data)
		trial, _, err := c.linearize(net)
		if err != nil {
			return err
		}
		if trial.Norm(2) < residual.Norm(2) {
			damping /= 3
		} else {
			copy(params, previous)
			damping *= 4
		}
	}
	return nil
}

// maxError returns the largest |g + h·N − exact| over the points.
func maxError(net *mlp.Network[float64], points mlp.Matrix[float64]) (float64, error) {
	values := make([]float64, points.Rows)
	if err := net.Value(mlp.Column(values), points); err != nil {
		return 0, err
	}
	worst := 0.0
	for p, value := range values {
		v := varsAt(points.Row(p))
		worst = max(worst, math.Abs(boundary(v).Value+cutoff(v).Value*value-exact(v).Value))
	}
	return worst, nil
}
