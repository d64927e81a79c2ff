package patches

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/solve/hybrid"
	"github.com/hcpinn/hcpinn/internal/solve/mesh"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

// A blender writes an operator that varies in time as a sum of its values at a few times, the
// snapshots. The equations are linear in the coefficients, so it is enough to blend those.
type blender struct {
	snapshots []float64
	misfit    float64 // the most that is left of the coefficients at any time, relatively

	read     func(t float64) []float64 // the coefficients at some probes, each over its largest
	basis    [][]float64               // the snapshots' readings, made orthonormal in turn
	triangle [][]float64               // the amounts of those in each snapshot's
	blends   map[float64][]float64
}

// newBlender takes the snapshots greedily, from some times.
func newBlender(problem *pde.Problem, partition *mesh.Partition, times []float64) *blender {
	const enough, mostSnapshots = 1e-10, 32
	if problem.SteadyOperator() {
		return &blender{snapshots: []float64{0}}
	}
	raw := coefficientProbes(problem, partition)
	rests := make([][]float64, len(times))
	var scales []float64
	for i, t := range times {
		rests[i] = raw(t)
		scales = append(scales, make([]float64, len(rests[i])-len(scales))...)
		for k, value := range rests[i] {
			scales[k] = max(scales[k], math.Abs(value), math.SmallestNonzeroFloat64)
		}
	}
	b := &blender{blends: map[float64][]float64{}, read: func(t float64) []float64 {
		values := raw(t)
		return floats.DivTo(values, values, scales)
	}}
	for _, rest := range rests {
		floats.Div(rest, scales)
	}
	for {
		sizes := make([]float64, len(rests))
		for i, rest := range rests {
			sizes[i] = floats.Norm(rest, math.Inf(1))
		}
		worst := floats.MaxIdx(sizes)
		if b.misfit = sizes[worst]; b.snapshots != nil && (!(b.misfit > enough) || len(b.snapshots) == mostSnapshots) {
			return b
		}
		reading := b.read(times[worst])
		amounts := b.remove(reading)
		size := floats.Norm(reading, 2)
		b.snapshots, b.basis, b.triangle = append(b.snapshots, times[worst]), append(b.basis, floats.ScaleTo(reading, 1/size, reading)), append(b.triangle, append(amounts, size))
		for _, rest := range rests {
			floats.AddScaled(rest, -floats.Dot(rest, reading), reading)
		}
	}
}

// remove takes the basis out of a reading, and returns the amounts.
func (b *blender) remove(reading []float64) []float64 {
	amounts := make([]float64, len(b.basis))
	for range 2 {
		for k, known := range b.basis {
			amount := floats.Dot(reading, known)
			amounts[k] += amount
			floats.AddScaled(reading, -amount, known)
		}
	}
	return amounts
}

// at returns the share of each snapshot in the operator at a time.
func (b *blender) at(t float64) []float64 {
	if len(b.snapshots) == 1 {
		return steadily
	}
	if b.blends[t] == nil {
		shares := b.remove(b.read(t))
		for k, amounts := range slices.Backward(b.triangle) {
			shares[k] /= amounts[k]
			floats.AddScaled(shares[:k], -shares[k], amounts[:k])
		}
		b.blends[t] = shares
	}
	return b.blends[t]
}

// coefficientProbes returns a reader of all that the operator depends on, at some nodes of a
// partition. Its first value is 1, so that the shares of a blend sum to 1.
func coefficientProbes(problem *pde.Problem, partition *mesh.Partition) func(t float64) []float64 {
	const probes = 2000
	var readers []func(dst []float64, t float64) []float64
	each := func(rules int, nodes int, add func(node int)) {
		for node := 0; node < nodes; node += max(1, nodes*rules/probes) | 1 {
			add(node)
		}
	}
	for _, piece := range partition.Pieces {
		each(len(partition.Pieces), len(piece.Points), func(node int) {
			readers = append(readers, func(dst []float64, t float64) []float64 {
				c := problem.Coefficients(piece.Subdomain, &pde.Point{X: piece.Points[node], T: t})
				for axis := range problem.Dim {
					dst = append(append(dst, c.Beta[axis][:axis+1]...), c.Velocity[axis])
				}
				return append(dst, c.Reaction)
			})
		})
	}
	for _, face := range partition.Faces {
		first, second := face.Pieces[0], face.Pieces[1]
		each(len(partition.Faces), len(face.Points), func(node int) {
			if second == nil {
				on := problem.Boundary(first.Subdomain, face.Names)
				readers = append(readers, func(dst []float64, t float64) []float64 {
					return append(dst, problem.Transfer(on.Condition, &pde.Point{X: face.Points[node], T: t, Normal: face.Normals[node]}))
				})
			} else if c := problem.Contact(first.Subdomain, second.Subdomain); c.Resistance.Given() {
				readers = append(readers, func(dst []float64, t float64) []float64 {
					return append(dst, hybrid.Conductance(problem, c, face, &pde.Point{X: face.Points[node], T: t, Normal: face.NormalFrom(c.Between[0], node)}))
				})
			}
		})
	}
	return func(t float64) []float64 {
		values := []float64{1}
		for _, read := range readers {
			values = read(values, t)
		}
		return values
	}
}
