package risk

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/shortfall-risk/shortfall/internal/fault"
	"github.com/shortfall-risk/shortfall/internal/optional"
	"github.com/shortfall-risk/shortfall/internal/riskwork"
	"github.com/shortfall-risk/shortfall/shared/job"
	"github.com/shortfall-risk/shortfall/shared/market"
	"github.com/shortfall-risk/shortfall/worker/internal/book"
	"github.com/shortfall-risk/shortfall/worker/internal/engine"
	"github.com/shortfall-risk/shortfall/worker/internal/risk/linear"
)

func init() { register(riskwork.StressWork, stress) }

// stressTest is one test in the making.
type stressTest struct {
	*desk
	spec    *job.Stress
	factors []riskwork.Factor
	changes []float64
	origins []string // by factor: why it moves, or "" if it is held
	out     riskwork.Findings
}

func stress(ctx context.Context, e *engine.Engine, work riskwork.Item) (*riskwork.Findings, error) {
	d, err := openDesk(e, work.Row, trades(e.Bundle)...)
	if err != nil {
		return nil, err
	}
	t := &stressTest{desk: d, spec: &d.Job.Stress[work.Index], factors: describe(d.Space, d.bundle)}
	t.changes, t.origins = make([]float64, len(d.Factors)), make([]string, len(d.Factors))
	kind := "shocks"
	switch {
	case t.spec.Volatility != nil:
		return &t.out, t.scale(ctx)
	case t.spec.From != 0:
		kind, err = "replay", t.replay()
	default:
		err = t.shock()
	}
	if err != nil {
		return nil, err
	}
	return &t.out, t.revalue(kind)
}

func (t *stressTest) warn(format string, args ...any) {
	t.out.Warnings = append(t.out.Warnings, fmt.Sprintf("stress test %q: ", t.spec.Name)+fmt.Sprintf(format, args...))
}

func (t *stressTest) replay() error {
	from, to := riskwork.RowBy(t.Market.Dates, t.spec.From), riskwork.RowBy(t.Market.Dates, t.spec.To)
	if first, last := t.Market.Dates[from], t.Market.Dates[to]; first != t.spec.From || last != t.spec.To {
		t.warn("the move is from the close of %s to that of %s, the last dates of the calendar by those given", first, last)
	}
	for i := range t.Factors {
		if t.changes[i], t.origins[i] = t.Factors[i].Change(from, to), "history"; math.IsNaN(t.changes[i]) {
			return fault.Input(t.spec.Place, "stress test %q cannot be replayed: %s has no value on %s or on %s; choose other dates",
				t.spec.Name, t.Factors[i].Name, t.Market.Dates[from], t.Market.Dates[to])
		}
	}
	return nil
}

func (t *stressTest) shock() error {
	closest, shocks := make([]riskwork.Match, len(t.Factors)), make([]job.Tag, len(t.Factors))
	for _, shock := range t.spec.Shocks {
		matches, err := riskwork.Select(t.factors, shock.Name, t.spec.Place)
		if err != nil {
			return err
		}
		if slices.Max(append(matches, riskwork.Unmatched)) == riskwork.Unmatched {
			t.warn("the job has no risk factor of class %s; vols and rates that positions give as numbers are not moved", shock.Name)
		}
		for i, match := range matches {
			if match > closest[i] && (match == riskwork.ByName || !t.factors[i].Shape) {
				closest[i], shocks[i] = match, shock
			}
		}
	}
	given := where(closest, func(match riskwork.Match) bool { return match != riskwork.Unmatched })
	for _, factor := range given {
		amount, err := t.amount(factor, shocks[factor])
		if err != nil {
			return err
		}
		t.changes[factor], t.origins[factor] = t.by(factor, amount).change, "shock"
	}
	if t.spec.Others == "conditional" && len(given) > 0 {
		all := where(t.factors, func(riskwork.Factor) bool { return true })
		t.changes = linear.ConditionalMean(t.covariance(all, 0), given, pick(t.changes, given))
		for _, factor := range where(t.origins, func(origin string) bool { return origin == "" }) {
			t.origins[factor] = "conditional"
		}
	}
	return nil
}

// amount is what a shock adds to a factor's level.
func (t *stressTest) amount(factor int, shock job.Tag) (float64, error) {
	const widestRateMove = 0.5
	f := &t.Factors[factor]
	size, err := job.ParseMove(shock.Value)
	refuse := func(cause string) (float64, error) {
		return 0, fault.Input(t.spec.Place, "stress test %q moves %s by %s: %s", t.spec.Name, f.Name, shock.Value, cause)
	}
	adds := size.Points || f.Kind == market.Rate || t.factors[factor].Shape
	switch {
	case err != nil:
		return refuse(err.Error())
	case size.Points && (f.Kind == market.Price || f.Kind == market.FX):
		return refuse("bp and pt are for rates and vols; give a share of the level, such as -20%")
	case f.Kind == market.Rate && math.Abs(size.Amount) > widestRateMove:
		return refuse("that is added to the rate; write, for example, 50bp")
	case !adds && size.Amount < -1 && (f.Relative || f.Kind != market.Price):
		return refuse("that is a fall of more than 100%; write, for example, -20%")
	case !adds:
		return size.Amount * math.Abs(t.level(factor)), nil
	}
	if f.Relative && t.level(factor)+f.Shift+size.Amount < 0 {
		t.warn("%s cannot move by %s from %g, and stops at %g", f.Name, shock.Value, t.level(factor), 0-f.Shift)
	}
	return size.Amount, nil
}

// result starts a portfolio's row.
func (t *stressTest) result(kind string, portfolio int) riskwork.StressResult {
	none := optional.Missing()
	return riskwork.StressResult{
		Stress: t.spec.Name, Portfolio: t.Job.Portfolios[portfolio].Name, Kind: kind,
		PnL: none, WhatIfPnL: none, Confidence: none, VaRBefore: none, VaRAfter: none, ESBefore: none, ESAfter: none,
	}
}

// revalue applies the changes at once: no time passes.
func (t *stressTest) revalue(kind string) error {
	moves := scenarioOf(t.changes)
	for _, m := range moves {
		if origin := t.origins[m.factor]; origin != "" {
			t.out.StressMoves = append(t.out.StressMoves, riskwork.StressMove{
				Stress: t.spec.Name, Factor: t.Factors[m.factor].Name, Origin: origin,
				Before: riskwork.Number(t.level(m.factor)), After: riskwork.Number(t.after(m)),
			})
		}
	}
	for p := range t.Job.Portfolios {
		whole, row := t.all.Portfolios[p], t.result(kind, p)
		pnl, err := t.priceUnder(book.Shift{}, moves, append(apart(whole), whole, t.other(p)))
		if err != nil {
			return fmt.Errorf("stress test %q: %w", t.spec.Name, err)
		}
		for i, line := range whole.Lines {
			t.out.StressParts = append(t.out.StressParts, riskwork.StressPart{
				Stress: t.spec.Name, Portfolio: whole.Name, Position: line.Position.ID, PnL: riskwork.Number(pnl[i]),
			})
		}
		if row.PnL = riskwork.Number(pnl[len(whole.Lines)]); len(t.other(p).Lines) > 0 {
			row.WhatIfPnL = row.PnL + riskwork.Number(pnl[len(whole.Lines)+1])
		}
		t.out.Stresses = append(t.out.Stresses, row)
	}
	return nil
}
