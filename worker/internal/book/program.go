package book

import (
	"fmt"
	"math"
	"sync"

	"github.com/shortfall-risk/shortfall/worker/internal/vec"
)

// slot names a row of lanes: first the factors' changes, then working rows.
type slot int32

// quantity is scale*slot + offset in each lane. Keeping the affine part aside
// spares a pass over the lanes, and a scale of 0 is a constant, which has no slot.
type quantity struct {
	slot          slot
	scale, offset float64
}

func constant(value float64) quantity { return quantity{offset: value} }

func (s slot) quantity() quantity { return quantity{slot: s, scale: 1} }

func (q quantity) isConstant() bool { return q.scale == 0 }

func (q quantity) times(a float64) quantity { return quantity{q.slot, a * q.scale, a * q.offset} }

func (q quantity) plus(b float64) quantity { return quantity{q.slot, q.scale, q.offset + b} }

// frame is the memory that a program runs in.
type frame struct {
	changes, work vec.Matrix
	factors       slot
	lanes         int
	counts        Counts
	instrument    int // whose steps are running
	breach        *breach
}

// breach is a floor that a scenario may hit, but a real day's market must not.
type breach struct {
	instrument int
	cause      error
}

// refuse records the first breach of a run on a single market.
func (f *frame) refuse(format string, args ...any) {
	if f.lanes == 1 && f.breach == nil {
		f.breach = &breach{f.instrument, fmt.Errorf(format, args...)}
	}
}

func (f *frame) row(s slot) []float64 {
	if s < f.factors {
		return f.changes.Row(int(s))[:f.lanes]
	}
	return f.work.Row(int(s - f.factors))[:f.lanes]
}

// wideLanes rounds the lanes of a last block up to a number at which long kernels are fastest.
// The extra lanes hold leftovers, so nothing may be counted in them.
func (f *frame) wideLanes() int {
	const group = 32
	if f.lanes < group/4 {
		return f.lanes
	}
	return (f.lanes + group - 1) / group * group
}

func (f *frame) wideRow(s slot) []float64 { return f.row(s)[:f.wideLanes()] }

// floor raises a wide row to a least value, and counts the real lanes that needed it.
func (f *frame) floor(row []float64, least float64, what string) {
	if vec.IndexOutside(row, least, math.Inf(1)) == len(row) {
		return
	}
	for i := f.lanes; i < len(row); i++ {
		row[i] = max(row[0], least) // a tame value, which is not counted
	}
	f.counts.Add(what, vec.Clamp(row, row, least, math.Inf(1)))
}

func (f *frame) set(dst []float64, q quantity) {
	if q.isConstant() {
		vec.Fill(dst, q.offset)
	} else {
		vec.Affine(dst, q.scale, f.row(q.slot), q.offset)
	}
}

func (f *frame) addTo(sum []float64, q quantity) {
	if !q.isConstant() {
		vec.AddScaled(sum, q.scale, f.row(q.slot))
	}
	if q.offset != 0 {
		vec.Affine(sum, 1, sum, q.offset)
	}
}

// addedTo is frame.addTo for one lane, in which q's row holds a value.
func (q quantity) addedTo(sum, value float64) float64 {
	if !q.isConstant() {
		sum = math.FMA(q.scale, value, sum)
	}
	if q.offset != 0 {
		sum = math.FMA(1, sum, q.offset)
	}
	return sum
}

// step works on whole rows. It must not write to the factors' changes.
type step interface{ run(f *frame) }

type stepFunc func(f *frame)

func (s stepFunc) run(f *frame) { s(f) }

// segment prices one instrument, and whatever it is the first to need.
type segment struct {
	steps, inputs span // of the program's
	price         quantity
	unmoved       float64 // what settle found
}

type span struct{ from, to int32 }

func spanOf(from, to int) span { return span{int32(from), int32(to)} }

// program prices instruments under one view.
type program struct {
	view          view
	reads         reads
	factors, rows int
	flooredVols   int // of SABR, on a real day
	lists
}

func (p *program) inputsOf(instrument int) []int32 {
	inputs := p.segments[instrument].inputs
	return p.inputs[inputs.from:inputs.to]
}

// serves reports whether compiling under another view would give this same program.
func (p *program) serves(v view) bool {
	return (!p.reads.age || v.Age == p.view.Age) &&
		(!p.reads.vol || v.Vol == p.view.Vol && v.VolShare == p.view.VolShare) &&
		(!p.reads.carry || v.Rate == p.view.Rate && v.Yield == p.view.Yield) &&
		(!p.reads.observed || v.observed == p.view.observed)
}

// run hands each instrument's price to take, during which call alone it is valid.
func (p *program) run(changes vec.Matrix, lanes int, counts Counts, take func(instrument int, price quantity, f *frame)) *breach {
	work := borrow(p.rows)
	defer work.release()
	f := &work.frame
	*f = frame{changes: changes, work: work.Matrix, factors: slot(p.factors), lanes: lanes, counts: counts}
	for _, i := range p.held {
		s := &p.segments[i]
		f.instrument = int(i)
		for _, step := range p.steps[s.steps.from:s.steps.to] {
			step.run(f)
		}
		take(f.instrument, s.price, f)
	}
	return f.breach
}

// settle runs the program with no factor changed, and keeps what each price's row then holds.
func (p *program) settle() *breach {
	block := borrow(p.factors)
	defer block.release()
	setLane(block.Matrix, nil)
	return p.run(block.Matrix, 1, nil, func(i int, price quantity, f *frame) {
		if !price.isConstant() {
			p.segments[i].unmoved = f.row(price.slot)[0]
		}
	})
}

// setLane sets the first lane of each row, to 0 if values is nil.
func setLane(m vec.Matrix, values []float64) {
	for i := range m.Rows() {
		m.Row(i)[0] = 0
	}
	for i, value := range values {
		m.Row(i)[0] = value
	}
}

// memory is rows that hold whatever their last user left.
type memory struct {
	vec.Matrix
	all   vec.Matrix
	frame frame
}

var spareMemory = sync.Pool{New: func() any { return new(memory) }}

func borrow(rows int) *memory {
	m := spareMemory.Get().(*memory)
	if m.all.Rows() < rows {
		m.all = vec.NewMatrix(rows)
	}
	m.Matrix = m.all.Slice(0, rows)
	return m
}

func (m *memory) release() { spareMemory.Put(m) }
