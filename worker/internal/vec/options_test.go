package vec

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/shortfall-risk/shortfall/worker/internal/vec/isa"
)

func exactBlack(side Side, forward, strike, deviation float64) exact {
	s, f, k, v := exactly(float64(side)), exactly(forward), exactly(strike), exactly(deviation)
	d1 := f.over(k).log().over(v).plus(v.over(exactly(2)))
	return s.by(f.by(s.by(d1).cdf()).less(k.by(s.by(d1.less(v)).cdf())))
}

func TestBlackAccuracy(t *testing.T) {
	const n, strike = 403, 80.0
	for _, side := range []Side{Call, Put} {
		for _, deviation := range []float64{0.001, 0.02, 0.3, 3} {
			t.Run(fmt.Sprint(side, deviation), func(t *testing.T) {
				// In order, whole vectors lie near the money or far from it; in the last third they are mixed.
				d := slices.Concat(uniformSample(n/3, -2.1, 2.1), uniformSample(n-n/3, -10+deviation/2, 10-deviation/2))
				slices.Sort(d[:2*n/3])
				forward := mapped(d, func(d float64) float64 { return strike * math.Exp(d*deviation) })
				logs := mapped(forward, func(f float64) float64 { return exactly(f).over(exactly(strike)).log().float() })
				got, each := make([]float64, n), slices.Repeat([]float64{deviation}, n)
				Black(got, side, forward, logs, strike, deviation)
				BlackEach(each, side, forward, logs, strike, each)
				want := make([]exact, n)
				for i := range want {
					want[i] = exactBlack(side, forward[i], strike, deviation)
					if one := BlackOf(side, forward[i], logs[i], strike, deviation); one != got[i] || one != each[i] {
						t.Fatalf("the three forms give %v, %v and %v", got[i], each[i], one)
					}
				}
				checkErrors(t, d, 1e-15, func(i int) float64 { return absoluteError(got[i], want[i]) / max(forward[i], strike) })
				checkErrors(t, d, 5e-11, func(i int) float64 { return relativeError(got[i], want[i]) })
			})
		}
	}
}

func TestBachelierAccuracy(t *testing.T) {
	const n, strike, deviation = 503, -0.004, 0.005
	for _, side := range []Side{Call, Put} {
		forward := uniformSample(n, strike-10*deviation, strike+10*deviation)
		got := slices.Repeat([]float64{deviation}, n)
		BachelierEach(got, side, forward, strike, got)
		checkErrors(t, forward, 1e-12, func(i int) float64 {
			if one := BachelierOf(side, forward[i], strike, deviation); one != got[i] {
				t.Fatalf("the two forms give %v and %v", got[i], one)
			}
			d := exactly(forward[i]).less(exactly(strike)).by(exactly(float64(side))).over(exactly(deviation))
			return relativeError(got[i], d.by(d.cdf()).plus(d.pdf()).by(exactly(deviation)))
		})
	}
}

func TestOptionLimits(t *testing.T) {
	nan := math.NaN()
	for _, c := range []struct {
		name                                  string
		forward, strike, deviation, call, put float64
		blackOnly                             bool
	}{
		{"expired in the money", 110, 100, 0, 10, 0, false},
		{"expired at the money", 100, 100, 0, 0, 0, false},
		{"expired out of the money", 90, 100, 0, 0, 10, false},
		{"almost expired", 90, 100, 1e-200, 0, 10, false},
		{"subnormal deviation", 110, 100, 1e-320, 10, 0, false},
		{"negative deviation", 110, 100, -0.1, nan, nan, false},
		{"unknown deviation", 110, 100, nan, nan, nan, false},
		{"unknown forward", nan, 100, 0.2, nan, nan, false},
		{"unknown forward at expiry", nan, 100, 0, nan, nan, false},
		{"worthless underlying", 0, 100, 0.2, 0, 100, true},
		{"free strike", 100, 0, 0.2, 100, 0, true},
		{"negative forward", -1, 100, 0.2, nan, nan, true},
		{"huge deviation", 110, 100, 1000, 110, 100, true},
	} {
		for side, want := range map[Side]float64{Call: c.call, Put: c.put} {
			row := func(x float64) []float64 { return slices.Repeat([]float64{x}, 9) }
			forward, logs, got := row(c.forward), row(math.Log(c.forward/c.strike)), row(-1)
			check := func(form string) {
				if !isa.Same(got[0]+0, want) || !isa.Same(got[8]+0, want) {
					t.Errorf("%s, side %v: %s gives %v, want %v", c.name, side, form, got, want)
				}
			}
			Black(got, side, forward, logs, c.strike, c.deviation)
			check("Black")
			BlackEach(got, side, forward, logs, c.strike, row(c.deviation))
			check("BlackEach")
			if !c.blackOnly {
				BachelierEach(got, side, forward, c.strike, row(c.deviation))
				check("Bachelier")
			}
		}
	}
}
