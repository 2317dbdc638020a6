// Package capital plans the pricing behind FRTB capital, hands what the workers
// find to package frtb, and writes each step of the result.
package capital

import (
	"cmp"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/shortfall-risk/shortfall/coordinator/internal/frtb"
	"github.com/shortfall-risk/shortfall/coordinator/internal/plan"
	"github.com/shortfall-risk/shortfall/coordinator/internal/staged"
	"github.com/shortfall-risk/shortfall/internal/fault"
	"github.com/shortfall-risk/shortfall/internal/riskwork"
	"github.com/shortfall-risk/shortfall/shared/job"
	"github.com/shortfall-risk/shortfall/shared/wire"
)

func init() { plan.Register(job.KindCapital, newPlan) }

// The stages. Each needs to know what the one before has found.
const (
	surveyStage = iota // which factors there are
	deskStage          // sensitivities, and which desks may use their models
	searchStage        // the period of stress for those desks, and their joint backtest
	chargeStage        // their ES on each day of the average
)

type capitalPlan struct {
	staged.Plan
	spec     *job.Job
	settings *job.Capital
	rules    *frtb.Rules
	names    *register

	survey     staged.Record[riskwork.Survey]
	exposures  []staged.Record[[]riskwork.Line] // by desk
	candidates []int                            // the desks that apply to use their models
	deskDays   []staged.Record[[][]riskwork.Day]
	tested     atomic.Pointer[[]deskTest]
	bankDays   []staged.Record[[][]riskwork.Day]
	search     staged.Record[[][]float64]
	charges    []staged.Record[[][]float64]
	stressEnd  int // the row that the job ends the period of stress on, or 0
}

// unnamed stands for the reporting currency of a job that names none.
const unnamed = "domestic"

func newPlan(bundle *wire.Bundle, options plan.Options) (plan.Plan, error) {
	base, err := staged.New(bundle)
	if err != nil {
		return nil, err
	}
	p := &capitalPlan{Plan: base, spec: &bundle.Job, settings: bundle.Job.CapitalSettings()}
	if p.rules, err = frtb.Load(p.settings.Rules, cmp.Or(p.spec.Currency, unnamed)); err != nil {
		return nil, fault.Input(p.settings.Place, "%w", err)
	}
	p.rules.LiquidRelief = p.settings.LiquidRelief
	if p.names, err = newRegister(p.spec, p.rules); err != nil {
		return nil, err
	}
	if err := p.chooseCandidates(); err != nil {
		return nil, err
	}
	surveyed := riskwork.Rows{First: p.Row, End: p.Row + 1}
	if len(p.candidates) > 0 {
		surveyed = p.averagedRows()
	}
	p.survey = staged.Add(&p.Plan, staged.Step[riskwork.Rows, riskwork.Survey]{
		Unit: plan.Unit{Stage: surveyStage, Seconds: 0.01}, What: "the risk factors", Type: riskwork.SurveyWork, Body: staged.Fixed(surveyed),
		Finish: func(survey *riskwork.Survey) (any, error) {
			_, err := p.classify(survey) // refuses unknown names before the real work
			return survey, err
		},
	})
	for desk, portfolio := range p.spec.Portfolios {
		p.exposures = append(p.exposures, staged.Add(&p.Plan, staged.Step[riskwork.ExposuresQuery, []riskwork.Line]{
			Unit: plan.Unit{Stage: deskStage, Seconds: 0.01}, What: fmt.Sprintf("the sensitivities of desk %q", portfolio.Name), Type: riskwork.ExposuresWork,
			Body: func(_ int, done plan.Records) (riskwork.ExposuresQuery, error) { return p.exposuresQuery(desk, done) },
		}))
	}
	if len(p.candidates) > 0 {
		p.addModels(options)
	}
	return p, nil
}

func (p *capitalPlan) chooseCandidates() error {
	var names []string
	for _, portfolio := range p.spec.Portfolios {
		names = append(names, portfolio.Name)
	}
	for _, name := range p.settings.StandardisedDesks {
		if !slices.Contains(names, name) {
			return fault.Input(p.settings.Place, "standardised_desks names %q, which is no portfolio of the job: %s", name, fault.Suggest(name, names))
		}
	}
	for desk, name := range names {
		if p.settings.Approach == "both" && !slices.Contains(p.settings.StandardisedDesks, name) {
			p.candidates = append(p.candidates, desk)
		}
	}
	if len(p.candidates) == 0 {
		return nil
	}
	dates, models := p.Bundle.Market.Dates, &p.rules.Models
	if p.Row < 2*models.Year {
		return fault.Input(p.spec.Place("market"), "internal models need %d dates of history before %s, for a year of backtests on a year's window, "+
			"and the data has %d: give more history, or set capital: {approach: standardised}", 2*models.Year, p.Date(), p.Row)
	}
	if until := p.settings.StressTo; until != 0 {
		if p.stressEnd = riskwork.RowBy(dates, until); p.stressEnd < p.firstEnd() || until > p.Date() {
			return fault.Input(p.settings.Place, "stress_to is %s: give a date from %s, which ends the data's first 12 months, to %s",
				until, dates[p.firstEnd()], p.Date())
		}
	}
	return nil
}

// firstEnd is the row that ends the first 12 months of changes.
func (p *capitalPlan) firstEnd() int { return p.rules.Models.Year + p.rules.Models.Horizons[0] - 1 }

func (p *capitalPlan) averagedRows() riskwork.Rows {
	return riskwork.Rows{First: p.Row + 1 - p.rules.Models.AverageDays, End: p.Row + 1}
}

// testedRows are the forecast dates of the backtests. The last one's P&L is earned on the date of the run.
func (p *capitalPlan) testedRows() riskwork.Rows {
	return riskwork.Rows{First: p.Row - p.rules.Models.Year, End: p.Row}
}

// inChunks adds a unit for each run of rows, and returns their records.
func inChunks[W, O any](p *capitalPlan, step staged.Step[W, O], rows riskwork.Rows, options plan.Options,
	body func(riskwork.Rows, plan.Records) (W, error),
) (records []staged.Record[O]) {
	aRow, what, dates := step.Seconds, step.What, p.Bundle.Market.Dates
	count := max(1, int(min(options.TaskTime(aRow*float64(rows.End-rows.First))/aRow, float64(rows.End))))
	for first := rows.First; first < rows.End; first += count {
		chunk := riskwork.Rows{First: first, End: min(first+count, rows.End)}
		step.Seconds = aRow * float64(chunk.End-chunk.First)
		step.What = fmt.Sprintf("%s from %s to %s", what, dates[first], dates[chunk.End-1])
		step.Body = func(_ int, done plan.Records) (W, error) { return body(chunk, done) }
		records = append(records, staged.Add(&p.Plan, step))
	}
	return records
}

func (p *capitalPlan) addModels(options plan.Options) {
	const usualSets = 30
	year := p.rules.Models.Year
	seconds := plan.SizeOf(p.Bundle, &job.Model{Method: "historical", Window: year}).Seconds()
	days := staged.Step[riskwork.DaysQuery, [][]riskwork.Day]{
		Unit: plan.Unit{Stage: deskStage, Seconds: 3 * seconds}, What: "the desks' backtests", Type: riskwork.DaysWork,
	}
	p.deskDays = inChunks(p, days, p.testedRows(), options, func(rows riskwork.Rows, _ plan.Records) (riskwork.DaysQuery, error) {
		return riskwork.DaysQuery{Rows: rows, Window: year, Books: slices.Collect(slices.Chunk(p.candidates, 1))}, nil
	})
	days.Stage, days.What = searchStage, "the bank's backtest"
	p.bankDays = inChunks(p, days, p.testedRows(), options, func(rows riskwork.Rows, done plan.Records) (riskwork.DaysQuery, error) {
		tests, err := p.testDesks(done)
		return riskwork.DaysQuery{Rows: rows, Window: year, Books: [][]int{approved(tests)}}, err
	})
	p.search = staged.Add(&p.Plan, staged.Step[riskwork.ShortfallQuery, [][]float64]{
		Unit: plan.Unit{Stage: searchStage, Seconds: seconds * float64(p.Row) / 25}, What: "the search for the period of stress", Type: riskwork.ShortfallsWork,
		Body: func(_ int, done plan.Records) (riskwork.ShortfallQuery, error) {
			m, err := p.openModel(done)
			if err != nil {
				return riskwork.ShortfallQuery{}, err
			}
			return m.searchQuery(), nil
		},
	})
	charges := staged.Step[riskwork.ShortfallQuery, [][]float64]{
		Unit: plan.Unit{Stage: chargeStage, Seconds: usualSets * seconds}, What: "the expected shortfalls", Type: riskwork.ShortfallsWork,
	}
	p.charges = inChunks(p, charges, p.averagedRows(), options, func(rows riskwork.Rows, done plan.Records) (riskwork.ShortfallQuery, error) {
		m, err := p.openStressedModel(done)
		if err != nil {
			return riskwork.ShortfallQuery{}, err
		}
		return m.query(rows, m.sets.list), nil
	})
}
