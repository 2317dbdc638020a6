package risk

import (
	"bytes"
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/shortfall-risk/shortfall/coordinator/internal/plan"
	"github.com/shortfall-risk/shortfall/coordinator/internal/staged/stagedtest"
	"github.com/shortfall-risk/shortfall/shared/job"
	"github.com/shortfall-risk/shortfall/shared/market"
)

// With absolute shocks the P&L is exactly normal, and all has a closed form.
func TestNormalLossesMatchTheirClosedForm(t *testing.T) {
	j := stockJob(threeStocks + `
confidence: [0.99]
models:
  exact: {method: delta_normal, covariance: sample}
  plain: {method: monte_carlo, covariance: sample, paths: 8000000}
  guided: {method: monte_carlo, covariance: sample, paths: 200000, sampling: importance}
`)
	j.Text = strings.Replace(j.Text, "prices.csv}", "prices.csv, shocks: absolute}", 1)
	got := j.Run(t)
	var own [3][]float64
	total := make([]float64, 250)
	for i, size := range sizes {
		level := size // going back from today
		for day := days - 1; day >= days-250; day-- {
			before := level / math.Exp(stocks[i][day])
			own[i], total[days-1-day], level = append(own[i], level-before), total[days-1-day]+level-before, before
		}
	}
	const z, tailMean, spectral = 2.326347874, 2.66521422, 1.85373267
	deviation := stat.StdDev(total, nil)
	for model, noise := range map[string]float64{"exact": 1e-6, "plain": 0.003, "guided": 0.004} {
		risk := got.Row("risk", "model="+model)
		near(t, model+" VaR", risk.Number("var"), z*deviation, noise)
		near(t, model+" ES", risk.Number("es"), tailMean*deviation, noise)
		near(t, model+" spectral measure", risk.Number("spectral"), spectral*deviation, 2*noise)
		for i, id := range []string{"a", "b", "c"} {
			row, pull := got.Row("contributions", "model="+model, "position="+id), stat.Covariance(own[i], total, nil)/deviation
			near(t, model+" VaR of "+id, row.Number("var")-z*pull+deviation, deviation, 5*noise)
			near(t, model+" ES of "+id, row.Number("es")-tailMean*pull+deviation, deviation, 5*noise)
			near(t, model+" stand-alone VaR of "+id, row.Number("standalone_var"), z*stat.StdDev(own[i], nil), 4*noise)
		}
	}
	// The standard errors of one normal path's VaR and ES at 99%, in deviations.
	const ofVaR, ofES = 3.7332, 4.5884
	errorOf := func(model, measure string) float64 {
		return got.Row("intervals", "model="+model, "measure="+measure, "method=standard_error").Number("standard_error") / deviation
	}
	near(t, "error of VaR", errorOf("plain", "var"), ofVaR/math.Sqrt(8e6), 0.03)
	near(t, "error of ES", errorOf("plain", "es"), ofES/math.Sqrt(8e6), 0.03)
	near(t, "error of a closed form's ES", errorOf("exact", "es"), ofES/math.Sqrt(250), 0.001)
	plain := got.Row("risk", "model=plain")
	near(t, "width by order statistics", (plain.Number("var_high")-plain.Number("var_low"))/deviation, 2*1.645*ofVaR/math.Sqrt(8e6), 0.15)
}

func TestStandardErrorsOfImportanceSamplingMatchTheSpreadOverSeeds(t *testing.T) {
	const seeds = 24
	var estimates, errors [2][]float64
	for seed := range seeds {
		j := stockJob(threeStocks + fmt.Sprintf("confidence: [0.99]\nseed: %d\n", seed) +
			"models: {guided: {method: monte_carlo, window: 100, paths: 20000, sampling: importance}}")
		j.Request.Date = stagedtest.Day(100)
		got := j.Run(t)
		for i, measure := range []string{"var", "es"} {
			estimates[i] = append(estimates[i], got.Row("risk").Number(measure))
			errors[i] = append(errors[i], got.Row("intervals", "measure="+measure).Number("standard_error"))
		}
	}
	for i := range estimates {
		near(t, "reported error", stat.Mean(errors[i], nil), stat.StdDev(estimates[i], nil), 0.4)
	}
}

const mixedMarket = `
currency: EUR
market:
  prices: [{file: synthetic-prices.csv}]
  vols: {IMPLIED: {file: synthetic-vols.csv, unit: percent}}
  curves: {EUR: {file: synthetic-curve.csv, quotes: zero, unit: percent, tenors: [1y, 5y, 10y]}}
  fx: [{file: synthetic-fx.csv, base: EUR}]
`

var mixedPositions = []struct {
	id, keys string
	quantity float64
}{
	{"stock", "type: stock, asset: BANKS", 1000},
	{"call", "type: option, asset: TECH, right: call, moneyness: 1, expiry: 2m, vol: IMPLIED, curve: EUR", -500},
	{"bond", "type: bond, curve: EUR, maturity: 7y, coupon: 0.03", 400000},
	{"dollars", "type: cash, currency: USD", 150000},
}

// mixedBook writes a portfolio in which one position is scaled.
func mixedBook(name string, scaled int, by float64) string {
	text := "  " + name + ":\n"
	for i, p := range mixedPositions {
		if i == scaled {
			p.quantity *= by
		}
		text += fmt.Sprintf("    - {id: %s, %s, quantity: %g}\n", p.id, p.keys, p.quantity)
	}
	return text
}

func mixedJob(text string) stagedtest.Job {
	return stagedtest.Job{Text: mixedMarket + text, Request: job.Request{Kind: job.KindRisk, Date: market.NewDate(2011, 6, 1)}}
}

// A contribution to ES is the derivative of ES to the position's size. The other
// portfolios of the job give that derivative, and the stand-alone and incremental figures.
func TestContributionsAreDerivativesUnderEveryModel(t *testing.T) {
	models := map[string]float64{ // with the noise of each, as a share of ES
		"method: historical, weighting: volatility":                  1e-3,
		"method: historical, smoothing: gaussian":                    1e-3,
		"method: filtered, volatility: ewma, paths: 2000":            1e-3,
		"method: monte_carlo, paths: 4000, sampling: sobol":          1e-3,
		"method: monte_carlo, paths: 4000, distribution: copula":     1e-3,
		"method: monte_carlo, paths: 4000, revaluation: delta_gamma": 1e-3,
		"method: monte_carlo, paths: 4000, revaluation: proxy":       1e-3,
		"method: monte_carlo, paths: 20000, sampling: importance":    0.04,
		"method: delta_normal":                                       1e-3,
		"method: delta_gamma":                                        1e-3,
		"method: delta_gamma_q":                                      1e-3,
		"method: parametric, distribution: t, volatility: ewma":      1e-3,
		"method: parametric, distribution: cornish_fisher":           1e-3,
		"method: extreme_value":                                      0.01,
		"method: libor_market, paths: 4000, shift: 0.02":             1e-3,
	}
	const nudge = 1e-5 // so small that no scenario enters or leaves the tail
	text := "horizon: 2\nconfidence: [0.975]\nportfolios:\n" + mixedBook("book", 0, 1) + mixedBook("without", 0, 0) +
		mixedBook("more stock", 0, 1+nudge) + mixedBook("more call", 1, 1+nudge) + mixedBook("more bond", 2, 1+nudge) +
		"  alone: [{type: stock, asset: BANKS, quantity: 1000}]\n  idle: [{type: cash, currency: EUR, quantity: 5}]\nmodels:\n"
	for keys := range models {
		text += fmt.Sprintf("  %q: {%s}\n", keys, keys)
	}
	got := mixedJob(text).Run(t)
	for keys, noise := range models {
		model := "model=" + keys
		riskOf := func(portfolio string) stagedtest.Row { return got.Row("risk", model, "portfolio="+portfolio) }
		whole := riskOf("book")
		within := func(what string, got, want float64) {
			t.Helper()
			near(t, keys+": "+what+" plus ES", got-want+whole.Number("es"), whole.Number("es"), noise)
		}
		for _, id := range []string{"stock", "call", "bond"} {
			within("the error of "+id, got.Row("contributions", model, "portfolio=book", "position="+id).Number("es"),
				(riskOf("more "+id).Number("es")-whole.Number("es"))/nudge)
		}
		stock := got.Row("contributions", model, "portfolio=book", "position=stock")
		within("the stand-alone error", stock.Number("standalone_var"), riskOf("alone").Number("var"))
		within("the incremental error", stock.Number("incremental_es"), whole.Number("es")-riskOf("without").Number("es"))
		for _, table := range []string{"contributions", "breakdown"} {
			var valueAtRisk, shortfall float64
			for _, row := range got.Rows(table, model, "portfolio=book") {
				valueAtRisk, shortfall = valueAtRisk+row.Number("var"), shortfall+row.Number("es")
			}
			near(t, keys+": VaR of "+table, valueAtRisk, whole.Number("var"), 1e-12)
			near(t, keys+": ES of "+table, shortfall, whole.Number("es"), 1e-12)
		}
		if !strings.Contains(keys, "delta_gamma") && got.Rows("worst", model) != nil || keys == "method: delta_normal" {
			within("the FX class against the dollars", got.Row("breakdown", model, "portfolio=book", "group=fx").Number("es"),
				got.Row("contributions", model, "portfolio=book", "position=dollars").Number("es"))
		}
		if !(whole.Number("var_low") <= whole.Number("var") && whole.Number("var") <= whole.Number("var_high") &&
			whole.Number("es_low") < whole.Number("es_high") && whole.Number("spectral") > whole.Number("var")/2 && whole.Number("spectral") < whole.Number("es")) {
			t.Errorf("%s: intervals or the spectral measure are amiss in %v", keys, whole)
		}
		if idle := got.Row("contributions", model, "portfolio=idle"); idle["var"] != "0" || idle["es"] != "0" || riskOf("idle")["es"] != "0" {
			t.Errorf("%s: cash has risk in %v", keys, idle)
		}
	}
}

func TestAnySplitGivesTheSameBytes(t *testing.T) {
	j := mixedJob("confidence: [0.5, 0.99]\nportfolios:\n" + mixedBook("book", 0, 1) + `
models:
  plain: {method: monte_carlo, paths: 150001}
  guided: {method: monte_carlo, paths: 30000, sampling: importance}
`)
	j.Options = plan.Options{TaskSeconds: 100}
	whole := j.Run(t)
	j.Options = plan.Options{TaskSeconds: 5e-3}
	whole.Same(j.Run(t))
}

func TestTheExampleRunsAndPrints(t *testing.T) {
	got := stagedtest.Job{Text: stagedtest.Example(t, "daily-risk"), Request: job.Request{Kind: job.KindRisk, WhatIf: "trades.csv"}}.Run(t)
	var printed bytes.Buffer
	if err := Print(&printed, []byte(got.Text("summary.json"))); err != nil {
		t.Fatal(err)
	}
	figure := money(number(got.Row("what_if", "model=history", "confidence=0.99").Number("var_after")))
	for _, words := range []string{figure, "the crash again", "Stressed VaR", "index and swap"} {
		if !strings.Contains(printed.String(), words) || !strings.Contains(got.Text("report.html"), words) {
			t.Errorf("the tables or the page lack %q", words)
		}
	}
}
