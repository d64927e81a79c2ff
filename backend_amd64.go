//go:build !purego

package hcpinn

import "golang.org/x/sys/cpu"

const builtFor = "for amd64"

var assembly = []implementation{
	{AVX512, missingForAVX512, newSet(routinesAVX512, rowwiseAVX512), newSet(routinesAVX512Single, rowwiseAVX512Single)},
	{AVX2, missingForAVX2, newSet(routinesAVX2, rowwiseAVX2), newSet(routinesAVX2Single, rowwiseAVX2Single)},
}

func missingForAVX2() (missing []string) {
	if !cpu.X86.HasAVX || !cpu.X86.HasAVX2 {
		missing = append(missing, "AVX2")
	}
	if !cpu.X86.HasFMA {
		missing = append(missing, "FMA")
	}
	return missing
}

// The AVX-512 kernels finish their sums with AVX2 instructions.
func missingForAVX512() []string {
	missing := missingForAVX2()
	if !cpu.X86.HasAVX512 || !cpu.X86.HasAVX512F || !cpu.X86.HasAVX512DQ || !cpu.X86.HasAVX512VL {
		missing = append(missing, "AVX-512")
	}
	return missing
}
