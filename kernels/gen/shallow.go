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

A few terms each get a sum over the neurons, and meet their coefficients once, at the end.
With more, the first two groups of vectors hold the two sums, and the third F.`,
	body: func(m *machine) {
		a := apply{m, m.bytesFrom("T_STRIDE", "t_Stride"), m.bytesFrom("FEATURE_STRIDE", "op_Features_Stride"),
			m.bytesFrom("TERM_STRIDE", "op_First_Stride"), m.zeroGPR("OFFSET")}
		a.fewTerms()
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
