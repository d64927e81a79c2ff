package main

// The bands of package rowwise that stand for a form of their own, and the least of the others.
const valueOnly, isotropic, banded = -2, -1, 0

var differentiateRoutine = routine{
	name: "Differentiate",
	params: []param{
		{"sums", matrixAt}, {"t", matrixAt}, {"layer", matrixAt}, {"points", matrixAt},
		{"a", slice}, {"onA", slice}, {"scratch", slice}, {"band", integer}, {"update", update},
	},
	doc: `With u = Sw, Q = w·u, P = b·w and D = c − Q − t(2P − 3tQ), for each point:
onA += c·t + σ′(P − tQ); sums[0] += aσ′D; sums[1+i] += aσ′(D·x[i] + b[i] − 2t·u[i])

Vectors 0-3 hold Q and then D, 4-7 P and then 2t, and 8-11 u and then aσ′.`,
	body: func(m *machine) {
		m.useConstants(m.constant(one))
		d := differentiate{m, m.from("POINT", "points_Data_base"), m.from("T_ROW", "t_Data_base"), m.bytesFrom("STRIDE", "layer_Stride"), m.gpr("OFFSET"), false}
		points, first := m.from("POINTS", "t_Rows"), d
		first.assigns = true
		add := m.newLabel("add")
		m.jumpUnlessBelow(m.from("COUNT", "update"), updateAdd, add)
		first.nextPoint()
		m.addImmediate(points, -1)
		m.place(add)
		m.repeat("point", points, d.nextPoint)
	},
}

// differentiate holds the registers that stay live through all the points.
type differentiate struct {
	*machine
	point, tRow, stride, offset gpr
	assigns                     bool // the sums start from zero
}

func (m differentiate) nextPoint() {
	m.move(m.offset, "$0")
	m.vectors("t_Cols", []gpr{m.offset}, func(vectors int) {
		done, band := m.newLabel("run_done"), m.from("COUNT", "band")
		for _, form := range []int{banded, isotropic} {
			m.ifAtLeast("other_form", band, form, func() {
				m.run(vectors, form)
				m.jump(done)
			})
		}
		m.run(vectors, valueOnly)
		m.place(done)
	})
	m.nextRow(m.point, "COUNT", "points_Stride")
	m.nextRow(m.tRow, "COUNT", "t_Stride")
}

// start sets dst to a sum so far, plus a·b.
func (m differentiate) start(dst reg, sum mem, a reg, b operand) {
	if m.assigns {
		m.mul(dst, a, b)
		return
	}
	m.load(dst, sum)
	m.fma(dst, a, b)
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

// isotropicForms is forms for S = s·I and no b. It reads s from next.
func (m differentiate) isotropicForms(vectors int, next gpr) {
	const loaded = reg(12)
	for k := range vectors {
		m.zero(reg(k))
		m.zero(reg(unroll + k))
	}
	w := m.offsetFrom("ROW", "layer_Data_base", m.offset)
	m.inputs(func() {
		m.addGPR(w, m.stride)
		for k := range vectors {
			m.load(loaded, m.at(w, k))
			m.fma(reg(k), loaded, loaded)
		}
	})
	s := m.scalar(loaded, m.at(next, 0))
	for _, q := range span(0, vectors) {
		m.mul(q, q, s)
	}
}

func (m differentiate) run(vectors, form int) {
	derivatives := form != valueOnly
	d, p, e := span(0, vectors), span(unroll, vectors), span(2*unroll, vectors)
	const t, sum, c, x = reg(12), reg(13), reg(14), reg(15)
	// operator returns where the point's b[0] or s lies, after c and x.
	operator := func() gpr {
		next := m.bytesFrom("NEXT", "layer_Rows")
		m.addGPR(next, m.point)
		return next
	}
	switch form {
	case banded:
		m.forms(vectors, operator())
	case isotropic:
		m.isotropicForms(vectors, operator())
	}

	m.note("onA += c·t + σ′(P − tQ); D = c − Q − t(2P − 3tQ)")
	tanh, onA, a := m.copyOf("OTHER", m.tRow), m.offsetFrom("ROW", "onA_base", m.offset), m.offsetFrom("COUNT", "a_base", m.offset)
	m.addGPR(tanh, m.offset)
	m.broadcast(c, m.at(m.point, 0))
	for u := range vectors {
		m.load(t, m.at(tanh, u))
		m.load(e[u], t)
		m.slope(e[u])
		m.start(sum, m.at(onA, u), t, c)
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
		if m.assigns {
			m.store(m.at(row, u), d[u])
			continue
		}
		m.add(sum, d[u], m.at(row, u))
		m.store(m.at(row, u), sum)
	}

	m.note("sums[1+i] += D·x[i] + aσ′(b[i] − 2t·u[i])")
	input := m.copyOf("OTHER", m.point)
	m.addImmediate(input, m.format.bytes)
	var b, kept, step gpr
	switch form {
	case banded:
		b, kept, step = operator(), m.from("SCRATCH", "scratch_base"), m.bytesFrom("COUNT", "band")
		m.addImmediate(step, m.format.bytes)
	case isotropic:
		s := m.scalar(c, m.at(operator(), 0))
		for u := range vectors {
			m.mul(p[u], p[u], s)
			m.mul(e[u], e[u], p[u])
		}
		kept = m.offsetFrom("SCRATCH", "layer_Data_base", m.offset) // u = s·w, so the weights stand in for it
	}
	m.inputs(func() {
		m.addGPR(row, m.stride)
		factor := m.nextScalar(x, input)
		switch form {
		case banded:
			m.broadcast(c, m.at(b, 0))
		case isotropic:
			m.addGPR(kept, m.stride)
		}
		for u := range vectors {
			m.start(sum, m.at(row, u), d[u], factor)
			switch form {
			case banded:
				m.load(t, m.at(kept, u))
				m.subtractFrom(t, p[u], c)
				m.fma(sum, t, e[u])
			case isotropic:
				m.fnma(sum, e[u], m.at(kept, u))
			}
			m.store(m.at(row, u), sum)
		}
		if form == banded {
			m.addGPR(b, step)
			m.addImmediate(kept, m.blockBytes())
		}
	})
}
