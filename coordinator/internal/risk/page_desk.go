package risk

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/shortfall-risk/shortfall/coordinator/internal/report"
	"github.com/shortfall-risk/shortfall/internal/riskwork"
	"github.com/shortfall-risk/shortfall/shared/job"
)

func size(n number) number { return number(math.Abs(float64(n))) }

func descending(a, b number) int { return cmp.Compare(b, a) }

// describeStress says in a few words what a test does.
func describeStress(s job.Stress) string {
	switch {
	case s.From != 0:
		return fmt.Sprintf("The move from %s to %s", s.From, s.To)
	case s.Volatility != nil:
		return fmt.Sprintf("Volatilities × %g and correlations × %g of %s", *s.Volatility, *s.Correlation,
			cmp.Or(strings.Join(s.Factors, ", "), "all factors"))
	}
	var shocks []string
	for _, shock := range s.Shocks {
		shocks = append(shocks, shock.Name+" "+shock.Value)
	}
	if s.Others == "conditional" {
		return strings.Join(shocks, ", ") + "; the others move by their conditional mean"
	}
	return strings.Join(shocks, ", ")
}

func (p *riskPlan) stressSection(r *Results) report.Section {
	choice := r.choice(report.ByPortfolio)
	_, tests := grouped(r.Stress, func(s riskwork.StressResult) string { return s.Portfolio })
	_, years := grouped(r.StressedVaR, func(s riskwork.StressedVaR) string { return s.Portfolio })
	_, series := grouped(r.findings.Rolling, func(s riskwork.RollingVaR) string { return s.Portfolio })
	for _, portfolio := range p.spec.Portfolios {
		if name := portfolio.Name; len(tests[name])+len(years[name]) > 0 {
			choice.Add([]string{name}, append(r.stressBlocks(tests[name]), p.worstYearBlocks(years[name], series[name])...)...)
		}
	}
	return section("Stress", choice)
}

func (r *Results) stressBlocks(tests []riskwork.StressResult) []report.Block {
	moves := report.Table{Title: "Replays and shocks", Note: "Applied at once to today's market.", Columns: []string{"Test", "What moves", "P&L", "Worst position"}}
	if len(r.WhatIf) > 0 {
		moves.Columns = append(moves.Columns, "P&L with the trades")
	}
	scaled := report.Table{
		Title: "Scaled volatilities and correlations", Note: "Normal factors with the window's covariance, fully revalued.",
		Columns: []string{"Test", "What is scaled", "Level", "VaR before", "VaR", "ES before", "ES"},
	}
	bars := report.Bars{Title: "P&L under stress", Series: []report.Series{{Name: "P&L"}}}
	for _, test := range tests {
		what := report.Prose(describeStress(r.Job.Stress[slices.IndexFunc(r.Job.Stress, func(s job.Stress) bool { return s.Name == test.Stress })]))
		if test.Kind == "scaled" {
			scaled.Add(report.Text(test.Stress), what, level(float64(test.Confidence)), amount(test.VaRBefore), amount(test.VaRAfter), amount(test.ESBefore), amount(test.ESAfter))
			continue
		}
		worst, least := report.Cell{}, number(0)
		for _, part := range r.findings.StressParts {
			if part.Stress == test.Stress && part.Portfolio == test.Portfolio && part.PnL < least {
				worst, least = report.Text(part.Position).WithNote(money(part.PnL)), part.PnL
			}
		}
		moves.Add(report.Text(test.Stress), what, amount(test.PnL), worst, amount(test.WhatIfPnL))
		addBar(&bars, test.Stress, test.PnL)
	}
	return []report.Block{bars, moves, scaled}
}

func (p *riskPlan) worstYearBlocks(years []riskwork.StressedVaR, series []riskwork.RollingVaR) []report.Block {
	table := report.Table{
		Title: "Stressed VaR", Note: "Historical VaR of today's portfolio in the 12 months that are worst for it.",
		Columns: []string{"Level", "From", "To", "Stressed VaR", "Its ES", "VaR of the latest 12 months", "Their ES"},
	}
	for _, row := range years {
		table.Add(level(row.Confidence), report.Date(row.From), report.Date(row.To), amount(row.VaR), amount(row.ES), amount(row.CurrentVaR), amount(row.CurrentES))
	}
	plot := report.Plot{Title: "VaR of today's portfolio in the 12 months to each date", X: report.Axis{Format: report.AsDate}, Y: report.Axis{}}
	for _, s := range series {
		if dates := p.Bundle.Market.Dates[p.Row+1-len(s.VaR) : p.Row+1]; len(dates) > 1 {
			plot.Series = append(plot.Series, report.Series{Name: report.FormatLevel(s.Confidence), X: report.Days(dates), Y: s.VaR})
		}
	}
	return []report.Block{table, plot}
}

func (r *Results) sensitivitiesSection() report.Section {
	choice := r.choice(report.ByPortfolio)
	names, lists := grouped(r.findings.Sensitivities, func(s riskwork.Sensitivity) string { return s.Portfolio })
	for _, name := range names {
		table := report.Table{
			Title: "Sensitivities", Note: "The P&L of the whole portfolio; sensitivities.csv has each position's.",
			Columns: []string{"Measure", "Factor", "Amount", "Unit"},
		}
		ladder := report.Bars{Title: "DV01 by tenor", Note: "The P&L if one quote falls by a basis point.", Series: []report.Series{{Name: "DV01"}}}
		deltas := report.Bars{Title: "Delta", Note: "The P&L if a price or exchange rate rises by 1%.", Series: []report.Series{{Name: "Delta"}}}
		for _, row := range lists[name] {
			if row.Position != "" {
				continue
			}
			table.Add(report.Text(row.Measure), report.Text(row.Factor), report.Numeral(money(row.Amount)), report.Text(row.Unit))
			if bars := map[string]*report.Bars{"dv01": &ladder, "delta": &deltas}[row.Measure]; bars != nil {
				addBar(bars, row.Factor, row.Amount)
			}
		}
		var charts report.Row
		for _, bars := range []report.Bars{deltas, ladder} {
			if len(bars.Labels) > 1 && len(bars.Labels) <= 2*barsShown {
				charts = append(charts, bars)
			}
		}
		choice.Add([]string{name}, charts, table)
	}
	return section("Sensitivities", choice)
}

func (r *Results) mappingsSection() report.Section {
	choice := r.choice(report.ByPortfolio, report.ByLevel)
	keys, mappings := grouped(r.Mappings, func(m riskwork.Mapping) Key { return Key{Portfolio: m.Portfolio, Confidence: m.Confidence} })
	_, exposures := grouped(r.findings.Exposures, func(e riskwork.Exposure) Key { return Key{Portfolio: e.Portfolio, Confidence: e.Confidence} })
	for _, key := range keys {
		ways := report.Table{
			Title: "Delta-normal VaR by mapping", Note: "Coarser mappings need less data, and lose more.",
			Columns: []string{"Of", "Mapping", "VaR", "Undiversified", "Years", "Beta"}, Fixed: true,
		}
		for _, row := range mappings[key] {
			ways.Add(report.Text(row.Scope), report.Text(words(row.Mapping)), amount(row.VaR), amount(row.Undiversified),
				report.Fixed(float64(row.Years), 2), report.Fixed(float64(row.Beta), 2))
		}
		factors := report.Table{
			Title: "Exposures", Note: "On a curve: the present value of zero-coupon bonds with the same risk.",
			Columns: []string{"Factor", "Class", "Exposure", "Individual VaR", "Component VaR", "Beta"},
		}
		for _, row := range exposures[key] {
			factors.Add(report.Text(row.Factor), report.Text(row.Class), amount(row.Exposure), amount(row.Individual), amount(row.Component), report.Fixed(float64(row.Beta), 2))
		}
		choice.Add([]string{key.Portfolio, report.FormatLevel(key.Confidence)}, ways, factors)
	}
	return section("Mappings", choice)
}

func (r *Results) hedgesSection() report.Section {
	var blocks []report.Block
	keys, risks := grouped(r.HedgeRisk, func(h riskwork.HedgeRisk) [2]string { return [2]string{h.Hedge, h.Portfolio} })
	_, trades := grouped(r.Hedges, func(h riskwork.HedgeTrade) [3]string { return [3]string{h.Hedge, h.Portfolio, h.Method} })
	confidence := r.lead().Confidence
	for _, key := range keys {
		table := report.Table{Title: key[0] + ": hedging " + key[1], Fixed: true}
		for _, row := range risks[key] {
			if row.Confidence != confidence {
				continue
			}
			table.Note = fmt.Sprintf("Quantities to add, and the %s risk that is left over the days that they were fitted on. Unhedged: deviation %s, VaR %s, ES %s.",
				report.FormatLevel(confidence), money(row.DeviationBefore), money(row.VaRBefore), money(row.ESBefore))
			table.Columns = []string{"Method"}
			cells := []report.Cell{report.Text(words(row.Method))}
			for _, trade := range trades[[3]string{row.Hedge, row.Portfolio, row.Method}] {
				table.Columns, cells = append(table.Columns, trade.Instrument), append(cells, amount(trade.Quantity))
			}
			table.Columns = append(table.Columns, "Deviation", "Variance removed", "VaR", "ES")
			table.Add(append(cells, amount(row.DeviationAfter), share(row.VarianceRemoved, 1), amount(row.VaRAfter), amount(row.ESAfter))...)
		}
		blocks = append(blocks, table)
	}
	return report.NewSection("Hedges", blocks...)
}
