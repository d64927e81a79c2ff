package main

import "fmt"

// mostJetNeurons is that of package rowwise.
const mostJetNeurons = 256

// The rows of a layer: its values, its second-order channel, and then a tangent along each input.
const valueRow, secondRow, firstTangentRow = 0, 1, 2

var jetRoutine = routine{
	name: "Jet",
	params: []param{
		{"value", element}, {"gradient", element}, {"laplacian", element}, {"x", element}, {"params", element},
		{"links", links}, {"inputs", integer},
	},
	doc: `Chain with the forward Laplacian. The stack holds the rows of two layers, which take turns.

` + tanhRegisters,
	body: func(m *machine) {
		j := jet{chain{machine: m, link: m.from("LINK", "links"), dst: m.gpr("DST"), row: m.gpr("ROW"), bias: m.gpr("BIAS"), stride: m.gpr("STRIDE")}, m.gpr("BEFORE"), m.gpr("AFTER")}
		layerBytes := j.channel(j.before, firstTangentRow+mostWays).offset
		m.stackSpace(j.before, 2*layerBytes)
		m.addImmediate(m.copyOf("AFTER", j.before), layerBytes)
		m.succeed("MASK", m.gpr("COUNT"))
		j.eachForm("first", j.enter)
		layer := m.newLabel("layer")
		m.place(layer)
		j.excite()
		m.move("COUNT", j.before)
		m.move(j.before, j.after)
		m.move(j.after, "COUNT")
		m.addImmediate(j.link, linkBytes)
		j.eachForm("sums", j.project)
		m.jumpUnlessBelow(j.word("COUNT", linkBytes+linkNeurons), 1, layer)
		j.leave()
	},
}

// jet adds the rows that a layer reads and those that it writes.
type jet struct {
	chain
	before, after gpr
}

// channel addresses a row, from p in the first. Rows are an odd number of cache lines apart.
func (m jet) channel(p gpr, row int) mem {
	return mem{base: p, offset: row * (mostJetNeurons*m.format.bytes + cacheLine)}
}

// eachForm has a form of body for each number of inputs. It stores a layer's sums, which are then padded.
func (m jet) eachForm(name string, body func(channels int)) {
	m.locate()
	m.locateBias()
	m.move(m.dst, m.after)
	m.byWays(name, m.from("COUNT", "inputs"), 1, func(inputs int) {
		body(firstTangentRow + inputs)
		m.addGPR(m.bytes("COUNT", linkNeurons), m.after)
		m.zero(0)
		for row := range firstTangentRow + inputs {
			m.store(m.channel("COUNT", row), 0)
		}
	})
}

// enter takes the first layer, whose tangents are its weights.
func (m jet) enter(channels int) {
	const zero = reg(13)
	m.prepareUnzip(channels - firstTangentRow)
	m.zero(zero)
	m.unzippedSums(channels-firstTangentRow, m.dst, m.row, m.bias, m.bytes("ROWS", linkNeurons), func(w []reg) {
		m.store(m.channel(m.dst, secondRow), zero)
		for i, r := range w {
			m.store(m.channel(m.dst, firstTangentRow+i), r)
		}
	})
}

// project takes all the channels through a few neurons at a time.
func (m jet) project(channels int) {
	left := m.word("ROWS", linkNeurons)
	for _, neurons := range []int{unroll, 1} {
		m.whileAtLeast(fmt.Sprint("neurons", neurons), left, neurons, func() {
			for first := 0; first < channels; first += m.tileRows() {
				m.tile(first, min(m.tileRows(), channels-first), neurons)
			}
			m.step(neurons)
		})
	}
}

// tile stores the sums of some channels and neurons.
func (m jet) tile(first, channels, neurons int) {
	t := m.newTile(channels)
	sums, h, w := m.zeroTile(t, neurons), m.copyOf("INPUT", m.before), m.cursor("WEIGHT", m.row, m.stride, neurons, "", m.vectorBytes())
	m.loop("input", m.copyOf("COUNT", m.stride), m.vectorBytes(), func() {
		m.multiply(t, neurons,
			func(dst reg, i int) operand { m.load(dst, m.channel(h, first+i)); return dst },
			func(dst reg, u int) { m.load(dst, w.at(u)) })
		w.advance()
		m.addImmediate(h, m.vectorBytes())
	})
	for i, row := range sums {
		var bias *mem
		if first+i == valueRow {
			bias = &mem{base: m.bias}
		}
		m.storeSums(m.channel(m.dst, first+i), bias, row, t.spare)
	}
}

// excite is Excite, with a λ of 1.
func (m jet) excite() {
	m.useConstants(tanhConstants(m.format)...) // the tiles take their registers
	z, left := m.copyOf("DST", m.after), m.word("ROWS", linkNeurons)
	m.addImmediate(left, m.lanes()-1)
	m.runsOf([]int{unroll, 1}, left, []gpr{z}, func(vectors int) {
		t := m.tanhOf(vectors, z, z, func(u int) operand { return m.at(z, u) })
		second, step := m.copyOf("ROW", z), m.channel(z, 1).offset
		m.addImmediate(second, step)
		tangent := m.copyOf("INPUT", second)
		m.machine.chain(t, tangent, second, func(body func(func(int) operand)) {
			m.loop("tangent", m.from("COUNT", "inputs"), 1, func() {
				m.addImmediate(tangent, step)
				body(nil)
			})
		})
	})
}

// leave copies the output's channels to the results that are wanted.
func (m jet) leave() {
	copyRow := func(dst gpr, row int) {
		m.loadScalar(0, m.channel(m.after, row))
		m.storeScalar(m.at(dst, 0), 0)
	}
	m.ifAtLeast("no_value", m.from("DST", "value"), 1, func() { copyRow(m.dst, valueRow) })
	copyRow(m.from("DST", "laplacian"), secondRow)
	m.ifAtLeast("no_gradient", m.from("DST", "gradient"), 1, func() {
		m.loop("slope", m.from("COUNT", "inputs"), 1, func() {
			copyRow(m.dst, firstTangentRow)
			m.addImmediate(m.dst, m.format.bytes)
			m.addImmediate(m.after, m.channel(m.after, 1).offset)
		})
	})
}
