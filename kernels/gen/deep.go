package main

// The work between the matrix products of a deep network. A neuron's row holds
// its channels side by side: the value, the tangents, and the second-order channel.

var activateRoutine = routine{
	name:   "Activate",
	params: []param{{"h", matrix}, {"bias", slice}, {"lambda", matrix}},
	doc: `In place: t = tanh(z + bias); v[k] = σ′·v[k]; s = σ′(s − 2t·Σ λ[k]·v[k]²)

` + tanhRegisters + "\nAfter it, 0-3 hold t, 4-7 σ′, and 8-11 the sum.",
	body: func(m *machine) {
		m.useConstants(tanhConstants(m.format)...)
		bias := m.from("BIAS", "bias_base")
		m.channelBlocks("h", func(c channels) {
			z := registers(0)
			m.broadcast(4, m.at(bias, 0))
			each(func(u int) { m.add(z[u], 4, m.at(c.value, u)) })
			t := m.tanhInto(c.value, z)
			m.ifDerivatives("h", func() {
				channel := m.copyOf("CHANNEL", c.value)
				m.chain(t, channel, channel, m.tangents(c, channel))
			})
		}, func() { m.addImmediate(bias, m.format.bytes) })
	},
}

// A tangentLoop runs body on each tangent, with the λ for each of its vectors, or nil for 1.
// It may use vector register 15.
type tangentLoop func(body func(lambda func(u int) operand))

// chain takes the derivative channels through tanh, whose results are t.
// The loop moves tangent along, and second is read after it.
func (m *machine) chain(t []reg, tangent, second gpr, tangents tangentLoop) {
	s, q, each := registers(1), registers(2)[:len(t)], eachOf(len(t))
	const v, weighted = reg(12), reg(13)
	m.note("σ′ = 1 − t²")
	each(func(u int) {
		m.load(s[u], t[u])
		m.slope(s[u])
		m.zero(q[u])
	})
	m.note("sum += λ·v²; v = σ′·v")
	tangents(func(lambda func(int) operand) {
		each(func(u int) {
			m.load(v, m.at(tangent, u))
			if lambda == nil {
				m.fma(q[u], v, v)
			} else {
				m.mul(weighted, v, lambda(u))
				m.fma(q[u], weighted, v)
			}
			m.mul(v, v, s[u])
			m.store(m.at(tangent, u), v)
		})
	})
	m.note("s = σ′(s − 2t·sum)")
	each(func(u int) {
		m.add(t[u], t[u], t[u])
		m.subtractFrom(q[u], t[u], m.at(second, u))
		m.mul(q[u], q[u], s[u])
	})
	m.storeBlock(m.at(second, 0), q)
}

var activateBackRoutine = routine{
	name:   "ActivateBack",
	params: []param{{"g", matrix}, {"h", matrix}, {"lambda", matrix}},
	doc: `In place, from Activate's results t, v and s, with w[k] = 2λ[k]·v[k]·gs:
g0 = σ′·g0 − 2t(Σ v[k]·g[k] + s·gs) − Σ w[k]·v[k]; g[k] = σ′·g[k] − 2t·w[k]; gs = σ′·gs

Vectors 0-3 hold σ′, 4-7 2t, and 8-11 the new g0.`,
	body: func(m *machine) {
		m.useConstants(m.constant(one))
		hRow := m.from("H_ROW", "h_Data_base")
		m.channelBlocks("g", func(c channels) {
			h := m.copyOf("H", hRow)
			m.addGPR(h, c.offset)
			m.valueBack(unroll, c.value, h, func() {
				m.ifDerivatives("g", func() {
					last := m.bytesFrom("LAST", "g_Cols")
					m.addGPR(last, c.value)
					m.subGPR(last, c.bytes)
					channel := m.copyOf("CHANNEL", c.value)
					m.chainBack(unroll, channel, h, last, h, m.tangents(c, channel, h))
				})
			})
		}, func() { m.nextRow(hRow, "COUNT", "h_Stride") })
	},
}

// valueBack takes the value channel back through tanh. derivatives may call chainBack.
func (m *machine) valueBack(vectors int, g, h gpr, derivatives func()) {
	s, twoT, g0 := registers(0)[:vectors], registers(1), registers(2)[:vectors]
	m.note("g0 = σ′·g0")
	m.loadBlock(s, m.at(h, 0))
	for u := range vectors {
		m.add(twoT[u], s[u], s[u])
		m.slope(s[u])
		m.mul(g0[u], s[u], m.at(g, u))
	}
	derivatives()
	m.storeBlock(m.at(g, 0), g0)
}

// chainBack is the reverse of chain. The loop moves the two tangents along, and hSecond is read after it.
func (m *machine) chainBack(vectors int, gTangent, hTangent, gSecond, hSecond gpr, tangents tangentLoop) {
	s, twoT, g0, each := registers(0), registers(1), registers(2), eachOf(vectors)
	const v, w, g = reg(12), reg(13), reg(14)
	m.note("w = 2λ·v·gs; g0 −= v(2t·g + w); g = σ′·g − 2t·w")
	tangents(func(lambda func(int) operand) {
		each(func(u int) {
			m.load(v, m.at(hTangent, u))
			m.add(w, v, v)
			m.mul(w, w, lambda(u))
			m.mul(w, w, m.at(gSecond, u))
			m.mul(g, s[u], m.at(gTangent, u))
			m.fnma(g, twoT[u], w)
			m.fma(w, twoT[u], m.at(gTangent, u))
			m.fnma(g0[u], v, w)
			m.store(m.at(gTangent, u), g)
		})
	})
	m.note("g0 −= 2t·s·gs; gs = σ′·gs")
	each(func(u int) {
		m.load(g, m.at(gSecond, u))
		m.mul(w, g, m.at(hSecond, u))
		m.fnma(g0[u], twoT[u], w)
		m.mul(g, g, s[u])
		m.store(m.at(gSecond, u), g)
	})
}

// channels locates one block of points in a neuron's row.
type channels struct {
	value  gpr // the block in the first channel
	offset gpr // its distance from the start of the row
	bytes  gpr // the length of a channel
}

// channelBlocks runs body for each block of each row of a matrix argument.
func (m *machine) channelBlocks(name string, body func(channels), afterRow func()) {
	row, bytes := m.from("ROW", name+"_Data_base"), m.bytesFrom("CHANNEL_BYTES", "lambda_Cols")
	m.loop("neuron", m.from("NEURONS", name+"_Rows"), 1, func() {
		c := channels{m.copyOf("VALUE", row), m.zeroGPR("OFFSET"), bytes}
		m.blocks("lambda_Cols", []gpr{c.value, c.offset}, func() { body(c) })
		m.nextRow(row, "COUNT", name+"_Stride")
		afterRow()
	})
}

// ifDerivatives runs body if the rows hold more than the value channel.
func (m *machine) ifDerivatives(name string, body func()) {
	extra := m.from("COUNT", name+"_Cols")
	m.subGPR(extra, m.from("LAMBDA", "lambda_Cols"))
	m.ifAtLeast("value_only", extra, 1, body)
}

// tangents moves the pointers from the value channel through the tangents, and leaves
// them on the second-order channel.
func (m *machine) tangents(c channels, pointers ...gpr) tangentLoop {
	return func(body func(func(int) operand)) {
		m.advance(c.bytes, pointers...)
		lambda := m.offsetFrom("LAMBDA", "lambda_Data_base", c.offset)
		m.repeat("tangent", m.from("COUNT", "lambda_Rows"), func() {
			body(func(u int) operand { return m.at(lambda, u) })
			m.advance(c.bytes, append(pointers, lambda)...)
		})
	}
}

var outerRoutine = routine{
	name:   "Outer",
	params: []param{{"dst", matrix}, {"g", slice}, {"h", matrix}},
	doc:    "dst[j][p] += Σ g[channel][p]·h[j][channel][p]",
	body: func(m *machine) {
		sum, factor := registers(0), registers(1)
		row, hRow := m.from("DST_ROW", "dst_Data_base"), m.from("H_ROW", "h_Data_base")
		bytes := m.bytesFrom("CHANNEL_BYTES", "dst_Cols")
		m.loop("row", m.from("ROWS", "dst_Rows"), 1, func() {
			dst, hBlock, gBlock := m.copyOf("DST", row), m.copyOf("H_BLOCK", hRow), m.from("G_BLOCK", "g_base")
			m.blocks("dst_Cols", []gpr{dst, hBlock, gBlock}, func() {
				m.loadBlock(sum, m.at(dst, 0))
				g, h, left := m.copyOf("G_CHANNEL", gBlock), m.copyOf("H_CHANNEL", hBlock), m.bytesFrom("COUNT", "g_len")
				m.loop("channel", left, 0, func() {
					m.loadBlock(factor, m.at(g, 0))
					each(func(u int) { m.fma(sum[u], factor[u], m.at(h, u)) })
					m.addGPR(g, bytes)
					m.addGPR(h, bytes)
					m.subGPR(left, bytes)
				})
				m.storeBlock(m.at(dst, 0), sum)
			})
			m.nextRow(row, "COUNT", "dst_Stride")
			m.nextRow(hRow, "COUNT", "h_Stride")
		})
	},
}
