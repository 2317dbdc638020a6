package book

import "sync"

// lists is a program's memory. A date with few scenarios takes longer to compile into
// fresh memory than to price, so a program that is released leaves it to the next.
type lists struct {
	segments []segment // by instrument
	held     []int32   // the instruments that have a segment
	steps    []step
	inputs   []int32 // factors, which may repeat; ^i stands for all quotes of the market's i-th curve

	// The commonest steps.
	curves      slab[movedCurve]
	chains      slab[chainRows]
	rateOptions slab[rateOptionStep]
	options     slab[optionStep]
	growths     slab[growthStep]
}

var sparePrograms = sync.Pool{New: func() any { return new(program) }}

func newProgram(v view, factors, instruments int) *program {
	p := sparePrograms.Get().(*program)
	*p = program{view: v, factors: factors, lists: p.lists}
	p.segments, p.held, p.steps, p.inputs = zeroed(p.segments, instruments), p.held[:0], p.steps[:0], p.inputs[:0]
	p.curves.used, p.chains.used, p.rateOptions.used, p.options.used, p.growths.used = 0, 0, 0, 0, 0
	return p
}

func (p *program) release() { sparePrograms.Put(p) }

// zeroed returns n zeros, in a list's memory if they fit.
func zeroed[T any](list []T, n int) []T { return append(list[:0], make([]T, n)...) }

// slab hands out values that never move.
type slab[T any] struct {
	chunks []*[slabChunk]T
	used   int
}

const slabChunk = 16

// next returns a value that holds whatever its last user left.
func (s *slab[T]) next() *T {
	if s.used == slabChunk*len(s.chunks) {
		s.chunks = append(s.chunks, new([slabChunk]T))
	}
	s.used++
	return &s.chunks[(s.used-1)/slabChunk][(s.used-1)%slabChunk]
}
