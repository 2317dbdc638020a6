package kernels

import "github.com/shortfall-risk/shortfall/scripts/kernelgen/ir"

// In these kernels forward and strike include the shift, and level is alpha / forward^(1-beta):
// with it a SABR smile is the same for every size of the forward.
func init() {
	ir.File("worker/internal/pricing", "sabr",
		interleave(4, 8, ir.New("sabrBlack", func(k *ir.Kernel) {
			dst, s := k.Out("dst"), readSABR(k)
			dst.Store(s.vol(s.beta.Sub(1).Mul(s.beta.Sub(1))))
		})),
		interleave(4, 4, ir.New("sabrNormal", func(k *ir.Kernel) {
			dst, forward, s := k.Out("dst"), k.In("forward"), readSABR(k)
			above, below := meanDecay(s.logMoneyness, exp(s.logMoneyness))
			gapByLog := forward.Mul(above).Div(below) // (F - K)/ln(F/K)
			dst.Store(s.vol(s.beta.Mul(s.beta.Sub(2))).Mul(gapByLog))
		})),
	)
	ir.File("worker/internal/smile", "parameters",
		ir.New("fromBlack", func(k *ir.Kernel) {
			rho, nu := k.Out("rho"), k.Out("nu")
			level, slope, curvature, beta := k.In("level"), k.In("slope"), k.In("curvature"), k.Scalar("beta")
			backbone := level.Mul(beta.Sub(1))
			storeRhoNu(k, rho, nu, slope.Add(slope).Sub(backbone), squaredNu(backbone, level, slope, curvature))
		}),
		ir.New("fromNormal", func(k *ir.Kernel) {
			level, rho, nu := k.Out("level"), k.Out("rho"), k.Out("nu")
			vol, slope, curvature := k.In("vol"), k.In("slope"), k.In("curvature")
			relative := vol.Div(k.In("forward"))
			backbone := relative.Mul(k.Scalar("beta"))
			level.Store(relative)
			squared := backbone.MulAdd(relative, squaredNu(backbone, vol, slope, curvature))
			storeRhoNu(k, rho, nu, slope.Add(slope).Sub(backbone), squared)
		}),
		// fromSplit takes eta = rho*nu, and rest = nu^2 - eta^2.
		ir.New("fromSplit", func(k *ir.Kernel) {
			rho, nu, eta := k.Out("rho"), k.Out("nu"), k.In("eta")
			storeRhoNu(k, rho, nu, eta, eta.MulAdd(eta, k.In("rest")))
		}),
	)
}

type sabr struct{ logMoneyness, level, rho, nu, beta, years ir.Value }

func readSABR(k *ir.Kernel) sabr {
	return sabr{k.In("logMoneyness"), k.In("level"), k.In("rho"), k.In("nu"), k.Scalar("beta"), k.Scalar("years")}
}

// vol returns nu ln(F/K)/X (1 + J T) in Obloj's form, with convexity as the factor of J's first term.
func (s sabr) vol(convexity ir.Value) ir.Value {
	half := s.logMoneyness.Mul(s.beta.Const(1).Sub(s.beta).Mul(0.5))
	// Near the money, sinh(half)/half and cosh(half) give both e^half and its mean decay.
	series := half.Mul(half).Polys(everyOtherInverseFactorial(1), everyOtherInverseFactorial(0))
	near := half.MulAdd(series[0], series[1])
	far := exp(half)
	squared := far.Mul(far)
	return half.Abs().Less(0.35).Branch(
		s.volFrom(convexity, near, series[0], near),
		s.volFrom(convexity, far, squared.Sub(1), squared.Mul(half.Add(half))))
}

// everyOtherInverseFactorial returns 1/first!, 1/(first+2)!, and so on, for a first of 0 or 1.
func everyOtherInverseFactorial(first float64) []float64 {
	series := []float64{1}
	for n := first + 2; n <= 13; n += 2 {
		series = append(series, series[len(series)-1]/(n*(n-1)))
	}
	return series
}

// volFrom takes root = (F/K)^((1-beta)/2), and the meanDecay of twice its logarithm.
func (s sabr) volFrom(convexity, root, above, below ir.Value) ir.Value {
	below = below.Mul(s.level)
	z, x := zOverX(s.nu.Mul(s.logMoneyness).Mul(above), below, s.rho)
	local := s.level.Mul(root) // alpha / (F K)^((1-beta)/2)
	eta := s.rho.Mul(s.nu)
	correction := s.nu.Mul(s.nu).MulSub(1.0/12, eta.Mul(eta).Mul(0.125))
	correction = local.MulAdd(local.MulAdd(convexity.Mul(1.0/24), eta.Mul(s.beta.Mul(0.25))), correction)
	return correction.MulAdd(s.years, 1).Mul(below).Mul(z).Div(x.Mul(above))
}

// meanDecay returns (1 - e^-x)/x as a fraction, given e^x. Near 0 it sums the series.
func meanDecay(x, growth ir.Value) (above, below ir.Value) {
	series := []float64{1}
	for n := 2.0; n <= 12; n++ {
		series = append(series, -series[len(series)-1]/n)
	}
	near := x.Abs().Less(0.25)
	return near.Select(x.Poly(series...), growth.Sub(1)), near.Select(1, growth.Mul(x))
}

// zOverX returns z / ln((sqrt(1 - 2 rho z + z^2) + z - rho)/(1 - rho)), at z = 0 too. Both z, which
// is top/bottom, and the result are fractions, as divisions are what this kernel waits for.
//
// It is the same for -z and -rho, so z is made positive. The logarithm's argument is written as
// u = 1 + z*ratio, and (u - 1)/ln(u) cancels the rounding of u.
func zOverX(top, bottom, rho ir.Value) (above, below ir.Value) {
	rho, top, bottom = rho.Xor(top.Xor(bottom).Sign()), top.Abs(), bottom.Abs()
	away := rho.Add(rho).NegMulAdd(bottom, top)
	sum := top.MulAdd(away, bottom.Mul(bottom)).Sqrt().Add(bottom)
	ratioTop, ratioBottom := sum.Add(away), sum.Mul(rho.Const(1).Sub(rho))
	u := top.Mul(ratioTop).Div(bottom.Mul(ratioBottom)).Add(1).Max(1 + 0x1p-52)
	return u.Sub(1).Mul(ratioBottom), logPositive(u).Mul(ratioTop)
}

func squaredNu(backbone, level, slope, curvature ir.Value) ir.Value {
	gap := slope.NegMulAdd(3, backbone)
	return level.MulSub(curvature, slope.Mul(slope)).MulAdd(3, gap.Mul(gap))
}

// storeRhoNu keeps |rho| at most 0.999 and nu positive, and makes the kernel count the lanes that needed it.
func storeRhoNu(k *ir.Kernel, rho, nu *ir.Param, eta, squared ir.Value) {
	free := squared.Max(0).Sqrt()
	floored := free.Max(eta.Abs().Mul(1 / 0.999)).Max(1e-6)
	nu.Store(floored)
	rho.Store(eta.Div(floored))
	k.SumProducts(floored.Greater(free).Select(1, 0), 1)
}
