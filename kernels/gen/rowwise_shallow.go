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

var differentiateRoutine = routine{
	name: "Differentiate",
	params: []param{
		{"sums", matrixAt}, {"t", matrixAt}, {"layer", matrixAt}, {"points", matrixAt},
		{"a", slice}, {"onA", slice}, {"scratch", slice}, {"band", integer},
	},
	doc: `With u = Sw, Q = w·u, P = b·w and D = c − Q − t(2P − 3tQ), for each point:
onA += c·t + σ′(P − tQ); sums[0] += aσ′D; sums[1+i] += aσ′(D·x[i] + b[i] − 2t·u[i])

Vectors 0-3 hold Q and then D, 4-7 P and then 2t, and 8-11 u and then aσ′.`,
	body: func(m *machine) {
		m.useConstants(m.constant(one))
		d := differentiate{m, m.from("POINT", "points_Data_base"), m.from("T_ROW", "t_Data_base"), m.bytesFrom("STRIDE", "layer_Stride"), m.gpr("OFFSET")}
		m.loop("point", m.from("POINTS", "t_Rows"), 1, func() {
			m.move(d.offset, "$0")
			m.vectors("t_Cols", []gpr{d.offset}, func(vectors int) {
				done := m.newLabel("run_done")
				m.ifAtLeast("value_only", m.from("COUNT", "band"), 0, func() {
					d.run(vectors, true)
					m.jump(done)
				})
				d.run(vectors, false)
				m.place(done)
			})
			m.nextRow(d.point, "COUNT", "points_Stride")
			m.nextRow(d.tRow, "COUNT", "t_Stride")
		})
	},
}

// differentiate holds the registers that stay live through all the points.
type differentiate struct {
	*machine
	point, tRow, stride, offset gpr
}

// inputs runs body once for each input.
func (m differentiate) inputs(body func()) {
	count := m.from("INPUTS", "layer_Rows")
	m.addImmediate(count, -1)
	m.loop("input", count, 1, body)
}

// forms leaves Q and P in the first two groups of vectors, and u in scratch. It reads the
// point's b[i] and row i of S, input by input, from next.
func (m differentiate) forms(vectors int, next gpr) {
	q, p, u := span(0, vectors), span(unroll, vectors), span(2*unroll, vectors)
	const loaded, factor = reg(12), reg(15)
	for k := range vectors {
		m.zero(q[k])
		m.zero(p[k])
	}
	w, kept := m.offsetFrom("ROW", "layer_Data_base", m.offset), m.from("SCRATCH", "scratch_base")
	m.inputs(func() {
		m.addGPR(w, m.stride)
		for _, r := range u {
			m.zero(r)
		}
		band, other := m.from("COUNT", "band"), m.copyOf("OTHER", w)
		m.ifAtLeast("diagonal", band, 2, func() { m.addGPR(m.offsetFrom("OTHER", "layer_Data_base", m.offset), m.stride) })
		b := m.nextScalar(14, next)
		m.repeat("entry", band, func() {
			m.accumulate(u, m.nextScalar(factor, next), other)
			m.addGPR(other, m.stride)
		})
		m.storeBlock(m.at(kept, 0), u)
		m.addImmediate(kept, m.blockBytes())
		for k := range vectors {
			m.load(loaded, m.at(w, k))
			m.fma(p[k], loaded, b)
			m.fma(q[k], loaded, u[k])
		}
	})
}

func (m differentiate) run(vectors int, derivatives bool) {
	d, p, e := span(0, vectors), span(unroll, vectors), span(2*unroll, vectors)
	const t, sum, c, x = reg(12), reg(13), reg(14), reg(15)
	// operator returns where the point's b[0] lies, after c and x.
	operator := func() gpr {
		next := m.bytesFrom("NEXT", "layer_Rows")
		m.addGPR(next, m.point)
		return next
	}
	if derivatives {
		m.forms(vectors, operator())
	}

	m.note("onA += c·t + σ′(P − tQ); D = c − Q − t(2P − 3tQ)")
	tanh, onA, a := m.copyOf("OTHER", m.tRow), m.offsetFrom("ROW", "onA_base", m.offset), m.offsetFrom("COUNT", "a_base", m.offset)
	m.addGPR(tanh, m.offset)
	m.broadcast(c, m.at(m.point, 0))
	for u := range vectors {
		m.load(t, m.at(tanh, u))
		m.load(e[u], t)
		m.slope(e[u])
		m.load(sum, m.at(onA, u))
		m.fma(sum, t, c)
		if derivatives {
			m.mul(x, t, d[u])
			m.sub(p[u], p[u], x)
			m.fma(sum, e[u], p[u])
			m.add(p[u], p[u], p[u])
			m.sub(p[u], p[u], x)
			m.sub(d[u], c, d[u])
			m.fnma(d[u], t, p[u])
			m.add(p[u], t, t)
		}
		m.store(m.at(onA, u), sum)
		m.mul(e[u], e[u], m.at(a, u))
	}

	m.note("D = aσ′D; sums[0] += D")
	row := m.offsetFrom("ROW", "sums_Data_base", m.offset)
	for u := range vectors {
		if derivatives {
			m.mul(d[u], d[u], e[u])
		} else {
			m.mul(d[u], e[u], c)
		}
		m.add(sum, d[u], m.at(row, u))
		m.store(m.at(row, u), sum)
	}

	m.note("sums[1+i] += D·x[i] + aσ′(b[i] − 2t·u[i])")
	input := m.copyOf("OTHER", m.point)
	m.addImmediate(input, m.format.bytes)
	var b, kept, step gpr
	if derivatives {
		b, kept, step = operator(), m.from("SCRATCH", "scratch_base"), m.bytesFrom("COUNT", "band")
		m.addImmediate(step, m.format.bytes)
	}
	m.inputs(func() {
		m.addGPR(row, m.stride)
		factor := m.nextScalar(x, input)
		if derivatives {
			m.broadcast(c, m.at(b, 0))
		}
		for u := range vectors {
			m.load(sum, m.at(row, u))
			m.fma(sum, d[u], factor)
			if derivatives {
				m.load(t, m.at(kept, u))
				m.subtractFrom(t, p[u], c)
				m.fma(sum, t, e[u])
			}
			m.store(m.at(row, u), sum)
		}
		if derivatives {
			m.addGPR(b, step)
			m.addImmediate(kept, m.blockBytes())
		}
	})
}
