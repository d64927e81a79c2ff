package solver

import (
	"slices"

	"github.com/hcpinn/hcpinn/internal/solve/geometry"
)

// A zone is a connected part of a side that has a frame, forms and networks of its own. One
// smooth network cannot serve two layers of a wall, or two conductors at different levels.
// Zones are numbered as the region's parts are. A trial function with none listed has the
// two sides as its zones.
type zone struct {
	Inside bool         `json:"inside"`
	At     geometry.Vec `json:"at"` // a point of it
}

// mostZones keeps the normal equations small. With more parts, each side shares its networks.
const mostZones = 8

func zonesOf(region *geometry.Region) (zones []zone) {
	for i := 0; i < len(region.Parts) && 2 < len(region.Parts) && len(region.Parts) <= mostZones; i++ {
		zones = append(zones, zone{region.Parts[i].Side == inside, region.Parts[i].Seed})
	}
	return zones
}

func (t *trial) sideOf(zone int) side {
	switch {
	case t.Zones == nil:
		return side(zone)
	case t.Zones[zone].Inside:
		return inside
	}
	return outside
}

func (t *trial) zoneAt(d *data, s side, x geometry.Vec) int {
	if t.Zones == nil {
		return int(s)
	}
	return d.region.PartOf(s, x)
}

// networks returns how many networks a field has.
func (t *trial) networks() int {
	if t.Sharing == split {
		return len(t.Frames)
	}
	return 1
}

func (t *trial) net(f field, zone int) int { return int(f)*t.networks() + zone%t.networks() }

// zoneOfNet returns a zone that a network serves.
func (t *trial) zoneOfNet(net int) int {
	if t.Sharing == split {
		return net % t.networks()
	}
	return int(outside)
}

// between returns the trial function with just two zones, an inside and an outside one.
func (t *trial) between(zones [2]int) *trial {
	two := &trial{Sharing: t.Sharing, Feature: t.Feature, Frames: []frame{t.Frames[zones[inside]], t.Frames[zones[outside]]}}
	for _, forms := range t.Forms {
		two.Forms = append(two.Forms, []form{forms[zones[inside]], forms[zones[outside]]})
	}
	return two
}

// A zonedBatch is those nodes of a batch whose sides lie in the same zones.
type zonedBatch struct {
	batch
	zones   [2]int
	indices []int // of its nodes in the whole batch; nil if it has them all
}

func (t *trial) sortByZone(d *data, b batch) (sorted []zonedBatch) {
	sides := [2]int{int(inside), int(outside)}
	if t.Zones == nil {
		return []zonedBatch{{b, sides, nil}}
	}
	var used [2]bool
	for _, r := range b.residuals {
		for _, o := range r.operands {
			used[o.side] = true
		}
	}
	for p, n := range b.nodes {
		zones := sides
		for s := range used {
			if used[s] || (side(s) == n.Side && d.Control != nil) {
				zones[s] = t.zoneAt(d, side(s), n.X)
			}
		}
		i := slices.IndexFunc(sorted, func(z zonedBatch) bool { return z.zones == zones })
		if i < 0 {
			i, sorted = len(sorted), append(sorted, zonedBatch{batch: batch{residuals: b.residuals}, zones: zones})
		}
		sorted[i].nodes, sorted[i].indices = append(sorted[i].nodes, n), append(sorted[i].indices, p)
	}
	return sorted
}

// within returns the nodes of a set that lie in a zone or on its surface.
func (t *trial) within(d *data, zone int, set *pointSet) *pointSet {
	s, part := t.sideOf(zone), new(pointSet)
	for i, list := range set.lists() {
		*part.lists()[i] = slices.DeleteFunc(slices.Clone(*list), func(n node) bool {
			return (n.Side != s && list != &set.surface) || t.zoneAt(d, s, n.X) != zone
		})
	}
	return part
}
