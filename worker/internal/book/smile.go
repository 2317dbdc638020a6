package book

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/shortfall-risk/shortfall/internal/grid"
	"github.com/shortfall-risk/shortfall/internal/lognormal"
	"github.com/shortfall-risk/shortfall/shared/market"
	"github.com/shortfall-risk/shortfall/worker/internal/curve"
	"github.com/shortfall-risk/shortfall/worker/internal/pricing"
	"github.com/shortfall-risk/shortfall/worker/internal/smile"
)

// smileRows is the smile around one forward, in each lane.
type smileRows struct {
	method         *smile.Method
	factors        [3]quantity
	level, rho, nu slot
}

func (s *smileRows) view(sabr *pricing.SABR, f *frame, lanes int) {
	sabr.Level, sabr.Rho, sabr.Nu, sabr.Beta = f.row(s.level)[:lanes], f.row(s.rho)[:lanes], f.row(s.nu)[:lanes], s.method.Beta
}

func (g *smileGrid) gridPoints() []grid.Point { return g.points }

// describe leaves the method to the builder's space, so that a resolved option serves every model.
func (g *smileGrid) describe(b *builder, c *optionChain, rows *chainRows) error {
	at := slices.IndexFunc(b.smiles, func(moving *movingSmiles) bool { return moving.smileGrid == g })
	return b.smiles[at].move(b, c, rows)
}

// move moves the factors of today's smile around a chain's forward by the interpolated changes of the nodes'.
func (g *movingSmiles) move(b *builder, c *optionChain, rows *chainRows) error {
	shift := shiftSource{g.method.Shift, lognormal.SmileShiftCure}
	own, err := g.around(b.Space, c, b.row, c.leg.forward)
	if err := cmp.Or(err, shift.check("forward rate", c.leg.forward)); err != nil {
		return err
	}
	today, _ := g.method.Describe(own, c.leg.forward, rows.left)
	s := &rows.smile
	s.method = &g.method
	for k, value := range today {
		s.factors[k] = constant(value)
	}
	for k := range g.moves[0].factors {
		terms := make([]quantity, 0, 4)
		for _, weight := range c.weights {
			terms = append(terms, b.movedFrom(today[k], g.moves[weight.Point].factors[k]).times(weight.Share))
		}
		s.factors[k] = b.total(terms...)
	}
	if !g.source.Relative {
		const leastLevel = 1e-9
		s.factors[0] = b.atLeast(s.factors[0], leastLevel, flooredVols)
	}
	rows.setShift(b, shift)
	rows.setVol(b.shiftedVol(quantity{scale: 1}), g.method.Kind == smile.MalzNormal)
	s.level, s.rho, s.nu = b.newSlot(), b.newSlot(), b.newSlot()
	return nil
}

// recalibrate sets the smile from its factors, around a wide row of forwards.
func (s *smileRows) recalibrate(f *frame, forward []float64, years float64) {
	// Whole vectors are much faster, but their extra lanes must not be counted.
	floored := s.recalibrateLanes(f, forward, years)
	if floored > 0 && len(forward) > f.lanes {
		floored = s.recalibrateLanes(f, forward[:f.lanes], years)
	}
	f.counts.Add("smiles floored, as no SABR smile has their shape", floored)
}

// recalibrateLanes works on as many lanes as there are forwards. In those beyond the frame's, the factors repeat the first.
func (s *smileRows) recalibrateLanes(f *frame, forward []float64, years float64) (floored int) {
	scratch := borrow(len(s.factors) + smile.ScratchRows)
	defer scratch.release()
	var in smile.Scenarios
	var out pricing.SABR
	in.Forward, in.Years = forward, years
	s.view(&out, f, len(forward))
	for k, factor := range &s.factors {
		row := scratch.Row(smile.ScratchRows + k)[:len(forward)]
		f.set(row[:f.lanes], factor)
		for i := f.lanes; i < len(row); i++ {
			row[i] = row[0]
		}
		in.Factors[k] = row
	}
	return s.method.Recalibrate(&out, &in, scratch.Matrix)
}

// around returns a real day's own smile at a chain's place on the grid, for a forward.
func (g *smileGrid) around(s *Space, c *optionChain, row int, forward float64) (market.SABR, error) {
	blend := make(smile.Blend, 0, 4)
	for _, weight := range c.weights {
		node := g.nodes[weight.Point]
		if err := node.faults[row]; err != nil {
			return market.SABR{}, node.explain(s.Market.Dates[row], err)
		}
		if err := (shiftSource{node.parameters[row].Shift, g.cure}).check("forward rate", forward); err != nil {
			return market.SABR{}, err
		}
		blend = append(blend, smile.Part{SABR: node.parameters[row], Share: weight.Share})
	}
	return blend.At(forward), nil
}

// realChain is a chain in the market of a real day.
type realChain struct {
	annuity float64
	smile   pricing.Smile
	err     error
}

// realWorth prices an option by a real day's own parameters, so that it is the same under all methods.
func (g *smileGrid) realWorth(b *builder, o *rateOption, row int) (quantity, error) {
	c := shareInChain(b, o.optionChain, func() *realChain { return g.realChain(b, o.optionChain, row) })
	if err := cmp.Or(c.err, shiftSource{c.smile.Shift, g.cure}.check("strike", o.strike)); err != nil {
		if row != b.row {
			err = inMarketOf(b.Market.Dates[row], err)
		}
		return quantity{}, err
	}
	logMoneyness, left := c.smile.LogMoneyness(o.strike), o.expiry()-b.age()
	vol := b.shiftedVol(constant(c.smile.Vol(logMoneyness, left))).offset
	if vol < 0 {
		b.program.flooredVols++
	}
	return constant(c.annuity * c.smile.Price(o.side, o.strike, logMoneyness, max(vol, 0)*math.Sqrt(left))), nil
}

func inMarketOf(date market.Date, cause error) error {
	return fmt.Errorf("in the market of %s, %w", date, cause)
}

func (g *smileGrid) realChain(b *builder, c *optionChain, row int) *realChain {
	l, age := c.leg, b.age()
	annuity, forward := l.annuityToday, l.forward
	if row != b.row || age != 0 {
		type realCurve struct {
			*curve.Curve
			err error
		}
		then := share(b, l.curve.plan, func() (then realCurve) {
			then.Curve, then.err = b.curveOn(l.curve, row)
			return then
		})
		if then.err != nil {
			return &realChain{err: then.err}
		}
		annuity = then.Worth(l.annuity, age)
		forward = then.Worth(l.floating, age) / annuity
	}
	own, err := g.around(b.Space, c, row, forward)
	return &realChain{annuity, pricing.SmileAt(own, g.model(own.Shift).Normal, forward), err}
}
