package job

import (
	"math"
	"slices"

	"github.com/shortfall-risk/shortfall/internal/fault"
)

// HistoryKeys are the keys of the models that replay past changes, or fit the P&L that those give.
type HistoryKeys struct {
	Weighting    string  `json:"weighting,omitempty" enum:"equal,age,volatility,correlation" doc:"How past changes are brought up to date. Default equal."`
	Smoothing    string  `json:"smoothing,omitempty" enum:"none,gaussian,epanechnikov,triangular,box" doc:"The kernel that spreads each scenario's P&L. Default none."`
	Bandwidth    float64 `json:"bandwidth,omitempty" doc:"The kernel's width, as a multiple of the usual one. Default 1."`
	Volatility   string  `json:"volatility,omitempty" enum:"sample,ewma,garch,gjr" doc:"How the variance is forecast. Default sample; for filtered, garch."`
	RefitEvery   int     `json:"refit_every,omitempty" doc:"Weekdays between fits. Default 1; for short_rate, 20."`
	Tail         string  `json:"tail,omitempty" enum:"pot,gev,hill" doc:"Peaks over a threshold (default), block maxima, or Hill's power law."`
	TailFraction float64 `json:"tail_fraction,omitempty" doc:"The share of the window that lies beyond the threshold. Default 0.1."`
	Block        int     `json:"block,omitempty" doc:"Days in a block of tail: gev. Default: a 25th of the window, from 5 to 21."`
}

// The shortest samples that are fitted.
const (
	leastForGARCH = 100
	leastForShape = 30
	leastForTail  = 10
)

// garchSeconds is the time of a fit for each point of its sample.
const garchSeconds = 5e-7

func init() {
	methods["historical"] = method{
		[]string{"scaling", "quantile", "weighting", "lambda", "smoothing", "bandwidth"}, completeHistorical, historicalNeeds,
	}
	methods["filtered"] = method{[]string{"volatility", "lambda", "refit_every", "paths", "quantile"}, completeFiltered, filteredNeeds}
	methods["parametric"] = method{[]string{"scaling", "volatility", "lambda", "distribution", "dof"}, completeParametric, fittedNeeds}
	methods["extreme_value"] = method{
		[]string{"scaling", "volatility", "lambda", "tail", "tail_fraction", "block"}, completeExtremeValue, fittedNeeds,
	}
}

func completeHistorical(m *Model, given keySet) error {
	setDefault(given, "scaling", &m.Scaling, "overlapping")
	setDefault(given, "quantile", &m.Quantile, "standard")
	setDefault(given, "weighting", &m.Weighting, "equal")
	setDefault(given, "smoothing", &m.Smoothing, "none")
	smoothed := m.Smoothing != "none"
	if smoothed {
		setDefault(given, "bandwidth", &m.Bandwidth, 1)
	}
	switch {
	case smoothed && !(m.Bandwidth >= 0.01 && m.Bandwidth <= 100):
		return keyErrorf("bandwidth", "bandwidth is %g: give a multiple of the usual width from 0.01 to 100", m.Bandwidth)
	case m.Quantile != "standard" && smoothed:
		return keyErrorf("quantile", "quantile: %s reads VaR off single scenarios, which smoothing blurs: drop one of the two", m.Quantile)
	case m.Quantile != "standard" && m.Weighting == "age":
		return keyErrorf("quantile", "quantile: %s needs equal weights, which weighting: age does not give", m.Quantile)
	}
	return firstError(
		given.onlyWith(smoothed, "smoothing", "bandwidth"),
		m.completeLambdaIf(m.Weighting != "equal", "weighting: age, volatility or correlation", given))
}

func (m *Model) completeLambdaIf(used bool, condition string, given keySet) error {
	if used {
		return m.completeLambda(given)
	}
	return given.onlyWith(false, condition, "lambda")
}

// replayNeeds are those of pricing the window's changes over the horizon.
func replayNeeds(m *Model, horizon int) Needs {
	needs := Needs{History: m.Window, Scenarios: m.Window}
	switch m.Scaling {
	case "overlapping":
		needs.History += horizon - 1
	case "non_overlapping":
		needs.History *= horizon
	}
	return needs
}

func historicalNeeds(m *Model, horizon, factors int) Needs {
	needs := replayNeeds(m, horizon)
	needs.Empirical = m.Smoothing == "none"
	changes := float64(needs.History) * float64(factors)
	switch m.Weighting {
	case "volatility":
		needs.FitSeconds = 1e-8 * changes
	case "correlation":
		needs.FitSeconds = (3e-8 + 2e-9*float64(factors)) * changes
	}
	if !needs.Empirical {
		needs.FitSeconds += 1e-6 * float64(m.Window)
	}
	return needs
}

func (m *Model) fitsGARCH() bool { return m.Volatility == "garch" || m.Volatility == "gjr" }

func (m *Model) completeVolatility(given keySet, usual string) error {
	setDefault(given, "volatility", &m.Volatility, usual)
	if m.fitsGARCH() && m.Window < leastForGARCH {
		return keyErrorf("window", "window is %d: volatility: %s needs at least %d days, and does better with 1000", m.Window, m.Volatility, leastForGARCH)
	}
	return m.completeLambdaIf(m.Volatility == "ewma", "volatility: ewma", given)
}

func (m *Model) completeRefit(given keySet, usual int) error {
	const longest = 2520
	setDefault(given, "refit_every", &m.RefitEvery, usual)
	if m.RefitEvery < 1 || m.RefitEvery > longest {
		return keyErrorf("refit_every", "refit_every is %d: give weekdays from 1 to %d", m.RefitEvery, longest)
	}
	return nil
}

// RefitLag is the most calendar rows by which a fit can be older than a forecast that uses it.
// It allows for calendars that have weekends.
func (m *Model) RefitLag() int {
	if m.RefitEvery <= 1 {
		return 0
	}
	return m.RefitEvery - 1 + 2*((m.RefitEvery+4)/5)
}

func completeFiltered(m *Model, given keySet) error {
	setDefault(given, "quantile", &m.Quantile, "standard")
	if err := firstError(m.completeVolatility(given, "garch"), m.completePaths(given, 10_000)); err != nil {
		return err
	}
	switch m.Volatility {
	case "sample":
		return keyErrorf("volatility", "filtered needs a volatility that moves: garch, gjr or ewma; for none, use method: historical")
	case "ewma":
		return given.onlyWith(false, "volatility: garch or gjr", "refit_every")
	}
	return m.completeRefit(given, 1)
}

func filteredNeeds(m *Model, horizon, factors int) Needs {
	changes := float64(m.Window) * float64(factors)
	needs := Needs{History: m.Window + m.RefitLag(), Scenarios: m.Paths, Drawn: true, Empirical: true, FitSeconds: 1e-8 * changes}
	if m.fitsGARCH() {
		needs.FitSeconds += garchSeconds * changes / float64(m.RefitEvery)
	}
	if horizon == 1 { // each date of the window is taken once
		needs.Scenarios, needs.Drawn = m.Window, false
		return needs
	}
	needs.FitSeconds += 2e-9 * float64(horizon) * float64(factors) * float64(min(m.Paths, 100_000))
	return needs
}

func completeParametric(m *Model, given keySet) error {
	setDefault(given, "scaling", &m.Scaling, "overlapping")
	setDefault(given, "distribution", &m.Distribution, "normal")
	laws := []string{"normal", "t", "lognormal", "cornish_fisher"}
	fitsShape := m.Distribution == "cornish_fisher" || m.Distribution == "t" && !given.has("dof")
	switch {
	case !slices.Contains(laws, m.Distribution):
		return keyErrorf("distribution", "parametric has no distribution %q: %s", m.Distribution, fault.Suggest(m.Distribution, laws))
	case given.has("dof") && !(m.Dof > 2 && m.Dof <= 1000):
		return keyErrorf("dof", "dof is %g: give a number above 2, so that the variance exists, and at most 1000", m.Dof)
	case fitsShape && m.Window < leastForShape:
		return keyErrorf("window", "window is %d: fitting the shape of a distribution needs at least %d days", m.Window, leastForShape)
	}
	return firstError(given.onlyWith(m.Distribution == "t", "distribution: t", "dof"), m.completeVolatility(given, "sample"))
}

// ThresholdCount is how many of the window's losses lie beyond the threshold.
func (m *Model) ThresholdCount() int {
	const rounding = 1e-9 // 0.29 * 100 is a hair under 29
	return int(math.Floor(m.TailFraction*float64(m.Window) + rounding))
}

func completeExtremeValue(m *Model, given keySet) error {
	setDefault(given, "scaling", &m.Scaling, "overlapping")
	setDefault(given, "tail", &m.Tail, "pot")
	err := firstError(
		given.onlyWith(m.Tail == "gev", "tail: gev", "block"),
		given.onlyWith(m.Tail != "gev", "tail: pot or hill", "tail_fraction"),
		m.completeVolatility(given, "sample"))
	switch {
	case err != nil:
		return err
	case m.Tail == "gev":
		return m.completeBlocks(given)
	}
	setDefault(given, "tail_fraction", &m.TailFraction, 0.1)
	switch {
	case !(m.TailFraction > 0 && m.TailFraction <= 0.5):
		return keyErrorf("tail_fraction", "tail_fraction is %g: give a share above 0 and at most 0.5, such as 0.1", m.TailFraction)
	case m.ThresholdCount() < leastForTail:
		return keyErrorf("window", "a window of %d with tail_fraction %g leaves %d losses to fit, and a tail needs %d: raise one of the two",
			m.Window, m.TailFraction, m.ThresholdCount(), leastForTail)
	}
	return nil
}

func (m *Model) completeBlocks(given keySet) error {
	setDefault(given, "block", &m.Block, min(max(m.Window/25, 5), 21))
	switch {
	case m.Block < 2:
		return keyErrorf("block", "block is %d: give 2 days or more", m.Block)
	case m.Window/m.Block < leastForTail:
		return keyErrorf("window", "a window of %d holds %d blocks of %d days, and the fit needs %d: lengthen the window or shorten the block",
			m.Window, m.Window/m.Block, m.Block, leastForTail)
	}
	return nil
}

func fittedNeeds(m *Model, horizon, _ int) Needs {
	needs := replayNeeds(m, horizon)
	needs.FitSeconds = 2e-7 * float64(m.Window)
	if m.fitsGARCH() {
		needs.FitSeconds += garchSeconds * float64(m.Window)
	}
	return needs
}
