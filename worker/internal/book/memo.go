package book

import (
	"sync"

	"github.com/shortfall-risk/shortfall/shared/market"
	"github.com/shortfall-risk/shortfall/worker/internal/curve"
	"github.com/shortfall-risk/shortfall/worker/internal/pricing"
)

// memo is what the positions of one day have in common. Only resolvers may change it.
type memo struct {
	*memoTables // nil once the day is resolved
	chainCount  int
	bytes       int // roughly, of the day's legs and flows
}

// memoTables serve one day's resolvers, and then another's.
type memoTables struct {
	curves  map[curveKey]*curve.Curve
	legs    map[legKey]*leg
	caplets map[capletKey]*leg
	chains  map[chainKey]*optionChain

	// Positions on one leg tend to be neighbours.
	lastKey legKey
	lastLeg *leg
}

var spareTables = sync.Pool{New: func() any { return new(memoTables) }}

func newMemo() *memo { return &memo{memoTables: spareTables.Get().(*memoTables)} }

func (m *memo) close() {
	clear(m.curves)
	clear(m.legs)
	clear(m.caplets)
	clear(m.chains)
	m.lastKey, m.lastLeg = legKey{}, nil
	spareTables.Put(m.memoTables)
	m.memoTables = nil
}

type curveKey struct {
	curve *yieldCurve
	date  market.Date
}

type legKey struct {
	curve *yieldCurve
	terms pricing.Leg
}

type capletKey struct {
	curve  *yieldCurve
	period pricing.Period
}

type chainKey struct {
	leg   *leg
	vols  rateVols
	tenor float64
}

// recall builds what a key names once.
func recall[K comparable, V any](known *map[K]V, key K, build func() (V, error)) (V, error) {
	if value, found := (*known)[key]; found {
		return value, nil
	}
	value, err := build()
	if err == nil {
		if *known == nil {
			*known = map[K]V{}
		}
		(*known)[key] = value
	}
	return value, err
}
