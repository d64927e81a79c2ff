package geometry

import (
	"math"

	"github.com/hcpinn/hcpinn/internal/training/quasi"
)

// A Sample is a point of a side, of the boundary or of the interface.
type Sample struct {
	X      Vec
	Normal Vec     // out of the domain, or from inside to outside
	Side   Side    // Outside on the interface
	Piece  int     // of the shape, on a surface
	Face   int     // of a box; NoFace otherwise
	Weight float64 // the volume or area that it stands for
	Time   float64 // in (0, 1), spread evenly together with X
}

// mostTries bounds the rejections for each sample.
const mostTries = 2000

// Within returns n points spread evenly over a side.
func (r *Region) Within(side Side, n int, source quasi.Source) []Sample {
	return r.fill(r.Extent[side], n, source(), func(x Vec) bool { return r.Holds(side, x) })
}

// Throughout returns n points spread evenly over the domain.
func (r *Region) Throughout(n int, source quasi.Source) []Sample {
	return r.fill(r.Domain.Bounds, n, source(), r.Domain.Contains)
}

func (r *Region) fill(bounds Bounds, n int, next quasi.Sequence, accept func(Vec) bool) []Sample {
	samples, tries := make([]Sample, 0, n), 0
	for ; len(samples) < n && tries < mostTries*n; tries++ {
		u := next()
		if x := bounds.At(Vec{u[0], u[1], u[2]}); accept(x) {
			samples = append(samples, Sample{X: x, Side: r.SideOf(x), Face: NoFace, Time: u[r.Dim]})
		}
	}
	for i := range samples {
		samples[i].Weight = bounds.volume(r.Dim, -1) / float64(tries)
	}
	return samples
}

// A surface is the boundary or the interface.
type surface struct {
	*Region
	shape  *Shape
	bounds Bounds
}

func (r *Region) boundary() surface { return surface{r, r.Domain, r.Domain.Bounds} }

func (r *Region) dividing() surface { return surface{r, r.Interface, r.surface} }

// OnBoundary returns n points of the boundary. A small face gets more than its share.
func (r *Region) OnBoundary(n int, source quasi.Source) []Sample {
	return r.boundary().sample(n, source)
}

// OnInterface returns n points of the interface, or none if there is none.
func (r *Region) OnInterface(n int, source quasi.Source) []Sample {
	if r.Interface == nil {
		return nil
	}
	return r.dividing().sample(n, source)
}

// complete describes a point of piece k, and reports whether it belongs to the surface.
func (s surface) complete(k int, x Vec) (Sample, bool) {
	piece := &s.shape.Pieces[k]
	if !(s.shape.level(x, k) <= 0) {
		return Sample{}, false
	}
	sample := Sample{X: x, Normal: unit(piece.gradient(x)), Side: Outside, Piece: k, Face: NoFace}
	nudge := 1e-9 * s.Size()
	if s.shape == s.Interface {
		return sample, s.Domain.Contains(AddScaled(x, nudge, sample.Normal)) && s.Domain.Contains(AddScaled(x, -nudge, sample.Normal))
	}
	sample.Face, sample.Side = piece.Face, s.SideOf(AddScaled(x, -nudge, sample.Normal))
	return sample, !math.IsNaN(sample.Normal[0]) && !s.omits(sample.Side, x)
}

func (s surface) sample(n int, source quasi.Source) []Sample {
	areas, total, present := make([]float64, len(s.shape.Pieces)), 0.0, 0
	for k := range areas {
		for _, sample := range s.samplePiece(k, 32, quasi.Sobol(0, 0)) {
			areas[k] += sample.Weight
		}
		if total += areas[k]; areas[k] > 0 {
			present++
		}
	}
	samples, share := make([]Sample, 0, n), 0.0
	for k, area := range areas {
		if area > 0 {
			share += 0.75*area/total + 0.25/float64(present)
			samples = append(samples, s.samplePiece(k, int(math.Round(share*float64(n)))-len(samples), source)...)
		}
	}
	return samples
}

func (s surface) samplePiece(k, n int, source quasi.Source) []Sample {
	piece, samples := &s.shape.Pieces[k], make([]Sample, 0, n)
	sequences := []quasi.Sequence{source()}
	for piece.chart == nil && !piece.aligned && len(sequences) < s.Dim {
		sequences = append(sequences, source())
	}
	tries := 0
	for ; len(samples) < n && tries < 64*n; tries++ {
		axis := tries % len(sequences)
		u := sequences[axis]()
		s.candidates(piece, axis, u, func(x Vec, area func(normal Vec) float64) {
			if sample, ok := s.complete(k, x); ok && len(samples) < n {
				sample.Weight, sample.Time = area(sample.Normal), u[s.Dim-1]
				samples = append(samples, sample)
			}
		})
	}
	for i := range samples {
		samples[i].Weight /= float64(tries)
	}
	return samples
}

// candidates visits the points of a piece that u selects, with the area that each stands
// for in one try. A piece with no chart is met by lines along each axis in turn.
func (s surface) candidates(piece *Piece, axis int, u [quasi.Dimensions]float64, visit func(Vec, func(normal Vec) float64)) {
	if piece.chart != nil {
		x, area := piece.chart(u[0], u[1])
		visit(x, func(Vec) float64 { return area })
		return
	}
	bounds := s.bounds
	if piece.aligned {
		axis = piece.axis
	} else {
		bounds = bounds.padded(0.01)
	}
	var across Vec
	across[(axis+1)%s.Dim] = u[0]
	if s.Dim == 3 {
		across[(axis+2)%3] = u[1]
	}
	x := bounds.At(across)
	if piece.aligned {
		x[axis] = piece.at
		visit(x, func(Vec) float64 { return bounds.volume(s.Dim, axis) })
		return
	}
	for _, x[axis] = range roots(nil, piece.value, x, axis, bounds, 48) {
		visit(x, func(normal Vec) float64 {
			var density float64
			for i := range s.Dim {
				density += math.Abs(normal[i]) / bounds.volume(s.Dim, i)
			}
			return float64(s.Dim) / density
		})
	}
}

// roots appends the places where f changes sign on the line through x along an axis.
func roots(found []float64, f func(Vec) float64, x Vec, axis int, bounds Bounds, steps int) []float64 {
	along := func(s float64) float64 {
		x[axis] = s
		return f(x)
	}
	a := bounds.Min[axis]
	fa := along(a)
	before, fBefore := a, math.NaN()
	for i := range steps {
		b := bounds.Min[axis] + (bounds.Max[axis]-bounds.Min[axis])*float64(i+1)/float64(steps)
		fb := along(b)
		if (fa < 0 && fb >= 0) || (fa >= 0 && fb < 0) {
			found = append(found, rootBetween(along, a, fa, b, fb))
		}
		// A thin layer may lie between the steps.
		if sign := math.Copysign(1, fa); sign*fBefore > sign*fa && sign*fb >= sign*fa && mayReachZero(sign*fa, max(sign*fBefore, sign*fb)-sign*fa) {
			if c, ok := dip(func(s Vec) float64 { return sign * along(s[0]) }, Vec{before}, Vec{b}, 0); ok {
				fc := along(c[0])
				found = append(found, rootBetween(along, before, fBefore, c[0], fc), rootBetween(along, c[0], fc, b, fb))
			}
		}
		before, fBefore, a, fa = a, fa, b, fb
	}
	return found
}

// rootBetween is the Illinois method, run to rounding error.
func rootBetween(f func(float64) float64, a, fa, b, fb float64) float64 {
	for range 100 {
		c := b - fb*(b-a)/(fb-fa)
		if !(min(a, b) <= c && c <= max(a, b)) {
			c = (a + b) / 2
		}
		fc := f(c)
		if fc == 0 || c == a || c == b {
			return c
		}
		if (fc < 0) == (fb < 0) {
			fa /= 2
		} else {
			a, fa = b, fb
		}
		b, fb = c, fc
	}
	return b
}
