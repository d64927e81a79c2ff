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
// A tiny one is taken as it comes, since choosing might leave out a whole face.
func (p Points) candidates() int {
	const ratio, leastRatio, tiny, plenty = 8, 2, 32, 1 << 17
	if p.fixed || p.count < tiny {
		return p.count
	}
	return max(min(ratio*p.count, plenty), leastRatio*p.count)
}

// kept returns how many of the candidates a round trains on. Few points cost little, and are all kept.
func (p Points) kept(share float64) int {
	const few = 256
	return min(max(int(share*float64(p.count)), few), p.count)
}

// A survey is the residuals on fresh candidates.
type survey struct {
	groups []pointwise.Group // one for each term
	sizes  [][]float64       // the norm of each candidate's residuals
	losses []float64         // of each term
	loss   float64
}

// survey draws candidates, and uses the objective to evaluate them.
func (m *Model) survey(objective *pointwise.Objective, params []float64) (s survey, err error) {
	s.groups = make([]pointwise.Group, len(m.terms))
	for i, t := range m.terms {
		m.draws++
		if s.groups[i], err = m.draw(t); err != nil {
			return s, inTerm(i, err)
		}
	}
	objective.Load(s.groups)
	residuals := make([]float64, objective.Len())
	if objective.Residuals(residuals, params); objective.Err() != nil {
		return s, objective.Err()
	}
	for i, group := range s.groups {
		sizes := make([]float64, group.X.Rows)
		for r := range group.Residuals {
			for point, residual := range objective.Row(residuals, i, r) {
				if !finite(residual) {
					return s, inTerm(i, fmt.Errorf("residual %d is %v at %v", r+1, residual, group.X.Row(point)))
				}
				sizes[point] = math.Hypot(sizes[point], residual)
			}
		}
		s.sizes, s.losses = append(s.sizes, sizes), append(s.losses, floats.Dot(sizes, sizes))
		if s.loss += s.losses[i]; !finite(s.loss) {
			return s, inTerm(i, errors.New("the squares of the residuals overflow: scale them down"))
		}
	}
	return s, nil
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

// choose returns the groups to train on: some share of each term's points, from a survey's candidates.
//
// On one fixed sample, a second-order method drives the residuals to zero at its points while a
// steep layer settles between them, in the wrong place. So the points follow the residuals.
// Their weights undo that bias: each sample estimates the same mean squares.
func (m *Model) choose(s survey, share float64) []pointwise.Group {
	random, chosen := rand.New(rand.NewPCG(m.Seed, ^m.draws)), slices.Clone(s.groups)
	for i, t := range m.terms {
		if t.candidates() == t.count {
			continue
		}
		candidates := s.groups[i].X
		rows, weights := importance.Thin(candidates, s.sizes[i], t.kept(share), random.Float64())
		chosen[i].X, chosen[i].Scale = mlp.NewMatrix[float64](len(rows), candidates.Cols), weights
		for n, row := range rows {
			copy(chosen[i].X.Row(n), candidates.Row(row))
			chosen[i].Scale[n] = math.Sqrt(weights[n])
		}
	}
	return chosen
}
