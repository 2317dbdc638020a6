package vec

import (
	"math"
	"sync"
)

// AddChebyshev adds to dst the sum of coefficients[k] * T_k(t), where t is x mapped from [lo, hi] to [-1, 1].
func AddChebyshev(dst, x, coefficients []float64, lo, hi float64) {
	addChebyshev(dst, x, coefficients, (lo+hi)/2, 4/(hi-lo), math.Inf(1))
}

// AddChebyshevWithin is AddChebyshev on [-reach, reach], and gives NaN where x is beyond that by more than rounding.
func AddChebyshevWithin(dst, x, coefficients []float64, reach float64) {
	const rounding = 1e-14
	addChebyshev(dst, x, coefficients, 0, 2/reach, 2+rounding)
}

func addChebyshev(dst, x, coefficients []float64, centre, scale, limit float64) {
	var padded [2]float64
	if len(coefficients) < len(padded) {
		copy(padded[:], coefficients)
		coefficients = padded[:]
	}
	top, even := 0.0, len(coefficients)&^1
	if even < len(coefficients) {
		top = coefficients[even]
	}
	addChebyshevKernel(dst, x, centre, scale, top, coefficients[:even], limit)
}

// ChebyshevNodes returns the n points of [lo, hi], rising, at which ChebyshevFit wants a function's values.
func ChebyshevNodes(n int, lo, hi float64) []float64 {
	nodes := make([]float64, n)
	for j := range nodes {
		nodes[j] = math.FMA(-cosPi(2*j+1, 2*n), (hi-lo)/2, (hi+lo)/2)
	}
	return nodes
}

// ChebyshevFit returns the coefficients of the series that takes the given values at ChebyshevNodes.
func ChebyshevFit(values []float64) []float64 {
	n := len(values)
	weights, known := chebyshevWeights.Load(n)
	if !known {
		weights, _ = chebyshevWeights.LoadOrStore(n, newChebyshevWeights(n))
	}
	coefficients := make([]float64, n)
	for k := range coefficients {
		coefficients[k] = Dot(values, weights.([]float64)[k*n:][:n])
	}
	return coefficients
}

// chebyshevWeights holds, by the number of nodes, each coefficient's weight on each value.
var chebyshevWeights sync.Map

func newChebyshevWeights(n int) []float64 {
	weights := make([]float64, n*n)
	for k := range n {
		for j := range n {
			weights[k*n+n-1-j] = float64(min(k+1, 2)) / float64(n) * cosPi(k*(2*j+1)%(4*n), 2*n)
		}
	}
	return weights
}

// cosPi returns cos(pi*i/n). On x86-64 math.Cos is plain Go, with the same bits on any processor.
func cosPi(i, n int) float64 { return math.Cos(math.Pi * float64(i) / float64(n)) }
