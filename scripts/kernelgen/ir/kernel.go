// Package ir is the language in which kernels are written. A kernel describes what happens to one
// element (a lane), as operations on Values; package emit turns that into assembly and Go.
package ir

import (
	"math/bits"
	"slices"
)

// Source is a group of kernels that share a set of generated files.
type Source struct {
	Dir, Name string
	Kernels   []*Kernel
}

// Sources holds what File has registered.
var Sources []Source

// File registers kernels, to be generated as dir/name_gen*. dir is relative to the repository's root.
func File(dir, name string, kernels ...*Kernel) {
	if slices.ContainsFunc(Sources, func(s Source) bool { return s.Dir == dir && s.Name == name }) {
		panic(dir + " already has kernels named " + name)
	}
	Sources = append(Sources, Source{dir, name, kernels})
}

// Kind is the way in which a kernel uses a parameter.
type Kind int

// The kinds of parameter, each described at the method of Kernel that declares it.
const (
	KindLanes Kind = iota
	KindScalar
	KindInteger
	KindCoefficients
	KindRows
	KindTable
	KindSums
)

// SumLanes is the number of partial sums, which is the same for every instruction set.
const SumLanes = 16

// Param is a parameter of the generated function.
type Param struct {
	Name     string
	Kind     Kind
	Step     int // The elements in one step of Coefficients, one row of Rows or one entry of a Table.
	Backward bool
	k        *Kernel
}

// IsSlice reports whether the parameter is a []float64.
func (p *Param) IsSlice() bool { return p.Kind != KindScalar && p.Kind != KindInteger }

// Kernel is a function of slices that treats every lane alike. Parameters come in the order in
// which they are declared, and the length of the first is the number of lanes.
type Kernel struct {
	Name   string
	Params []*Param
	Nodes  []Value
	// AVX2 and AVX512 say how many vectors are interleaved to hide latency. They never change a result.
	AVX2, AVX512 int

	stores    []Value
	constants map[uint64]Value
	branch    Value
	shortcut  bool
}

// New builds a kernel by calling body once.
func New(name string, body func(k *Kernel)) *Kernel {
	k := &Kernel{Name: name, AVX2: 4, AVX512: 4, constants: map[uint64]Value{}}
	body(k)
	if k.Params[0].Kind != KindLanes {
		panic(name + ": the first parameter must be an In or an Out")
	}
	// Stores come last, so that an output may be an input too.
	for _, store := range k.stores {
		if store.Args[0].Op == OpLoad && len(k.stores) > 1 {
			panic(name + ": another output could overwrite an input before it is copied")
		}
		k.add(store)
	}
	k.Nodes = needed(k.Nodes, hasEffect)
	return k
}

func (k *Kernel) param(name string, kind Kind, step int) *Param {
	p := &Param{Name: name, Kind: kind, Step: step, k: k}
	k.Params = append(k.Params, p)
	return p
}

// Out declares a slice with an element for each lane, to be given to Store.
func (k *Kernel) Out(name string) *Param { return k.param(name, KindLanes, 0) }

// In declares a slice with an element for each lane, and returns that element.
func (k *Kernel) In(name string) Value { return k.Out(name).Load() }

// Scalar declares a float64 that all lanes share. Work on scalars alone is done once for a call.
func (k *Kernel) Scalar(name string) Value {
	return k.add(&Node{Op: OpScalar, Param: k.param(name, KindScalar, 0), Invariant: true})
}

// Integer declares a uint64 that all lanes share.
func (k *Kernel) Integer(name string) Value {
	return k.add(&Node{Op: OpScalar, Param: k.param(name, KindInteger, 0), Invariant: true})
}

// Rows declares a matrix whose rows start stride elements apart. In step j of Fold, Load reads row j.
func (k *Kernel) Rows(name string, stride int) *Param { return k.param(name, KindRows, stride) }

// Load returns the lane's element as it was before the call.
func (p *Param) Load() Value { return p.k.add(&Node{Op: OpLoad, Param: p}) }

// Store sets the lane's element.
func (p *Param) Store(x Operand) {
	p.k.stores = append(p.k.stores, &Node{Op: OpStore, Param: p, Args: p.k.values(x)})
}

// Fold declares a slice of coefficients and loops over it, step at a time and at least once. body
// turns a state into the next, and Fold returns the last. All of this must fit in registers.
func (k *Kernel) Fold(name string, step int, state []Value, body func(state, c []Value) []Value) []Value {
	p := k.param(name, KindCoefficients, step)
	carried := make([]Value, len(state))
	for i, initial := range state {
		carried[i] = k.add(&Node{Op: OpCarry, Args: []Value{initial}})
	}
	k.add(&Node{Op: OpLoop, Param: p, Args: carried})
	c := make([]Value, step)
	for i := range c {
		c[i] = k.add(&Node{Op: OpCoefficient, Param: p, Bits: uint64(i)})
	}
	return k.add(&Node{Op: OpEnd, Param: p, Args: body(carried, c)}).Args
}

// FoldBackward is Fold from the last step to the first. It cannot read Rows.
func (k *Kernel) FoldBackward(name string, step int, state []Value, body func(state, c []Value) []Value) []Value {
	state = k.Fold(name, step, state, body)
	k.Find(OpLoop).Param.Backward = true
	return state
}

// Lookup declares a table whose entries have width elements, 2, 4, 8 and so on. It returns the entry
// whose index is nearest to position, and that index. No position reads outside the table.
func (k *Kernel) Lookup(name string, width int, position Value) (entry []Value, index Value) {
	const integers = 0x1p52 // Adding it leaves a whole number in the low bits.
	p := k.param(name, KindTable, width)
	shift := bits.TrailingZeros(uint(width))
	length := k.add(&Node{Op: OpLength, Param: p, Invariant: true})
	last := length.ShiftRight(shift).Or(integers).Sub(integers + 1)
	rounded := k.Const(0).Max(position).Min(last).Add(integers)
	offset := rounded.Xor(integers).ShiftLeft(shift)
	for i := uint64(0); i < uint64(width); i += 2 {
		even := k.add(&Node{Op: OpPairs, Param: p, Args: []Value{offset}, Bits: i})
		odd := k.add(&Node{Op: OpPairs, Param: p, Args: []Value{offset}, Bits: i + 1})
		for j := range uint64(2) {
			entry = append(entry, k.add(&Node{Op: OpGather, Param: p, Args: []Value{even, odd}, Bits: i + j}))
		}
	}
	return entry, rounded.Sub(integers)
}

// SumProducts makes the kernel return the sum of x*y over its lanes, added in a fixed order.
func (k *Kernel) SumProducts(x, y Operand) {
	k.AVX2, k.AVX512 = SumLanes/4, SumLanes/8
	k.add(&Node{Op: OpSum, Param: k.param("sums", KindSums, 0), Args: k.values(x, y)})
}

// StopIf makes the kernel return the first lane where c holds, or else the number of lanes.
func (k *Kernel) StopIf(c Condition) {
	k.add(&Node{Op: OpStop, Args: []Value{c.x, c.y}, Bits: uint64(c.test)})
}

// Find returns the first node with one of the given operations, or nil.
func (k *Kernel) Find(ops ...Op) Value {
	for _, n := range k.Nodes {
		for _, op := range ops {
			if n.Op == op {
				return n
			}
		}
	}
	return nil
}

func (k *Kernel) add(n Value) Value {
	n.k = k
	k.Nodes = append(k.Nodes, n)
	return n
}

func hasEffect(n Value) bool { return n.Op >= OpStore }

// needed returns, in order, the nodes that are wanted and those that they are computed from.
func needed(nodes []Value, wanted func(Value) bool) []Value {
	used := map[Value]bool{}
	for _, n := range slices.Backward(nodes) {
		if used[n] || wanted(n) {
			used[n] = true
			for _, arg := range n.Args {
				used[arg] = true
			}
		}
	}
	return slices.DeleteFunc(slices.Clone(nodes), func(n Value) bool { return !used[n] })
}
