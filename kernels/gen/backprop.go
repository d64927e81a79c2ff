package main

import "math/bits"

var backpropRoutine = routine{
	name:   "Backprop",
	params: []param{{"sums", matrix}, {"t", matrix}, {"op", operator}, {"c", slice}, {"x", matrix}, {"scratch", slice}},
	doc: `For each neuron, adds to its row of sums the totals over points of
t·c, t·σ′·second, σ′·first, D and D·x, with D = σ′(c + Q − t(2P + 3tQ)),
Q = Σ feature·second and P = Σ feature·first.

Each total grows as a vector: the first few of each kind in registers, and the rest in scratch,
which starts as zeros. They then rest further on in scratch, and their lanes are summed
one neuron later, when nothing has to wait for them.
The first three groups of vectors hold σ′, then Q and D, then t·σ′ and P.`,
	body: func(m *machine) {
		m.useConstants(m.constant(one))
		// Each kind of term that is absent leaves its registers to the others, and its branches out.
		form := func(second, first bool) {
			vectors := unroll
			if len(m.spare()) == 0 && (second || first) { // sixteen registers hold either a long run, or the totals of three terms
				m.ifAtLeast("few_terms", m.from("COUNT", "op_Features_Cols"), 4, func() {
					newBackprop(m, unroll, second, first).neurons()
					m.ret()
				})
				vectors /= 2
			}
			newBackprop(m, vectors, second, first).neurons()
		}
		either := func(word string, body func(present bool)) {
			m.ifAtLeast("absent", m.from("COUNT", word), 1, func() {
				body(true)
				m.ret()
			})
			body(false)
		}
		either("op_Second_Rows", func(second bool) {
			either("op_First_Rows", func(first bool) { form(second, first) })
		})
	},
}

// backprop holds the registers that stay live through one neuron's points.
type backprop struct {
	*machine
	tanh, offset, features, firstFeatures, termStride, xStride gpr

	vectors        int   // in a run
	t              []reg // none if there is no room, and then t is read where it lies
	loaded, factor reg

	held                 []reg // all the totals below
	onC, onD             reg
	second, first, input rowTotals
}

// rowTotals are the totals of the rows of one argument.
type rowTotals struct {
	name, argument string
	present        bool
	held           []reg
	before         []string // the arguments whose totals come before these in scratch
}

// newBackprop deals out the registers of a form with or without each kind of term.
func newBackprop(m *machine, vectors int, second, first bool) backprop {
	b := backprop{
		machine: m, tanh: m.from("TANH", "t_Data_base"), offset: m.gpr("OFFSET"),
		features: m.from("FEATURES", "op_Features_Data_base"), firstFeatures: m.gpr("FIRST_FEATURES"),
		termStride: m.bytesFrom("TERM_STRIDE", "op_First_Stride"), xStride: m.bytesFrom("X_STRIDE", "x_Stride"),
		vectors: vectors,
		second:  rowTotals{name: "second", argument: "op_Second", present: second},
		first:   rowTotals{name: "first", argument: "op_First", present: first, before: []string{"op_Second"}},
		input:   rowTotals{name: "input", argument: "x", present: true, before: []string{"op_Second", "op_First"}},
	}
	groups := 2
	if second || first {
		groups++
	}
	free := append(span(groups*vectors, 16-groups*vectors), m.spare()...)
	if len(m.spare()) > 12 && groups == 3 {
		b.t, free = free[:b.vectors], free[b.vectors:]
	}
	b.loaded, b.factor, b.held = free[0], free[1], free[2:]
	b.onC, b.onD = b.held[0], b.held[1]
	// The few registers go first to what a Laplacian or a gradient needs, in two or three dimensions.
	free = b.held[2:]
	for _, kind := range []*rowTotals{&b.input, &b.first, &b.second, &b.input, &b.first, &b.input, &b.first, &b.second, &b.second, &b.second, &b.input, &b.second, &b.second, &b.first} {
		if len(free) > 0 && kind.present {
			kind.held, free = append(kind.held, free[0]), free[1:]
		}
	}
	b.held = b.held[:len(b.held)-len(free)]
	return b
}

func (m backprop) neurons() {
	sumRow, neurons := m.from("SUM_ROW", "sums_Data_base"), m.from("NEURONS", "t_Rows")
	for _, total := range m.held {
		m.zero(total)
	}
	m.loop("neuron", neurons, 1, func() {
		m.move(m.offset, "$0")
		m.addGPR(m.bytesFrom(string(m.firstFeatures), "op_Second_Rows"), m.features)
		m.loop("run", m.from("POINTS", "t_Cols"), m.vectors*m.lanes(), func() {
			m.run()
			m.addImmediate(m.offset, m.vectors*m.vectorBytes())
			m.addImmediate(m.tanh, m.vectors*m.vectorBytes())
		})
		m.subGPR(m.from("COUNT", "t_Rows"), neurons)
		m.ifAtLeast("none_resting", "COUNT", 1, func() { m.reduce(sumRow) })
		m.rest()
		m.subGPR(m.tanh, m.offset)
		m.nextRow(m.tanh, "COUNT", "t_Stride")
		m.nextRow(m.features, "COUNT", "op_Features_Stride")
	})
	m.reduce(sumRow)
}

// vectorsFrom returns the address in scratch after as many vectors as the words add up to.
func (m backprop) vectorsFrom(role string, words ...string) gpr {
	address := m.zeroGPR(role)
	for _, word := range words {
		m.addGPR(address, m.from("COUNT", word))
	}
	m.shiftGPR(address, bits.TrailingZeros(uint(m.vectorBytes())))
	m.addGPR(address, m.from("COUNT", "scratch_base"))
	return address
}

// growing returns a pointer to the totals of k that have no register. The first vector of scratch is spare.
func (m backprop) growing(k rowTotals) gpr {
	var words []string
	for _, argument := range k.before {
		words = append(words, argument+"_Rows")
	}
	return m.vectorsFrom("SLOT", words...)
}

// eachRow runs held for the rows whose totals have registers, and others if there are more.
func (m backprop) eachRow(k rowTotals, held func(n int), others func()) {
	if !k.present {
		return
	}
	count, done := m.from("COUNT", k.argument+"_Rows"), m.newLabel(k.name+"_done")
	for n := range k.held {
		if n > 0 {
			m.jumpIfBelow(count, n+1, done)
		}
		held(n)
	}
	m.jumpIfBelow(count, len(k.held)+1, done)
	others()
	m.place(done)
}

// eachOther loops over the rows whose totals have no register.
func (m backprop) eachOther(k rowTotals, slot gpr, body func(total mem)) {
	count := m.from("COUNT", k.argument+"_Rows")
	m.addImmediate(count, -len(k.held))
	m.loop(k.name, count, 1, func() {
		body(m.at(slot, 1))
		m.addImmediate(slot, m.vectorBytes())
	})
}

// rest moves every total to its place of rest, and starts it again from zero.
func (m backprop) rest() {
	m.note("the totals rest, in the order of the sums")
	place := m.vectorsFrom("TERM", "sums_Cols")
	move := func(total reg) {
		m.store(m.at(place, 0), total)
		m.zero(total)
		m.addImmediate(place, m.vectorBytes())
	}
	moveRows := func(k rowTotals) {
		m.eachRow(k, func(n int) { move(k.held[n]) }, func() {
			m.eachOther(k, m.growing(k), func(total mem) {
				m.load(m.loaded, total)
				move(m.loaded)
				m.store(total, m.loaded)
			})
		})
	}
	move(m.onC)
	moveRows(m.second)
	moveRows(m.first)
	move(m.onD)
	moveRows(m.input)
}

func (m backprop) reduce(sumRow gpr) {
	m.note("sums += the lanes of each resting total, four at a time")
	total, sum := m.vectorsFrom("SLOT", "sums_Cols"), m.copyOf("TERM", sumRow)
	m.loop("reduce", m.from("COUNT", "sums_Cols"), unroll, func() {
		m.loadBlock(registers(0), m.at(total, 0))
		m.addSums(m.at(sum, 0), registers(0), span(unroll, 2))
		m.addImmediate(total, m.blockBytes())
		m.addImmediate(sum, unroll*m.format.bytes)
	})
	m.nextRow(sumRow, "COUNT", "sums_Stride")
}
