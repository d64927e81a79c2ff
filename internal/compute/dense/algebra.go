package dense

import (
	"github.com/hcpinn/hcpinn/internal/compute/hardware"
	"github.com/hcpinn/hcpinn/internal/compute/team"
	"github.com/hcpinn/hcpinn/kernels"
)

// Matrix is a float64 matrix.
type Matrix = kernels.Matrix[float64]

// Algebra multiplies and factors large matrices. It runs one operation at a time.
type Algebra struct {
	kernels *kernels.Set[float64]
	team    *team.Team

	productDepth int // rows of a right factor whose block of columns fills half of L1
	dotsDepth    int // length of the rows of which sixteen fit in L1: a tile's ten, and those fetched ahead
	dotsPanel    int // number of such rows that fill half of L2

	padded Buffer[float64] // a vector, for Solve
}

// tileRows is a multiple of the rows and the columns of every register tile.
const tileRows = 12

// NewAlgebra returns an Algebra blocked for the given caches.
func NewAlgebra(set *kernels.Set[float64], workers *team.Team, caches hardware.Caches) *Algebra {
	depth := max(caches.L1/(16*8)/64*64, 64)
	return &Algebra{
		kernels:      set,
		team:         workers,
		productDepth: min(caches.L1/2/(8*max(set.Block(), 16)), 128),
		dotsDepth:    min(depth, kernels.MaxPoints),
		dotsPanel:    max(caches.L2/2/(8*depth)/tileRows, 1) * tileRows,
	}
}

// Multiply is GEMM: it assigns a·b to dst, adds it or subtracts it.
// b has whole blocks of columns and at least one row.
func (al *Algebra) Multiply(dst Matrix, a kernels.Strided[float64], b Matrix, update kernels.Update) {
	al.overColumns(dst.Cols, dst.Rows*b.Rows, func(j, cols int) {
		al.multiply(dst.View(0, j, dst.Rows, cols), a, b.View(0, j, b.Rows, cols), update)
	})
}

// multiply is Multiply on the calling thread.
func (al *Algebra) multiply(dst Matrix, a kernels.Strided[float64], b Matrix, update kernels.Update) {
	for k := 0; k < b.Rows; k += al.productDepth {
		part := a
		part.Data, part.Cols = a.Data[k*a.ColStride:], min(al.productDepth, b.Rows-k)
		al.kernels.Product(dst, part, b.View(k, 0, part.Cols, b.Cols), update)
		update = max(update, kernels.Add)
	}
}

// overColumns shares out runs of columns, each worth at least a few microseconds.
func (al *Algebra) overColumns(cols, workPerColumn int, work func(j, cols int)) {
	const leastWork = 1 << 17
	width := RoundUp(max(leastWork/max(workPerColumn, 1), cols/(3*al.team.Size()), 1), max(al.kernels.Block(), 16))
	if al.team.Size() == 1 {
		width = max(cols, 1)
	}
	al.team.Run((cols+width-1)/width, func(_, task int) { work(task*width, min(width, cols-task*width)) })
}

// A Span is the rows [Start, Start+Len) of a matrix.
type Span struct{ Start, Len int }

// Gram is SYRK: it adds a·aᵀ to the upper triangle of dst, and leaves rubbish just
// below the diagonal. The rows of a are whole blocks long. Rows outside the spans,
// which are in ascending order, count as zero and are not read.
func (al *Algebra) Gram(dst, a Matrix, spans []Span) {
	var panels []Span
	for _, s := range spans {
		count := (s.Len + al.dotsPanel - 1) / al.dotsPanel
		size := RoundUp((s.Len+count-1)/count, tileRows)
		for i := 0; i < s.Len; i += size {
			panels = append(panels, Span{s.Start + i, min(size, s.Len-i)})
		}
	}
	// A task is some rows against one panel, which then stays in L2.
	type task struct{ rows, cols Span }
	var tasks []task
	for j, cols := range panels {
		for _, rows := range panels[:j+1] {
			for i := 0; i < rows.Len; i += 4 * tileRows {
				tasks = append(tasks, task{Span{rows.Start + i, min(4*tileRows, rows.Len-i)}, cols})
			}
		}
	}
	parts := max((a.Cols+al.dotsDepth-1)/al.dotsDepth, 1)
	depth := RoundUp((a.Cols+parts-1)/parts, al.kernels.Block())
	for k := 0; k < a.Cols; k += depth {
		part := a.View(0, k, a.Rows, min(depth, a.Cols-k))
		al.team.Run(len(tasks), func(_, i int) { al.gramBlock(dst, part, tasks[i].rows, tasks[i].cols) })
	}
}

func (al *Algebra) gramBlock(dst, a Matrix, rows, cols Span) {
	step, end := rows.Len, cols.Start+cols.Len
	if rows.Start >= cols.Start {
		step = tileRows / 2 // follow the diagonal closely
	}
	for i := rows.Start; i < rows.Start+rows.Len; i += step {
		n, j := min(step, rows.Start+rows.Len-i), cols.Start+max(i-cols.Start, 0)&^3
		al.kernels.Dots(dst.View(i, j, n, end-j), a.View(i, 0, n, a.Cols), a.View(j, 0, end-j, a.Cols))
	}
}
