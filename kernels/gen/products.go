package main

import (
	"fmt"
	"slices"
)

// A tile is rows × unroll accumulators, with the registers left for operands.
// Sixteen registers hold 3 × 4 and thirty-two hold 6 × 4; either way four or
// more are left, and the lowest, which x86's horizontal add can name.
type tile struct {
	acc   [][]reg
	spare []reg
}

func (m *machine) newTile(rows int) tile {
	spare := 4
	if m.tileRows() > 3 {
		spare = 8
	}
	t := tile{spare: span(0, spare)}
	for i := range rows {
		t.acc = append(t.acc, span(spare+i*unroll, unroll))
	}
	return t
}

// rowCounts are the heights of the tiles that cover all rows but a last odd one, tallest first.
// Five are a Laplacian's channels in three dimensions.
func (m *machine) rowCounts() []int {
	return slices.DeleteFunc([]int{6, 5, 3, 2}, func(rows int) bool { return rows > m.tileRows() })
}

// multiply emits acc[i][u] += column u × row i for the first cols columns. It keeps
// the shorter side in registers and passes the other through those that remain.
func (m *machine) multiply(t tile, cols int, row func(dst reg, i int) operand, column func(dst reg, u int)) {
	if len(t.spare) > unroll {
		for u := range cols {
			column(t.spare[u], u)
		}
		for i, acc := range t.acc {
			factor := row(t.spare[unroll+i%unroll], i)
			for u := range cols {
				m.fma(acc[u], t.spare[u], factor)
			}
		}
		return
	}
	var factors []operand
	for i := range t.acc {
		factors = append(factors, row(t.spare[i], i))
	}
	passing := t.spare[len(t.spare)-1]
	for u := range cols {
		column(passing, u)
		for i, acc := range t.acc {
			m.fma(acc[u], passing, factors[i])
		}
	}
}

// zeroTile clears and returns the first cols sums of each row. A tile of one row may be two blocks wide.
func (m *machine) zeroTile(t tile, cols int) (sums [][]reg) {
	for _, acc := range t.acc {
		sums = append(sums, span(int(acc[0]), cols))
	}
	for _, r := range slices.Concat(sums...) {
		m.zero(r)
	}
	return sums
}

const cacheLine = 64

// Values of kernels.Update.
const (
	updateAdd      = 1
	updateSubtract = 2
)

var productRoutine = routine{
	name:   "Product",
	params: []param{{"dst", matrix}, {"a", strided}, {"b", matrix}, {"update", update}},
	doc: `dst[i][p] =, += or −= Σ a[i][k]·b[k][p]

A panel of b, one block wide, stays in L1 while all rows of a pass over it.
Each tile of rows fetches one more cache line of the panels that come next.`,
	body: func(m *machine) {
		aStride, aStep := m.bytesFrom("A_STRIDE", "a_RowStride"), m.bytesFrom("A_STEP", "a_ColStride")
		bStride, offset := m.bytesFrom("B_STRIDE", "b_Stride"), m.zeroGPR("OFFSET")
		m.blocks("dst_Cols", []gpr{offset}, func() {
			dst, aRow, left := m.offsetFrom("DST", "dst_Data_base", offset), m.from("A_ROW", "a_Data_base"), m.from("ROWS", "dst_Rows")
			ahead := m.constantGPR("AHEAD", m.blockBytes())
			for _, rows := range append(m.rowCounts(), 1) {
				m.whileAtLeast(fmt.Sprint("rows", rows), left, rows, func() {
					t := m.newTile(rows)
					m.zeroTile(t, unroll)
					a, b := m.cursor("A", aRow, aStride, rows, aStep, 0), m.offsetFrom("B_ROW", "b_Data_base", offset)
					m.loop(fmt.Sprint("depth", rows), m.from("COUNT", "b_Rows"), 1, func() {
						if rows == m.tileRows() {
							m.prefetch(mem{base: b, index: ahead, scale: 1})
						}
						m.multiply(t, unroll,
							func(dst reg, i int) operand { return m.scalar(dst, a.at(i)) },
							func(dst reg, u int) { m.load(dst, m.at(b, u)) })
						a.advance()
						m.addGPR(b, bStride)
					})
					m.storeTile(dst, t)
					m.addImmediate(ahead, cacheLine)
					m.addMultiple(aRow, aStride, rows)
				})
			}
		})
	},
}

// storeTile combines a tile with the rows at dst, as the update says, and steps past them.
func (m *machine) storeTile(dst gpr, t tile) {
	update, stride := m.from("COUNT", "update"), m.bytesFrom("B_ROW", "dst_Stride")
	old := t.spare[:unroll]
	combine := func(op func(dst, a reg, b operand)) {
		p := m.copyOf("COUNT", dst)
		for _, acc := range t.acc {
			m.loadBlock(old, m.at(p, 0))
			each(func(u int) { op(acc[u], old[u], acc[u]) })
			m.addGPR(p, stride)
		}
	}
	m.ifAtLeast("store", update, updateAdd, func() {
		done := m.newLabel("combined")
		m.ifAtLeast("add", update, updateSubtract, func() {
			combine(m.sub)
			m.jump(done)
		})
		combine(m.add)
		m.place(done)
	})
	for _, acc := range t.acc {
		m.storeBlock(m.at(dst, 0), acc)
		m.addGPR(dst, stride)
	}
}

// peakBlocks is kernels.PeakBlocks.
const peakBlocks = 6

var peakRoutine = routine{
	name:   "Peak",
	params: []param{{"sums", slice}, {"x", slice}, {"rounds", integer}},
	doc:    "sums[i] += x[0]², rounds times: nothing but independent FMAs",
	body: func(m *machine) {
		t := m.newTile(m.tileRows())
		x, sums := t.spare[0], m.from("SUMS", "sums_base")
		m.broadcast(x, m.at(m.from("COUNT", "x_base"), 0))
		for range peakBlocks / len(t.acc) {
			for i, acc := range t.acc {
				m.loadBlock(acc, m.at(sums, i*unroll))
			}
			m.loop("round", m.from("COUNT", "rounds"), 1, func() {
				for _, acc := range t.acc {
					each(func(u int) { m.fma(acc[u], x, x) })
				}
			})
			for _, acc := range t.acc {
				m.storeBlock(m.at(sums, 0), acc)
				m.addImmediate(sums, m.blockBytes())
			}
		}
	},
}
