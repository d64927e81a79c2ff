package main

import (
	"fmt"
	"log"
)

// x86 spells the machine in AVX2 + FMA, or in AVX-512 when wide.
type x86 struct {
	*assembler
	wide bool
}

func newAVX2(a *assembler) isa   { return x86{a, false} }
func newAVX512(a *assembler) isa { return x86{a, true} }

// BP is the frame pointer, and dynamic linking overwrites R15.
var x86Registers = []string{"AX", "BX", "CX", "DX", "SI", "DI", "R8", "R9", "R10", "R11", "R12", "R13", "R14"}

// firstConstant is where a 32-register machine keeps entry 0 of the table.
const firstConstant = 20

func (x x86) vectorBytes() int {
	if x.wide {
		return 64
	}
	return 32
}

func (x x86) widestRun() int {
	if x.wide {
		return 2 * unroll
	}
	return unroll
}

func (x x86) spare() []reg {
	if !x.wide {
		return nil
	}
	return append(span(16, firstConstant+one-16), span(firstConstant+one+1, 31-firstConstant-one)...)
}

func (x x86) tileRows() int {
	if x.wide {
		return 6
	}
	return 3
}

func (x x86) constantTable(table []constant) {
	defer x.orderTable()
	if x.wide {
		writeScalarTable(x.assembler, table)
		return
	}
	x.raw("// With no register to spare, each constant fills a vector in memory.")
	writeSplatTable(x.assembler, table)
}

const splatBytes = 32

func writeSplatTable(a *assembler, table []constant) {
	a.raw("#define SPLAT(i, bits) \\")
	for k := range 4 {
		a.raw(fmt.Sprintf("\tDATA constants<>+(32*i+%d)(SB)/8, $bits%s", 8*k, map[bool]string{true: "; \\"}[k < 3]))
	}
	a.raw("")
	for _, c := range table {
		bits := c.bits
		if a.format == single {
			bits |= bits << 32
		}
		a.raw(fmt.Sprintf("SPLAT(%d, 0x%016x) // %s", c.index, bits, c.name))
	}
	a.raw(fmt.Sprintf("GLOBL constants<>(SB), RODATA|NOPTR, $%d", splatBytes*len(table)))
}

func writeScalarTable(a *assembler, table []constant) {
	size := a.format.bytes
	for _, c := range table {
		a.raw(fmt.Sprintf("DATA constants<>+%d(SB)/%d, $0x%0*x // %s", size*c.index, size, 2*size, c.bits, c.name))
	}
	a.raw(fmt.Sprintf("GLOBL constants<>(SB), RODATA|NOPTR, $%d", size*len(table)))
}

func (x x86) useConstants(used ...constant) {
	if !x.wide {
		return
	}
	for _, c := range used {
		x.emit(x.typed("VBROADCASTS"), fmt.Sprintf("constants<>+%d(SB)", x.format.bytes*c.index), x.spell(c)+" // "+c.name)
	}
}

func (x x86) ret() {
	x.emit("VZEROUPPER")
	x.emit("RET")
}

// typed completes a mnemonic with the precision: VADDP becomes VADDPD or VADDPS.
func (x x86) typed(stem string) string {
	if x.format == single {
		return stem + "S"
	}
	return stem + "D"
}

func (x x86) spell(o operand) string {
	switch o := o.(type) {
	case reg:
		if x.wide {
			return fmt.Sprintf("Z%d", o)
		}
		return ymm(o)
	case lane:
		return x.spell(reg(o))
	case constant:
		if x.wide {
			return x.spell(reg(firstConstant + o.index))
		}
		return fmt.Sprintf("constants<>+%d(SB)", splatBytes*o.index)
	case mem:
		text := fmt.Sprintf("(%s)", o.base)
		if o.offset != 0 {
			text = fmt.Sprint(o.offset) + text
		}
		if o.index != "" {
			text += fmt.Sprintf("(%s*%d)", o.index, o.scale)
		}
		return text
	}
	log.Fatalf("cannot spell %v", o)
	return ""
}

func ymm(r reg) string { return fmt.Sprintf("Y%d", r) }
func xmm(r reg) string { return fmt.Sprintf("X%d", r) }

// op emits a packed instruction. Go's assembler wants the operands reversed.
func (x x86) op(stem string, operands ...operand) {
	var spelled []string
	for i := range operands {
		spelled = append(spelled, x.spell(operands[len(operands)-1-i]))
	}
	x.emit(x.typed(stem), spelled...)
}

func immediate(n int) string { return fmt.Sprintf("$%d", n) }

func (x x86) zero(dst reg)                       { x.op("VXORP", dst, dst, dst) }
func (x x86) load(dst reg, src operand)          { x.op("VMOVUP", dst, src) }
func (x x86) store(dst mem, src reg)             { x.op("VMOVUP", dst, src) }
func (x x86) broadcast(dst reg, src mem)         { x.op("VBROADCASTS", dst, src) }
func (x x86) add(dst, a reg, b operand)          { x.op("VADDP", dst, a, b) }
func (x x86) sub(dst, a reg, b operand)          { x.op("VSUBP", dst, a, b) }
func (x x86) mul(dst, a reg, b operand)          { x.op("VMULP", dst, a, b) }
func (x x86) div(dst, a, b reg)                  { x.op("VDIVP", dst, a, b) }
func (x x86) fma(acc, a reg, b operand)          { x.op("VFMADD231P", acc, a, b) }
func (x x86) fnma(acc, a reg, b operand)         { x.op("VFNMADD231P", acc, a, b) }
func (x x86) subtractFrom(dst, y reg, c operand) { x.op("VFNMADD213P", dst, y, c) }

func (x x86) scalar(dst reg, src mem) lane {
	x.broadcast(dst, src)
	return lane(dst)
}

func (x x86) loadScalar(dst reg, src mem)  { x.emit(x.typed("VMOVS"), x.spell(src), xmm(dst)) }
func (x x86) storeScalar(dst mem, src reg) { x.emit(x.typed("VMOVS"), xmm(src), x.spell(dst)) }

func (x x86) loadBlock(dst []reg, src mem) {
	for _, r := range dst {
		x.load(r, src)
		src.offset += x.vectorBytes()
	}
}

func (x x86) storeBlock(dst mem, src []reg) {
	for _, r := range src {
		x.store(dst, r)
		dst.offset += x.vectorBytes()
	}
}

func (x x86) accumulate(acc []reg, factor lane, block gpr) {
	for u, r := range acc {
		x.fma(r, reg(factor), mem{base: block, offset: u * x.vectorBytes()})
	}
}

func (x x86) fill(dst []reg, held reg, _ constant) {
	for _, r := range dst {
		if r != held {
			x.load(r, held)
		}
	}
}

func (x x86) polynomial(dst, y []reg, highestFirst []constant) {
	x.fill(dst, x.hold(dst[0], highestFirst[0]), highestFirst[0])
	for _, c := range highestFirst[1:] {
		for u := range dst {
			x.op("VFMADD213P", dst[u], y[u], c)
		}
	}
}

func (x x86) shiftLanes(dst reg, left int) {
	x.emit(map[format]string{double: "VPSLLQ", single: "VPSLLD"}[x.format], immediate(left), x.spell(dst), x.spell(dst))
}

func (x x86) abs(dst reg, src operand, magnitude reg) { x.op("VANDP", dst, magnitude, src) }

func (x x86) hold(temp reg, c constant) reg {
	if x.wide {
		return reg(firstConstant + c.index)
	}
	x.load(temp, c)
	return temp
}

// atMost relies on VMINP returning its second source when either is a NaN.
func (x x86) atMost(dst, limit reg) { x.op("VMINP", dst, limit, dst) }

func (x x86) copySign(dst, temp reg, src mem, mask reg) {
	if x.wide {
		x.emit("VPTERNLOGQ", "$0xe2", x.spell(src), x.spell(mask), x.spell(dst)) // mask ? dst : src
		return
	}
	x.op("VANDNP", temp, mask, src)
	x.op("VORP", dst, dst, temp)
}
