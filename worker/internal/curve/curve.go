// Package curve turns rate quotes into discount factors, for one day or for a block of scenarios.
//
// A Plan holds what the quotes' tenors and conventions settle. A Curve holds the
// numbers at the plan's nodes, with a lane for each scenario.
package curve

import (
	"errors"
	"math"
	"sort"

	"github.com/shortfall-risk/shortfall/worker/internal/vec"
)

// Flow is an amount paid after so many years.
type Flow struct{ Time, Amount float64 }

// Month returns the flow's time in months, and whether that is a whole number.
func (f Flow) Month() (month int, whole bool) {
	months := f.Time * 12 // exactly n for n/12, as 12 is the sum of two powers of 2
	return int(months), months >= 0 && float64(int(months)) == months
}

// Curve is a view of the memory that holds a bootstrapped curve. It is not safe for concurrent use.
type Curve struct {
	plan   *Plan
	block  vec.Matrix
	lanes  int
	single []float64 // stands for block in a curve of one day

	// What Worth remembers: the discount factors of whole years, less an age; 0 until needed.
	yearly    []float64
	yearlyAge float64
}

// In returns the curve whose first lanes lie in a matrix of at least Rows rows.
func (p *Plan) In(block vec.Matrix, lanes int) Curve {
	return Curve{plan: p, block: block, lanes: lanes}
}

// ErrNoCurve reports quotes that no positive discount factors fit.
var ErrNoCurve = errors.New("its quotes imply a discount factor of zero or less")

// Of bootstraps one set of quotes, given in the order of the tenors.
func (p *Plan) Of(quotes []float64) (Curve, error) {
	c := Curve{plan: p, lanes: 1, single: make([]float64, p.Rows())}
	copy(c.single, quotes)
	if c.Bootstrap() > 0 {
		return c, ErrNoCurve
	}
	return c, nil
}

func (c *Curve) row(i int) []float64 {
	if c.single != nil {
		return c.single[i : i+1]
	}
	return c.block.Row(i)[:c.lanes]
}

// Quote returns the lanes of the i-th tenor's quote, to be filled before Bootstrap.
func (c *Curve) Quote(i int) []float64 { return c.row(i) }

// node returns the zero rates at a node, or the discount factors if those are what is interpolated.
func (c *Curve) node(i int) []float64 { return c.row(c.plan.firstNode + i) }

// bend returns the spline's second derivatives at a node or a quote.
func (c *Curve) bend(i int) []float64 { return c.row(c.plan.firstBend + i) }

func (c *Curve) scratch(i int) []float64 { return c.row(c.plan.firstScratch + i) }

// Discount returns the discount factor of a curve made by Of. It is 1 for a time that is past.
func (c *Curve) Discount(years float64) float64 {
	sum := c.scratch(1)
	sum[0] = 0
	c.AddDiscounted(sum, 1, years)
	return sum[0]
}

// Worth is Value for a curve made by Of.
func (c *Curve) Worth(flows []Flow, age float64) (sum float64) {
	const years = 64
	if c.yearly == nil || age != c.yearlyAge {
		c.yearly, c.yearlyAge = make([]float64, years), age
	}
	for _, flow := range flows {
		var factor float64
		if year := int(flow.Time); year < 0 || year >= years || float64(year) != flow.Time {
			factor = c.Discount(flow.Time - age)
		} else if factor = c.yearly[year]; factor == 0 {
			factor = c.Discount(flow.Time - age)
			c.yearly[year] = factor
		}
		sum = math.FMA(flow.Amount, factor, sum)
	}
	return sum
}

// Value sets dst to the present value of flows, once all their times have shrunk by age.
// What has been paid by then counts at face.
func (c *Curve) Value(dst []float64, flows []Flow, age float64) {
	clear(dst)
	for _, flow := range flows {
		c.AddDiscounted(dst, flow.Amount, flow.Time-age)
	}
}

// AddDiscounted adds the present value of an amount due after t years to sum.
func (c *Curve) AddDiscounted(sum []float64, amount, t float64) {
	times := c.plan.nodes
	i, j, share := locate(times, t)
	x, y := c.node(i), c.node(j)
	switch kind := c.plan.interpolation; {
	case t <= 0:
		vec.Affine(sum, 1, sum, amount)
	case kind == linearDiscount && t <= times[0]:
		vec.AddScaled(sum, amount*t/times[0], x)
		vec.Affine(sum, 1, sum, amount*(1-t/times[0]))
	case kind == linearDiscount && t > times[j]:
		logs := c.scratch(0)
		vec.Log(logs, y)
		addDiscountedKernel(sum, amount, t/times[j], logs, 0, logs)
	case kind == linearDiscount:
		vec.AddScaled(sum, amount*(1-share), x)
		vec.AddScaled(sum, amount*share, y)
	case kind == logLinear && i != j:
		addDiscountedKernel(sum, amount, -times[i]*(1-share), x, -times[j]*share, y)
	case kind == spline && i != j:
		rates := c.scratch(0)
		c.evaluateSpline(rates, times, c.node, t)
		addDiscountedKernel(sum, amount, -t, rates, 0, rates)
	default:
		addDiscountedKernel(sum, amount, -t*(1-share), x, -t*share, y)
	}
}

// locate returns the knots on either side of t and the share of the later one.
// They are the same knot if t is on it, or outside.
func locate(knots []float64, t float64) (i, j int, share float64) {
	j = min(sort.SearchFloat64s(knots, t), len(knots)-1)
	if j == 0 || knots[j] <= t {
		return j, j, 0
	}
	return j - 1, j, (t - knots[j-1]) / (knots[j] - knots[j-1])
}
