package patches

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
	"github.com/hcpinn/hcpinn/internal/solve/frontal"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

// A fieldError is what the difference between two degrees says of one field, as squares that are
// integrated over each element.
//
// That difference is the error of the lower degree. On each patch it has a rough part, which the
// patch itself fails to follow, and a smooth part, which comes from elsewhere: from a corner, or
// from data that the nodes resolve poorly. The higher degree's error is what is left of these.
type fieldError struct {
	field        dense.Matrix // in the higher degree, as courses gives it
	size, spread float64      // its square, and that of its variation about its mean

	rough  []float64 // what is left of that part
	smooth []float64 // the whole of that part
	decay  []float64 // of the field's amounts over two degrees
	energy []float64 // the root of ∫ β|∇difference|²

	worst dense.Matrix // ∫ smooth part·v, for the function of time in which that is largest
}

func compare(a, lower *answer, f pde.Field, weights []float64) *fieldError {
	space, n := a.space, len(a.space.Elements)
	higher, low := courses(f, a, lower, weights)
	differences := clone(higher)
	space.Project(differences, lower.space, low)
	fe := &fieldError{field: higher, rough: make([]float64, n), smooth: make([]float64, n), decay: make([]float64, n), energy: make([]float64, n), worst: space.Vectors(1)}
	squares, means := make([]float64, n), make([]float64, n)
	space.Machine.Team.Run(n, func(worker, i int) {
		e := space.Elements[i]
		x, difference := frontal.Rows(higher, e.Own().Start, len(e.Modes)), frontal.Rows(differences, e.Own().Start, len(e.Modes))
		frontal.AddRows(difference, -1, x)
		var tail [2]float64 // of the top two degrees, and of the two below
		for j, mode := range e.Modes {
			square, mean := floats.Dot(x.Row(j), x.Row(j)), x.Row(j)[0]
			if pair := (space.Degree - mode.Degree()) / 2; pair < len(tail) {
				tail[pair] += square
			}
			if f == pde.State {
				square, mean = square+(2*mean+e.LiftPart[j])*e.LiftPart[j], mean+e.LiftPart[j]
			}
			if squares[i] += e.Volume * square; j == 0 {
				means[i] = e.Volume * mean
			}
			part := &fe.rough[i]
			if mode.Degree() <= smoothDegree {
				part = &fe.smooth[i]
			}
			*part += e.Volume * floats.Dot(difference.Row(j), difference.Row(j))
		}
		if f == pde.State {
			squares[i] += e.Volume * e.LiftRest
		}
		fe.decay[i] = min(max(math.Sqrt(ratio(tail[0], tail[1])), fastestDecay), 1)
		fe.rough[i] *= math.Pow(roughLeft*fe.decay[i], 2)
		fe.energy[i] = e.Energy(space.Machine.Workers[worker], difference)
	})
	fe.size = floats.Sum(squares)
	fe.spread = max(fe.size-math.Pow(floats.Sum(means), 2)/space.Volume(), 0)

	byFunction := make([]float64, differences.Cols)
	for _, e := range space.Elements {
		for c, d := range differences.Row(e.Own().Start) {
			byFunction[c] += e.Volume * d * d
		}
	}
	largest := floats.MaxIdx(byFunction)
	for _, e := range space.Elements {
		for j := 0; j < len(e.Modes) && e.Modes[j].Degree() <= smoothDegree; j++ {
			fe.worst.Data[e.Own().Start+j] = e.Volume * differences.Row(e.Own().Start + j)[largest]
		}
	}
	return fe
}

// blame shares the smooth parts out among the elements that cause them, and also returns those
// elements' mean decay. By Galerkin orthogonality, an element's share is about the product of
// its errors in energy for the fields and for the dual solution that has those parts as its source.
func blame(a *answer, lowerDegree int, errors []*fieldError, scales []float64) (shares []float64, decay float64) {
	space := a.space
	var duals []dense.Matrix
	for f, fe := range errors {
		if scales[f] > 0 {
			floats.Scale(1/scales[f], fe.worst.Data)
		}
		duals = append(duals, fe.worst)
	}
	a.dual(duals)
	shares, whole := make([]float64, len(space.Elements)), make([]float64, len(space.Elements))
	space.Machine.Team.Run(len(shares), func(worker, i int) {
		e := space.Elements[i]
		for f, fe := range errors {
			tail := frontal.Rows(duals[f], e.Own().Start, len(e.Modes))
			for j := 0; j < len(e.Modes) && e.Modes[j].Degree() <= lowerDegree; j++ {
				tail.Data[j] = 0
			}
			product := fe.energy[i] * e.Energy(space.Machine.Workers[worker], tail)
			whole[i], shares[i] = whole[i]+product, shares[i]+fe.decay[i]*product
		}
	})
	sum := floats.Sum(shares)
	if sum == 0 {
		return shares, 1
	}
	floats.Scale(1/sum, shares)
	return shares, sum / floats.Sum(whole)
}
