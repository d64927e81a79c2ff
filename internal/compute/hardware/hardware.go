// Package hardware reports the CPU's name, cores and cache sizes.
package hardware

import (
	"cmp"
	"fmt"

	"github.com/klauspost/cpuid/v2"
)

// Caches are one core's data caches, in bytes.
type Caches struct {
	L1, L2  int
	Assumed bool // the CPU reported none, so these are defaults
}

// CoreCaches returns what the CPU reports, or sizes that any current core has.
func CoreCaches() Caches { return cachesFrom(cpuid.CPU.Cache.L1D, cpuid.CPU.Cache.L2) }

func cachesFrom(l1, l2 int) Caches {
	if l1 < 8<<10 || l2 < l1 {
		return Caches{32 << 10, 256 << 10, true}
	}
	// A larger L2 is shared by a cluster of cores.
	return Caches{L1: min(l1, 128<<10), L2: min(l2, 2<<20)}
}

// Name returns the CPU's brand name, with the family and model that virtual machines hide less often.
func Name() string {
	name := cmp.Or(cpuid.CPU.BrandName, "unknown CPU")
	if cpuid.CPU.Family == 0 {
		return name
	}
	return fmt.Sprintf("%s (family %d, model %d)", name, cpuid.CPU.Family, cpuid.CPU.Model)
}

// Features returns the vector extensions that the CPU reports.
func Features() (names []string) {
	for _, f := range []cpuid.FeatureID{
		cpuid.SSE42, cpuid.AVX, cpuid.AVX2, cpuid.FMA3, cpuid.AVX512F, cpuid.AVX512DQ, cpuid.AVX512VL, cpuid.ASIMD, cpuid.SVE,
	} {
		if cpuid.CPU.Has(f) {
			names = append(names, f.String())
		}
	}
	return names
}
