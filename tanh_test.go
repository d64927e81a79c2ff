package hcpinn_test

import (
	"flag"
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/hcpinn/hcpinn"
	"github.com/hcpinn/hcpinn/kernels"
)

var long = flag.Bool("long", false, "check tanh on 200 million float64 arguments and on every float32")

const maxULP = 3.5

// A twofold is the unevaluated sum of two float64, good to about 30 digits.
type twofold struct{ high, low float64 }

func (a twofold) add(b twofold) twofold {
	sum := a.high + b.high
	part := sum - a.high
	return normalise(sum, (a.high-(sum-part))+(b.high-part)+a.low+b.low)
}

func (a twofold) mul(b twofold) twofold {
	product := float64(a.high * b.high)
	return normalise(product, math.FMA(a.high, b.high, -product)+a.high*b.low+a.low*b.high)
}

func (a twofold) div(b twofold) twofold {
	quotient := a.high / b.high
	return normalise(quotient, a.add(b.mul(twofold{high: -quotient})).high/b.high)
}

func normalise(high, low float64) twofold {
	sum := high + low
	return twofold{sum, low - (sum - high)}
}

// preciseTanh is e/(e + 2) with e = exp(2x) − 1, which it sums for a small
// argument and then doubles by e ← e(e + 2). x is positive.
func preciseTanh(x float64) twofold {
	if x < 1e-100 {
		return twofold{high: x}
	}
	_, exponent := math.Frexp(x)
	doublings := max(0, exponent+8)
	small, one, two := twofold{high: math.Ldexp(2*x, -doublings)}, twofold{high: 1}, twofold{high: 2}
	var e twofold
	for n := 10.0; n >= 1; n-- {
		e = e.add(one).mul(small).div(twofold{high: n})
	}
	for range doublings {
		e = e.mul(e.add(two))
	}
	return e.div(e.add(two))
}

func TestPreciseTanhAgreesWithBigFloat(t *testing.T) {
	for _, x := range []float64{1e-9, 0.17, 0.5, 3, 17} {
		// Lambert's continued fraction: x/(1 + x²/(3 + x²/(5 + …))).
		arg := big.NewFloat(x).SetPrec(200)
		square, want := new(big.Float).Mul(arg, arg), big.NewFloat(401).SetPrec(200)
		for n := 399.0; n >= 1; n -= 2 {
			want.Quo(square, want).Add(want, big.NewFloat(n))
		}
		want.Quo(arg, want)
		got := preciseTanh(x)
		if diff, _ := want.Sub(want, big.NewFloat(got.high)).Float64(); math.Abs(diff-got.low) > 1e-25*got.high {
			t.Errorf("tanh %v: low part %v, want %v", x, got.low, diff)
		}
	}
}

func ulp(x float64, mantissaBits, minExponent int) float64 {
	_, exponent := math.Frexp(x)
	return math.Ldexp(1, max(exponent-1-mantissaBits, minExponent))
}

// worstErrors records each back end's largest error, in ulp, over batches of arguments.
type worstErrors map[hcpinn.Backend]float64

func measure[T kernels.Float](t *testing.T, worst worstErrors, args []T, errorOf func(i int, got float64) float64) {
	got := make([]T, len(args))
	for _, backend := range hcpinn.Available() {
		kernelsOf[T](t, backend).Tanh(got, args)
		largest := worst[backend]
		for i := range args {
			e := errorOf(i, float64(got[i]))
			if !(e <= maxULP) || math.Abs(float64(got[i])) > 1 {
				t.Fatalf("%s: tanh %v = %v is off by %.2f ulp", backend, args[i], got[i], e)
			}
			largest = max(largest, e)
		}
		worst[backend] = largest
	}
}

func TestTanhAccuracyFloat64(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 0))
	draws := []func() float64{
		func() float64 { return math.Exp2(-1074 * random.Float64()) },
		func() float64 { return math.Exp2(-30 * random.Float64()) },
		func() float64 { return 22 * random.Float64() },
		func() float64 { return 1.3 * random.Float64() },
		func() float64 { return 0.17 + 0.1*random.Float64() }, // the first reduction cancels most
	}
	batches := map[bool]int{false: 50, true: 20000}[*long]
	args, want, worst := make([]float64, 10000), make([]twofold, 10000), worstErrors{}
	for batch := range batches {
		for i := range args {
			x := draws[batch%len(draws)]()
			sign := twofold{high: float64(1 - 2*(i%2))}
			args[i], want[i] = sign.high*x, preciseTanh(x).mul(sign)
		}
		measure(t, worst, args, func(i int, got float64) float64 {
			return math.Abs(got-want[i].high-want[i].low) / ulp(want[i].high, 52, -1074)
		})
	}
	t.Logf("largest errors in ulp: %v", worst)
}

func TestTanhAccuracyFloat32(t *testing.T) {
	step := map[bool]uint32{false: 1009, true: 1}[*long]
	args, want, worst := make([]float32, 1<<14), make([]float64, 1<<14), worstErrors{}
	for bits := uint32(0); bits < math.Float32bits(30); {
		for i := range args {
			args[i] = math.Float32frombits(bits)
			want[i] = math.Tanh(float64(args[i]))
			bits += step
		}
		measure(t, worst, args, func(i int, got float64) float64 { return math.Abs(got-want[i]) / ulp(want[i], 23, -149) })
	}
	t.Logf("largest errors in ulp: %v", worst)
}

func TestTanhSpecialValues(t *testing.T) {
	for _, backend := range hcpinn.Available() {
		checkSpecialValues(t, backend, math.SmallestNonzeroFloat64, 0x1p-1023, math.MaxFloat64)
		checkSpecialValues[float32](t, backend, math.SmallestNonzeroFloat32, 0x1p-127, math.MaxFloat32)
	}
}

func checkSpecialValues[T kernels.Float](t *testing.T, backend hcpinn.Backend, tiniest, subnormal, largest T) {
	cases := [][2]T{{0, 0}, {tiniest, tiniest}, {subnormal, subnormal}, {20, 1}, {largest, 1}, {T(math.Inf(1)), 1}}
	var args, want []T
	for _, c := range cases {
		args = append(args, c[0], T(math.NaN()), -c[0])
		want = append(want, c[1], T(math.NaN()), -c[1])
	}
	got := make([]T, len(args))
	kernelsOf[T](t, backend).Tanh(got, args)
	for i := range args {
		g, w := float64(got[i]), float64(want[i])
		if math.Float64bits(g) != math.Float64bits(w) && !(math.IsNaN(g) && math.IsNaN(w)) {
			t.Errorf("%s: tanh %v = %v, want %v", backend, args[i], g, w)
		}
	}
}
