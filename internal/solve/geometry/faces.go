package geometry

import (
	"math"
	"slices"
)

// WholeBoundary is the name that every part of the boundary has.
const WholeBoundary = "all"

// BoxFaces are the names of a box's faces, in the order of its pieces.
var BoxFaces = []string{"x1_min", "x1_max", "x2_min", "x2_max", "x3_min", "x3_max"}

// FaceNames returns every name that a part of the boundary may have.
func (p *Plan) FaceNames() (names []string) {
	if p.Domain.Kind == KindBox {
		names = slices.Clone(BoxFaces[:2*p.Domain.Dim])
	}
	for _, body := range slices.Concat(p.Add, p.Cut, p.Faces) {
		if body.Name != "" && !slices.Contains(names, body.Name) {
			names = append(names, body.Name)
		}
	}
	return append(names, WholeBoundary)
}

// FacesAt returns the names of the boundary at x, each overriding those after it: the
// Plan.Faces that hold it, a shape's that is added or cut, a box's face, and WholeBoundary.
// It looks at points a nudge to either side, and also says how many of Plan.Faces there were.
func (l *Layout) FacesAt(x, outward Vec, nudge float64) (names []string, selected int) {
	for i := range l.faces {
		if l.selects(&l.faces[i], x, outward, nudge) {
			names = append(names, l.faces[i].name)
		}
	}
	selected = len(names)
	within, beyond := AddScaled(x, -nudge, outward), AddScaled(x, nudge, outward)
	// A cut that only touches the domain from outside takes nothing from it.
	owners, owned := l.joined, within
	if lastAround(l.joined, beyond) >= 0 {
		owners, owned = l.removed, beyond
	}
	for _, owner := range slices.Backward(owners) {
		if owner.name != "" && owner.contains(owned) {
			names = append(names, owner.name)
			break
		}
	}
	if box := &l.joined[0]; box.kind == KindBox && box.contains(within) && !box.contains(beyond) {
		for axis, component := range outward {
			if math.Abs(component) == 1 {
				names = append(names, BoxFaces[2*axis+int(component+1)/2])
			}
		}
	}
	return append(names, WholeBoundary), selected
}

// selects reports whether a named face holds a point of the boundary, and is more than a sliver there.
func (l *Layout) selects(face *solid, x, outward Vec, nudge float64) bool {
	holds := func(x Vec) bool {
		if face.kind == KindLevelSet {
			return face.contains(x)
		}
		return face.contains(AddScaled(x, -nudge, outward)) || face.contains(AddScaled(x, nudge, outward))
	}
	if !holds(x) {
		return false
	}
	width := 1.01 * Nearness * l.Size()
	for _, tangent := range Tangents(l.Dim, outward) {
		goesOn := func(way float64) bool {
			further := AddScaled(x, way*width, tangent)
			return holds(further) && l.Contains(AddScaled(further, -width/64, outward))
		}
		if !goesOn(1) && !goesOn(-1) {
			return false
		}
	}
	return true
}

// FacesNear returns, as FacesAt does, the names of each smooth part of the boundary that is within Nearness
// of x. At a corner there are several. The second point is one next to x in the domain.
func (l *Layout) FacesNear(x, within Vec) (faces [][]string) {
	reach, onBoundary := Nearness*l.Size(), false
	for near := range l.Nearby(x, reach) {
		onBoundary = onBoundary || !l.Contains(near)
	}
	for i := 0; i < len(l.Surfaces) && onBoundary; i++ {
		s, nudge := l.Surfaces[i], reach/100
		if !(s.Distance(x) <= reach) {
			continue
		}
		foot, _ := s.Project(within, nudge/100)
		normal := Unit(s.Gradient(foot))
		if behind, ahead := l.Contains(AddScaled(foot, -nudge, normal)), l.Contains(AddScaled(foot, nudge, normal)); behind != ahead {
			if ahead {
				normal = AddScaled(Vec{}, -1, normal)
			}
			names, _ := l.FacesAt(foot, normal, nudge)
			faces = append(faces, names)
		}
	}
	return faces
}
