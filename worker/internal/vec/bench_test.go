package vec

import (
	"fmt"
	"math"
	"testing"

	"github.com/shortfall-risk/shortfall/worker/internal/vec/isa/isatest"
)

func BenchmarkKernels(b *testing.B) {
	m := NewMatrix(4)
	dst, x, positive, p := m.Row(0), m.Row(1), m.Row(2), m.Row(3)
	copy(x, uniformSample(BlockSize, -0.3, 0.3))
	copy(p, uniformSample(BlockSize, 0, 1))
	Exp(positive, x)
	table, terms := NewTable(math.Sin, -1, 1, 64), uniformSample(16, -1, 1)
	for _, c := range []struct {
		name string
		run  func()
	}{
		{"AddScaled", func() { AddScaled(dst, 2, x) }},
		{"Dot", func() { Dot(x, p) }},
		{"Clamp", func() { Clamp(dst, x, 0, 1) }},
		{"AllFinite", func() { AllFinite(x) }},
		{"IndexOutside", func() { IndexOutside(x, -1, 1) }},
		{"ExpOfReturns", func() { Exp(dst, x) }},
		{"Exp", func() { Exp(dst, positive) }},
		{"Log", func() { Log(dst, positive) }},
		{"NormCDF", func() { NormCDF(dst, x) }},
		{"NormInv", func() { NormInv(dst, p) }},
		{"BlackNear", func() { Black(dst, Call, positive, x, 1, 0.2) }},
		{"BlackFar", func() { Black(dst, Call, positive, x, 1, 1e-5) }},
		{"BlackMixed", func() { Black(dst, Call, positive, x, 1, 0.07) }},
		{"BlackEachNear", func() { BlackEach(dst, Call, positive, x, 1, positive) }},
		{"Bachelier", func() { BachelierEach(dst, Call, x, 0, positive) }},
		{"Chebyshev16", func() { AddChebyshev(dst, x, terms, -1, 1) }},
		{"Table", func() { table.Eval(dst, x) }},
	} {
		b.Run(c.name, func(b *testing.B) { isatest.Benchmark(b, BlockSize, c.run) })
	}
}

// BenchmarkProduct times a triangular product in turns with a kernel of nothing but multiply-adds.
// The triangle's zeros do not count as work.
func BenchmarkProduct(b *testing.B) {
	lanes, steps := make([]float64, BlockSize), make([]float64, 1024)
	peakWork := 2 * 48 * float64(len(lanes)*len(steps))
	for _, n := range []int{50, 500, 2000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			a, dst, z := Pack(n, n, lowerTriangle), NewMatrix(n), sampleMatrix(n)
			times := isatest.MedianTimes(b, func() { a.Apply(dst, z) }, func() { peakKernel(lanes, lanes, steps) })
			product, peak := float64(n*(n+1)*BlockSize)/times[0], peakWork/times[1]
			b.ReportMetric(product, "GFLOP/s")
			b.ReportMetric(peak, "peak-GFLOP/s")
			b.ReportMetric(100*product/peak, "%-of-peak")
		})
	}
}
