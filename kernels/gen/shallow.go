package main

// The kernels of a network with one hidden layer. Points lie in the lanes, and
// short loops run over inputs and terms, so one routine serves every shape.

var hiddenRoutine = routine{
	name:   "Hidden",
	params: []param{{"dst", matrix}, {"weights", matrix}, {"bias", slice}, {"x", matrix}},
	doc:    "dst[j][p] = tanh(bias[j] + Σ weights[j][i]·x[i][p])\n\n" + tanhRegisters,
	body: func(m *machine) {
		m.useConstants(tanhConstants(m.format)...)
		row, weightRow, bias := m.from("DST_ROW", "dst_Data_base"), m.from("WEIGHT_ROW", "weights_Data_base"), m.from("BIAS", "bias_base")
		xStride, z := m.bytesFrom("X_STRIDE", "x_Stride"), registers(0)
		m.loop("neuron", m.from("NEURONS", "dst_Rows"), 1, func() {
			dst, column := m.copyOf("DST", row), m.from("X_COLUMN", "x_Data_base")
			m.blocks("dst_Cols", []gpr{dst, column}, func() {
				m.note("z = bias + Σ w[i]·x[i]")
				each(func(u int) { m.broadcast(z[u], m.at(bias, 0)) })
				weight, x := m.copyOf("WEIGHT", weightRow), m.copyOf("X_ROW", column)
				m.loop("input", m.from("COUNT", "x_Rows"), 1, func() {
					w := m.nextScalar(15, weight)
					m.accumulate(z, w, x)
					m.addGPR(x, xStride)
				})
				m.storeBlock(m.at(dst, 0), z)
				m.tanh(dst, dst)
			})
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

Vectors 0-3 and 4-7 hold the two sums, and 8-11 F.`,
	body: func(m *machine) {
		value, applied, f := registers(0), registers(1), registers(2)
		const t, at, factor = reg(12), reg(13), reg(15)
		tStride, featureStride := m.bytesFrom("T_STRIDE", "t_Stride"), m.bytesFrom("FEATURE_STRIDE", "op_Features_Stride")
		stride, offset := m.bytesFrom("TERM_STRIDE", "op_First_Stride"), m.zeroGPR("OFFSET")
		// results visits the two rows of dst.
		results := func(visit func(row mem, sums []reg)) {
			row := m.offsetFrom("TERM", "dst_Data_base", offset)
			visit(m.at(row, 0), value)
			m.nextRow(row, "COUNT", "dst_Stride")
			visit(m.at(row, 0), applied)
		}
		m.blocks("dst_Cols", []gpr{offset}, func() {
			results(func(row mem, sums []reg) { m.loadBlock(sums, row) })
			tanh, a, featureRow := m.offsetFrom("TANH", "t_Data_base", offset), m.from("OUT_WEIGHT", "a_base"), m.from("FEATURE_ROW", "op_Features_Data_base")
			m.loop("neuron", m.from("NEURONS", "t_Rows"), 1, func() {
				each(func(u int) { m.zero(f[u]) })
				feature := m.copyOf("FEATURE", featureRow)
				terms := func(name, field string, then func()) {
					count := m.from("COUNT", field+"_Rows")
					m.ifAtLeast(name+"_done", count, 1, func() {
						term := m.offsetFrom("TERM", field+"_Data_base", offset)
						m.loop(name, count, 1, func() {
							m.accumulate(f, m.nextScalar(factor, feature), term)
							m.addGPR(term, stride)
						})
						then()
					})
				}
				m.note("F = t·Σ feature·second")
				terms("second", "op_Second", func() { each(func(u int) { m.mul(f[u], f[u], m.at(tanh, u)) }) })
				m.note("F += Σ feature·first")
				terms("first", "op_First", func() {})

				m.note("value += a·t; applied += (a − a·t·t)·F")
				m.broadcast(factor, m.at(a, 0))
				each(func(u int) {
					m.load(t, m.at(tanh, u))
					m.mul(at, t, factor)
					m.add(value[u], value[u], at)
					m.subtractFrom(at, t, factor)
					m.fma(applied[u], at, f[u])
				})
				m.addImmediate(a, m.format.bytes)
				m.addGPR(tanh, tStride)
				m.addGPR(featureRow, featureStride)
			})
			results(m.storeBlock)
		})
	},
}

var backpropRoutine = routine{
	name:   "Backprop",
	params: []param{{"sums", matrix}, {"t", matrix}, {"op", operator}, {"c", slice}, {"x", matrix}, {"scratch", slice}},
	doc: `For each neuron, adds to its row of sums the totals over points of
t·σ′·second, σ′·first, t·c, D and D·x, with D = σ′(c + σ′Q − 2t·F),
Q = Σ feature·second and F = t·Q + Σ feature·first.

Each total grows as a vector in scratch, which starts and ends as zeros.
Vectors 0-3 hold σ′, 4-7 Q and then F, and 8-11 t·σ′ and then D.`,
	body: func(m *machine) {
		s, f, d := registers(0), registers(1), registers(2)
		const partial, loaded, factor = reg(12), reg(13), reg(15)
		m.useConstants(m.constant(one))
		sumRow, tanhRow, featureRow := m.from("SUM_ROW", "sums_Data_base"), m.from("T_ROW", "t_Data_base"), m.from("FEATURE_ROW", "op_Features_Data_base")
		stride, total := m.bytesFrom("TERM_STRIDE", "op_First_Stride"), m.gpr("TOTAL")
		// gather sets partial to the sum of the block's products, one at a time.
		gather := func(u int, a reg, b operand) {
			if u == 0 {
				m.mul(partial, a, b)
			} else {
				m.fma(partial, a, b)
			}
		}
		nextTotal := func() {
			m.add(partial, partial, m.at(total, 0))
			m.store(m.at(total, 0), partial)
			m.addImmediate(total, m.vectorBytes())
		}
		m.loop("neuron", m.from("NEURONS", "t_Rows"), 1, func() {
			offset, tanh := m.zeroGPR("OFFSET"), m.copyOf("TANH", tanhRow)
			m.blocks("t_Cols", []gpr{offset, tanh}, func() {
				m.argument(total, "scratch_base")
				feature := m.copyOf("FEATURE", featureRow)
				terms := func(name, field string, count gpr, weights []reg) {
					term := m.offsetFrom("TERM", field+"_Data_base", offset)
					m.loop(name, count, 1, func() {
						w := m.nextScalar(factor, feature)
						each(func(u int) {
							m.load(loaded, m.at(term, u))
							m.fma(f[u], loaded, w)
							gather(u, loaded, weights[u])
						})
						nextTotal()
						m.addGPR(term, stride)
					})
				}
				loadC := func() { m.loadBlock(d, m.at(m.offsetFrom("TERM", "c_base", offset), 0)) }

				m.note("σ′ = 1 − t²")
				m.loadBlock(s, m.at(tanh, 0))
				each(func(u int) { m.slope(s[u]) })
				each(func(u int) { m.zero(f[u]) })

				count, firstOrder := m.from("COUNT", "op_Second_Rows"), m.newLabel("first_order")
				m.ifAtLeast("no_second", count, 1, func() {
					m.note("Q += feature·second; total += t·σ′·second")
					each(func(u int) { m.mul(d[u], s[u], m.at(tanh, u)) })
					terms("second", "op_Second", count, d)
					m.note("D = c + σ′Q; F = t·Q")
					loadC()
					each(func(u int) { m.fma(d[u], s[u], f[u]) })
					each(func(u int) { m.mul(f[u], f[u], m.at(tanh, u)) })
					m.jump(firstOrder)
				})
				loadC()

				m.place(firstOrder)
				m.note("F += feature·first; total += σ′·first")
				m.ifAtLeast("first_done", m.from("COUNT", "op_First_Rows"), 1, func() { terms("first", "op_First", count, s) })

				m.note("total += t·c; D = σ′(D − 2t·F)")
				c := m.offsetFrom("TERM", "c_base", offset)
				each(func(u int) {
					m.load(loaded, m.at(tanh, u))
					gather(u, loaded, m.at(c, u))
					m.add(loaded, loaded, loaded)
					m.fnma(d[u], loaded, f[u])
					m.mul(d[u], d[u], s[u])
				})
				nextTotal()

				m.note("total += D")
				m.add(partial, d[0], d[1])
				m.add(loaded, d[2], d[3])
				m.add(partial, partial, loaded)
				nextTotal()

				m.note("total += D·x")
				x := m.offsetFrom("TERM", "x_Data_base", offset)
				xStride := m.bytesFrom("FEATURE", "x_Stride")
				m.loop("input", m.from("COUNT", "x_Rows"), 1, func() {
					each(func(u int) { gather(u, d[u], m.at(x, u)) })
					nextTotal()
					m.addGPR(x, xStride)
				})
			})

			m.note("sums += the lanes of each total, four totals at a time")
			m.argument(total, "scratch_base")
			sum := m.copyOf("TERM", sumRow)
			each(func(u int) { m.zero(d[u]) })
			m.loop("reduce", m.from("COUNT", "sums_Cols"), unroll, func() {
				m.loadBlock(s, m.at(total, 0))
				m.storeBlock(m.at(total, 0), d)
				m.addSums(m.at(sum, 0), s, f)
				m.addImmediate(total, m.blockBytes())
				m.addImmediate(sum, unroll*m.format.bytes)
			})
			m.nextRow(sumRow, "COUNT", "sums_Stride")
			m.nextRow(tanhRow, "COUNT", "t_Stride")
			m.nextRow(featureRow, "COUNT", "op_Features_Stride")
		})
	},
}
