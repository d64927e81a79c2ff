package main

import (
	"fmt"
	"log"
	"slices"
)

// neon spells the machine in Advanced SIMD. Go's assembler lacks most vector
// arithmetic, so that is emitted as words, each with its ARM mnemonic beside it.
type neon struct {
	*assembler
	nextScratch *int
}

func newNEON(a *assembler) isa { return neon{a, new(int)} }

// R16 and R17 belong to the linker, R18 to the platform, and R27 up to Go.
var neonRegisters = []string{
	"R0", "R1", "R2", "R3", "R4", "R5", "R6", "R7", "R8", "R9", "R10", "R11", "R12", "R13", "R14", "R15",
	"R19", "R20", "R21", "R22", "R23", "R24", "R25", "R26",
}

// scratchRegisters receive what x86 would take straight from memory.
var scratchRegisters = span(16, unroll)

func (n neon) vectorBytes() int { return 16 }
func (n neon) widestRun() int   { return unroll }
func (n neon) tileRows() int    { return 6 }
func (n neon) ret()             { n.emit("RET") }

func (n neon) spare() []reg {
	return append(span(firstConstant, one), span(firstConstant+one+1, 31-firstConstant-one)...)
}

func (n neon) constantTable(table []constant) {
	n.raw("// Each constant fills two vectors, so that one load starts two sums with it.")
	writeSplatTable(n.assembler, table)
}

func (n neon) useConstants(used ...constant) {
	n.emit("MOVD", "$constants<>(SB)", string(n.gpr("TABLE")))
	for _, c := range used {
		n.emit("FMOVQ", n.address(n.entry(c)), whole(reg(firstConstant+c.index))+" // "+c.name)
	}
}

func (n neon) entry(c constant) mem { return mem{base: "TABLE", offset: splatBytes * c.index} }

// fill loads what it could copy: the load pipes are idle, and on most cores a copy takes a vector pipe.
func (n neon) fill(dst []reg, _ reg, c constant) {
	for pair := range slices.Chunk(dst, 2) {
		n.loadBlock(pair, n.entry(c))
	}
}

func (n neon) address(m mem) string {
	switch {
	case m.index != "":
		return fmt.Sprintf("(%s)(%s)", m.base, m.index)
	case m.offset != 0:
		return fmt.Sprintf("%d(%s)", m.offset, m.base)
	}
	return fmt.Sprintf("(%s)", m.base)
}

func whole(r reg) string   { return fmt.Sprintf("F%d", r) }
func asBytes(r reg) string { return fmt.Sprintf("V%d.B16", r) }

func (n neon) byFormat(forDouble, forSingle string) string {
	if n.format == single {
		return forSingle
	}
	return forDouble
}

// goName and armName spell a full vector for Go's assembler and for ARM's.
func (n neon) goName(r reg) string  { return fmt.Sprintf("V%d.%s", r, n.byFormat("D2", "S4")) }
func (n neon) armName(r reg) string { return fmt.Sprintf("v%d.%s", r, n.byFormat("2d", "4s")) }

// Opcodes of the single-precision forms; bit 22 selects double precision.
var (
	vectorOpcodes = map[string]uint32{
		"fadd": 0x4e20d400, "fsub": 0x4ea0d400, "fmul": 0x6e20dc00, "fdiv": 0x6e20fc00,
		"fmin": 0x4ea0f400, "faddp": 0x6e20d400, "fmla": 0x4e20cc00, "fmls": 0x4ea0cc00,
	}
	laneOpcodes = map[string]uint32{"fmul": 0x4f809000, "fmla": 0x4f801000, "fmls": 0x4f805000}
)

const fabsOpcode = 0x4ea0f800

func (n neon) encode(opcode uint32, d, a, b reg, mnemonic string) {
	if n.format == double {
		opcode |= 1 << 22
	}
	n.emit("WORD", fmt.Sprintf("$0x%08x // %s", opcode|uint32(b)<<16|uint32(a)<<5|uint32(d), mnemonic))
}

func (n neon) op(name string, d, a reg, b operand) {
	if l, ok := b.(lane); ok {
		n.encode(laneOpcodes[name], d, a, reg(l),
			fmt.Sprintf("%s %s, %s, v%d.%s[0]", name, n.armName(d), n.armName(a), l, n.byFormat("d", "s")))
		return
	}
	r := n.inRegister(b)
	n.encode(vectorOpcodes[name], d, a, r, fmt.Sprintf("%s %s, %s, %s", name, n.armName(d), n.armName(a), n.armName(r)))
}

func (n neon) scratch() reg {
	*n.nextScratch++
	return scratchRegisters[*n.nextScratch%len(scratchRegisters)]
}

func (n neon) inRegister(o operand) reg {
	switch o := o.(type) {
	case reg:
		return o
	case constant:
		return reg(firstConstant + o.index)
	case mem:
		r := n.scratch()
		n.load(r, o)
		return r
	}
	log.Fatalf("%v is not a whole vector", o)
	return 0
}

func (n neon) zero(dst reg)               { n.emit("VMOVI", "$0", asBytes(dst)) }
func (n neon) broadcast(dst reg, src mem) { n.emit("VLD1R", n.address(src), "["+n.goName(dst)+"]") }
func (n neon) add(dst, a reg, b operand)  { n.op("fadd", dst, a, b) }
func (n neon) sub(dst, a reg, b operand)  { n.op("fsub", dst, a, b) }
func (n neon) mul(dst, a reg, b operand)  { n.op("fmul", dst, a, b) }
func (n neon) div(dst, a, b reg)          { n.op("fdiv", dst, a, b) }
func (n neon) fma(acc, a reg, b operand)  { n.op("fmla", acc, a, b) }
func (n neon) fnma(acc, a reg, b operand) { n.op("fmls", acc, a, b) }

func (n neon) load(dst reg, src operand) {
	switch m, inMemory := src.(mem); {
	case !inMemory:
		n.emit("VMOV", asBytes(n.inRegister(src)), asBytes(dst))
	case m.thenAdd != 0:
		n.emit("FMOVQ.P", n.address(mem{base: m.base, offset: m.thenAdd}), whole(dst))
	default:
		n.emit("FMOVQ", n.address(m), whole(dst))
	}
}

func (n neon) store(dst mem, src reg) {
	if dst.thenAdd != 0 {
		n.emit("FMOVQ.P", whole(src), n.address(mem{base: dst.base, offset: dst.thenAdd}))
		return
	}
	n.emit("FMOVQ", whole(src), n.address(dst))
}

func (n neon) loadScalar(dst reg, src mem) { n.scalar(dst, src) }

func (n neon) storeScalar(dst mem, src reg) {
	n.emit(n.byFormat("FMOVD", "FMOVS"), whole(src), n.address(dst))
}

func (n neon) loadBlock(dst []reg, src mem) {
	if len(dst) == 1 {
		n.load(dst[0], src)
		return
	}
	for i := 0; i < len(dst); i, src.offset = i+2, src.offset+32 {
		n.emit("FLDPQ", n.address(src), fmt.Sprintf("(%s, %s)", whole(dst[i]), whole(dst[i+1])))
	}
}

func (n neon) storeBlock(dst mem, src []reg) {
	if len(src) == 1 {
		n.store(dst, src[0])
		return
	}
	for i := 0; i < len(src); i, dst.offset = i+2, dst.offset+32 {
		n.emit("FSTPQ", fmt.Sprintf("(%s, %s)", whole(src[i]), whole(src[i+1])), n.address(dst))
	}
}

// scalar loads lane 0 alone: a product by element needs no broadcast.
func (n neon) scalar(dst reg, src mem) lane {
	n.emit(n.byFormat("FMOVD", "FMOVS"), n.address(src), whole(dst))
	return lane(dst)
}

func (n neon) accumulate(acc []reg, factor lane, block gpr) {
	for first := 0; first < len(acc); first += unroll {
		part := acc[first:min(first+unroll, len(acc))]
		n.loadBlock(scratchRegisters[:len(part)], mem{base: block, offset: first * n.vectorBytes()})
		for u := range part {
			n.fma(part[u], scratchRegisters[u], factor)
		}
	}
}

// subtractFrom is not fused, since FMLS would need a copy before it and another after.
func (n neon) subtractFrom(dst, x reg, c operand) {
	n.mul(dst, dst, x)
	n.sub(dst, n.inRegister(c), dst)
}

// polynomial alternates between dst and the scratch registers, as FMLA can only
// overwrite its addend. It starts in the set that makes it finish in dst.
func (n neon) polynomial(dst, x []reg, highestFirst []constant) {
	sets := [2][]reg{dst, scratchRegisters[:len(dst)]}
	previous := make([]operand, unroll)
	each(func(u int) { previous[u] = highestFirst[0] })
	for i, c := range highestFirst[1:] {
		next := sets[(len(highestFirst)-i)%2]
		n.fill(next, 0, c)
		for u := range next {
			n.fma(next[u], x[u], previous[u])
			previous[u] = next[u]
		}
	}
}

func (n neon) shiftLanes(dst reg, left int) {
	n.emit("VSHL", immediate(left), n.goName(dst), n.goName(dst))
}

func (n neon) hold(_ reg, c constant) reg { return n.inRegister(c) }

func (n neon) abs(dst reg, src operand, _ reg) {
	if src != operand(dst) {
		n.load(dst, src)
	}
	n.encode(fabsOpcode, dst, dst, 0, fmt.Sprintf("fabs %s, %s", n.armName(dst), n.armName(dst)))
}

func (n neon) atMost(dst, limit reg) { n.op("fmin", dst, dst, limit) }

func (n neon) copySign(dst, temp reg, src mem, magnitude reg) {
	n.load(temp, src)
	n.emit("VBIF", asBytes(magnitude), asBytes(temp), asBytes(dst))
}
