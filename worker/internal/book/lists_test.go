package book

import (
	"math/rand/v2"
	"reflect"
	"runtime"
	"testing"
)

func TestReleasedMemoryLeavesNoTraceInLaterBooks(t *testing.T) {
	d := newDesk(t, 1)
	random := rand.New(rand.NewPCG(1, 2))
	type trial struct {
		method    string
		ageing    bool
		row       int
		positions []string
		want      [][]float64
	}
	run := func(c *trial) ([][]float64, *Book) {
		d.smile.SmileFactors, d.spec.Ageing = c.method, c.ageing
		b := d.book(c.row, c.positions...)
		return append(d.scenarios(b, 40, nil, dailyMoves), d.values(b), d.realised(b)), b
	}
	trials := make([]trial, 30)
	for i := range trials {
		c := &trials[i]
		c.method, c.ageing, c.row = smileMethods[i%len(smileMethods)], i%3 > 0, 29+i%4
		for _, at := range random.Perm(len(allPositions))[:1+random.IntN(len(allPositions))] {
			c.positions = append(c.positions, allPositions[at])
		}
		runtime.GC()
		runtime.GC() // the second empties the pools
		c.want, _ = run(c)
	}
	for range 100 {
		c := &trials[random.IntN(len(trials))]
		got, b := run(c)
		if !reflect.DeepEqual(got, c.want) {
			t.Fatalf("%v gives other results in used memory", c.positions)
		}
		b.Release()
		b.Release()
	}
}
