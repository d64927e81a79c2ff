package patches

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A stretch is a time between switches over which a forcing is a polynomial, as near as matters.
// Reading data is dear, and there it is done at Chebyshev nodes and not at those of every step.
type stretch struct {
	from, to float64
	nodes    []float64
	amounts  [][]float64
}

// smoothStretches finds them the first time. Each is checked once in every step, so that no pulse is missed.
func (g *forcing) smoothStretches(ctx context.Context, line *timeline, times []float64) []stretch {
	const leeway = 30 // the amounts that are read have themselves lost a negligible part
	if g.smooth != nil {
		return g.smooth
	}
	g.smooth = []stretch{}
	for i, from := range line.changes {
		s := stretch{from: from, to: append(slices.Clone(line.changes), line.ends[line.steps()])[i+1]}
		var checks []float64
		for k := stepNodes / 2; k < len(times); k += stepNodes {
			if s.holds(times[k]) {
				checks = append(checks, times[k])
			}
		}
		if len(checks)*stepNodes < 2*lanes {
			continue
		}
		for k := range lanes {
			s.nodes = append(s.nodes, s.from+(s.to-s.from)*(1-math.Cos(chebyshevAngle(k)))/2)
		}
		if g.read(ctx, slices.Concat(s.nodes, checks)); ctx.Err() != nil {
			break
		}
		for _, t := range s.nodes {
			s.amounts = append(s.amounts, g.known[t])
		}
		misses := func(t float64) bool {
			miss := make([]float64, g.varying.count)
			copy(miss, s.at(t))
			floats.Sub(miss[:len(g.known[t])], g.known[t])
			return !(floats.Norm(miss, 2) <= leeway*g.negligible())
		}
		if !slices.ContainsFunc(checks, misses) {
			g.smooth = append(g.smooth, s)
		}
	}
	return g.smooth
}

func chebyshevAngle(node int) float64 { return math.Pi * (float64(node) + 0.5) / lanes }

func (s *stretch) holds(t float64) bool { return s.from < t && t < s.to }

// at is the barycentric formula.
func (s *stretch) at(t float64) []float64 {
	sum, total := make([]float64, len(s.amounts[0])), 0.0
	for k, node := range s.nodes {
		if t == node {
			return s.amounts[k]
		}
		weight := float64(1-2*(k%2)) * math.Sin(chebyshevAngle(k)) / (t - node)
		floats.AddScaled(sum, weight, s.amounts[k])
		total += weight
	}
	floats.Scale(1/total, sum)
	return sum
}

func (s *stretch) fill(known map[float64][]float64, times []float64) {
	for _, t := range times {
		if s.holds(t) {
			known[t] = s.at(t)
		}
	}
}
