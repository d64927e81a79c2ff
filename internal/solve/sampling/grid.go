package sampling

import "github.com/hcpinn/hcpinn/internal/solve/geometry"

// A grid is equal cells over a box. An edge of no length gets one cell.
type grid struct {
	bounds Bounds
	counts [3]int
}

func newGrid(dim int, bounds Bounds, perAxis int) grid {
	g := grid{bounds, [3]int{1, 1, 1}}
	for i := range dim {
		if bounds.Max[i] > bounds.Min[i] {
			g.counts[i] = perAxis
		}
	}
	return g
}

func (g grid) cells() int { return g.counts[0] * g.counts[1] * g.counts[2] }

func (g grid) coordinates(cell int) [3]int {
	return [3]int{cell % g.counts[0], cell / g.counts[0] % g.counts[1], cell / (g.counts[0] * g.counts[1])}
}

func (g grid) centre(cell int) Vec {
	var u Vec
	for i, c := range g.coordinates(cell) {
		u[i] = (float64(c) + 0.5) / float64(g.counts[i])
	}
	return g.bounds.At(u)
}

// centres yields each cell with its centre.
func (g grid) centres(yield func(int, Vec) bool) {
	for cell := 0; cell < g.cells() && yield(cell, g.centre(cell)); cell++ {
	}
}

// step returns the edges of a cell.
func (g grid) step() Vec {
	size := g.bounds.Size()
	for i, n := range g.counts {
		size[i] /= float64(n)
	}
	return size
}

// near yields the cells within reach steps of the one at the coordinates, along every axis.
func (g grid) near(at [3]int, reach int) func(yield func(cell int) bool) {
	return func(yield func(int) bool) {
		var low, high [3]int
		for i, c := range at {
			low[i], high[i] = max(c-reach, 0), min(c+reach, g.counts[i]-1)
		}
		for z := low[2]; z <= high[2]; z++ {
			for y := low[1]; y <= high[1]; y++ {
				for x := low[0]; x <= high[0]; x++ {
					if !yield(x + g.counts[0]*(y+g.counts[1]*z)) {
						return
					}
				}
			}
		}
	}
}

// locate returns the coordinates of the cell nearest to x.
func (g grid) locate(x Vec) (at [3]int) {
	step := g.step()
	for i, n := range g.counts {
		if n > 1 {
			at[i] = min(max(int((x[i]-g.bounds.Min[i])/step[i]), 0), n-1)
		}
	}
	return at
}

func (g grid) dim() int { return min(g.counts[2]+1, 3) }

// neighbour returns the next cell along an axis, one way (±1), if there is one.
func (g grid) neighbour(cell, axis, way int) (int, bool) {
	at := g.coordinates(cell)[axis] + way
	return cell + way*[3]int{1, g.counts[0], g.counts[0] * g.counts[1]}[axis], 0 <= at && at < g.counts[axis]
}

// withMargin grows the bounds of some centres to hold what lies around them.
func (g grid) withMargin(b Bounds) Bounds {
	return Bounds{Min: geometry.AddScaled(b.Min, -2, g.step()), Max: geometry.AddScaled(b.Max, 2, g.step())}
}
