package survey

import (
	"iter"
	"math"
	"slices"
	"strings"

	"github.com/hcpinn/hcpinn/internal/solve/mesh"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

// A probe is a place and a time at which the data are read.
type probe struct {
	pde.Point
	piece *mesh.Piece // that it is in, or on the boundary of
}

// at returns the probe's place at another time.
func (p *probe) at(t float64) *pde.Point { return &pde.Point{X: p.X, T: t, Normal: p.Normal} }

// A sheet is some faces of the partition.
type sheet struct {
	faces  []*mesh.Face
	probes []probe
	area   float64
}

// A border is the boundary that one subdomain has under one list of names.
type border struct {
	sheet
	pde.Boundary
	names []string
}

// A junction is the interface between two subdomains. Its probes have the contact's normal.
type junction struct {
	sheet
	*pde.Contact
}

// enoughProbes in a subdomain or on a sheet. Beyond that, each piece or face has a share of them, and at least one.
const enoughProbes = 512

// spaced yields some of the numbers below count, for one of several lists that share enoughProbes.
func spaced(count, lists int) iter.Seq[int] {
	return func(yield func(int) bool) {
		// An odd step does not keep to one row of a rule with an even order.
		step := (count / max(enoughProbes/lists, 1)) | 1
		for i := min(step, count) / 2; i < count && yield(i); i += step {
		}
	}
}

// moment returns the time of the probe with some number. The golden ratio spreads any run of them evenly.
func (s *Survey) moment(number int) float64 {
	_, share := math.Modf(float64(number+1) * math.Phi)
	return share * s.problem.FinalTime
}

func (s *Survey) placeProbes() {
	subdomains := len(s.problem.Subdomains)
	s.Volumes, s.interior = make([]float64, subdomains), make([][]probe, subdomains)
	pieces := make([]int, subdomains)
	for _, piece := range s.partition.Pieces {
		pieces[piece.Subdomain]++
		s.Volumes[piece.Subdomain] += piece.Measure()
	}
	for _, piece := range s.partition.Pieces {
		probes := &s.interior[piece.Subdomain]
		for i := range spaced(len(piece.Points), pieces[piece.Subdomain]) {
			*probes = append(*probes, probe{pde.Point{X: piece.Points[i], T: s.moment(len(*probes))}, piece})
		}
	}
	s.gatherFaces()
	for _, b := range s.borders {
		s.probeSheet(&b.sheet, b.Subdomain)
	}
	for _, j := range s.interfaces {
		s.probeSheet(&j.sheet, j.Between[0])
	}
}

func (s *Survey) gatherFaces() {
	type key struct {
		subdomains [2]int
		names      string
	}
	sheets := map[key]*sheet{}
	for _, f := range s.partition.Faces {
		var k key
		a := f.Pieces[0].Subdomain
		if other := f.Pieces[1]; other == nil {
			if k = (key{[2]int{a, a}, strings.Join(f.Names, "\x00")}); sheets[k] == nil {
				b := &border{Boundary: s.problem.Boundary(a, f.Names), names: f.Names}
				sheets[k], s.borders = &b.sheet, append(s.borders, b)
			}
		} else if b := other.Subdomain; a == b {
			continue
		} else if k.subdomains = [2]int{min(a, b), max(a, b)}; sheets[k] == nil {
			j := &junction{Contact: s.problem.Contact(a, b)}
			sheets[k], s.interfaces = &j.sheet, append(s.interfaces, j)
		}
		sheets[k].faces = append(sheets[k].faces, f)
		sheets[k].area += f.Measure()
	}
	slices.SortFunc(s.interfaces, func(a, b *junction) int { return slices.Compare(a.Between[:], b.Between[:]) })
}

// probeSheet places probes whose normals point out of a subdomain.
func (s *Survey) probeSheet(on *sheet, from int) {
	for _, f := range on.faces {
		for i := range spaced(len(f.Points), len(on.faces)) {
			on.probes = append(on.probes, probe{pde.Point{X: f.Points[i], T: s.moment(len(on.probes)), Normal: f.NormalFrom(from, i)}, f.Pieces[0]})
		}
	}
}

// each yields the probes of a list, to be read in place.
func each(probes []probe) iter.Seq[*pde.Point] {
	return func(yield func(*pde.Point) bool) {
		for i := 0; i < len(probes) && yield(&probes[i].Point); i++ {
		}
	}
}

// eachAt yields the places of some probes at one time.
func eachAt(probes []probe, t float64) iter.Seq[*pde.Point] {
	return func(yield func(*pde.Point) bool) {
		for i := 0; i < len(probes) && yield(probes[i].at(t)); i++ {
		}
	}
}

// place names a point in space, for a message.
func (s *Survey) place(x vec) string {
	steady := *s.problem
	steady.FinalTime = 0
	return steady.Describe(pde.Point{X: x})
}
