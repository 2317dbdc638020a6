package emit

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/shortfall-risk/shortfall/scripts/kernelgen/ir"
)

// The conversions around products and quotients forbid the compiler to fuse them into a later sum.
var floatFormats = map[ir.Op]string{
	ir.OpAdd: "%s + %s", ir.OpSub: "%s - %s", ir.OpMul: "float64(%s * %s)", ir.OpDiv: "float64(%s / %s)",
	ir.OpSqrt: "math.Sqrt(%s)", ir.OpCarry: "float64(%s)",
	ir.OpMulAdd: "math.FMA(%s, %s, %s)", ir.OpMulSub: "math.FMA(%s, %s, -(%s))", ir.OpNegMulAdd: "math.FMA(-(%s), %s, %s)",
	ir.OpMin: "isa.Select(%[2]s < %[1]s, %[2]s, %[1]s)", ir.OpMax: "isa.Select(%[2]s > %[1]s, %[2]s, %[1]s)",
}

var integerFormats = map[ir.Op]string{
	ir.OpAnd: "%s & %s", ir.OpOr: "%s | %s", ir.OpXor: "%s ^ %s", ir.OpAddInt: "%s + %s", ir.OpSubInt: "%s - %s",
	ir.OpXor3: "%s ^ %s ^ %s", ir.OpMulLow: "(%s & 0xffffffff) * (%s & 0xffffffff)", ir.OpShiftLeft: "%s << %d", ir.OpShiftRight: "%s >> %d",
}

var comparisons = map[ir.Test]string{ir.Equal: "==", ir.Less: "<", ir.LessEqual: "<="}

// goBody writes the Go statements for one lane of a kernel.
type goBody struct {
	text
	element   string // What follows a slice's name to give the lane's element.
	names     map[ir.Value]string
	variables int
	loop      ir.Value
	// The left and right sides of the assignment that ends the lane.
	targets, results []string
}

func newGoBody(nodes []ir.Value, element string) *goBody {
	b := &goBody{element: element, names: map[ir.Value]string{}}
	b.add(nodes)
	return b
}

// laneBody returns the statements of a function that computes one lane.
func laneBody(k *ir.Kernel) string {
	b := newGoBody(nil, "")
	finish := func(nodes []ir.Value) {
		b.results = nil
		b.add(nodes)
		b.line("return %s", strings.Join(b.results, ", "))
	}
	if fork := k.Fork(); fork != nil {
		b.add(fork.Test)
		b.line("if %s {", b.condition(fork.Condition))
		finish(fork.Then)
		b.line("}")
		finish(fork.Otherwise)
	} else {
		finish(k.Nodes)
	}
	return b.String()
}

func (b *goBody) add(nodes []ir.Value) {
	for _, n := range nodes {
		switch {
		case n.Op >= ir.OpStore:
			b.effect(n)
		case n.Op >= ir.OpAdd && n.Op != ir.OpPairs:
			name := "v" + strconv.Itoa(b.variables)
			b.variables++
			b.line("%s := %s", name, b.expression(n))
			b.names[n] = name
		}
	}
}

func (b *goBody) expression(n ir.Value) string {
	switch n.Op {
	case ir.OpSelect:
		return fmt.Sprintf("isa.Select(%s, %s, %s)", b.condition(n), b.float(n.Args[2]), b.float(n.Args[3]))
	case ir.OpGather:
		return fmt.Sprintf("%s[%s+%d]", n.Param.Name, b.integer(n.Args[0].Args[0]), n.Bits)
	case ir.OpShiftLeft, ir.OpShiftRight:
		return fmt.Sprintf(integerFormats[n.Op], b.integer(n.Args[0]), n.Bits)
	}
	format, convert := floatFormats[n.Op], b.float
	if isInteger(n) {
		format, convert = integerFormats[n.Op], b.integer
	}
	var args []any
	for _, arg := range n.Args {
		args = append(args, convert(arg))
	}
	return fmt.Sprintf(format, args...)
}

func (b *goBody) effect(n ir.Value) {
	switch n.Op {
	case ir.OpStore:
		b.targets = append(b.targets, n.Param.Name+b.element)
		b.results = append(b.results, b.float(n.Args[0]))
	case ir.OpSum:
		b.line("sums[i%%isa.SumLanes] = math.FMA(%s, %s, sums[i%%isa.SumLanes])", b.float(n.Args[0]), b.float(n.Args[1]))
	case ir.OpStop:
		b.line("if %s {\nreturn i\n}", b.condition(n))
	case ir.OpLoop:
		b.loop = n
		format := "for j := range len(%s) / %d {"
		if n.Param.Backward {
			format = "for j := len(%s)/%d - 1; j >= 0; j-- {"
		}
		b.line(format, n.Param.Name, n.Param.Step)
	default:
		var carried, next []string
		for i, result := range n.Args {
			carried, next = append(carried, b.names[b.loop.Args[i]]), append(next, b.float(result))
			b.names[result] = carried[i]
		}
		b.line("%s = %s\n}", strings.Join(carried, ", "), strings.Join(next, ", "))
	}
}

func (b *goBody) condition(n ir.Value) string {
	return b.float(n.Args[0]) + comparisons[ir.Test(n.Bits)] + b.float(n.Args[1])
}

func isInteger(n ir.Value) bool {
	return integerFormats[n.Op] != "" || n.Op == ir.OpLength || n.Op == ir.OpScalar && n.Param.Kind == ir.KindInteger
}

func (b *goBody) name(n ir.Value) string {
	switch {
	case n.Op == ir.OpScalar:
		return n.Param.Name
	case n.Op == ir.OpLength:
		return "uint64(len(" + n.Param.Name + "))"
	case n.Op == ir.OpCoefficient:
		return fmt.Sprintf("%s[j*%d+%d]", n.Param.Name, n.Param.Step, n.Bits)
	case n.Op == ir.OpLoad && n.Param.Kind == ir.KindRows:
		return fmt.Sprintf("%s[j*%d+i]", n.Param.Name, n.Param.Step)
	case n.Op == ir.OpLoad:
		return n.Param.Name + b.element
	}
	return b.names[n]
}

func (b *goBody) float(n ir.Value) string {
	if x := math.Float64frombits(n.Bits); n.Op == ir.OpConst && x-x == 0 && n.Bits != ir.SignBit {
		return "float64(" + strconv.FormatFloat(x, 'g', -1, 64) + ")"
	}
	if n.Op == ir.OpConst || isInteger(n) {
		return "math.Float64frombits(" + b.integer(n) + ")"
	}
	return b.name(n)
}

func (b *goBody) integer(n ir.Value) string {
	switch {
	case n.Op == ir.OpConst:
		return fmt.Sprintf("uint64(%#x)", n.Bits)
	case isInteger(n):
		return b.name(n)
	}
	return "math.Float64bits(" + b.name(n) + ")"
}
