package book

import (
	"fmt"
	"math"
	"slices"

	"github.com/shortfall-risk/shortfall/internal/fault"
	"github.com/shortfall-risk/shortfall/shared/job"
	"github.com/shortfall-risk/shortfall/shared/market"
	"github.com/shortfall-risk/shortfall/shared/wire"
)

// instrument is one unit of a position, with its terms fixed on the forecast date.
type instrument interface {
	// price adds the steps that give its price in the reporting currency,
	// with any cash that it pays while it ages.
	price(b *builder) (quantity, error)
}

// resolver fixes a position's terms on a date. It returns nil for one that has matured.
type resolver func(p *job.Position, on day) (instrument, error)

// resolvers is filled by each instrument's file.
var resolvers = map[string]resolver{}

// day is a forecast date in a space.
type day struct {
	*Space
	row  int
	date market.Date
	memo *memo
}

func (d day) level(factor int) float64 { return d.Factors[factor].Values[d.row] }

func (d day) factor(kind market.Kind, name string) (int, error) {
	factor, found := d.Find(kind, name)
	if !found {
		return 0, fmt.Errorf("the market has no %s series %q: add a file that has it under market", kind, name)
	}
	return factor, nil
}

// Holdings are portfolios on a space, over all dates. They are safe for concurrent use.
type Holdings struct {
	space      *Space
	portfolios []job.Portfolio
	// terms numbers each portfolio's positions, alike where they differ only in size and labels.
	terms    [][]int32
	distinct int
	days     *heldDays
}

// Hold prepares portfolios for pricing. They must not change afterwards.
func (s *Space) Hold(portfolios []job.Portfolio) (*Holdings, error) {
	h := &Holdings{space: s, portfolios: portfolios, terms: make([][]int32, len(portfolios))}
	numbers := map[string]int32{}
	for i, portfolio := range portfolios {
		for _, terms := range portfolio.Positions {
			terms.ID, terms.Place, terms.Tags = "", "", nil
			terms.Quantity, terms.Value = nil, nil
			terms.From, terms.Until, terms.Snapshot = 0, 0, 0
			key, err := wire.Marshal(&terms)
			if err != nil {
				return nil, err
			}
			number, known := numbers[string(key)]
			if !known {
				number = int32(len(numbers))
				numbers[string(key)] = number
			}
			h.terms[i] = append(h.terms[i], number)
		}
	}
	h.distinct = len(numbers)
	return h, nil
}

// On resolves the holdings on a row's date. The book ages as the job says.
func (h *Holdings) On(row int) (*Book, error) {
	on := day{Space: h.space, row: row, date: h.space.Market.Dates[row]}
	if p, cause := h.space.smileFault(row); cause != nil {
		return nil, on.blame(p, cause)
	}
	var today *program
	held := h.days.find(row)
	if held == nil {
		var err error
		if held, today, err = h.resolve(on); err != nil {
			return nil, err
		}
		h.days.keep(held)
	}
	r := held.resolved
	r.Space = h.space
	b, err := r.book(held.portfolios, held.uses, Shift{Age: h.space.Age(row)}, today)
	if err != nil {
		return nil, err
	}
	if b.held = held; today != nil && today != b.unshifted {
		today.release()
	}
	return b, nil
}

// resolve fixes the terms and sizes of a day's positions. It also returns the program that valued them, settled.
func (h *Holdings) resolve(on day) (*heldDay, *program, error) {
	held := &heldDay{resolved: resolved{day: on}}
	r := &held.resolved
	r.memo = newMemo()
	portfolios := make([]Portfolio, len(h.portfolios))
	indexes := slices.Repeat([]int{unresolved}, h.distinct)
	for i := range h.portfolios {
		first, end := h.portfolios[i].SnapshotRange(r.date)
		positions, terms := h.portfolios[i].Positions[first:end], h.terms[i][first:end]
		r.instruments, r.positions = slices.Grow(r.instruments, end-first), slices.Grow(r.positions, end-first)
		portfolios[i] = Portfolio{Name: h.portfolios[i].Name, Lines: make([]Line, 0, len(positions))}
		for j := range positions {
			p := &positions[j]
			if !p.HeldOn(r.date) {
				continue
			}
			index := indexes[terms[j]]
			if index == unresolved {
				var err error
				if index, err = r.add(p); err != nil {
					return nil, nil, err
				}
				indexes[terms[j]] = index
			}
			if index != matured {
				portfolios[i].Lines = append(portfolios[i].Lines, Line{Position: p, instrument: index})
			}
		}
	}
	today, err := r.compile(nil, view{observed: on.row})
	if err != nil {
		return nil, nil, err
	}
	r.flooredVols = today.flooredVols
	if err := r.size(portfolios, today); err != nil {
		return nil, nil, err
	}
	r.memo.close()
	held.portfolios, held.uses = portfolios, r.usesOf(portfolios)
	return held, today, nil
}

// resolved is the distinct instruments of one date.
type resolved struct {
	day
	instruments []instrument
	positions   []*job.Position // the first that holds each instrument
	flooredVols int             // in their values
}

// In place of the index of an instrument.
const (
	matured    = -1
	unresolved = -2
)

func (r *resolved) add(p *job.Position) (index int, err error) {
	resolve, known := resolvers[p.Type]
	if !known {
		return 0, r.blame(p, fmt.Errorf("type %q cannot be priced", p.Type))
	}
	unit, err := resolve(p, r.day)
	if err != nil {
		return 0, r.blame(p, err)
	}
	if unit == nil {
		return matured, nil
	}
	r.instruments, r.positions = append(r.instruments, unit), append(r.positions, p)
	return len(r.instruments) - 1, nil
}

func (d day) blame(p *job.Position, cause error) error {
	return fault.Input(p.Place, "position %q on %s: %w", p.ID, d.date, cause)
}

// size sets each line's price and quantity.
func (r *resolved) size(portfolios []Portfolio, today *program) error {
	if broken := today.settle(); broken != nil {
		return r.blame(r.positions[broken.instrument], broken.cause)
	}
	for _, portfolio := range portfolios {
		for i := range portfolio.Lines {
			line := &portfolio.Lines[i]
			p := line.Position
			s := &today.segments[line.instrument]
			line.Price = s.price.addedTo(0, s.unmoved)
			if !isFinite(line.Price) {
				return r.blame(p, fmt.Errorf("its price is %g", line.Price))
			}
			if p.Quantity != nil {
				line.Quantity = *p.Quantity
			} else if *p.Value != 0 {
				line.Quantity = *p.Value / line.Price
			}
			if !isFinite(line.Quantity) {
				return r.blame(p, fmt.Errorf("it is worth nothing, so no quantity has the value %g: give a quantity", *p.Value))
			}
		}
	}
	return nil
}

func isFinite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
