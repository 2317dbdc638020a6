package book

import (
	"fmt"
	"math"

	"github.com/shortfall-risk/shortfall/internal/grid"
	"github.com/shortfall-risk/shortfall/shared/job"
	"github.com/shortfall-risk/shortfall/worker/internal/pricing"
	"github.com/shortfall-risk/shortfall/worker/internal/vec"
)

func init() { resolvers["option"] = resolveOption }

// option is a European option on an asset or a currency, under Black-Scholes-Merton.
type option struct {
	underlying
	side           vec.Side
	strike, expiry float64
	vol            volatility
	weights        []grid.Weight // if the volatility is by expiry
}

func resolveOption(p *job.Position, on day) (instrument, error) {
	o := &option{side: sideOf(p), expiry: p.Expiry.Years(on.date)}
	if o.expiry <= 0 {
		return nil, nil
	}
	var err error
	if o.underlying, err = on.underlying(p); err != nil {
		return nil, err
	}
	if spot := on.level(o.spot); spot <= 0 {
		return nil, fmt.Errorf("the price of %s is %g, and Black-Scholes needs a positive one", on.Factors[o.spot].Name, spot)
	}
	if o.strike, err = on.strike(p, o.underlying, o.expiry); err != nil {
		return nil, err
	}
	if o.vol, err = on.volatility(p); err != nil {
		return nil, err
	}
	if source := o.vol.source; source != nil && (o.vol.model != pricing.Model{} || source.points != nil && source.points[0].Tenor != 0) {
		return nil, fmt.Errorf("the vol source %q is for rate options: name one with plain Black vols, by asset or by expiry", source.Name)
	}
	if points := o.vol.gridPoints(); points != nil {
		o.weights = grid.Weights(points, grid.Point{Expiry: o.expiry})
	}
	return o, nil
}

func (o *option) price(b *builder) (quantity, error) {
	left := max(o.expiry-b.age(), 0)
	spot, logSpot := b.positive(o.spot)
	money, delivered := o.discounts(b, left)
	if growth := b.ratio(delivered, money); growth.isConstant() {
		spot = spot.times(growth.offset)
	} else {
		spot = b.product(spot, growth)
		logSpot = b.log(spot.slot)
	}
	// Prices are in units of the spot's scale, so that its row serves as the forward.
	strike := o.strike / spot.scale
	s := b.program.options.next()
	s.side, s.strike, s.logStrike, s.forward, s.logForward = o.side, strike, vec.LogOf(strike), spot.slot, b.spell(logSpot)
	if s.deviation = o.vol.moved(b, o.weights).times(math.Sqrt(left)); !s.deviation.isConstant() {
		s.deviation = b.spell(s.deviation).quantity()
	}
	s.out = b.newSlot()
	b.add(s)
	return b.inReportingCurrency(b.product(s.out.quantity().times(spot.scale), money), b.currencyOf(o.underlying))
}

type optionStep struct {
	side                     vec.Side
	strike, logStrike        float64
	deviation                quantity // a constant, or a whole row
	forward, logForward, out slot
}

func (s *optionStep) run(f *frame) {
	row := f.row(s.out)
	vec.Affine(row, 1, f.row(s.logForward), -s.logStrike)
	if s.deviation.isConstant() {
		vec.Black(row, s.side, f.row(s.forward), row, s.strike, s.deviation.offset)
	} else {
		vec.BlackEach(row, s.side, f.row(s.forward), row, s.strike, f.row(s.deviation.slot))
	}
}

// positive returns a factor's moved value, with no offset, and the logarithm of that value's row.
func (b *builder) positive(factor int) (value, logRow quantity) {
	if spec := &b.Factors[factor]; spec.Relative && spec.Shift == 0 {
		return b.moved(factor), b.change(factor)
	}
	type positiveKey int
	both := share(b, positiveKey(factor), func() [2]quantity {
		const least = 1e-12 // of today's value
		today := b.level(factor)
		floored := b.atLeast(b.moved(factor).times(1/today), least, "prices under options floored at zero")
		return [2]quantity{floored.times(today), b.log(floored.slot)}
	})
	return both[0], both[1]
}

func (b *builder) log(in slot) quantity {
	out := b.newSlot()
	b.do(func(f *frame) { vec.Log(f.row(out), f.row(in)) })
	return out.quantity()
}
