package ir

import (
	"fmt"
	"math"
)

// Op is the operation of a Node.
type Op int

// The operations. Each has one exactly defined result, so every instruction set gives the same bits.
const (
	// These read memory.
	OpConst Op = iota
	OpScalar
	OpLength
	OpLoad
	OpCoefficient

	// These compute.
	OpAdd
	OpSub
	OpMul
	OpDiv
	OpSqrt
	OpMin
	OpMax
	OpMulAdd
	OpMulSub
	OpNegMulAdd
	OpSelect
	OpPairs // Two elements of a table for every other lane, side by side. Only the assembly needs it.
	OpGather
	OpCarry
	OpAnd
	OpOr
	OpXor
	OpXor3
	OpAddInt
	OpSubInt
	OpMulLow
	OpShiftLeft
	OpShiftRight

	// These have an effect and no value.
	OpStore
	OpSum
	OpStop
	OpLoop
	OpEnd
)

// Node is one operation of a kernel.
type Node struct {
	Op        Op
	Args      []Value
	Param     *Param
	Bits      uint64 // A constant, a shift, a Test or an offset.
	Invariant bool   // The same in every lane.
	k         *Kernel
}

// Value is 64 bits in each lane, which an operation reads as a float or as an integer.
type Value = *Node

// Operand is a Value or a constant: a float64 or an int stands for that number, a uint64 for those bits.
type Operand any

// Const returns an operand as a Value.
func (k *Kernel) Const(x Operand) Value {
	switch x := x.(type) {
	case Value:
		return x
	case int:
		return k.Const(float64(x))
	case float64:
		return k.Const(math.Float64bits(x))
	case uint64:
		if k.constants[x] == nil {
			k.constants[x] = k.add(&Node{Op: OpConst, Bits: x, Invariant: true})
		}
		return k.constants[x]
	}
	panic(fmt.Sprintf("%s: a %T is no operand", k.Name, x))
}

// Const returns an operand as a Value of the kernel that x belongs to.
func (x Value) Const(c Operand) Value { return x.k.Const(c) }

func (k *Kernel) values(operands ...Operand) []Value {
	values := make([]Value, len(operands))
	for i, operand := range operands {
		values[i] = k.Const(operand)
	}
	return values
}

func (k *Kernel) apply(op Op, bits uint64, operands ...Operand) Value {
	n := &Node{Op: op, Bits: bits, Args: k.values(operands...), Invariant: true}
	for _, arg := range n.Args {
		n.Invariant = n.Invariant && arg.Invariant
	}
	return k.add(n)
}

// SignBit selects the sign of a float.
const SignBit = uint64(1) << 63

// Add returns x + y.
func (x Value) Add(y Operand) Value { return x.k.apply(OpAdd, 0, x, y) }

// Sub returns x - y.
func (x Value) Sub(y Operand) Value { return x.k.apply(OpSub, 0, x, y) }

// Mul returns x * y.
func (x Value) Mul(y Operand) Value { return x.k.apply(OpMul, 0, x, y) }

// Div returns x / y, at the cost of about ten multiplications.
func (x Value) Div(y Operand) Value { return x.k.apply(OpDiv, 0, x, y) }

// Sqrt returns the square root of x, at the cost of about twenty multiplications.
func (x Value) Sqrt() Value { return x.k.apply(OpSqrt, 0, x) }

// Min returns y if y < x, and otherwise x: a NaN in x is kept, and one in y is dropped.
func (x Value) Min(y Operand) Value { return x.k.apply(OpMin, 0, x, y) }

// Max returns y if y > x, and otherwise x.
func (x Value) Max(y Operand) Value { return x.k.apply(OpMax, 0, x, y) }

// MulAdd returns x*y + z, rounded once.
func (x Value) MulAdd(y, z Operand) Value { return x.k.apply(OpMulAdd, 0, x, y, z) }

// MulSub returns x*y - z, rounded once.
func (x Value) MulSub(y, z Operand) Value { return x.k.apply(OpMulSub, 0, x, y, z) }

// NegMulAdd returns z - x*y, rounded once.
func (x Value) NegMulAdd(y, z Operand) Value { return x.k.apply(OpNegMulAdd, 0, x, y, z) }

// Abs returns x without its sign.
func (x Value) Abs() Value { return x.And(^SignBit) }

// Neg returns -x.
func (x Value) Neg() Value { return x.Xor(SignBit) }

// Sign returns the sign bit of x, to be given to Or or Xor.
func (x Value) Sign() Value { return x.And(SignBit) }

// And returns the bits x & y.
func (x Value) And(y Operand) Value { return x.k.apply(OpAnd, 0, x, y) }

// Or returns the bits x | y.
func (x Value) Or(y Operand) Value { return x.k.apply(OpOr, 0, x, y) }

// Xor returns the bits x ^ y.
func (x Value) Xor(y Operand) Value { return x.k.apply(OpXor, 0, x, y) }

// Xor3 returns the bits x ^ y ^ z of three different values, which is one instruction in AVX-512.
func (x Value) Xor3(y, z Value) Value { return x.k.apply(OpXor3, 0, x, y, z) }

// AddInt returns x + y as integers.
func (x Value) AddInt(y Operand) Value { return x.k.apply(OpAddInt, 0, x, y) }

// SubInt returns x - y as integers.
func (x Value) SubInt(y Operand) Value { return x.k.apply(OpSubInt, 0, x, y) }

// MulLow returns the 64-bit product of the low 32 bits of x and of y.
func (x Value) MulLow(y Operand) Value { return x.k.apply(OpMulLow, 0, x, y) }

// ShiftLeft returns the bits x << n.
func (x Value) ShiftLeft(n int) Value { return x.k.apply(OpShiftLeft, uint64(n), x) }

// ShiftRight returns the bits x >> n, filled with zeros.
func (x Value) ShiftRight(n int) Value { return x.k.apply(OpShiftRight, uint64(n), x) }

// Poly returns the polynomial in x with the given coefficients, lowest power first.
func (x Value) Poly(coefficients ...float64) Value { return x.Polys(coefficients)[0] }

// Polys is Poly for several polynomials, whose steps take turns so that they hide each other's latency.
func (x Value) Polys(polynomials ...[]float64) []Value {
	sums := make([]Value, len(polynomials))
	for step, busy := 1, true; busy; step++ {
		busy = false
		for i, c := range polynomials {
			if step > len(c) {
				continue
			}
			busy = true
			switch next := c[len(c)-step]; {
			case step == 1:
				sums[i] = x.Const(next)
			case step == 2 && c[len(c)-1] == 1:
				sums[i] = x.Add(next)
			default:
				sums[i] = sums[i].MulAdd(x, next)
			}
		}
	}
	return sums
}

// Test is a kind of comparison. Its number is the predicate of the VCMPPD instruction.
type Test uint8

// The comparisons, which are false for NaN.
const (
	Equal     Test = 0x00
	Less      Test = 0x11
	LessEqual Test = 0x12

	// Not turns a comparison into its opposite, by exclusive or.
	Not Test = 0x04
)

// Condition is a comparison of floats.
type Condition struct {
	test Test
	x, y Value
}

// Equal is the condition x == y.
func (x Value) Equal(y Operand) Condition { return Condition{Equal, x, x.Const(y)} }

// Less is the condition x < y.
func (x Value) Less(y Operand) Condition { return Condition{Less, x, x.Const(y)} }

// Greater is the condition x > y.
func (x Value) Greater(y Operand) Condition { return Condition{Less, x.Const(y), x} }

// AtLeast is the condition x >= y.
func (x Value) AtLeast(y Operand) Condition { return Condition{LessEqual, x.Const(y), x} }

// Select returns then where c holds, and otherwise elsewhere. Both are always computed.
func (c Condition) Select(then, otherwise Operand) Value {
	return c.x.k.apply(OpSelect, uint64(c.test), c.x, c.y, then, otherwise)
}
