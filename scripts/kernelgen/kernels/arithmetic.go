package kernels

import "github.com/shortfall-risk/shortfall/scripts/kernelgen/ir"

const vecDir = "worker/internal/vec"

func init() {
	ir.File(vecDir, "arithmetic",
		binary("add", ir.Value.Add), binary("sub", ir.Value.Sub), binary("mul", ir.Value.Mul), binary("div", ir.Value.Div),
		unary("sqrt", ir.Value.Sqrt),
		ir.New("fill", func(k *ir.Kernel) { k.Out("dst").Store(k.Scalar("value")) }),
		ir.New("affine", func(k *ir.Kernel) {
			k.Out("dst").Store(k.Scalar("a").MulAdd(k.In("x"), k.Scalar("b")))
		}),
		ir.New("addScaled", func(k *ir.Kernel) {
			dst := k.Out("dst")
			dst.Store(k.Scalar("a").MulAdd(k.In("x"), dst.Load()))
		}),
		ir.New("addFourScaled", func(k *ir.Kernel) {
			dst := k.Out("dst")
			sum := dst.Load()
			for _, i := range "0123" {
				sum = k.Scalar("a"+string(i)).MulAdd(k.In("x"+string(i)), sum)
			}
			dst.Store(sum)
		}),
		ir.New("mulAdd", func(k *ir.Kernel) {
			dst := k.Out("dst")
			dst.Store(k.In("x").MulAdd(k.In("y"), dst.Load()))
		}),
		ir.New("clamp", func(k *ir.Kernel) {
			dst, x, lo, hi := k.Out("dst"), k.In("x"), k.Scalar("lo"), k.Scalar("hi")
			held := x.Max(lo).Min(hi)
			dst.Store(held)
			k.SumProducts(held.Sub(x).Abs().Greater(0).Select(1, 0), 1)
		}),
		ir.New("dot", func(k *ir.Kernel) { k.SumProducts(k.In("x"), k.In("y")) }),
		ir.New("timesZero", func(k *ir.Kernel) { k.SumProducts(k.In("x"), 0) }),
		ir.New("indexOutside", func(k *ir.Kernel) {
			x := k.In("x")
			k.StopIf(x.Sub(k.Scalar("lo")).Min(k.Scalar("hi").Sub(x)).Less(0))
		}),
	)
}

func unary(name string, f func(ir.Value) ir.Value) *ir.Kernel {
	return ir.New(name, func(k *ir.Kernel) { k.Out("dst").Store(f(k.In("x"))) })
}

func binary(name string, f func(ir.Value, ir.Operand) ir.Value) *ir.Kernel {
	return ir.New(name, func(k *ir.Kernel) { k.Out("dst").Store(f(k.In("x"), k.In("y"))) })
}

// interleave sets how many vectors a kernel works on at once.
func interleave(avx2, avx512 int, k *ir.Kernel) *ir.Kernel {
	k.AVX2, k.AVX512 = avx2, avx512
	return k
}
