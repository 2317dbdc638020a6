package rng

import (
	"math"
	"math/bits"
	"slices"
	"testing"

	"github.com/shortfall-risk/shortfall/worker/internal/vec"
)

// philox is Philox4x32-10 as its authors define it.
func philox(c [4]uint32, key [2]uint32) [4]uint32 {
	for range 10 {
		high0, low0 := bits.Mul32(0xd2511f53, c[0])
		high1, low1 := bits.Mul32(0xcd9e8d57, c[2])
		c = [4]uint32{high1 ^ c[1] ^ key[0], low1, high0 ^ c[3] ^ key[1], low0}
		key = [2]uint32{key[0] + 0x9e3779b9, key[1] + 0xbb67ae85}
	}
	return c
}

// The values are the known answers published with Random123.
func TestTheReferenceIsPhilox(t *testing.T) {
	const ones = math.MaxUint32
	for _, c := range []struct {
		counter, want [4]uint32
		key           [2]uint32
	}{
		{want: [4]uint32{0x6627e8d5, 0xe169c58d, 0xbc57ac4c, 0x9b00dbd8}},
		{[4]uint32{ones, ones, ones, ones}, [4]uint32{0x408f276d, 0x41c83b0e, 0xa20bc7c6, 0x6d5451fd}, [2]uint32{ones, ones}},
		{
			[4]uint32{0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344},
			[4]uint32{0xd16cfe09, 0x94fdcceb, 0x5001e420, 0x24126ea1}, [2]uint32{0xa4093822, 0x299f31d0},
		},
	} {
		if got := philox(c.counter, c.key); got != c.want {
			t.Errorf("philox(%x, %x) = %x, want %x", c.counter, c.key, got, c.want)
		}
	}
}

// word returns the first or the second half of the bits of a lane.
func (k Key) word(l law, row, lane, half int) uint64 {
	position := uint32(l)<<30 + uint32(row*vec.BlockSize/2+lane)
	c := philox([4]uint32{uint32(k.Stream), position, uint32(k.Block), uint32(k.Date)}, [2]uint32{uint32(k.Seed), uint32(k.Seed >> 32)})
	return uint64(c[2*half])<<32 | uint64(c[2*half+1])
}

func (k Key) referenceUniform(i int) float64 {
	word := k.word(uniform, i/vec.BlockSize, i%pairs, i%vec.BlockSize/pairs)
	return (float64(word>>12) + 0.5) / (1 << 52)
}

// referenceNormal is the textbook Box-Muller transform.
func (k Key) referenceNormal(i int) float64 {
	row, lane := i/vec.BlockSize, i%vec.BlockSize
	draw := (row - singleRows) % 4
	if row >= singleRows {
		row -= draw
	} else {
		draw, lane = lane/fours, lane%fours
	}
	word := k.word(normal, row, lane, draw/2)
	radius := math.Sqrt(-2 * math.Log((float64(word>>22)+0.5)/(1<<42)))
	sine, cosine := math.Sincos((float64(word>>2%(1<<20)) + 0.5) / (1 << 20) * math.Pi / 2)
	if draw%2 == 0 {
		return radius * cosine * (1 - 2*float64(word&1))
	}
	return radius * sine * (1 - float64(word&2))
}

// normals returns the draws of a matrix, row by row.
func (k Key) normals(rows int) (draws []float64) {
	m := vec.NewMatrix(rows)
	k.NormalRows(m)
	for i := range rows {
		draws = append(draws, m.Row(i)...)
	}
	return draws
}

const normalTolerance = 1e-9

func TestDrawsMatchTheReference(t *testing.T) {
	const rows = 43
	for _, k := range []Key{{}, {1, 2, 3, 4}, {math.MaxUint64, math.MaxInt32, math.MaxInt32, math.MaxInt32}, {1 << 40, -7305, 0, -1}} {
		for i, z := range k.normals(rows) {
			if want := k.referenceNormal(i); !(math.Abs(z-want) <= normalTolerance) {
				t.Fatalf("%v: normal draw %d is %v, want %v", k, i, z, want)
			}
		}
		uniforms := make([]float64, rows*vec.BlockSize-5)
		k.Uniforms(uniforms)
		for i, u := range uniforms {
			if want := k.referenceUniform(i); u != want {
				t.Fatalf("%v: uniform draw %d is %v, want %v", k, i, u, want)
			}
		}
	}
}

// Models of different ranks must share the draws of their first components.
func TestATallerMatrixStartsWithTheSameRows(t *testing.T) {
	k := Key{1, 2, 3, 4}
	all := k.normals(12)
	for rows := range 12 {
		if !slices.Equal(k.normals(rows), all[:rows*vec.BlockSize]) {
			t.Errorf("a matrix of %d rows has other draws", rows)
		}
	}
}

// `make check-tails` lists such draws.
func TestDrawsBeyondSixDeviationsMatchTheReference(t *testing.T) {
	for block, i := range map[int]int{17481573: 157, 17519398: 453, 18787008: 4339, 23371579: 3110, 29358639: 2575, 29776179: 2} {
		k := Key{Seed: 3, Block: block}
		draws := k.normals(tailRows)
		if want := k.referenceNormal(i); math.Abs(want) < 6.3 || !(math.Abs(draws[i]-want) <= normalTolerance) {
			t.Errorf("%v: draw %d is %v, want %v", k, i, draws[i], want)
		}
	}
}
