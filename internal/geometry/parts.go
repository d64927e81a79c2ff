package geometry

import "math"

// A partMap numbers the connected parts of one side, on a grid.
type partMap struct {
	grid
	labels []int32 // from 1; 0 where the side is not
	count  int
}

// mostParts bounds the work that is done for each part. Further ones share the last number.
const mostParts = 16

func newPartMap(g grid, held []bool) partMap {
	m := partMap{grid: g, labels: make([]int32, len(held))}
	for start := range held {
		if !held[start] || m.labels[start] != 0 {
			continue
		}
		m.count = min(m.count+1, mostParts)
		m.labels[start] = int32(m.count)
		for pending := []int{start}; len(pending) > 0; {
			cell := pending[len(pending)-1]
			pending = pending[:len(pending)-1]
			for next := range g.near(g.coordinates(cell), 1) {
				if held[next] && m.labels[next] == 0 {
					m.labels[next] = int32(m.count)
					pending = append(pending, next)
				}
			}
		}
	}
	return m
}

func (m *partMap) at(x Vec) int {
	for reach := 1; m.count > 1; reach *= 2 {
		label, nearest := int32(0), math.Inf(1)
		for cell := range m.near(m.locate(x), reach) {
			if d := Distance(x, m.centre(cell)); m.labels[cell] != 0 && !(d >= nearest) {
				label, nearest = m.labels[cell], d
			}
		}
		if label != 0 {
			return int(label) - 1
		}
	}
	return 0
}

// Parts returns the number of connected parts, of both sides together.
func (r *Region) Parts() int { return r.parts[Inside].count + r.parts[Outside].count }

// PartOf returns the connected part of a side that is nearest to x.
func (r *Region) PartOf(side Side, x Vec) int {
	if side == Inside {
		return r.parts[Inside].at(x)
	}
	return r.parts[Inside].count + r.parts[Outside].at(x)
}
