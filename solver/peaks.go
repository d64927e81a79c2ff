package solver

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/training/quasi"
)

const (
	mostFoci  = 20   // on one side
	mostPeaks = 4    // added at once
	peakReach = 0.05 // of the domain's size
	peakShare = 0.15 // of the summed squares, within that reach
)

// A landscape gives a height, never negative, at nodes of one side.
type landscape func(nodes []node) []float64

// focusOnPeaks adds a focus wherever a small ball holds much of the total of the squares.
// It places each on the highest point of the landscape nearby.
func (r *run) focusOnPeaks(nodes []node, squares []float64, total float64, heights landscape) (added bool) {
	size := r.region.Size()
	for range mostPeaks {
		top, held := nodes[floats.MaxIdx(squares)], 0.0
		for p := range nodes {
			if geometry.Distance(nodes[p].X, top.X) < peakReach*size {
				held, squares[p] = held+squares[p], 0
			}
		}
		sides := []side{top.Side}
		if r.trial.Sharing != split {
			sides = []side{inside, outside}
		}
		known := r.trial.Frames[r.trial.zoneAt(r.data, top.Side, top.X)].Foci
		if !(held > peakShare*total) || len(known) >= mostFoci {
			break
		}
		summit, width := r.climb(top, heights)
		f := focus{At: summit.X, Core: max(width/8, 1e-5*size), Far: size}
		if f.Near = f.Core; width < peakReach*size && !slices.ContainsFunc(known, func(k focus) bool { return k.isPoint() && k.distance(f.At) < width && k.Near < 4*f.Near }) {
			r.trial.addFocus(f, sides...)
			added = true
		}
	}
	return added
}

// climb returns the highest node near a start, and the distance at which the height has halved.
func (r *run) climb(summit node, heights landscape) (node, float64) {
	source, size := quasi.Sobol(0, probeStream), r.region.Size()
	var nodes []node
	var found []float64
	// The first search is dense, so that a broad lobe beside a sharp cusp does not win.
	for search, samples := range []int{1024, 128, 128, 128} {
		spot := geometry.Spot{At: summit.X, Near: 0.01 * size / math.Pow(6, float64(search)), Far: peakReach * size}
		nodes = append(nodes[:0], summit)
		for _, s := range r.region.WithinNear(spot, samples, source) {
			if s.Side == summit.Side {
				nodes = append(nodes, node{s, summit.t})
			}
		}
		found = heights(nodes)
		summit = nodes[floats.MaxIdx(found)]
	}
	width := math.Inf(1)
	for p, height := range found {
		if height < floats.Max(found)/2 {
			width = min(width, geometry.Distance(nodes[p].X, summit.X))
		}
	}
	return summit, width
}

// focusOnData looks, on far more points than training has, for a narrow source or target.
// Each number of a search gives other points.
func (r *run) focusOnData(search uint64) (added bool) {
	readers := []func(*node) float64{r.data.source}
	if r.Control != nil {
		readers = append(readers, r.target)
	}
	set := r.draw(Points{Interior: 2048 << r.variables()}, false, quasi.Sobol(2+search, probeStream))
	for _, read := range readers {
		for _, s := range r.region.Sides {
			var usual float64
			heights := func(nodes []node) []float64 {
				values := make([]float64, len(nodes))
				r.inParallel(len(nodes), func(p int) { values[p] = read(&nodes[p]) - usual })
				return values
			}
			squares := heights(set.interior[s])
			usual = floats.Sum(squares) / float64(len(squares))
			total := floats.Dot(squares, squares) * 1e-12 // so that rounding in a constant is no peak
			floats.AddConst(-usual, squares)
			floats.Mul(squares, squares)
			if r.region.Extent[s].Longest() > 8*peakReach*r.region.Size() {
				added = r.focusOnPeaks(set.interior[s], squares, total+floats.Sum(squares), func(nodes []node) []float64 { return magnitudes(heights(nodes)) }) || added
			}
		}
	}
	return added
}

func (r *run) inParallel(n int, work func(i int)) {
	const chunk = 256
	r.Team.Run((n+chunk-1)/chunk, func(_, task int) {
		for i := task * chunk; i < min((task+1)*chunk, n); i++ {
			work(i)
		}
	})
}

func magnitudes(values []float64) []float64 {
	for i, v := range values {
		values[i] = math.Abs(v)
	}
	return values
}

// focusOnCorners adds a focus at each corner around which a large residual gathers.
func (r *run) focusOnCorners(v *verdict) (added bool) {
	const leastResidual, leastShare = 1e-4, 0.04
	if v.residual() < leastResidual {
		return false
	}
	size := r.region.Size()
	for _, at := range r.region.Corners() {
		var held float64
		var touches [2]bool
		for g, b := range v.batches {
			for p, square := range v.squaresAt(g) {
				if n := &b.nodes[p]; geometry.Distance(n.X, at) < peakReach*size {
					held, touches[n.Side] = held+square, true
				}
			}
		}
		touches[inside] = touches[inside] || r.region.Locate(at).OnInterface
		for s, frame := range r.trial.Frames[:2] {
			known := slices.ContainsFunc(frame.Foci, func(f focus) bool { return f.Kind == corner && f.At == at })
			if held > leastShare*v.loss() && !known && len(frame.Foci) < mostFoci && (touches[s] || r.trial.Sharing != split) {
				r.trial.addFocus(focus{At: at, Core: 1e-5 * size, Near: 1e-3 * size, Far: size, Kind: corner}, side(s))
				added = true
			}
		}
	}
	return added
}

// focusOnResiduals looks for the places where the equations resist: corners, and kinks in the data.
func (r *run) focusOnResiduals(v *verdict) (added bool) {
	before := r.clone() // its networks still match its inputs
	if r.focusOnOnsets(v) || r.focusOnCorners(v) || r.focusOnKinks(v, before) {
		return true
	}
	for g, b := range v.batches {
		if b.residuals[0].condition != equation {
			continue
		}
		var worst int
		for i, row := range v.rows[g] {
			if floats.Norm(row, 2) > floats.Norm(v.rows[g][worst], 2) {
				worst = i
			}
		}
		plain := b.residuals[worst]
		plain.scale = nil
		heights := func(nodes []node) []float64 {
			return magnitudes(before.evaluate(r.Machine, batch{nodes, []residual{plain}})[0])
		}
		added = r.focusOnPeaks(b.nodes, v.squaresAt(g), v.loss(), heights) || added
	}
	return added
}
