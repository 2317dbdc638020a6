// Package rng makes counter-based random numbers: a draw is a pure function of its key, its law and
// its position, on any processor. The bits come from Philox4x32-10. Nothing allocates.
package rng

import (
	"math"

	"github.com/shortfall-risk/shortfall/worker/internal/vec"
)

// Key names a sequence of draws of each law, which every call reads from its start. Keys that differ in
// any field are independent, and so are the normal, uniform and gamma draws of one key.
type Key struct {
	Seed                uint64
	Date, Block, Stream int // Each must fit in 32 bits.
}

// A law has a range of counters to itself. A counter gives two uniform draws, or four normal ones.
type law uint64

const (
	normal law = iota
	uniform
	gammaNormal
	gammaUniform

	pairs      = vec.BlockSize / 2
	fours      = vec.BlockSize / 4
	rowsPerLaw = 1 << 30 / pairs
)

// lanes holds the integers 0, 1, ..., as the kernels read them.
var lanes = func() (lanes [vec.BlockSize]float64) {
	for i := range uint64(vec.BlockSize) {
		lanes[i] = math.Float64frombits(i)
	}
	return lanes
}()

// NormalRows fills m with standard normal draws. They reach ±7.72, and a taller m starts with the same rows.
//
// A counter's four draws go to the same lane of four rows, since long calls of the kernel are quicker.
// In the first rows they go to the four quarters of one, so that a short m wastes none.
func (k Key) NormalRows(m vec.Matrix) {
	i := 0
	for ; i < min(singleRows, m.Rows()); i++ {
		k.row(m.Row(i), normal, i)
	}
	for ; i+4 <= m.Rows(); i += 4 {
		k.fourRows(m.Row(i), m.Row(i+1), m.Row(i+2), m.Row(i+3), i)
	}
	if i < m.Rows() {
		var last [4][vec.BlockSize]float64
		k.fourRows(last[0][:], last[1][:], last[2][:], last[3][:], i)
		for j := range m.Rows() - i {
			copy(m.Row(i+j), last[j][:])
		}
	}
}

const singleRows = 2

func (k Key) fourRows(a, b, c, d []float64, first int) {
	normalsKernel(a, b, c, d, lanes[:], k.Seed, uint64(k.Stream), normal.start(first), uint64(k.Block), uint64(k.Date))
}

// Uniforms fills dst with draws strictly between 0 and 1, which are odd multiples of 2^-53.
// A longer dst starts with the same ones.
func (k Key) Uniforms(dst []float64) {
	whole := len(dst) / vec.BlockSize
	for i := range whole {
		k.row(dst[i*vec.BlockSize:], uniform, i)
	}
	if rest := dst[whole*vec.BlockSize:]; len(rest) > 0 {
		var last [vec.BlockSize]float64
		k.row(last[:], uniform, whole)
		copy(rest, last[:])
	}
}

// start returns the first of the counters that are set aside for a row.
func (l law) start(row int) uint64 {
	if row >= rowsPerLaw {
		panic("rng: a key has no more draws")
	}
	return (uint64(l)*rowsPerLaw + uint64(row)) * pairs
}

// row sets the first BlockSize elements of dst to row i of a law's sequence.
func (k Key) row(dst []float64, l law, i int) {
	start := l.start(i)
	if l == normal || l == gammaNormal {
		normalsKernel(dst[:fours], dst[fours:], dst[2*fours:], dst[3*fours:],
			lanes[:], k.Seed, uint64(k.Stream), start, uint64(k.Block), uint64(k.Date))
	} else {
		uniformsKernel(dst[:pairs], dst[pairs:], lanes[:], k.Seed, uint64(k.Stream), start, uint64(k.Block), uint64(k.Date))
	}
}
