package trial

import (
	"slices"

	"github.com/hcpinn/hcpinn/internal/solve/collocation"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/internal/solve/sampling"
)

// A Zone is a connected part of a subdomain that has a frame, forms and networks of its own. One
// smooth network cannot serve two layers of a wall, or two conductors at different levels.
// Zones are numbered as the region's parts are.
type Zone struct {
	Subdomain int
	At        geometry.Vec // a point of it
}

func zonesOf(region *sampling.Region) (zones []Zone) {
	if len(region.Parts) > region.Subdomains && len(region.Parts) <= mostZones {
		for _, part := range region.Parts {
			zones = append(zones, Zone{part.Subdomain, part.Seed})
		}
	}
	return zones
}

// SubdomainOf returns the subdomain that a zone lies in.
func (f *Function) SubdomainOf(zone int) int {
	if f.Zones == nil {
		return zone
	}
	return f.Zones[zone].Subdomain
}

// ZoneAt returns the zone of a subdomain that is nearest to x.
func (f *Function) ZoneAt(subdomain int, x geometry.Vec) int {
	if f.Zones == nil {
		return subdomain
	}
	return f.Region.PartOf(subdomain, x)
}

// Within returns the points of a set that lie in a zone or on its surface.
func (f *Function) Within(zone int, set *collocation.Set) *collocation.Set {
	s := f.SubdomainOf(zone)
	return set.Where(func(p *collocation.Point) bool {
		return (p.Subdomain == s || p.Contact != nil) && f.ZoneAt(s, p.X) == zone
	})
}

// netsPerField returns how many networks a field has.
func (f *Function) netsPerField() int {
	if f.Sharing == Split {
		return len(f.Frames)
	}
	return 1
}

func (f *Function) net(field pde.Field, zone int) int {
	return int(field)*f.netsPerField() + zone%f.netsPerField()
}

// Serves returns the field of a network, and the zones that it serves, in order.
func (f *Function) Serves(net int) (field pde.Field, zones []int) {
	field = pde.Field(net / f.netsPerField())
	for zone := range f.Frames {
		if f.net(field, zone) == net {
			zones = append(zones, zone)
		}
	}
	return field, zones
}

// A zonedBatch is those points of a batch at which each subdomain in use has the same zone.
type zonedBatch struct {
	collocation.Batch
	zones   []int // by subdomain
	indices []int // of its points in the whole batch
}

func (f *Function) sortByZone(b collocation.Batch) (sorted []zonedBatch) {
	zones, used := make([]int, f.Region.Subdomains), make([]bool, f.Region.Subdomains)
	for s := range zones {
		zones[s] = s
	}
	if f.Zones == nil {
		indices := make([]int, len(b.Points))
		for i := range indices {
			indices[i] = i
		}
		return []zonedBatch{{b, zones, indices}}
	}
	for _, r := range b.Residuals {
		for _, o := range r.Operands {
			used[o.Subdomain] = true
		}
	}
	for i, p := range b.Points {
		for s := range used {
			if used[s] {
				zones[s] = f.ZoneAt(s, p.X)
			}
		}
		k := slices.IndexFunc(sorted, func(z zonedBatch) bool { return slices.Equal(z.zones, zones) })
		if k < 0 {
			k, sorted = len(sorted), append(sorted, zonedBatch{Batch: collocation.Batch{Residuals: b.Residuals}, zones: slices.Clone(zones)})
		}
		sorted[k].Points, sorted[k].indices = append(sorted[k].Points, p), append(sorted[k].indices, i)
	}
	return sorted
}
