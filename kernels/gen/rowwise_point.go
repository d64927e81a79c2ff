package main

// mostPointNeurons is rowwise.MostPointNeurons.
const mostPointNeurons = 512

var element = kind{"*T", []string{""}, nil}

var pointRoutine = routine{
	name: "Point",
	params: []param{
		{"value", element}, {"gradient", element}, {"laplacian", element}, {"x", element}, {"params", element},
		{"inputs", integer}, {"neurons", integer},
	},
	doc: `One point of a shallow network, from the parameters as they lie. The output's bias
follows its weights, and so is the weight of one more neuron, which is saturated.

Vectors 0-3 hold the weights of each input, and 8-11 x or the gradient.`,
	body: func(m *machine) {
		m.useConstants(tanhConstants(m.format)...)
		p := point{m, m.gpr("SUM"), m.gpr("FIRST"), m.gpr("OUTPUT"), m.bytesFrom("BYTES", "neurons")}
		m.stackSpace(p.sum, 2*m.vectorBytes()+mostPointNeurons*m.format.bytes)
		m.move(p.first, p.sum)
		m.addImmediate(p.first, m.vectorBytes())
		p.byInputs("sums", p.sums)
		p.value()
		wanted := m.from("GRADIENT", "gradient")
		m.addGPR(m.copyOf("COUNT", wanted), m.from("LAPLACIAN", "laplacian"))
		m.ifAtLeast("done", "COUNT", 1, func() { p.byInputs("derivatives", p.derivatives) })
	},
}

// point holds the registers that stay live through the three sweeps over the neurons.
// sum and first address the stack: a vector of the value, and then z or t.
type point struct {
	*machine
	sum, first, output, bytes gpr
}

// byInputs has a form of body for each number of inputs.
func (m point) byInputs(name string, body func(inputs int)) {
	m.byWays(name, m.from("COUNT", "inputs"), 1, func(inputs int) {
		m.prepareUnzip(inputs)
		body(inputs)
	})
}

// sweep runs body on each vector in so many bytes of neurons, with its weights loaded, and moves the pointers along.
func (m *machine) sweep(inputs int, weights, bytes gpr, pointers []gpr, body func(w []reg)) {
	m.loop("vector", bytes, m.vectorBytes(), func() {
		m.loadUnzipped(span(0, inputs), weights)
		body(span(0, inputs))
		m.addImmediate(weights, inputs*m.vectorBytes())
		for _, p := range pointers {
			m.addImmediate(p, m.vectorBytes())
		}
	})
}

// unzippedSums stores a first layer's z at dst, in whole vectors, for the argument x. also sees their weights.
func (m *machine) unzippedSums(inputs int, dst, weights, bias, bytes gpr, also func(w []reg)) {
	const z = reg(12)
	x, input := span(8, inputs), m.from("COUNT", "x")
	for _, r := range x {
		m.broadcast(r, m.at(input, 0))
		m.addImmediate(input, m.format.bytes)
	}
	m.note("z = bias + Σ w[i]·x[i]")
	m.sweep(inputs, weights, bytes, []gpr{bias, dst}, func(w []reg) {
		m.load(z, m.at(bias, 0))
		for i := range w {
			m.fma(z, w[i], x[i])
		}
		m.store(m.at(dst, 0), z)
		also(w)
	})
}

func (m point) sums(inputs int) {
	bias := m.from("BIAS", "params")
	m.addMultiple(bias, m.bytes, inputs)
	m.addGPR(m.copyOf("OUTPUT", bias), m.bytes)
	m.unzippedSums(inputs, m.copyOf("TANH", m.first), m.from("WEIGHT", "params"), bias, m.copyOf("LEFT", m.bytes), func([]reg) {})
}

func (m point) value() {
	m.note("saturate the lanes after the last neuron")
	t := m.copyOf("TANH", m.first)
	m.addGPR(t, m.bytes)
	m.store(m.at(t, 0), m.hold(0, m.constant(saturation)))
	m.zero(0)
	m.store(m.at(m.sum, 0), 0)

	m.move(t, m.first)
	a, left := m.copyOf("BIAS", m.output), m.from("LEFT", "neurons")
	m.addImmediate(left, m.lanes())
	m.runsOf([]int{unroll, 1}, left, []gpr{t, a}, func(vectors int) {
		terms := m.tanhOf(vectors, t, t, func(u int) operand { return m.at(t, u) })
		m.note("value += a·t")
		m.load(4, m.at(m.sum, 0))
		for u, r := range terms {
			m.fma(4, r, m.at(a, u))
		}
		m.store(m.at(m.sum, 0), 4)
	})
	dst := m.from("COUNT", "value")
	m.ifAtLeast("no_value", dst, 1, func() { m.storeSums(m.at(dst, 0), nil, []reg{4}, span(0, 2)) })
}

func (m point) derivatives(inputs int) {
	const laplacian, slope, t, squares = reg(12), reg(13), reg(14), reg(15)
	gradient, toGradient, toLaplacian := span(8, inputs), m.gpr("GRADIENT"), m.gpr("LAPLACIAN")
	for _, r := range append(span(8, inputs), laplacian) {
		m.zero(r)
	}
	m.note("gradient[i] += aσ′·w[i]; laplacian −= aσ′·t·|w|²")
	m.sweep(inputs, m.from("WEIGHT", "params"), m.copyOf("LEFT", m.bytes), []gpr{m.first, m.output}, func(w []reg) {
		m.load(t, m.at(m.first, 0))
		m.load(slope, t)
		m.slope(slope)
		m.mul(slope, slope, m.at(m.output, 0))
		m.ifAtLeast("no_gradient", toGradient, 1, func() {
			for i := range w {
				m.fma(gradient[i], slope, w[i])
			}
		})
		m.ifAtLeast("no_laplacian", toLaplacian, 1, func() {
			m.mul(squares, w[0], w[0])
			for _, r := range w[1:] {
				m.fma(squares, r, r)
			}
			m.mul(t, t, slope)
			m.fnma(laplacian, t, squares)
		})
	})
	m.ifAtLeast("no_gradient", toGradient, 1, func() {
		for i := range gradient {
			m.storeSums(mem{base: toGradient, offset: i * m.format.bytes}, nil, gradient[i:i+1], span(0, 2))
		}
	})
	m.ifAtLeast("no_laplacian", toLaplacian, 1, func() {
		m.add(laplacian, laplacian, laplacian)
		m.storeSums(m.at(toLaplacian, 0), nil, []reg{laplacian}, span(0, 2))
	})
}
