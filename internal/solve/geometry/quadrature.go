package geometry

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"
)

// A Rule integrates smooth functions to high order: Σ Weight·f(X).
type Rule struct{ Interior, Boundary, Interface []Sample }

// Quadrature returns a rule with about cells cells along each axis, and more around
// a small interface and the spots, and order Gauss points along each axis of a cell.
//
// A cell that a surface cuts is reduced one dimension at a time, after R. Saye,
// "High-order quadrature methods for implicitly defined surfaces and volumes in
// hyperrectangles" (2015): along some axis the surface is a graph, so lines along
// it can be split where they cross, and what remains is smooth over the base.
func (r *Region) Quadrature(cells, order int, spots []Spot) Rule {
	q := quadrature{dim: r.Dim, nodes: make([]float64, order), weights: make([]float64, order)}
	quad.Legendre{}.FixedLocations(q.nodes, q.weights, 0, 1)
	surfaces := []surface{r.boundary()}
	if r.Interface != nil {
		surfaces = append(surfaces, r.dividing())
	}
	var curved []cut
	for _, s := range surfaces {
		for k := range s.shape.Pieces {
			if piece := &s.shape.Pieces[k]; !piece.aligned {
				curved = append(curved, cut{piece.value, piece})
			}
		}
	}

	var rule Rule
	all := []int{0, 1, 2}[:r.Dim]
	for _, cell := range r.refine(r.cells(cells, surfaces), spots, [...]int{2: 8, 3: 4}[r.Dim]) {
		q.integrate(cell, all, curved, nil, 0, func(x Vec, weight float64) {
			if r.Domain.Contains(x) {
				rule.Interior = append(rule.Interior, Sample{X: x, Side: r.SideOf(x), Face: NoFace, Weight: weight})
			}
		})
		for i, s := range surfaces {
			samples := []*[]Sample{&rule.Boundary, &rule.Interface}[i]
			for k := range s.shape.Pieces {
				q.integratePiece(cell, &s.shape.Pieces[k], all, curved, r.Domain.Bounds, func(x Vec, weight float64) {
					if sample, ok := s.complete(k, x); ok {
						sample.Weight = weight
						*samples = append(*samples, sample)
					}
				})
			}
		}
	}
	return rule
}

// cells tiles the domain's bounds, with a cell wall on every axis-aligned piece.
func (r *Region) cells(perAxis int, surfaces []surface) []Bounds {
	outer := r.Domain.Bounds
	if r.Domain.Kind != KindBox {
		outer = outer.padded(0.013) // so that no surface touches a wall
	}
	cells := []Bounds{outer}
	for axis := range r.Dim {
		low, high := outer.Min[axis], outer.Max[axis]
		walls := []float64{low, high}
		for _, s := range surfaces {
			for _, piece := range s.shape.Pieces {
				if piece.aligned && piece.axis == axis && low < piece.at && piece.at < high {
					walls = append(walls, piece.at)
				}
			}
		}
		// Cells shrink by halves towards an interface that is small.
		if size := r.surface.Size()[axis]; r.Interface != nil && r.Interface.Kind != KindPlane {
			centre := r.surface.Center()[axis] + 0.013*size
			for reach := 0.3 * size; reach < (high-low)/float64(perAxis); reach *= 2 {
				walls = append(walls, min(max(centre-reach, low), high), min(max(centre+reach, low), high))
			}
		}
		slices.Sort(walls)
		walls = slices.Compact(walls)
		var split []Bounds
		for i, wall := range walls[1:] {
			n := int(math.Ceil(float64(perAxis)*(wall-walls[i])/(high-low) - 1e-9))
			for _, cell := range cells {
				cell.Max[axis] = walls[i]
				for k := n - 1; k >= 0; k-- {
					cell.Min[axis], cell.Max[axis] = cell.Max[axis], wall-(wall-walls[i])*float64(k)/float64(n)
					split = append(split, cell)
				}
			}
		}
		cells = split
	}
	return cells
}

// refine halves the cells until each is small beside its distance from every spot.
func (r *Region) refine(cells []Bounds, spots []Spot, depth int) (refined []Bounds) {
	for _, cell := range cells {
		if depth == 0 || !slices.ContainsFunc(spots, func(s Spot) bool { return cell.Longest() > max(4*s.Near, Distance(cell.Center(), s.At)/1.2) }) {
			refined = append(refined, cell)
			continue
		}
		refined = append(refined, r.refine(cell.Halves([]int{0, 1, 2}[:r.Dim]), spots, depth-1)...)
	}
	return refined
}

type quadrature struct {
	dim            int
	nodes, weights []float64
}

// A cut is a function whose zeros split the integrand.
type cut struct {
	value func(Vec) float64
	piece *Piece
}

type visitor func(x Vec, weight float64)

func (q *quadrature) integratePiece(cell Bounds, piece *Piece, axes []int, cuts []cut, outer Bounds, visit visitor) {
	if !piece.aligned {
		q.integrate(cell, axes, cuts, piece, 0, visit)
		return
	}
	// Of the two cells that share a wall, the lower one takes it.
	if axis := piece.axis; cell.Max[axis] == piece.at || (cell.Min[axis] == piece.at && piece.at == outer.Min[axis] && piece.Face != NoFace) {
		cell.Min[axis], cell.Max[axis] = piece.at, piece.at
		q.integrate(cell, without(axes, axis), cuts, nil, 0, visit)
	}
}

func without(axes []int, axis int) []int {
	return slices.DeleteFunc(slices.Clone(axes), func(a int) bool { return a == axis })
}

// integrate visits the nodes over the given axes of a cell or, given a target, over its surface there.
func (q *quadrature) integrate(cell Bounds, axes []int, cuts []cut, target *Piece, depth int, visit visitor) {
	if len(axes) == 0 {
		visit(cell.Min, 1)
		return
	}
	cuts, steepness := q.crossing(cell, axes, cuts, target)
	if target != nil && !slices.ContainsFunc(cuts, func(c cut) bool { return c.piece == target }) {
		return
	}
	height := slices.MaxFunc(axes, func(a, b int) int { return int(math.Copysign(1, steepness[a]-steepness[b])) })
	meeting := slices.ContainsFunc(cuts, func(c cut) bool { return c.piece != cuts[0].piece })
	leastSteepness := [...]float64{2: 0.6, 3: 0.25}[q.dim]
	if deepest := [...]int{2: 7, 3: 2}[q.dim]; len(axes) > 1 && depth < deepest && (steepness[height] < leastSteepness || meeting) {
		for _, half := range cell.Halves(axes) {
			q.integrate(half, axes, cuts, target, depth+1, visit)
		}
		return
	}

	var onWalls []cut
	for _, c := range cuts {
		for _, wall := range []float64{cell.Min[height], cell.Max[height]} {
			onWalls = append(onWalls, cut{func(x Vec) float64 { x[height] = wall; return c.value(x) }, c.piece})
		}
	}
	var ends []float64
	q.integrate(cell, without(axes, height), onWalls, nil, depth, func(x Vec, weight float64) {
		if target != nil {
			for _, x[height] = range roots(ends[:0], target.value, x, height, cell, 3) {
				visit(x, weight/math.Abs(unit(target.gradient(x))[height]))
			}
			return
		}
		ends = append(ends[:0], cell.Min[height], cell.Max[height])
		for _, c := range cuts {
			ends = roots(ends, c.value, x, height, cell, 6)
		}
		slices.Sort(ends)
		for i, end := range ends[1:] {
			for k := 0; k < len(q.nodes) && end > ends[i]; k++ {
				x[height] = ends[i] + (end-ends[i])*q.nodes[k]
				visit(x, weight*(end-ends[i])*q.weights[k])
			}
		}
	})
}

// crossing returns the cuts that may vanish in a cell. For each axis it also returns
// how steeply the worst of them (or the target) rises along it: the least share of the
// slope that lies along the axis, negative if the slope changes sign.
func (q *quadrature) crossing(cell Bounds, axes []int, cuts []cut, target *Piece) (kept []cut, steepness Vec) {
	side := [...]int{2: 8, 3: 4}[q.dim] // lattice points along an axis
	steepness = Vec{1, 1, 1}
	if len(cuts) == 0 {
		return nil, steepness
	}
	strides, points := make([]int, len(axes)), 1
	for i := range axes {
		strides[i], points = points, points*side
	}
	values := make([]float64, points)
	for _, c := range cuts {
		for p := range values {
			var u Vec
			for i, axis := range axes {
				u[axis] = float64(p/strides[i]%side) / float64(side-1)
			}
			values[p] = c.value(cell.At(u))
		}
		low, high := slices.Min(values), slices.Max(values)
		if margin := (high - low) / 8; low > margin || high < -margin || low == high {
			continue
		}
		if kept = append(kept, c); target != nil && c.piece != target {
			continue
		}
		least, most := Vec{1, 1, 1}, Vec{-1, -1, -1}
		for p := range values {
			var slope Vec
			for i, axis := range axes {
				from := p - strides[i]*(p/strides[i]%side/(side-1))
				slope[axis] = values[from+strides[i]] - values[from]
			}
			for i, share := range unit(slope) {
				least[i], most[i] = min(least[i], share), max(most[i], share)
			}
		}
		for _, axis := range axes {
			steepness[axis] = min(steepness[axis], max(least[axis], -most[axis]))
		}
	}
	return kept, steepness
}
