package figure

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/command/points"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/solver"
)

// closeUp returns, to scale, the part of a stretched view with the most edges across it. It is nil if there is no need.
func (v *view) closeUp() *view {
	const leastStretch, candidates = 1.5, 200
	long := 0
	if v.size[1] > v.size[0] {
		long = 1
	}
	length, axis := (v.max[1-long]-v.min[1-long])*float64(v.size[long])/float64(v.size[1-long]), v.axes[long]
	if leastStretch*length > v.max[long]-v.min[long] {
		return nil
	}
	scores := make([]float64, candidates)
	start := func(k int) float64 { return points.Between(v.min[long], v.max[long]-length, k, candidates) }
	for k := range scores {
		for _, e := range v.edges {
			if x := e.From[axis]; x > v.min[long] && x < v.max[long] && x > start(k) && x < start(k)+length {
				centred := 1 - math.Abs((x-start(k))/length-0.5)
				scores[k] += centred * math.Abs(e.To[v.axes[1-long]]-e.From[v.axes[1-long]])
			}
		}
	}
	if floats.Max(scores) == 0 {
		return nil
	}
	low := start(floats.MaxIdx(scores))
	return v.part(long, low, low+length, "a part to scale")
}

// part returns the view between two coordinates across it (0) or up it (1), with as many pixels.
func (v *view) part(i int, low, high float64, where string) *view {
	detail, axis := *v, v.axes[i]
	detail.min[i], detail.max[i], detail.names, detail.where, detail.edges = low, high, [2]string{"x1", "x2"}, where, nil
	for _, e := range v.edges {
		if max(e.From[axis], e.To[axis]) < low || min(e.From[axis], e.To[axis]) > high {
			continue
		}
		clip := func(end, other [3]float64) [3]float64 {
			if beyond := end[axis] - min(max(end[axis], low), high); beyond != 0 {
				return geometry.AddScaled(end, beyond/(end[axis]-other[axis]), geometry.AddScaled(other, -1, end))
			}
			return end
		}
		e.From, e.To = clip(e.From, e.To), clip(e.To, e.From)
		detail.edges = append(detail.edges, e)
	}
	return &detail
}

// varying returns the first and the last place between which some lists of values do nearly all their changing.
func varying(lists [][]float64) (first, last int) {
	const neglected = 0.002
	variation := make([]float64, len(lists[0])) // up to each place
	for i := range variation[1:] {
		variation[i+1] = variation[i]
		for _, values := range lists {
			if change := math.Abs(values[i+1] - values[i]); finite(change) {
				variation[i+1] += change
			}
		}
	}
	total := variation[len(variation)-1]
	first, _ = slices.BinarySearch(variation, neglected*total)
	last, _ = slices.BinarySearch(variation, (1-neglected)*total)
	return max(first-1, 0), last
}

// layer returns a close-up of a plane, if the state changes only in a band that is too thin to see.
func (v *view) layer(s *solver.Solution) *view {
	const lines, widest = 9, 0.03
	for i := range 2 {
		var lists [][]float64
		n := v.size[i] / 2
		for k := range lines {
			at := make([]solver.Point, n)
			for p := range at {
				at[p].X[i], at[p].X[1-i] = points.Between(v.min[i], v.max[i], p, n), points.Between(v.min[1-i], v.max[1-i], k+1, lines+2)
			}
			lists = append(lists, each(s.Eval(at), points.State.Of))
		}
		if first, last := varying(lists); last > first && float64(last-first) < widest*float64(n) {
			return v.part(i, points.Between(v.min[i], v.max[i], first, n), points.Between(v.min[i], v.max[i], last, n), "the thin layer")
		}
	}
	return nil
}
