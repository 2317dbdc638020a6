package risk

import (
	"slices"

	"github.com/shortfall-risk/shortfall/coordinator/internal/shiftcheck"
	"github.com/shortfall-risk/shortfall/internal/fault"
	"github.com/shortfall-risk/shortfall/internal/riskwork"
	"github.com/shortfall-risk/shortfall/shared/market"
)

// check refuses what can be known to fail before any work.
func (p *riskPlan) check() error {
	if len(p.models) == 0 {
		return fault.Input(p.spec.Place("models"), "risk needs a model: add, for example, models: {hs: {method: historical}}")
	}
	dates := p.Bundle.Market.Dates
	for _, m := range p.models {
		if err := m.size.CheckTail(m.spec, p.spec.Confidence); err != nil {
			return err
		}
		if m.size.History > p.Row {
			return fault.Input(m.spec.Place, "model %s needs %d dates of history before %s, and the data, which starts on %s, has %d: "+
				"shorten its window, or give a later date", m.spec.Name, m.size.History, p.Date(), dates[0], p.Row)
		}
	}
	for _, stress := range p.spec.Stress {
		if last := dates[len(dates)-1]; stress.From != 0 && (stress.From < dates[0] || stress.To > last) {
			return fault.Input(stress.Place, "stress test %q replays %s to %s, but all the series in use have data only from %s to %s",
				stress.Name, stress.From, stress.To, dates[0], last)
		}
		if stress.From != 0 && riskwork.RowBy(dates, stress.From) == riskwork.RowBy(dates, stress.To) {
			return fault.Input(stress.Place, "stress test %q replays nothing: the calendar has no date after %s up to %s", stress.Name, stress.From, stress.To)
		}
	}
	if err := shiftcheck.Rows(p.Bundle, p.Row, 1, 1); err != nil {
		return err
	}
	return p.checkSettings()
}

func (p *riskPlan) checkSettings() error {
	settings := p.spec.RiskSettings()
	var names []string
	for i := range p.spec.Portfolios {
		portfolio := &p.spec.Portfolios[i]
		if names = append(names, portfolio.Name); len(riskwork.Held(portfolio, p.Date())) == 0 {
			p.warn("portfolio %q holds nothing on %s", portfolio.Name, p.Date())
		}
	}
	known := func(name, place, what string) error {
		if name == "" || slices.Contains(names, name) {
			return nil
		}
		return fault.Input(place, "%s %q is no portfolio of the job: %s", what, name, fault.Suggest(name, names))
	}
	if err := known(settings.Benchmark, settings.Place, "the benchmark"); err != nil {
		return err
	}
	for _, trade := range p.Bundle.Trades {
		if !trade.Position.HeldOn(p.Date()) {
			return fault.Input(trade.Position.Place, "trade %q would not be held on %s: leave out from and until", trade.Position.ID, p.Date())
		}
	}
	for _, hedge := range settings.Hedges {
		if err := known(hedge.Portfolio, hedge.Place, "the hedge's portfolio"); err != nil {
			return err
		}
		if changes := min(settings.Window, p.Row-p.spec.Horizon+1); changes < len(hedge.Instruments)+2 {
			return fault.Input(hedge.Place, "hedge %q has %d instruments and only %d changes to fit them on: raise risk.window, or give a later date",
				hedge.Name, len(hedge.Instruments), max(changes, 0))
		}
	}
	isIndex := func(s market.Series) bool { return s.Kind == market.Price && s.Name == settings.Index }
	if settings.Index != "" && !slices.ContainsFunc(p.Bundle.Market.Series, isIndex) {
		return fault.Input(settings.Place, "the index %q is no series under market.prices", settings.Index)
	}
	if p.Row < settings.Window {
		p.warn("mappings, hedges and stress tests use the %d days of history that there are, and not %d", p.Row, settings.Window)
	}
	return nil
}
