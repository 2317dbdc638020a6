// Package backtest splits a backtest's dates and paths into tasks, merges what
// workers return, and writes the forecasts.
package backtest

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"sync"

	"github.com/shortfall-risk/shortfall/coordinator/internal/plan"
	"github.com/shortfall-risk/shortfall/coordinator/internal/shiftcheck"
	"github.com/shortfall-risk/shortfall/internal/fault"
	"github.com/shortfall-risk/shortfall/internal/protocol"
	"github.com/shortfall-risk/shortfall/shared/job"
	"github.com/shortfall-risk/shortfall/shared/wire"
)

func init() { plan.Register(job.KindBacktest, newPlan) }

// maxForecastRows bounds the memory that writing the results takes.
const maxForecastRows = 200_000_000

// backtest is a plan. A unit's record is a protocol.Forecasts.
type backtest struct {
	bundle *wire.Bundle
	rows   rows
	sizes  []plan.Size // by model
	units  []plan.Unit
	spans  []span // by unit, in order of model and date

	fingerprints func() (*fingerprints, error)
	known        map[int]ends // by unit
}

// span is one model's forecasts first, ..., first + count - 1. A unit in several parts has one.
type span struct{ model, first, count int }

func newPlan(bundle *wire.Bundle, options plan.Options) (plan.Plan, error) {
	spec := &bundle.Job
	if len(spec.Models) == 0 {
		return nil, fault.Input(spec.Place("models"), "a backtest needs a model: add, for example, models: {hs: {method: historical}}")
	}
	b := &backtest{bundle: bundle, known: map[int]ends{}}
	b.fingerprints = sync.OnceValues(b.newFingerprints)
	neediest, secondsADate := 0, 0.0
	for i := range spec.Models {
		size := plan.SizeOf(bundle, &spec.Models[i])
		if err := size.CheckTail(&spec.Models[i], spec.Confidence); err != nil {
			return nil, err
		}
		b.sizes, secondsADate = append(b.sizes, size), secondsADate+size.Seconds()
		if size.History > b.sizes[neediest].History {
			neediest = i
		}
	}
	var err error
	if b.rows, err = forecastRows(spec, bundle.Market.Dates, &spec.Models[neediest], b.sizes[neediest].History); err != nil {
		return nil, err
	}
	if rows := float64(b.rows.count) * float64(len(spec.Portfolios)*len(spec.Models)*len(spec.Confidence)); rows > maxForecastRows {
		return nil, fault.Input(spec.Place("models"), "dates, portfolios, models and levels make %.0f forecasts, and the limit is %d: split the job, or raise step",
			rows, maxForecastRows)
	}
	if err := shiftcheck.Rows(bundle, b.rows.first, b.rows.step, b.rows.count); err != nil {
		return nil, err
	}
	taskSeconds := options.TaskTime(secondsADate * float64(b.rows.count))
	for model, size := range b.sizes {
		if b.split(model, options.Parts(size, taskSeconds), taskSeconds); len(b.units) > plan.MaxTasks {
			return nil, fault.Input(spec.Place("models"), "the job has over %d tasks: split it, or raise --task-seconds", plan.MaxTasks)
		}
	}
	return b, nil
}

// split adds a model's units: a date in several parts, or several dates in one.
func (b *backtest) split(model, parts int, taskSeconds float64) {
	const mostRowsInAResult = 10_000
	spec, seconds := &b.bundle.Job, b.sizes[model].Seconds()
	dates := 1
	if parts == 1 {
		fitting := mostRowsInAResult / (len(spec.Portfolios) * len(spec.Confidence))
		dates = max(1, int(min(math.Round(taskSeconds/seconds), float64(fitting))))
	}
	for first := 0; first < b.rows.count; first += dates {
		count := min(dates, b.rows.count-first)
		b.spans = append(b.spans, span{model, first, count})
		b.units = append(b.units, plan.Unit{Parts: parts, Seconds: seconds * float64(count) / float64(parts)})
	}
}

func (b *backtest) Units() []plan.Unit { return b.units }

func (b *backtest) datesWork(unit int) protocol.DatesWork {
	s := b.spans[unit]
	return protocol.DatesWork{Model: s.model, First: b.rows.at(s.first), Count: s.count}
}

func (b *backtest) pathsWork(unit, part int) protocol.PathsWork {
	s, parts := b.spans[unit], b.units[unit].Parts
	blocks := b.sizes[s.model].Blocks()
	first, end := blocks*part/parts, blocks*(part+1)/parts
	return protocol.PathsWork{Model: s.model, Row: b.rows.at(s.first), First: first, Count: end - first}
}

func (b *backtest) Work(unit, part int, _ plan.Records) ([]byte, error) {
	if b.units[unit].Parts == 1 {
		return protocol.MarshalWork(protocol.DatesWorkType, b.missingWork(unit))
	}
	return protocol.MarshalWork(protocol.PathsWorkType, b.pathsWork(unit, part))
}

func (b *backtest) Describe(unit, part int) string {
	const named = 5
	s, spec, dates := b.spans[unit], &b.bundle.Job, b.bundle.Market.Dates
	when := "date " + dates[b.rows.at(s.first)].String()
	if s.count > 1 {
		when = fmt.Sprintf("dates %s to %s", dates[b.rows.at(s.first)], dates[b.rows.at(s.first+s.count-1)])
	}
	if b.units[unit].Parts > 1 {
		work := b.pathsWork(unit, part)
		last := min((work.First+work.Count)*protocol.PathsPerBlock, b.sizes[s.model].Scenarios)
		when += fmt.Sprintf(", paths %d to %d", work.First*protocol.PathsPerBlock+1, last)
	}
	var names []string
	for _, portfolio := range spec.Portfolios[:min(named, len(spec.Portfolios))] {
		names = append(names, strconv.Quote(portfolio.Name))
	}
	if more := len(spec.Portfolios) - named; more > 0 {
		names = append(names, fmt.Sprintf("and %d more", more))
	}
	return fmt.Sprintf("%s, portfolio %s, model %q", when, strings.Join(names, ", "), spec.Models[s.model].Name)
}
