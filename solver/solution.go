package solver

import (
	"github.com/hcpinn/hcpinn/internal/solve/collocation"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

// A Solution is trained networks with their problem.
type Solution struct {
	// Report describes the run that made it. In a checkpoint it holds only the course of training.
	Report Report

	problem *Problem
	stated  *pde.Problem
	fields  pde.Solution // its type is its method's, and holds what saves and resumes it
}

// blankSolution states a problem, which as yet has no fields.
func blankSolution(problem Problem) (Solution, error) {
	if problem.Control != nil {
		problem.Control = new(*problem.Control)
	}
	stated, err := problem.stated()
	return Solution{problem: &problem, stated: stated}, err
}

// Problem returns the problem that was solved. Its Control and Faces must not be changed.
func (s *Solution) Problem() Problem { return *s.problem }

// Bounds returns the corners of a box around the domain, with one element for each dimension.
func (s *Solution) Bounds() (min, max []float64) {
	bounds := s.stated.Bounds
	return bounds.Min[:s.stated.Dim], bounds.Max[:s.stated.Dim]
}

// InterfacePoints returns about n points spread over the interface, with their normals,
// in no order. With no interface it returns none.
func (s *Solution) InterfacePoints(n int) (points []Point) {
	for _, p := range collocation.OnInterfaces(s.stated, max(n, 0)) {
		points = append(points, Point{X: p.X, Normal: p.Normal})
	}
	return points
}
