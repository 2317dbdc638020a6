package risk

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/shortfall-risk/shortfall/internal/fault"
	"github.com/shortfall-risk/shortfall/internal/optional"
	"github.com/shortfall-risk/shortfall/internal/riskwork"
	"github.com/shortfall-risk/shortfall/shared/job"
	"github.com/shortfall-risk/shortfall/worker/internal/book"
	"github.com/shortfall-risk/shortfall/worker/internal/engine"
	"github.com/shortfall-risk/shortfall/worker/internal/risk/linear"
)

func init() { register(riskwork.HedgeWork, hedges) }

// hedgeDecay weighs the days behind the least-variance hedge, which is meant for today's market.
const hedgeDecay = 0.94

func hedges(ctx context.Context, e *engine.Engine, work riskwork.Item) (*riskwork.Findings, error) {
	spec := e.Bundle.Job.RiskSettings().Hedges[work.Index]
	d, err := openDesk(e, work.Row, job.Portfolio{Name: spec.Name, Positions: spec.Instruments})
	if err != nil {
		return nil, err
	}
	instruments := d.other(0)
	for i := range spec.Instruments {
		p := &spec.Instruments[i]
		if i >= len(instruments.Lines) || instruments.Lines[i].Position != p || instruments.Lines[i].Quantity == 0 {
			return nil, fault.Input(p.Place, "instrument %q of hedge %q cannot be traded on %s: it has matured, is not held then, or has no size",
				p.ID, spec.Name, d.date())
		}
	}
	out := &riskwork.Findings{}
	for _, portfolio := range d.all.Portfolios[:len(d.Job.Portfolios)] {
		if spec.Portfolio == "" || spec.Portfolio == portfolio.Name {
			if err := d.hedge(ctx, portfolio, instruments, out); err != nil {
				return nil, err
			}
		}
	}
	return out, nil
}

func (d *desk) hedge(ctx context.Context, portfolio, instruments book.Portfolio, out *riskwork.Findings) error {
	all := append([]book.Portfolio{portfolio}, apart(instruments)...)
	used, err := d.factorsOf(slices.Concat(portfolio.Lines, instruments.Lines))
	if err != nil {
		return err
	}
	if len(used) == 0 {
		return nil
	}
	used = d.withWholeCurves(used)
	exposures, err := d.exposures(used, all...)
	if err != nil {
		return err
	}
	b, err := d.all.With(all)
	if err != nil {
		return err
	}
	pnl, err := replay(ctx, b, b, period{d.row, max(min(d.window(), d.history()-d.Job.Horizon+1), 1), d.Job.Horizon})
	if err != nil {
		return err
	}
	for _, found := range []struct {
		method string
		linear.Hedge
	}{
		{"regression", linear.ByRegression(pnl[0], pnl[1:])},
		{"principal_components", d.hedgeComponents(used, exposures)},
		{"least_variance", linear.ByLeastVariance(exposures[0], exposures[1:], d.covariance(used, hedgeDecay))},
	} {
		if !found.Unique {
			out.Warnings = append(out.Warnings, fmt.Sprintf(
				"hedge %q of %q by %s is one of many that do as well: its instruments do not move independently", instruments.Name, portfolio.Name, found.method))
		}
		for i, line := range instruments.Lines {
			out.Hedges = append(out.Hedges, riskwork.HedgeTrade{
				Hedge: instruments.Name, Portfolio: portfolio.Name, Method: found.method, Instrument: line.Position.ID,
				Quantity: riskwork.Number(found.Amounts[i] * line.Quantity), Value: riskwork.Number(found.Amounts[i] * line.Value()),
			})
		}
		row := riskwork.HedgeRisk{Hedge: instruments.Name, Portfolio: portfolio.Name, Method: found.method}
		out.HedgeRisks = append(out.HedgeRisks, d.riskLeft(row, pnl[0], linear.Combine(pnl[0], found.Amounts, pnl[1:]))...)
	}
	return nil
}

// hedgeComponents cancels as many principal components as there are instruments.
// They are those of the risk classes that the instruments chiefly move with.
func (d *desk) hedgeComponents(used []int, exposures [][]float64) linear.Hedge {
	factors, covariance := pick(describe(d.Space, d.bundle), used), d.covariance(used, 0)
	chief := map[string]bool{}
	for _, exposure := range exposures[1:] {
		class, largest := factors[0].Class, 0.0
		for i, x := range exposure {
			if variance := x * x * covariance.At(i, i); variance > largest {
				class, largest = factors[i].Class, variance
			}
		}
		chief[class] = true
	}
	kept := where(factors, func(f riskwork.Factor) bool { return chief[f.Class] })
	within := make([][]float64, len(exposures))
	for i := range exposures {
		within[i] = pick(exposures[i], kept)
	}
	components := linear.Components(d.covariance(pick(used, kept), 0), len(chief) > 1)
	return linear.ByComponents(within[0], within[1:], components[:min(len(within)-1, len(components))])
}

func (d *desk) riskLeft(row riskwork.HedgeRisk, before, after []float64) []riskwork.HedgeRisk {
	levels := d.Job.Confidence
	open, left := stat.StdDev(before, nil), stat.StdDev(after, nil)
	row.DeviationBefore, row.DeviationAfter = riskwork.Number(open), riskwork.Number(left)
	row.VarianceRemoved = 1 - optional.Ratio(left*left, open*open)
	was, is := measure(before, levels...), measure(after, levels...)
	var rows []riskwork.HedgeRisk
	for i := range levels {
		row.Confidence = levels[i]
		row.VaRBefore, row.ESBefore = riskwork.Number(was[i].VaR), riskwork.Number(was[i].ES)
		row.VaRAfter, row.ESAfter = riskwork.Number(is[i].VaR), riskwork.Number(is[i].ES)
		rows = append(rows, row)
	}
	return rows
}
