// Package shiftcheck finds, before any work, rate options that a lognormal model cannot price.
package shiftcheck

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/shortfall-risk/shortfall/internal/fault"
	"github.com/shortfall-risk/shortfall/internal/lognormal"
	"github.com/shortfall-risk/shortfall/shared/job"
	"github.com/shortfall-risk/shortfall/shared/market"
	"github.com/shortfall-risk/shortfall/shared/wire"
)

// Rows refuses a rate option whose strike or forward is sure to be at or below minus a shift on
// one of the rows first, first + step, ... It bootstraps nothing, and leaves close cases to pricing.
func Rows(bundle *wire.Bundle, first, step, count int) error {
	portfolios := slices.DeleteFunc(slices.Clone(bundle.Job.Portfolios), func(portfolio job.Portfolio) bool {
		return !slices.ContainsFunc(portfolio.Positions, func(p job.Position) bool { return isRateOption(&p) })
	})
	if len(portfolios) == 0 {
		return nil
	}
	c := newShiftCheck(bundle)
	for i := range count {
		c.moveTo(first + i*step)
		for k := range portfolios {
			positions := portfolios[k].Snapshot(c.date)
			for j := range positions {
				p := &positions[j]
				if err := c.check(p); err != nil {
					return fault.Input(p.Place, "position %q on %s: %w", p.ID, c.date, err)
				}
			}
		}
	}
	return nil
}

func isRateOption(p *job.Position) bool {
	return p.Type == "swaption" || p.Type == "cap" || p.Type == "floor"
}

// shift is what a lognormal model adds to rates, with the way to raise it. It is infinite for a normal model.
type shift struct {
	size float64
	cure string
}

var noShift = shift{size: math.Inf(1)}

// shiftCheck is the shifts of one date.
type shiftCheck struct {
	data       *market.Data
	row        int
	date       market.Date
	vols       map[string]shift
	smiles     []shift // by source
	smileMoves shift   // the least of the models'
}

func newShiftCheck(bundle *wire.Bundle) *shiftCheck {
	c := &shiftCheck{data: &bundle.Market, vols: map[string]shift{}, smileMoves: shift{math.Inf(1), lognormal.SmileShiftCure}}
	for _, source := range c.data.Vols {
		if source.Model != "normal" {
			c.vols[source.Name] = shift{source.Shift, lognormal.VolSourceCure(source.Name)}
		}
	}
	for _, source := range c.data.Smiles {
		c.smiles = append(c.smiles, shift{source.Shift, lognormal.SmileSourceCure(source.Name)})
	}
	for i := range bundle.Job.Models {
		c.smileMoves.size = min(c.smileMoves.size, cmp.Or(bundle.Job.Models[i].SmileKeys, job.DefaultSmileKeys()).SmileShift)
	}
	return c
}

// moveTo gives a source of parameters the largest shift of that row's, which no blend of them exceeds.
func (c *shiftCheck) moveTo(row int) {
	c.row, c.date = row, c.data.Dates[row]
	for i, source := range c.data.Smiles {
		for k, node := range source.Nodes {
			if node.Parameters != nil && (k == 0 || node.Parameters[row].Shift > c.smiles[i].size) {
				c.smiles[i].size = node.Parameters[row].Shift
			}
		}
	}
}

// shiftOf returns the least shift that a position is priced with.
func (c *shiftCheck) shiftOf(p *job.Position) shift {
	switch {
	case p.PastVol != nil:
		return shift{p.PastVol.Shift, lognormal.PastVolCure}
	case p.Smile != "":
		for i := range c.smiles {
			if c.data.Smiles[i].Name == p.Smile && c.smiles[i].size <= c.smileMoves.size {
				return c.smiles[i]
			}
		}
		return c.smileMoves
	case p.Vol.Word != "":
		return cmp.Or(c.vols[p.Vol.Word], noShift)
	case p.VolModel == "normal" || p.Vol.Number == 0:
		return noShift
	}
	return shift{p.VolShift, lognormal.ConstantVolCure}
}

func (c *shiftCheck) check(p *job.Position) error {
	if !isRateOption(p) || !p.HeldOn(c.date) {
		return nil
	}
	s := c.shiftOf(p)
	from, to, alive := nextOption(p, c.date)
	if !alive || s == noShift {
		return nil
	}
	if strike := p.Strike.Number + p.Offset; p.Strike.Word == "" && strike+s.size <= 0 {
		return lognormal.Refusal("strike", fmt.Sprintf("%.6g", strike), s.size, s.cure)
	}
	forward := c.forwardCeiling(p.Curve, from, to)
	if forward+s.size <= 0 {
		return lognormal.Refusal("forward rate", fmt.Sprintf("at most %.3g", forward), s.size, s.cure)
	}
	// A cap is struck at the forward of all its periods, which this ceiling does not cover.
	if strike := forward + p.Offset; p.Type == "swaption" && p.Strike.Word == job.AtTheMoney && strike+s.size <= 0 {
		return lognormal.Refusal("strike", fmt.Sprintf("at most %.3g", strike), s.size, s.cure)
	}
	return nil
}

// nextOption returns years between which the periods of a position's next option to expire lie.
// alive is false unless it is sure to have one.
func nextOption(p *job.Position, date market.Date) (from, to float64, alive bool) {
	const slack = 5.0 / 365 // between a tenor and its length in calendar days
	start := p.Start
	if p.Type == "swaption" {
		start = p.Expiry
	}
	from, to = start.Years(date), p.Tenor.Years(date)
	if !p.Tenor.IsDate() {
		to += from
	}
	if alive = from > slack && to > from+slack; p.Type != "swaption" {
		period := 1 / float64(p.Frequency)
		from = max(from, 0)
		alive, to = alive || to > from+period+slack, min(to, from+2*period)
	}
	if start.IsDate() || p.Tenor.IsDate() {
		from, to = from-slack, to+slack
	}
	return from, to, alive
}

// forwardCeiling returns a negative rate that no forward rate between two times exceeds, or else infinity.
// Negative quotes alone do not show one: the forward rate at t is about the quote plus t times its slope.
func (c *shiftCheck) forwardCeiling(name string, from, to float64) float64 {
	const conventions = 0.9 // more than compounding and day counts can take off a negative rate
	at := slices.IndexFunc(c.data.Curves, func(curve market.Curve) bool { return curve.Name == name })
	if at < 0 {
		return math.Inf(1)
	}
	curve := &c.data.Curves[at]
	tenors, steepening := curve.Tenors, 1.0
	first, last := sort.SearchFloat64s(tenors, from), sort.SearchFloat64s(tenors, to)
	if first == len(tenors) || tenors[first] > from {
		first--
	}
	if curve.Quotes == "par" { // its nodes are coupon dates, which can lie a period beyond either end
		first, last = sort.SearchFloat64s(tenors, from-1)-1, sort.SearchFloat64s(tenors, to+1)
	}
	if curve.Interpolation == "spline" { // every quote bends it, to at most three times the steepest chord
		first, last, steepening = 0, len(tenors), 3
	}
	first, last = max(first, 0), min(last, len(tenors)-1)
	quote := func(i int) float64 { return c.data.Series[curve.Series[i]].Values[c.row] }
	highest, steepest := quote(first), 0.0
	for i := first + 1; i <= last && highest < 0; i++ {
		slope := (quote(i) - quote(i-1)) / (tenors[i] - tenors[i-1])
		if steepening > 1 {
			slope = math.Abs(slope)
		}
		highest, steepest = max(highest, quote(i)), max(steepest, slope)
	}
	if ceiling := highest + (2*steepening-1)*steepest*tenors[last]; ceiling < 0 {
		return conventions * ceiling
	}
	return math.Inf(1)
}
