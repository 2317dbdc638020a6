package book

import (
	"errors"

	"github.com/shortfall-risk/shortfall/internal/grid"
	"github.com/shortfall-risk/shortfall/shared/job"
	"github.com/shortfall-risk/shortfall/worker/internal/pricing"
	"github.com/shortfall-risk/shortfall/worker/internal/vec"
)

// rateOption is the right to exchange a leg's floating rate for a strike, which expires when the leg starts.
type rateOption struct {
	*optionChain
	side   vec.Side
	strike float64
}

// optionChain is what rate options of any side and strike have in common.
type optionChain struct {
	chainKey
	index int // among the day's chains
	// weights place it on a grid of volatilities or smiles, where it stays while it ages.
	weights []grid.Weight
	options int // how many the day has
}

// rateVols is where rate options get their volatility. It is comparable.
type rateVols interface {
	// gridPoints returns nil unless the volatility is by expiry.
	gridPoints() []grid.Point
	// describe gives rows their model and volatility.
	describe(b *builder, c *optionChain, rows *chainRows) error
}

func (d day) rateVols(p *job.Position) (rateVols, error) {
	switch {
	case p.Smile != "":
		smiles, err := d.smilesOf(p)
		if err != nil {
			return nil, err
		}
		return smiles.smileGrid, nil
	case p.Vol == job.WordOrNumber{}:
		return nil, errors.New("it has no volatility: give it vol or smile")
	}
	return d.volatility(p)
}

// joinChain counts one more option on a leg, whose volatility is looked up by a tenor.
func (d day) joinChain(l *leg, vols rateVols, tenor float64) *optionChain {
	key := chainKey{l, vols, tenor}
	if l.chain == nil {
		l.chain = d.newChain(key)
	}
	c := l.chain
	if c.chainKey != key {
		c, _ = recall(&d.memo.chains, key, func() (*optionChain, error) { return d.newChain(key), nil })
	}
	c.options++
	return c
}

func (d day) newChain(key chainKey) *optionChain {
	c := &optionChain{chainKey: key, index: d.memo.chainCount}
	d.memo.chainCount++
	if points := c.vols.gridPoints(); points != nil {
		c.weights = grid.Weights(points, grid.Point{Expiry: c.expiry(), Tenor: c.tenor})
	}
	return c
}

// shareInChain builds once for all of a chain's options; for a lone one, in rows that the next instrument may overwrite.
func shareInChain[T any](b *builder, c *optionChain, build func() *T) *T {
	if c.options == 1 {
		return build()
	}
	return shareThrough(b, &b.chains[c.index], build)
}

func (c *optionChain) expiry() float64 { return c.leg.periods[0].Start }

// worth returns the price in the curve's currency. Once expired, it is the payoff.
func (o *rateOption) worth(b *builder) (quantity, error) {
	left := o.expiry() - b.age()
	if left <= 0 {
		payer, err := b.exchange(o.leg, o.strike)
		return b.atLeast(payer.times(float64(o.side)), 0, ""), err
	}
	if smiles, hasSmile := o.vols.(*smileGrid); hasSmile {
		if row, observed := b.observedRow(); observed {
			return smiles.realWorth(b, o, row)
		}
	}
	rows := shareInChain(b, o.optionChain, func() *chainRows { return b.chainRows(o.optionChain, left) })
	if rows.err != nil {
		return quantity{}, rows.err
	}
	s := b.program.rateOptions.next()
	s.chainRows, s.side, s.strike = rows, o.side, o.strike+rows.shift.shift
	if rows.shifted {
		if err := rows.shift.check("strike", o.strike); err != nil {
			return quantity{}, err
		}
		s.logStrike = vec.LogOf(s.strike)
	}
	s.out, s.scratch = b.newSlot(), b.newSlot()
	b.add(s)
	return s.out.quantity(), nil
}

type rateOptionStep struct {
	*chainRows
	side              vec.Side
	strike, logStrike float64 // with the chain's shift; only a shifted forward has the logarithm
	out, scratch      slot
}

func (s *rateOptionStep) run(f *frame) {
	dst, forward, logMoneyness := f.wideRow(s.out), f.wideRow(s.forward), f.wideRow(s.scratch)
	if s.shifted {
		vec.Affine(logMoneyness, 1, f.wideRow(s.logForward), -s.logStrike)
	}
	if s.smile.method == nil {
		f.set(dst[:f.lanes], s.deviation)
	} else {
		var sabr pricing.SABR
		s.smile.view(&sabr, f, len(dst))
		sabr.Vols(dst, s.normal, forward, logMoneyness, s.left)
		vec.Affine(dst, s.deviation.scale, dst, s.deviation.offset)
		f.floor(dst, 0, "SABR volatilities floored at zero")
	}
	if s.normal {
		vec.BachelierEach(dst, s.side, forward, s.strike, dst)
	} else {
		vec.BlackEach(dst, s.side, forward, logMoneyness, s.strike, dst)
	}
	vec.Mul(dst, dst, f.wideRow(s.annuity))
}
