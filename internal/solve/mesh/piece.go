package mesh

import (
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/internal/solve/geometry"
)

// A Rule integrates smooth functions: Σ Weights·f(Points).
type Rule struct {
	Points  []geometry.Vec
	Weights []float64
}

func (r *Rule) add(x vec, weight float64) {
	r.Points, r.Weights = append(r.Points, x), append(r.Weights, weight)
}

func (r *Rule) addLine(s *segment, g *Gauss) {
	for i, node := range g.Nodes {
		r.add(s.at(node), s.weight*(s.to-s.from)*g.Weights[i])
	}
}

// Measure returns the volume or the area that a rule covers.
func (r *Rule) Measure() (sum float64) {
	for _, weight := range r.Weights {
		sum += weight
	}
	return sum
}

// A Piece is the part of a leaf that lies on one side of each of its surfaces.
type Piece struct {
	Rule
	Cell      *Cell
	Signs     uint64
	Subdomain int
	Inner     geometry.Vec // a point that is well within it
	Whole     bool         // it fills its cell, and its rule is a tensor product
	Faces     []*Face

	clearance float64 // of Inner, in arbitrary units
}

// A Face lies between two pieces, or bounds the domain.
type Face struct {
	Rule
	Normals []geometry.Vec    // from the first piece to the second
	Pieces  [2]*Piece         // the second is nil on the boundary
	Surface *geometry.Surface // nil if it lies on a cell's wall

	Names    []string // on the boundary, as Layout.FacesAt gives them
	Selected int      // of those, how many are from Plan.Faces
}

// Side returns which of a face's pieces one is.
func (f *Face) Side(p *Piece) int { return slices.Index(f.Pieces[:], p) }

// NormalFrom returns the normal at a node that points out of one of the subdomains beside the face.
func (f *Face) NormalFrom(subdomain, node int) geometry.Vec {
	if f.Pieces[0].Subdomain == subdomain {
		return f.Normals[node]
	}
	return geometry.AddScaled(vec{}, -1, f.Normals[node])
}

// Central returns the number of the node that carries the most weight, which is far from the face's edges.
func (f *Face) Central() int { return slices.Index(f.Weights, slices.Max(f.Weights)) }

// A cutting is a leaf's pieces, with those outside the domain, and the faces between them.
type cutting struct {
	pieces []*Piece
	faces  []*Face
}

func (c *cutting) piece(signs uint64) *Piece {
	for _, p := range c.pieces {
		if p.Signs == signs {
			return p
		}
	}
	return nil
}

// beyond stands for all that lies outside the tree.
var beyond = &Piece{Subdomain: geometry.Nowhere}

// cutCell makes the pieces of a leaf, and the faces on its surfaces.
func (p *Partition) cutCell(cell *Cell) *cutting {
	c, cuts := new(cutting), cutsOf(cell.Surfaces)
	q := &quadrature{p.volumeRule, p.Dim, p.nudge(cell.Bounds)}
	if cuts == nil && !p.Contains(cell.Center()) {
		return &cutting{pieces: []*Piece{beyond}}
	}
	c.pieces = p.piecesOf(cell, q, cuts)
	q.Gauss = p.faceRule
	for k := 0; k < min(len(cuts), signBits) && len(c.pieces) > 1; k++ {
		var faces gathering
		q.surface(cell.Bounds, cell.Surfaces[k], slices.Delete(slices.Clone(cuts), k, k+1), 0, func(x, normal vec, weight float64) {
			signs := uint64(0)
			if len(cuts) > 1 {
				signs = cell.Signs(x)
			}
			faces.add(c.piece(signs|1<<k), c.piece(signs&^(1<<k)), x, normal, weight)
		})
		for _, f := range faces {
			f.Surface = cell.Surfaces[k]
		}
		c.faces = append(c.faces, p.named(faces, q.nudge)...)
	}
	return c
}

// piecesOf finds the lines of a leaf's rule first, so that nodes are made only for pieces in the domain.
func (p *Partition) piecesOf(cell *Cell, q *quadrature, cuts []cut) (pieces []*Piece) {
	var lines [][]segment // by piece
	q.segments(cell.Bounds, p.axes(), cuts, 0, func(s *segment) {
		middle := s.at(0.5)
		signs := cell.Signs(middle)
		i := slices.IndexFunc(pieces, func(piece *Piece) bool { return piece.Signs == signs })
		if i < 0 {
			i, pieces, lines = len(pieces), append(pieces, &Piece{Cell: cell, Signs: signs}), append(lines, make([]segment, 0, 3*len(q.Nodes)))
		}
		if clearance := s.weight * (s.to - s.from); clearance > pieces[i].clearance {
			pieces[i].Inner, pieces[i].clearance = middle, clearance
		}
		lines[i] = append(lines[i], *s)
	})
	if len(pieces) == 1 && cuts != nil { // the surfaces only came near
		lines[0] = lines[0][:0]
		q.segments(cell.Bounds, p.axes(), nil, 0, func(s *segment) { lines[0] = append(lines[0], *s) })
	}
	for i, piece := range pieces {
		if piece.Subdomain, piece.Whole = p.Subdomain(piece.Inner), len(pieces) == 1; piece.Subdomain == geometry.Nowhere {
			continue
		}
		count := len(lines[i]) * len(q.Nodes)
		piece.Rule = Rule{make([]vec, 0, count), make([]float64, 0, count)}
		for _, s := range lines[i] {
			piece.addLine(&s, q.Gauss)
		}
	}
	return pieces
}

// A gathering sorts nodes into faces by the pieces on their two sides.
type gathering []*Face

// add leaves out a node beside a piece that was too thin to keep. The equations that the
// faces carry hold without it.
func (g *gathering) add(from, to *Piece, x, normal vec, weight float64) {
	if from == nil || to == nil || (from.Subdomain == geometry.Nowhere && to.Subdomain == geometry.Nowhere) {
		return
	}
	if from.Subdomain == geometry.Nowhere {
		from, to, normal = to, from, geometry.AddScaled(vec{}, -1, normal)
	}
	if to.Subdomain == geometry.Nowhere {
		to = nil
	}
	i := slices.IndexFunc(*g, func(f *Face) bool { return f.Pieces == [2]*Piece{from, to} })
	if i < 0 {
		i, *g = len(*g), append(*g, &Face{Pieces: [2]*Piece{from, to}})
	}
	face := (*g)[i]
	face.add(x, weight)
	face.Normals = append(face.Normals, normal)
}

// named gives the faces that are on the boundary their names.
func (p *Partition) named(faces gathering, nudge vec) []*Face {
	for _, f := range faces {
		if f.Pieces[1] == nil {
			i := f.Central()
			var step float64
			for axis, component := range f.Normals[i] {
				step += 4 * math.Abs(component) * nudge[axis]
			}
			f.Names, f.Selected = p.FacesAt(f.Points[i], f.Normals[i], step)
		}
	}
	return faces
}

// cutWall makes the faces on the wall that two leaves share. Either is nil beyond the tree.
func (p *Partition) cutWall(w wall) []*Face {
	box, nudge := w.box(), vec{math.Inf(1), math.Inf(1), math.Inf(1)}
	var surfaces []*geometry.Surface
	for _, cell := range w.cells {
		if cell == nil {
			continue
		}
		for axis, thickness := range p.nudge(cell.Bounds) {
			nudge[axis] = min(nudge[axis], thickness)
		}
		for _, s := range cell.Surfaces {
			if len(p.cuttings[cell].pieces) > 1 && !slices.Contains(surfaces, s) {
				surfaces = append(surfaces, s)
			}
		}
	}
	pieceAt := func(side int, x vec) *Piece {
		cell := w.cells[side]
		if cell == nil {
			return beyond
		}
		c := p.cuttings[cell]
		if len(c.pieces) == 1 {
			return c.pieces[0]
		}
		// A step of a whole nudge would cross a surface that is tangent to the wall, over a width of its root.
		// It is taken only to pass a piece that was too thin to keep.
		var piece *Piece
		for _, step := range [...]float64{grain(cell.Bounds, w.axis), 2 * p.nudge(cell.Bounds)[w.axis]} {
			if x[w.axis] += float64(2*side-1) * step; piece == nil {
				piece = c.piece(cell.Signs(x))
			}
		}
		return piece
	}
	var faces gathering
	var normal vec
	normal[w.axis] = 1
	if p.Dim == 1 {
		faces.add(pieceAt(0, box.Min), pieceAt(1, box.Min), box.Min, normal, 1)
		return p.named(faces, nudge)
	}
	q := &quadrature{p.faceRule, p.Dim, nudge}
	q.segments(box, without(p.axes(), w.axis), cutsOf(surfaces), 0, func(s *segment) {
		// A tangent surface may touch the very middle.
		from, to := pieceAt(0, s.at(0.4871)), pieceAt(1, s.at(0.4871))
		for i, node := range q.Nodes {
			faces.add(from, to, s.at(node), normal, s.weight*(s.to-s.from)*q.Weights[i])
		}
	})
	return p.named(faces, nudge)
}

// UnitRule returns the Gauss rule with n nodes along each axis of the unit cube.
func UnitRule(dim, n int) (r Rule) {
	q := quadrature{Gauss: GaussRule(n), dim: dim}
	var cube bounds
	copy(cube.Max[:dim], []float64{1, 1, 1})
	q.points(cube, []int{0, 1, 2}[:dim], nil, 0, r.add)
	return r
}
