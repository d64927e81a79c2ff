package global

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/solve/collocation"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/sampling"
	"github.com/hcpinn/hcpinn/internal/solve/trial"
	"github.com/hcpinn/hcpinn/internal/training/quasi"
)

// A cusp in the data, such as that of |x| in a source, leaves a peak in the residual that no
// width removes. A pole there does.

// enrichPeaks adds a pole wherever a small ball holds much of the loss. The networks
// of before must still match its inputs.
func enrichPeaks(f, before *trial.Function, g *gauge, v *verdict) (added bool) {
	size := f.Region.Size()
	for i, b := range v.batches {
		if b.Residuals[0].Term.Condition != collocation.Equation {
			continue
		}
		var worst int
		for k, row := range v.rows[i] {
			if floats.Norm(row, 2) > floats.Norm(v.rows[i][worst], 2) {
				worst = k
			}
		}
		squares := v.squaresAt(i)
		for range mostPeaks {
			top, held := b.Points[floats.MaxIdx(squares)], 0.0
			for p := range b.Points {
				if geometry.Distance(b.Points[p].X, top.X) < peakReach*size {
					held, squares[p] = held+squares[p], 0
				}
			}
			present := f.Frames[f.ZoneAt(top.Subdomain, top.X)].Enrichments
			if !(held > peakShare*v.loss()) || len(present) >= mostEnrichments {
				break
			}
			summit, width := climb(before, g, b.Residuals[worst], top)
			core := max(coreShare*width, leastCore*size)
			known := slices.ContainsFunc(present, func(e trial.Enrichment) bool {
				return (e.Kind == trial.Pole || e.Kind == trial.Corner) && e.Distance(summit) < width && e.Near < finerPole*core
			})
			if width < peakReach*size && !known {
				enrichSubdomain(f, top.Subdomain, trial.Enrichment{At: summit, Core: core, Near: core, Far: size})
				added = true
			}
		}
	}
	return added
}

// climb returns the place near a start where an unweighted residual is largest, and the distance at which it has halved.
func climb(f *trial.Function, g *gauge, residual collocation.Residual, summit collocation.Point) (geometry.Vec, float64) {
	source, size := quasi.Sobol(0, collocation.ProbeStream), f.Region.Size()
	residual.Scale = nil
	var points []collocation.Point
	var heights []float64
	for search, count := range climbPoints {
		spot := sampling.Spot{At: summit.X, Near: climbNear * size / math.Pow(climbZoom, float64(search)), Far: peakReach * size}
		around := collocation.At(summit.T, g.sampler.Within(f.Region.WithinNear(spot, count, source)...))
		points = slices.DeleteFunc(slices.Insert(around, 0, summit), func(p collocation.Point) bool { return p.Subdomain != summit.Subdomain })
		heights = absolute(f.Evaluate(g.machine, collocation.Batch{Points: points, Residuals: []collocation.Residual{residual}})[0])
		summit = points[floats.MaxIdx(heights)]
	}
	width, half := math.Inf(1), floats.Max(heights)/2
	for p, height := range heights {
		if height < half {
			width = min(width, geometry.Distance(points[p].X, summit.X))
		}
	}
	return summit.X, width
}

func absolute(values []float64) []float64 {
	magnitudes := make([]float64, len(values))
	for i, v := range values {
		magnitudes[i] = math.Abs(v)
	}
	return magnitudes
}
