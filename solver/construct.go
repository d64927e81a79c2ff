package solver

import (
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/solve/chebyshev"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/training/quasi"
)

// A builder chooses a trial function. It reads data only where the problem defines them.
type builder struct {
	*data
	probe    *pointSet
	algebra  *dense.Algebra
	training *Training
	size     float64 // of the boundary, jump and initial data

	soft   bool // leave the state's boundary and initial values to the loss, if the method allows
	fitted bool // a lift was fitted at a high degree, and may be rougher than the solution
}

// roundingError is the share of the data's size within which a condition counts as exact.
const roundingError = 1e-11

func (b *builder) build() (*trial, error) {
	method, t := b.training.Method, new(trial)
	switch {
	case b.region.Interface == nil:
		t.Sharing = single
	case method == Soft:
		t.Sharing = byLabel
	case method == Auto && !b.Ansatz.Feature.given():
		t.Sharing, t.Zones = split, zonesOf(b.region)
	default:
		t.Sharing = byFeature
	}
	for zone := range max(len(t.Zones), 2) {
		own := b.in(t, zone)
		t.Frames = append(t.Frames, b.frame(own.boxOf(b.sidesSharing(t, t.sideOf(zone)))))
	}
	for range b.fields() {
		t.Forms = append(t.Forms, slices.Repeat([]form{{Scale: 1}}, len(t.Frames)))
	}
	if method == Soft || method == HardLearned {
		return t, nil
	}

	b.size = b.dataSize()
	if t.Sharing == byFeature {
		t.Feature = &feature{component: component{Given: b.Ansatz.Feature.given()}, Radius: 1}
		if !t.Feature.Given {
			t.Feature.Product = b.factors(b.region.Interface, b.piecesOfInterface(), []side{inside})
		}
		b.normalizeFeature(t.Feature)
	}
	if t.Sharing != split {
		b.constrain(t, b.region.Sides)
	}
	for zone := 0; zone < len(t.Frames) && t.Sharing == split; zone++ {
		own, alone, s := b.in(t, zone), t.between([2]int{zone, zone}), t.sideOf(zone)
		own.constrain(alone, []side{s})
		for f := range t.Forms {
			t.Forms[f][zone] = alone.Forms[f][s]
		}
		if b.fitted = own.fitted; own.fault() != nil {
			return nil, own.fault()
		}
	}
	b.checkAnsatz(t)
	return t, b.fault()
}

// in returns a builder that sees only one zone of its side.
func (b *builder) in(t *trial, zone int) *builder {
	if t.Zones == nil {
		return b
	}
	own := *b
	own.data, own.probe = b.lenient(), t.within(b.data, zone, b.probe)
	own.region = b.region.Only(zone)
	return &own
}

func (b *builder) sidesSharing(t *trial, s side) []side {
	if t.Sharing == split {
		return []side{s}
	}
	return b.region.Sides
}

func (d *data) boxOf(sides []side) chebyshev.Box {
	first, last := d.region.Extent[sides[0]], d.region.Extent[sides[len(sides)-1]]
	box := chebyshev.Box{Max: chebyshev.Point{derivs.Time: d.FinalTime}}
	for i := range d.region.Dim {
		box.Min[i], box.Max[i] = min(first.Min[i], last.Min[i]), max(first.Max[i], last.Max[i])
	}
	return box
}

func (b *builder) frame(box chebyshev.Box) (f frame) {
	for i := range f.Radius {
		f.Center[i], f.Radius[i] = (box.Min[i]+box.Max[i])/2, (box.Max[i]-box.Min[i])/2
		if b.training.Unscaled && f.Radius[i] != 0 {
			f.Center[i], f.Radius[i] = 0, 1
		}
	}
	return f
}

func pick(lists *[2][]node, sides []side) [][]node { return lists[sides[0] : sides[len(sides)-1]+1] }

func (b *builder) dataSize() (size float64) {
	for n := range all(b.probe.valueWalls[:]...) {
		size = max(size, math.Abs(b.wallValue(n)))
	}
	for n := range all(b.probe.surface) {
		size = max(size, math.Abs(b.jump(n)))
	}
	for n := range all(b.probe.starts[:]...) {
		size = max(size, math.Abs(b.initial(n)))
	}
	return size
}

func (b *builder) normalizeFeature(f *feature) {
	if b.training.Unscaled {
		return
	}
	low, high := math.Inf(1), math.Inf(-1)
	for n := range all(b.probe.interior[:]...) {
		value := f.raw(b.data, n.Side, n, new(n.vars())).Value
		low, high = min(low, value), max(high, value)
	}
	if low < high {
		f.Center, f.Radius = (low+high)/2, (high-low)/2
	}
}

// constrain builds as many conditions as it can into the forms of the sides that share a network.
func (b *builder) constrain(t *trial, sides []side) {
	mask, auto := component{Given: b.Ansatz.Mask.given()}, b.training.Method == Auto
	if !mask.Given {
		mask.Product = b.factors(b.region.Domain, b.valuePieces(b.probe, sides), sides)
	}
	// A capped mask has a jump in its third derivative, which costs more than a soft boundary does.
	insist := !auto || b.Ansatz.Lift.given() || mask.Given
	masked := insist || !slices.ContainsFunc(mask.Product, func(f factor) bool { return f.Capped })
	timed := b.parabolic()
	apply := func(f field, masked, timed bool) {
		for _, s := range sides {
			if t.Forms[f][s].Timed = timed; masked {
				t.Forms[f][s].Mask = mask
			}
		}
	}
	if b.Control != nil {
		apply(adjoint, masked, b.parabolic())
	}
	if b.Ansatz.Lift.given() {
		for _, s := range sides {
			t.Forms[state][s].Lift.Given = true
		}
		apply(state, true, timed)
		return
	}
	if b.soft && !insist {
		return
	}
	lifts, masked, timed := b.lifts(sides, masked, timed)
	for _, s := range sides {
		t.Forms[state][s].Lift.Polynomial = lifts[s]
	}
	apply(state, masked, timed)
}

// valuePieces returns the pieces of the domain on which the sides have a value face.
func (d *data) valuePieces(probe *pointSet, sides []side) (pieces []int) {
	for n := range all(pick(&probe.valueWalls, sides)...) {
		if !slices.Contains(pieces, n.Piece) {
			pieces = append(pieces, n.Piece)
		}
	}
	slices.Sort(pieces)
	return pieces
}

func (b *builder) piecesOfInterface() (pieces []int) {
	for n := range all(b.probe.surface) {
		pieces = append(pieces, n.Piece)
	}
	return slices.Compact(pieces)
}

// factors returns a product that is zero on the pieces of a shape, positive over the
// sides, and about 1 at most. A level that is not smooth all over them is capped.
func (b *builder) factors(shape *geometry.Shape, pieces []int, sides []side) (product []factor) {
	for _, k := range pieces {
		level := func(x geometry.Vec) float64 { return shape.Pieces[k].Level(derivs.At(x, 0)).Value }
		f := factor{Piece: k}
		for n := range all(pick(&b.probe.interior, sides)...) {
			f.Scale = max(f.Scale, -level(n.X))
		}
		switch shape.Kind {
		case geometry.KindBox:
			box := b.boxOf(sides)
			f.Scale = (box.Max[k/2] - box.Min[k/2]) / 2
		case geometry.KindPolar:
			// The level is singular only at the centre, where it is as deep as the radius in each direction.
			f.Capped, f.Scale = true, shape.LeastRadius*2/3
		case geometry.KindLevelSet:
			_, smooth := b.fitWithin(sides, 1e-7*f.Scale, func(n *node) float64 { return level(n.X) })
			if f.Capped = !smooth; f.Capped {
				f.Scale /= 2
			}
		}
		product = append(product, f)
	}
	return product
}

// fit returns a polynomial through data on the samples that draw makes.
func (b *builder) fit(box chebyshev.Box, tolerance float64, draw func(n int, source quasi.Source) []geometry.Sample, read func(*node) float64) (chebyshev.Sum, bool) {
	samples := map[geometry.Vec]geometry.Sample{}
	return chebyshev.Scattered{
		Box: box, Dim: b.region.Dim,
		Points: func(n int) (points [][3]float64) {
			for _, s := range draw(n, quasi.Sobol(1, probeStream)) {
				samples[s.X], points = s, append(points, s.X)
			}
			return points
		},
		Value: func(x chebyshev.Point) float64 { return read(&node{samples[geometry.Vec(x[:3])], x[derivs.Time]}) },
	}.Fit(b.algebra, tolerance)
}

// fitWithin is fit for a function of space alone, over some sides.
func (b *builder) fitWithin(sides []side, tolerance float64, read func(*node) float64) (chebyshev.Sum, bool) {
	box := b.boxOf(sides)
	box.Max[derivs.Time] = 0
	return b.fit(box, tolerance, func(n int, source quasi.Source) (samples []geometry.Sample) {
		for _, s := range sides {
			samples = append(samples, b.region.Within(s, n, source)...)
		}
		return samples
	}, read)
}
