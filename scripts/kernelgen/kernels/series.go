package kernels

import (
	"math"
	"slices"
	"strconv"

	"github.com/shortfall-risk/shortfall/scripts/kernelgen/ir"
)

// These match the constants of the same names in package vec.
const (
	stride     = 136
	panelRows  = 6
	pieceTerms = 8
)

func init() {
	ir.File(vecDir, "series",
		interleave(2, 4, ir.New("panel", panel)),
		interleave(4, 8, ir.New("addChebyshev", addChebyshev)),
		interleave(2, 2, ir.New("piecewise", piecewise)),
		interleave(1, 1, ir.New("peak", peak)))
}

// panel multiplies z by panelRows rows of a matrix, which are stored column by column.
func panel(k *ir.Kernel) {
	var outputs []*ir.Param
	for i := range panelRows {
		outputs = append(outputs, k.Out("dst"+strconv.Itoa(i)))
	}
	z := k.Rows("z", stride)
	zeros := slices.Repeat([]ir.Value{k.Const(0)}, panelRows)
	sums := k.Fold("columns", panelRows, zeros, func(sums, column []ir.Value) (next []ir.Value) {
		row := z.Load()
		for i, sum := range sums {
			next = append(next, column[i].MulAdd(row, sum))
		}
		return next
	})
	for i, output := range outputs {
		output.Store(sums[i])
	}
}

// addChebyshev is Clenshaw's recurrence. The terms are an even number, and top is the one above them.
// It gives NaN unless twice the mapped x is within the limit.
func addChebyshev(k *ir.Kernel) {
	dst := k.Out("dst")
	twice := k.In("x").Sub(k.Scalar("centre")).Mul(k.Scalar("scale"))
	b := k.FoldBackward("terms", 2, []ir.Value{k.Scalar("top"), k.Const(0)}, func(b, c []ir.Value) []ir.Value {
		odd := twice.MulAdd(b[0], c[1].Sub(b[1]))
		return []ir.Value{twice.MulAdd(odd, c[0].Sub(b[0])), odd}
	})
	sum := twice.Mul(0.5).NegMulAdd(b[1], b[0]).Add(dst.Load())
	dst.Store(twice.Abs().Less(k.Scalar("limit")).Select(sum, math.NaN()))
}

// piecewise evaluates polynomials in the offset from the middle of a piece, whose width is 1.
func piecewise(k *ir.Kernel) {
	dst := k.Out("dst")
	position := k.In("x").Sub(k.Scalar("lo")).MulSub(k.Scalar("scale"), 0.5)
	c, index := k.Lookup("pieces", pieceTerms, position)
	offset := position.Sub(index).Max(-0.5).Min(0.5)
	sum := c[pieceTerms-1]
	for i := pieceTerms - 2; i >= 0; i-- {
		sum = sum.MulAdd(offset, c[i])
	}
	dst.Store(sum)
}

// peak does nothing but 48 multiply-adds for each lane and step, in 12 chains: the yardstick for panel.
func peak(k *ir.Kernel) {
	dst, x := k.Out("dst"), k.In("x")
	chains := k.Fold("steps", 1, slices.Repeat([]ir.Value{x}, 12), func(chains, c []ir.Value) []ir.Value {
		chains = slices.Clone(chains)
		for i := range 48 {
			chains[i%12] = x.MulAdd(c[0], chains[i%12])
		}
		return chains
	})
	sum := chains[0]
	for _, chain := range chains[1:] {
		sum = sum.Add(chain)
	}
	dst.Store(sum)
}
