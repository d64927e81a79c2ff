package figure

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/solver"
)

// roundingOfFlows returns a flow that is nothing beside the flux within, as that through an insulated face is.
func (d *Drawing) roundingOfFlows() float64 {
	const share = 1e-8
	grid := d.space.Grid([...]int{1: 256, 2: 16, 3: 6}[d.space.Dim()], d.space.FinalTime)
	_, flux := spanOf(each(d.solution.EvalGradient(grid), func(g solver.Gradient) float64 { return sizeOf(g.Flux) }))
	return share * flux * math.Pow(floats.Distance(d.space.Min, d.space.Max, math.Inf(1)), float64(d.space.Dim()-1))
}

// flowsFigure draws each face's flow against time. A sudden change makes flows huge for a
// moment. The axis then keeps to their usual sizes, and a second chart has logarithmic ones.
func flowsFigure(history *solver.FlowHistory, rounding float64) *Figure {
	const faintest = 1e-3 // beside the largest flow at the time, on the logarithmic chart
	settled := settledOf(history.Times)
	pick := func(all []float64) []float64 { return each(settled, func(i int) float64 { return all[i] }) }
	times := pick(history.Times)
	even, peaks := Chart{Title: "flow in through each face", X: "t"}, make([]float64, len(times))
	for k, face := range slices.Sorted(maps.Keys(history.Flows)) {
		flows := pick(history.Flows[face])
		if floats.Norm(flows, math.Inf(1)) <= rounding {
			clear(flows)
		}
		even.Series = append(even.Series, Series{Name: string(face), X: times, Y: flows, Color: k})
		for i, flow := range flows {
			peaks[i] = max(peaks[i], math.Abs(flow))
		}
	}
	usual := usualOf(peaks, times)
	if usual == 0 || slices.Max(peaks) < 3*usual {
		return Charts(1, even)
	}
	logarithmic := Chart{Title: "size of each flow", X: "t", LogX: true, LogY: true}
	even.Title, even.Range = even.Title+", without the peaks", new([2]float64)
	for _, series := range even.Series {
		sizes := series
		sizes.Y = slices.Repeat([]float64{math.NaN()}, len(times))
		for i, flow := range series.Y {
			if math.Abs(flow) <= usual {
				even.Range[0], even.Range[1] = min(even.Range[0], 1.2*flow), max(even.Range[1], 1.2*flow)
			}
			if math.Abs(flow) > faintest*peaks[i] {
				sizes.Y[i] = math.Abs(flow)
			}
		}
		logarithmic.Series = append(logarithmic.Series, sizes)
	}
	return Charts(2, even, logarithmic)
}

// usualOf returns the size that is exceeded only briefly.
func usualOf(sizes, times []float64) float64 {
	const briefShare = 0.02
	sizes, order, last := slices.Clone(sizes), make([]int, len(sizes)), len(sizes)-1
	floats.Argsort(sizes, order)
	for passed := 0.0; last > 0 && passed < briefShare*times[len(times)-1]; last-- {
		i := order[last]
		passed += (times[min(i+1, len(times)-1)] - times[max(i-1, 0)]) / 2
	}
	return sizes[last]
}

// settledOf returns the places of the times that are worth drawing. The steps just after a sudden change
// damp a layer that no mesh resolves, and their flows swing. Their times are as crowded as the very first.
func settledOf(times []float64) (places []int) {
	const youngTimes, crowdedTimes = 500, 30    // as multiples of the first
	const youngShare, crowdedShare = 1e-3, 1e-4 // and at most, as shares of the run
	last := len(times) - 1
	for i, t := range times[:last] {
		if t >= min(youngTimes*times[0], youngShare*times[last]) && times[i+1]-times[max(i-1, 0)] >= min(crowdedTimes*times[0], crowdedShare*times[last]) {
			places = append(places, i)
		}
	}
	return append(places, last)
}
