package main

import (
	"fmt"
	"math"
	"math/big"
)

// Places in the table of constants. The polynomial's coefficients follow.
const (
	magnitudeMask = iota
	saturation
	roundingShift
	twoOverLn2
	halfLn2
	half
	one
)

// tanhConstants returns the table for one precision.
func tanhConstants(f format) []constant {
	var table []constant
	add := func(name string, value float64) {
		bits := math.Float64bits(value)
		if f == single {
			bits = uint64(math.Float32bits(float32(value)))
		}
		table = append(table, constant{name, len(table), bits})
	}
	table = append(table, constant{"all but the sign", magnitudeMask, 1<<(8*f.bytes-1) - 1})
	add("saturation", f.tanhLimit)
	// Adding this rounds to an integer k and leaves the exponent field of 2^(k−1) in the low bits.
	add("rounding shift", math.Ldexp(1.5, f.mantissaBits)+float64(f.exponentBias-1))
	add("2/ln 2", 2/math.Ln2)
	add("ln 2/2", math.Ln2/2)
	add("1/2", 0.5)
	add("1", 1)
	for i, c := range cothCoefficients(f.tanhTerms) {
		add(fmt.Sprintf("r^%d in r·coth r", 2*i+2), c)
	}
	return table
}

// cothCoefficients returns a near-minimax q with r·coth r ≈ 1 + y·q(y), y = r²,
// for |r| ≤ ln2/4. It economises the Taylor series with Chebyshev polynomials,
// in rationals so that every machine generates the same bits.
func cothCoefficients(terms int) []float64 {
	const seriesTerms = 14
	yMax := big.NewRat(301, 10000) // just above (ln2/4)²
	q := cothSeries(seriesTerms + 1)[1:]
	chebyshev := monicChebyshev(seriesTerms, yMax)
	for n := seriesTerms - 1; n >= terms; n-- {
		top := new(big.Rat).Set(q[n])
		for i, c := range chebyshev[n] {
			subtractProduct(q[i], top, c)
		}
	}
	rounded := make([]float64, terms)
	for i := range rounded {
		rounded[i], _ = q[i].Float64()
	}
	return rounded
}

// cothSeries divides the series of cosh r by that of sinh r / r, in powers of r².
func cothSeries(terms int) []*big.Rat {
	overFactorial := func(n int) *big.Rat {
		return new(big.Rat).SetFrac(big.NewInt(1), new(big.Int).MulRange(1, int64(n)))
	}
	series := make([]*big.Rat, terms)
	for n := range series {
		series[n] = overFactorial(2 * n)
		for k := range n {
			subtractProduct(series[n], series[k], overFactorial(2*(n-k)+1))
		}
	}
	return series
}

// monicChebyshev returns the monic Chebyshev polynomials on [0, yMax], of degree below count:
// T[n+1] = (y − yMax/2)·T[n] − c·T[n−1], with c = yMax²/16, doubled for n = 1.
func monicChebyshev(count int, yMax *big.Rat) [][]*big.Rat {
	centre := new(big.Rat).Quo(yMax, big.NewRat(2, 1))
	polynomials := [][]*big.Rat{{big.NewRat(1, 1)}}
	for n := range count - 1 {
		next := []*big.Rat{new(big.Rat)}
		for i, c := range polynomials[n] {
			next = append(next, new(big.Rat).Set(c))
			subtractProduct(next[i], centre, c)
		}
		if n > 0 {
			c := new(big.Rat).Mul(centre, centre)
			c.Quo(c, big.NewRat(int64(min(2*n, 4)), 1))
			for i, older := range polynomials[n-1] {
				subtractProduct(next[i], c, older)
			}
		}
		polynomials = append(polynomials, next)
	}
	return polynomials
}

func subtractProduct(dst, a, b *big.Rat) { dst.Sub(dst, new(big.Rat).Mul(a, b)) }
