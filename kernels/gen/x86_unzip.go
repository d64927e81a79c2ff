package main

import "fmt"

// x86 has no load that parts interleaved elements, so it blends and permutes them. Both are
// done on 32-bit words, which serves either precision.

// Vector register 4 is a temp, and the three after it hold the orders of a permutation.
const unzipTemp, firstOrder = reg(4), reg(5)

// words returns the words in a vector, and in an element.
func (x x86) words() (perVector, perElement int) { return x.vectorBytes() / 4, x.format.bytes / 4 }

// orderTable writes a byte for each word: three orders that gather every third element once they
// are blended into one vector, and one that gathers the even 64-bit halves before the odd ones.
// Their inverses follow.
func (x x86) orderTable() {
	words, size := x.words()
	x.raw("\n// The orders in which loadUnzipped and storeZipped take the words of a vector.")
	for entry := range 8 {
		order := entry % 4
		var bits [2]uint64
		for word := range words {
			from := (3*(word/size)+order)%(words/size)*size + word%size
			if order == 3 {
				from = 2*(word&^1)%words + 2*(2*word/words) + word%2
			}
			if entry >= 4 {
				word, from = from, word
			}
			bits[word/8] |= uint64(from) << (8 * (word % 8))
		}
		for half, b := range bits {
			x.raw(fmt.Sprintf("DATA orders<>+%d(SB)/8, $0x%016x", 16*entry+8*half, b))
		}
	}
	x.raw("GLOBL orders<>(SB), RODATA|NOPTR, $128")
}

// everyThird returns a bit for each word of the elements whose lane leaves a remainder, modulo 3.
func (x x86) everyThird(remainder int) (mask int) {
	words, size := x.words()
	for word := range words {
		if word/size%3 == remainder {
			mask |= 1 << word
		}
	}
	return mask
}

func (x x86) prepareUnzip(ways int) { x.loadOrders(ways, 0) }
func (x x86) prepareZip(ways int)   { x.loadOrders(ways, 64) }

func (x x86) loadOrders(ways, first int) {
	if ways%2 == 0 {
		x.emit("VPMOVZXBD", fmt.Sprintf("orders<>+%d(SB)", first+48), x.spell(firstOrder))
	}
	for i := 0; i < 3 && ways == 3; i++ {
		x.emit("VPMOVZXBD", fmt.Sprintf("orders<>+%d(SB)", first+16*i), x.spell(firstOrder+reg(i)))
		if x.wide {
			x.emit("MOVL", fmt.Sprintf("$0x%04x", x.everyThird(i)), string(x.gpr("MASK")))
			x.emit("KMOVW", "MASK", fmt.Sprint("K", 1+i))
		}
	}
}

func (x x86) loadUnzipped(dst []reg, src gpr) {
	if len(dst) == 3 {
		x.loadThirds(dst, src)
		return
	}
	x.loadBlock(dst, mem{base: src})
	for step := 1; step < len(dst); step *= 2 {
		for i := range dst {
			if i&step == 0 {
				x.unzip(dst[i], dst[i+step])
			}
		}
	}
}

// loadThirds relies on the lanes being no multiple of 3: each holds an element of dst[i] in just one of the vectors.
func (x x86) loadThirds(dst []reg, src gpr) {
	for i, r := range dst {
		x.load(r, mem{base: src})
		for v := 1; v < 3; v++ {
			x.blendThird(r, mem{base: src, offset: v * x.vectorBytes()}, i, v)
		}
		x.emit("VPERMPS", x.spell(r), x.spell(firstOrder+reg(i)), x.spell(r))
	}
}

// unzip leaves the even elements of a and b in a, and the odd ones in b.
func (x x86) unzip(a, b reg) {
	even, odd := "$0x44", "$0xee"
	if x.format == single {
		even, odd = "$0x88", "$0xdd"
	}
	x.emit("VSHUFPS", odd, x.spell(b), x.spell(a), x.spell(unzipTemp))
	x.emit("VSHUFPS", even, x.spell(b), x.spell(a), x.spell(a))
	x.emit("VPERMPS", x.spell(unzipTemp), x.spell(firstOrder), x.spell(b))
	x.emit("VPERMPS", x.spell(a), x.spell(firstOrder), x.spell(a))
}

// blendThird takes from src the lanes in which vector v of three holds the i-th of each three elements.
func (x x86) blendThird(dst reg, src operand, i, v int) {
	if remainder := (i + 2*v*x.vectorBytes()/x.format.bytes) % 3; x.wide {
		x.emit("VBLENDMPS", x.spell(src), x.spell(dst), fmt.Sprint("K", 1+remainder), x.spell(dst))
	} else {
		x.emit("VBLENDPS", fmt.Sprintf("$0x%02x", x.everyThird(remainder)), x.spell(src), x.spell(dst), x.spell(dst))
	}
}

func (x x86) storeZipped(dst gpr, src []reg) {
	if len(src) == 3 {
		for i, r := range src {
			x.emit("VPERMPS", x.spell(r), x.spell(firstOrder+reg(i)), x.spell(r))
		}
		for v := range 3 {
			x.load(unzipTemp, src[0])
			x.blendThird(unzipTemp, src[1], 1, v)
			x.blendThird(unzipTemp, src[2], 2, v)
			x.store(mem{base: dst, offset: v * x.vectorBytes()}, unzipTemp)
		}
		return
	}
	for step := len(src) / 2; step > 0; step /= 2 {
		for i, a := range src {
			if i&step == 0 {
				b := src[i+step]
				x.emit("VPERMPS", x.spell(a), x.spell(firstOrder), x.spell(unzipTemp))
				x.emit("VPERMPS", x.spell(b), x.spell(firstOrder), x.spell(b))
				x.op("VUNPCKLP", a, unzipTemp, b)
				x.op("VUNPCKHP", b, unzipTemp, b)
			}
		}
	}
	x.storeBlock(mem{base: dst}, src)
}
