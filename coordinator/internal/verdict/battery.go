package verdict

import (
	"math"

	"github.com/shortfall-risk/shortfall/internal/optional"
)

// battery is every test, in the order of the results.
var battery = []test{
	{"binomial_z", Coverage, nothingMore, binomialZ, "Is the number of exceptions near the expected one?"},
	{"binomial_exact", Coverage, nothingMore, binomialExact, "How likely is this number of exceptions, exactly?"},
	{"kupiec", Coverage, nothingMore, kupiec, "Is the rate of exceptions the promised one?"},
	{"traffic_light", Coverage, nothingMore, trafficLight, "In which Basel zone are the latest 250 days?"},
	{"time_to_first_failure", Coverage, nothingMore, timeToFirstFailure, "Did the first exception come too soon or too late?"},
	{"independence", Timing, nothingMore, independence, "Does an exception change the odds of one on the next day?"},
	{"conditional_coverage", Timing, nothingMore, conditionalCoverage, "Are the rate and the next day's odds both right?"},
	{"markov", Timing, nothingMore, markov, "Does an exception change the odds over the next 10 days?"},
	{"ljung_box", Timing, nothingMore, ljungBox, "Are exceptions correlated with those of the 5 days before?"},
	{"duration", Timing, nothingMore, duration, "Do exceptions come in bursts, with long calms between?"},
	{"time_between_failures", Timing, nothingMore, timeBetweenFailures, "Is each wait for an exception of a likely length?"},
	{"time_between_failures_mixed", Timing, nothingMore, timeBetweenFailuresMixed, "Are the waits and the rate both right?"},
	{"dynamic_quantile", Timing, nothingMore, dynamicQuantile, "Do recent exceptions or VaR itself predict an exception?"},
	{"dynamic_quantile_logit", Timing, nothingMore, dynamicQuantileLogit, "Do the last day and VaR predict the odds of an exception?"},
	{"quantile_regression", Timing, nothingMore, quantileRegression, "Does the quantile of the loss move one for one with VaR?"},
	{"es_coverage", Shortfall, needsPIT, esCoverage, "Do outcomes fall as deep into the tail as forecast?"},
	{"es_independence", Shortfall, needsPIT, esIndependence, "Do deep losses follow deep losses?"},
	{"es_combined", Shortfall, needsPIT, esCombined, "Are the depth and the timing of tail losses both right?"},
	{"acerbi_szekely_z1", Shortfall, needsES, acerbiSzekelyZ1, "Are exceptions larger on average than ES?"},
	{"acerbi_szekely_z2", Shortfall, needsES, acerbiSzekelyZ2, "Do exceptions add up to more than ES allows?"},
	{"acerbi_szekely_min_bias", Shortfall, needsES, acerbiSzekelyMinBias, "Is ES too low, whatever small error VaR has?"},
	{"mcneil_frey", Shortfall, needsES, mcNeilFrey, "Do exceptions exceed ES, assuming nothing of the tail?"},
	{"beyond_es", Shortfall, needsES, beyondES, "Are too many losses beyond ES?"},
	{"berkowitz_tail", Shortfall, needsPIT, berkowitzTail, "Has the tail the forecast place and width?"},
	{"pit_ks", Distribution, needsPIT, pitKolmogorov, "Does the middle of the distribution fit?"},
	{"pit_cvm", Distribution, needsPIT, pitCramerVonMises, "Does the distribution fit throughout?"},
	{"pit_ad", Distribution, needsPIT, pitAndersonDarling, "Does the distribution fit, above all in its tails?"},
	{"pit_moments", Distribution, needsPIT, pitMoments, "Are the place, width, skew and tails as forecast?"},
	{"pit_independence", Distribution, needsPIT, pitIndependence, "Do recent outcomes predict the next one's side or size?"},
	{"berkowitz", Distribution, needsPIT, berkowitz, "Are the mean, variance and autocorrelation as forecast?"},
}

type test struct {
	name   string
	family Family
	needs  need
	run    func(*sample) finding
	asks   string
}

// need is what a test reads besides P&L and VaR.
type need int

const (
	nothingMore need = iota
	needsES
	needsPIT
)

func (t test) applies(s *sample) bool {
	return (t.needs != needsES || s.es != nil) && (t.needs != needsPIT || s.pit != nil)
}

// finding is what a test computed. A figure that it lacks is NaN.
type finding struct {
	statistic, asymptotic, exact float64
	note                         string

	verdict Verdict // if not the one that the p-value gives
	light   *Light  // if it looked at the latest days alone
}

var none = math.NaN()

func found(statistic, asymptotic, exact float64) finding {
	return finding{statistic: statistic, asymptotic: asymptotic, exact: exact}
}

func cannotSay(why string) finding { return found(none, none, none).uninformative(why) }

func (f finding) uninformative(why string) finding {
	f.verdict, f.note = Uninformative, why
	return f
}

func (f finding) noting(note string) finding {
	f.note = note
	return f
}

func (t test) result(s *sample) Result {
	f := cannotSay("no day has a risk or a P&L")
	if !s.idle || t.family == Coverage {
		f = t.run(s)
	}
	r := Result{
		Test: t.name, Family: t.family, Asks: t.asks, Decides: decides(t.name),
		Observations: s.n, Exceptions: len(s.hits),
		Statistic: Figure(f.statistic), PValue: Figure(f.asymptotic), PValueExact: Figure(f.exact),
		Verdict: f.verdict, Note: f.note,
	}
	if f.light != nil {
		r.Observations, r.Exceptions = f.light.Observations, f.light.Exceptions
	}
	if !r.PValue.Known() {
		r.PValue = r.PValueExact
	}
	switch {
	case r.Verdict != "":
	case !r.P().Known() || !r.Statistic.Known():
		r.Verdict, r.Note = Uninformative, "the statistic is not defined for these days"
		r.PValue, r.PValueExact = optional.Missing(), optional.Missing()
	case r.P() <= Significance:
		r.Verdict = Reject
	case t.family != Distribution && s.expected() < 1:
		r.Verdict, r.Note = Uninformative, "too few days: less than one exception is expected"
	default:
		r.Verdict = Accept
	}
	return r
}
