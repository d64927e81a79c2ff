package pointwise

import (
	"cmp"
	"math"
	"slices"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
)

// A Residual is a function of what a cursor shows at one point. Many run at once.
type Residual func(*Cursor) float64

// A Cursor shows a residual one point, and notes what it reads there.
type Cursor struct {
	block    *block
	lane     int
	unknowns int
	table    dense.Matrix // [slot][lane]

	noting  bool
	read    []int        // slots, while noting
	missing []Derivative // were asked for, and are not in the plan
	err     error
}

// X returns the point's coordinates.
func (c *Cursor) X() []float64 { return c.block.x(c.lane) }

// Index returns the point's row in its group.
func (c *Cursor) Index() int { return c.block.points.Start + c.lane }

// Read returns a derivative of an output. If that has not been computed, it returns a stand-in,
// and the residual is called again once it has.
func (c *Cursor) Read(output int, d Derivative) float64 {
	n := c.block.plan.index(d)
	if n < 0 {
		c.missing = append(c.missing, d)
		return 1
	}
	return c.at(c.slot(n, output))
}

// Unknown returns an unknown constant.
func (c *Cursor) Unknown(i int) float64 { return c.at(i) }

// Fail records a residual's mistake, for [Objective.Err].
func (c *Cursor) Fail(err error) { c.err = cmp.Or(c.err, err) }

func (c *Cursor) slot(derivative, output int) int {
	return c.unknowns + derivative*len(c.block.outputs) + output
}

func (c *Cursor) at(slot int) float64 {
	if c.noting && !slices.Contains(c.read, slot) {
		c.read = append(c.read, slot)
	}
	return c.table.Data[slot*c.table.Stride+c.lane]
}

// differenceStep is near the cube root of the rounding error, where a central difference is
// at its best: good to ten digits. It has no truncation error for a quadratic.
const differenceStep = 0x1p-17

// differentiate returns a residual, and writes its derivative in each slot that it reads to this
// lane of partials. sizes are the slots' usual magnitudes.
func (c *Cursor) differentiate(f Residual, partials dense.Matrix, sizes []float64, scale float64) float64 {
	c.noting, c.read = true, c.read[:0]
	r := f(c)
	c.noting = false
	for _, slot := range c.read {
		entry := &c.table.Row(slot)[c.lane]
		x := *entry
		// At the edge of the residual's domain, the difference is one-sided.
		probe := func(to float64) (float64, float64) {
			*entry = to
			if moved := f(c); !math.IsNaN(moved - moved) {
				return to, moved
			}
			return x, r
		}
		step := differenceStep * max(math.Abs(x), sizes[slot])
		right, above := probe(x + step)
		left, below := probe(x - step)
		*entry = x
		partials.Row(slot)[c.lane] = scale * (above - below) / (right - left)
	}
	return r
}
