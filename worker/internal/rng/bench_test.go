package rng

import (
	"testing"

	"github.com/shortfall-risk/shortfall/worker/internal/vec"
	"github.com/shortfall-risk/shortfall/worker/internal/vec/isa/isatest"
)

func BenchmarkDraws(b *testing.B) {
	key, m := Key{Seed: 1}, vec.NewMatrix(50)
	row := m.Row(0)
	b.Run("Uniforms", func(b *testing.B) { isatest.Benchmark(b, len(row), func() { key.Uniforms(row) }) })
	b.Run("Normals", func(b *testing.B) { isatest.Benchmark(b, m.Rows()*len(row), func() { key.NormalRows(m) }) })
	b.Run("ChiSquares", func(b *testing.B) { isatest.Benchmark(b, len(row), func() { key.ChiSquares(row, 5) }) })
}

// BenchmarkOptionFactor times all that one factor of one path needs in a book of 50 stocks and 50 calls.
func BenchmarkOptionFactor(b *testing.B) {
	const factors = 50
	root := vec.Pack(factors, factors, func(i, j int) float64 { return 0.003 * float64(min(max(i-j+1, 0), 1)) })
	z, x, scratch := vec.NewMatrix(factors), vec.NewMatrix(factors), vec.NewMatrix(3)
	growth, price, total := scratch.Row(0), scratch.Row(1), scratch.Row(2)
	key := Key{Seed: 1}
	isatest.Benchmark(b, factors*vec.BlockSize, func() {
		key.Block++
		key.NormalRows(z)
		root.Apply(x, z)
		for i := range factors {
			vec.Exp(growth, x.Row(i))
			vec.Black(price, vec.Call, growth, x.Row(i), 1, 0.3)
			vec.AddScaled(total, 1, growth)
			vec.AddScaled(total, 1, price)
		}
	})
}
