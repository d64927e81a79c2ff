package pinn

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/hcpinn/hcpinn/internal/training/quasi"
	"github.com/hcpinn/hcpinn/mlp"
)

// A Box is the least and the greatest value of each input. The two may be equal,
// so Box{{-1, 1}, {0, 0}} is the line t = 0 of Box{{-1, 1}, {0, 1}}.
type Box [][2]float64

// Points are where some residuals apply: a fixed list, or a sample of a region. Training draws a sample
// afresh as it goes, and starts with only a part of a large one. A mistake in them is an error of [Model.Train].
type Points struct {
	count int
	fixed bool
	err   error

	// start begins a sequence. Its points are the caller's to keep, and nil stands for one that was refused.
	start func(seed, stream uint64) (next func() []float64)
}

// Sample returns n points in the box.
func (b Box) Sample(n int) Points {
	b = slices.Clone(b)
	return Points{count: n, err: b.check(), start: b.sequence}
}

// Faces returns n points that are shared equally among the faces at both ends of
// the given inputs, or of every input that varies if none is given.
func (b Box) Faces(n int, inputs ...int) Points {
	var faces []Box
	for i, ends := range b {
		if slices.Contains(inputs, i) || len(inputs) == 0 && ends[0] != ends[1] {
			for _, end := range ends {
				faces = append(faces, slices.Replace(slices.Clone(b), i, i+1, [2]float64{end, end}))
			}
		}
	}
	err := b.check()
	if at := slices.IndexFunc(inputs, func(i int) bool { return i < 0 || i >= len(b) }); at >= 0 {
		err = fmt.Errorf("a box of %d inputs has no faces for input %d", len(b), inputs[at])
	} else if err == nil && faces == nil {
		err = errors.New("a box that is one point has no faces")
	} else if err == nil && n < len(faces) {
		err = fmt.Errorf("%d points are too few for %d faces", n, len(faces))
	}
	return Points{count: n, err: err, start: func(seed, stream uint64) func() []float64 {
		random, turn := rand.NewPCG(seed, stream), -1
		var sequences []func() []float64
		for _, face := range faces {
			sequences = append(sequences, face.sequence(seed, random.Uint64()))
		}
		return func() []float64 { turn++; return sequences[turn%len(faces)]() }
	}}
}

// Fixed returns a copy of the rows of x, such as the places of measurements.
// A residual finds its row in [Point.Index].
func Fixed(x mlp.Matrix[float64]) Points {
	if x.Rows < 1 || x.Cols < 1 || x.Stride < 0 || len(x.Data) < (x.Rows-1)*x.Stride+x.Cols {
		return Points{err: fmt.Errorf("%d numbers are not %d fixed points of %d inputs", len(x.Data), x.Rows, x.Cols)}
	}
	x.Data = slices.Clone(x.Data[:(x.Rows-1)*x.Stride+x.Cols])
	return Points{count: x.Rows, fixed: true, start: func(_, _ uint64) func() []float64 {
		row := -1
		return func() []float64 { row++; return slices.Clone(x.Row(row)) }
	}}
}

// Map returns the image of the points under f, which may return any number of coordinates.
// It makes curves and surfaces: a circle is the image of an interval.
func (p Points) Map(f func(x []float64) []float64) Points {
	start := p.start
	if start == nil {
		return p
	}
	p.start = func(seed, stream uint64) func() []float64 {
		next := start(seed, stream)
		return func() []float64 {
			if x := next(); x != nil {
				return f(x)
			}
			return nil
		}
	}
	return p
}

// Where returns a sample of as many points, from the part of the region in which inside is true.
func (p Points) Where(inside func(x []float64) bool) Points {
	if p.fixed {
		p.err = errors.New("fixed points cannot be filtered by Where: leave the others out of the list")
	}
	return p.Map(func(x []float64) []float64 {
		if inside(x) {
			return x
		}
		return nil
	})
}

func (b Box) check() error {
	if len(b) == 0 {
		return errors.New("the box has no inputs")
	}
	for i, ends := range b {
		if !finite(ends[1]-ends[0]) || ends[0] > ends[1] {
			return fmt.Errorf("input %d of the box runs from %v to %v: give its least value, then its greatest", i, ends[0], ends[1])
		}
	}
	return nil
}

// sequence is Sobol's in the first inputs that vary, and random in any more.
func (b Box) sequence(seed, stream uint64) func() []float64 {
	sobol, random := quasi.Sobol(seed, stream)(), rand.New(rand.NewPCG(^seed, stream))
	return func() []float64 {
		x, unit := make([]float64, len(b)), sobol()
		rest := unit[:]
		for i, ends := range b {
			switch x[i] = ends[0]; {
			case ends[0] == ends[1]:
			case len(rest) > 0:
				x[i], rest = x[i]+rest[0]*(ends[1]-ends[0]), rest[1:]
			default:
				x[i] += random.Float64() * (ends[1] - ends[0])
			}
		}
		return x
	}
}

// mostRefusals in a row mean that a region is empty, or too small a part of its box to sample.
const mostRefusals = 1 << 20

// draw returns n of the points, one a row.
func (p Points) draw(n, inputs int, seed, stream uint64) (mlp.Matrix[float64], error) {
	rows, next := mlp.NewMatrix[float64](n, inputs), p.start(seed, stream)
	for row := range n {
		x := next()
		for refused := 0; x == nil; x, refused = next(), refused+1 {
			if p.fixed {
				return rows, fmt.Errorf("the map of point %d is nil", row)
			}
			if refused == mostRefusals {
				return rows, fmt.Errorf("none of %d points is in the region", mostRefusals)
			}
		}
		if len(x) != inputs {
			return rows, fmt.Errorf("the point %v has %d coordinates, and the domain has %d", x, len(x), inputs)
		}
		if slices.ContainsFunc(x, func(c float64) bool { return !finite(c) }) {
			return rows, fmt.Errorf("the point %v is not finite", x)
		}
		copy(rows.Row(row), x)
	}
	return rows, nil
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
