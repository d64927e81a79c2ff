package main

// run adds some vectors of points to the totals.
func (m backprop) run() {
	s, q, p, each := span(0, m.vectors), span(m.vectors, m.vectors), span(2*m.vectors, m.vectors), eachOf(m.vectors)
	t := func(u int) reg {
		if m.t != nil {
			return m.t[u]
		}
		m.load(m.loaded, m.at(m.tanh, u))
		return m.loaded
	}

	m.note("σ′ = 1 − t²")
	m.loadBlock(s, m.at(m.tanh, 0))
	each(func(u int) {
		if m.t != nil {
			m.load(m.t[u], s[u])
		}
	})
	if !m.second.present { // c takes the place of Q
		m.note("total += t·c")
		m.loadBlock(q, m.at(m.offsetFrom("TERM", "c_base", m.offset), 0))
		each(func(u int) { m.fma(m.onC, s[u], q[u]) })
	}
	each(func(u int) { m.slope(s[u]) })
	if m.second.present {
		m.note("Q += feature·second; total += t·σ′·second")
		each(func(u int) {
			m.mul(p[u], s[u], t(u))
			m.zero(q[u])
		})
		m.gather(m.second, m.termStride, p, m.features, q)
	}
	if m.first.present {
		m.note("P += feature·first; total += σ′·first")
		each(func(u int) { m.zero(p[u]) })
		m.gather(m.first, m.termStride, s, m.firstFeatures, p)
		each(func(u int) { m.add(p[u], p[u], p[u]) })
	}

	m.note("D = σ′(c + Q − t(2P + 3tQ))")
	if m.second.present {
		m.note("total += t·c")
		c := m.offsetFrom("TERM", "c_base", m.offset)
		each(func(u int) {
			t := t(u)
			m.add(m.factor, q[u], q[u])
			m.add(m.factor, m.factor, q[u])
			if m.first.present {
				m.fma(p[u], m.factor, t)
			} else {
				m.mul(p[u], m.factor, t)
			}
			m.load(m.factor, m.at(c, u))
			m.fma(m.onC, t, m.factor)
			m.add(q[u], q[u], m.factor)
			m.fnma(q[u], p[u], t)
		})
	} else if m.first.present {
		each(func(u int) { m.fnma(q[u], p[u], t(u)) })
	}

	m.note("total += D; total += D·x")
	each(func(u int) { m.mul(q[u], q[u], s[u]) })
	each(func(u int) { m.add(m.onD, m.onD, q[u]) })
	m.gather(m.input, m.xStride, q, "", nil)
}

// gather adds weights·row to the total of each row of an argument. With features, it also adds feature·row to form.
func (m backprop) gather(k rowTotals, stride gpr, weights []reg, features gpr, form []reg) {
	row := m.offsetFrom("TERM", k.argument+"_Data_base", m.offset)
	addRow := func(total reg, feature mem) {
		if form != nil {
			m.scalar(m.factor, feature)
		}
		for u, weight := range weights {
			if form == nil {
				m.fma(total, weight, m.at(row, u))
				continue
			}
			m.load(m.loaded, m.at(row, u))
			m.fma(form[u], m.loaded, lane(m.factor))
			m.fma(total, m.loaded, weight)
		}
		m.addGPR(row, stride)
	}
	m.eachRow(k, func(n int) { addRow(k.held[n], mem{base: features, offset: n * m.format.bytes}) }, func() {
		m.note("the total of t·c lends its register")
		m.store(m.at(m.from("COUNT", "scratch_base"), 0), m.onC)
		feature := m.gpr("FEATURE")
		if form != nil {
			m.move(feature, features)
		}
		m.eachOther(k, m.growing(k), func(total mem) {
			m.load(m.onC, total)
			addRow(m.onC, mem{base: feature, offset: len(k.held) * m.format.bytes})
			m.store(total, m.onC)
			m.addImmediate(feature, m.format.bytes)
		})
		m.load(m.onC, m.at(m.from("COUNT", "scratch_base"), 0))
	})
}
