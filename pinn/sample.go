package pinn

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/training/importance"
	"github.com/hcpinn/hcpinn/internal/training/pointwise"
	"github.com/hcpinn/hcpinn/mlp"
)

// candidates returns how many points a sample is chosen from. Eight to one finds a layer that
// slips between the sample's points, for the cost of a few gradients. A huge sample needs fewer.
func (p Points) candidates() int {
	const ratio, leastRatio, plenty = 8, 2, 1 << 17
	if p.fixed {
		return p.count
	}
	return max(min(ratio*p.count, plenty), leastRatio*p.count)
}

// resample returns the loss on fresh candidates, and loads the objective with a choice of them.
//
// On one fixed sample, a second-order method drives the residuals to zero at its points while a
// steep layer settles between them, in the wrong place. So the points follow the residuals.
// Their weights undo that bias: each sample estimates the same mean squares.
func (m *Model) resample(objective *pointwise.Objective, params []float64) (loss float64, err error) {
	groups := make([]pointwise.Group, len(m.terms))
	for i, t := range m.terms {
		m.draws++
		if groups[i], err = m.draw(t); err != nil {
			return 0, inTerm(i, err)
		}
	}
	objective.Load(groups)
	residuals := make([]float64, objective.Len())
	if objective.Residuals(residuals, params); objective.Err() != nil {
		return 0, objective.Err()
	}
	random := rand.New(rand.NewPCG(m.Seed, ^m.draws))
	chosen := slices.Clone(groups)
	for i, group := range groups {
		sizes := make([]float64, group.X.Rows)
		for r := range group.Residuals {
			for point, residual := range objective.Row(residuals, i, r) {
				if !finite(residual) {
					return 0, inTerm(i, fmt.Errorf("residual %d is %v at %v", r+1, residual, group.X.Row(point)))
				}
				sizes[point] = math.Hypot(sizes[point], residual)
			}
		}
		if loss += floats.Dot(sizes, sizes); !finite(loss) {
			return 0, inTerm(i, errors.New("the squares of the residuals overflow: scale them down"))
		}
		if t := m.terms[i]; !t.fixed {
			chosen[i].X, chosen[i].Scale = thin(group.X, sizes, t.count, random)
		}
	}
	objective.Load(chosen)
	return loss, nil
}

// draw returns a term's residuals on its candidates, weighted equally.
func (m *Model) draw(t term) (group pointwise.Group, err error) {
	n := t.candidates()
	group.X, err = t.draw(n, len(m.Domain), m.Seed, m.draws)
	group.Scale = slices.Repeat([]float64{1 / math.Sqrt(float64(n))}, n)
	for _, residual := range t.residuals {
		group.Residuals = append(group.Residuals, func(c *pointwise.Cursor) float64 { return residual(Point{c.X(), c.Index(), m, c}) })
	}
	return group, err
}

func thin(candidates mlp.Matrix[float64], sizes []float64, n int, random *rand.Rand) (x mlp.Matrix[float64], scale []float64) {
	rows, scale := importance.Thin(candidates, sizes, n, random.Float64())
	x = mlp.NewMatrix[float64](len(rows), candidates.Cols)
	for i, row := range rows {
		copy(x.Row(i), candidates.Row(row))
		scale[i] = math.Sqrt(scale[i])
	}
	return x, scale
}
