package main

import "slices"

// The x86 instructions that work across lanes.

func (x x86) storeSums(dst mem, plus *mem, src, temps []reg) {
	sum, spare := temps[0], temps[1]
	add, move, result := x.typed("VADDP"), x.typed("VMOVUP"), xmm(sum)
	switch {
	case len(src) == 1:
		x.foldToQuarter(sum, src[0], spare)
		x.emit("VUNPCKHPD", result, result, xmm(spare))
		x.emit(add, xmm(spare), result, result)
		if x.format == single {
			x.emit("VMOVSHDUP", result, xmm(spare))
			x.emit(add, xmm(spare), result, result)
		}
		add, move = x.typed("VADDS"), x.typed("VMOVS")
	case len(src)*x.format.bytes > x.vectorBytes():
		storeSumsByFours(x, x.format, dst, plus, src, temps)
		return
	default:
		result = x.transposeSums(sum, src, spare)
	}
	if plus != nil {
		x.emit(add, x.spell(*plus), result, result)
	}
	x.emit(move, result, x.spell(dst))
}

// transposeSums leaves the sum of each register's lanes in consecutive lanes of dst, and spells that part of it.
func (x x86) transposeSums(dst reg, src []reg, spare reg) string {
	pairwise := func(halve func(a, b reg)) {
		var halved []reg
		for pair := range slices.Chunk(src, 2) {
			halve(pair[0], pair[1])
			halved = append(halved, pair[0])
		}
		src = halved
	}
	// addParts adds two choices among the 128-bit parts of a and b.
	addParts := func(first, second string) func(a, b reg) {
		return func(a, b reg) {
			x.emit("VSHUFF64X2", first, x.spell(b), x.spell(a), x.spell(spare))
			x.emit("VSHUFF64X2", second, x.spell(b), x.spell(a), x.spell(a))
			x.add(a, a, spare)
		}
	}
	if x.format == single {
		pairwise(func(a, b reg) { x.addInterleaved("S", a, b, spare) })
	}
	pairwise(func(a, b reg) { x.addInterleaved("D", a, b, spare) })
	switch a := x.spell(src[0]); {
	case len(src) == 1:
		x.foldToQuarter(dst, src[0], spare)
		return xmm(dst)
	case len(src) == 4:
		pairwise(addParts("$0x88", "$0xdd"))
		pairwise(addParts("$0x88", "$0xdd"))
		return a
	case x.wide:
		pairwise(addParts("$0x44", "$0xee"))
		x.emit("VSHUFF64X2", "$0x08", a, a, x.spell(spare))
		x.emit("VSHUFF64X2", "$0x0d", a, a, x.spell(dst))
	default:
		x.emit("VPERM2F128", "$0x21", x.spell(src[1]), a, ymm(spare))
		x.emit("VBLENDPD", "$0x0c", x.spell(src[1]), a, ymm(dst))
	}
	x.emit(x.typed("VADDP"), ymm(spare), ymm(dst), ymm(dst))
	return ymm(dst)
}

// addInterleaved halves the lanes of a and b within each 128 bits, and leaves them in a, alternating.
func (x x86) addInterleaved(size string, a, b, spare reg) {
	x.emit("VUNPCKHP"+size, x.spell(b), x.spell(a), x.spell(spare))
	x.emit("VUNPCKLP"+size, x.spell(b), x.spell(a), x.spell(a))
	x.add(a, a, spare)
}

// foldToQuarter adds up the 128-bit parts of src. VEXTRACTF128 needs a dst below 16.
func (x x86) foldToQuarter(dst, src, spare reg) {
	if x.wide {
		x.emit("VEXTRACTF64X4", "$1", x.spell(src), ymm(spare))
		x.emit(x.typed("VADDP"), ymm(spare), ymm(src), ymm(dst))
		src = dst
	}
	x.emit("VEXTRACTF128", "$1", ymm(src), xmm(spare))
	x.emit(x.typed("VADDP"), xmm(spare), xmm(src), xmm(dst))
}

func (x x86) markDifferences(acc, a reg, b mem) {
	if x.wide {
		x.emit("VPTERNLOGQ", "$0xf6", x.spell(b), x.spell(a), x.spell(acc))
		return
	}
	x.op("VXORP", a, a, b)
	x.op("VORP", acc, acc, a)
}

func (x x86) returnAnyBits(src []reg) {
	all, result := x.spell(src[0]), string(x.gpr("RESULT"))
	for _, r := range src[1:] {
		x.op("VORP", src[0], src[0], r)
	}
	if x.wide {
		x.emit("VPTESTMQ", all, all, "K1")
		x.emit("KMOVB", "K1", result)
	} else {
		x.emit("XORL", result, result)
		x.emit("VPTEST", all, all)
		x.emit("SETNE", result)
	}
	x.emit("MOVQ", result, x.word("ret"))
}
