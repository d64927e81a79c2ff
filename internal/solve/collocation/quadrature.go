package collocation

import (
	"context"
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/internal/compute/team"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/mesh"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/internal/solve/sampling"
	"github.com/hcpinn/hcpinn/internal/training/quasi"
)

// A Rule says how fine a quadrature is.
type Rule struct {
	Cells int             // about so many along each axis
	Order int             // Gauss nodes along each axis of a cell
	Spots []sampling.Spot // towards which the cells shrink
}

// mostHalvings, by dimension, bounds the cells around a spot.
var mostHalvings = [...]int{1: 8, 2: 8, 3: 4}

// An outline has some hundreds of nodes on a curve, and some thousands on a surface.
const outlineOrder = 4

var outlineCells = [...]int{1: 1, 2: 64, 3: 8}

// coarseAxes returns those along which a cell must be halved.
func (r *Rule) coarseAxes(tree *mesh.Tree, cell *mesh.Cell) (axes []int) {
	nearSpot := slices.ContainsFunc(r.Spots, func(s sampling.Spot) bool {
		return cell.Longest() > max(4*s.Near, geometry.Distance(cell.Center(), s.At)/1.2)
	})
	for axis, edge := range cell.Size() {
		usual := math.Sqrt2 * tree.Bounds.Size()[axis] / float64(r.Cells)
		finer := nearSpot && edge > cell.Longest()/2 && edge > usual/float64(int(1)<<mostHalvings[tree.Dim])
		if axis < tree.Dim && (edge > usual || finer) && tree.CanSplit(cell, axis) {
			axes = append(axes, axis)
		}
	}
	return axes
}

// Quadrature returns points at t = 0 whose weights integrate smooth functions to high order, on any layout.
func Quadrature(problem *pde.Problem, rule Rule, workers *team.Team) *Set {
	tree := mesh.NewTree(problem.Layout)
	tree.Fit() // if it runs out of cells, the rule is only less accurate
	for cells := tree.Leaves(); len(cells) > 0; cells = cells[1:] {
		if axes := rule.coarseAxes(tree, cells[0]); axes != nil {
			cells = append(cells, tree.Halve(cells[0], axes...)...)
		}
	}
	partition := mesh.NewPartition(tree, mesh.Orders{Volume: rule.Order, Face: rule.Order})
	_ = partition.Update(context.Background(), workers) // it fails only if the context is done

	set := NewSet(len(problem.Materials))
	for _, piece := range partition.Pieces {
		for i, x := range piece.Points {
			set.Add(Point{Point: pde.Point{X: x}, Subdomain: piece.Subdomain, Weight: piece.Weights[i]})
		}
	}
	for _, face := range partition.Faces {
		first, sign := face.Pieces[0].Subdomain, 1.0
		p := Point{Subdomain: first}
		switch second := face.Pieces[1]; {
		case second == nil:
			p.Boundary = new(problem.Boundary(first, face.Names))
		case second.Subdomain == first:
			continue
		default:
			if p.Subdomain, p.Contact = max(first, second.Subdomain), problem.Contact(first, second.Subdomain); p.Contact.Between[0] != first {
				sign = -1
			}
		}
		for i, x := range face.Points {
			p.X, p.Normal, p.Weight = x, geometry.AddScaled(geometry.Vec{}, sign, face.Normals[i]), face.Weights[i]
			set.Add(p)
		}
	}
	return set
}

// OnInterfaces returns about n points spread over the interfaces of any layout.
func OnInterfaces(problem *pde.Problem, n int) []Point {
	if n == 0 || len(problem.Regions) == 0 {
		return nil
	}
	if Scatters(problem.Layout) {
		if s, err := NewSampler(problem); err == nil {
			return s.OnInterface(s.Region.OnInterface(n, quasi.Sobol(0, ProbeStream))...)
		}
	}
	// Each of n equal shares of the area gives the node in which its middle falls.
	nodes := Quadrature(problem, Rule{Cells: outlineCells[problem.Dim], Order: outlineOrder}, team.New(1)).Interface
	var points []Point
	share, passed := Measure(nodes)/float64(n), 0.0
	for _, p := range nodes {
		before := passed
		if passed += p.Weight / share; math.Round(passed) > math.Round(before) {
			points = append(points, p)
		}
	}
	return points
}
