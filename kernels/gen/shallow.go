package main

// The kernels of a network with one hidden layer. Points lie in the lanes, and
// short loops run over inputs and terms, so one routine serves every shape.

var hiddenRoutine = routine{
	name:   "Hidden",
	params: []param{{"dst", matrix}, {"weights", matrix}, {"bias", slice}, {"x", matrix}},
	doc: `dst[j][p] = tanh(bias[j] + Σ weights[j][i]·x[i][p])

Each sweep forms z for one neuron and takes the tanh of the one before, so the
two chains overlap instead of following each other.
` + tanhRegisters,
	body: func(m *machine) {
		m.useConstants(tanhConstants(m.format)...)
		row, weightRow, bias := m.from("DST_ROW", "dst_Data_base"), m.from("WEIGHT_ROW", "weights_Data_base"), m.from("BIAS", "bias_base")
		xStride, z := m.bytesFrom("X_STRIDE", "x_Stride"), registers(0)
		previous, sweeps := m.zeroGPR("PREVIOUS"), m.from("SWEEPS", "dst_Rows")
		m.addImmediate(sweeps, 1)
		m.loop("neuron", sweeps, 1, func() {
			offset := m.zeroGPR("OFFSET")
			m.blocks("dst_Cols", []gpr{offset}, func() {
				m.ifAtLeast("z_done", sweeps, 2, func() {
					m.note("z = bias + Σ w[i]·x[i]")
					m.broadcast(z[0], m.at(bias, 0))
					for _, r := range z[1:] {
						m.load(r, z[0])
					}
					weight, x := m.copyOf("WEIGHT", weightRow), m.offsetFrom("X_ROW", "x_Data_base", offset)
					m.loop("input", m.from("COUNT", "x_Rows"), 1, func() {
						m.accumulate(z, m.nextScalar(15, weight), x)
						m.addGPR(x, xStride)
					})
					dst := m.copyOf("DST", row)
					m.addGPR(dst, offset)
					m.storeBlock(m.at(dst, 0), z)
				})
				m.ifAtLeast("tanh_done", previous, 1, func() {
					m.tanh(previous, previous)
					m.addImmediate(previous, m.blockBytes())
				})
			})
			m.move(previous, row)
			m.nextRow(row, "COUNT", "dst_Stride")
			m.nextRow(weightRow, "COUNT", "weights_Stride")
			m.addImmediate(bias, m.format.bytes)
		})
	},
}

var applyRoutine = routine{
	name:   "Apply",
	params: []param{{"dst", matrix}, {"t", matrix}, {"a", slice}, {"op", operator}},
	doc: `dst[0][p] += Σ a[j]·t[j][p]
dst[1][p] += Σ a[j]·σ′·F, with F = t·Σ feature·second + Σ feature·first

The first two groups of vectors hold the two sums, and the third F.`,
	body: func(m *machine) {
		a := apply{m, m.bytesFrom("T_STRIDE", "t_Stride"), m.bytesFrom("FEATURE_STRIDE", "op_Features_Stride"),
			m.bytesFrom("TERM_STRIDE", "op_First_Stride"), m.zeroGPR("OFFSET")}
		m.runs("dst_Cols", []gpr{a.offset}, a.run)
	},
}

// apply holds the registers that stay live through all the points.
type apply struct {
	*machine
	tStride, featureStride, stride, offset gpr
}

// run takes some vectors of points through all the neurons.
func (m apply) run(vectors int) {
	value, applied, f := span(0, vectors), span(vectors, vectors), span(2*vectors, vectors)
	t, at, factor := reg(3*vectors), reg(3*vectors+1), reg(3*vectors+3)
	// results visits the two rows of dst.
	results := func(visit func(row mem, sums []reg)) {
		row := m.offsetFrom("TERM", "dst_Data_base", m.offset)
		visit(m.at(row, 0), value)
		m.nextRow(row, "COUNT", "dst_Stride")
		visit(m.at(row, 0), applied)
	}
	results(func(row mem, sums []reg) { m.loadBlock(sums, row) })
	tanh, a, featureRow := m.offsetFrom("TANH", "t_Data_base", m.offset), m.from("OUT_WEIGHT", "a_base"), m.from("FEATURE_ROW", "op_Features_Data_base")
	m.loop("neuron", m.from("NEURONS", "t_Rows"), 1, func() {
		for _, r := range f {
			m.zero(r)
		}
		feature := m.copyOf("FEATURE", featureRow)
		terms := func(name, field string, then func()) {
			count := m.from("COUNT", field+"_Rows")
			m.ifAtLeast(name+"_done", count, 1, func() {
				term := m.offsetFrom("TERM", field+"_Data_base", m.offset)
				m.loop(name, count, 1, func() {
					m.accumulate(f, m.nextScalar(factor, feature), term)
					m.addGPR(term, m.stride)
				})
				then()
			})
		}
		m.note("F = t·Σ feature·second")
		terms("second", "op_Second", func() {
			for u, r := range f {
				m.mul(r, r, m.at(tanh, u))
			}
		})
		m.note("F += Σ feature·first")
		terms("first", "op_First", func() {})

		m.note("value += a·t; applied += (a − a·t·t)·F")
		m.broadcast(factor, m.at(a, 0))
		for u := range vectors {
			m.load(t, m.at(tanh, u))
			m.mul(at, t, factor)
			m.add(value[u], value[u], at)
			m.subtractFrom(at, t, factor)
			m.fma(applied[u], at, f[u])
		}
		m.addImmediate(a, m.format.bytes)
		m.addGPR(tanh, m.tStride)
		m.addGPR(featureRow, m.featureStride)
	})
	results(m.storeBlock)
}

var backpropRoutine = routine{
	name:   "Backprop",
	params: []param{{"sums", matrix}, {"t", matrix}, {"op", operator}, {"c", slice}, {"x", matrix}, {"scratch", slice}},
	doc: `For each neuron, adds to its row of sums the totals over points of
t·c, t·σ′·second, σ′·first, D and D·x, with D = σ′(c + σ′Q − 2t·F),
Q = Σ feature·second and F = t·Q + Σ feature·first.

Each total grows as a vector in scratch, which starts and ends as zeros.
The first three groups of vectors hold σ′, then Q and F, then t·σ′ and D.`,
	body: func(m *machine) {
		m.useConstants(m.constant(one))
		sumRow, tanhRow := m.from("SUM_ROW", "sums_Data_base"), m.from("T_ROW", "t_Data_base")
		b := backprop{m, m.from("FEATURE_ROW", "op_Features_Data_base"), m.bytesFrom("TERM_STRIDE", "op_First_Stride"),
			m.gpr("TOTAL"), m.gpr("OFFSET"), m.gpr("TANH")}
		m.loop("neuron", m.from("NEURONS", "t_Rows"), 1, func() {
			m.move(b.offset, "$0")
			m.move(b.tanh, tanhRow)
			m.runs("t_Cols", []gpr{b.offset, b.tanh}, b.run)

			m.note("sums += the lanes of each total, four totals at a time")
			totals, temps, zeros := registers(0), registers(1), registers(2)
			m.argument(b.total, "scratch_base")
			sum := m.copyOf("TERM", sumRow)
			each(func(u int) { m.zero(zeros[u]) })
			m.loop("reduce", m.from("COUNT", "sums_Cols"), unroll, func() {
				m.loadBlock(totals, m.at(b.total, 0))
				m.storeBlock(m.at(b.total, 0), zeros)
				m.addSums(m.at(sum, 0), totals, temps)
				m.addImmediate(b.total, m.blockBytes())
				m.addImmediate(sum, unroll*m.format.bytes)
			})
			m.nextRow(sumRow, "COUNT", "sums_Stride")
			m.nextRow(tanhRow, "COUNT", "t_Stride")
			m.nextRow(b.featureRow, "COUNT", "op_Features_Stride")
		})
	},
}

// backprop holds the registers that stay live through one neuron's points.
type backprop struct {
	*machine
	featureRow, stride, total, offset, tanh gpr
}

// run adds some vectors of points to the totals.
func (m backprop) run(vectors int) {
	s, f, d := span(0, vectors), span(vectors, vectors), span(2*vectors, vectors)
	loaded, factor := reg(3*vectors+1), reg(3*vectors+3)
	// A wide run sums in two chains, or their latency would bound it.
	partials := append([]reg{reg(3 * vectors)}, span(28, vectors/unroll-1)...)
	each := func(step func(u int)) {
		for u := range vectors {
			step(u)
		}
	}
	// gather adds the run's products to the partial sums, one at a time.
	gather := func(u int, a reg, b operand) {
		if partial := partials[u%len(partials)]; u < len(partials) {
			m.mul(partial, a, b)
		} else {
			m.fma(partial, a, b)
		}
	}
	addTotal := func(sums []reg) {
		for n := len(sums) / 2; n > 0; n /= 2 {
			for i := range n {
				m.add(sums[i], sums[i], sums[i+n])
			}
		}
		m.add(sums[0], sums[0], m.at(m.total, 0))
		m.store(m.at(m.total, 0), sums[0])
		m.addImmediate(m.total, m.vectorBytes())
	}
	nextTotal := func() { addTotal(partials) }
	m.argument(m.total, "scratch_base")
	feature := m.copyOf("FEATURE", m.featureRow)
	terms := func(name, field string, count gpr, weights []reg) {
		term := m.offsetFrom("TERM", field+"_Data_base", m.offset)
		m.loop(name, count, 1, func() {
			w := m.nextScalar(factor, feature)
			each(func(u int) {
				m.load(loaded, m.at(term, u))
				m.fma(f[u], loaded, w)
				gather(u, loaded, weights[u])
			})
			nextTotal()
			m.addGPR(term, m.stride)
		})
	}

	m.note("total += t·c; σ′ = 1 − t²")
	c := m.offsetFrom("TERM", "c_base", m.offset)
	m.loadBlock(s, m.at(m.tanh, 0))
	each(func(u int) {
		gather(u, s[u], m.at(c, u))
		m.slope(s[u])
		m.zero(f[u])
	})
	nextTotal()
	loadC := func() { m.loadBlock(d, m.at(m.offsetFrom("TERM", "c_base", m.offset), 0)) }

	count, firstOrder := m.from("COUNT", "op_Second_Rows"), m.newLabel("first_order")
	m.ifAtLeast("no_second", count, 1, func() {
		m.note("Q += feature·second; total += t·σ′·second")
		each(func(u int) { m.mul(d[u], s[u], m.at(m.tanh, u)) })
		terms("second", "op_Second", count, d)
		m.note("D = c + σ′Q; F = t·Q")
		loadC()
		each(func(u int) { m.fma(d[u], s[u], f[u]) })
		each(func(u int) { m.mul(f[u], f[u], m.at(m.tanh, u)) })
		m.jump(firstOrder)
	})
	loadC()

	m.place(firstOrder)
	m.note("F += feature·first; total += σ′·first")
	m.ifAtLeast("first_done", m.from("COUNT", "op_First_Rows"), 1, func() { terms("first", "op_First", count, s) })

	m.note("D = σ′(D − 2t·F); total += D")
	each(func(u int) {
		m.add(f[u], f[u], f[u])
		m.fnma(d[u], f[u], m.at(m.tanh, u))
		m.mul(d[u], d[u], s[u])
	})
	for u := range vectors / 2 {
		m.add(f[u], d[u], d[u+vectors/2])
	}
	addTotal(f[:vectors/2])

	m.note("total += D·x")
	x, xStride := m.offsetFrom("TERM", "x_Data_base", m.offset), m.bytesFrom("FEATURE", "x_Stride")
	m.loop("input", m.from("COUNT", "x_Rows"), 1, func() {
		each(func(u int) { gather(u, d[u], m.at(x, u)) })
		nextTotal()
		m.addGPR(x, xStride)
	})
}
