package main

import (
	"fmt"
	"math/bits"
	"slices"
)

// sums stores z = bias + Σ w[i]·h[i] for every neuron.
func (m chain) sums() {
	left := m.word("ROWS", linkShare)
	m.ifAtLeast("no_shares", left, 1, func() { m.shares(left) })
	m.note("the other rows go with their neighbours, and need no scattering")
	m.shiftGPR(m.word("COUNT", linkShare), bits.TrailingZeros(streams))
	m.subGPR(m.word("ROWS", linkNeurons), "COUNT")
	m.succeed("WEIGHT6", "APART")
	for _, rows := range []int{2 * unroll, unroll, 1} {
		m.whileAtLeast(fmt.Sprint("rows", rows), left, rows, func() {
			sums := span(unroll, rows)
			for _, r := range sums {
				m.zero(r)
			}
			m.addProducts(sums, m.stride)
			m.storeSums(m.at(m.dst, 0), &mem{base: m.bias}, sums, span(0, 2))
			m.step(rows)
		})
	}
}

// shares stores z for the rows of the shares, and steps past them.
func (m chain) shares(share gpr) {
	m.note("shares of the rows go side by side, so each load walks straight on, and the hardware fetches ahead")
	apart, sums := m.copyOf("APART", share), span(unroll, streams)
	m.mulGPR(apart, m.stride)
	// eachShare visits the element of each share that lies at p in the first.
	eachShare := func(p gpr, visit func(i int, place mem)) {
		place, gap := m.copyOf("COUNT", p), m.bytes("INPUT", linkShare)
		for i := range streams {
			visit(i, m.at(place, 0))
			m.addGPR(place, gap)
		}
	}
	m.loop("share", share, 1, func() {
		eachShare(m.bias, func(i int, bias mem) { m.loadScalar(sums[i], bias) })
		m.addProducts(sums, apart)
		m.storeSums(m.at(m.stack, 0), nil, sums, span(0, 2))
		eachShare(m.dst, func(i int, z mem) {
			m.loadScalar(0, mem{base: m.stack, offset: i * m.format.bytes})
			m.storeScalar(z, 0)
		})
		m.step(1)
	})
	m.addMultiple(m.row, apart, streams-1)
	m.addMultiple(m.dst, "INPUT", streams-1)
	m.addMultiple(m.bias, "INPUT", streams-1)
}

func (m chain) step(rows int) {
	m.addImmediate(m.dst, rows*m.format.bytes)
	m.addImmediate(m.bias, rows*m.format.bytes)
	m.addMultiple(m.row, m.stride, rows)
}

// addProducts adds to the lanes of each sum the products of h with a row. The rows lie so far apart.
func (m chain) addProducts(sums []reg, apart gpr) {
	const h = reg(0)
	input, w := m.read("INPUT"), m.cursor("WEIGHT", m.row, apart, len(sums), "", m.vectorBytes())
	m.loop("input", m.copyOf("COUNT", m.stride), m.vectorBytes(), func() {
		m.load(h, m.at(input, 0))
		for i, sum := range sums {
			m.fma(sum, h, w.at(i))
		}
		w.advance()
		m.addImmediate(input, m.vectorBytes())
	})
}

// backward starts from the output's link.
func (m chain) backward() {
	m.store(m.at(m.written("DST"), 0), m.hold(0, m.constant(one)))
	layer := m.newLabel("layer_back")
	m.place(layer)
	m.pullBack(true)
	m.addImmediate(m.link, -linkBytes)
	m.jumpUnlessBelow(m.word("COUNT", linkWeights), 1, layer)
	m.pullBack(false)
	m.copyScalars(m.from("DST", "gradient"), m.read("ROW"))
}

// pullBack replaces each h[i] that a layer read by Σ g[j]·w[j][i], times 1 − h[i]² if h came from tanh.
// Vectors 0-7 hold the sums. Those of a short run are split over several rows, or they would wait for each other.
func (m chain) pullBack(throughTanh bool) {
	const registers, loaded, factor = 2 * unroll, reg(14), reg(15)
	m.locate()
	h, left := m.read("DST"), m.word("ROWS", linkInputs)
	m.addImmediate(left, m.lanes()-1)
	m.runsOf([]int{registers, unroll, 1}, left, []gpr{h, m.row}, func(vectors int) {
		sums, w, g, count := span(0, vectors), m.copyOf("WEIGHT0", m.row), m.written("INPUT"), m.word("COUNT", linkNeurons)
		for _, r := range span(0, registers) {
			m.zero(r)
		}
		for _, rows := range slices.Compact([]int{registers / vectors, 1}) {
			m.whileAtLeast(fmt.Sprint("rows_back", rows), count, rows, func() {
				for i := range rows {
					m.accumulate(span(i*vectors, vectors), m.nextScalar(factor, g), w)
					m.addGPR(w, m.stride)
				}
			})
		}
		for half := registers / 2; half >= vectors; half /= 2 {
			for _, r := range span(0, half) {
				m.add(r, r, r+reg(half))
			}
		}
		for u := 0; u < vectors && throughTanh; u++ {
			m.load(loaded, m.at(h, u))
			m.slope(loaded)
			m.mul(sums[u], sums[u], loaded)
		}
		m.storeBlock(m.at(h, 0), sums)
	})
}
