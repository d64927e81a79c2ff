package main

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
	case x.format == single:
		x.addInterleaved("S", src[0], src[1], spare)
		x.addInterleaved("S", src[2], src[3], spare)
		x.addInterleaved("D", src[0], src[2], spare)
		x.foldToQuarter(sum, src[0], spare)
	default:
		x.addInterleaved("D", src[0], src[1], spare)
		x.addInterleaved("D", src[2], src[3], spare)
		a, b := x.spell(src[0]), x.spell(src[2])
		if result = ymm(sum); x.wide {
			x.emit("VSHUFF64X2", "$0x44", b, a, x.spell(spare))
			x.emit("VSHUFF64X2", "$0xee", b, a, a)
			x.add(src[0], src[0], spare)
			x.emit("VSHUFF64X2", "$0x08", a, a, x.spell(spare))
			x.emit("VSHUFF64X2", "$0x0d", a, a, x.spell(sum))
		} else {
			x.emit("VPERM2F128", "$0x21", b, a, ymm(spare))
			x.emit("VBLENDPD", "$0x0c", b, a, result)
		}
		x.emit(add, ymm(spare), result, result)
	}
	if plus != nil {
		x.emit(add, x.spell(*plus), result, result)
	}
	x.emit(move, result, x.spell(dst))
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
