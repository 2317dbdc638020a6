package risk

import (
	"context"
	"slices"

	"github.com/shortfall-risk/shortfall/internal/fault"
	"github.com/shortfall-risk/shortfall/internal/protocol"
	"github.com/shortfall-risk/shortfall/internal/riskwork"
	"github.com/shortfall-risk/shortfall/worker/internal/book"
	"github.com/shortfall-risk/shortfall/worker/internal/engine"
)

func init() {
	register(riskwork.SurveyWork, survey)
	register(riskwork.DaysWork, days)
	register(riskwork.ShortfallsWork, shortfalls)
}

// eachDay opens the desk on some rows in turn.
func eachDay(ctx context.Context, e *engine.Engine, rows riskwork.Rows, visit func(*desk) error) error {
	space, err := plainSpace(e)
	if err != nil {
		return err
	}
	holdings, err := space.Hold(e.Bundle.Job.Portfolios)
	for row := rows.First; row < rows.End && err == nil; row++ {
		d := &desk{Space: space, bundle: e.Bundle, row: row}
		if d.all, err = holdings.On(row); err == nil {
			err = visit(d)
		}
		if err == nil {
			err = ctx.Err()
		}
	}
	return err
}

// sumOf joins some of the job's portfolios.
func (d *desk) sumOf(portfolios []int) book.Portfolio {
	var sum book.Portfolio
	for _, portfolio := range pick(d.all.Portfolios, portfolios) {
		if sum.Lines = append(sum.Lines, portfolio.Lines...); sum.Name != "" {
			sum.Name += " + "
		}
		sum.Name += portfolio.Name
	}
	return sum
}

func survey(ctx context.Context, e *engine.Engine, rows riskwork.Rows) (*riskwork.Survey, error) {
	space, err := plainSpace(e)
	if err != nil {
		return nil, err
	}
	out := &riskwork.Survey{Factors: describe(space, e.Bundle), Users: make([][]riskwork.PositionAt, len(space.Factors))}
	type use struct {
		factor int
		by     riskwork.PositionAt
	}
	places, seen := locate(&e.Bundle.Job), map[use]bool{}
	return out, eachDay(ctx, e, rows, func(d *desk) error {
		if hole, factor := d.lastHole(); hole >= 0 && rows.End-rows.First > 1 {
			return fault.Input(d.Job.Place("market"), "internal models search all history, and %s has no value on %s: mend that day's smile, or raise smile_shift in the first model",
				factor, d.Market.Dates[hole])
		}
		frozen, err := d.all.Shifted(book.Shift{})
		if err != nil {
			return err
		}
		for _, portfolio := range frozen.Portfolios {
			for _, line := range portfolio.Lines {
				for _, factor := range frozen.FactorsOf(line) {
					if u := (use{factor, places[line.Position]}); out.Factors[factor].Class == riskwork.Volatility && !seen[u] {
						seen[u], out.Users[factor] = true, append(out.Users[factor], u.by)
					}
				}
			}
		}
		return nil
	})
}

func days(ctx context.Context, e *engine.Engine, work riskwork.DaysQuery) (*[][]riskwork.Day, error) {
	out := make([][]riskwork.Day, len(work.Books))
	return &out, eachDay(ctx, e, work.Rows, func(d *desk) error {
		var books []book.Portfolio
		for _, portfolios := range work.Books {
			books = append(books, d.sumOf(portfolios))
		}
		var shift book.Shift
		if d.Job.Ageing {
			shift.Age = d.date().YearsUntil(d.date().AddWeekdays(1))
		}
		b, err := d.under(shift, books...)
		if err != nil {
			return err
		}
		// The last of these scenarios is the day that followed.
		pnl, err := replay(ctx, b, b, period{d.row + 1, work.Window + 1, 1})
		if err != nil {
			return err
		}
		realised, err := b.Realised(d.row + 1)
		for i, hypothetical := range realised {
			_, gross := books[i].Value()
			at := measure(pnl[i][:work.Window], 0.99, 0.975)
			out[i] = append(out[i], riskwork.Day{
				VaR99: at[0].VaR, VaR975: at[1].VaR, Hypothetical: hypothetical, Theoretical: pnl[i][work.Window],
				Tolerance: (&protocol.Forecast{Gross: []float64{gross}}).Tolerance(0),
			})
		}
		return err
	})
}

// shortfalls applies shocks at once: no time passes (MAR33.4).
func shortfalls(ctx context.Context, e *engine.Engine, work riskwork.ShortfallQuery) (*[][]float64, error) {
	out := [][]float64{}
	return &out, eachDay(ctx, e, work.Rows, func(d *desk) error {
		b, err := d.under(book.Shift{}, d.sumOf(work.Portfolios))
		if err != nil {
			return err
		}
		view := d.only(nil, b)
		var bySet [][]float64
		for _, set := range work.Sets {
			p := period{d.row, work.Year, work.Horizon}
			if work.Search {
				p.count = d.row - work.Horizon + 1
			} else if set.End != 0 {
				p.end = set.End
			}
			view.reset(set.Factors)
			pnl, err := replay(ctx, b, view, p)
			if err != nil {
				return err
			}
			var byPeriod []float64
			for _, at := range rolling(pnl[0], work.Year, work.Confidence) {
				byPeriod = append(byPeriod, at.ES)
			}
			bySet = append(bySet, byPeriod)
		}
		if work.Search {
			out = append(out, bySet...)
		} else {
			out = append(out, slices.Concat(bySet...))
		}
		return nil
	})
}
