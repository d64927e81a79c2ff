package main

import (
	"fmt"
	"strings"
)

// The NEON instructions that work across lanes.

func (n neon) storeSums(dst mem, plus *mem, src, temps []reg) {
	if len(src) > unroll {
		storeSumsByFours(n, n.format, dst, plus, src, temps)
		return
	}
	if len(src) == 1 {
		for lanes := 16 / n.format.bytes; lanes > 1; lanes /= 2 {
			n.op("faddp", src[0], src[0], src[0])
		}
		if plus != nil {
			n.scalar(temps[0], *plus)
			n.add(src[0], src[0], temps[0])
		}
		n.storeScalar(dst, src[0])
		return
	}
	n.op("faddp", src[0], src[0], src[1])
	n.op("faddp", src[2], src[2], src[3])
	sums := []reg{src[0], src[2]}
	if n.format == single {
		n.op("faddp", src[0], src[0], src[2])
		sums = sums[:1]
	}
	if plus != nil {
		n.loadBlock(temps[:len(sums)], *plus)
		for i, sum := range sums {
			n.add(sum, sum, temps[i])
		}
	}
	n.storeBlock(dst, sums)
}

func (n neon) prepareUnzip(int) {}

func (n neon) prepareZip(int) {}

func (n neon) list(regs []reg) string {
	var names []string
	for _, r := range regs {
		names = append(names, n.goName(r))
	}
	return "[" + strings.Join(names, ", ") + "]"
}

func (n neon) loadUnzipped(dst []reg, src gpr) {
	n.emit(fmt.Sprint("VLD", len(dst)), n.address(mem{base: src}), n.list(dst))
}

func (n neon) storeZipped(dst gpr, src []reg) {
	n.emit(fmt.Sprint("VST", len(src)), n.list(src), n.address(mem{base: dst}))
}

func (n neon) markDifferences(acc, a reg, b mem) {
	n.emit("VEOR", asBytes(n.inRegister(b)), asBytes(a), asBytes(a))
	n.emit("VORR", asBytes(a), asBytes(acc), asBytes(acc))
}

func (n neon) returnAnyBits(src []reg) {
	low, high := string(n.gpr("RESULT")), string(n.gpr("HIGH"))
	for _, r := range src[1:] {
		n.emit("VORR", asBytes(r), asBytes(src[0]), asBytes(src[0]))
	}
	n.emit("VMOV", fmt.Sprintf("V%d.D[0]", src[0]), low)
	n.emit("VMOV", fmt.Sprintf("V%d.D[1]", src[0]), high)
	n.emit("ORR", high, low)
	n.emit("MOVD", low, n.word("ret"))
}
