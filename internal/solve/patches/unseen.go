package patches

import (
	"context"
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/derivs"
	"github.com/hcpinn/hcpinn/internal/compute/team"
	"github.com/hcpinn/hcpinn/internal/solve/geometry"
	"github.com/hcpinn/hcpinn/internal/solve/mesh"
	"github.com/hcpinn/hcpinn/internal/solve/pde"
	"github.com/hcpinn/hcpinn/internal/text/formula"
)

// A peak that falls between the nodes leaves no trace in any residual. Where the data are
// formulas, interval arithmetic shows it, and the cell is split until its nodes meet it.

const (
	// faintest is the share of a formula's largest value below which a peak is not worth finding.
	faintest = 1e-7

	// Splitting stops at this share of the domain's size, as it must at a pole, and after so many cells.
	narrowest   = 1e-7
	mostReveals = 4000
)

// A lookout searches the pieces of a partition for data that their nodes miss.
type lookout struct {
	problem  *pde.Problem
	searched map[*mesh.Piece]*sighting
	largest  map[*formula.Program]float64
	seams    map[*formula.Program][]*formula.Program // that move
	splits   int
}

func newLookout(problem *pde.Problem) *lookout {
	return &lookout{problem: problem, largest: map[*formula.Program]float64{}, seams: problem.MovingSeams()}
}

// A sighting is a place where a formula is far from all that the nodes of a piece or a face see.
type sighting struct {
	program *formula.Program
	excess  float64 // beyond what they see
	largest float64
	axes    []int // along which it is narrow
}

// reveal splits cells until the nodes see every formula.
func (l *lookout) reveal(ctx context.Context, partition *mesh.Partition, workers *team.Team) error {
	for {
		if err := partition.Update(ctx, workers); err != nil || l.splits >= mostReveals {
			return err
		}
		var sightings []*sighting
		var err error
		search := func(_ int, piece *mesh.Piece) *sighting { return l.search(piece) }
		if sightings, l.searched, err = mesh.Renew(ctx, workers, l.searched, partition.Pieces, search); err != nil {
			return err
		}
		for _, s := range sightings {
			if s != nil {
				l.largest[s.program] = max(l.largest[s.program], s.largest)
			}
		}
		before := l.splits
		for i, s := range sightings {
			cell := partition.Pieces[i].Cell
			if s == nil || cell.Children != nil || s.excess < faintest*l.largest[s.program] {
				continue
			}
			axes := slices.DeleteFunc(slices.Clone(s.axes), func(axis int) bool {
				return cell.Size()[axis] < narrowest*partition.Size() || !partition.CanSplit(cell, axis)
			})
			l.splits += len(partition.Halve(cell, axes...)) - 1
		}
		if l.splits == before {
			return nil
		}
		partition.FitContext(ctx)
	}
}

func (l *lookout) search(piece *mesh.Piece) (worst *sighting) {
	problem := l.problem
	const inset = 1e-6 // data may jump on the walls
	box := geometry.Bounds{Min: piece.Cell.At(geometry.Vec{inset, inset, inset}), Max: piece.Cell.At(geometry.Vec{1 - inset, 1 - inset, 1 - inset})}
	look := func(programs []*formula.Program, nodes []geometry.Vec, box geometry.Bounds, place func(geometry.Vec) (geometry.Vec, bool)) {
		for _, program := range programs {
			if worst == nil {
				worst = l.sight(program, nodes, box, place)
			}
		}
	}
	look(problem.Formulas(piece.Subdomain), piece.Points, box, func(x geometry.Vec) (geometry.Vec, bool) {
		return x, piece.Whole || piece.Cell.Signs(x) == piece.Signs
	})
	for _, face := range piece.Faces {
		var programs []*formula.Program
		if other := face.Pieces[1]; other == nil {
			programs = problem.Boundary(piece.Subdomain, face.Names).Formulas()
		} else if other.Subdomain != face.Pieces[0].Subdomain {
			programs = problem.Contact(face.Pieces[0].Subdomain, other.Subdomain).Formulas()
		}
		// The face reaches a little beyond its nodes.
		near := geometry.Bounds{Min: face.Points[0], Max: face.Points[0]}
		for i := 1; i < len(face.Points) && programs != nil; i++ {
			near.Include(face.Points[i])
		}
		const beyond = 0.06
		near = geometry.Bounds{Min: near.At(geometry.Vec{-beyond, -beyond, -beyond}), Max: near.At(geometry.Vec{1 + beyond, 1 + beyond, 1 + beyond})}
		for axis, length := range near.Size() {
			if length > 0 {
				near.Min[axis], near.Max[axis] = max(near.Min[axis], box.Min[axis]), min(near.Max[axis], box.Max[axis])
			}
		}
		look(programs, face.Points, near, func(x geometry.Vec) (geometry.Vec, bool) {
			if face.Surface == nil {
				return x, true
			}
			x, ok := face.Surface.Project(x, inset*box.Longest())
			return x, ok && near.Holds(x)
		})
	}
	return worst
}

// widen allows for as much again as some samples span, and for their rounding.
func widen(seen formula.Interval) formula.Interval {
	margin := seen.Hi - seen.Lo + 1e-9*max(math.Abs(seen.Lo), math.Abs(seen.Hi))
	return formula.Interval{Lo: seen.Lo - margin, Hi: seen.Hi + margin}
}

func excess(value float64, usual formula.Interval) float64 {
	return max(value-usual.Hi, usual.Lo-value)
}

// sight searches a box for one formula. place moves a point of the box to where the nodes stand for, if it can.
func (l *lookout) sight(program *formula.Program, nodes []geometry.Vec, box geometry.Bounds, place func(geometry.Vec) (geometry.Vec, bool)) *sighting {
	const mostTimes = 4
	reads := program.Reads()
	if slices.Contains(reads[derivs.Time+1:], true) || !slices.Contains(reads[:derivs.Time], true) {
		return nil
	}
	seen := formula.Interval{Lo: math.Inf(1), Hi: math.Inf(-1)}
	value := func(x geometry.Vec, t float64) float64 { return program.Value(formula.Inputs{x[0], x[1], x[2], t}) }
	sample := func(t float64) {
		for _, x := range nodes {
			v := value(x, t)
			seen.Lo, seen.Hi = min(seen.Lo, v), max(seen.Hi, v)
		}
	}
	sample(l.problem.FinalTime / 2)
	for range mostTimes {
		at, found := program.Escapes(mesh.Intervals(box, 0, l.problem.FinalTime), widen(seen))
		if !found {
			return nil
		}
		x, placed := place(geometry.Vec(at[:3]))
		t := at[derivs.Time]
		if reads[derivs.Time] {
			sample(t)
		}
		// What lies beyond a moving seam has a rule of its own.
		placed = placed && !mesh.Moment{Seams: l.seams[program], Time: t}.Crosses(box)
		if peak := value(x, t); placed && excess(peak, widen(seen)) > 0 {
			s := &sighting{program: program, excess: excess(peak, widen(seen)), largest: math.Abs(peak)}
			// A ridge along an axis is as high at the nodes' coordinates along it.
			for axis := range l.problem.Dim {
				for _, node := range []geometry.Vec{nodes[0], nodes[len(nodes)/2], nodes[len(nodes)-1]} {
					moved := x
					if moved[axis] = node[axis]; !(excess(value(moved, t), widen(seen)) > 0) && !slices.Contains(s.axes, axis) {
						s.axes = append(s.axes, axis)
					}
				}
			}
			return s
		}
		if !reads[derivs.Time] {
			break
		}
	}
	return nil
}

// revealPulses halves the steps in which some formula goes far beyond all that it can be at the nodes.
func revealPulses(problem *pde.Problem, line *timeline) {
	const mostHalvings = 30
	programs := slices.DeleteFunc(problem.AllFormulas(), func(p *formula.Program) bool { return !p.Reads()[derivs.Time] })
	largest, clear := make([]float64, len(programs)), map[[2]float64]bool{}
	for range mostHalvings {
		var hiding []int
		times, _ := line.nodes()
		for step := range line.steps() {
			const inset = 1e-6 // data may jump at the ends
			span := [2]float64{line.ends[step] + inset*line.length(step), line.ends[step+1] - inset*line.length(step)}
			for k := 0; k < len(programs) && !clear[span]; k++ {
				seen := formula.Interval{Lo: math.Inf(1), Hi: math.Inf(-1)}
				for _, t := range times[step*stepNodes:][:stepNodes] {
					r := programs[k].Range(mesh.Intervals(problem.Bounds, t, t))
					seen.Lo, seen.Hi = min(seen.Lo, r.Lo), max(seen.Hi, r.Hi)
				}
				if at, found := programs[k].Escapes(mesh.Intervals(problem.Bounds, span[0], span[1]), widen(seen)); found {
					peak := programs[k].Value(at)
					if largest[k] = max(largest[k], math.Abs(peak)); excess(peak, widen(seen)) > faintest*largest[k] {
						hiding = append(hiding, step)
						break
					}
				}
			}
			clear[span] = true
		}
		if !line.halve(hiding) {
			return
		}
	}
}
