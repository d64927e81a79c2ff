package main

import "fmt"

// fewTerms serves an operator with a few terms, of which at most one is of second order, and returns.
// Its loop over the neurons loads no coefficient, and loads bound the general form.
func (m apply) fewTerms() {
	registers, most := 16, 3
	if len(m.spare()) > 0 {
		registers, most = 32, 4 // enough for a Laplacian and a drift in three dimensions
	}
	many := m.newLabel("many_terms")
	m.jumpUnlessBelow(m.from("COUNT", "op_Second_Rows"), 2, many)
	terms := m.from("FEATURE", "op_Features_Cols")
	m.jumpUnlessBelow(terms, most+1, many)
	for count := most; count > 0; count-- {
		vectors := unroll
		if (1+count)*(vectors+1)+2 > registers { // each sum and its factor, t and aσ′
			vectors /= 2
		}
		m.ifAtLeast(fmt.Sprint("below", count), terms, count, func() {
			m.ifAtLeast("first_order", "COUNT", 1, func() { m.moments(vectors, count, 1) })
			m.moments(vectors, count, 0)
		})
	}
	m.place(many)
}

// moments is the form for so many terms, of which so many are of second order.
func (m apply) moments(vectors, terms, seconds int) {
	const t, slope, a = reg(0), reg(1), reg(2)
	factors, each := span(3, terms), eachOf(vectors)
	value := span(3+terms, vectors)
	moment := func(term int) []reg { return span(3+terms+(1+term)*vectors, vectors) }
	m.loop("run", m.from("POINTS", "dst_Cols"), vectors*m.lanes(), func() {
		m.loadBlock(value, m.at(m.offsetFrom("TERM", "dst_Data_base", m.offset), 0))
		for _, r := range span(int(moment(0)[0]), terms*vectors) {
			m.zero(r)
		}
		tanh, weight, features := m.offsetFrom("TANH", "t_Data_base", m.offset), m.from("OUT_WEIGHT", "a_base"), m.from("FEATURE_ROW", "op_Features_Data_base")
		m.loop("neuron", m.from("NEURONS", "t_Rows"), 1, func() {
			m.broadcast(a, m.at(weight, 0))
			for term, factor := range factors {
				m.scalar(factor, mem{base: features, offset: term * m.format.bytes})
			}
			m.note("value += a·t; moment += feature·aσ′, times t for the second order")
			each(func(u int) {
				m.load(t, m.at(tanh, u))
				m.mul(slope, t, a)
				m.add(value[u], value[u], slope)
				m.subtractFrom(slope, t, a)
				for term := seconds; term < terms; term++ {
					m.fma(moment(term)[u], slope, lane(factors[term]))
				}
				if seconds > 0 {
					m.mul(slope, slope, t)
					m.fma(moment(0)[u], slope, lane(factors[0]))
				}
			})
			m.addImmediate(weight, m.format.bytes)
			m.addGPR(tanh, m.tStride)
			m.addGPR(features, m.featureStride)
		})
		m.note("applied += moment·coefficient")
		dst := m.offsetFrom("TANH", "dst_Data_base", m.offset)
		m.storeBlock(m.at(dst, 0), value)
		m.nextRow(dst, "COUNT", "dst_Stride")
		applied := value
		m.loadBlock(applied, m.at(dst, 0))
		for term := range terms {
			switch {
			case term < seconds:
				m.offsetFrom("TERM", "op_Second_Data_base", m.offset)
			case term == seconds:
				m.offsetFrom("TERM", "op_First_Data_base", m.offset)
			default:
				m.addGPR("TERM", m.stride)
			}
			each(func(u int) {
				m.load(t, m.at("TERM", u))
				m.fma(applied[u], moment(term)[u], t)
			})
		}
		m.storeBlock(m.at(dst, 0), applied)
		m.addImmediate(m.offset, vectors*m.vectorBytes())
	})
	m.ret()
}
