package points

import (
	"fmt"
	"iter"
	"math"

	"github.com/hcpinn/hcpinn/solver"
)

// A Space is a box around a problem's domain, with its span of time.
type Space struct {
	Min, Max  []float64
	FinalTime float64 // 0 for a steady problem
}

// SpaceOf returns the space that a solution lives in.
func SpaceOf(s *solver.Solution) Space {
	low, high := s.Bounds()
	return Space{low, high, s.Problem().FinalTime}
}

// Dim returns the dimensions of space, without time.
func (s Space) Dim() int { return len(s.Min) }

// Columns returns the names of the coordinates.
func (s Space) Columns() []string {
	names := []string{"x1", "x2", "x3"}[:s.Dim()]
	if s.FinalTime > 0 {
		names = append(names, "t")
	}
	return names
}

func (s Space) point(coordinates [4]float64) (p solver.Point) {
	copy(p.X[:], coordinates[:s.Dim()])
	p.T = coordinates[s.Dim()]
	return p
}

// Between returns the i-th of n evenly spaced values from low to high, both included exactly.
func Between(low, high float64, i, n int) float64 {
	if i == n-1 {
		return high
	}
	return low + (high-low)*float64(i)/float64(n-1)
}

// Moments returns some shares of the span of time, or only 0 for a steady problem.
func (s Space) Moments(shares ...float64) (times []float64) {
	if s.FinalTime == 0 {
		return []float64{0}
	}
	for _, share := range shares {
		times = append(times, share*s.FinalTime)
	}
	return times
}

// Times returns n times from the start to the end, or only 0 for a steady problem.
func (s Space) Times(n int) []float64 {
	if s.FinalTime == 0 {
		return []float64{0}
	}
	times := make([]float64, n)
	for k := range times {
		times[k] = Between(0, s.FinalTime, k, n)
	}
	return times
}

// Grid returns n points along each axis at one time, with x1 varying fastest.
func (s Space) Grid(n int, t float64) []solver.Point { return s.gridPart(n, t, 0, s.gridSize(n)) }

// GridInParts yields the grid at each of n times, a part at a time, since the whole may take gigabytes.
func (s Space) GridInParts(n int) iter.Seq[[]solver.Point] {
	return func(yield func([]solver.Point) bool) {
		for _, t := range s.Times(n) {
			for first, size := 0, s.gridSize(n); first < size; first += chunk {
				if !yield(s.gridPart(n, t, first, min(chunk, size-first))) {
					return
				}
			}
		}
	}
}

func (s Space) gridSize(n int) int { return int(math.Pow(float64(n), float64(s.Dim()))) }

func (s Space) gridPart(n int, t float64, first, count int) []solver.Point {
	points := make([]solver.Point, count)
	for p := range points {
		points[p].T = t
		for axis, rest := 0, first+p; axis < s.Dim(); axis, rest = axis+1, rest/n {
			points[p].X[axis] = Between(s.Min[axis], s.Max[axis], rest%n, n)
		}
	}
	return points
}

// CheckGrid refuses a grid of n points along each axis, and in time, that is too small or too large.
func (s Space) CheckGrid(n int) error {
	const most = 1 << 24
	if total := math.Pow(float64(n), float64(len(s.Columns()))); n < 2 || total > most {
		return fmt.Errorf("a grid needs at least 2 points along each axis and at most %d in all, and %d gives %.0f", most, n, total)
	}
	return nil
}

// At returns the points at another time.
func At(points []solver.Point, t float64) []solver.Point {
	moved := make([]solver.Point, len(points))
	for i, p := range points {
		moved[i], moved[i].T = p, t
	}
	return moved
}
