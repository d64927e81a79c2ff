// Package quasi draws seeded points in the unit cube. It works in integers, so a
// seed gives the same bits on every architecture.
package quasi

import (
	"math/bits"
	"math/rand/v2"
)

// Dimensions is enough for space and time.
const Dimensions = 4

// A Sequence returns its next point, each coordinate in (0, 1).
type Sequence func() [Dimensions]float64

// A Source starts independent sequences.
type Source func() Sequence

// Random returns a source of uniform random points.
func Random(seed, stream uint64) Source {
	generator := rand.NewPCG(seed, stream)
	next := func() (u [Dimensions]float64) {
		for i := range u {
			u[i] = toUnit(generator.Uint64())
		}
		return u
	}
	return func() Sequence { return next }
}

// Sobol returns a source of low-discrepancy sequences, each scrambled differently.
func Sobol(seed, stream uint64) Source {
	generator := rand.NewPCG(seed, stream)
	return func() Sequence {
		var directions [Dimensions][indexBits]uint64
		var state [Dimensions]uint64
		for i := range state {
			directions[i], state[i] = scramble(sobolDirections[i], generator), generator.Uint64()
		}
		var index uint32
		return func() (u [Dimensions]float64) {
			index++
			for i := range u {
				u[i] = toUnit(state[i])
				state[i] ^= directions[i][bits.TrailingZeros32(index)%indexBits]
			}
			return u
		}
	}
}

func toUnit(x uint64) float64 { return float64(x>>11|1) * 0x1p-53 }

const indexBits = 32

// sobolDirections come from the primitive polynomials x + 1, x² + x + 1 and x³ + x + 1,
// after a first dimension that is van der Corput's sequence.
var sobolDirections = func() (v [Dimensions][indexBits]uint64) {
	initial := [Dimensions][]uint64{nil, {1}, {1, 3}, {1, 3, 1}}
	middleTerm := [Dimensions]int{2: 1, 3: 2}
	for i := range v {
		degree := len(initial[i])
		for k := range indexBits {
			switch {
			case degree == 0:
				v[i][k] = 1 << (63 - k)
			case k < degree:
				v[i][k] = initial[i][k] << (63 - k)
			default:
				v[i][k] = v[i][k-degree] ^ v[i][k-degree]>>degree
				if middleTerm[i] > 0 {
					v[i][k] ^= v[i][k-middleTerm[i]]
				}
			}
		}
	}
	return v
}()

// scramble multiplies by a random triangular bit matrix, which keeps the stratification.
func scramble(directions [indexBits]uint64, generator *rand.PCG) (scrambled [indexBits]uint64) {
	for digit := range indexBits {
		bit := uint64(1) << (63 - digit)
		column := bit | generator.Uint64()&(bit-1)
		for k, direction := range directions {
			if direction&bit != 0 {
				scrambled[k] ^= column
			}
		}
	}
	return scrambled
}
