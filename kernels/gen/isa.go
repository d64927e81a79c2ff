package main

// An isa spells the machine's instructions. Destinations come first.
//
// Kernels that use constants keep to vector registers 0 to 15; an isa with more
// holds its constants and scratch values above them.
type isa interface {
	vectorBytes() int
	tileRows() int  // rows of the register tile in the matrix products
	widestRun() int // vectors that Apply has registers for
	spare() []reg   // the registers above 15 that are free in a kernel whose only constant is 1
	constantTable([]constant)
	useConstants(...constant)
	ret()

	gpr(role string) gpr
	argument(dst gpr, word string)
	stackSpace(dst gpr, bytes int) // aligned to a cache line
	loadGPR(dst gpr, src mem)
	move(dst, src gpr)
	addGPR(dst, src gpr)
	addShifted(dst, src gpr, left int) // dst += src << left, for left up to 3
	subGPR(dst, src gpr)
	mulGPR(dst, src gpr)
	addImmediate(dst gpr, n int)
	shiftGPR(dst gpr, left int)
	jump(label string)
	jumpIfBelow(r gpr, n int, label string)
	jumpUnlessBelow(r gpr, n int, label string)
	countDown(r gpr, n int, label string) // r -= n; jump while r > 0
	// cursor starts at base, which it leaves alone. Its step is the register if there is one, else the bytes.
	cursor(role string, base, stride gpr, rows int, step gpr, bytes int) cursor

	zero(dst reg)
	load(dst reg, src operand)
	loadBlock(dst []reg, src mem)
	// loadUnzipped gives dst[i] every len(dst)-th element at src, from the i-th. It follows
	// prepareUnzip, and the two take vector registers 4 to 7.
	loadUnzipped(dst []reg, src gpr)
	prepareUnzip(ways int)
	// storeZipped is the reverse, and overwrites src.
	storeZipped(dst gpr, src []reg)
	prepareZip(ways int)
	prefetch(src mem) // into the L2 cache; any address is safe
	store(dst mem, src reg)
	loadScalar(dst reg, src mem)  // into its first lane, and zeros into the others
	storeScalar(dst mem, src reg) // its first lane
	storeBlock(dst mem, src []reg)
	broadcast(dst reg, src mem)
	scalar(dst reg, src mem) lane
	add(dst, a reg, b operand)
	sub(dst, a reg, b operand)
	mul(dst, a reg, b operand)
	div(dst, a, b reg)
	fma(acc, a reg, b operand)                    // acc += a·b
	fnma(acc, a reg, b operand)                   // acc −= a·b
	accumulate(acc []reg, factor lane, block gpr) // acc += factor·block
	subtractFrom(dst, x reg, c operand)           // dst = c − dst·x
	polynomial(dst, x []reg, highestFirst []constant)
	shiftLanes(dst reg, left int)
	hold(temp reg, c constant) reg        // the register that holds c; temp, loaded, if there is none
	fill(dst []reg, held reg, c constant) // held is what hold gave for c
	abs(dst reg, src operand, magnitude reg)
	atMost(dst, limit reg) // keeps a NaN
	copySign(dst, temp reg, src mem, magnitude reg)
	// storeSums writes the sum of each register's lanes to consecutive elements at dst, added to
	// those at plus unless that is nil. It takes one, four or eight registers, and overwrites them and two temps.
	storeSums(dst mem, plus *mem, src, temps []reg)
	markDifferences(acc, a reg, b mem) // acc |= a xor b; overwrites a
	returnAnyBits(src []reg)           // returns zero only if they have no bit set
}

// storeSumsByFours is storeSums for eight registers, where a vector holds fewer sums.
func storeSumsByFours(i isa, f format, dst mem, plus *mem, src, temps []reg) {
	i.storeSums(dst, plus, src[:unroll], temps)
	if dst.offset += unroll * f.bytes; plus != nil {
		plus = &mem{base: plus.base, offset: plus.offset + unroll*f.bytes}
	}
	i.storeSums(dst, plus, src[unroll:], temps)
}
