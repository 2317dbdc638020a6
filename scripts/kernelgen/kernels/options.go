package kernels

import (
	"math"
	"slices"

	"github.com/shortfall-risk/shortfall/scripts/kernelgen/ir"
)

func init() {
	ir.File(vecDir, "options",
		ir.New("black", func(k *ir.Kernel) {
			k.Out("dst").Store(blackBeforeExpiry(
				k.Scalar("side"), k.In("forward"), k.In("logMoneyness"), k.Scalar("strike"), k.Scalar("deviation")))
		}),
		ir.New("blackEach", func(k *ir.Kernel) {
			k.Out("dst").Store(black(
				k.Scalar("side"), k.In("forward"), k.In("logMoneyness"), k.Scalar("strike"), k.In("deviation")))
		}),
		ir.New("payoff", func(k *ir.Kernel) {
			dst, payoff := k.Out("dst"), intrinsic(k.Scalar("side"), k.In("forward"), k.Scalar("strike"))
			dst.Store(k.Scalar("deviation").AtLeast(0).Select(payoff, math.NaN()))
		}),
		ir.New("bachelierEach", func(k *ir.Kernel) {
			k.Out("dst").Store(bachelier(k.Scalar("side"), k.In("forward"), k.Scalar("strike"), k.In("deviation")))
		}),
	)
}

// tinyDeviation is the least deviation that is divided by.
const tinyDeviation = 1e-300

// intrinsic returns the payoff of a call (side 1) or a put (side -1).
func intrinsic(side, forward, strike ir.Value) ir.Value {
	return side.MulSub(forward, side.Mul(strike)).Max(0)
}

// black returns the undiscounted Black price, or NaN if the deviation is negative.
func black(side, forward, logMoneyness, strike, deviation ir.Value) ir.Value {
	price := blackBeforeExpiry(side, forward, logMoneyness, strike, deviation)
	price = deviation.Less(tinyDeviation).Select(intrinsic(side, forward, strike), price)
	return deviation.AtLeast(0).Select(price, math.NaN())
}

// blackBeforeExpiry is black for a deviation of at least tinyDeviation.
func blackBeforeExpiry(side, forward, logMoneyness, strike, deviation ir.Value) ir.Value {
	d1 := logMoneyness.MulAdd(side.Const(1).Div(deviation), deviation.Mul(0.5))
	d2 := d1.Sub(deviation)
	z1, z2 := d1.Mul(d1), d2.Mul(d2)

	// Within two deviations of the money, N(d) - 1/2 is an odd polynomial: no exponential and no division.
	series1, series2 := z1.Const(centreSeries[len(centreSeries)-1]), z2.Const(centreSeries[len(centreSeries)-1])
	for _, c := range slices.Backward(centreSeries[:len(centreSeries)-1]) {
		series1, series2 = series1.MulAdd(z1, c), series2.MulAdd(z2, c)
	}
	halfSide := side.Mul(0.5)
	near := d1.MulAdd(series1, halfSide).MulSub(forward, d2.MulAdd(series2, halfSide).Mul(strike))
	return z1.Max(z2).Less(4).Branch(near, blackByTails(halfSide, forward, strike, d1, d2)).Max(0)
}

// blackByTails is the Black price at any distance from the money.
//
// N(d) is a step at 0, less sign(d) bell(d) tail(|d|). As forward*bell(d1) = strike*bell(d2), both
// terms of the price share one exponential, and their two tails share one division. Out of the
// money the steps are exactly 0, so a small price keeps its relative accuracy.
func blackByTails(halfSide, forward, strike, d1, d2 ir.Value) ir.Value {
	a1, a2 := distance(d1), distance(d2)
	density := bell(a1).Mul(forward)
	tail1 := a1.Polys(tailNumerator, tailDenominator)
	tail2 := a2.Polys(tailNumerator, tailDenominator)
	sign1, sign2 := d1.Sign(), d2.Sign()
	tails := tail1[0].Xor(sign1).MulSub(tail2[1], tail2[0].Xor(sign2).Mul(tail1[1])).Div(tail1[1].Mul(tail2[1]))
	steps := sign1.Or(0.5).Add(halfSide).MulSub(forward, sign2.Or(0.5).Add(halfSide).Mul(strike))
	return density.NegMulAdd(tails, steps)
}

// bachelier returns the undiscounted price under a normal forward, or NaN if the deviation is negative.
func bachelier(side, forward, strike, deviation ir.Value) ir.Value {
	deviation = deviation.AtLeast(0).Select(deviation, math.NaN())
	a := distance(forward.Sub(strike).Mul(side.Const(1).Div(deviation.Max(tinyDeviation))))
	timeValue := ratio(a, timeValueNumerator, timeValueDenominator).Mul(bell(a))
	return timeValue.MulAdd(deviation, intrinsic(side, forward, strike))
}
