package book

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/shortfall-risk/shortfall/internal/fault"
	"github.com/shortfall-risk/shortfall/shared/job"
	"github.com/shortfall-risk/shortfall/shared/market"
	"github.com/shortfall-risk/shortfall/worker/internal/vec"
)

// desk is a market and a job to price positions in.
type desk struct {
	testing.TB
	data  market.Data
	spec  job.Job
	smile job.SmileKeys
}

// emptyDesk has some weekdays from a first one, and no series.
func emptyDesk(t testing.TB, first market.Date, rows int) *desk {
	d := &desk{TB: t, spec: job.Job{Currency: "EUR", Horizon: 1, Ageing: true}, smile: job.DefaultSmileKeys()}
	for row := range rows {
		d.data.Dates = append(d.data.Dates, first.AddWeekdays(row))
	}
	return d
}

var deskTenors = []float64{0.25, 1, 2, 5, 10, 30}

// wobble is a smooth path within ±1 that differs by its seed.
func wobble(row int, seed float64) float64 { return math.Sin(float64(row)*(0.7+seed/13) + seed) }

// newDesk has 60 weekdays from Monday 4 January 2021, with short euro rates below zero.
// Its series wobble by unrest times a usual size.
func newDesk(t testing.TB, unrest float64) *desk {
	d := emptyDesk(t, market.NewDate(2021, 1, 4), 60)
	around := func(level, size, seed float64) func(int) float64 {
		return func(row int) float64 { return level + unrest*size*wobble(row, seed) }
	}
	d.addSeries(market.Series{Name: "ACME", Kind: market.Price, Relative: true}, around(100, 3, 1))
	d.addSeries(market.Series{Name: "SPX", Kind: market.Price, Currency: "USD", Relative: true}, around(3800, 50, 2))
	d.addSeries(market.Series{Name: "USD", Kind: market.FX, Relative: true}, around(0.84, 0.01, 3))
	d.addCurve(market.Curve{Name: "EUR", Quotes: "zero", Tenors: deskTenors}, func(row int, tenor float64) float64 {
		return around(-0.006+0.018*tenor/(tenor+6), 0.0004, tenor)(row)
	})
	d.addCurve(market.Curve{Name: "UST", Currency: "USD", Quotes: "par", Frequency: 2, Tenors: deskTenors}, func(row int, tenor float64) float64 {
		return around(0.02+0.015*tenor/(tenor+4), 0.0004, tenor+1)(row)
	})
	d.addVols(market.Vol{Name: "VIX", Points: []market.VolPoint{{}}}, func(row int, _ market.VolPoint) float64 { return around(0.2, 0.02, 4)(row) })
	cube, smiles := market.Vol{Name: "CUBE", Model: "normal"}, market.Smile{Name: "SABR", Model: "black", Relative: true}
	for _, expiry := range []float64{0.5, 1, 5} {
		for _, tenor := range []float64{1, 10} {
			cube.Points = append(cube.Points, market.VolPoint{Expiry: expiry, Tenor: tenor})
			node := market.SmileNode{Expiry: expiry, Tenor: tenor}
			for row := range d.data.Dates {
				node.Parameters = append(node.Parameters, market.SABR{
					Alpha: around(0.03+0.001*expiry, 0.001, 5)(row), Beta: 0.5, Shift: 0.02,
					Rho: around(-0.1+0.02*tenor, 0.03, 6)(row), Nu: around(0.5-0.04*expiry, 0.02, 7)(row),
				})
			}
			smiles.Nodes = append(smiles.Nodes, node)
		}
	}
	d.addVols(cube, func(row int, at market.VolPoint) float64 {
		return around(0.004+0.0004*at.Expiry+0.0001*at.Tenor, 0.0002, at.Expiry)(row)
	})
	d.data.Smiles = append(d.data.Smiles, smiles)
	return d
}

func (d *desk) addSeries(series market.Series, value func(row int) float64) int {
	for row := range d.data.Dates {
		series.Values = append(series.Values, value(row))
	}
	d.data.Series = append(d.data.Series, series)
	return len(d.data.Series) - 1
}

func (d *desk) addCurve(c market.Curve, quote func(row int, tenor float64) float64) {
	c.PastDates, c.PastQuotes = slices.Clone(d.data.Dates), make([][]float64, len(d.data.Dates))
	for _, tenor := range c.Tenors {
		series := market.Series{Name: c.Name + " " + tenorName(tenor), Kind: market.Rate, Source: c.Name, Currency: c.Currency}
		c.Series = append(c.Series, d.addSeries(series, func(row int) float64 {
			c.PastQuotes[row] = append(c.PastQuotes[row], quote(row, tenor))
			return quote(row, tenor)
		}))
	}
	d.data.Curves = append(d.data.Curves, c)
}

func (d *desk) addVols(source market.Vol, vol func(row int, at market.VolPoint) float64) {
	for i, point := range source.Points {
		series := market.Series{Name: fmt.Sprint(source.Name, i), Kind: market.Volatility, Source: source.Name, Relative: true}
		source.Points[i].Series = d.addSeries(series, func(row int) float64 { return vol(row, point) })
	}
	d.data.Vols = append(d.data.Vols, source)
}

// parsePosition reads keys written as "type=stock asset=ACME". The quantity is 1 unless a size is given.
func parsePosition(t testing.TB, keys string) job.Position {
	t.Helper()
	if !strings.Contains(keys, "quantity=") && !strings.Contains(keys, "value=") {
		keys += " quantity=1"
	}
	p := job.Position{ID: "it", Place: "job.yaml:7"}
	var given []string
	for pair := range strings.FieldsSeq(keys) {
		key, value, _ := strings.Cut(pair, "=")
		if json.Unmarshal(fmt.Appendf(nil, "{%q:%q}", key, value), &p) != nil {
			if err := json.Unmarshal(fmt.Appendf(nil, "{%q:%s}", key, value), &p); err != nil {
				t.Fatal(pair, err)
			}
		}
		given = append(given, key)
	}
	if err := p.Complete(given); err != nil {
		t.Fatal(keys, err)
	}
	if (p.Type == "cap" || p.Type == "floor") && p.Vol == (job.WordOrNumber{}) && p.Smile == "" {
		p.PastVol = &job.PastVol{Window: 20, Lambda: 0.9, Shift: 0.02}
	}
	return p
}

// hold makes a portfolio of each position.
func (d *desk) hold(positions ...string) *Holdings {
	d.Helper()
	spec := d.spec
	for _, keys := range positions {
		spec.Portfolios = append(spec.Portfolios, job.Portfolio{Name: keys, Positions: []job.Position{parsePosition(d, keys)}})
	}
	space, err := NewSpace(&d.data, &spec, d.smile)
	d.check(err)
	holdings, err := space.Hold(spec.Portfolios)
	d.check(err)
	return holdings
}

func (d *desk) check(err error) {
	d.Helper()
	if err != nil {
		d.Fatal(err)
	}
}

func (d *desk) book(row int, positions ...string) *Book {
	d.Helper()
	b, err := d.hold(positions...).On(row)
	d.check(err)
	return b
}

func (d *desk) values(b *Book) []float64 {
	values := make([]float64, len(b.Portfolios))
	for i := range values {
		values[i], _ = b.Portfolios[i].Value()
	}
	return values
}

func (d *desk) price(row int, position string) float64 {
	d.Helper()
	return d.values(d.book(row, position))[0]
}

func (d *desk) realised(b *Book) []float64 {
	d.Helper()
	pnl, err := b.Realised(b.Row() + d.spec.Horizon)
	d.check(err)
	return pnl
}

// scenarios returns the P&L, by portfolio and then by lane, under changes given by factor and lane.
func (d *desk) scenarios(b *Book, lanes int, counts Counts, change func(f *Factor, lane int) float64) [][]float64 {
	d.Helper()
	factors := b.Space().Factors
	changes, pnl := vec.NewMatrix(len(factors)), vec.NewMatrix(len(b.Portfolios))
	for i := range factors {
		for lane := range lanes {
			changes.Row(i)[lane] = change(&factors[i], lane)
		}
	}
	d.check(b.Price(pnl, changes, lanes, counts))
	rows := make([][]float64, len(b.Portfolios))
	for i := range rows {
		rows[i] = pnl.Row(i)[:lanes]
	}
	return rows
}

func noMove(*Factor, int) float64 { return 0 }

// dailyMoves gives each lane the change from its row to the next.
func dailyMoves(f *Factor, lane int) float64 { return f.Change(lane, lane+1) }

func (d *desk) near(what string, got, want, tolerance float64) {
	d.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		d.Errorf("%s: got %.15g, want %.15g", what, got, want)
	}
}

// refused checks that an error is the user's to mend, and names the position and some words.
func (d *desk) refused(err error, words ...string) {
	d.Helper()
	if !fault.IsInput(err) {
		d.Fatalf("got %v, want a refusal that names %q", err, words)
	}
	for _, word := range append(words, `job.yaml:7: position "it" on 2021-`) {
		if !strings.Contains(err.Error(), word) {
			d.Errorf("%q does not name %q", err, word)
		}
	}
}
