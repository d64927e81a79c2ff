package main

import "fmt"

// The row-wise kernels of a deep network. A row is one channel of one point, and neurons lie
// in the lanes. Weights are read where they are, as [out][in].

var projectRoutine = routine{
	name:   "Project",
	params: []param{{"dst", matrixAt}, {"a", matrixAt}, {"b", matrixAt}},
	doc:    "dst[i][j] = Σ a[i][k]·b[j][k]",
	body:   func(m *machine) { m.dots(false) },
}

// writeAhead is how far ahead Combine fetches what it will write. A Jacobian is far larger than the caches.
const writeAhead = 8192

var combineRoutine = routine{
	name:   "Combine",
	params: []param{{"dst", matrixAt}, {"a", pointerTo(strided)}, {"b", matrixAt}},
	doc:    "dst[i][j] = Σ a[i][k]·b[k][j], stored a few rows at a time, in order",
	body: func(m *machine) {
		aStride, aStep, bStride := m.bytesFrom("A_STRIDE", "a_RowStride"), m.bytesFrom("A_STEP", "a_ColStride"), m.bytesFrom("B_STRIDE", "b_Stride")
		dstRow, aRow, left := m.from("DST_ROW", "dst_Data_base"), m.from("A_ROW", "a_Data_base"), m.from("ROWS", "dst_Rows")
		for _, rows := range append(m.rowCounts(), 1) {
			sizes := []int{unroll, 1}
			if rows == 1 {
				sizes = []int{2 * unroll, unroll, 1} // or the latency of a multiply-add would bound it
			}
			m.whileAtLeast(fmt.Sprint("rows", rows), left, rows, func() {
				offset := m.zeroGPR("OFFSET")
				m.runsOf(sizes, m.from("LEFT", "dst_Cols"), []gpr{offset}, func(vectors int) {
					a, b := m.cursor("A", aRow, aStride, rows, aStep, 0), m.offsetFrom("B_ROW", "b_Data_base", offset)
					sums := m.combineTile(rows, vectors, a, b, bStride)
					dst, stride := m.copyOf("B_ROW", dstRow), m.bytesFrom("COUNT", "dst_Stride")
					m.addGPR(dst, offset)
					for _, row := range sums {
						m.storeBlock(m.at(dst, 0), row)
						for at := 0; rows == m.tileRows() && at+cacheLine <= vectors*m.vectorBytes(); at += cacheLine {
							m.prefetch(mem{base: dst, offset: writeAhead + at})
						}
						m.addGPR(dst, stride)
					}
				})
				m.addMultiple(aRow, aStride, rows)
				m.addMultiple(dstRow, m.bytesFrom("COUNT", "dst_Stride"), rows)
			})
		}
	},
}

// combineTile returns the registers of some rows of a·b, each so many vectors wide.
func (m *machine) combineTile(rows, vectors int, a cursor, b, bStride gpr) (sums [][]reg) {
	t := m.newTile(rows)
	sums = m.zeroTile(t, vectors)
	m.loop(fmt.Sprintf("depth%dx%d", rows, vectors), m.from("COUNT", "b_Rows"), 1, func() {
		if rows == 1 {
			factor := m.scalar(t.spare[0], a.at(0))
			for u, sum := range sums[0] {
				m.load(t.spare[1+u%2], m.at(b, u))
				m.fma(sum, t.spare[1+u%2], factor)
			}
		} else {
			m.multiply(t, vectors,
				func(dst reg, i int) operand { return m.scalar(dst, a.at(i)) },
				func(dst reg, u int) { m.load(dst, m.at(b, u)) })
		}
		a.advance()
		m.addGPR(b, bStride)
	})
	return sums
}

var exciteRoutine = routine{
	name:   "Excite",
	params: []param{{"h", matrixAt}, {"lambda", matrixAt}, {"bias", slice}, {"channel", integer}},
	doc:    "Activate, for channels that lie the given number of elements apart: z, s, and then the tangents",
	body: func(m *machine) {
		m.useConstants(tanhConstants(m.format)...)
		row, lambdaRow, step := m.from("ROW", "h_Data_base"), m.from("LAMBDA_ROW", "lambda_Data_base"), m.bytesFrom("STEP", "channel")
		m.loop("point", m.from("POINTS", "lambda_Rows"), 1, func() {
			value, bias := m.copyOf("VALUE", row), m.from("BIAS", "bias_base")
			m.vectors("h_Cols", []gpr{value, bias}, func(vectors int) {
				z := span(0, vectors)
				m.loadBlock(z, m.at(bias, 0))
				for u, r := range z {
					m.add(r, r, m.at(value, u))
				}
				t := m.tanhInto(value, z)
				m.ifAtLeast("value_only", step, 1, func() {
					second := m.copyOf("SECOND", value)
					m.addGPR(second, step)
					tangent := m.copyOf("TANGENT", second)
					m.chain(t, tangent, second, m.rowTangents(lambdaRow, step, tangent))
				})
			})
			m.nextRow(row, "COUNT", "h_Stride")
			m.nextRow(lambdaRow, "COUNT", "lambda_Stride")
		})
	},
}

// rowTangents moves the pointers from the second-order channel through the tangents.
func (m *machine) rowTangents(lambdaRow, step gpr, pointers ...gpr) tangentLoop {
	return func(body func(func(int) operand)) {
		next := m.copyOf("LAMBDA", lambdaRow)
		m.repeat("tangent", m.from("COUNT", "lambda_Cols"), func() {
			m.advance(step, pointers...)
			lambda := m.nextScalar(15, next)
			body(func(int) operand { return lambda })
		})
	}
}

var exciteBackRoutine = routine{
	name:   "ExciteBack",
	params: []param{{"grad", matrixAt}, {"h", matrixAt}, {"lambda", matrixAt}, {"channel", integer}},
	doc:    "ActivateBack, for the channels of Excite",
	body: func(m *machine) {
		m.useConstants(m.constant(one))
		g, h := m.from("G_VALUE", "grad_Data_base"), m.from("H_VALUE", "h_Data_base")
		lambdaRow, step := m.from("LAMBDA_ROW", "lambda_Data_base"), m.bytesFrom("STEP", "channel")
		m.loop("point", m.from("POINTS", "lambda_Rows"), 1, func() {
			m.vectors("grad_Cols", []gpr{g, h}, func(vectors int) {
				m.valueBack(vectors, g, h, func() {
					m.ifAtLeast("value_only", step, 1, func() {
						gSecond, hSecond := m.copyOf("G_SECOND", g), m.copyOf("H_SECOND", h)
						m.advance(step, gSecond, hSecond)
						gTangent, hTangent := m.copyOf("G_TANGENT", gSecond), m.copyOf("H_TANGENT", hSecond)
						m.chainBack(vectors, gTangent, hTangent, gSecond, hSecond, m.rowTangents(lambdaRow, step, gTangent, hTangent))
					})
				})
			})
			gap := m.bytesFrom("COUNT", "grad_Stride")
			m.subGPR(gap, m.bytesFrom("LEFT", "grad_Cols"))
			m.advance(gap, g, h)
			m.nextRow(lambdaRow, "COUNT", "lambda_Stride")
		})
	},
}
