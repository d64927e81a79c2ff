package main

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
