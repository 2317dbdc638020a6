package sketch

import (
	"math"
	"slices"
)

// sortFalling is a quicksort whose partitions do not branch, which random losses make several
// times as fast as the library's. That takes over where a list is short, or splits badly.
func sortFalling(x []float64) {
	const short, leastShare = 12, 64
	for len(x) > short {
		above := partition(x, middleOfThree(x))
		if least := len(x) / leastShare; above <= least || len(x)-above <= least {
			break
		}
		sortFalling(x[:above])
		x = x[above:]
	}
	slices.Sort(x)
	slices.Reverse(x)
}

func middleOfThree(x []float64) float64 {
	a, b, c := x[0], x[len(x)/2], x[len(x)-1]
	return max(min(a, b), min(max(a, b), c))
}

// selectLargest moves the k largest numbers to the front, and returns the least of them.
func selectLargest(x []float64, k int) float64 {
	for low, high := 0, len(x); high-low > 1; {
		pivot := middleOfThree(x[low:high])
		above := low + partition(x[low:high], pivot)
		if k <= above {
			high = above
			continue
		}
		if above == low { // the pivot is the largest left: step over it and its equals
			above += partition(x[low:high], math.Nextafter(pivot, math.Inf(-1)))
			if k <= above {
				break
			}
		}
		low = above
	}
	return x[k-1]
}

// partition moves the numbers above the pivot to the front, and counts them.
func partition(x []float64, pivot float64) int {
	front := 0
	for i, value := range x {
		x[i], x[front] = x[front], value
		front += int(oneIf(value > pivot))
	}
	return front
}
