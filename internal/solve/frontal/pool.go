package frontal

import (
	"math/bits"
	"sync"

	"github.com/hcpinn/hcpinn/internal/compute/dense"
)

// A pool keeps the memory of one factorisation for the next. Fresh memory costs more to touch
// than the arithmetic that fills it. A nil pool allocates.
type pool struct {
	lock sync.Mutex
	free map[int][][]float64 // by capacity
}

// capacityFor rounds up to one of four sizes in each octave.
func capacityFor(n int) int { return dense.RoundUp(n, 1<<max(bits.Len(uint(n))-3, 0)) }

func (p *pool) compact(m dense.Matrix) dense.Matrix {
	n := m.Rows * m.Cols
	if p == nil || n == 0 {
		return Compact(m)
	}
	var data []float64
	p.lock.Lock()
	if free := p.free[capacityFor(n)]; len(free) > 0 {
		data, p.free[capacityFor(n)] = free[len(free)-1], free[:len(free)-1]
	}
	p.lock.Unlock()
	if data == nil {
		data = make([]float64, capacityFor(n))
	}
	packed := dense.Packed(data[:n], m.Rows, m.Cols)
	CopyRows(packed, m)
	return packed
}

func (p *pool) give(matrices ...*dense.Matrix) {
	p.lock.Lock()
	defer p.lock.Unlock()
	for _, m := range matrices {
		if size := cap(m.Data); size > 0 && size <= mostPooled {
			p.free[size] = append(p.free[size], m.Data)
		}
		*m = dense.Matrix{}
	}
}

// mostPooled is the size above which a matrix is left to the collector, since few come twice.
const mostPooled = 1 << 14
