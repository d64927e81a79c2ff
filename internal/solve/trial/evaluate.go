package trial

import (
	"slices"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/solve/collocation"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/internal/training/loss"
)

// Objective returns the sum of the squares of some batches' residuals, as a function of the parameters.
func (f *Function) Objective(machine loss.Machine, batches []collocation.Batch) *loss.Objective {
	var groups []loss.Group
	for _, b := range batches {
		for _, zoned := range f.sortByZone(b) {
			groups = append(groups, f.compile(zoned, machine.Team))
		}
	}
	return loss.New(machine, f.Networks.Layouts, groups)
}

// Evaluate returns each of a batch's residuals at each point, even one that is part of a total.
// It works through the points in pieces, so that its memory does not grow with them.
func (f *Function) Evaluate(machine loss.Machine, b collocation.Batch) [][]float64 {
	results, residuals := make([][]float64, len(b.Residuals)), slices.Clone(b.Residuals)
	for i := range results {
		results[i], residuals[i].Total = make([]float64, len(b.Points)), 0
	}
	for first := 0; first < len(b.Points); first += evaluatePiece {
		for _, zoned := range f.sortByZone(collocation.Batch{Points: b.Points[first:min(first+evaluatePiece, len(b.Points))], Residuals: residuals}) {
			for k := range zoned.indices {
				zoned.indices[k] += first
			}
			objective := loss.New(machine, f.Networks.Layouts, []loss.Group{f.compile(zoned, machine.Team)})
			values := make([]float64, objective.Len())
			objective.Residuals(values, f.Networks.Params)
			for i, result := range results {
				for k, value := range objective.Row(values, 0, i)[:len(zoned.indices)] {
					result[zoned.indices[k]] = value
				}
			}
		}
	}
	return results
}

// Values returns each field at points of one subdomain.
func (f *Function) Values(machine loss.Machine, subdomain int, points []collocation.Point) [][]float64 {
	b := collocation.Batch{Points: points}
	for _, field := range f.Problem.Fields() {
		b.Residuals = append(b.Residuals, collocation.Equals(collocation.Term{Field: field}, subdomain, nil))
	}
	return f.Evaluate(machine, b)
}

// Apply returns an operator on a field at each site, or with no operators the field itself.
func (f *Function) Apply(field pde.Field, sites []pde.Site, operators []derivs.Operator) []float64 {
	lenient, machine, results := *f, loss.NewMachine(f.Kernels, f.Threads), make([]float64, len(sites))
	lenient.Problem = f.Problem.Watched() // a bad lift at one of the caller's points is no fault of the problem's
	points, indices := make([]collocation.Point, 0, min(len(sites), evaluatePiece)), []int(nil)
	for s := range f.Region.Subdomains {
		for next := 0; next < len(sites); {
			operand := collocation.Value(field, s, collocation.Constant(1))
			for points, indices = points[:0], indices[:0]; next < len(sites) && len(points) < evaluatePiece; next++ {
				if sites[next].Subdomain == s {
					points, indices = append(points, collocation.Point{Point: sites[next].Point, Subdomain: s}), append(indices, next)
				}
			}
			if operators != nil {
				operand.Operator = func(at *collocation.Site) derivs.Operator { return operators[indices[at.Index]] }
				for _, i := range indices {
					operand.Order = max(operand.Order, orderOf(&operators[i]))
				}
			}
			batch := collocation.Batch{Points: points, Residuals: []collocation.Residual{{Operands: []collocation.Operand{operand}}}}
			for k, value := range lenient.Evaluate(machine, batch)[0] {
				results[indices[k]] = value
			}
		}
	}
	return results
}

func orderOf(op *derivs.Operator) int {
	switch zero := (derivs.Operator{}); {
	case op.A != zero.A:
		return 2
	case op.B != zero.B:
		return 1
	}
	return 0
}
