package kernels

import (
	"math"

	"github.com/shortfall-risk/shortfall/scripts/kernelgen/ir"
)

func init() {
	ir.File("worker/internal/rng", "random",
		ir.New("uniforms", func(k *ir.Kernel) {
			first, second := k.Out("first"), k.Out("second")
			a, b := philox(k)
			first.Store(openUnit(a))
			second.Store(openUnit(b))
		}),
		ir.New("normals", normals),
		ir.New("gammaTrial", func(k *ir.Kernel) {
			k.Out("dst").Store(gammaTrial(k.In("normal"), k.In("uniform"), k.Scalar("shape")))
		}),
		// Below a shape of 1, a draw is one for shape + 1 times a uniform draw to the power 1/shape.
		ir.New("smallGammaTrial", func(k *ir.Kernel) {
			dst, z, u, boost, shape := k.Out("dst"), k.In("normal"), k.In("uniform"), k.In("boost"), k.Scalar("shape")
			draw := gammaTrial(z, u, shape.Add(1))
			dst.Store(draw.Greater(0).Select(draw.Mul(exp(logPositive(boost).Div(shape))).Max(0x1p-1022), 0))
		}),
	)
}

func normals(k *ir.Kernel) {
	outputs := [][2]*ir.Param{{k.Out("first"), k.Out("second")}, {k.Out("third"), k.Out("fourth")}}
	a, b := philox(k)
	bits := [2]ir.Value{a, b}
	for i, radius := range radii(bits) {
		x, y := boxMuller(bits[i], radius)
		outputs[i][0].Store(x)
		outputs[i][1].Store(y)
	}
}

// philox returns the 128 bits of Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011) for the key
// seed and the counter (stream, start + lane, block, date).
//
// A word lives in the low half of a Value, and the high half is ignored. The lane goes in a word
// that the first round does not multiply, so that most of two rounds is done once for a call.
func philox(k *ir.Kernel) (a, b ir.Value) {
	const (
		multiplier0, multiplier1 = uint64(0xd2511f53), uint64(0xcd9e8d57)
		weyl0, weyl1             = uint64(0x9e3779b9), uint64(0xbb67ae85)
		low                      = uint64(0xffffffff)
	)
	lane, seed := k.In("lane"), k.Integer("seed")
	c0, c1, c2, c3 := k.Integer("stream"), lane.AddInt(k.Integer("start")), k.Integer("block"), k.Integer("date")
	key0, key1 := seed, seed.ShiftRight(32)
	for range 10 {
		product0, product1 := c0.MulLow(multiplier0), c2.MulLow(multiplier1)
		c0, c1, c2, c3 = product1.ShiftRight(32).Xor3(c1, key0), product1, product0.ShiftRight(32).Xor3(c3, key1), product0
		key0, key1 = key0.AddInt(weyl0), key1.AddInt(weyl1)
	}
	return c0.ShiftLeft(32).Or(c1.And(low)), c2.ShiftLeft(32).Or(c3.And(low))
}

// openUnit turns the top 52 bits into the middle of one of 2^52 equal parts of (0, 1).
func openUnit(bits ir.Value) ir.Value { return bits.ShiftRight(12).Or(1.0).Sub(1 - 0x1p-53) }

// radii returns those of two Box-Muller pairs. Both divisions come first, so that they overlap.
func radii(bits [2]ir.Value) (radii [2]ir.Value) {
	var exponents, ratios [2]ir.Value
	for i := range bits {
		// Setting the mantissa's spare bits, rather than clearing them, is part of setting the exponent.
		u := bits[i].ShiftRight(12).Or(math.Float64bits(1) | (1<<10 - 1)).Sub(1 + 0x1p-43 - 0x1p-52)
		n, m := splitExponent(u, 0x1p52+exponentBias)
		exponents[i], ratios[i] = n, m.Sub(1).Div(m.Add(1))
	}
	for i, s := range ratios {
		radii[i] = s.MulSub(s.Mul(s).Poly(radiusSeries...), exponents[i].Mul(math.Ln2)).Sqrt()
	}
	return radii
}

// boxMuller turns 64 random bits into two independent normal draws: from the top, 42 bits for the
// radius, 20 for an angle in the first quadrant, and 2 for the signs. The radius and the angle
// are taken at the middles of their cells, and the series err by far less than a cell.
func boxMuller(bits, radius ir.Value) (x, y ir.Value) {
	t := bits.ShiftLeft(30).And(uint64(1<<20-1) << 32).Or(1.0).Sub(1.5 - 0x1p-21)
	series := t.Mul(t).Polys(sineSeries, cosineSeries)
	// The difference and the sum are sqrt(2) times a cosine and a sine, which the radius lacks.
	x = t.NegMulAdd(series[0], series[1]).Mul(radius).Xor(bits.ShiftLeft(63))
	y = t.MulAdd(series[0], series[1]).Mul(radius).Xor(bits.ShiftLeft(62).Sign())
	return x, y
}

// gammaTrial is one trial of Marsaglia and Tsang's method (2000), for a shape of at least 1.
// It gives a draw, or 0 if the trial is rejected.
func gammaTrial(z, u, shape ir.Value) ir.Value {
	one, d := z.Const(1), shape.Sub(1.0/3)
	root := z.MulAdd(one.Div(d.Mul(9).Sqrt()), 1)
	v := root.Mul(root).Mul(root)
	bound := one.Sub(v).Add(logPositive(v)).MulAdd(d, z.Mul(z).Mul(0.5))
	return logPositive(u).Less(bound).Select(d.Mul(v).Max(0), 0)
}
