package kernels

// The matrix products are blocked for registers here. Blocking for the caches is
// the caller's job; these limits only keep each assembly call short.
const (
	productDepth = 128
	productRows  = 192
	dotsDepth    = MaxPoints
	dotsRows     = 48
)

// Product assigns a·b to dst, adds it or subtracts it. b has whole blocks of columns.
// It is fastest when one block of b's columns fits in L1.
//
// The three may be disjoint views of one matrix, as in a factorisation, so overlap
// is not checked: if dst shares an element with a or b, its values are unspecified.
func (s *Set[T]) Product(dst Matrix[T], a Strided[T], b Matrix[T], update Update) {
	check := call[T]("Product")
	check.blocks(dst.Cols, s.Block())
	check.matrix("dst", &dst, dst.Rows, dst.Cols)
	check.matrix("b", &b, b.Rows, dst.Cols)
	check.strided("a", &a, dst.Rows, b.Rows)
	if update < Assign || update > Subtract {
		check.failf("unknown update %d", update)
	}
	if b.Rows == 0 && update == Assign && dst.Cols > 0 {
		for i := range dst.Rows {
			clear(dst.Row(i))
		}
	}
	for k := 0; k < b.Rows; k, update = k+productDepth, max(update, Add) {
		depth := min(productDepth, b.Rows-k)
		for i := 0; i < dst.Rows; i += productRows {
			rows := min(productRows, dst.Rows-i)
			width := max(s.Block(), callWork/(rows*depth)&^(s.Block()-1))
			for j := 0; j < dst.Cols; j += width {
				cols := min(width, dst.Cols-j)
				s.routines.Product(dst.View(i, j, rows, cols), a.view(i, k, rows, depth), b.View(k, j, depth, cols), update)
			}
		}
	}
}

// Dots adds a·bᵀ to dst: every row of a dotted with every row of b. The rows are
// whole blocks long, and a may be b. It is fastest when ten rows fit in L1 and b in L2.
func (s *Set[T]) Dots(dst, a, b Matrix[T]) {
	check := call[T]("Dots")
	check.blocks(a.Cols, s.Block())
	check.matrix("dst", &dst, dst.Rows, dst.Cols)
	check.matrix("a", &a, dst.Rows, a.Cols)
	check.matrix("b", &b, dst.Cols, a.Cols)
	check.apart(dst.extent(), a.extent(), b.extent())
	for k := 0; k < a.Cols; k += dotsDepth {
		depth := min(dotsDepth, a.Cols-k)
		for i := 0; i < dst.Rows; i += dotsRows {
			rows := min(dotsRows, dst.Rows-i)
			width := 4 * callWork / (rows * depth) &^ 3 // every operand is reused from the caches
			for j := 0; j < dst.Cols; j += width {
				cols := min(width, dst.Cols-j)
				s.routines.Dots(dst.View(i, j, rows, cols), a.View(i, k, rows, depth), b.View(j, k, cols, depth))
			}
		}
	}
}
