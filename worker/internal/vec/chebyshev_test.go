package vec

import (
	"math"
	"slices"
	"testing"
)

func TestChebyshevMatchesItsDefinition(t *testing.T) {
	const lo, hi = -1, 4
	x, got := uniformSample(77, lo, hi), make([]float64, 77)
	for terms := range 12 {
		c := uniformSample(terms, -1, 1)
		Fill(got, 3)
		AddChebyshev(got, x, c, lo, hi)
		checkErrors(t, x, 1e-13, func(i int) float64 {
			want := 3.0
			for k := range c {
				want += c[k] * math.Cos(float64(k)*math.Acos((2*x[i]-lo-hi)/(hi-lo)))
			}
			return math.Abs(got[i] - want)
		})
	}
}

func TestChebyshevWithinMarksWhatIsOutside(t *testing.T) {
	for _, reach := range uniformSample(200, 1e-6, 3) {
		for _, c := range [][]float64{nil, {1}, {1, 2, 3}} {
			x := slices.Repeat([]float64{-reach, 0, reach, reach * (1 + 1e-12), -2 * reach, math.NaN()}, 7)
			got, want := make([]float64, len(x)), make([]float64, len(x))
			AddChebyshevWithin(got, x, c, reach)
			AddChebyshev(want, x, c, -reach, reach)
			for i := range x {
				if inside := i%6 < 3; inside && got[i] != want[i] || !inside && !math.IsNaN(got[i]) {
					t.Fatalf("%v at %v, with a reach of %v, gives %v", c, x[i], reach, got[i])
				}
			}
		}
	}
}

func TestChebyshevFitReproducesASmoothFunction(t *testing.T) {
	x, got := uniformSample(200, 1, 3), make([]float64, 200)
	AddChebyshev(got, x, ChebyshevFit(mapped(ChebyshevNodes(31, 1, 3), math.Log)), 1, 3)
	checkErrors(t, x, 1e-14, func(i int) float64 { return math.Abs(got[i] - math.Log(x[i])) })
}

func TestTable(t *testing.T) {
	x := append(uniformSample(999, -3, 6), -2, 5, 0, 1e300, math.Inf(1), math.Inf(-1))
	got := make([]float64, len(x))
	table := NewTable(math.Sin, -2, 5, 70)
	table.Eval(got, x)
	checkErrors(t, x, 1e-14, func(i int) float64 { return math.Abs(got[i] - math.Sin(min(max(x[i], -2), 5))) })

	Fill(got, math.NaN())
	if table.Eval(got, got); !math.IsNaN(got[0]) {
		t.Errorf("NaN gives %v", got[0])
	}
}
