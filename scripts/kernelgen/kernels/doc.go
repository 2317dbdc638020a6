// Package kernels defines every vector kernel. To add some, write a new file here:
//
//	func init() {
//		ir.File("worker/internal/curve", "flat",
//			ir.New("discount", func(k *ir.Kernel) {
//				dst, rate, years := k.Out("dst"), k.In("rate"), k.Scalar("years")
//				dst.Store(exp(rate.Mul(years.Neg())))
//			}))
//	}
//
// Then `make generate` writes flat_gen* into that package, with a test that compares the
// instruction sets, and these functions:
//
//	func discountKernel(dst, rate []float64, years float64) // For slices of any length.
//	func discountLane(rate, years float64) float64          // For one number, with the same bits.
//
// For cases, compute both sides and Select; Branch does the same, but can skip a side. Go loops and
// functions in a definition are unrolled and inlined, and exp, log, normCDF, black and bachelier are
// there to be called. A kernel may have several outputs and about ten input slices, and any output
// may be one of the inputs.
//
// All NaNs count as the same result, so a result that is a number must not depend on a NaN's bits.
package kernels
