package mesh

import (
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/text/formula"
)

// A seam that moves, such as the rim of a travelling spot of heat, can be no face of the mesh.
// The data are integrated across it at each time, by a rule of that time's own.

// A Moment is some seams, which are formulas in space and time, at one time.
type Moment struct {
	Seams []*formula.Program
	Time  float64
}

// cutsIn returns the seams that may cross a box.
func (m Moment) cutsIn(box bounds) (cuts []cut) {
	for _, seam := range m.Seams {
		if values := seam.Range(Intervals(box, m.Time, m.Time)); !(values.Lo >= 0 || values.Hi <= 0) {
			cuts = append(cuts, cut{value: func(x vec) float64 { return seam.Value(formula.Inputs{x[0], x[1], x[2], m.Time}) }})
		}
	}
	return cuts
}

// Crosses reports whether any of the seams may cross a box.
func (m Moment) Crosses(box geometry.Bounds) bool { return m.cutsIn(box) != nil }

// CutPiece makes a rule for a piece that follows some seams, in the memory of dst. It reports false if none crosses its cell.
func (p *Partition) CutPiece(dst *Rule, piece *Piece, m Moment) bool {
	cell := piece.Cell
	cuts := m.cutsIn(cell.Bounds)
	if cuts == nil {
		return false
	}
	if !piece.Whole {
		cuts = append(cuts, cutsOf(cell.Surfaces)...)
	}
	dst.Points, dst.Weights = dst.Points[:0], dst.Weights[:0]
	q := &quadrature{p.volumeRule, p.Dim, p.nudge(cell.Bounds)}
	q.segments(cell.Bounds, p.axes(), cuts, 0, func(s *segment) {
		if piece.Whole || cell.Signs(s.at(0.5)) == piece.Signs {
			dst.addLine(s, q.Gauss)
		}
	})
	return true
}

// ProjectOnWall writes values for a face's nodes, with which its rule integrates f against polynomials
// as one that follows some seams would. It reports false if none crosses the face, or that is not a whole wall.
func (p *Partition) ProjectOnWall(dst []float64, face *Face, m Moment, f func(geometry.Vec) float64) bool {
	nodes := p.faceRule.Nodes
	if face.Surface != nil || p.Dim == 1 || float64(len(face.Points)) != math.Pow(float64(len(nodes)), float64(p.Dim-1)) || (p.Dim == 3 && !face.Pieces[0].Whole) {
		return false
	}
	inner := bounds{Min: face.Points[0], Max: face.Points[len(face.Points)-1]}
	beyond := nodes[0] / (1 - 2*nodes[0])
	box := bounds{Min: geometry.AddScaled(inner.Min, -beyond, inner.Size()), Max: geometry.AddScaled(inner.Max, beyond, inner.Size())}
	cuts, axes := m.cutsIn(box), slices.DeleteFunc(p.axes(), func(axis int) bool { return face.Normals[0][axis] != 0 })
	if cuts == nil {
		return false
	}
	clear(dst)
	// The nodes run along the first axis, and then along any second.
	along := [2][]float64{make([]float64, len(nodes)), make([]float64, len(dst)/len(nodes))}
	q := &quadrature{p.faceRule, p.Dim, p.nudge(box)}
	q.points(box, axes, cuts, 0, func(x vec, weight float64) {
		along[1][0] = 1
		for i, axis := range axes {
			p.faceRule.lagrange(along[i], (x[axis]-box.Min[axis])/(box.Max[axis]-box.Min[axis]))
		}
		amount := weight * f(x)
		for node := range dst {
			dst[node] += amount * along[0][node%len(nodes)] * along[1][node/len(nodes)] / face.Weights[node]
		}
	})
	return true
}

// lagrange writes the polynomials that are 1 at one node and 0 at the others, at x.
func (g *Gauss) lagrange(dst []float64, x float64) {
	for i, own := range g.Nodes {
		dst[i] = 1
		for _, other := range g.Nodes {
			if other != own {
				dst[i] *= (x - other) / (own - other)
			}
		}
	}
}
