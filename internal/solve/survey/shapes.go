package survey

import (
	"fmt"
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/mesh"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

func (s *Survey) regionKey(region int) string {
	if s.problem.TwoSided {
		return "interface"
	}
	return fmt.Sprintf("region.%d", region+1)
}

// checkDomain refuses a domain that is empty, and a shape that neither changes it nor names a face.
func (s *Survey) checkDomain() error {
	layout := s.partition.Layout
	joined, cut := make([]bool, 1+len(layout.Add)), make([]bool, len(layout.Cut))
	if len(layout.Cut) > 0 {
		for _, x := range s.partition.Voids() {
			if maker, cutter := layout.Makers(x); maker >= 0 && cutter >= 0 {
				cut[cutter] = true
			}
		}
	}
	switch {
	case len(s.partition.Pieces) > 0:
	case slices.Contains(cut, true):
		return pde.Faultf("domain", "the domain is empty: the cuts leave nothing of it")
	case layout.Domain.Kind == geometry.KindLevelSet:
		return pde.Faultf("domain", "the domain is empty: its formula is negative nowhere between min and max")
	default:
		return pde.Faultf("domain", "the domain is empty: it is too thin for its length, or for its distance from the origin")
	}
	for _, piece := range s.partition.Pieces {
		maker, _ := layout.Makers(piece.Inner)
		joined[maker] = true
	}
	for i, body := range layout.Add {
		if !joined[i+1] && s.areaNamed(body.Name) == 0 {
			return pde.Faultf(fmt.Sprintf("domain.add.%d", i+1), "the shape adds nothing: all of it is in the domain already, or is cut away")
		}
	}
	for i, body := range layout.Cut {
		if !cut[i] && s.areaNamed(body.Name) == 0 {
			return pde.Faultf(fmt.Sprintf("domain.cut.%d", i+1), "the shape cuts nothing: it misses the domain, or what earlier cuts left of it")
		}
	}
	return nil
}

// checkRegions refuses a region that shows nowhere, and an interface without two sides.
func (s *Survey) checkRegions() error {
	layout, pieces := s.partition.Layout, s.partition.Pieces
	if s.problem.TwoSided {
		if side := slices.Index(s.Volumes, 0); side >= 0 {
			return pde.Faultf("interface", "the interface misses the domain: no point of the domain is %s it", layout.Subdomains[side])
		}
		if s.interfaces == nil && s.openPiece() == nil {
			return pde.Faultf("interface", "the interface misses the domain: it passes between its parts")
		}
		return nil
	}
	shows := make([]bool, len(layout.Regions))
	for _, piece := range pieces {
		if region := layout.Region(piece.Inner); region >= 0 {
			shows[region] = true
		}
	}
	hidden := slices.Index(shows, false)
	if hidden < 0 {
		return nil
	}
	name := layout.Regions[hidden].Name
	if i := slices.IndexFunc(pieces, func(piece *mesh.Piece) bool { return layout.RegionHolds(hidden, piece.Inner) }); i >= 0 {
		cover := layout.Region(pieces[i].Inner)
		return pde.Faultf(s.regionKey(hidden), "the region %s is wholly covered by later ones, such as region %d (%s); list it after them",
			name, cover+1, layout.Regions[cover].Name)
	}
	return pde.Faultf(s.regionKey(hidden), "the region %s misses the domain", name)
}

// openPiece returns nil if ∮ n = 0 on each subdomain's pieces, and else the piece that lacks the most face.
// Each axis is judged alone, so that the long sides of a strip do not excuse a missing end.
func (s *Survey) openPiece() (worst *mesh.Piece) {
	const allowed = 0.02 // far above the rule's error, even at the corners of a level set
	gaps, shadows := make([]vec, len(s.Volumes)), make([]vec, len(s.Volumes))
	var widest float64
	for _, piece := range s.partition.Pieces {
		var sum vec
		for _, f := range piece.Faces {
			side := f.Side(piece)
			other := f.Pieces[1-side]
			for i, weight := range f.Weights {
				for axis, component := range f.Normals[i] {
					if sum[axis] += float64(1-2*side) * weight * component; other == nil || other.Subdomain != piece.Subdomain {
						shadows[piece.Subdomain][axis] += weight * math.Abs(component)
					}
				}
			}
		}
		for axis, gap := range sum {
			if gaps[piece.Subdomain][axis] += math.Abs(gap); math.Abs(gap) > widest {
				widest, worst = math.Abs(gap), piece
			}
		}
	}
	for i := range gaps {
		for axis, gap := range gaps[i] {
			if gap > allowed*shadows[i][axis] {
				return worst
			}
		}
	}
	return nil
}

// checkNormals refuses a surface on which no face could be made, because its function steps or is level there.
func (s *Survey) checkNormals() error {
	open := s.openPiece()
	if open == nil {
		return nil
	}
	key, what := s.owner(open.Cell)
	return pde.Faultf(key, "%s has no boundary with a normal near %s: its formula must pass through zero with a slope", what, s.place(open.Inner))
}

// tooRough names the place where the tree is finest.
func (s *Survey) tooRough() error {
	finest := s.Tree.Root
	for _, c := range s.Tree.Leaves() {
		if c.Longest() < finest.Longest() {
			finest = c
		}
	}
	key, what := s.owner(finest)
	return pde.Faultf(key, "%s is too rough or too fine to follow, as near %s: simplify it, and see that any formula passes through zero with a slope",
		what, s.place(finest.Center()))
}

// owner returns the key of the shape that seems to cross a cell, and words for it.
func (s *Survey) owner(c *mesh.Cell) (key, what string) {
	layout := s.Tree.Layout
	within, regions := map[bool]bool{}, map[int]bool{}
	last := -1
	for _, distance := range []float64{0.25, 0.5, 1, 2} {
		for x := range layout.Nearby(c.Center(), distance*c.Longest()) {
			if layout.Bounds.Holds(x) {
				region := layout.Region(x)
				within[layout.Contains(x)], regions[region], last = true, true, max(last, region)
			}
		}
	}
	switch {
	case len(within) > 1 || len(regions) < 2:
		return "domain", "the domain"
	case s.problem.TwoSided:
		return "interface", "the interface"
	}
	return s.regionKey(last), "the region " + layout.Regions[last].Name
}
