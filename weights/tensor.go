package weights

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/bits"

	"github.com/hcpinn/hcpinn/mlp"
)

// A dtype is a type of element, by its name in safetensors.
type dtype string

const f64, f32, f16, bf16 dtype = "F64", "F32", "F16", "BF16"

// size returns the bytes of an element, or 0 for a type that weights cannot have.
func (d dtype) size() int {
	switch d {
	case f64:
		return 8
	case f32:
		return 4
	case f16, bf16:
		return 2
	}
	return 0
}

// A tensor is a view of a file's bytes: little-endian elements, row by row.
type tensor struct {
	name  string
	dtype dtype
	shape []uint64
	data  []byte
}

// check makes sure that the shape is that of the data, so that it is safe to allocate.
func (t *tensor) check() error {
	if t.dtype.size() == 0 {
		return fmt.Errorf("tensor %q has type %q, want float64, float32, float16 or bfloat16", t.name, t.dtype)
	}
	size := uint64(t.dtype.size())
	for _, n := range t.shape {
		var carry uint64
		if carry, size = bits.Mul64(size, n); carry != 0 || n == 0 {
			return fmt.Errorf("tensor %q has the impossible shape %v", t.name, t.shape)
		}
	}
	if size != uint64(len(t.data)) {
		return fmt.Errorf("tensor %q of shape %v in %s needs %d bytes, and has %d", t.name, t.shape, t.dtype, size, len(t.data))
	}
	return nil
}

func (t *tensor) len() int { return len(t.data) / t.dtype.size() }

func (t *tensor) at(i int) float64 {
	switch t.dtype {
	case f64:
		return math.Float64frombits(binary.LittleEndian.Uint64(t.data[8*i:]))
	case f32:
		return float64(math.Float32frombits(binary.LittleEndian.Uint32(t.data[4*i:])))
	case bf16:
		return float64(math.Float32frombits(uint32(binary.LittleEndian.Uint16(t.data[2*i:])) << 16))
	}
	return fromHalf(binary.LittleEndian.Uint16(t.data[2*i:]))
}

// fromHalf reads an IEEE binary16: a sign, 5 bits of exponent with a bias of 15, and 10 of fraction.
func fromHalf(half uint16) float64 {
	sign, exponent, fraction := 1-2*float64(half>>15), int(half>>10&31), float64(half&1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return math.Inf(int(sign))
	}
	return math.NaN()
}

// decode returns a checked tensor's elements.
func decode[T mlp.Float](t *tensor) ([]T, error) {
	values := make([]T, t.len())
	for i := range values {
		v := t.at(i)
		if !finite(v) {
			return nil, fmt.Errorf("tensor %q holds %v", t.name, v)
		}
		if values[i] = T(v); !finite(values[i]) {
			return nil, fmt.Errorf("tensor %q holds %v, which is too large for %T", t.name, v, values[i])
		}
	}
	return values, nil
}

func finite[T mlp.Float](v T) bool { return math.Abs(float64(v)) <= math.MaxFloat64 }
