package rng

import (
	"flag"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mathext"

	"github.com/shortfall-risk/shortfall/worker/internal/vec"
)

var tailDraws = flag.Float64("tail-draws", 3e7, "the number of normal draws whose tails are counted")

func normalCDF(x float64) float64 { return math.Erfc(-x/math.Sqrt2) / 2 }

// checkLaw is the Kolmogorov-Smirnov test at a level of 1 in 10,000. It sorts the draws.
func checkLaw(t *testing.T, draws []float64, cdf func(float64) float64) {
	t.Helper()
	slices.Sort(draws)
	n, distance := float64(len(draws)), 0.0
	for i, x := range draws {
		distance = max(distance, math.Abs(cdf(x)-(float64(i)+0.5)/n))
	}
	if statistic := distance * math.Sqrt(n); !(statistic < 2.23) {
		t.Errorf("the Kolmogorov-Smirnov statistic is %v", statistic)
	}
}

func TestNormalsAndUniformsFollowTheirLaws(t *testing.T) {
	draws := Key{Seed: 1}.normals(2343)
	checkLaw(t, draws, normalCDF)
	Key{Seed: 1}.Uniforms(draws)
	checkLaw(t, draws, func(u float64) float64 { return u })
}

func TestGammasFollowTheirLaw(t *testing.T) {
	for i, shape := range []float64{0.05, 0.5, 0.999, 1, 1.25, 2.5, 15, 500} {
		t.Run(fmt.Sprint(shape), func(t *testing.T) {
			key, draws, few := Key{Seed: 2, Block: i}, make([]float64, 60_000), make([]float64, 131)
			key.ChiSquares(draws, 2*shape)
			key.Gammas(few, shape)
			if vec.Add(few, few, few); !slices.Equal(few, draws[:len(few)]) {
				t.Error("a longer sequence starts with other draws")
			}
			checkLaw(t, draws, func(x float64) float64 { return mathext.GammaIncReg(shape, x/2) })
		})
	}
}

func TestGammasAtExtremeShapes(t *testing.T) {
	draws := make([]float64, 200)
	for _, shape := range []float64{0, -1, math.NaN(), math.Inf(1)} {
		if (Key{}).Gammas(draws, shape); !math.IsNaN(draws[0]) || !math.IsNaN(draws[199]) {
			t.Errorf("a shape of %v gives %v", shape, draws[0])
		}
	}
	for _, shape := range []float64{math.SmallestNonzeroFloat64, 1e-3, 1e17, 1e300, math.MaxFloat64} {
		if (Key{}).Gammas(draws, shape); !(slices.Min(draws) > 0) || !vec.AllFinite(draws) {
			t.Errorf("a shape of %v gives draws from %v to %v", shape, slices.Min(draws), slices.Max(draws))
		}
	}
}

const tailRows = singleRows + 32

// The counts are Poisson. `make check-tails` draws enough to reach past 6 deviations.
func TestNormalTails(t *testing.T) {
	const nearest = 4
	m, far := vec.NewMatrix(tailRows), []float64(nil)
	blocks := int(*tailDraws) / (tailRows * vec.BlockSize)
	for block := range blocks {
		Key{Seed: 3, Block: block}.NormalRows(m)
		for row := range tailRows {
			draws := m.Row(row)
			for lane := vec.IndexOutside(draws, -nearest, nearest); lane < len(draws); lane++ {
				size := math.Abs(draws[lane])
				if size > nearest {
					far = append(far, size)
				}
				if size > 6.3 {
					t.Logf("draw %d of block %d is %.3f deviations out", row*vec.BlockSize+lane, block, size)
				}
			}
		}
	}
	slices.Sort(far)
	for level := float64(nearest); level <= 7; level += 0.5 {
		below, _ := slices.BinarySearch(far, level)
		got, want := float64(len(far)-below), 2*normalCDF(-level)*float64(blocks*tailRows*vec.BlockSize)
		t.Logf("beyond %v deviations: %v draws, and %.1f expected", level, got, want)
		if math.Abs(got-want) > 4*math.Sqrt(want)+1 {
			t.Error("that is too far apart")
		}
	}
}

func TestSequencesAreUncorrelated(t *testing.T) {
	const n = 1 << 16
	normals := func(k Key, skip int) []float64 { return k.normals(n/vec.BlockSize + 4)[skip:][:n] }
	scores := func(draw func([]float64), cdf func(float64) float64) []float64 {
		draws := make([]float64, n)
		draw(draws)
		for i, x := range draws {
			draws[i] = vec.NormInvOf(cdf(x))
		}
		return draws
	}
	base := normals(Key{}, 0)
	for name, other := range map[string][]float64{
		"seed": normals(Key{Seed: 1}, 0), "high seed": normals(Key{Seed: 1 << 32}, 0), "date": normals(Key{Date: 1}, 0),
		"block": normals(Key{Block: 1}, 0), "stream": normals(Key{Stream: 1}, 0),
		"next lane": normals(Key{}, 1), "next counter's row": normals(Key{}, 4*vec.BlockSize),
		"same radius": normals(Key{}, vec.BlockSize), "same counter": normals(Key{}, 2*vec.BlockSize),
		"same radius in the first rows": normals(Key{}, fours),
		"uniforms":                      scores(Key{}.Uniforms, func(u float64) float64 { return u }),
		"gammas":                        scores(func(dst []float64) { Key{}.Gammas(dst, 1) }, func(x float64) float64 { return -math.Expm1(-x) }),
	} {
		var levels, squares float64
		for i, x := range base {
			levels += x * other[i]
			squares += (x*x - 1) * (other[i]*other[i] - 1) / 2
		}
		if limit := 4 * math.Sqrt(n); !(math.Abs(levels) < limit && math.Abs(squares) < limit) {
			t.Errorf("%s: the correlation is %v, and that of the squares %v", name, levels/n, squares/n)
		}
	}
}

func TestNothingAllocates(t *testing.T) {
	m := vec.NewMatrix(5)
	allocations := testing.AllocsPerRun(3, func() {
		var draws [200]float64
		Key{}.NormalRows(m)
		Key{}.Uniforms(draws[:])
		Key{}.ChiSquares(draws[:], 1)
	})
	if allocations > 0 {
		t.Errorf("%v allocations", allocations)
	}
}
