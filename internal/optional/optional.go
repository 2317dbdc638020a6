// Package optional has the number that a result may lack.
package optional

import (
	"encoding/json"
	"math"
)

// Number is a figure that may be missing. NaN is an empty cell, and null in JSON.
type Number float64

// Missing is the Number that is none.
func Missing() Number { return Number(math.NaN()) }

// Known reports whether there is a number.
func (n Number) Known() bool { return !math.IsNaN(float64(n)) }

// Ratio is a over b, and missing if b is 0.
func Ratio(a, b float64) Number {
	if b == 0 {
		return Missing()
	}
	return Number(a / b)
}

// MarshalJSON writes null for what is not finite.
func (n Number) MarshalJSON() ([]byte, error) {
	if n-n != 0 {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n) + 0)
}

// UnmarshalJSON reads null as missing.
func (n *Number) UnmarshalJSON(text []byte) error {
	*n = Missing()
	return json.Unmarshal(text, (*float64)(n))
}
