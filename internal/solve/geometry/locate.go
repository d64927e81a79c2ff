package geometry

import "math"

// A Location is the subdomain that a point is taken to be in.
type Location struct {
	Subdomain int
	Within    Vec // a point next to it in that subdomain
}

// Nearby yields x, and then points around it at a distance.
func (l *Layout) Nearby(x Vec, distance float64) func(yield func(Vec) bool) {
	// The directions are skewed, so that none runs along a box's face or a diagonal.
	skew := [3]Vec{{1, 0.031, 0.017}, {-0.023, 1, 0.037}, {0.013, -0.029, 1}}
	return func(yield func(Vec) bool) {
		count := [...]int{1: 3, 2: 9, 3: 27}[l.Dim]
		for code := range count {
			var direction Vec
			for axis, digits := 0, code; axis < l.Dim; axis, digits = axis+1, digits/3 {
				direction = AddScaled(direction, [3]float64{0, 1, -1}[digits%3], skew[axis])
			}
			clear(direction[l.Dim:])
			if code > 0 {
				direction = unit(direction)
			}
			if !yield(AddScaled(x, distance, direction)) {
				return
			}
		}
	}
}

// Locate places a point. Within Nearness of the domain it counts as in it, and on an
// interface it is in the subdomain with the higher number.
func (l *Layout) Locate(x Vec) Location {
	// A point that is right on two shapes' surfaces can be in neither, so it counts last.
	own, found := Location{l.Subdomain(x), x}, Location{Subdomain: Nowhere}
	for near := range l.Nearby(x, Nearness*l.Size()) {
		if near == x {
			continue
		}
		if subdomain := l.Subdomain(near); subdomain > found.Subdomain {
			found = Location{subdomain, near}
		}
		if found.Subdomain == len(l.Subdomains)-1 {
			break
		}
	}
	if found.Subdomain == Nowhere {
		found = own
	}
	if found.Subdomain == Nowhere {
		return l.locateInWedge(x)
	}
	return found
}

// locateInWedge looks along the planes that pass by x, for a corner too sharp for Nearby's directions to enter.
func (l *Layout) locateInWedge(x Vec) Location {
	const sharpest = 1e-4 // radians
	near := Nearness * l.Size()
	for _, s := range l.Surfaces {
		if s.Plane == nil || !(math.Abs(s.Value(x)) <= near) {
			continue
		}
		foot := AddScaled(x, -s.Value(x), s.Plane.Normal)
		for _, tangent := range Tangents(l.Dim, s.Plane.Normal) {
			for _, way := range [...][2]float64{{1, 1}, {1, -1}, {-1, 1}, {-1, -1}} {
				within := AddScaled(AddScaled(foot, way[0]*near, tangent), way[1]*near*sharpest/2, s.Plane.Normal)
				if subdomain := l.Subdomain(within); subdomain != Nowhere {
					return Location{subdomain, within}
				}
			}
		}
	}
	return Location{Subdomain: Nowhere}
}
