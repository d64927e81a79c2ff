package pde

import (
	"math"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
)

// A Tensor is a symmetric matrix, with zeros beyond the problem's dimension.
type Tensor [3]geometry.Vec

// Times returns the product with a vector.
func (t *Tensor) Times(v geometry.Vec) geometry.Vec {
	return geometry.Vec{geometry.Dot(t[0], v), geometry.Dot(t[1], v), geometry.Dot(t[2], v)}
}

// Roots returns vectors v with Σ v vᵀ = t, by Cholesky's method, and whether t is positive definite.
func (t *Tensor) Roots(dim int) (roots [3]geometry.Vec, definite bool) {
	rest := *t
	for k := range dim {
		if !(rest[k][k] > 1e-14*t[k][k]) || !(t[k][k] > 0) {
			return roots, false
		}
		roots[k] = geometry.AddScaled(geometry.Vec{}, 1/math.Sqrt(rest[k][k]), rest[k])
		for i := k + 1; i < dim; i++ {
			rest[i] = geometry.AddScaled(rest[i], -roots[k][i], roots[k])
			rest[i][k] = 0
		}
	}
	return roots, true
}

// Coefficients are a material's at a point.
type Coefficients struct {
	Beta               Tensor
	BetaDivergence     geometry.Vec // Σ ∂i β[i][k]
	Velocity           geometry.Vec
	Expansion          float64 // ∇·Velocity
	Reaction, Capacity float64 // the capacity is 0 in a steady problem
}

// Coefficients reads them in a subdomain.
func (p *Problem) Coefficients(subdomain int, at *Point) (c Coefficients) {
	m := &p.Materials[subdomain]
	if m.Tensor == nil {
		beta, slope := p.slope(&m.Beta, at)
		if !(beta > 0) {
			p.Reject(m.Beta.Key, *at, "must be positive, but is %.6g", beta)
		}
		for i := range p.Dim {
			c.Beta[i][i], c.BetaDivergence[i] = beta, slope[i]
		}
	} else {
		var tensor Coefficients // so that c stays off the heap
		p.readTensor(&tensor, m.Tensor, at)
		c = tensor
	}
	for i := range m.Velocity {
		speed, slope := p.slope(&m.Velocity[i], at)
		c.Velocity[i], c.Expansion = speed, c.Expansion+slope[i]
	}
	if c.Reaction = p.Value(&m.Reaction, at); p.Timed() {
		c.Capacity = p.Capacity(subdomain, at.X)
	}
	return c
}

// Capacity is the factor on the derivative in time. It does not itself vary in time.
func (p *Problem) Capacity(subdomain int, x geometry.Vec) float64 {
	d, at := &p.Materials[subdomain].Capacity, Point{X: x}
	if !d.Given() {
		return 1
	}
	capacity := p.Value(d, &at)
	if !(capacity > 0) {
		p.Reject(d.Key, at, "must be positive, but is %.6g", capacity)
	}
	return capacity
}

// slope returns a value and its gradient. A coefficient may have no gradient on a surface, where none is used.
func (p *Problem) slope(s *Smooth, at *Point) (float64, geometry.Vec) {
	if s.Formula != nil {
		if value, ok := s.Formula.Constant(); ok && Finite(value) {
			return value, geometry.Vec{}
		}
	}
	order := 1
	if at.Normal != (geometry.Vec{}) {
		order = 0
	}
	j := p.Jet(s, at, order)
	return j.Value, geometry.Vec(j.Grad[:3])
}

func (p *Problem) readTensor(c *Coefficients, tensor [][]Smooth, at *Point) {
	for i, row := range tensor {
		for k := range row {
			entry, slope := p.slope(&row[k], at)
			c.Beta[i][k], c.BetaDivergence[k] = entry, c.BetaDivergence[k]+slope[i]
		}
	}
	key := tensor[0][0].Key
	for i := range p.Dim {
		for k := range i {
			if math.Abs(c.Beta[i][k]-c.Beta[k][i]) > 1e-12*math.Abs(c.Beta[i][i]+c.Beta[k][k]) {
				p.Reject(key, *at, "must be symmetric, but has %.6g in row %d and %.6g in row %d", c.Beta[k][i], k+1, c.Beta[i][k], i+1)
			}
		}
	}
	if _, definite := c.Beta.Roots(p.Dim); !definite {
		rows := make([][]float64, p.Dim)
		for i := range rows {
			rows[i] = c.Beta[i][:p.Dim]
		}
		p.Reject(key, *at, "must be positive definite, but is %.6g", rows)
	}
}

// Convection is the velocity that carries a field: the adjoint runs upstream.
func (c *Coefficients) Convection(f Field) geometry.Vec {
	return geometry.AddScaled(geometry.Vec{}, direction(f), c.Velocity)
}

func direction(f Field) float64 { return [...]float64{State: 1, Adjoint: -1}[f] }

// Operator is the left side of a field's equation.
func (c *Coefficients) Operator(f Field) (op derivs.Operator) {
	for i, row := range c.Beta {
		op.B[i] = direction(f)*c.Velocity[i] - c.BetaDivergence[i]
		for k, beta := range row {
			op.A[i][k] = -beta
		}
	}
	if op.C, op.B[derivs.Time] = c.Reaction, direction(f)*c.Capacity; f == Adjoint {
		op.C -= c.Expansion
	}
	return op
}

// Flux is what a field's conditions balance across a surface with a normal: n·β∇T for the
// state, and n·β∇p + (n·b) p for the adjoint. With these, and with no data,
//
//	∫ p L T − T L*p = ∮ T Flux(p) − p Flux(T)
func (c *Coefficients) Flux(f Field, normal geometry.Vec) (op derivs.Operator) {
	conormal := c.Beta.Times(normal)
	if copy(op.B[:], conormal[:]); f == Adjoint {
		op.C = geometry.Dot(normal, c.Velocity)
	}
	return op
}

// SelfAdjoint reports whether the two fields have the same operator in space.
func (p *Problem) SelfAdjoint() bool {
	for i := range p.Materials {
		if p.Materials[i].Velocity != nil {
			return false
		}
	}
	return true
}
