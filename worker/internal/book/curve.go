package book

import (
	"fmt"
	"slices"

	"github.com/shortfall-risk/shortfall/shared/market"
	"github.com/shortfall-risk/shortfall/worker/internal/curve"
	"github.com/shortfall-risk/shortfall/worker/internal/vec"
)

// yieldCurve is one of the market's curves.
type yieldCurve struct {
	*market.Curve
	index int
	plan  *curve.Plan
}

const noCurve = "curve %q cannot be bootstrapped, as %w: check the quotes and their unit, or leave the faulty tenor out of tenors"

func (s *Space) addCurve(index int) {
	spec := &s.Market.Curves[index]
	s.curves[spec.Name] = &yieldCurve{spec, index, curve.NewPlan(spec)}
	for i, series := range spec.Series {
		s.Factors[series].Tenor = spec.Tenors[i]
	}
}

func (s *Space) curveNamed(name string) (*yieldCurve, error) {
	c, found := s.curves[name]
	if !found {
		return nil, fmt.Errorf("the market has no curve %q: add it under market.curves", name)
	}
	return c, nil
}

func (c *yieldCurve) bootstrap(quotes []float64) (*curve.Curve, error) {
	built, err := c.plan.Of(quotes)
	if err != nil {
		return nil, fmt.Errorf(noCurve, c.Name, err)
	}
	return &built, nil
}

// curveToday returns a curve as it stands on the forecast date.
func (d day) curveToday(c *yieldCurve) (*curve.Curve, error) {
	return recall(&d.memo.curves, curveKey{c, d.date}, func() (*curve.Curve, error) { return d.curveOn(c, d.row) })
}

func (s *Space) curveOn(c *yieldCurve, row int) (*curve.Curve, error) {
	quotes := make([]float64, len(c.Series))
	for i, series := range c.Series {
		quotes[i] = s.Factors[series].Values[row]
	}
	return c.bootstrap(quotes)
}

// on returns the curve of the latest of its own dates that is not after a date.
func (c *yieldCurve) on(date market.Date) (*curve.Curve, error) {
	i, found := slices.BinarySearch(c.PastDates, date)
	if !found {
		i--
	}
	if i < 0 {
		return nil, fmt.Errorf("it needs the fixing of %s, which is before curve %q begins: give the curve a longer history, "+
			"or hold the position only from its next period on, with from", date, c.Name)
	}
	built, err := c.bootstrap(c.PastQuotes[i])
	if err != nil {
		return nil, fmt.Errorf("for its fixing of %s, %w", c.PastDates[i], err)
	}
	return built, nil
}

// overRows bootstraps the real curves of the rows from, ..., to-1, a lane each, and hands them to
// take in blocks. Those that cannot be bootstrapped are floored.
func (s *Space) overRows(c *yieldCurve, from, to int, take func(block *curve.Curve, first, lanes int)) {
	memory := borrow(c.plan.Rows())
	defer memory.release()
	for first := from; first < to; first += vec.BlockSize {
		lanes := min(vec.BlockSize, to-first)
		block := c.plan.In(memory.Matrix, lanes)
		for i, series := range c.Series {
			copy(block.Quote(i), s.Factors[series].Values[first:])
		}
		block.Bootstrap()
		take(&block, first, lanes)
	}
}

// movedCurve is the step that bootstraps a curve after its quotes' changes, and the working rows that then hold it.
type movedCurve struct {
	*yieldCurve
	quotes []quantity
	first  int
	age    float64 // of the valuations on it
	// monthly holds the aged discount factors of whole months, which rolling positions have in common.
	monthly []slot
	months  []int32      // those that have a row, in the order that steps fill them
	terms   []vec.Term   // flows on whole months
	flows   []curve.Flow // all others
}

func (c *movedCurve) in(f *frame, lanes int) curve.Curve {
	return c.plan.In(f.work.Slice(c.first, c.first+c.plan.Rows()), lanes)
}

func (b *builder) movedCurve(c *yieldCurve) *movedCurve {
	return shareThrough(b, &b.curves[c.index], func() *movedCurve {
		known, moved := len(b.program.inputs), b.program.curves.next()
		*moved = movedCurve{
			yieldCurve: c, quotes: moved.quotes[:0], monthly: moved.monthly[:0], months: moved.months[:0], terms: moved.terms[:0], flows: moved.flows[:0],
		}
		for _, series := range c.Series {
			moved.quotes = append(moved.quotes, b.moved(series))
		}
		b.program.inputs = append(b.program.inputs[:known], int32(^c.index))
		moved.first = b.program.rows
		b.program.rows += c.plan.Rows()
		b.add(moved)
		return moved
	})
}

func (c *movedCurve) run(f *frame) {
	block := c.in(f, f.lanes)
	for i, quote := range c.quotes {
		vec.Affine(block.Quote(i), quote.scale, f.row(quote.slot), quote.offset)
	}
	if floored := block.Bootstrap(); floored > 0 {
		f.counts.Add("discount factors floored at zero", floored)
		f.refuse(noCurve, c.Name, curve.ErrNoCurve)
	}
}

// worth returns the present value of flows once they have aged, in the curve's currency.
func (b *builder) worth(c *yieldCurve, flows []curve.Flow) quantity {
	v, out := b.valuationOf(c, flows), b.newSlot()
	b.do(func(f *frame) { v.set(f, f.wideRow(out)) })
	return out.quantity()
}

// valuation is flows on a moved curve. Valuations must run in the order in which they were made.
type valuation struct {
	curve *movedCurve
	// Of the curve's lists: the months that it is the first to need, its flows on whole months, and its others.
	months, terms, flows span
}

func (b *builder) valuationOf(c *yieldCurve, flows []curve.Flow) valuation {
	m := b.movedCurve(c)
	m.age = b.age()
	months, terms, others := len(m.months), len(m.terms), len(m.flows)
	for _, flow := range flows {
		if month, whole := flow.Month(); whole {
			m.terms = append(m.terms, vec.Term{Row: int(b.slotOfMonth(m, month)) - b.program.factors, Weight: flow.Amount})
		} else {
			m.flows = append(m.flows, flow)
		}
	}
	return valuation{m, spanOf(months, len(m.months)), spanOf(terms, len(m.terms)), spanOf(others, len(m.flows))}
}

func (b *builder) slotOfMonth(c *movedCurve, month int) slot {
	if more := month + 1 - len(c.monthly); more > 0 {
		c.monthly = append(c.monthly, make([]slot, more)...)
	}
	if c.monthly[month] == 0 {
		c.monthly[month], c.months = b.lastingSlot(), append(c.months, int32(month))
	}
	return c.monthly[month]
}

// set writes the present value to a wide row.
func (v *valuation) set(f *frame, sum []float64) {
	c := v.curve
	clear(sum)
	if v.months.from < v.months.to || v.flows.from < v.flows.to {
		block := c.in(f, len(sum))
		for _, month := range c.months[v.months.from:v.months.to] {
			factors := f.wideRow(c.monthly[month])
			clear(factors)
			block.AddDiscounted(factors, 1, float64(month)/12-c.age)
		}
		for _, flow := range c.flows[v.flows.from:v.flows.to] {
			block.AddDiscounted(sum, flow.Amount, flow.Time-c.age)
		}
	}
	vec.AddRows(sum, f.work, c.terms[v.terms.from:v.terms.to])
}

// discount returns the discount factor of a time from the horizon.
func (b *builder) discount(c *yieldCurve, years float64) quantity {
	out, moved := b.newSlot(), b.movedCurve(c)
	b.do(func(f *frame) {
		block, factors := moved.in(f, f.wideLanes()), f.wideRow(out)
		clear(factors)
		block.AddDiscounted(factors, 1, years)
	})
	return out.quantity()
}
