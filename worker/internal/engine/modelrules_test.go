package engine_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/shortfall-risk/shortfall/internal/fault"
	"github.com/shortfall-risk/shortfall/internal/protocol"
	"github.com/shortfall-risk/shortfall/shared/market"
	"github.com/shortfall-risk/shortfall/worker/internal/model"
	"github.com/shortfall-risk/shortfall/worker/internal/vec"
)

// firstInput is the input of the case's first forecast, after edit, if any, has changed the market.
func (c modelCase) firstInput(t *testing.T, edit func(*market.Data)) *model.Input {
	t.Helper()
	spec := c.job(t)
	row := c.needs(&spec).History
	data, _ := c.world.history(row+1, rand.New(rand.NewPCG(1, 5)))
	if edit != nil {
		edit(&data)
	}
	in, err := openEngine(t, spec, data).Input(0, row)
	if err != nil {
		t.Fatal(err)
	}
	return in
}

func fitModel(t *testing.T, in *model.Input) *model.Forecast {
	t.Helper()
	f, err := model.Fit(in)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// scenarioChanges returns every scenario's change of each factor.
func scenarioChanges(t *testing.T, in *model.Input) [][]float64 {
	t.Helper()
	s := fitModel(t, in).Simulations[0]
	changes := make([][]float64, s.Factors)
	err := s.Run(t.Context(), 0, s.Blocks(), nil, func(b *model.Block) error {
		for i := range changes {
			changes[i] = append(changes[i], b.Changes.Row(i)[:b.Lanes]...)
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return changes
}

func closeTo(t *testing.T, what string, got, want, relative float64) {
	t.Helper()
	if !(math.Abs(got-want) <= relative*math.Abs(want)) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

// The definitions, with a covariance matrix for each day and a Cholesky root of each.
func TestRescaledHistoryMatchesItsDefinition(t *testing.T) {
	const window, horizon, lambda, n = 150, 2, 0.9, 3
	c := modelCase{keys: "method: historical, window: 150, lambda: 0.9, weighting: volatility", horizon: horizon, world: studentWorld}
	in := c.firstInput(t, nil)
	daily := mat.NewDense(n, window+horizon-1, slices.Concat(in.DailyChanges(window+horizon-1)...))
	var covariance mat.SymDense
	covariance.SymOuterK(1.0/(window+horizon-1), daily)
	root := func() (l mat.TriDense) {
		var cholesky mat.Cholesky
		cholesky.Factorize(&covariance)
		cholesky.LTo(&l)
		return l
	}
	standard, quotients := mat.NewDense(n, window, nil), mat.NewDense(n, window, nil)
	for day := range window + horizon - 1 {
		if day < window {
			var change mat.VecDense
			change.AddVec(daily.ColView(day), daily.ColView(day+1))
			then := root()
			if err := quotients.ColView(day).(*mat.VecDense).SolveVec(&then, &change); err != nil {
				t.Fatal(err)
			}
			for i := range n {
				standard.Set(i, day, change.AtVec(i)/math.Sqrt(covariance.At(i, i)))
			}
		}
		covariance.ScaleSym(lambda, &covariance)
		covariance.SymRankOne(&covariance, 1-lambda, daily.ColView(day))
	}
	for i := range n {
		row := quotients.RawRowView(i)
		vec.Affine(row, mat.Norm(standard.RowView(i), 2)/mat.Norm(quotients.RowView(i), 2), row, 0)
	}
	var correlated mat.Dense
	today := root()
	correlated.Mul(&today, quotients)

	byVolatility := scenarioChanges(t, in)
	in.Spec.Weighting = "correlation"
	for i, byCorrelation := range scenarioChanges(t, in) {
		for day := range window {
			closeTo(t, "by volatility", byVolatility[i][day], standard.At(i, day)*math.Sqrt(covariance.At(i, i)), 1e-10)
			closeTo(t, "by correlation", byCorrelation[day], correlated.At(i, day), 1e-8)
		}
	}
}

func TestCorrelationWeightsHoldWithMoreFactorsThanDays(t *testing.T) {
	for _, extra := range []int{40, 120} {
		c := modelCase{keys: "method: historical, window: 100, weighting: correlation", world: normalWorld}
		in := c.firstInput(t, func(data *market.Data) {
			for i := range extra {
				other, _ := normalWorld.history(len(data.Dates), rand.New(rand.NewPCG(uint64(i), 6)))
				other.Series[0].Name = fmt.Sprint("extra", i)
				data.Series = append(data.Series, other.Series[0])
			}
			twin := data.Series[extra]
			twin.Name = "twin"
			data.Series = append(data.Series, twin)
		})
		changes := scenarioChanges(t, in)
		in.Spec.Weighting = "volatility"
		want := stat.StdDev(slices.Concat(scenarioChanges(t, in)...), nil)
		closeTo(t, "the deviation", stat.StdDev(slices.Concat(changes...), nil), want, 0.1)
		for day, change := range changes[extra] {
			closeTo(t, "a twin's change", changes[len(changes)-1][day], change, 1e-6)
		}
	}
}

func TestCorrelationWeightsKeepABrokenPegToItself(t *testing.T) {
	c := modelCase{keys: "method: historical, window: 250, weighting: correlation", world: normalWorld}
	in := c.firstInput(t, func(data *market.Data) {
		peg := data.Series[0]
		peg.Name, peg.Values = "peg", slices.Repeat([]float64{1}, len(data.Dates))
		for row := 240; row < len(peg.Values); row++ {
			peg.Values[row] = 1.01
		}
		data.Series = append([]market.Series{peg}, data.Series...)
	})
	changes := scenarioChanges(t, in)
	in.Spec.Weighting = "volatility"
	for factor, want := range scenarioChanges(t, in) {
		closeTo(t, fmt.Sprint("the deviation of factor ", factor), stat.StdDev(changes[factor], nil), stat.StdDev(want, nil), 0.2)
	}
}

func TestLawsAgreeWithThemselves(t *testing.T) {
	short := stockWorld(strings.Replace(oneStock, "100", "-100", 1), wildShocks)
	for _, c := range []modelCase{
		{keys: "method: historical, smoothing: gaussian, weighting: age, lambda: 0.99", world: studentWorld},
		{keys: "method: historical, smoothing: epanechnikov, bandwidth: 3", world: studentWorld},
		{keys: "method: historical, smoothing: triangular, weighting: volatility, bandwidth: 3", world: studentWorld},
		{keys: "method: historical, smoothing: box, bandwidth: 3", world: studentWorld},
		{keys: "method: parametric, distribution: t", world: studentWorld},
		{keys: "method: parametric, distribution: lognormal", world: stockWorld(oneStock, wildShocks)},
		{keys: "method: parametric, distribution: lognormal", world: short},
		{keys: "method: parametric, distribution: cornish_fisher", world: studentWorld},
		{keys: "method: extreme_value, window: 1000, volatility: ewma", world: studentWorld},
		{keys: "method: extreme_value, window: 1000, tail: hill", world: studentWorld},
		{keys: "method: extreme_value, window: 1000, tail: gev", world: studentWorld},
	} {
		law := fitModel(t, c.firstInput(t, nil)).Laws[0]
		for _, p := range []float64{0.3, 0.025} {
			valueAtRisk, shortfall := law.Tail(1 - p)
			closeTo(t, c.keys+": the probability of VaR", law.CDF(-valueAtRisk, 0), p, 0.002/p)
			mean := quad.Fixed(func(u float64) float64 {
				quantile, _ := law.Tail(1 - p*u*u*u)
				return 3 * u * u * quantile
			}, 0, 1, 60, nil, 0)
			closeTo(t, c.keys+": ES", shortfall, mean, 0.005)
		}
	}
}

func TestANarrowKernelGivesPlainHistory(t *testing.T) {
	data, _ := studentWorld.history(252, rand.New(rand.NewPCG(1, 7)))
	forecast := func(keys string) protocol.Forecast {
		return forecastsFrom(t, openEngine(t, modelCase{keys: keys, world: studentWorld}.job(t), data), 250, 1)[0]
	}
	plain, smoothed := forecast("method: historical"), forecast("method: historical, smoothing: box, bandwidth: 0.01")
	for i := 1; i < len(caseLevels); i++ {
		closeTo(t, "VaR", smoothed.VaR[i], plain.VaR[i], 0.01)
		closeTo(t, "ES", smoothed.ES[i], plain.ES[i], 0.001)
	}
}

// jumps leaves the first series flat but for the given changes, the first on row 1.
func jumps(changes ...float64) func(*market.Data) {
	return func(data *market.Data) {
		values := data.Series[0].Values
		for row := 1; row < len(values); row++ {
			values[row] = values[row-1]
			if row <= len(changes) {
				values[row] *= math.Exp(changes[row-1])
			}
		}
	}
}

func TestFitsThatFailFallBackWithANote(t *testing.T) {
	single, cir := stockWorld(oneStock, normalShocks), shortRateWorld(true, fastCIR, slowCIR)
	hedged := stockWorld(strings.Replace(stocks, "-60", "-100", 1), normalShocks)
	var doubling []float64
	for i := range 25 {
		doubling = append(doubling, -1e-8*math.Pow(2, float64(i)))
	}
	lower := func(data *market.Data) {
		for _, series := range data.Series {
			vec.Affine(series.Values, 1, series.Values, -0.1)
		}
	}
	flatten := func(data *market.Data) {
		for _, series := range data.Series {
			vec.Fill(series.Values, 0.03)
		}
	}
	for _, c := range []struct {
		keys  string
		world *world
		edit  func(*market.Data)
		want  string
	}{
		{"method: filtered", single, jumps(), "garch fits of S0 that fell back to ewma with lambda 0.94 (the sample does not vary)"},
		{"method: parametric, distribution: cornish_fisher", single, jumps(-0.1), "fell back to normal (skewness and kurtosis"},
		{"method: parametric, distribution: lognormal", hedged, nil, "portfolio spread that fell back to normal"},
		{"method: extreme_value", single, jumps(doubling...), "ES is infinite"},
		{"method: extreme_value, tail: hill", single, jumps(-0.1), "the window's own losses (the threshold is not a loss)"},
		{"method: historical, weighting: volatility", single, jumps(append(make([]float64, 200), 0.1)...), "S0 jumps"},
		{"method: short_rate, model: cir", cir, lower, "fell back to vasicek (a yield is negative)"},
		{"method: short_rate", cir, flatten, "drawing the window's own days"},
	} {
		notes := protocol.NotesOf(fitModel(t, modelCase{keys: c.keys, world: c.world}.firstInput(t, c.edit)).Notes)
		if !slices.ContainsFunc(notes, func(n protocol.Note) bool { return strings.Contains(n.Text, c.want) }) {
			t.Errorf("%s: got the notes %v, want one with %q", c.keys, notes, c.want)
		}
	}
}

func TestShortRateWarnsOfAVolatilityUnlikeTheWindows(t *testing.T) {
	c := modelCase{keys: "method: short_rate, factors: 1, refit_every: 1", world: shortRateWorld(false, fastVasicek)}
	if notes := fitModel(t, c.firstInput(t, nil)).Notes; len(notes) > 0 {
		t.Errorf("in its own world: got the notes %v", notes)
	}
	notes := protocol.NotesOf(fitModel(t, c.firstInput(t, func(data *market.Data) {
		r := rand.New(rand.NewPCG(1, 9))
		for row := range data.Dates {
			data.Series[3].Values[row] += 0.01 * r.NormFloat64()
		}
	})).Notes)
	if len(notes) != 1 || !strings.Contains(notes[0].Text, "under half") {
		t.Errorf("with moves that no factor explains: got the notes %v", notes)
	}
}

func TestRefitsFallOnTheSameWeekdayOnAnyCalendar(t *testing.T) {
	const dates = 21
	c := modelCase{keys: "method: filtered, window: 500, refit_every: 5", world: singleGJR}
	spec := c.job(t)
	history := c.needs(&spec).History
	for _, everyDay := range []bool{false, true} {
		data, _ := c.world.history(history+dates+1, rand.New(rand.NewPCG(1, 8)))
		for row := 1; everyDay && row < len(data.Dates); row++ {
			data.Dates[row] = data.Dates[row-1] + 1
		}
		forecasts := forecastsFrom(t, openEngine(t, spec, data), history, dates)
		for i, f := range forecasts[1:] {
			refitted := f.Parameters[0] != forecasts[i].Parameters[0]
			if day := f.Date.Time().Weekday(); refitted != (day == time.Monday) {
				t.Errorf("%s %s: refitted is %v", day, f.Date, refitted)
			}
		}
	}
}

// The first par quote is the first forward, so its scenarios must be lognormal without drift.
func TestLiborMarketForwardsAreLognormal(t *testing.T) {
	const shift, horizon = 0.02, 400
	c := modelCase{keys: "method: libor_market, lambda: 1, shift: 0.02, paths: 50000", horizon: horizon, world: forwardWorld(0.01, shift)}
	in := c.firstInput(t, nil)
	past := in.Factors()[0].Values
	var variance float64
	for row := range in.Row {
		change := math.Log((past[row+1] + shift) / (past[row] + shift))
		variance += horizon * change * change / float64(in.Row)
	}
	ratios := scenarioChanges(t, in)[0]
	vec.Affine(ratios, 1/(past[in.Row]+shift), ratios, 1)
	closeTo(t, "the mean", stat.Mean(ratios, nil), 1, 0.004)
	vec.Log(ratios, ratios)
	closeTo(t, "the variance of the log", stat.Variance(ratios, nil), variance, 0.025)
	closeTo(t, "1 + the skewness of the log", 1+stat.Skew(ratios, nil), 1, 0.05)
}

func TestLiborMarketNamesTheShiftThatNegativeRatesNeed(t *testing.T) {
	_, err := model.Fit(modelCase{keys: "method: libor_market", world: forwardWorld(-0.005, 0.02)}.firstInput(t, nil))
	if !fault.IsInput(err) || !strings.Contains(err.Error(), "a shift such as 0.02") {
		t.Errorf("got %v", err)
	}
}

func TestTermStructureModelsMoveRelativeQuotesAsAbsoluteOnes(t *testing.T) {
	const shift = 0.01
	for _, c := range []modelCase{
		{keys: "method: libor_market, paths: 100", world: forwardWorld(0.03, 0)},
		{keys: "method: short_rate, factors: 1, paths: 100", world: shortRateWorld(true, fastCIR)},
	} {
		absolute := scenarioChanges(t, c.firstInput(t, nil))[2]
		in := c.firstInput(t, func(data *market.Data) { data.Series[2].Relative, data.Series[2].Shift = true, shift })
		for i, change := range scenarioChanges(t, in)[2] {
			closeTo(t, c.keys, (in.Factors()[2].Values[in.Row]+shift)*math.Expm1(change), absolute[i], 1e-8)
		}
	}
}
