package book

import (
	"slices"
	"sync"
	"sync/atomic"
)

// heldDay is the holdings on one date, as far as no model has a say in them.
type heldDay struct {
	resolved   resolved
	portfolios []Portfolio
	uses       uses
	realised   atomic.Pointer[realisedPnL]
}

type realisedPnL struct {
	row int
	pnl []float64
}

// heldDays keeps dates for the models that come to them later. Each model goes through all the dates
// in turn, so a full one keeps what it has: dropping the oldest would drop each before its next use.
// A nil heldDays keeps nothing.
type heldDays struct {
	byRow sync.Map
	bytes atomic.Int64
}

const mostHeldBytes = 64 << 20

// Rough sizes in memory.
const (
	lineBytes       = 48
	instrumentBytes = 120
	legBytes        = 400
	periodBytes     = 48
	flowBytes       = 16
)

func (c *heldDays) find(row int) *heldDay {
	if c == nil {
		return nil
	}
	known, _ := c.byRow.Load(row)
	d, _ := known.(*heldDay)
	return d
}

func (c *heldDays) keep(d *heldDay) {
	if c == nil {
		return
	}
	bytes := d.resolved.memo.bytes + instrumentBytes*len(d.resolved.instruments)
	for i := range d.portfolios {
		bytes += lineBytes * (1 + len(d.portfolios[i].Lines))
	}
	if c.bytes.Add(int64(bytes)) <= mostHeldBytes {
		c.byRow.Store(d.resolved.row, d)
	}
}

// ShareDates has each date's lines, values and realised P&L worked out once for all the
// models that ask, within a bound on memory. Call it before any other method.
func (h *Holdings) ShareDates() { h.days = &heldDays{} }

// In returns the holdings with smiles moving in another way. The space must come from WithSmileKeys on theirs.
func (h *Holdings) In(space *Space) *Holdings {
	other := *h
	other.space = space
	return &other
}

// Realised returns each portfolio's P&L up to a later row, by that day's own market.
func (b *Book) Realised(row int) ([]float64, error) {
	if b.held == nil {
		return b.realise(row)
	}
	known := b.held.realised.Load()
	if known == nil || known.row != row {
		pnl, err := b.realise(row)
		if err != nil {
			return nil, err
		}
		known = &realisedPnL{row, pnl}
		b.held.realised.Store(known)
	}
	return slices.Clone(known.pnl), nil
}
