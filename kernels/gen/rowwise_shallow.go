package main

import "fmt"

// The row-wise kernels of one hidden layer: a row is a point, and neurons lie in the lanes.

var matrixAt = pointerTo(matrix)

var differRoutine = routine{
	name:    "Differ",
	params:  []param{{"a", slice}, {"b", slice}},
	returns: true,
	doc:     "Zero if a and b have the same bits",
	body: func(m *machine) {
		marks, loaded := registers(0), registers(1)
		a, b := m.from("FIRST", "a_base"), m.from("SECOND", "b_base")
		each(func(u int) { m.zero(marks[u]) })
		m.blocks("a_len", []gpr{a, b}, func() {
			m.loadBlock(loaded, m.at(a, 0))
			each(func(u int) { m.markDifferences(marks[u], loaded[u], m.at(b, u)) })
		})
		m.returnAnyBits(marks)
	},
}

var fetchRoutine = routine{
	name:   "Fetch",
	params: []param{{"soon", slice}},
	doc:    "Asks for each cache line",
	body: func(m *machine) {
		line := m.from("LINE", "soon_base")
		m.loop("line", m.bytesFrom("LEFT", "soon_len"), cacheLine, func() {
			m.prefetch(m.at(line, 0))
			m.addImmediate(line, cacheLine)
		})
	},
}

var multiplyAddRoutine = routine{
	name:   "MultiplyAdd",
	params: []param{{"dst", element}, {"a", element}, {"b", element}, {"c", element}, {"count", integer}},
	doc:    "dst[i] = a[i]·b[i] + c[i], or the product alone if there is no c",
	body: func(m *machine) {
		dst, a, b, c := m.from("DST", "dst"), m.from("FIRST", "a"), m.from("SECOND", "b"), m.from("ADDEND", "c")
		m.ifAtLeast("product", c, 1, func() {
			m.vectors("count", []gpr{dst, a, b, c}, func(vectors int) {
				sums, factors := span(0, vectors), span(unroll, vectors)
				m.loadBlock(sums, m.at(c, 0))
				m.loadBlock(factors, m.at(a, 0))
				for u, sum := range sums {
					m.fma(sum, factors[u], m.at(b, u))
				}
				m.storeBlock(m.at(dst, 0), sums)
			})
			m.ret()
		})
		m.vectors("count", []gpr{dst, a, b}, func(vectors int) {
			products := span(0, vectors)
			m.loadBlock(products, m.at(a, 0))
			for u, r := range products {
				m.mul(r, r, m.at(b, u))
			}
			m.storeBlock(m.at(dst, 0), products)
		})
	},
}

var firstRoutine = routine{
	name:   "First",
	params: []param{{"t", matrixAt}, {"layer", matrixAt}, {"x", matrixAt}},
	doc:    "t[p][j] = tanh(layer[0][j] + Σ x[p][i]·layer[1+i][j])\n\n" + tanhRegisters,
	body: func(m *machine) {
		m.useConstants(tanhConstants(m.format)...)
		tRow, xRow := m.from("T_ROW", "t_Data_base"), m.from("X_ROW", "x_Data_base")
		stride, inputs := m.bytesFrom("STRIDE", "layer_Stride"), m.from("INPUTS", "x_Cols")
		m.loop("point", m.from("POINTS", "t_Rows"), 1, func() {
			t, column := m.copyOf("TANH", tRow), m.from("COLUMN", "layer_Data_base")
			m.vectors("t_Cols", []gpr{t, column}, func(vectors int) {
				z, x, w := span(0, vectors), m.copyOf("INPUT", xRow), m.copyOf("WEIGHT", column)
				m.loadBlock(z, m.at(w, 0))
				m.loop("input", m.copyOf("COUNT", inputs), 1, func() {
					m.addGPR(w, stride)
					m.accumulate(z, m.nextScalar(15, x), w)
				})
				m.tanhInto(t, z)
			})
			m.nextRow(tRow, "COUNT", "t_Stride")
			m.nextRow(xRow, "COUNT", "x_Stride")
		})
	},
}

var momentsRoutine = routine{
	name:   "Moments",
	params: []param{{"dst", matrixAt}, {"t", matrixAt}, {"factors", matrixAt}, {"offsets", slice}, {"order", integer}},
	doc: `dst[p][r] = offsets[r] + Σ factors[r][j]·(t, σ′ or σ″)[p][j], by order

Vectors 0-3 hold the sums, 4-7 t or σ′, and 8-11 the factors.`,
	body: func(m *machine) {
		m.useConstants(m.constant(one))
		dstRow, tRow, stride := m.from("DST_ROW", "dst_Data_base"), m.from("T_ROW", "t_Data_base"), m.bytesFrom("STRIDE", "factors_Stride")
		order, done := m.from("COUNT", "order"), m.newLabel("done")
		for n := 2; n >= 0; n-- {
			m.ifAtLeast(fmt.Sprint("below", n), order, n, func() {
				m.loop("point", m.from("POINTS", "dst_Rows"), 1, func() {
					dst, factorRow, offset := m.copyOf("DST", dstRow), m.from("FACTOR_ROW", "factors_Data_base"), m.from("OFFSET", "offsets_base")
					m.loop("moment", m.from("COUNT", "dst_Cols"), 1, func() {
						sum := m.moment(n, m.copyOf("TANH", tRow), m.copyOf("FACTOR", factorRow))
						m.storeSums(m.at(dst, 0), &mem{base: offset}, []reg{sum}, registers(1))
						m.addImmediate(dst, m.format.bytes)
						m.addImmediate(offset, m.format.bytes)
						m.addGPR(factorRow, stride)
					})
					m.nextRow(dstRow, "COUNT", "dst_Stride")
					m.nextRow(tRow, "COUNT", "t_Stride")
				})
				m.jump(done)
			})
		}
		m.place(done)
	},
}

// moment returns a register whose lanes add up to one moment.
func (m *machine) moment(order int, t, factor gpr) reg {
	sum, s, f := registers(0), registers(1), registers(2)
	each(func(u int) { m.zero(sum[u]) })
	m.vectors("t_Cols", []gpr{t, factor}, func(vectors int) {
		m.loadBlock(s[:vectors], m.at(t, 0))
		for u := range vectors {
			switch order {
			case 0:
				m.fma(sum[u], s[u], m.at(factor, u))
			case 1:
				m.slope(s[u])
				m.fma(sum[u], s[u], m.at(factor, u))
			case 2:
				m.mul(f[u], s[u], m.at(factor, u))
				m.slope(s[u])
				m.fnma(sum[u], s[u], f[u])
			}
		}
	})
	m.add(sum[2], sum[2], sum[3])
	m.add(sum[1], sum[1], sum[2])
	m.add(sum[0], sum[0], sum[1])
	if order == 2 {
		m.add(sum[0], sum[0], sum[0])
	}
	return sum[0]
}
