// Package hcpinn holds the assembly back ends for tanh networks, and chooses among
// them. Package mlp evaluates networks on them, and package solver solves PDEs.
//
// A [Backend] is a value to pass down; nothing global is switched. Everything here
// is safe for concurrent use, and asking for a back end that the CPU lacks is an
// error, never an illegal instruction.
package hcpinn

//go:generate go run -C kernels/gen .

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/hcpinn/hcpinn/internal/compute/rowwise"
	"github.com/hcpinn/hcpinn/kernels"
)

// A Backend names an implementation of the kernels.
type Backend string

// The back ends. The empty Backend means Auto.
const (
	Auto   Backend = "auto"   // the fastest that the CPU can run
	AVX512 Backend = "avx512" // x86-64 with AVX-512 F, DQ and VL
	AVX2   Backend = "avx2"   // x86-64 with AVX2 and FMA
	NEON   Backend = "neon"   // 64-bit ARM
	Go     Backend = "go"     // the pure-Go reference
)

// An implementation is a back end that was compiled into this program.
type implementation struct {
	name    Backend
	missing func() []string // the CPU features that it needs and cannot use
	double  *kernels.Set[float64]
	single  *kernels.Set[float32]
}

// implementations is ordered fastest first.
var implementations = append(assembly, implementation{
	Go, func() []string { return nil },
	newSet(kernels.Reference[float64](), rowwise.Reference[float64](1)),
	newSet(kernels.Reference[float32](), rowwise.Reference[float32](1)),
})

func newSet[T kernels.Float](routines kernels.Routines[T], byRows rowwise.Routines[T]) *kernels.Set[T] {
	set := kernels.NewSet(routines)
	rowwise.Pair(set, byRows)
	return set
}

// Backends returns every back end, fastest first, whether or not it can run here.
func Backends() []Backend { return []Backend{AVX512, AVX2, NEON, Go} }

// Available returns the back ends that can run here, fastest first. The last is Go.
func Available() []Backend {
	return slices.DeleteFunc(Backends(), func(b Backend) bool {
		_, err := b.find()
		return err != nil
	})
}

// Resolve returns the back end that b stands for here, or an error that says why
// it cannot run.
func (b Backend) Resolve() (Backend, error) {
	found, err := b.find()
	return found.name, err
}

// Kernels returns the kernels of a back end in one precision.
func Kernels[T kernels.Float](b Backend) (*kernels.Set[T], error) {
	found, err := b.find()
	if err != nil {
		return nil, err
	}
	if set, ok := any(found.double).(*kernels.Set[T]); ok {
		return set, nil
	}
	return any(found.single).(*kernels.Set[T]), nil
}

func (b Backend) find() (implementation, error) {
	for _, candidate := range implementations {
		switch missing := candidate.missing(); {
		case len(missing) == 0 && (b == candidate.name || b == Auto || b == ""):
			return candidate, nil
		case b == candidate.name:
			return implementation{}, fmt.Errorf("back end %s cannot run here: it needs %s, which %s",
				b, strings.Join(missing, " and "), whyMissing())
		}
	}
	if slices.Contains(Backends(), b) {
		return implementation{}, fmt.Errorf("back end %s cannot run here: this program was built %s", b, builtFor)
	}
	return implementation{}, fmt.Errorf("unknown back end %q: choose auto, avx512, avx2, neon or go", string(b))
}

func whyMissing() string {
	for setting := range strings.SplitSeq(os.Getenv("GODEBUG"), ",") {
		if strings.HasPrefix(setting, "cpu.") && strings.HasSuffix(setting, "=off") {
			return "the CPU lacks or GODEBUG=" + os.Getenv("GODEBUG") + " turns off"
		}
	}
	return "the CPU or its operating system lacks"
}
