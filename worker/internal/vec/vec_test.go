package vec

import (
	"math"
	"slices"
	"testing"
	"unsafe"

	"github.com/shortfall-risk/shortfall/worker/internal/vec/isa"
)

func TestArithmeticInPlaceAtEveryLength(t *testing.T) {
	type operation struct {
		vector func(x, y []float64)
		scalar func(x, y float64) float64
	}
	for name, op := range map[string]operation{
		"Add":       {func(x, y []float64) { Add(x, x, y) }, func(x, y float64) float64 { return x + y }},
		"Sub":       {func(x, y []float64) { Sub(x, x, y) }, func(x, y float64) float64 { return x - y }},
		"Mul":       {func(x, y []float64) { Mul(x, x, y) }, func(x, y float64) float64 { return x * y }},
		"Div":       {func(x, y []float64) { Div(x, y, x) }, func(x, y float64) float64 { return y / x }},
		"Sqrt":      {func(x, _ []float64) { Sqrt(x, x) }, func(x, _ float64) float64 { return math.Sqrt(x) }},
		"Fill":      {func(x, _ []float64) { Fill(x, 7) }, func(_, _ float64) float64 { return 7 }},
		"Affine":    {func(x, _ []float64) { Affine(x, 0.3, x, 7) }, func(x, _ float64) float64 { return math.FMA(0.3, x, 7) }},
		"AddScaled": {func(x, y []float64) { AddScaled(x, 0.3, y) }, func(x, y float64) float64 { return math.FMA(0.3, y, x) }},
		"MulAdd":    {func(x, y []float64) { MulAdd(x, x, y) }, func(x, y float64) float64 { return math.FMA(x, y, x) }},
	} {
		for n := range 80 {
			x, y := uniformSample(n+1, 0, 5), uniformSample(n, -3, 3)
			want := slices.Clone(x)
			for i := range n {
				want[i] = op.scalar(x[i], y[i])
			}
			if op.vector(x[:n], y); !slices.Equal(x, want) {
				t.Fatalf("%s of %d elements gives %v, want %v", name, n, x, want)
			}
		}
	}
}

func TestSearchesFindEveryPosition(t *testing.T) {
	const n = 77
	x := uniformSample(n, -1e308, 0)
	if !AllFinite(x) || IndexOutside(x, -1e308, 0) != n || !AllFinite(nil) || IndexOutside(nil, 0, 1) != 0 {
		t.Error("found something where there is nothing")
	}
	for i := range n {
		for _, odd := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
			if y := slices.Replace(slices.Clone(x), i, i+1, odd); AllFinite(y) {
				t.Errorf("AllFinite misses %v at %d", odd, i)
			}
		}
		inf := math.Inf(1)
		for _, c := range []struct{ lo, hi, inside, outside float64 }{
			{-1, 1, 1, math.Nextafter(1, 2)}, {-1, 1, -1, math.Nextafter(-1, -2)}, {0, inf, inf, -5e-324},
			{0, inf, 0, -inf}, {-inf, 0, -inf, inf}, {-1e308, 1e308, 1e308, inf},
		} {
			y := slices.Repeat([]float64{c.inside}, n)
			y[0], y[n-1] = math.NaN(), c.outside
			y[i] = c.outside
			if got := IndexOutside(y, c.lo, c.hi); got != i {
				t.Errorf("%v: IndexOutside = %d, want %d", c, got, i)
			}
		}
	}
}

func TestAddRowsIsAddScaledInTurn(t *testing.T) {
	m := NewMatrix(11)
	for i := range m.Rows() {
		copy(m.Row(i), uniformSample(BlockSize, -float64(i), 1))
	}
	for _, lanes := range []int{1, 45, BlockSize} {
		var terms []Term
		want := uniformSample(lanes, 0, 1)
		for i, weight := range uniformSample(m.Rows(), -2, 2) {
			terms = append(terms, Term{i * 7 % m.Rows(), weight})
			AddScaled(want, weight, m.Row(terms[i].Row))
			got := uniformSample(lanes, 0, 1)
			if AddRows(got, m, terms); !slices.Equal(got, want) {
				t.Fatalf("%d terms in %d lanes give %v, want %v", len(terms), lanes, got, want)
			}
		}
	}
}

func TestClamp(t *testing.T) {
	inf, nan := math.Inf(1), math.NaN()
	x := slices.Repeat([]float64{-inf, -2, -1, 0, nan, 3, 4, inf, 1}, 5)
	changed := Clamp(x, x, -1, 3)
	if want := slices.Repeat([]float64{-1, -1, -1, 0, nan, 3, 3, 3, 1}, 5); changed != 20 || !slices.EqualFunc(x, want, isa.Same) {
		t.Errorf("changed %d, to %v", changed, x)
	}
}

func TestDot(t *testing.T) {
	var x, y []float64
	for n := range 100 {
		if got, want := Dot(x, y), float64(n*(n+1)*(2*n+1)/3); got != want {
			t.Fatalf("twice the sum of %d squares is %v, want %v", n, got, want)
		}
		x, y = append(x, float64(n+1)), append(y, float64(2*n+2))
	}
}

func TestShortInputPanics(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("read past the end of an input")
		}
	}()
	Exp(make([]float64, 32), make([]float64, 31, 32))
}

func TestMatrixRowsAreAlignedAndApart(t *testing.T) {
	for rows := range 6 {
		m := NewMatrix(rows+1).Slice(1, rows+1)
		for i := range rows {
			Fill(m.Row(i), float64(i))
		}
		for i := range rows {
			row := m.Row(i)
			if m.Rows() != rows || uintptr(unsafe.Pointer(&row[0]))%64 != 0 || cap(row) != BlockSize || slices.Max(row) != float64(i) {
				t.Errorf("row %d of %d is %v, at %p", i, m.Rows(), row, row)
			}
		}
	}
}

func TestNothingAllocates(t *testing.T) {
	a, dst, z := Pack(7, 7, lowerTriangle), NewMatrix(7), NewMatrix(7)
	table := NewTable(math.Sin, 0, 1, 4)
	allocations := testing.AllocsPerRun(3, func() {
		var x [40]float64
		Exp(x[:], x[:])
		Black(x[:], Call, x[:], x[:], 1, Dot(x[:], x[:]))
		AddChebyshev(x[:], x[:], []float64{1, 2, 3}, 0, 1)
		table.Eval(x[:], x[:])
		a.Apply(dst, z)
	})
	if allocations > 0 {
		t.Errorf("%v allocations", allocations)
	}
}
