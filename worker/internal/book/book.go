package book

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/shortfall-risk/shortfall/shared/job"
	"github.com/shortfall-risk/shortfall/worker/internal/vec"
)

// Line is a position as held on the book's date.
type Line struct {
	Position *job.Position
	Quantity float64
	Price    float64 // of one unit, in the reporting currency

	instrument int
}

// Value is the line's worth in the reporting currency.
func (l Line) Value() float64 { return l.Quantity * l.Price }

// Portfolio is lines whose P&L is summed.
type Portfolio struct {
	Name  string
	Lines []Line
}

// Value returns the sum of the lines' values, and the sum of their sizes.
func (p *Portfolio) Value() (net, gross float64) {
	for _, line := range p.Lines {
		value := line.Value()
		if given := line.Position.Value; given != nil && line.Quantity == *given/line.Price {
			value = *given // as written, without the rounding of the division
		}
		net, gross = net+value, gross+math.Abs(value)
	}
	return net, gross
}

// Shift is what happens in every scenario besides the factors' changes.
type Shift struct {
	Age      float64 // years by which every time shrinks
	Vol      float64 // added to every implied volatility, constant ones and those of smiles too
	VolShare float64 // the share by which they grow before that
	Rate     float64 // added to the constant rate of an option or forward
	Yield    float64 // added to its constant dividend yield or foreign rate
}

// Counts tells how often pricing or drawing left its plain rule, by a
// description such as "volatilities floored at zero". A nil Counts ignores all.
type Counts map[string]int64

// Add counts n occurrences.
func (c Counts) Add(what string, n int) {
	if c != nil && n > 0 {
		c[what] += int64(n)
	}
}

// Book is portfolios on one date. It is safe for concurrent use, until Release. Other books may share its lines.
type Book struct {
	Portfolios []Portfolio
	Shift      Shift

	resolved            *resolved
	held                *heldDay // nil once the portfolios or the shift are not the job's
	uses                uses
	unshifted, scenario *program
	unmoved             []float64 // by portfolio: what scenario P&L is measured from
}

// book compiles portfolios. like is a settled program of the same instruments to reuse if it fits, or nil.
func (r *resolved) book(portfolios []Portfolio, uses uses, shift Shift, like *program) (*Book, error) {
	b := &Book{Portfolios: portfolios, Shift: shift, resolved: r, uses: uses}
	var err error
	if b.unshifted, err = b.compile(view{observed: simulated}, like); err != nil {
		return nil, err
	}
	if b.unshifted != like {
		b.unshifted.settle()
	}
	b.unmoved = b.unmovedValues()
	b.scenario, err = b.compile(view{shift, simulated}, b.unshifted)
	return b, err
}

func (b *Book) compile(v view, like *program) (*program, error) {
	if like != nil && like.serves(v) {
		return like, nil
	}
	return b.resolved.compile(&b.uses, v)
}

// Release lets other books have the memory of one that came from Holdings.On, and does nothing to any other.
// Neither it nor any book made from it may be used afterwards. It need not be called.
func (b *Book) Release() {
	if b.held == nil {
		return
	}
	if b.scenario != b.unshifted {
		b.scenario.release()
	}
	b.unshifted.release()
	*b = Book{}
}

// Space returns the factors that the book is priced on.
func (b *Book) Space() *Space { return b.resolved.Space }

// Row returns the row of the book's date.
func (b *Book) Row() int { return b.resolved.row }

// With returns a book of other portfolios made of this book's lines, whose
// quantities may have been changed: one for each position, say.
func (b *Book) With(portfolios []Portfolio) (*Book, error) {
	uses := b.resolved.usesOf(portfolios)
	if !uses.holdTheSame(&b.uses) {
		return b.resolved.book(portfolios, uses, b.Shift, nil)
	}
	regrouped := *b // the same instruments need no new programs
	regrouped.Portfolios, regrouped.uses, regrouped.held = portfolios, uses, nil
	regrouped.unmoved = regrouped.unmovedValues()
	return &regrouped, nil
}

// Shifted returns the book under another shift. The zero Shift freezes time.
func (b *Book) Shifted(shift Shift) (*Book, error) {
	shifted := *b
	shifted.Shift, shifted.held = shift, nil
	var err error
	shifted.scenario, err = b.compile(view{shift, simulated}, b.unshifted)
	return &shifted, err
}

// FactorsOf returns the factors that a line of this book depends on in scenarios, ascending.
func (b *Book) FactorsOf(line Line) []int {
	inputs := b.scenario.inputsOf(line.instrument)
	factors := make([]int, 0, len(inputs))
	for _, input := range inputs {
		factors = append(factors, int(input))
	}
	factors = distinct(factors)
	curves, _ := slices.BinarySearch(factors, 0) // they are negative, and so come first
	for _, curve := range factors[:curves] {
		factors = append(factors, b.Space().Market.Curves[^curve].Series...)
	}
	return distinct(factors[curves:])
}

// distinct sorts factors in place, and drops repeats.
func distinct(factors []int) []int {
	slices.Sort(factors)
	return slices.Compact(factors)
}

// Price sets the first n lanes of pnl, a row for each portfolio, to the P&L
// under the first n lanes of changes, a row for each factor. A result that is
// no finite number is an error that names the position.
func (b *Book) Price(pnl, changes vec.Matrix, n int, counts Counts) error {
	b.sum(b.scenario, pnl, changes, n, counts)
	for i := range b.Portfolios {
		row := pnl.Row(i)[:n]
		vec.Affine(row, 1, row, -b.unmoved[i])
		if !vec.AllFinite(row) {
			return b.explain(b.scenario, i, changes, n, "a scenario")
		}
	}
	return nil
}

func (b *Book) realise(row int) ([]float64, error) {
	later, err := b.compile(view{b.Shift, row}, b.scenario)
	if err != nil {
		return nil, err
	}
	if later != b.scenario {
		defer later.release()
	}
	changes := make([]float64, len(b.Space().Factors))
	for i := range changes {
		changes[i] = b.Space().Factors[i].Change(b.Row(), row)
	}
	pnl, broken := b.valuesAt(later, changes)
	if broken != nil {
		return nil, b.resolved.blame(b.resolved.positions[broken.instrument],
			inMarketOf(b.Space().Market.Dates[row], broken.cause))
	}
	for i := range pnl {
		before := b.unmoved[i]
		if b.unshifted.reads.observed {
			before = 0
			for _, line := range b.Portfolios[i].Lines {
				before += line.Value()
			}
		}
		if pnl[i] -= before; !isFinite(pnl[i]) {
			block := borrow(len(changes))
			defer block.release()
			setLane(block.Matrix, changes)
			return nil, b.explain(later, i, block.Matrix, 1, "the market of "+b.Space().Market.Dates[row].String())
		}
	}
	return pnl, nil
}

// sum sets values to each portfolio's worth.
func (b *Book) sum(p *program, values, changes vec.Matrix, n int, counts Counts) *breach {
	for i := range b.Portfolios {
		clear(values.Row(i)[:n])
	}
	return p.run(changes, n, counts, func(instrument int, price quantity, f *frame) {
		for _, u := range b.uses.of(instrument) {
			f.addTo(values.Row(u.portfolio)[:n], price.times(u.quantity))
		}
	})
}

// unmovedValues has the bits that sum gives the unshifted program when no factor changes.
func (b *Book) unmovedValues() []float64 {
	values := make([]float64, len(b.Portfolios))
	for _, instrument := range b.unshifted.held {
		s := &b.unshifted.segments[instrument]
		for _, u := range b.uses.of(int(instrument)) {
			values[u.portfolio] = s.price.times(u.quantity).addedTo(values[u.portfolio], s.unmoved)
		}
	}
	return values
}

// valuesAt is sum for one scenario; nil changes are no move.
func (b *Book) valuesAt(p *program, changes []float64) ([]float64, *breach) {
	block := borrow(p.factors + len(b.Portfolios))
	defer block.release()
	lane, sums := block.Slice(0, p.factors), block.Slice(p.factors, p.factors+len(b.Portfolios))
	setLane(lane, changes)
	broken := b.sum(p, sums, lane, 1, nil)
	values := make([]float64, len(b.Portfolios))
	for i := range values {
		values[i] = sums.Row(i)[0]
	}
	return values, broken
}

// explain finds the position that made a portfolio's P&L no finite number.
func (b *Book) explain(p *program, portfolio int, changes vec.Matrix, n int, where string) error {
	broken := make([]bool, len(b.resolved.instruments))
	prices := make([]float64, n)
	p.run(changes, n, nil, func(instrument int, price quantity, f *frame) {
		clear(prices)
		f.addTo(prices, price)
		broken[instrument] = !vec.AllFinite(prices)
	})
	lines := b.Portfolios[portfolio].Lines
	culprit := slices.MaxFunc(lines, func(a, b Line) int { return compareSizes(a.Value(), b.Value()) })
	if i := slices.IndexFunc(lines, func(l Line) bool { return broken[l.instrument] }); i >= 0 {
		culprit = lines[i]
	}
	return b.resolved.blame(culprit.Position, fmt.Errorf(
		"%s gives it no finite value, in portfolio %q: look for an extreme move in its market data", where, b.Portfolios[portfolio].Name))
}

func compareSizes(a, b float64) int { return cmp.Compare(math.Abs(a), math.Abs(b)) }
