package main

import "fmt"

// The NEON instructions for addresses, counts and branches.

func (n neon) gpr(role string) gpr         { return n.define(role, neonRegisters) }
func (n neon) move(dst, src gpr)           { n.emit("MOVD", string(src), string(dst)) }
func (n neon) loadGPR(dst gpr, src mem)    { n.emit("MOVD", n.address(src), string(dst)) }
func (n neon) addGPR(dst, src gpr)         { n.emit("ADD", string(src), string(dst)) }
func (n neon) subGPR(dst, src gpr)         { n.emit("SUB", string(src), string(dst)) }
func (n neon) mulGPR(dst, src gpr)         { n.emit("MUL", string(src), string(dst)) }
func (n neon) addImmediate(dst gpr, k int) { n.emit("ADD", immediate(k), string(dst)) }
func (n neon) shiftGPR(dst gpr, left int)  { n.emit("LSL", immediate(left), string(dst)) }
func (n neon) jump(label string)           { n.emit("B", label) }

func (n neon) argument(dst gpr, word string) {
	if pointer, offset, ok := n.field(word); ok {
		n.emit("MOVD", pointer, string(dst))
		n.emit("MOVD", n.address(mem{base: dst, offset: offset}), string(dst)+" // "+word)
		return
	}
	n.emit("MOVD", n.word(word), string(dst))
}

func (n neon) addShifted(dst, src gpr, left int) {
	n.emit("ADD", fmt.Sprintf("%s<<%d", src, left), string(dst))
}

// stackSpace steps over the saved link register.
func (n neon) stackSpace(dst gpr, bytes int) {
	n.stack = bytes + 64
	n.emit("ADD", "$71", "RSP", string(dst))
	n.emit("AND", "$-64", string(dst))
}

// prefetch leaves the indexed form, which Go cannot spell, to the hardware.
func (n neon) prefetch(src mem) {
	if src.index == "" {
		n.emit("PRFM", n.address(src), "PLDL2KEEP")
	}
}

func (n neon) jumpUnlessBelow(r gpr, k int, label string) {
	n.emit("CMP", immediate(k), string(r))
	n.emit("BGE", label)
}

func (n neon) jumpIfBelow(r gpr, k int, label string) {
	n.emit("CMP", immediate(k), string(r))
	n.emit("BLT", label)
}

func (n neon) countDown(r gpr, k int, label string) {
	n.emit("SUBS", immediate(k), string(r))
	n.emit("BGT", label)
}

// cursor keeps a pointer a row. A fixed step rides on each load; a variable one is
// an offset that the rows share.
func (n neon) cursor(role string, base, stride gpr, rows int, step gpr, bytes int) cursor {
	pointers := []gpr{n.gpr(role + "0")}
	n.move(pointers[0], base)
	for row := 1; row < rows; row++ {
		p := n.gpr(fmt.Sprint(role, row))
		n.emit("ADD", string(stride), string(pointers[row-1]), string(p))
		pointers = append(pointers, p)
	}
	if step == "" {
		return cursor{func(row int) mem { return mem{base: pointers[row], thenAdd: bytes} }, func() {}}
	}
	offset := n.gpr(role + "_OFFSET")
	n.move(offset, "$0")
	return cursor{
		at:      func(row int) mem { return mem{base: pointers[row], index: offset, scale: 1} },
		advance: func() { n.addGPR(offset, step) },
	}
}
