// Package vec holds the numerical kernels. They run in AVX-512, AVX2 or portable Go, chosen at
// start-up, and give the same bits in each; so does the scalar form of a function, named ...Of.
//
// A function works on len(dst) elements, and panics if an input is shorter. dst may be one of the
// inputs, but must not overlap one in any other way. Nothing allocates. Lengths that are multiples
// of 32 are fastest.
//
// The *_gen* files come from scripts/kernelgen, whose package kernels explains how to add a kernel.
// docs/kernels.md states the accuracy of each.
package vec

import (
	"github.com/shortfall-risk/shortfall/internal/fault"
	"github.com/shortfall-risk/shortfall/worker/internal/vec/isa"
)

// InstructionSet names the kernels in use: avx512, avx2 or portable. The error reports a bad SHORTFALL_CPU.
func InstructionSet() (string, error) {
	if err := isa.Err(); err != nil {
		return isa.Active().String(), fault.Input("SHORTFALL_CPU", "%v", err)
	}
	return isa.Active().String(), nil
}

// Add sets dst to x + y.
func Add(dst, x, y []float64) { addKernel(dst, x, y) }

// Sub sets dst to x - y.
func Sub(dst, x, y []float64) { subKernel(dst, x, y) }

// Mul sets dst to x * y.
func Mul(dst, x, y []float64) { mulKernel(dst, x, y) }

// Div sets dst to x / y.
func Div(dst, x, y []float64) { divKernel(dst, x, y) }

// Sqrt sets dst to the square root of x.
func Sqrt(dst, x []float64) { sqrtKernel(dst, x) }

// Affine sets dst to a*x + b, rounded once.
func Affine(dst []float64, a float64, x []float64, b float64) { affineKernel(dst, a, x, b) }

// AddScaled adds a*x to dst, rounding once.
func AddScaled(dst []float64, a float64, x []float64) { addScaledKernel(dst, a, x) }

// Term is a row of a matrix, times a weight.
type Term struct {
	Row    int
	Weight float64
}

// AddRows is AddScaled for each term in turn, with the same bits. dst must not be one of their rows.
func AddRows(dst []float64, m Matrix, terms []Term) {
	for ; len(terms) >= 4; terms = terms[4:] {
		a, b, c, d := &terms[0], &terms[1], &terms[2], &terms[3]
		addFourScaledKernel(dst, a.Weight, m.Row(a.Row), b.Weight, m.Row(b.Row), c.Weight, m.Row(c.Row), d.Weight, m.Row(d.Row))
	}
	for _, term := range terms {
		addScaledKernel(dst, term.Weight, m.Row(term.Row))
	}
}

// MulAdd adds x*y to dst, rounding once.
func MulAdd(dst, x, y []float64) { mulAddKernel(dst, x, y) }

// Fill sets every element of dst to value.
func Fill(dst []float64, value float64) { fillKernel(dst, value) }

// Clamp sets dst to x held within [lo, hi], and returns how many it changed. NaN stays NaN.
func Clamp(dst, x []float64, lo, hi float64) (changed int) {
	if len(x) >= len(dst) && IndexOutside(x[:len(dst)], lo, hi) == len(dst) { // nearly always, and quicker to tell
		copy(dst, x)
		return 0
	}
	return int(clampKernel(dst, x, lo, hi))
}

// AllFinite reports whether x is free of NaN and infinities.
func AllFinite(x []float64) bool { return timesZeroKernel(x) == 0 }

// Dot returns the sum of x*y over len(x) elements, added in an order that depends on the length alone.
func Dot(x, y []float64) float64 { return dotKernel(x, y) }

// IndexOutside returns the first i with x[i] < lo or x[i] > hi, or len(x) if there is none. It passes over NaN.
func IndexOutside(x []float64, lo, hi float64) int { return indexOutsideKernel(x, lo, hi) }
