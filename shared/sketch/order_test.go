package sketch

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSortFallingAgreesWithTheLibrary(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 300 {
		x, distinct := make([]float64, random.IntN(3000)), 1<<random.IntN(14)
		for i := range x {
			x[i] = float64(random.IntN(distinct) - distinct/2)
		}
		want := slices.Sorted(slices.Values(x))
		if random.IntN(4) == 0 {
			copy(x, want)
		}
		slices.Reverse(want)
		if sortFalling(x); !slices.Equal(x, want) {
			t.Fatalf("%d numbers of %d kinds are out of order", len(x), distinct)
		}
	}
}
