package engine_test

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/goccy/go-yaml"
	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/shortfall-risk/shortfall/internal/protocol"
	"github.com/shortfall-risk/shortfall/shared/job"
	"github.com/shortfall-risk/shortfall/shared/market"
	"github.com/shortfall-risk/shortfall/shared/sketch"
	"github.com/shortfall-risk/shortfall/shared/wire"
	"github.com/shortfall-risk/shortfall/worker/internal/engine"
	"github.com/shortfall-risk/shortfall/worker/internal/vec"
)

var worldSeed = flag.Uint64("world-seed", 1, "seeds the simulated markets that every model is tried on")

var caseLevels = []float64{0.5, 0.8, 0.95, 0.99}

func TestEveryMethodHasACase(t *testing.T) {
	for _, method := range job.Methods() {
		if !slices.ContainsFunc(modelCases, func(c modelCase) bool { return c.job(t).Models[0].Method == method }) {
			t.Errorf("add a case of %s to modelCases, in a world that meets its assumptions", method)
		}
	}
}

func TestEveryModel(t *testing.T) {
	for _, c := range modelCases {
		t.Run(c.keys, func(t *testing.T) {
			t.Parallel()
			t.Run("is right in its own world", c.testCalibration)
			t.Run("reads only its history", c.testHistory)
			t.Run("is the same for any split", c.testSplits)
			t.Run("survives series that stand still or move as one", c.testDegenerate)
		})
	}
}

func (c modelCase) job(t *testing.T) job.Job {
	t.Helper()
	spec := job.Job{Horizon: max(c.horizon, 1), Confidence: caseLevels, Step: 1, Ageing: true, Seed: 1, Models: []job.Model{{Name: "model"}}}
	var given map[string]any
	keys, err := yaml.YAMLToJSON([]byte("{" + c.keys + "}"))
	err = errors.Join(err, json.Unmarshal(keys, &given), json.Unmarshal(keys, &spec.Models[0]),
		json.Unmarshal([]byte(c.world.portfolios), &spec.Portfolios))
	if err = errors.Join(err, spec.Models[0].Complete(slices.Sorted(maps.Keys(given)))); err != nil {
		t.Fatal(err)
	}
	return spec
}

func (c modelCase) needs(spec *job.Job) job.Needs {
	return spec.Models[0].Needs(spec.Horizon, len(c.world.market.Series))
}

func openEngine(t *testing.T, spec job.Job, data market.Data) *engine.Engine {
	t.Helper()
	e, err := engine.Open(&wire.Bundle{Job: spec, Market: data})
	if err != nil {
		t.Fatal(err)
	}
	return e
}

// runWork does a task as a worker would, through the wire format.
func runWork[Output any](t *testing.T, e *engine.Engine, workType string, work any) (out Output) {
	t.Helper()
	encoded, err := protocol.MarshalWork(workType, work)
	if err == nil {
		encoded, err = e.Run(t.Context(), encoded)
	}
	if err == nil {
		err = wire.Unmarshal(encoded, &out)
	}
	if err != nil {
		t.Fatal(err)
	}
	return out
}

func forecastsFrom(t *testing.T, e *engine.Engine, row, count int) []protocol.Forecast {
	t.Helper()
	return runWork[protocol.Forecasts](t, e, protocol.DatesWorkType, protocol.DatesWork{First: row, Count: count}).Dates
}

// futureLosses draws outcomes from the world's own law, and returns each portfolio's losses, ascending.
func (c modelCase) futureLosses(t *testing.T, e *engine.Engine, row int, now worldState, r *rand.Rand) [][]float64 {
	const blocks = 8
	in, err := e.Input(0, row)
	if err != nil {
		t.Fatal(err)
	}
	losses := make([][]float64, len(in.Book.Portfolios))
	changes, pnl := vec.NewMatrix(len(in.Factors())), vec.NewMatrix(len(losses))
	for range blocks {
		var future worldState
		for lane := range vec.BlockSize {
			future = now
			for range in.Horizon {
				c.world.step(&future, r)
			}
			for i := range changes.Rows() {
				changes.Row(i)[lane] = future.path[i] - now.path[i]
			}
		}
		if err := in.Book.Price(pnl, changes, vec.BlockSize, nil); err != nil {
			t.Fatal(err)
		}
		for i := range losses {
			vec.Affine(pnl.Row(i), -1, pnl.Row(i), 0)
			losses[i] = append(losses[i], pnl.Row(i)...)
		}
	}
	for i := range losses {
		slices.Sort(losses[i])
	}
	return losses
}

func shareAbove(ascending []float64, x float64) float64 {
	below, _ := slices.BinarySearch(ascending, x)
	return 1 - float64(below)/float64(len(ascending))
}

// scores are what independent forecasts of one portfolio got right and wrong.
type scores struct {
	rates          [4][]float64 // by level: the share of the futures beyond VaR
	shortfalls     []float64    // ES at 95% over that of the futures
	pits, pitError []float64    // the error is against the futures' own distribution
}

func (s *scores) add(f *protocol.Forecast, portfolio int, losses []float64) {
	at := portfolio * len(caseLevels)
	for level := range caseLevels {
		s.rates[level] = append(s.rates[level], shareAbove(losses, f.VaR[at+level]))
	}
	s.shortfalls = append(s.shortfalls, f.ES[at+2]/stat.Mean(losses[len(losses)*95/100+1:], nil))
	s.pits = append(s.pits, f.PIT[portfolio])
	s.pitError = append(s.pitError, f.PIT[portfolio]-shareAbove(losses, -f.PnL[portfolio]))
}

// meanIs allows four standard errors, and a bias that is the price of estimating from a finite window.
func meanIs(t *testing.T, what string, sample []float64, want, bias float64) {
	t.Helper()
	mean, deviation := stat.MeanStdDev(sample, nil)
	allowed := 4*deviation/math.Sqrt(float64(len(sample))) + bias
	t.Logf("%s is %.5f; want %.5f within %.5f", what, mean, want, allowed)
	if !(math.Abs(mean-want) <= allowed) {
		t.Fail()
	}
}

func (c modelCase) ownRate(confidence float64, needs job.Needs) float64 {
	switch n := int64(needs.Scenarios); {
	case c.rate != nil:
		return c.rate(1 - confidence)
	case needs.Empirical:
		return float64(sketch.TailCount(n, confidence)+1) / float64(n+1)
	}
	return distuv.UnitNormal.Survival(math.Hypot(1, c.kernel) * distuv.UnitNormal.Quantile(confidence))
}

// testCalibration judges forecasts from windows that share no day, each against a thousand futures.
// That measures an exception rate as well as a backtest of some centuries would.
func (c modelCase) testCalibration(t *testing.T) {
	spec, r := c.job(t), rand.New(rand.NewPCG(*worldSeed, 1))
	needs, dates := c.needs(&spec), c.dates
	if dates == 0 {
		dates = 100
	}
	all := make([]scores, len(spec.Portfolios))
	for date := range dates {
		data, states := c.world.history(needs.History+1+spec.Horizon, r)
		spec.Seed = uint64(date)
		e := openEngine(t, spec, data)
		forecast := forecastsFrom(t, e, needs.History, 1)[0]
		for i, losses := range c.futureLosses(t, e, needs.History, states[needs.History], r) {
			all[i].add(&forecast, i, losses)
		}
	}
	for i, s := range all {
		name := spec.Portfolios[i].Name
		for level, confidence := range caseLevels {
			want := c.ownRate(confidence, needs)
			meanIs(t, fmt.Sprintf("%s: the exception rate at %g", name, confidence), s.rates[level], want, 0.0008+0.01*want)
		}
		meanIs(t, name+": ES over the true one", s.shortfalls, math.Hypot(1, c.kernel), 0.01+4/float64(spec.Models[0].Window))
		meanIs(t, name+": the error of the PIT", s.pitError, 0, 0)
		if spread, most := stat.StdDev(s.pitError, nil), 0.02+0.5/math.Sqrt(float64(spec.Models[0].Window)); !(spread <= most) {
			t.Errorf("%s: the PIT is off by %.4f, want at most %.4f", name, spread, most)
		}
		if distance := distanceFromUniform(s.pits); distance > 2.2 { // Kolmogorov's bound for a chance of 1e-4
			t.Errorf("%s: the PIT is not uniform: Kolmogorov's statistic is %.2f", name, distance)
		}
	}
}

func distanceFromUniform(sample []float64) (distance float64) {
	n := float64(len(sample))
	for i, u := range slices.Sorted(slices.Values(sample)) {
		distance = max(distance, float64(i+1)/n-u, u-float64(i)/n)
	}
	return distance * math.Sqrt(n)
}

func sameForecasts(t *testing.T, what string, got, want any) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmp.AllowUnexported(protocol.Parameter{})); diff != "" {
		t.Errorf("%s changes the forecast:\n%s", what, diff)
	}
}

// testHistory takes away all that comes before the history that the model declares, and changes
// all that comes after its date.
func (c modelCase) testHistory(t *testing.T) {
	const spare = 13
	spec := c.job(t)
	history := c.needs(&spec).History
	row := history + spare
	data, _ := c.world.history(row+1+spec.Horizon, rand.New(rand.NewPCG(*worldSeed, 2)))
	want := forecastsFrom(t, openEngine(t, spec, data), row, 1)[0]

	data.Dates = data.Dates[spare:]
	for i := range data.Series {
		data.Series[i].Values = data.Series[i].Values[spare:]
	}
	sameForecasts(t, "dropping older data", forecastsFrom(t, openEngine(t, spec, data), history, 1)[0], want)

	for _, series := range data.Series {
		later := series.Values[history+1:]
		vec.Affine(later, 1.01, later, 0)
	}
	got := forecastsFrom(t, openEngine(t, spec, data), history, 1)[0]
	if slices.Equal(got.PnL, want.PnL) {
		t.Error("the later data did not change")
	}
	got.PnL, got.PIT = want.PnL, want.PIT
	sameForecasts(t, "later data", got, want)
}

func (c modelCase) testSplits(t *testing.T) {
	const dates = 7
	spec := c.job(t)
	needs := c.needs(&spec)
	data, _ := c.world.history(needs.History+dates+spec.Horizon, rand.New(rand.NewPCG(*worldSeed, 3)))
	e := openEngine(t, spec, data)
	want := forecastsFrom(t, e, needs.History, dates)
	later, earlier := forecastsFrom(t, e, needs.History+3, dates-3), forecastsFrom(t, e, needs.History, 3)
	sameForecasts(t, "splitting the dates", append(earlier, later...), want)
	if !needs.Drawn {
		return
	}
	part := func(first, count int) *protocol.PartialForecast {
		return runWork[*protocol.PartialForecast](t, e, protocol.PathsWorkType, protocol.PathsWork{Row: needs.History, First: first, Count: count})
	}
	merged := part(5, (needs.Scenarios-1)/protocol.PathsPerBlock-4)
	err := errors.Join(merged.Merge(part(0, 1)), merged.Merge(part(1, 4)))
	for portfolio, s := range merged.Sketches {
		err = errors.Join(err, merged.Forecast.SetFromSketch(portfolio, s, &spec.Models[0], spec.Confidence))
	}
	if err != nil {
		t.Fatal(err)
	}
	sameForecasts(t, "splitting the paths", merged.Forecast, want[0])
}

func (c modelCase) testDegenerate(t *testing.T) {
	spec := c.job(t)
	spec.Portfolios = append(spec.Portfolios, job.Portfolio{Name: "empty"})
	row := c.needs(&spec).History
	data, _ := c.world.history(row+1+spec.Horizon, rand.New(rand.NewPCG(*worldSeed, 4)))
	check := func(what string, still bool) {
		f := forecastsFrom(t, openEngine(t, spec, data), row, 1)[0]
		for at, valueAtRisk := range f.VaR {
			portfolio := at / len(caseLevels)
			rounding := 1e-9 * f.Gross[portfolio]
			riskless := still || f.Gross[portfolio] == 0
			if !(f.ES[at] >= valueAtRisk-rounding && f.PIT[portfolio] >= 0 && f.PIT[portfolio] <= 1) || riskless && f.ES[at] > valueAtRisk+rounding {
				t.Errorf("%s: %s has VaR %g, ES %g and PIT %g", what, spec.Portfolios[portfolio].Name, valueAtRisk, f.ES[at], f.PIT[portfolio])
			}
		}
	}
	data.Series[1].Values = slices.Clone(data.Series[0].Values)
	check("two series that are one", false)
	for i, series := range data.Series {
		vec.Fill(series.Values, series.Values[0])
		if last := i == len(data.Series)-1; i == 0 || last {
			check("series that stand still", last)
		}
	}
}
