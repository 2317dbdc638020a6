package risk

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/shortfall-risk/shortfall/coordinator/internal/staged/stagedtest"
	"github.com/shortfall-risk/shortfall/shared/job"
)

var near = stagedtest.Near

const days = 601

// stocks are the daily log changes of A, B and C. Days 100 to 199 are three times as wild.
var stocks = func() (changes [3][]float64) {
	random := rand.New(rand.NewPCG(9, 9))
	for day := range days {
		market, scale := random.NormFloat64(), 0.001
		if day/100 == 1 {
			scale *= 3
		}
		for i := range changes {
			changes[i] = append(changes[i], scale*(float64(i+1)*market+2*random.NormFloat64()))
		}
	}
	return changes
}()

func stockJob(text string) stagedtest.Job {
	prices := stagedtest.Series("A,B,C", days, func(day int) (row []float64) {
		for _, changes := range stocks {
			row = append(row, 100*math.Exp(floats.Sum(changes[:day+1])))
		}
		return row
	})
	return stagedtest.Job{
		Text:  "market: {prices: [{file: prices.csv}]}\n" + text,
		Files: map[string]string{"prices.csv": prices}, Request: job.Request{Kind: job.KindRisk},
	}
}

const threeStocks = `
portfolios:
  book:
    - {id: a, type: stock, asset: A, value: 5000, tags: {desk: one}}
    - {id: b, type: stock, asset: B, value: -2000, tags: {desk: one}}
    - {id: c, type: stock, asset: C, value: 3000}
`

var sizes = []float64{5000, -2000, 3000}

// lossesOf is the loss of amounts of the stocks on each of so many days up to one.
func lossesOf(amounts []float64, count, last int) []float64 {
	losses := make([]float64, count)
	for i, amount := range amounts {
		for day := range losses {
			losses[day] -= amount * math.Expm1(stocks[i][last+1-count+day])
		}
	}
	return losses
}

func worstFirst(losses []float64) []int {
	order := make([]int, len(losses))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(losses[b], losses[a]) })
	return order
}

// seventhWorst is the 97.5% VaR of the latest 250 days.
func seventhWorst(amounts ...float64) float64 {
	losses := lossesOf(amounts, 250, days-1)
	return losses[worstFirst(losses)[6]]
}

func TestContributionsOfHistoryByBruteForce(t *testing.T) {
	got := stockJob(threeStocks + `
confidence: [0.975]
models:
  standard: {method: historical}
  worst_k: {method: historical, quantile: worst_k}
  linear: {method: historical, quantile: linear}
  aged: {method: historical, weighting: age, lambda: 0.99}
`).Run(t)
	order := worstFirst(lossesOf(sizes, 250, days-1))
	standardES := []float64{0.16, 0.16, 0.16, 0.16, 0.16, 0.16, 0.04}
	var agedVaR, agedES []float64
	for left, rank := 0.025, 0; left > 0; rank++ {
		weight := min(left, math.Pow(0.99, float64(249-order[rank]))*0.01/(1-math.Pow(0.99, 250)))
		agedVaR, agedES, left = append(make([]float64, rank), 1), append(agedES, weight/0.025), left-weight
	}
	for model, byRank := range map[string]map[string][]float64{
		"standard": {"var": {6: 1}, "es": standardES},
		"worst_k":  {"var": {5: 1}, "es": slices.Repeat([]float64{1.0 / 6}, 6)},
		"linear":   {"var": {6: 0.775, 7: 0.225}, "es": standardES},
		"aged":     {"var": agedVaR, "es": agedES},
	} {
		for i, id := range []string{"a", "b", "c"} {
			alone := make([]float64, 3)
			alone[i] = sizes[i]
			own := lossesOf(alone, 250, days-1)
			for measure, weights := range byRank {
				want := 0.0
				for rank, weight := range weights {
					want += weight * own[order[rank]]
				}
				near(t, model+" "+measure+" of "+id, got.Row("contributions", "model="+model, "position="+id).Number(measure), want, 1e-9)
			}
		}
	}

	whole, b := seventhWorst(sizes...), got.Row("contributions", "model=standard", "position=b")
	near(t, "stand-alone VaR", b.Number("standalone_var"), seventhWorst(0, -2000, 0), 1e-9)
	near(t, "incremental VaR", b.Number("incremental_var"), whole-seventhWorst(5000, 0, 3000), 1e-9)
	near(t, "marginal VaR", b.Number("marginal_var"), (seventhWorst(5000, -1999.99, 3000)-whole)/0.01, 1e-6)
	desk := got.Row("breakdown", "model=standard", "by=tag:desk", "group=one")
	near(t, "the desk alone", desk.Number("standalone_var"), seventhWorst(5000, -2000, 0), 1e-9)
	near(t, "the desk's contribution", desk.Number("var"), lossesOf([]float64{5000, -2000}, 250, days-1)[order[6]], 1e-9)
	near(t, "diversification", got.Row("diversification", "model=standard", "by=tag:desk").Number("benefit_var"),
		seventhWorst(5000, -2000, 0)+seventhWorst(0, 0, 3000)-whole, 1e-9)

	losses, spectral := lossesOf(sizes, 250, days-1), 0.0
	for rank, day := range order {
		spectral += losses[day] * (math.Exp(-float64(rank)/12.5) - math.Exp(-float64(rank+1)/12.5)) / (1 - math.Exp(-20))
	}
	risk := got.Row("risk", "model=standard")
	near(t, "spectral measure", risk.Number("spectral"), spectral, 1e-9)
	// The 5% and 95% points of Beta(7, 244) are 3.3 and 11.7 in 250.
	near(t, "upper bound", risk.Number("var_high"), losses[order[3]], 1e-9)
	near(t, "lower bound", risk.Number("var_low"), losses[order[11]], 1e-9)
	if es := risk.Number("es"); !(risk.Number("es_low") < es && es < risk.Number("es_high") && risk.Number("es_high") < losses[order[0]]) {
		t.Errorf("the interval of ES is wrong in %v", risk)
	}
	for rank, worst := range got.Rows("worst", "model=standard") {
		near(t, "a worst loss", worst.Number("loss"), losses[order[rank]], 1e-9)
		if want := stagedtest.Day(days - 250 + order[rank]).String(); worst["date"] != want {
			t.Errorf("the date of %v should be %s", worst, want)
		}
	}
	driver := got.Row("drivers", "model=standard", "rank=1", "kind=factor", "name=C")
	near(t, "a driver's move", driver.Number("move"), math.Expm1(stocks[2][days-250+order[0]]), 1e-9)
	near(t, "its loss", driver.Number("loss"), -3000*driver.Number("move"), 1e-9)
}

// Losses that tie at VaR share what is left of the tail, whichever position made them.
func TestTiedScenariosShareTheTail(t *testing.T) {
	j := stockJob(`
portfolios: {book: [{id: a, type: stock, asset: A, quantity: 1}, {id: b, type: stock, asset: B, quantity: 1}]}
models: {hs: {method: historical, window: 40}}
confidence: [0.95]`)
	j.Text = strings.Replace(j.Text, "prices.csv}", "prices.csv, shocks: absolute}", 1)
	j.Files["prices.csv"] = stagedtest.Series("A,B", 41, func(day int) []float64 { // A falls by 8 three times, and B once
		return []float64{100 - 8*float64(min(day/10, 3)), 100 - 8*float64(day/35)}
	})
	got := j.Run(t)
	for id, want := range map[string]float64{"a": 6, "b": 2} {
		row := got.Row("contributions", "position="+id)
		near(t, "VaR of "+id, row.Number("var"), want, 1e-12)
		near(t, "ES of "+id, row.Number("es"), want, 1e-12)
	}
}

func TestStressTrackingHedgesAndWhatIfByBruteForce(t *testing.T) {
	j := stockJob(threeStocks + fmt.Sprintf(`
  policy: [{type: stock, asset: C, value: 4000}]
models: {hs: {method: historical}}
confidence: [0.975]
risk:
  benchmark: policy
  index: C
  hedges: {future: {portfolio: book, instruments: [{id: c, type: stock, asset: C, value: 10}]}}
stress:
  past: {from: %s, to: %s}
  held: {shocks: {equity: -10%%, B: 5%%}}
  led: {shocks: {C: -20%%}, others: conditional}
  wild: {volatility: 2, correlation: 0}
`, stagedtest.Day(110), stagedtest.Day(130)))
	j.Request.WhatIf, j.Files["trades.csv"] = "trades.csv", "type,asset,value\nstock,A,-4000\n"
	got := j.Run(t)

	var past, led, variance, beta float64
	latest := func(i int) []float64 { return stocks[i][days-250:] }
	for i, size := range sizes {
		slope := stat.Covariance(latest(i), latest(2), nil) / stat.Variance(latest(2), nil)
		past, led = past+size*math.Expm1(floats.Sum(stocks[i][111:131])), led+size*math.Expm1(slope*math.Log(0.8))
		variance, beta = variance+size*size*stat.Variance(latest(i), nil), beta+size*slope/6000
	}
	stress := func(name string) stagedtest.Row { return got.Row("stress", "portfolio=book", "stress="+name) }
	near(t, "replay", stress("past").Number("pnl"), past, 1e-9)
	near(t, "shocks", stress("held").Number("pnl"), -500-100-300, 1e-9)
	near(t, "shocks with the trade", stress("held").Number("what_if_pnl"), -500, 1e-9)
	near(t, "conditional shocks", stress("led").Number("pnl"), led, 1e-9)
	near(t, "scaled VaR", stress("wild").Number("var_after"), 1.959964*2*math.Sqrt(variance), 0.015)
	near(t, "beta", got.Row("mappings", "portfolio=book", "mapping=beta").Number("beta"), beta, 1e-8)

	worst := 0.0
	for last := 250; last < days; last++ {
		losses := lossesOf(sizes, 250, last)
		worst = max(worst, losses[worstFirst(losses)[6]])
	}
	stressed := got.Row("stressed_var", "portfolio=book")
	near(t, "stressed VaR", stressed.Number("var"), worst, 1e-9)
	for last := 250; last < days; last++ {
		if stagedtest.Day(last).String() == stressed["to"] {
			losses := lossesOf(sizes, 250, last)
			near(t, "VaR of the period named", losses[worstFirst(losses)[6]], worst, 1e-9)
		}
	}

	near(t, "tracking VaR", got.Row("tracking").Number("tracking_var"), seventhWorst(5000, -2000, -1000), 1e-9)
	near(t, "change of VaR", got.Row("what_if").Number("var_change"), seventhWorst(1000, -2000, 3000)-seventhWorst(sizes...), 1e-9)
	_, slope := stat.LinearRegression(lossesOf([]float64{0, 0, 1}, 250, days-1), lossesOf(sizes, 250, days-1), nil, false)
	near(t, "regression hedge", got.Row("hedges", "method=regression").Number("value"), -slope, 1e-9)
	near(t, "VaR left", got.Row("hedge_risk", "method=regression").Number("var_after"), seventhWorst(5000, -2000, 3000-slope), 1e-9)
}

// Jorion's index fund: a tracking VaR of 0.43 against 1.99.
func TestVarianceRemoved(t *testing.T) {
	near(t, "share", float64(varianceRemoved(0.43, 1.99)), 0.95330926, 1e-8)
}

func TestBadRequestsAreRefused(t *testing.T) {
	const model = "models: {hs: {method: historical}}\n"
	for text, words := range map[string]string{
		"": "risk needs a model",
		"models: {hs: {method: historical, window: 700}}":                                    "needs 700 dates of history",
		"models: {hs: {method: historical, window: 50}}":                                     "less than one lies beyond",
		model + "risk: {benchmark: bok}":                                                     `did you mean "book"`,
		model + "risk: {index: D}":                                                           `"D"`,
		model + "stress: {x: {from: 1987-10-16, to: 1987-10-19}}":                            "have data only from 2000-01-03",
		model + "stress: {x: {from: 2000-01-08, to: 2000-01-09}}":                            "replays nothing",
		model + "stress: {x: {shocks: {equty: -20%}}}":                                       `did you mean "equity"`,
		model + "stress: {x: {shocks: {A: -20}}}":                                            "more than 100%",
		model + "stress: {x: {shocks: {A: 50bp}}}":                                           "bp and pt are for rates",
		model + "risk: {hedges: {h: {instruments: [{type: stock, asset: A, quantity: 0}]}}}": "has no size",
	} {
		stockJob(threeStocks+text).Refused(t, words)
	}
	j := stockJob(threeStocks + model)
	j.Request.Date = stagedtest.Day(299) + 1
	j.Refused(t, "the nearest are "+stagedtest.Day(299).String())
}

func TestLaterDataChangesNothing(t *testing.T) {
	j := stockJob(threeStocks + "models: {hs: {method: historical}, mc: {method: monte_carlo, paths: 1000}}")
	j.Request.Date = stagedtest.Day(400)
	whole := j.Run(t)
	j.Files["prices.csv"], _, _ = strings.Cut(j.Files["prices.csv"], stagedtest.Day(401).String())
	cut := j.Run(t)
	for _, table := range []string{"risk", "contributions", "stressed_var", "mappings", "worst"} {
		if whole.Text(table+".csv") != cut.Text(table+".csv") {
			t.Errorf("%s depends on later data", strconv.Quote(table))
		}
	}
}

func TestWithoutStandaloneFigures(t *testing.T) {
	got := stockJob(threeStocks + "models: {hs: {method: historical}, dn: {method: delta_normal}}\nconfidence: [0.975]\nrisk: {standalone: false}").Run(t)
	near(t, "VaR by class", got.Row("breakdown", "model=dn", "group=equity").Number("var"), got.Row("risk", "model=dn").Number("var"), 1e-12)
	history, closed := got.Row("contributions", "model=hs", "position=a"), got.Row("contributions", "model=dn", "position=a")
	if history["es"] == "" || history["standalone_var"]+history["incremental_es"]+closed["es"] != "" {
		t.Errorf("the wrong cells are empty in %v and %v", history, closed)
	}
}
