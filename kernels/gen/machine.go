package main

import (
	"fmt"
	"math/bits"
	"slices"
)

// A format is a floating-point precision.
type format struct {
	name         string
	bytes        int
	mantissaBits int
	exponentBias int
	tanhTerms    int     // coefficients of r·coth r after the leading 1
	tanhLimit    float64 // tanh rounds to 1 from here on
}

var (
	double = format{"float64", 8, 52, 1023, 5, 20}
	single = format{"float32", 4, 23, 127, 2, 10}
)

// unroll is the number of vectors in a block of points. Four independent chains
// hide the latency of an FMA and leave room for tanh in sixteen registers.
const unroll = 4

type (
	// A gpr is a general register, named by its role.
	gpr string

	// An operand is a reg, a lane, a mem or a constant.
	operand interface{ isOperand() }

	// A reg is a vector register.
	reg int

	// A lane is a register filled by isa.scalar. It may only be a second factor.
	lane reg

	// A mem is the address base + index·scale + offset.
	mem struct {
		base, index   gpr
		scale, offset int
		thenAdd       int // to base, after a NEON load
	}

	// A constant is an entry of the table of constants, in every lane.
	constant struct {
		name  string
		index int
		bits  uint64
	}
)

func (reg) isOperand()      {}
func (lane) isOperand()     {}
func (mem) isOperand()      {}
func (constant) isOperand() {}

// A cursor walks along several rows of a matrix at once. Each row is read or written once a step.
type cursor struct {
	at      func(row int) mem
	advance func() // by the step it was made with
}

// A machine adds loops and addressing to an isa.
type machine struct {
	*assembler
	isa
}

func (m *machine) blockBytes() int { return unroll * m.vectorBytes() }

func (m *machine) lanes() int { return m.vectorBytes() / m.format.bytes }

// addSums adds the sum of each register's lanes to the elements at dst.
func (m *machine) addSums(dst mem, src, temps []reg) { m.storeSums(dst, &dst, src, temps) }

// registers returns the i-th group of unroll vector registers.
func registers(i int) []reg { return span(i*unroll, unroll) }

func span(first, n int) []reg {
	regs := make([]reg, n)
	for i := range regs {
		regs[i] = reg(first + i)
	}
	return regs
}

// each emits one step for every vector of a block, so that the chains interleave.
func each(step func(u int)) { eachOf(unroll)(step) }

// eachOf returns each for a run of any number of vectors.
func eachOf(vectors int) func(step func(u int)) {
	return func(step func(u int)) {
		for u := range vectors {
			step(u)
		}
	}
}

// at addresses the u-th vector after p.
func (m *machine) at(p gpr, u int) mem { return mem{base: p, offset: u * m.vectorBytes()} }

// from returns a register for the role, loaded with a word of the arguments.
func (m *machine) from(role, word string) gpr {
	r := m.gpr(role)
	m.argument(r, word)
	return r
}

// bytesFrom is from for a count of elements, converted to bytes.
func (m *machine) bytesFrom(role, word string) gpr {
	r := m.from(role, word)
	m.shiftGPR(r, bits.TrailingZeros(uint(m.format.bytes)))
	return r
}

// offsetFrom is from for a pointer, moved on by a byte offset.
func (m *machine) offsetFrom(role, word string, offset gpr) gpr {
	r := m.from(role, word)
	m.addGPR(r, offset)
	return r
}

// copyOf returns a register for the role that starts equal to src.
func (m *machine) copyOf(role string, src gpr) gpr {
	r := m.gpr(role)
	m.move(r, src)
	return r
}

// nextRow moves p on by a stride that has no register of its own.
func (m *machine) nextRow(p, temp gpr, strideWord string) {
	m.addGPR(p, m.bytesFrom(string(temp), strideWord))
}

// addMultiple adds src to dst so many times, fewer than 16.
func (m *machine) addMultiple(dst, src gpr, times int) {
	for left := range bits.Len(uint(times)) {
		if times>>left&1 == 1 {
			m.addShifted(dst, src, left)
		}
	}
}

// advance moves each pointer on by step.
func (m *machine) advance(step gpr, pointers ...gpr) {
	for _, p := range pointers {
		m.addGPR(p, step)
	}
}

// loop runs body at least once, taking step from the counter each time.
func (m *machine) loop(name string, counter gpr, step int, body func()) {
	top := m.newLabel(name)
	m.place(top)
	body()
	m.countDown(counter, step, top)
}

// ifAtLeast runs body if r ≥ n.
func (m *machine) ifAtLeast(name string, r gpr, n int, body func()) {
	skip := m.newLabel(name)
	m.jumpIfBelow(r, n, skip)
	body()
	m.place(skip)
}

// repeat runs body counter times, which may be none.
func (m *machine) repeat(name string, counter gpr, body func()) {
	m.ifAtLeast(name+"_done", counter, 1, func() { m.loop(name, counter, 1, body) })
}

// whileAtLeast runs body for each whole step that the counter holds.
func (m *machine) whileAtLeast(name string, counter gpr, step int, body func()) {
	m.ifAtLeast(name+"_done", counter, step, func() {
		top := m.newLabel(name)
		m.place(top)
		body()
		m.addImmediate(counter, -step)
		m.jumpUnlessBelow(counter, step, top)
	})
}

// blocks runs body for each block in the number of elements that word gives,
// and moves the pointers on by a block each time.
func (m *machine) blocks(word string, pointers []gpr, body func()) {
	m.loop("block", m.from("POINTS", word), m.blockBytes()/m.format.bytes, func() {
		body()
		for _, p := range pointers {
			m.addImmediate(p, m.blockBytes())
		}
	})
}

// runs is blocks for a body that takes any number of vectors: as many as there are
// registers for, and then a block at a time.
func (m *machine) runs(word string, pointers []gpr, body func(vectors int)) {
	m.runsOf(slices.Compact([]int{m.widestRun(), unroll}), m.from("POINTS", word), pointers, body)
}

// vectors is blocks for whole vectors: a block at a time, and then one by one.
func (m *machine) vectors(word string, pointers []gpr, body func(vectors int)) {
	m.runsOf([]int{unroll, 1}, m.from("LEFT", word), pointers, body)
}

func (m *machine) runsOf(sizes []int, points gpr, pointers []gpr, body func(vectors int)) {
	for _, vectors := range sizes {
		bytes := vectors * m.vectorBytes()
		m.whileAtLeast(fmt.Sprint("run", vectors), points, bytes/m.format.bytes, func() {
			body(vectors)
			for _, p := range pointers {
				m.addImmediate(p, bytes)
			}
		})
	}
}

// zeroGPR returns a register for the role, set to zero.
func (m *machine) zeroGPR(role string) gpr { return m.constantGPR(role, 0) }

func (m *machine) constantGPR(role string, n int) gpr { return m.copyOf(role, gpr(immediate(n))) }

// nextScalar reads the element at p as a factor, and steps past it.
func (m *machine) nextScalar(dst reg, p gpr) lane {
	factor := m.scalar(dst, mem{base: p})
	m.addImmediate(p, m.format.bytes)
	return factor
}
