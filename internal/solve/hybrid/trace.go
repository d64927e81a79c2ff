package hybrid

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/mesh"
	"github.com/hcpinn/hcpinn/internal/solve/patchwork"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

// A trace is a face with the unknown values on it, through which alone patches are coupled.
type trace struct {
	*mesh.Face
	boundary pde.Boundary // has a condition if the face is on the boundary
	contact  *pde.Contact // nil within a subdomain

	// functions are at the face's nodes. A Dirichlet face has none, and a contact
	// with a resistance has an amount of each for either side.
	functions dense.Matrix
	sides     int
	reduced   bool // they are of one degree less than the patches

	block int // in the present numbering
}

func (t *trace) unknowns() int { return t.sides * t.functions.Rows }

func (t *trace) dirichlet() bool {
	return t.boundary.Condition != nil && t.boundary.Kind == pde.Dirichlet
}

// point returns a node, with the normal that the face's data expect.
func (t *trace) point(node int, time float64) pde.Point {
	at := pde.Point{X: t.Points[node], T: time, Normal: t.Normals[node]}
	if t.contact != nil && t.contact.Between[0] != t.Pieces[0].Subdomain {
		at.Normal = geometry.AddScaled(vec{}, -1, at.Normal)
	}
	return at
}

// sideOf returns 1 for a piece in the second subdomain of a contact, and otherwise 0.
func (t *trace) sideOf(piece *mesh.Piece) int {
	if t.contact != nil && t.contact.Between[1] == piece.Subdomain {
		return 1
	}
	return 0
}

func (s *Space) newTrace(face *mesh.Face) *trace {
	t := &trace{Face: face, sides: 1}
	switch first, second := face.Pieces[0], face.Pieces[1]; {
	case second == nil:
		t.boundary = s.Problem.Boundary(first.Subdomain, face.Names)
	case first.Subdomain != second.Subdomain:
		if t.contact = s.Problem.Contact(first.Subdomain, second.Subdomain); t.contact.Resistance.Given() {
			t.sides = 2
		}
	}
	if !t.dirichlet() {
		degree := s.Degree
		if t.reduced = s.reduces(face); t.reduced {
			degree--
		}
		t.functions = traceFunctions(face, s.Problem.Dim, degree)
	}
	return t
}

// reduces reports whether a face can do with traces of one degree less, which in space halves the factors.
// A flux through a flat face is of that degree, so nothing is lost if only that part of a jump is penalised.
// A mask or a β that varies raises the flux's degree, and the equations would not be stable.
func (s *Space) reduces(face *mesh.Face) bool {
	raises := func(piece *mesh.Piece) bool {
		held := func(f *mesh.Face) bool {
			return f.Pieces[1] == nil && s.Problem.Boundary(piece.Subdomain, f.Names).Kind == pde.Dirichlet
		}
		return piece != nil && (!s.Problem.Uniform(piece.Subdomain) || slices.ContainsFunc(piece.Faces, held))
	}
	return s.Problem.Dim == 3 && s.Problem.SelfAdjoint() && (face.Surface == nil || face.Surface.Plane != nil) && !slices.ContainsFunc(face.Pieces[:], raises)
}

// traceFunctions returns the polynomials up to a degree, made orthonormal on a face. On a flat
// face the normal coordinate adds nothing. On a curved one it adds less the more it is flat,
// and what it adds is kept as long as it outweighs the degrees that are left out.
func traceFunctions(face *mesh.Face, dim, degree int) dense.Matrix {
	const leastPart, decay = 0.01, 0.15 // decay is how a resolved solution falls from one degree to the next
	n, measure := len(face.Points), face.Measure()
	axes := coordinateAxes
	if face.Surface != nil {
		axes = principalAxes(&face.Rule, dim)
	} else { // so that congruent walls have the same functions
		across := wallNumber(face.Normals[0]) / 2
		axes[across], axes[dim-1] = axes[dim-1], axes[across]
	}
	frame, radii := boxAround(face.Points, axes, dim, 1)
	variables := dim - 1
	if face.Surface != nil && face.Surface.Plane == nil && dim > 1 {
		frame.Axes[variables] = geometry.AddScaled(vec{}, radii[variables]/radii[0], frame.Axes[variables])
		variables++
	}
	modes := modesUpTo(variables, degree)
	slices.SortStableFunc(modes, func(a, b Mode) int { return a[dim-1] - b[dim-1] })

	table := dense.Packed(make([]float64, 3*n*(degree+1)), 3*n, degree+1)
	for p, x := range face.Points {
		for i, input := range frame.Inputs(x) {
			row := table.Row(3*p + i)
			if patchwork.Legendre(row, input); i == dim-1 {
				for k := 1; k < len(row); k++ {
					row[k] = row[k-1] * input
				}
			}
		}
	}
	kept, weighted := make([]float64, 0, len(modes)*n), make([]float64, 0, len(modes)*n)
	candidate := make([]float64, n)
	for _, m := range modes {
		least := leastPart * math.Pow(decay, float64(degree-m.Degree()))
		size := func() (square float64) {
			for p, value := range candidate {
				square += face.Weights[p] * value * value
			}
			return math.Sqrt(square / measure)
		}
		for p := range candidate {
			candidate[p] = table.Row(3 * p)[m[0]] * table.Row(3*p + 1)[m[1]] * table.Row(3*p + 2)[m[2]]
		}
		// The second pass removes what rounding left of the first.
		for pass := 0; pass < 2 && size() > least; pass++ {
			for k := 0; k < len(kept); k += n {
				floats.AddScaled(candidate, -floats.Dot(candidate, weighted[k:k+n]), kept[k:k+n])
			}
		}
		if part := size(); part > least {
			for p, value := range candidate {
				kept, weighted = append(kept, value/part), append(weighted, value/part*face.Weights[p]/measure)
			}
		}
	}
	return dense.Packed(slices.Clone(kept), len(kept)/n, n)
}
