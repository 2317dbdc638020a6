package backtest

import (
	"errors"
	"fmt"
	"slices"

	"github.com/shortfall-risk/shortfall/coordinator/internal/evaluate"
	"github.com/shortfall-risk/shortfall/coordinator/internal/plan"
	"github.com/shortfall-risk/shortfall/coordinator/internal/result"
	"github.com/shortfall-risk/shortfall/internal/protocol"
	"github.com/shortfall-risk/shortfall/shared/market"
)

func (b *backtest) Write(done plan.Records, out plan.Sink) (plan.Outcome, error) {
	summary, series := result.SummaryOf(b.bundle), b.emptySeries()
	fitted := false
	err := b.eachForecast(done, func(model, index int, f *protocol.Forecast) bool {
		b.fill(series, model, index, f)
		summary.Notes = addNotes(summary.Notes, b.bundle.Job.Models[model].Name, f)
		fitted = fitted || len(f.Parameters) > 0
		return true
	})
	if err != nil {
		return plan.Outcome{}, err
	}
	w := result.NewWriter(out, b.bundle.Request.Workbook)
	tables := []result.Table{forecastTable(series)}
	var readErr error
	if fitted {
		tables = append(tables, b.parameterTable(done, &readErr))
	}
	if err := w.Tables(tables...); err != nil {
		return plan.Outcome{}, err
	}
	outcome, err := evaluate.Publish(w, summary, series)
	if err == nil {
		err = w.Close()
	}
	return outcome, errors.Join(err, readErr)
}

// eachForecast visits the forecasts by model and then by date, until visit returns false.
func (b *backtest) eachForecast(done plan.Records, visit func(model, index int, f *protocol.Forecast) bool) error {
	for unit, s := range b.spans {
		record, err := done(unit)
		if err != nil {
			return err
		}
		forecasts, err := b.decodeRecord(unit, record)
		if err != nil {
			return fmt.Errorf("reading the result of %s: %w", b.Describe(unit, 0), err)
		}
		for i := range forecasts {
			if !visit(s.model, s.first+i, &forecasts[i]) {
				return nil
			}
		}
	}
	return nil
}

// emptySeries returns a series for each portfolio and, within it, each model.
func (b *backtest) emptySeries() []result.Series {
	spec, n := &b.bundle.Job, b.rows.count
	dates := make([]market.Date, n)
	for i := range dates {
		dates[i] = b.bundle.Market.Dates[b.rows.at(i)]
	}
	var series []result.Series
	for _, portfolio := range spec.Portfolios {
		value, pnl := make([]float64, n), make([]float64, n) // no model has a say in these
		for m, model := range spec.Models {
			s := result.Series{
				Portfolio: portfolio.Name, Model: model.Name, Dates: dates,
				Value: value, PnL: pnl, PIT: make([]float64, n), Scenarios: b.sizes[m].Scenarios,
			}
			for _, confidence := range spec.Confidence {
				s.Levels = append(s.Levels, result.Level{
					Confidence: confidence, VaR: make([]float64, n), ES: make([]float64, n), Exception: make([]bool, n),
				})
			}
			series = append(series, s)
		}
	}
	return series
}

func (b *backtest) fill(series []result.Series, model, index int, f *protocol.Forecast) {
	for portfolio := range f.Value {
		s := &series[portfolio*len(b.sizes)+model]
		if model == 0 {
			s.Value[index], s.PnL[index] = f.Value[portfolio], f.PnL[portfolio]
		}
		s.PIT[index] = f.PIT[portfolio]
		if f.Weighted {
			s.Scenarios = 0
		}
		for i, level := range s.Levels {
			at := portfolio*len(s.Levels) + i
			level.VaR[index], level.ES[index] = f.VaR[at], f.ES[at]
			level.Exception[index] = -s.PnL[index]-f.VaR[at] > f.Tolerance(portfolio)
		}
	}
}

func addNotes(notes []result.Note, model string, f *protocol.Forecast) []result.Note {
	const listedDates = 20
	for _, note := range f.Notes {
		at := slices.IndexFunc(notes, func(n result.Note) bool { return n.Model == model && n.Text == note.Text })
		if at < 0 {
			at, notes = len(notes), append(notes, result.Note{Model: model, Text: note.Text})
		}
		sum := &notes[at]
		sum.Count += note.Count
		if sum.Days++; sum.Days <= listedDates {
			sum.Dates = append(sum.Dates, f.Date.String())
		}
	}
	return notes
}

func forecastTable(series []result.Series) result.Table {
	return result.Table{
		Name:    "forecasts",
		Columns: []string{"date", "portfolio", "model", "confidence", "value", "var", "es", "pnl", "exception", "pit"},
		Rows: func(yield func([]result.Cell) bool) {
			var row []result.Cell
			for i, date := range series[0].Dates {
				for j := range series {
					s := &series[j]
					for _, level := range s.Levels {
						row = append(row[:0], result.Date(date), result.Text(s.Portfolio), result.Text(s.Model),
							result.Number(level.Confidence), result.Number(s.Value[i]), result.Number(level.VaR[i]), result.Number(level.ES[i]),
							result.Number(s.PnL[i]), result.Flag(level.Exception[i]), result.Number(s.PIT[i]))
						if !yield(row) {
							return
						}
					}
				}
			}
		},
	}
}

// parameterTable reads the records again as it is written, since it can be far
// larger than the forecasts. It leaves any error in failure.
func (b *backtest) parameterTable(done plan.Records, failure *error) result.Table {
	return result.Table{
		Name:    "parameters",
		Columns: []string{"date", "model", "portfolio", "factor", "parameter", "value"},
		Rows: func(yield func([]result.Cell) bool) {
			var row []result.Cell
			*failure = errors.Join(*failure, b.eachForecast(done, func(model, _ int, f *protocol.Forecast) bool {
				for _, p := range f.Parameters {
					row = append(row[:0], result.Date(f.Date), result.Text(b.bundle.Job.Models[model].Name),
						result.Text(p.Portfolio), result.Text(p.Factor), result.Text(p.Name), result.Number(p.Value))
					if !yield(row) {
						return false
					}
				}
				return true
			}))
		},
	}
}
