package emit

import (
	"slices"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/shortfall-risk/shortfall/scripts/kernelgen/ir"
)

var mnemonics = map[ir.Op]string{
	ir.OpAdd: "VADDPD", ir.OpSub: "VSUBPD", ir.OpMul: "VMULPD", ir.OpDiv: "VDIVPD", ir.OpSqrt: "VSQRTPD",
	ir.OpMin: "VMINPD", ir.OpMax: "VMAXPD", ir.OpMulAdd: "VFMADD", ir.OpMulSub: "VFMSUB", ir.OpNegMulAdd: "VFNMADD",
	ir.OpAnd: "VPAND", ir.OpOr: "VPOR", ir.OpXor: "VPXOR", ir.OpAddInt: "VPADDQ", ir.OpSubInt: "VPSUBQ",
	ir.OpMulLow: "VPMULUDQ", ir.OpShiftLeft: "VPSLLQ", ir.OpShiftRight: "VPSRLQ",
}

// step is one operation on one vector, or the start or end of a Fold for all of them.
type step struct {
	instance
	args []instance
}

// block writes the instructions for several vectors, which take turns operation by operation.
type block struct {
	allocator
	copies int

	exit    string       // Where a StopIf jumps to.
	label   string       // Of a Fold.
	carried []int        // The registers of the state of a Fold.
	end     reg.Register // To the end of its coefficients.
}

func newBlock(f *function, copies int) *block {
	a := allocator{function: f, holds: make([]instance, f.registers), uses: map[instance][]int{}}
	a.spilled = make([]instance, f.slots)
	for n, slot := range f.hoisted {
		a.spilled[slot] = instance{n, 0}
	}
	return &block{allocator: a, copies: copies}
}

// hoist computes the values that all lanes share, and leaves in slots those that the lanes need.
func (b *block) hoist() {
	var steps []step
	for _, n := range b.kernel.Nodes {
		if n.Invariant && n.Op >= ir.OpAdd {
			steps = append(steps, step{instance{n, 0}, instances(n.Args, 0)})
		}
	}
	b.run(steps)
}

func (b *block) body(nodes []ir.Value) {
	var steps []step
	for _, n := range nodes {
		switch {
		case n.Invariant || n.Op < ir.OpAdd:
		case n.Op == ir.OpLoop || n.Op == ir.OpEnd:
			steps = append(steps, step{instance{n, 0}, b.allCopies(append(slices.Clone(n.Args), b.foldInputs()...))})
		default:
			for c := range b.copies {
				steps = append(steps, step{instance{n, c}, instances(n.Args, c)})
			}
		}
	}
	b.run(steps)
}

func instances(nodes []ir.Value, copyIndex int) (all []instance) {
	for _, n := range nodes {
		all = append(all, instanceOf(n, copyIndex))
	}
	return all
}

func (b *block) allCopies(nodes []ir.Value) (all []instance) {
	for _, n := range nodes {
		for c := range b.copies {
			all = append(all, instanceOf(n, c))
		}
	}
	return all
}

// foldInputs returns the values from outside the Fold that its steps read. They stay in registers throughout.
func (b *block) foldInputs() (inputs []ir.Value) {
	nodes := b.kernel.Nodes
	inside := nodes[slices.Index(nodes, b.kernel.Find(ir.OpLoop))+1 : slices.Index(nodes, b.kernel.Find(ir.OpEnd))]
	for _, n := range inside {
		for _, arg := range n.Args {
			if !n.Invariant && arg.Op != ir.OpCarry && (arg.Invariant || !slices.Contains(inside, arg)) {
				inputs = append(inputs, arg)
			}
		}
	}
	return inputs
}

func (b *block) run(steps []step) {
	for i, s := range steps {
		for _, arg := range s.args {
			b.uses[arg] = append(b.uses[arg], i)
		}
	}
	for _, s := range steps {
		b.busy = nil
		var in []int
		for _, arg := range s.args {
			in = append(in, b.fetch(arg))
		}
		for _, arg := range s.args {
			b.uses[arg] = b.uses[arg][1:]
		}
		if s.node.Op >= ir.OpStore {
			b.effect(s.instance, in)
			continue
		}
		out := b.compute(s.node, in)
		b.holds[out] = s.instance
		if s.node.Invariant && b.feedsLanes(s.node) {
			b.hoisted[s.node] = b.takeSlot(s.instance)
			b.VMOVUPD(b.register(out), b.slot(b.hoisted[s.node]))
		}
	}
}

// vector adds an instruction whose operands are all vector registers, in the order of Go's assembler.
func (b *block) vector(name string, registers ...int) {
	if b.hasMasks && (name == "VPAND" || name == "VPOR" || name == "VPXOR") {
		name += "Q"
	}
	operands := make([]operand.Op, len(registers))
	for i, r := range registers {
		operands[i] = b.register(r)
	}
	b.emit(name, operands...)
}

func (b *block) compute(n ir.Value, in []int) (out int) {
	name := mnemonics[n.Op]
	switch n.Op {
	case ir.OpMulAdd, ir.OpMulSub, ir.OpNegMulAdd:
		return b.fused(name, in[0], in[1], in[2])
	case ir.OpSelect:
		return b.choose(n, in)
	case ir.OpPairs:
		return b.pairs(n, in[0])
	case ir.OpXor3:
		return b.xor3(in)
	default:
		out = b.reuse(in...)
	}
	switch n.Op {
	case ir.OpCarry:
		b.vector("VMOVAPD", in[0], out)
	case ir.OpGather:
		b.vector([]string{"VUNPCKLPD", "VUNPCKHPD"}[n.Bits%2], in[1], in[0], out)
	case ir.OpShiftLeft, ir.OpShiftRight:
		b.emit(name, operand.U8(n.Bits), b.register(in[0]), b.register(out))
	case ir.OpSqrt, ir.OpMin, ir.OpMax: // The last two return their first operand when in doubt.
		b.vector(name, append(in, out)...)
	default:
		b.vector(name, in[1], in[0], out)
	}
	return out
}

// fused writes x*y ± z, for which the result has to replace one of the three.
func (b *block) fused(name string, x, y, z int) int {
	out := b.reuse(z, x, y)
	switch out {
	case z:
		b.vector(name+"231PD", x, y, out)
	case x:
		b.vector(name+"213PD", z, y, out)
	case y:
		b.vector(name+"213PD", z, x, out)
	default:
		b.vector("VMOVAPD", z, out)
		b.vector(name+"231PD", x, y, out)
	}
	return out
}

func (b *block) xor3(in []int) int {
	out := b.reuse(in...)
	if !slices.Contains(in, out) {
		b.vector("VMOVAPD", in[0], out)
		in[0] = out
	}
	others := slices.DeleteFunc(in, func(r int) bool { return r == out })
	if b.hasMasks {
		const oddParity = 0x96
		b.VPTERNLOGQ(operand.U8(oddParity), b.register(others[0]), b.register(others[1]), b.register(out))
	} else {
		b.vector("VPXOR", others[0], out, out)
		b.vector("VPXOR", others[1], out, out)
	}
	return out
}

// compare returns the register that then holds a comparison's mask: K1, or else the spare one.
func (b *block) compare(n ir.Value, in []int, spare int) reg.Register {
	mask := b.register(spare)
	if b.hasMasks {
		mask = reg.K1
	}
	b.VCMPPD(operand.U8(n.Bits), b.register(in[1]), b.register(in[0]), mask)
	return mask
}

func (b *block) choose(n ir.Value, in []int) int {
	out := b.fresh()
	mask, then, otherwise := b.compare(n, in, out), b.register(in[2]), b.register(in[3])
	if b.hasMasks {
		b.VBLENDMPD(then, otherwise, mask, b.register(out))
	} else {
		b.VBLENDVPD(mask, then, otherwise, b.register(out))
	}
	return out
}

// pairs loads two neighbours from a table for each even lane, or each odd one. Unpacking those
// is several times as fast as the gather instructions.
func (b *block) pairs(n ir.Value, index int) int {
	out, indices := b.fresh(), b.holds[index]
	if !slices.Contains(b.spilled, indices) {
		b.VMOVUPD(b.register(index), b.slot(b.takeSlot(indices)))
	}
	slot, width := b.slot(slices.Index(b.spilled, indices)), "F128"
	if b.hasMasks {
		width = "F32X4"
	}
	for part := range b.lanes / 2 {
		offset := b.GP64()
		b.MOVQ(slot.Offset(8*(2*part+int(n.Bits%2))), offset)
		at := operand.Mem{Base: b.pointers[n.Param], Index: offset, Scale: 8, Disp: 8 * int(n.Bits&^1)}
		if part == 0 {
			b.emit("VBROADCAST"+width, at, b.register(out))
		} else {
			b.emit("VINSERT"+width, operand.U8(part), at, b.register(out), b.register(out))
		}
	}
	return out
}

func (b *block) effect(v instance, in []int) {
	switch n := v.node; n.Op {
	case ir.OpStore:
		if v.copy == 0 {
			b.cursors[n.Param] = b.base(n.Param)
		}
		b.VMOVUPD(b.register(in[0]), b.element(b.cursors[n.Param], v.copy))
	case ir.OpSum:
		b.vector("VFMADD231PD", in[0], in[1], b.registers+v.copy)
	case ir.OpStop:
		mask, bits := b.compare(n, in, b.fresh()), b.GP32()
		if b.hasMasks {
			b.KMOVW(mask, bits)
		} else {
			b.VMOVMSKPD(mask, bits)
		}
		b.TESTL(bits, bits)
		b.JNE(operand.LabelRef(b.exit))
	case ir.OpLoop:
		b.startFold(n.Param, in[:len(n.Args)*b.copies])
	default:
		b.endFold(n.Param, in[:len(n.Args)*b.copies])
	}
}

func (b *block) startFold(coefficients *ir.Param, state []int) {
	b.carried, b.frozen = state, true
	b.cursors[coefficients] = b.base(coefficients)
	b.end = b.Load(b.Param(coefficients.Name).Len(), b.GP64())
	b.LEAQ(operand.Mem{Base: b.cursors[coefficients], Index: b.end, Scale: 8}, b.end)
	if coefficients.Backward {
		b.cursors[coefficients], b.end = b.end, b.cursors[coefficients]
	}
	for _, p := range b.kernel.Params {
		if p.Kind == ir.KindRows {
			b.cursors[p] = b.GP64()
			b.LEAQ(b.element(b.pointers[p], 0), b.cursors[p])
		}
	}
	b.Label(b.label)
	if coefficients.Backward {
		b.SUBQ(operand.U32(8*coefficients.Step), b.cursors[coefficients])
	}
}

func (b *block) endFold(coefficients *ir.Param, state []int) {
	if !slices.Equal(state, b.carried) {
		b.fail("each value of a Fold's state must be computed from its predecessor, as that one's last use")
	}
	for _, p := range b.kernel.Params {
		if p.Kind == ir.KindRows || p == coefficients && !p.Backward {
			b.ADDQ(operand.U32(8*p.Step), b.cursors[p])
		}
	}
	b.CMPQ(b.cursors[coefficients], b.end)
	b.JNE(operand.LabelRef(b.label))
	b.frozen = false
}
