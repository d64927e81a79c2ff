package hybrid

import (
	"context"
	"encoding/binary"
	"maps"
	"math"

	"github.com/hcpinn/hcpinn/internal/solve/pde"
)

// congruence returns the same text for elements that have the same stencil, or nothing for one
// that is likely to be alone. Most cells away from the curves are alike, and sharing their
// stencils saves both assembling them and the memory that they would pass through.
func (b *builder) congruence(e *Element) string {
	piece, problem := e.Piece, b.Problem
	if !piece.Whole || len(b.Snapshots) > 1 {
		return ""
	}
	c := problem.Coefficients(piece.Subdomain, &pde.Point{X: piece.Points[0]})
	for i := 1; i < len(piece.Points) && !problem.Uniform(piece.Subdomain); i++ {
		if problem.Coefficients(piece.Subdomain, &pde.Point{X: piece.Points[i]}) != c {
			return ""
		}
	}
	var key []byte
	add := func(values ...float64) {
		for _, v := range values {
			const rounding = 1 << 15 // leaves eleven digits
			key = binary.LittleEndian.AppendUint64(key, (math.Float64bits(v)+rounding/2)/rounding)
		}
	}
	// In the plane, pure diffusion has the same stencil at every scale, as it meets around a corner.
	size, unit := piece.Cell.Size(), 1.0
	if problem.Dim == 2 && !problem.Timed() && problem.Control == nil && c.Reaction == 0 && c.Velocity == (vec{}) {
		unit = size[0]
	}
	add(float64(piece.Subdomain), size[0]/unit, size[1]/unit, size[2]/unit, c.Reaction, c.Capacity)
	add(c.Beta[0][0], c.Beta[0][1], c.Beta[0][2], c.Beta[1][1], c.Beta[1][2], c.Beta[2][2], c.Velocity[0], c.Velocity[1], c.Velocity[2])
	for _, t := range e.traces {
		// The data of these faces pass through the stencil.
		if (t.boundary.Condition != nil && t.boundary.Kind != pde.Neumann) || (t.contact != nil && (t.sides == 2 || problem.HasData(&t.contact.Jump))) {
			return ""
		}
		add(float64(wallNumber(e.outward(t, 0))), float64(len(t.Points)), float64(t.unknowns()), float64(len(t.Names)))
		for _, x := range []vec{t.Points[0], t.Points[len(t.Points)-1]} {
			for axis := range problem.Dim {
				add(1 + (x[axis]-piece.Cell.Min[axis])/size[axis])
			}
		}
	}
	return string(key)
}

// complete gives each outlined element a stencil, and then its data. Of those that are
// congruent the first makes the stencil, so that it is the same for any number of threads.
func (s *Space) complete(ctx context.Context) error {
	var fresh []*Element
	for _, e := range s.Elements {
		if e.stencil == nil {
			fresh = append(fresh, e)
		}
	}
	keys := make([]string, len(fresh))
	s.Machine.Team.Run(len(fresh), func(worker, i int) { keys[i] = s.builders[worker].congruence(fresh[i]) })
	leaders := map[string]int{}
	for i, key := range keys {
		if _, led := leaders[key]; !led && key != "" && s.stencils[key] == nil {
			leaders[key] = i
		}
	}
	s.Machine.Team.Run(len(fresh), func(worker, i int) {
		if leader, led := leaders[keys[i]]; ctx.Err() == nil && (keys[i] == "" || (led && leader == i)) {
			s.builders[worker].addStencil(fresh[i], led)
			s.builders[worker].addData(fresh[i])
		}
	})
	for _, e := range fresh {
		if s.work += dataWork * float64(len(e.Piece.Points)); e.stencil != nil {
			s.work += e.assemblyWork(s.Problem.Dim)
		}
	}
	for key, i := range leaders {
		s.stencils[key] = fresh[i].stencil
	}
	s.Machine.Team.Run(len(fresh), func(worker, i int) {
		if e := fresh[i]; e.stencil == nil && ctx.Err() == nil {
			e.stencil = s.stencils[keys[i]]
			s.builders[worker].addData(e)
		}
	})
	used := map[*stencil]bool{}
	for _, e := range s.Elements {
		used[e.stencil] = true
	}
	maps.DeleteFunc(s.stencils, func(_ string, known *stencil) bool { return !used[known] })
	return ctx.Err()
}
