package capital

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/shortfall-risk/shortfall/coordinator/internal/frtb"
	"github.com/shortfall-risk/shortfall/coordinator/internal/plan"
	"github.com/shortfall-risk/shortfall/coordinator/internal/report"
	"github.com/shortfall-risk/shortfall/coordinator/internal/result"
	"github.com/shortfall-risk/shortfall/internal/optional"
	"github.com/shortfall-risk/shortfall/internal/riskwork"
)

// The scopes that charges are computed for, besides deskScope and a desk's name.
const (
	allScope      = "all desks"
	approvedScope = "model desks"
	othersScope   = "other desks"
	deskScope     = "desk: "
)

// The approaches that a desk can end up under.
const (
	standardisedApproach = "standardised"
	modelsApproach       = "internal_models"
)

func (p *capitalPlan) Write(done plan.Records, sink plan.Sink) (plan.Outcome, error) {
	r, err := p.results(done)
	if err != nil {
		return plan.Outcome{}, err
	}
	w := result.NewWriter(sink, p.Bundle.Request.Workbook)
	outcome := plan.Outcome{Headline: fmt.Sprintf("capital is %s on %s", money(r.Capital), r.Date)}
	return outcome, cmp.Or(w.Tables(r.tables()...), w.Summary(r), r.page().Save(w), w.Close())
}

func money(n number) string { return report.FormatAmount(float64(n)) }

func (r *Results) warn(format string, args ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
}

func (r *Results) step(item string, amount float64, what string) {
	r.Steps = append(r.Steps, Step{item, number(amount), what})
}

func (p *capitalPlan) results(done plan.Records) (*Results, error) {
	r := &Results{Summary: result.SummaryOf(p.Bundle), Date: p.Date(), Rules: p.rules.Title}
	factors, err := p.factors(done)
	if err != nil {
		return nil, err
	}
	var lines []riskwork.Line
	books := make([]frtb.Exposures, len(p.exposures))
	for desk, record := range p.exposures {
		held, err := record.Read(done)
		if err != nil {
			return nil, err
		}
		for _, line := range *held {
			exposures := p.exposuresOf(line, factors)
			r.standardised.addPosition(p.spec.Portfolios[desk].Name, p.position(line.PositionAt).ID, exposures)
			books[desk].Add(exposures)
		}
		lines = append(lines, *held...)
	}
	charge := func(scope string, includes func(desk int) bool) *frtb.Standardised {
		var joined frtb.Exposures
		for desk, book := range books {
			if includes(desk) {
				joined.Add(book)
			}
		}
		charge := p.rules.Standardised(joined)
		r.standardised.addCharge(scope, charge)
		return charge
	}
	all := charge(allScope, func(int) bool { return true })
	r.step("sbm", all.SBM.Charge(), "Sensitivities-based charge of all desks, under "+all.SBM.Scenario.String()+" correlations")
	r.step("default_risk", all.Default.Charge, "Default risk charge of all desks")
	r.step("residual_risk", all.Residual, "Residual risk add-on of all desks")
	r.step("standardised", all.Charge(), "Standardised approach for all desks: the sum of these three")
	none := optional.Missing()
	for desk, portfolio := range p.spec.Portfolios {
		own := charge(deskScope+portfolio.Name, func(d int) bool { return d == desk })
		r.Desks = append(r.Desks, Desk{
			Desk: portfolio.Name, Approach: standardisedApproach, Reason: "chosen in the job",
			Standardised: number(own.Charge()), SBM: number(own.SBM.Charge()), Default: number(own.Default.Charge), Residual: number(own.Residual),
			Exceptions99: none, Exceptions975: none, Spearman: none, KS: none,
		})
	}
	total := all.Charge()
	if len(p.candidates) > 0 {
		m, err := p.openStressedModel(done)
		if err != nil {
			return nil, err
		}
		m.addTests(r)
		if desks := approved(m.tests); len(desks) > 0 {
			inside := charge(approvedScope, func(desk int) bool { return slices.Contains(desks, desk) })
			outside := charge(othersScope, func(desk int) bool { return !slices.Contains(desks, desk) })
			if total, err = m.addCharge(r, frtb.Bank{Approved: inside.Charge(), Others: outside.Charge(), All: total}, inside.Default.Charge, done); err != nil {
				return nil, err
			}
		}
	}
	r.Capital, r.RWA = number(total), number(total*p.rules.RWAFactor)
	r.step("capital", total, "Capital requirement for the risks that are covered")
	r.step("rwa", float64(r.RWA), fmt.Sprintf("Risk-weighted assets: %g times the capital", p.rules.RWAFactor))
	p.addOmissions(r, lines)
	return r, nil
}
