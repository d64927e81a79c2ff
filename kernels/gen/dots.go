package main

import "fmt"

var dotsRoutine = routine{
	name:   "Dots",
	params: []param{{"dst", matrix}, {"a", matrix}, {"b", matrix}},
	doc: `dst[i][j] += Σ a[i][p]·b[j][p]

Both factors are read along their rows, so nothing is packed or transposed.
A few rows of a stay in L1 while all rows of b pass by.`,
	body: func(m *machine) { m.dots(true) },
}

// dots dots every row of a with every row of b. It adds to dst, or assigns.
func (m *machine) dots(add bool) {
	aStride, bStride := m.bytesFrom("A_STRIDE", "a_Stride"), m.bytesFrom("B_STRIDE", "b_Stride")
	dst, aRow, rowsLeft := m.from("DST", "dst_Data_base"), m.from("A_ROW", "a_Data_base"), m.from("ROWS", "dst_Rows")
	across := func(rows int, widths ...int) {
		bRow, colsLeft := m.from("B_ROW", "b_Data_base"), m.from("COLUMNS", "b_Rows")
		for _, cols := range widths {
			m.whileAtLeast(fmt.Sprintf("tile%dx%d", rows, cols), colsLeft, cols, func() {
				a, b := m.cursor("A", aRow, aStride, rows, "", m.vectorBytes()), m.cursor("B", bRow, bStride, cols, "", m.vectorBytes())
				sums, temps := m.dotTile(a, b, rows, cols)
				m.eachDstRow(dst, rows, func(i int, row mem) {
					if add {
						m.addSums(row, sums[i], temps)
					} else {
						m.storeSums(row, nil, sums[i], temps)
					}
				})
				m.addImmediate(dst, cols*m.format.bytes)
				m.addMultiple(bRow, bStride, cols)
			})
		}
	}
	for _, rows := range m.rowCounts() {
		m.whileAtLeast(fmt.Sprint("rows", rows), rowsLeft, rows, func() {
			across(rows, unroll, 1)
			m.addMultiple(aRow, aStride, rows)
			m.subGPR(dst, m.bytesFrom("COUNT", "b_Rows"))
			m.addMultiple(dst, m.bytesFrom("COUNT", "dst_Stride"), rows)
		})
	}
	m.succeed("B6", rowsLeft)
	m.ifAtLeast("last_row", rowsLeft, 1, func() { across(1, 2*unroll, unroll, 1) })
}

func (m *machine) eachDstRow(dst gpr, rows int, visit func(i int, row mem)) {
	p := m.copyOf("A0", dst)
	visit(0, m.at(p, 0))
	for i := 1; i < rows; i++ {
		if i == 1 {
			m.bytesFrom("COUNT", "dst_Stride")
		}
		m.addGPR(p, "COUNT")
		visit(i, m.at(p, 0))
	}
}

// dotTile returns the registers whose lanes add up to each dot product, and some that are free.
func (m *machine) dotTile(a, b cursor, rows, cols int) (sums [][]reg, temps []reg) {
	t := m.newTile(rows)
	sums = m.zeroTile(t, cols)
	m.loop(fmt.Sprintf("depth%dx%d", rows, cols), m.from("COUNT", "a_Cols"), m.lanes(), func() {
		if rows == 1 {
			m.load(t.spare[0], a.at(0))
			for u, sum := range sums[0] {
				m.fma(sum, t.spare[0], b.at(u))
			}
		} else {
			m.multiply(t, cols,
				func(dst reg, i int) operand { m.load(dst, a.at(i)); return dst },
				func(dst reg, u int) { m.load(dst, b.at(u)) })
		}
		a.advance()
		b.advance()
	})
	return sums, t.spare
}
