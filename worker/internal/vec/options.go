package vec

// Side tells a call from a put.
type Side float64

// The sides, as the sign of the forward in the payoff.
const (
	Call Side = 1
	Put  Side = -1
)

// tinyDeviation is the least deviation that the kernels divide by.
const tinyDeviation = 1e-300

// Black sets dst to undiscounted Black prices. logMoneyness must be log(forward/strike), and deviation
// is the volatility times the root of the time to expiry: 0 gives the payoff, and a negative one NaN.
func Black(dst []float64, side Side, forward, logMoneyness []float64, strike, deviation float64) {
	if deviation >= tinyDeviation {
		blackKernel(dst, float64(side), forward, logMoneyness, strike, deviation)
	} else {
		payoffKernel(dst, float64(side), forward, strike, deviation)
	}
}

// BlackEach is Black with a deviation for each element.
func BlackEach(dst []float64, side Side, forward, logMoneyness []float64, strike float64, deviation []float64) {
	blackEachKernel(dst, float64(side), forward, logMoneyness, strike, deviation)
}

// BlackOf is Black for one number.
func BlackOf(side Side, forward, logMoneyness, strike, deviation float64) float64 {
	return blackEachLane(float64(side), forward, logMoneyness, strike, deviation)
}

// BachelierEach sets dst to undiscounted prices under a normal forward. deviation is as in Black.
func BachelierEach(dst []float64, side Side, forward []float64, strike float64, deviation []float64) {
	bachelierEachKernel(dst, float64(side), forward, strike, deviation)
}

// BachelierOf is BachelierEach for one number.
func BachelierOf(side Side, forward, strike, deviation float64) float64 {
	return bachelierEachLane(float64(side), forward, strike, deviation)
}
