package main

import "slices"

func (m *machine) constant(place int) constant { return tanhConstants(m.format)[place] }

// tanh writes the tanh of the block at src to the block at dst, which may be the same.
// It needs every constant, and overwrites vector registers 0 to 15.
//
// With |x| = k·ln2/2 + r, E = r·coth r and m = (2^k − 1)/2,
//
//	tanh |x| = (m(E + r) + r) / (m(E + r) + E)
//
// For k = 0 that is r/E, so tiny arguments lose nothing.
func (m *machine) tanh(dst, src gpr) []reg {
	return m.tanhOf(unroll, dst, src, func(u int) operand { return m.at(src, u) })
}

// tanhInto stores the tanh of z, the first vector registers, at dst.
func (m *machine) tanhInto(dst gpr, z []reg) []reg {
	m.storeBlock(m.at(dst, 0), z) // for the signs
	return m.tanhOf(len(z), dst, dst, func(u int) operand { return z[u] })
}

func (m *machine) tanhOf(vectors int, dst, src gpr, argument func(u int) operand) []reg {
	r, k, y, e := registers(0)[:vectors], registers(1)[:vectors], registers(2), registers(3)
	each := eachOf(vectors)
	table := tanhConstants(m.format)

	// Until E is formed, its registers can hold constants for all four vectors.
	m.note("a = min(|x|, saturation)")
	magnitude, limit := m.hold(e[0], table[magnitudeMask]), m.hold(e[1], table[saturation])
	each(func(u int) { m.abs(r[u], argument(u), magnitude) })
	each(func(u int) { m.atMost(r[u], limit) })

	m.note("k = round(a·2/ln2); r = a − k·ln2/2")
	shift, toK, fromK := m.hold(e[2], table[roundingShift]), m.hold(e[3], table[twoOverLn2]), m.hold(e[0], table[halfLn2])
	m.fill(k, shift, table[roundingShift])
	each(func(u int) { m.fma(k[u], r[u], toK) })
	each(func(u int) { m.sub(y[u], k[u], shift) })
	each(func(u int) { m.fnma(r[u], y[u], fromK) })

	m.note("m = 2^(k−1) − 1/2")
	oneHalf := m.hold(e[1], table[half])
	each(func(u int) { m.shiftLanes(k[u], m.format.mantissaBits) })
	each(func(u int) { m.sub(k[u], k[u], oneHalf) })

	m.note("E = r·coth r, a polynomial in r²")
	each(func(u int) { m.mul(y[u], r[u], r[u]) })
	coefficients := slices.Clone(table[one:])
	slices.Reverse(coefficients)
	m.polynomial(e[:vectors], y, coefficients)

	m.note("tanh x = ±(m(E + r) + r) / (m(E + r) + E)")
	each(func(u int) { m.add(y[u], e[u], r[u]) })
	each(func(u int) {
		m.fma(r[u], k[u], y[u])
		m.fma(e[u], k[u], y[u])
	})
	each(func(u int) { m.div(r[u], r[u], e[u]) })
	magnitude = m.hold(k[0], table[magnitudeMask])
	each(func(u int) { m.copySign(r[u], y[u], m.at(src, u), magnitude) })
	m.storeBlock(m.at(dst, 0), r)
	return r
}

// slope sets dst = 1 − t², given t in dst.
func (m *machine) slope(dst reg) { m.subtractFrom(dst, dst, m.constant(one)) }

const tanhRegisters = "In tanh, vectors 0-3 hold r, 4-7 k and then m, 8-11 r², and 12-15 E."

var tanhRoutine = routine{
	name:   "Tanh",
	params: []param{{"dst", slice}, {"src", slice}},
	doc:    "dst[i] = tanh src[i]\n\n" + tanhRegisters,
	body: func(m *machine) {
		m.useConstants(tanhConstants(m.format)...)
		dst, src := m.from("DST", "dst_base"), m.from("SRC", "src_base")
		m.blocks("dst_len", []gpr{dst, src}, func() { m.tanh(dst, src) })
	},
}

var slopeRoutine = routine{
	name:   "Slope",
	params: []param{{"dst", slice}, {"t", slice}},
	doc:    "dst[i] = σ′ = 1 − t[i]²",
	body: func(m *machine) {
		m.useConstants(m.constant(one))
		dst, t, s := m.from("DST", "dst_base"), m.from("TANH", "t_base"), registers(0)
		m.blocks("dst_len", []gpr{dst, t}, func() {
			m.loadBlock(s, m.at(t, 0))
			each(func(u int) { m.slope(s[u]) })
			m.storeBlock(m.at(dst, 0), s)
		})
	},
}

var curvatureRoutine = routine{
	name:   "Curvature",
	params: []param{{"dst", slice}, {"t", slice}},
	doc:    "dst[i] = σ″ = 2t[i]·(t[i]² − 1)",
	body: func(m *machine) {
		dst, src := m.from("DST", "dst_base"), m.from("TANH", "t_base")
		t, s := registers(0), registers(1)
		minusOne := reg(8)
		m.useConstants(m.constant(one))
		m.zero(minusOne)
		m.sub(minusOne, minusOne, m.constant(one))
		m.blocks("dst_len", []gpr{dst, src}, func() {
			m.loadBlock(t, m.at(src, 0))
			each(func(u int) {
				m.load(s[u], minusOne)
				m.fma(s[u], t[u], t[u])
				m.add(t[u], t[u], t[u])
				m.mul(s[u], s[u], t[u])
			})
			m.storeBlock(m.at(dst, 0), s)
		})
	},
}
