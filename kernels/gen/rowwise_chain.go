package main

import (
	"math/bits"
)

// The words of a rowwise.Link, and its size.
const (
	linkInputs = 8 * iota
	linkNeurons
	linkShare
	linkWeights
	linkPlace
	linkBytes
)

// chainRoom and streams are those of package rowwise.
const chainRoom, streams = 2048, unroll

var links = kind{"*rowwise.Link", []string{""}, nil}

var chainRoutine = routine{
	name: "Chain",
	params: []param{
		{"value", element}, {"gradient", element}, {"x", element}, {"params", element}, {"links", links},
	},
	doc: `One point of a deep network, from the parameters as they lie. The stack holds a cache line to
spare, and then what each layer reads. On the way back, the gradient in a layer's sums replaces its t.

` + tanhRegisters,
	body: func(m *machine) {
		m.useConstants(tanhConstants(m.format)...)
		c := chain{m, m.gpr("STACK"), m.from("LINK", "links"), m.gpr("DST"), m.gpr("ROW"), m.gpr("BIAS"), m.gpr("STRIDE")}
		m.stackSpace(c.stack, cacheLine+m.vectorBytes()+chainRoom*m.format.bytes)
		c.forward()
		m.ifAtLeast("done", m.from("COUNT", "gradient"), 1, c.backward)
	},
}

// chain holds the registers that stay live through a layer.
type chain struct {
	*machine
	stack, link, dst, row, bias, stride gpr
}

// word returns a register for the role, loaded from the layer's link or, from linkBytes on, the next one's.
func (m chain) word(role string, offset int) gpr {
	r := m.gpr(role)
	m.loadGPR(r, mem{base: m.link, offset: offset})
	return r
}

// bytes is word for a count of elements, converted to bytes.
func (m chain) bytes(role string, offset int) gpr {
	r := m.word(role, offset)
	m.shiftGPR(r, bits.TrailingZeros(uint(m.format.bytes)))
	return r
}

// read and written return the places on the stack of what a layer reads and writes.
func (m chain) read(role string) gpr    { return m.onStack(role, linkPlace) }
func (m chain) written(role string) gpr { return m.onStack(role, linkBytes+linkPlace) }

func (m chain) onStack(role string, offset int) gpr {
	r := m.bytes(role, offset)
	m.addGPR(r, m.stack)
	m.addImmediate(r, cacheLine)
	return r
}

// locate points at a layer's weights.
func (m chain) locate() {
	m.addGPR(m.bytes("ROW", linkWeights), m.from("COUNT", "params"))
	m.bytes("STRIDE", linkInputs)
}

// locateBias follows locate.
func (m chain) locateBias() {
	m.mulGPR(m.word("BIAS", linkNeurons), m.stride)
	m.addGPR(m.bias, m.row)
}

// begin points at a layer's weights, biases and results.
func (m chain) begin() {
	m.locate()
	m.locateBias()
	m.written("DST")
}

// copyScalars copies an element for each of the layer's inputs, and steps past them.
func (m chain) copyScalars(dst, src gpr) {
	m.loop("copy", m.word("COUNT", linkInputs), 1, func() {
		m.nextScalar(0, src)
		m.storeScalar(m.at(dst, 0), 0)
		m.addImmediate(dst, m.format.bytes)
	})
}

// pad stores zeros at p, where they will meet the weights that run on into the next row.
func (m chain) pad(p gpr) {
	m.zero(0)
	m.store(m.at(p, 0), 0)
}

func (m chain) forward() {
	layer, summed, done := m.newLabel("layer"), m.newLabel("summed"), m.newLabel("forward_done")
	m.ifAtLeast("few_inputs", m.word("COUNT", linkInputs), mostWays+1, func() {
		m.copyScalars(m.read("DST"), m.from("ROW", "x"))
		m.pad(m.dst)
		m.jump(layer)
	})
	m.begin()
	m.succeed("MASK", "COUNT")
	m.byWays("first", m.word("COUNT", linkInputs), 1, func(inputs int) {
		m.prepareUnzip(inputs)
		m.unzippedSums(inputs, m.dst, m.row, m.bias, m.bytes("ROWS", linkNeurons), func([]reg) {})
	})

	m.place(summed)
	t := m.written("DST")
	m.addGPR(m.bytes("COUNT", linkNeurons), t)
	m.pad("COUNT")
	count := m.word("COUNT", linkNeurons)
	m.addImmediate(count, m.lanes()-1)
	m.runsOf([]int{unroll, 1}, count, []gpr{t}, func(vectors int) {
		m.tanhOf(vectors, t, t, func(u int) operand { return m.at(t, u) })
	})
	m.addImmediate(m.link, linkBytes)

	m.place(layer)
	m.begin()
	hidden := m.newLabel("hidden")
	m.jumpUnlessBelow(m.word("COUNT", linkBytes+linkNeurons), 1, hidden)
	m.jumpIfBelow(m.from("DST", "value"), 1, done)
	m.place(hidden)
	m.sums()
	m.jumpUnlessBelow(m.word("COUNT", linkBytes+linkNeurons), 1, summed)
	m.place(done)
}
