package backtest

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/shortfall-risk/shortfall/coordinator/internal/load"
	"github.com/shortfall-risk/shortfall/coordinator/internal/plan"
	"github.com/shortfall-risk/shortfall/coordinator/internal/shiftcheck"
	"github.com/shortfall-risk/shortfall/internal/fault"
	"github.com/shortfall-risk/shortfall/internal/protocol"
	"github.com/shortfall-risk/shortfall/internal/testkit"
	"github.com/shortfall-risk/shortfall/shared/job"
	"github.com/shortfall-risk/shortfall/shared/market"
	"github.com/shortfall-risk/shortfall/shared/wire"
	"github.com/shortfall-risk/shortfall/worker"
)

const (
	payer      = "type: swaption, side: payer, expiry: 1y, tenor: 1y, "
	lowRateRow = 22 // 2020-02-05
)

// rateOptionJob has rates of about 1% at 6m, 1y, 2y, 5y and 10y, but for the given percentages on one row.
func rateOptionJob(t *testing.T, curveKeys, quotes, position string) *wire.Bundle {
	t.Helper()
	curve, vols, smiles := "date,6m,1y,2y,5y,10y\n", "date,vol\n", "date,expiry,tenor,alpha,beta,rho,nu,shift\n"
	for row := range 25 {
		date, today := market.NewDate(2020, 1, 6).AddWeekdays(row), fmt.Sprintf("1.0%[1]d,1.1%[1]d,1.2%[1]d,1.3%[1]d,1.4%[1]d", row%7)
		if row == lowRateRow {
			today = quotes
		}
		curve += fmt.Sprintf("%s,%s\n", date, today)
		vols += fmt.Sprintf("%s,0.2%d\n", date, row%7)
		smiles += fmt.Sprintf("%s,1y,1y,0.03%d,0.5,-0.1,0.3,0.03\n", date, row%7)
	}
	text := fmt.Sprintf(`market:
  curves: {C: {file: c.csv, unit: percent, %s}}
  vols: {V: {file: v.csv, shift: 0.003}, N: {file: v.csv, model: normal, unit: percent}}
  smiles: {S: {file: s.csv}}
portfolios: {p: [{id: it, curve: C, quantity: 1, %s}]}
models: {hs: {method: historical, window: 20}}
confidence: 0.9
`, curveKeys, position)
	files := map[string][]byte{"c.csv": []byte(curve), "v.csv": []byte(vols), "s.csv": []byte(smiles), "job.yaml": []byte(text)}
	bundle, err := load.Bundle(load.Uploads(files), "job.yaml", job.Request{Kind: job.KindBacktest})
	testkit.Check(t, err)
	return bundle
}

func TestARateBelowTheShiftIsRefusedBeforeAnyWork(t *testing.T) {
	const flat, rising = "-0.4,-0.4,-0.4,-0.4,-0.4", "-0.9,-0.8,-0.1,-0.1,-0.1"
	for _, c := range []struct{ quotes, position, want string }{
		{flat, payer + "strike: -0.004, vol: 0.2", `on 2020-02-03: its strike, -0.004, is not above minus the shift of 0: give the vol with a larger vol_shift`},
		{flat, payer + "strike: -0.004, vol: V, from: 2020-02-04", `on 2020-02-04: its strike, -0.004, is not above minus the shift of 0.003: use Black`},
		{flat, payer + "strike: -0.025, smile: S", "shift of 0.02: give the model a larger smile_shift"},
		{flat, payer + "strike: atm, vol: V", "on 2020-02-05: its forward rate, at most -0.0036"},
		{flat, payer + "strike: atm, offset: -0.002, vol: 0.2, vol_shift: 0.005", "on 2020-02-05: its strike, at most -0.0056"},
		{flat, "type: cap, start: 0y, tenor: 2y, strike: 0.01, vol: 0.2", "on 2020-02-05: its forward rate"},
		{flat, payer + "strike: atm, vol: N", ""},
		{flat, payer + "strike: atm, vol: 0.2, vol_shift: 0.005", ""},
		{flat, payer + "strike: atm, vol: 0.2, until: 2020-02-04", ""},
		{flat, "type: swaption, side: payer, expiry: 2020-01-31, tenor: 1y, strike: -0.004, vol: 0.2", ""},
		{rising, payer + "strike: atm, vol: 0.2", ""}, // the forward is 0.6%
	} {
		_, err := plan.New(rateOptionJob(t, "quotes: zero", c.quotes, c.position), plan.Options{})
		if c.want == "" && err == nil {
			continue
		}
		if c.want == "" || !fault.IsInput(err) || !strings.Contains(err.Error(), c.want) || !strings.Contains(err.Error(), `job.yaml:5: position "it"`) {
			t.Errorf("%s: got %v, want %q", c.position, err, c.want)
		}
	}
}

func TestPlanningRefusesNoForwardThatPricingTakes(t *testing.T) {
	random, refused := rand.New(rand.NewPCG(3, 4)), 0
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	work, err := protocol.MarshalWork(protocol.DatesWorkType, protocol.DatesWork{First: lowRateRow, Count: 1})
	testkit.Check(t, err)
	for range 400 {
		rate, roughness := -random.Float64(), 0.4*random.Float64()*random.Float64()
		var quotes []string
		for range 5 {
			rate += roughness * random.NormFloat64()
			quotes = append(quotes, fmt.Sprintf("%.4f", rate))
		}
		curve := pick("quotes: zero", "quotes: zero, compounding: annual", "quotes: par, frequency: 1", "quotes: par, frequency: 2") +
			", interpolation: " + pick("linear_zero", "linear_discount", "log_linear", "spline")
		position := pick("type: swaption, side: payer, expiry: ", "type: floor, start: ") + pick("3m", "1y", "4y", "12y", "2021-03-01") +
			", tenor: " + pick("1y", "3y") + ", strike: 0.01, vol: 0.2, vol_shift: " + pick("0", "0.003")
		bundle := rateOptionJob(t, curve, strings.Join(quotes, ","), position)
		if shiftcheck.Rows(bundle, lowRateRow, 1, 1) == nil {
			continue
		}
		refused++
		encoded, err := wire.Marshal(bundle)
		testkit.Check(t, err)
		compute, err := worker.Open(encoded)
		testkit.Check(t, err)
		if _, err := compute(t.Context(), work); err == nil || !strings.Contains(err.Error(), "its forward rate") {
			t.Errorf("%s on %s %v was refused, but pricing gives %v", position, curve, quotes, err)
		}
	}
	if refused < 100 {
		t.Errorf("only %d were refused", refused)
	}
}
