package capital

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/shortfall-risk/shortfall/coordinator/internal/frtb"
	"github.com/shortfall-risk/shortfall/coordinator/internal/plan"
	"github.com/shortfall-risk/shortfall/coordinator/internal/report"
	"github.com/shortfall-risk/shortfall/internal/optional"
	"github.com/shortfall-risk/shortfall/shared/market"
)

func (m *model) addTests(r *Results) {
	var own, withoutActual []string
	for _, t := range m.tests {
		row := &r.Desks[t.desk]
		row.Exceptions99, row.Exceptions975 = number(t.at99), number(t.at975)
		row.Spearman, row.KS, row.Zone = number(t.attribution.Spearman), number(t.attribution.KS), string(t.attribution.Zone)
		if row.Reason = t.failure; t.failure == "" {
			row.Approach = modelsApproach
		}
		m.addBacktest(r, deskScope+row.Desk, &t.record)
		if !t.given {
			own = append(own, row.Desk)
		}
		if t.actual == nil {
			withoutActual = append(withoutActual, row.Desk)
		}
		if missing := max(countMissing(t.hypothetical), countMissing(t.actual)); missing > 0 {
			r.warn("%s lacks the P&L of desk %q on %d of the %d days to %s; each counts as an exception", m.settings.PnL, row.Desk, missing, len(t.var99), r.Date)
		}
	}
	r.lack(own, "An independent attribution test", "Hypothetical P&L comes from the model's own prices, so the test says little. Give the desks' own in capital.pnl.")
	r.lack(withoutActual, "Backtests of actual P&L", "Only hypothetical P&L is counted. Give the actual in capital.pnl.")
}

// lack notes a test that the job's data does not allow for some desks.
func (r *Results) lack(desks []string, what, effect string) {
	if len(desks) > 0 {
		r.NotCovered = append(r.NotCovered, Omission{What: what, Effect: effect, Gross: optional.Missing(), Examples: some(desks)})
	}
}

func countMissing(pnl []float64) int {
	return len(pnl) - len(slices.DeleteFunc(slices.Clone(pnl), math.IsNaN))
}

func (m *model) addBacktest(r *Results, scope string, days *record) {
	for i, date := range m.earnedOn() {
		row := backtestRow{scope, date, number(days.var99[i]), number(days.var975[i]), number(days.hypothetical[i]), number(days.theoretical[i]), number(math.NaN())}
		if days.actual != nil {
			row.Actual = number(days.actual[i])
		}
		r.modelled.backtests = append(r.modelled.backtests, row)
	}
}

// periodEnding returns the dates on which a period's first and last changes end.
func (m *model) periodEnding(row int) (from, to market.Date) {
	return m.Bundle.Market.Dates[row-m.rules.Models.Year+1], m.Bundle.Market.Dates[row]
}

// addCharge completes a bank whose standardised charges are known, and returns its capital.
func (m *model) addCharge(r *Results, bank frtb.Bank, defaultRisk float64, done plan.Records) (float64, error) {
	rules := &m.rules.Models
	r.Models = &Models{}
	r.Models.StressFrom, r.Models.StressTo = m.periodEnding(m.end)
	days, err1 := m.addDays(r, done)
	backtest, err2 := m.bankRecord(m.tests, done)
	if err := cmp.Or(err1, err2); err != nil {
		return 0, err
	}
	m.addBacktest(r, approvedScope, backtest)
	r.Models.Exceptions = backtest.exceptions(backtest.var99)
	multiplier, zone := rules.Multiplier(r.Models.Exceptions)
	averaged := frtb.Average(days, multiplier+m.settings.MultiplierAddOn)
	r.Models.Zone, r.Models.Multiplier = string(zone), number(averaged.Multiplier)

	bank.Models = averaged.Charge() + defaultRisk
	for _, desk := range r.Desks {
		if desk.Approach == modelsApproach {
			if bank.ApprovedDesks += float64(desk.Standardised); desk.Zone == string(frtb.Amber) {
				bank.AmberDesks += float64(desk.Standardised)
			}
		}
	}
	r.step("imcc", averaged.Latest.IMCC, "IMCC: the model desks' charge for modellable factors")
	r.step("ses", averaged.Latest.SES, "SES: their charge for non-modellable factors")
	r.step("imcc_average", averaged.Average.IMCC, fmt.Sprintf("Mean IMCC of %d days", len(days)))
	r.step("ses_average", averaged.Average.SES, fmt.Sprintf("Mean SES of %d days", len(days)))
	r.step("multiplier", averaged.Multiplier, fmt.Sprintf("Multiplier, with %s at 99%% (%s)", report.Count(r.Models.Exceptions, "exception"), zone))
	r.step("models_market", averaged.Charge(), "The larger of IMCC + SES and multiplier × mean IMCC + mean SES")
	r.step("models_default_risk", defaultRisk, "The model desks' standardised default charge, in place of a default model")
	r.step("models", bank.Models, "Internal models: the sum of these two")
	r.step("standardised_model_desks", bank.Approved, "Standardised approach for the model desks")
	r.step("standardised_other_desks", bank.Others, "Standardised approach for the other desks")
	r.step("surcharge", rules.Surcharge(bank), "Surcharge for amber desks")
	total := rules.Total(bank)
	if bank.Models < rules.LeastShare*total {
		r.warn("the model desks carry %s of the capital, and a bank needs %s to keep its approval",
			report.FormatPercent(bank.Models/total, 1), report.FormatLevel(rules.LeastShare))
	}
	if first := m.Bundle.Market.Dates[0]; m.stressEnd == 0 && first >= market.NewDate(rules.SearchBackTo, 2, 1) {
		r.NotCovered = append(r.NotCovered, Omission{
			What: fmt.Sprintf("A search for stress back to %d", rules.SearchBackTo), Gross: optional.Missing(),
			Effect: fmt.Sprintf("The data starts on %s, so worse 12 months may have been missed.", first),
		})
	}
	return total, nil
}

func (m *model) addDays(r *Results, done plan.Records) ([]frtb.Day, error) {
	var shortfalls [][]float64
	for _, record := range m.charges {
		chunk, err := record.Read(done)
		if err != nil {
			return nil, err
		}
		shortfalls = append(shortfalls, *chunk...)
	}
	rules, dates := &m.rules.Models, m.Bundle.Market.Dates
	if len(shortfalls) != rules.AverageDays {
		return nil, fmt.Errorf("the average has %d days of %d", len(shortfalls), rules.AverageDays)
	}
	var days []frtb.Day
	share := 0.0
	for i, bySet := range shortfalls {
		day := m.charge(bySet)
		days, share = append(days, day.Day), share+day.calibrations[0].Share()
		r.modelled.charges = append(r.modelled.charges, chargeRow{dates[m.averagedRows().First+i], number(day.IMCC), number(day.SES), number(day.calibrations[0].Share())})
	}
	share /= float64(len(days))
	if r.Models.ReducedShare, r.Models.ReducedPasses = number(share), share >= rules.ReducedSetShare; !r.Models.ReducedPasses {
		r.warn("the reduced set explains %s of ES, and must explain %s: take factors out of capital.not_reduced",
			report.FormatPercent(share, 1), report.FormatLevel(rules.ReducedSetShare))
	}
	for period, shortfall := range m.search {
		r.modelled.search = append(r.modelled.search, searchRow{dates[m.firstEnd()+period], number(shortfall)})
	}
	m.addLatest(r, shortfalls[len(shortfalls)-1])
	return days, nil
}

// addLatest shows each step of the last day's charges.
func (m *model) addLatest(r *Results, shortfalls []float64) {
	t, rules, day := &r.modelled, &m.rules.Models, m.charge(shortfalls)
	for _, f := range m.factors {
		if f.bucket.Class != "" {
			t.factors = append(t.factors, factorRow{f.Name, string(f.bucket.Class), f.horizon, f.modellable, f.reduced})
		}
	}
	for i, sets := range m.classes {
		c, class := day.calibrations[i], cmp.Or(string(sets.class), "all")
		if c == (frtb.Calibration{}) && i > 0 {
			continue
		}
		if !c.Calibrated() {
			r.warn("the reduced set has no risk of class %s, so that class's ES is not scaled to the period of stress", class)
		}
		t.calibrations = append(t.calibrations, calibrationRow{class, number(c.FullCurrent), number(c.ReducedCurrent), number(c.ReducedStress), number(c.ES())})
		for k, steps := range []cascade{sets.fullCurrent, sets.reducedCurrent, sets.reducedStress} {
			set := [...]string{"full_current", "reduced_current", "reduced_stress"}[k]
			for j, shortfall := range steps.shortfalls(func(set int) float64 { return shortfalls[set] }) {
				t.cascades = append(t.cascades, cascadeRow{class, set, rules.Horizons[j], number(rules.CascadeWeight(j)), number(shortfall)})
			}
		}
	}
	for i, s := range m.alone {
		f, loss := m.factors[s.factor], day.losses[i]
		from, to := m.periodEnding(s.end)
		t.stresses = append(t.stresses, stressRow{
			f.Name, string(f.bucket.Class), f.idiosyncratic, from, to, number(loss.ES), max(f.horizon, rules.StressHorizon), number(rules.Scaled(loss)),
		})
	}
}
