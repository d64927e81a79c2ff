// Package survey checks all that needs a problem's geometry or its data at points, whatever
// the method, and says how the problem was understood.
package survey

import (
	"context"

	"github.com/hcpinn/hcpinn/internal/compute/team"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/mesh"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

type vec = geometry.Vec

// A Survey is what was found of a problem that passed every check.
type Survey struct {
	// Tree is fitted to the problem's surfaces. It is the caller's to split.
	Tree *mesh.Tree

	Volumes    []float64 // by subdomain; 0 for geometry.Uncovered if the regions cover everything
	Parts      []int     // the connected parts of each subdomain
	Components int       // the connected parts of the domain
	Warnings   []string

	problem    *pde.Problem // with a record of faults of its own
	partition  *mesh.Partition
	interior   [][]probe // by subdomain
	borders    []*border
	interfaces []*junction
	component  map[*mesh.Piece]int
}

// The rule has even orders, which put no node in the middle of a cell, where data such as
// sin(r)/r may have no value. By dimension, the widest cells give a plain box a few hundred nodes.
var (
	orders      = mesh.Orders{Volume: 4, Face: 4}
	widestShare = [...]float64{1: 1.0 / 32, 2: 1.0 / 4, 3: 1.0 / 2}
)

// New surveys a problem. It returns the first fault as a [*pde.Fault], or ctx's error.
func New(ctx context.Context, problem *pde.Problem, workers *team.Team) (*Survey, error) {
	s := &Survey{problem: problem.Watched()}
	if err := s.fit(ctx); err != nil {
		return nil, err
	}
	tree := s.Tree.Clone()
	tree.Subdivide(widestShare[problem.Dim])
	s.partition = mesh.NewPartition(tree, orders)
	if err := s.partition.Update(ctx, workers); err != nil {
		return nil, err
	}
	s.placeProbes()
	s.connect()
	for _, check := range []func() error{
		s.checkDomain, s.checkRegions, s.checkNormals, s.checkFaces, s.checkContacts, s.checkControl,
		s.checkValues, s.checkContinuity, s.checkDerivedAdjoint, s.checkAnchors,
	} {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if err := check(); err != nil {
			return nil, err
		}
	}
	s.warnOfOverriddenData()
	return s, nil
}

// fit makes the tree. Data that break along too many surfaces are no fault: the tree ignores those.
func (s *Survey) fit(ctx context.Context) error {
	if s.Tree = mesh.NewTree(s.problem.Layout); s.Tree.FitContext(ctx) {
		return nil
	}
	if plan := s.problem.Plan; plan.Seams != nil && ctx.Err() == nil {
		plan.Seams = nil
		layout, err := geometry.NewLayout(plan)
		if err != nil {
			return err
		}
		if s.Tree = mesh.NewTree(layout); s.Tree.FitContext(ctx) {
			s.Warnings = append(s.Warnings, "the data jump or have kinks along more surfaces than cells can follow, which costs accuracy")
			return nil
		}
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	return s.tooRough()
}
