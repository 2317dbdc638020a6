// Package isa chooses the instruction set of the generated kernels, and holds what they share.
package isa

import (
	"fmt"
	"os"
	"slices"

	"golang.org/x/sys/cpu"
)

// Set is an instruction set. A processor that has one has those below it too.
type Set int

// The sets, slowest first.
const (
	Portable Set = iota
	AVX2
	AVX512
)

var names = []string{"portable", "avx2", "avx512"}

func (s Set) String() string { return names[s] }

var active, errSetting = choose(os.Getenv("SHORTFALL_CPU"), Best())

// Active returns the set in use. It does not change once the program has started.
func Active() Set { return active }

// For returns the set for so many lanes. Fewer than fill a vector are not worth a call of assembly.
func For(lanes int) Set {
	const narrowest = 4
	if lanes < narrowest {
		return Portable
	}
	return active
}

// Err reports a bad value of SHORTFALL_CPU.
func Err() error { return errSetting }

// Best returns the fastest set that the processor and the operating system support.
func Best() Set {
	switch {
	case !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return Portable
	case !cpu.X86.HasAVX512F:
		return AVX2
	}
	return AVX512
}

func choose(limit string, best Set) (Set, error) {
	if limit == "" {
		return best, nil
	}
	if i := slices.Index(names, limit); i >= 0 {
		return min(Set(i), best), nil
	}
	return Portable, fmt.Errorf("%q is not an instruction set: use avx512, avx2 or portable, or leave it unset", limit)
}

// SumLanes is the number of partial sums in a kernel that adds up its lanes.
const SumLanes = 16

// Total adds partial sums in a fixed order.
func Total(s *[SumLanes]float64) float64 {
	quarter := func(i int) float64 { return (s[i] + s[i+4]) + (s[i+8] + s[i+12]) }
	return (quarter(0) + quarter(1)) + (quarter(2) + quarter(3))
}

// Select returns then if the condition holds, and otherwise if not.
func Select(condition bool, then, otherwise float64) float64 {
	if condition {
		return then
	}
	return otherwise
}
