package main

import "fmt"

// The x86 instructions for addresses, counts and branches.

func (x x86) gpr(role string) gpr         { return x.define(role, x86Registers) }
func (x x86) move(dst, src gpr)           { x.emit("MOVQ", string(src), string(dst)) }
func (x x86) loadGPR(dst gpr, src mem)    { x.emit("MOVQ", x.spell(src), string(dst)) }
func (x x86) addGPR(dst, src gpr)         { x.emit("ADDQ", string(src), string(dst)) }
func (x x86) subGPR(dst, src gpr)         { x.emit("SUBQ", string(src), string(dst)) }
func (x x86) mulGPR(dst, src gpr)         { x.emit("IMULQ", string(src), string(dst)) }
func (x x86) addImmediate(dst gpr, n int) { x.emit("ADDQ", immediate(n), string(dst)) }
func (x x86) shiftGPR(dst gpr, left int)  { x.emit("SHLQ", immediate(left), string(dst)) }
func (x x86) jump(label string)           { x.emit("JMP", label) }

func (x x86) argument(dst gpr, word string) {
	if pointer, offset, ok := x.field(word); ok {
		x.emit("MOVQ", pointer, string(dst))
		x.emit("MOVQ", x.spell(mem{base: dst, offset: offset}), string(dst)+" // "+word)
		return
	}
	x.emit("MOVQ", x.word(word), string(dst))
}

func (x x86) addShifted(dst, src gpr, left int) {
	x.emit("LEAQ", x.spell(mem{base: dst, index: src, scale: 1 << left}), string(dst))
}

func (x x86) stackSpace(dst gpr, bytes int) {
	x.stack = bytes + 64
	x.emit("LEAQ", "63(SP)", string(dst))
	x.emit("ANDQ", "$-64", string(dst))
}

func (x x86) prefetch(src mem) { x.emit("PREFETCHT1", x.spell(src)) }

func (x x86) jumpUnlessBelow(r gpr, n int, label string) {
	x.emit("CMPQ", string(r), immediate(n))
	x.emit("JGE", label)
}

func (x x86) jumpIfBelow(r gpr, n int, label string) {
	x.emit("CMPQ", string(r), immediate(n))
	x.emit("JLT", label)
}

func (x x86) countDown(r gpr, n int, label string) {
	x.emit("SUBQ", immediate(n), string(r))
	x.emit("JGT", label)
}

// cursor reaches three rows from each pointer: p, p + stride and p + 2·stride.
func (x x86) cursor(role string, base, stride gpr, rows int, step gpr, bytes int) cursor {
	var pointers []gpr
	for row := 0; row < rows; row += 3 {
		p := x.gpr(fmt.Sprint(role, row))
		if row == 0 {
			x.move(p, base)
		} else {
			x.emit("LEAQ", x.spell(mem{base: base, index: stride, scale: 2}), string(p))
			x.addGPR(p, stride)
		}
		pointers, base = append(pointers, p), p
	}
	at := func(row int) mem {
		if row%3 == 0 {
			return mem{base: pointers[row/3]}
		}
		return mem{base: pointers[row/3], index: stride, scale: row % 3}
	}
	return cursor{at, func() {
		for _, p := range pointers {
			if step != "" {
				x.addGPR(p, step)
			} else {
				x.addImmediate(p, bytes)
			}
		}
	}}
}
