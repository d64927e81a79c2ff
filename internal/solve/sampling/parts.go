package sampling

import (
	"cmp"
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/training/quasi"
)

// A Part is a connected part of a subdomain.
type Part struct {
	Subdomain int
	Seed      Vec // a point of it
	Extent    Bounds
	Volume    float64
}

// A partMap labels the connected parts of one subdomain, on a grid.
type partMap struct {
	chart
	labels []int32 // from 1; 0 where the subdomain is not
	count  int32
	parts  []int // the region's number for each label, less one
}

func newPartMap(c chart) partMap {
	m := partMap{chart: c, labels: make([]int32, c.cells())}
	severed := map[[2]int]bool{} // neighbours with a thin layer between them
	for cell, centre := range c.centres {
		for axis := 0; axis < 3 && c.depths[cell] < 0; axis++ {
			if x, ok := c.hiddenLayer(cell, axis); ok {
				next, _ := c.neighbour(cell, axis, int(math.Copysign(1, x[axis]-centre[axis])))
				severed[[2]int{cell, next}], severed[[2]int{next, cell}] = true, true
			}
		}
	}
	for start, depth := range c.depths {
		if !(depth < 0) || m.labels[start] != 0 {
			continue
		}
		m.count++
		m.labels[start] = m.count
		for pending := []int{start}; len(pending) > 0; {
			cell := pending[len(pending)-1]
			pending = pending[:len(pending)-1]
			for way := range 6 {
				next, ok := c.neighbour(cell, way/2, way%2*2-1)
				if ok && c.depths[next] < 0 && m.labels[next] == 0 && !severed[[2]int{cell, next}] {
					m.labels[next], pending = m.count, append(pending, next)
				}
			}
		}
	}
	return m
}

// at returns the label of the nearest cell that can be seen from x or, failing that, of the nearest.
func (m *partMap) at(x Vec) int32 {
	var buffer [27]int
	for reach := 1; m.count > 1; reach *= 2 {
		cells, mixed := buffer[:0], false
		for cell := range m.near(m.locate(x), reach) {
			if m.labels[cell] != 0 {
				cells = append(cells, cell)
				mixed = mixed || m.labels[cell] != m.labels[cells[0]]
			}
		}
		if len(cells) == 0 {
			continue
		}
		if mixed {
			slices.SortStableFunc(cells, func(a, b int) int {
				return cmp.Compare(geometry.Distance(x, m.centre(a)), geometry.Distance(x, m.centre(b)))
			})
			for _, cell := range cells[:min(len(cells), len(buffer))] {
				if !blocked(m.depth, x, m.centre(cell)) {
					return m.labels[cell]
				}
			}
		}
		return m.labels[cells[0]]
	}
	return 1
}

// blocked reports whether the way from a to b leaves a subdomain. Either may lie on its surface.
func blocked(depth func(Vec) float64, a, b Vec) bool {
	atA, atB := depth(a), depth(b)
	_, leaves := dip(func(x Vec) float64 { return -depth(x) }, a, b, -max(atA, atB, 0)-1e-9*math.Abs(atA+atB))
	return leaves
}

// separate joins the labels that no surface keeps apart. The grid misses a narrow neck, but two
// labels then meet on one wall of it, where a true gap has them on walls that face each other.
func (r *Region) separate(subdomain int, surfaces [2][]Sample) {
	m := &r.maps[subdomain]
	leader := make([]int32, m.count+1)
	for label := range leader {
		leader[label] = int32(label)
	}
	across := func(x Vec) float64 { return r.depthAcross(subdomain, x) }
	for k, samples := range surfaces {
		onInterface := k == 1
		samples = slices.DeleteFunc(slices.Clone(samples), func(s Sample) bool { return !onInterface && s.Subdomain != subdomain })
		labels, reaches := make([]int32, len(samples)), make([]float64, len(samples))
		for i, a := range samples {
			labels[i], reaches[i] = m.at(a.X), neckSpacings*math.Pow(a.Weight, 1/float64(r.Dim-1))
			for j, b := range samples[:i] {
				first, second := leader[labels[i]], leader[labels[j]]
				if first == second || geometry.Distance(a.X, b.X) > max(reaches[i], reaches[j]) {
					continue
				}
				if apart := geometry.Dot(a.Normal, b.Normal) < -0.5; apart || (!onInterface && r.Interface != nil && blocked(across, a.X, b.X)) {
					continue
				}
				for label := range leader {
					if leader[label] == max(first, second) {
						leader[label] = min(first, second)
					}
				}
			}
		}
	}
	renamed, count := make([]int32, len(leader)), int32(0)
	for label := int32(1); label <= m.count; label++ {
		if renamed[label] = renamed[leader[label]]; leader[label] == label {
			count = min(count+1, mostParts)
			renamed[label] = count
		}
	}
	for cell, label := range m.labels {
		m.labels[cell] = renamed[label]
	}
	m.count = count
}

// findParts numbers the parts. The first of each subdomain has the subdomain's own number.
func (r *Region) findParts() {
	r.Parts = make([]Part, r.Subdomains)
	var surfaces [2][]Sample
	if n := 1024 << (r.Dim - 1); max(r.maps[0].count, r.maps[r.Outer()].count) > 1 {
		surfaces = [2][]Sample{r.OnBoundary(n, quasi.Sobol(0, 0)), r.OnInterface(n, quasi.Sobol(0, 0))}
	}
	for subdomain := range r.Subdomains {
		m := &r.maps[subdomain]
		if m.count > 1 {
			r.separate(subdomain, surfaces)
		}
		for label := range m.count {
			if m.parts = append(m.parts, subdomain); label > 0 {
				m.parts[label], r.Parts = len(r.Parts), append(r.Parts, Part{})
			}
			part := m.describe(label + 1)
			if part.Subdomain, part.Extent = subdomain, part.Extent.Intersect(r.Extent[subdomain]); m.count == 1 {
				part.Extent = r.Extent[subdomain]
			}
			r.Parts[m.parts[label]] = part
		}
	}
	// A part may have a thin end that no cell found.
	for i, samples := range surfaces {
		for _, sample := range samples {
			for subdomain := range r.Subdomains {
				if part := &r.Parts[r.PartOf(subdomain, sample.X)]; r.maps[subdomain].count > 1 && (i == 1 || sample.Subdomain == subdomain) {
					part.Extent.Include(sample.X)
				}
			}
		}
	}
}

func (m *partMap) describe(label int32) Part {
	part, deepest := Part{Extent: geometry.EmptyBounds(m.dim())}, 0.0
	for cell, x := range m.centres {
		if m.labels[cell] == label {
			part.Extent.Include(x)
			if part.Volume += m.bounds.Volume(m.dim(), -1) / float64(m.cells()); m.depths[cell] < deepest {
				part.Seed, deepest = x, m.depths[cell]
			}
		}
	}
	part.Extent = m.withMargin(part.Extent)
	return part
}

// PartOf returns the number of the part of a subdomain that is nearest to x.
func (r *Region) PartOf(subdomain int, x Vec) int {
	m := &r.maps[subdomain]
	if m.count == 0 {
		return subdomain
	}
	return m.parts[m.at(x)-1]
}

// Only returns the region with one subdomain cut down to one of its parts.
func (r *Region) Only(part int) *Region {
	only, subdomain := *r, r.Parts[part].Subdomain
	if r.maps[subdomain].count > 1 {
		only.Extent, only.Volume = slices.Clone(r.Extent), slices.Clone(r.Volume)
		only.Extent[subdomain], only.Volume[subdomain] = r.Parts[part].Extent, r.Parts[part].Volume
		only.omits = func(s int, x Vec) bool { return s == subdomain && r.PartOf(s, x) != part }
	}
	return &only
}
