package geometry

import "math"

// depthOutside is negative where a point is in the domain and on the side.
func (r *Region) depthOutside(side Side, x Vec) float64 {
	if level := r.Domain.level(x, -1); r.Interface == nil || level >= 0 {
		return level
	}
	return r.depthAcross(side, x)
}

// depthAcross is negative on a side of the interface.
func (r *Region) depthAcross(side Side, x Vec) float64 {
	if side == Inside {
		return r.Interface.level(x, -1)
	}
	return -r.Interface.level(x, -1)
}

// A chart is the depth outside a side at the centre of each cell of a grid.
type chart struct {
	grid
	depth  func(Vec) float64
	depths []float64
}

func (r *Region) chart(side Side, within Bounds) chart {
	c := chart{grid: newGrid(r.Dim, within, [...]int{2: 96, 3: 40}[r.Dim]), depth: func(x Vec) float64 { return r.depthOutside(side, x) }}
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

// mayReachZero judges a sample that is lower than its neighbours, the higher of them by rise.
func mayReachZero(height, rise float64) bool { return rise > 0 && height <= 2*rise }

// dip looks between a and b, by golden sections, for a point at which f is below a floor.
func dip(f func(Vec) float64, a, b Vec, floor float64) (Vec, bool) {
	const sections, shorter = 28, 2 - math.Phi
	towards := func(from, to Vec) Vec { return AddScaled(from, shorter, AddScaled(to, -1, from)) }
	x := towards(a, b)
	lowest := f(x)
	for i := 0; i < sections && !(lowest < floor); i++ {
		probe := towards(x, b) // b is always the further end
		if value := f(probe); value < lowest {
			a, x, lowest = x, probe, value
		} else {
			a, b = probe, a
		}
	}
	return x, lowest < floor
}

// survey finds the extent, volume and parts of a side. It closes in on a side that
// is small or thin, and reports false if there is none.
func (r *Region) survey(side Side, limit Bounds) bool {
	const zooms = 8
	within := limit
	for zoom := range zooms {
		c := r.chart(side, within)
		count, found := 0, emptyBounds(r.Dim)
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
		if count > 0 && (within.volume(r.Dim, -1) > c.bounds.volume(r.Dim, -1)/3 || zoom == zooms-1) {
			r.Extent[side], r.maps[side] = within, newPartMap(c)
			r.Volume[side] = c.bounds.volume(r.Dim, -1) * float64(count) / float64(c.cells())
			return true
		}
	}
	return false
}
