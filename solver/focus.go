package solver

import (
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/training/quasi"
)

// A focus is a place near which the solution varies on every scale from Near to Far,
// as it does beside a sharp bend, a corner or a narrow source. The logarithm of the
// distance to it makes that variation even, so a network gets it as an input, and
// points are graded towards it.
type focus struct {
	At    geometry.Vec `json:"at"`
	Core  float64      `json:"core"` // softens the distance to √(|x − At|² + Core²)
	Near  float64      `json:"near"`
	Far   float64      `json:"far"`
	Kind  focusKind    `json:"kind,omitempty"`
	Time  float64      `json:"time,omitempty"`  // of an onset
	Bound bound        `json:"bound,omitempty"` // of a kink
	Level *learned     `json:"level,omitempty"` // of a kink: zero on it, and positive where the bound holds
}

type focusKind string

const (
	// A corner adds the direction from At as two more inputs, since a solution there is r^λ·f(θ).
	corner focusKind = "corner"

	// An onset is a focus in time: the start for the state, or the end for the adjoint.
	// Fast modes die out there, and layers grow from data that disagree.
	onset focusKind = "onset"

	// A kink is the surface on which the control meets a bound.
	kink focusKind = "kink"
)

func (f focus) isPoint() bool { return f.Kind != onset && f.Kind != kink }

func (f focus) distance(x geometry.Vec) float64 {
	return math.Hypot(geometry.Distance(x, f.At), f.Core)
}

// inputs appends the focus's inputs. The first runs from −1 at the distance Near to 1 at Far.
func (f focus) inputs(dst []derivs.Jet, v *derivs.Vars) []derivs.Jet {
	if f.Kind == kink {
		return f.kinkInputs(dst, v)
	}
	if f.Kind == onset {
		since := v[derivs.Time].Shift(-f.Time).Scale(f.direction()).Shift(f.Near)
		return append(dst, derivs.Log(since).Shift(-math.Log(f.Near*f.Far)/2).Scale(2/math.Log(f.Far/f.Near)))
	}
	square := derivs.Const(f.Core * f.Core)
	for i, centre := range f.At {
		offset := v[i].Value - centre
		square.Value, square.Grad[i], square.Hess[i][i] = square.Value+offset*offset, 2*offset, 2
	}
	dst = append(dst, derivs.Log(square).Shift(-math.Log(f.Near*f.Far)).Scale(1/math.Log(f.Far/f.Near)))
	if f.Kind == corner {
		inverse := derivs.Pow(square, -0.5)
		dst = append(dst, v[0].Shift(-f.At[0]).Mul(inverse), v[1].Shift(-f.At[1]).Mul(inverse))
	}
	return dst
}

const (
	gradedReach = 0.15 // the share of Far within which a focus shortens the scale
	gradedShare = 0.5  // of the even points, added around the foci
	sharpBend   = 0.06 // the radius of curvature that needs a focus, as a share of the domain's size
)

// localScale is the length on which the solution varies at x, as a share of that far from any focus.
func localScale(foci []focus, x geometry.Vec) float64 {
	scale := 1.0
	for _, f := range foci {
		scale = min(scale, max(f.distance(x), f.Near)/(gradedReach*f.Far))
	}
	return scale
}

// foci returns those in space, of all zones, each once.
func (t *trial) foci() (foci []focus) {
	for _, frame := range t.Frames {
		for _, f := range frame.Foci {
			if f.isPoint() && !slices.ContainsFunc(foci, func(other focus) bool { return other.At == f.At }) {
				foci = append(foci, f)
			}
		}
	}
	return foci
}

// focusOnGeometry adds a focus behind each sharp bend of the interface and the boundary,
// and in the middle of an inclusion, where the field around it has its poles.
func (r *run) focusOnGeometry() {
	t, size := r.trial, r.region.Size()
	bends := r.region.Bends(sharpBend * size)
	for _, bend := range bends {
		f := focus{At: bend.Focus, Near: bend.Clearance, Far: size}
		if t.Sharing != split {
			f.Core = bend.Clearance
			t.addFocus(f, inside, outside)
			continue
		}
		t.addFocus(f, bend.Around)
	}
	for zone := 0; zone < len(t.Frames) && t.Sharing == split; zone++ {
		r.focusOnInclusions(zone)
	}
}

// focusOnInclusions gives a zone a focus in the middle of each enclosed part that borders it.
func (r *run) focusOnInclusions(zone int) {
	t, size, s := r.trial, r.region.Size(), r.trial.sideOf(zone)
	surface := t.within(r.data, zone, r.probe).surface
	for i, part := range r.region.Parts {
		onPart := func(n node) bool { return r.region.PartOf(s.Other(), n.X) == i }
		if !slices.ContainsFunc(surface, onPart) || slices.ContainsFunc(slices.Concat(r.probe.valueWalls[s.Other()], r.probe.fluxWalls[s.Other()]), onPart) {
			continue
		}
		middle, clearance := part.Extent.Center(), math.Inf(1)
		for n := range all(surface) {
			clearance = min(clearance, geometry.Distance(n.X, middle))
		}
		own, foci := r.region.Holds(s, middle) && t.zoneAt(r.data, s, middle) == zone, &t.Frames[zone].Foci
		known := slices.ContainsFunc(*foci, func(f focus) bool {
			return geometry.Distance(f.At, middle) < min(gradedReach*size, 2*part.Extent.Longest())
		})
		if !own && !known && clearance > 1e-4*size && len(*foci) < mostFoci/2 {
			*foci = append(slices.Clip(*foci), focus{At: middle, Near: clearance, Far: size})
		}
	}
}

// addFocus gives a focus to every zone of the sides.
func (t *trial) addFocus(f focus, sides ...side) {
	for zone := range t.Frames {
		if slices.Contains(sides, t.sideOf(zone)) {
			t.Frames[zone].Foci = append(slices.Clip(t.Frames[zone].Foci), f)
		}
	}
}

// spotsOf returns the foci that are fine enough to need points of their own.
func spotsOf(foci []focus) (spots []geometry.Spot) {
	for _, f := range foci {
		if f.Near < gradedReach*f.Far/2 {
			spots = append(spots, geometry.Spot{At: f.At, Near: f.Near / 2, Far: 2 * gradedReach * f.Far})
		}
	}
	return spots
}

// grade adds points around each focus and onset, evenly in the logarithm of the distance.
func (d *data) grade(set *pointSet, t *trial, source quasi.Source) {
	gradeTimes(set, t.onsets())
	spots := spotsOf(t.foci())
	if len(spots) == 0 {
		return
	}
	each := func(lists ...[]node) (n int) {
		for _, list := range lists {
			n += len(list)
		}
		return int(gradedShare * float64(n) / float64(len(spots)))
	}
	interior, surface := each(set.interior[:]...), each(set.surface)
	walls := each(slices.Concat(set.valueWalls[:]...), slices.Concat(set.fluxWalls[:]...))
	for _, spot := range spots {
		for n := range all(d.timed(d.region.WithinNear(spot, interior, source), 0)) {
			set.interior[n.Side] = append(set.interior[n.Side], *n)
		}
		set.surface = append(set.surface, d.timed(d.region.OnInterfaceNear(spot, surface, source), 0)...)
		d.addWalls(set, d.timed(d.region.OnBoundaryNear(spot, walls, source), 0))
	}
}
