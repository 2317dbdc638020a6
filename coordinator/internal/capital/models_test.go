package capital

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/shortfall-risk/shortfall/coordinator/internal/plan"
	"github.com/shortfall-risk/shortfall/coordinator/internal/staged/stagedtest"
	"github.com/shortfall-risk/shortfall/shared/job"
)

const (
	today                      = 799
	big, small, oil, rare, odd = 0, 1, 2, 3, 4
)

// prices by asset and day. Days 100 to 199 are three times as wild.
var prices = func() (prices [5][]float64) {
	random := rand.New(rand.NewPCG(3, 3))
	for asset := range prices {
		prices[asset] = []float64{100}
	}
	for day := 1; day <= today; day++ {
		market, scale := random.NormFloat64(), 0.004
		if day/100 == 1 {
			scale *= 3
		}
		for asset, path := range prices {
			prices[asset] = append(path, path[day-1]*math.Exp(scale*(market+random.NormFloat64())))
		}
	}
	return prices
}()

var quantities = [5]float64{big: 100, small: 30, oil: -10, rare: 20, odd: -15}

func bank(settings string) stagedtest.Job {
	return stagedtest.Job{
		Text: `
market: {prices: [{file: prices.csv}]}
portfolios:
  shares:
    - {type: stock, asset: BIG, quantity: 100, equity_bucket: 5, rating: A}
    - {type: stock, asset: RARE, quantity: 20, equity_bucket: 10, rating: A}
  mixed:
    - {type: stock, asset: SMALL, quantity: 30, equity_bucket: 10, rating: A}
    - {type: stock, asset: OIL, quantity: -10, commodity: other}
    - {type: stock, asset: ODD, quantity: -15, equity_bucket: 5, rating: A}
  failing:
    - {type: stock, asset: BIG, quantity: -40}
capital: {` + settings + "}",
		Files: map[string]string{"prices.csv": stagedtest.Series("BIG,SMALL,OIL,RARE,ODD", today+1, func(day int) []float64 {
			return []float64{prices[big][day], prices[small][day], prices[oil][day], prices[rare][day], prices[odd][day]}
		})},
		Request: job.Request{Kind: job.KindCapital},
	}
}

// worstFirst is the losses of a day's holdings in the 250 changes of so many days that end on another.
func worstFirst(day, end, length int, assets ...int) []float64 {
	losses := make([]float64, 250)
	for i := range losses {
		for _, asset := range assets {
			losses[i] -= quantities[asset] * prices[asset][day] * (prices[asset][end-i]/prices[asset][end-i-length] - 1)
		}
	}
	slices.Sort(losses)
	slices.Reverse(losses)
	return losses
}

func es(day, end int, assets ...int) float64 {
	l := worstFirst(day, end, 10, assets...)
	return (l[0] + l[1] + l[2] + l[3] + l[4] + l[5] + l[6]/4) / 6.25
}

// adjusted is the cascade: BIG has a horizon of 10 days, SMALL of 20 and OIL of 60.
func adjusted(day, end int, assets ...int) float64 {
	square := 0.0
	for step, slower := range [][]int{{big, small, oil}, {small, oil}, {oil}} {
		weight := []float64{1, 1, 2 + 2}[step] // the steps to 40 and to 60 days move the same factor
		x := es(day, end, slices.DeleteFunc(slices.Clone(assets), func(asset int) bool { return !slices.Contains(slower, asset) })...)
		square += weight * x * x
	}
	return math.Sqrt(square)
}

// worstEnd is the first day on which 12 months with the largest charge end.
func worstEnd(charge func(end int) float64) int {
	worst, largest := 0, 0.0
	for end := 259; end <= today; end++ {
		if x := charge(end); x > largest*(1+1e-12) {
			worst, largest = end, x
		}
	}
	return worst
}

func dayPnL(day int, assets ...int) (pnl float64) {
	for _, asset := range assets {
		pnl += quantities[asset] * (prices[asset][day] - prices[asset][day-1])
	}
	return pnl
}

// desksPnL makes shares green, with six great actual losses; mixed amber, by
// a shift; and failing red, by the wrong sign.
func desksPnL() (file string, bankActual []float64) {
	file = "date,portfolio,hypothetical,actual\n"
	for day := today - 249; day <= today; day++ {
		shares, mixed, date := dayPnL(day, big, rare), dayPnL(day, small, oil, odd)+3, stagedtest.Day(day)
		actual := shares / 10
		if day%40 == 0 {
			actual = -1e6
		}
		file += fmt.Sprintf("%s,shares,%g,%g\n%s,mixed,%g,%g\n%s,failing,%g,\n", date, shares, actual, date, mixed, mixed/10, date, 0.4*dayPnL(day, big))
		bankActual = append(bankActual, actual+mixed/10)
	}
	return file, bankActual
}

// The case is worked here from the text of MAR32 and MAR33, with none of the product's code.
func TestInternalModelsWorkedCase(t *testing.T) {
	j := bank("pnl: pnl.csv, not_reduced: [SMALL], non_modellable: [RARE, ODD], liquidity_horizons: {ODD: 40}, multiplier_add_on: 0.1")
	file, actual := desksPnL()
	j.Files["pnl.csv"] = file
	got := j.Run(t)
	for desk, want := range map[string]string{"shares": "green internal_models", "mixed": "amber internal_models", "failing": "red standardised"} {
		if row := got.Row("desks", "desk="+desk); row["attribution_zone"]+" "+row["approach"] != want {
			t.Fatalf("%v should be %s", row, want)
		}
	}
	exceptions := 0
	for i, pnl := range actual {
		day := today - 250 + i
		valueAtRisk := worstFirst(day, day, 1, big, small, oil, rare, odd)[2]
		if -pnl > valueAtRisk {
			exceptions++
		}
		if i%83 == 0 {
			near(t, "the bank's VaR", got.Row("ima_backtests", "scope=model desks", "date="+stagedtest.Day(day+1).String()).Number("var_99"), valueAtRisk, 1e-9)
		}
	}
	if exceptions != 6 {
		t.Fatalf("the case has %d exceptions", exceptions)
	}

	stress := worstEnd(func(end int) float64 { return adjusted(today, end, big, oil) })
	ses := func(day, end int) float64 {
		x, y := math.Sqrt2*es(day, end, rare), 2*es(day, end, odd)
		return math.Sqrt(0.36*(x+y)*(x+y) + 0.64*(x*x+y*y))
	}
	ownStress := worstEnd(func(end int) float64 { return ses(today, end) })
	imcc := func(day int) float64 {
		calibrated := func(reduced []int, full ...int) float64 {
			return adjusted(day, stress, reduced...) * max(1, adjusted(day, day, full...)/adjusted(day, day, reduced...))
		}
		return (calibrated([]int{big, oil}, big, small, oil) + calibrated([]int{big}, big, small) + calibrated([]int{oil}, oil)) / 2
	}
	var meanIMCC, meanSES, share float64
	for day := today - 59; day <= today; day++ {
		meanIMCC, meanSES = meanIMCC+imcc(day)/60, meanSES+ses(day, ownStress)/60
		share += adjusted(day, day, big, oil) / adjusted(day, day, big, small, oil) / 60
	}
	amount := func(item string) float64 { return got.Row("capital", "item="+item).Number("amount") }
	own := func(desk string) float64 { return got.Row("desks", "desk="+desk).Number("standardised") }
	models := max(imcc(today)+ses(today, ownStress), (1.76+0.1)*meanIMCC+meanSES) + amount("models_default_risk")
	approved := amount("standardised_model_desks")
	surcharge := 0.5 * own("mixed") / (own("mixed") + own("shares")) * max(0, approved-models)
	for item, want := range map[string]float64{
		"imcc": imcc(today), "ses": ses(today, ownStress), "imcc_average": meanIMCC, "ses_average": meanSES, "multiplier": 1.86,
		"models": models, "surcharge": surcharge, "standardised_other_desks": own("failing"),
		"capital": min(models+surcharge+own("failing"), amount("standardised")) + max(0, models-approved),
	} {
		near(t, item, amount(item), want, 1e-9)
	}
	summary := got.Text("summary.json")
	if !strings.Contains(summary, `"stress_to": "`+stagedtest.Day(stress).String()) || !strings.Contains(summary, fmt.Sprintf(`"reduced_set_share": %.12f`, share)[:30]) ||
		strings.Contains(summary, "the reduced set explains") != (share < 0.75) {
		t.Errorf("the summary should have the period to %s and the share %g", stagedtest.Day(stress), share)
	}

	j.Options = plan.Options{TaskSeconds: 2e-3}
	got.Same(j.Run(t))
}

func TestMissingPnLCountsAsExceptions(t *testing.T) {
	j := bank("pnl: pnl.csv, standardised_desks: [mixed, failing]")
	j.Files["pnl.csv"] = "date,portfolio,hypothetical\n"
	for day := today - 236; day <= today; day++ {
		j.Files["pnl.csv"] += fmt.Sprintf("%s,shares,%g\n", stagedtest.Day(day), dayPnL(day, big, rare))
	}
	got := j.Run(t)
	if row := got.Row("desks", "desk=shares"); row.Number("exceptions_99") < 13 || row["reason"] != "too many exceptions" {
		t.Errorf("13 missing days leave %v", row)
	}
	near(t, "capital", got.Row("capital", "item=capital").Number("amount"), got.Row("capital", "item=standardised").Number("amount"), 0)
}

func TestAGivenPeriodOfStress(t *testing.T) {
	got := bank("standardised_desks: [mixed, failing], stress_to: " + stagedtest.Day(600).String()).Run(t)
	near(t, "ES", got.Row("ima_cascade", "class=all", "set=reduced_stress", "liquidity_horizon=20").Number("es"), es(today, 600, rare), 1e-9)
}

func TestBadSettingsAreRefused(t *testing.T) {
	for settings, words := range map[string]string{
		"standardised_desks: [share]":   `did you mean "shares"`,
		"non_modellable: [RAR]":         `did you mean "RARE"`,
		"idiosyncratic: [RARE]":         "only a non_modellable equity",
		"liquidity_horizons: {OIL: 20}": "at least 60",
		"liquidity_horizons: {OIL: 90}": "give one of",
		"stress_to: 2000-06-01":         "first 12 months",
	} {
		bank(settings).Refused(t, words)
	}
	j := bank("")
	j.Request.Date = stagedtest.Day(499)
	j.Refused(t, "approach: standardised")
}

func TestTheExampleRunsAndPrints(t *testing.T) {
	got := stagedtest.Job{Text: stagedtest.Example(t, "frtb"), Request: job.Request{Kind: job.KindCapital}}.Run(t)
	var printed bytes.Buffer
	if err := Print(&printed, []byte(got.Text("summary.json"))); err != nil {
		t.Fatal(err)
	}
	for _, words := range []string{money(number(got.Row("capital", "item=capital").Number("amount"))), "Securitisations", "Credit spread risk"} {
		if !strings.Contains(printed.String(), words) || !strings.Contains(got.Text("report.html"), words) {
			t.Errorf("the tables or the page lack %q", words)
		}
	}
	if row := got.Row("ima_factors", "factor=IMPLIED BANKS"); row["class"] != "equity" || row["liquidity_horizon"] != "20" || row["in_reduced_set"] != "0" {
		t.Errorf("a large stock's vol is %v", row)
	}
}
