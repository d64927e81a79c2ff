package sampling

import (
	"math"

	"github.com/hcpinn/hcpinn/internal/solve/geometry"
)

// depthOutside is negative where a point is in the domain and on the subdomain.
func (r *Region) depthOutside(subdomain int, x Vec) float64 {
	if level := r.Domain.Level(x, -1); r.Interface == nil || level >= 0 {
		return level
	}
	return r.depthAcross(subdomain, x)
}

// depthAcross is negative on a subdomain of the interface.
func (r *Region) depthAcross(subdomain int, x Vec) float64 {
	if subdomain == Enclosed {
		return r.Interface.Level(x, -1)
	}
	return -r.Interface.Level(x, -1)
}

// A chart is the depth outside a subdomain at the centre of each cell of a grid.
type chart struct {
	grid
	depth  func(Vec) float64
	depths []float64
}

func (r *Region) chart(subdomain int, within Bounds) chart {
	c := chart{grid: newGrid(r.Dim, within, chartCells[r.Dim]), depth: func(x Vec) float64 { return r.depthOutside(subdomain, x) }}
	c.depths = make([]float64, c.cells())
	for cell, x := range c.centres {
		c.depths[cell] = c.depth(x)
	}
	return c
}

// hiddenLayer looks beside a cell, along an axis, for a layer of the opposite sign that lies
// between the centres. It returns a point in it.
func (c *chart) hiddenLayer(cell, axis int) (Vec, bool) {
	sign := math.Copysign(1, c.depths[cell])
	here, rise := sign*c.depths[cell], 0.0
	for _, way := range [2]int{-1, 1} {
		if next, ok := c.neighbour(cell, axis, way); ok {
			if !(sign*c.depths[next] >= here) {
				return Vec{}, false
			}
			rise = max(rise, sign*c.depths[next]-here)
		}
	}
	if !mayReachZero(here, rise) {
		return Vec{}, false
	}
	a := c.centre(cell)
	b, step := a, c.step()[axis]
	a[axis], b[axis] = max(a[axis]-step, c.bounds.Min[axis]), min(b[axis]+step, c.bounds.Max[axis])
	return dip(func(x Vec) float64 { return sign * c.depth(x) }, a, b, 0)
}

// survey finds the extent, volume and parts of a subdomain. It closes in on a subdomain that
// is small or thin, and reports false if there is none.
func (r *Region) survey(subdomain int, limit Bounds) bool {
	within := limit
	for zoom := range mostZooms {
		c := r.chart(subdomain, within)
		count, found := 0, geometry.EmptyBounds(r.Dim)
		lowest, lowestAt := math.Inf(1), within.Center()
		for cell, x := range c.centres {
			depth := c.depths[cell]
			if depth < 0 {
				found.Include(x)
				count++
				continue
			}
			if depth < lowest && (r.Interface == nil || r.Domain.Contains(x)) {
				lowest, lowestAt = depth, x
			}
			for axis := range r.Dim {
				if x, ok := c.hiddenLayer(cell, axis); ok {
					found.Include(x)
				}
			}
		}
		if found.Min[0] > found.Max[0] {
			found.Include(lowestAt)
		}
		within = c.withMargin(found).Intersect(limit)
		if count > 0 && (within.Volume(r.Dim, -1) > c.bounds.Volume(r.Dim, -1)/3 || zoom == mostZooms-1) {
			r.Extent[subdomain], r.maps[subdomain] = within, newPartMap(c)
			r.Volume[subdomain] = c.bounds.Volume(r.Dim, -1) * float64(count) / float64(c.cells())
			return true
		}
	}
	return false
}
