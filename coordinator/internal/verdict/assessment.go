// Package verdict tests forecasts of VaR and ES against what came of them, and
// says which models to trust. It reads and writes no files.
//
// Throughout, n is the number of days tested, x the number of exceptions among
// them and p = 1 - confidence.
package verdict

import (
	"github.com/shortfall-risk/shortfall/internal/optional"
	"github.com/shortfall-risk/shortfall/shared/market"
)

// Significance is the level of every test, and of the overall verdict.
const Significance = 0.05

// Verdict is what a test, or the overall rule, concludes.
type Verdict string

// The verdicts. The traffic light gives one of the three colours.
const (
	Accept        Verdict = "accept"
	Reject        Verdict = "reject"
	Uninformative Verdict = "uninformative"
	Green         Verdict = "green"
	Amber         Verdict = "amber"
	Red           Verdict = "red"
)

// Failure is a reason to reject a model, in words fit for a sentence.
type Failure string

// The ways to fail.
const (
	TooMany    Failure = "too many exceptions"
	TooFew     Failure = "too few exceptions"
	Clustering Failure = "clustering"
	ThinTail   Failure = "too thin a tail"
)

// Figure is a number that may be missing.
type Figure = optional.Number

// Assessment is all that was found. Its JSON form leaves out the long lists.
type Assessment struct {
	Headline   string      `json:"headline"` // such as "3 of 4 models hold"
	Rejected   bool        `json:"rejected"` // the overall rule rejects some model
	Rule       string      `json:"rule"`     // the overall rule, in plain words
	Notes      []string    `json:"notes,omitempty"`
	Portfolios []Portfolio `json:"portfolios"` // in the order of the series
}

// Portfolio is the verdicts on all models of one portfolio.
type Portfolio struct {
	Name     string  `json:"portfolio"`
	Sentence string  `json:"sentence"`       // which models hold, which is best, and why others fail
	Best     string  `json:"best,omitempty"` // the best-scoring model that holds, if any does
	Models   []Model `json:"models"`         // in the order of the series
	Ranking  []Rank  `json:"-"`              // by level, then best first
}

// Model is the overall verdict on one series.
type Model struct {
	Name     string    `json:"model"`
	Series   int       `json:"-"`       // index into the series that were assessed
	Verdict  Verdict   `json:"verdict"` // Accept, Reject or Uninformative
	Failures []Failure `json:"failures,omitempty"`
	Reasons  []string  `json:"reasons,omitempty"` // sentences with the figures behind the verdict
	Rank     int       `json:"rank"`              // by score over all levels; 1 is best
	Levels   []Level   `json:"levels"`            // as in the series
}

// Level is what was found for one series at one confidence.
type Level struct {
	Confidence       float64   `json:"confidence"`
	Verdict          Verdict   `json:"verdict"` // this level's part in the model's verdict
	Failures         []Failure `json:"failures,omitempty"`
	Tally                      // of all forecasts, overlapping ones too
	Tested           int       `json:"tested"` // days that the tests used
	TestedExceptions int       `json:"tested_exceptions"`
	Light            Light     `json:"traffic_light"`
	Questions        Questions `json:"questions"`

	Tests   []Result    `json:"-"`
	Days    []Exception `json:"-"` // by date
	Years   []Year      `json:"-"`
	Rolling Rolling     `json:"-"`

	idle bool // nothing was at risk and nothing happened
}

// Tally counts exceptions over some forecasts.
type Tally struct {
	Observations int     `json:"observations"`
	Exceptions   int     `json:"exceptions"`
	Expected     float64 `json:"expected"`
	BeyondES     Figure  `json:"beyond_es"` // days with a loss above ES
}

// Rate is the share of days with an exception.
func (t Tally) Rate() float64 { return float64(t.Exceptions) / float64(t.Observations) }

// Questions are the three that the overall rule asks.
type Questions struct {
	Count  Answer `json:"count"`
	Timing Answer `json:"timing"`
	Tail   Answer `json:"tail"`
}

// Answer is the deciding test of one question at one level.
type Answer struct {
	Verdict   Verdict `json:"verdict"`
	Test      string  `json:"test,omitempty"`
	PValue    Figure  `json:"p_value"`
	Threshold Figure  `json:"threshold"` // a p-value at or below it rejects
}

// Light is the Basel traffic light over at most 250 days.
type Light struct {
	Zone         Verdict `json:"zone"`
	Observations int     `json:"observations"`
	Exceptions   int     `json:"exceptions"`
	// The capital multipliers exist only for 250 days at 99%.
	Multiplier1996 Figure `json:"multiplier_1996"`
	Multiplier2019 Figure `json:"multiplier_2019"`
}

// Family is what a test looks at, in words fit for a heading.
type Family string

// The families, in the order of the results.
const (
	Coverage     Family = "Number of exceptions"
	Timing       Family = "Timing of exceptions"
	Shortfall    Family = "Size of exceptions"
	Distribution Family = "Whole distribution"
)

// Result is the outcome of one test. A test of the whole distribution gives
// the same one at every level.
type Result struct {
	Test                     string
	Family                   Family
	Asks                     string // what the test asks, as a plain question
	Decides                  bool   // the overall rule uses it
	Observations, Exceptions int
	Statistic                Figure
	PValue                   Figure // asymptotic; PValueExact again if the test has no such law
	PValueExact              Figure // exact or simulated; missing where the asymptotic one is good
	Verdict                  Verdict
	Note                     string // why it is uninformative, or what it estimated
}

// P returns the p-value that the verdict uses.
func (r Result) P() Figure {
	if r.PValueExact.Known() {
		return r.PValueExact
	}
	return r.PValue
}

// Exception is a day with a loss above VaR.
type Exception struct {
	Row       int // index into the series
	Date      market.Date
	Loss, VaR float64
	ES, PIT   Figure
	ToVaR     Figure // loss / VaR, if VaR is positive
	ToES      Figure // loss / ES, if ES is positive
	Gap       int    // forecasts since the previous exception; 0 for the first
	Tested    bool   // false if the tests skipped the day
}

// Year is the forecasts dated in one calendar year.
type Year struct {
	Year int
	Tally
	PValue     Figure  // exact binomial, two-sided, on the year's tested days
	Zone       Verdict // of the traffic light on those days; empty if there are none
	MeanVaR    float64
	WorstToVaR Figure // the largest loss / VaR among the exceptions
}

// Rolling counts exceptions over a moving window of all forecasts.
// Element i is for the window that ends on row i + Window - 1 of the series.
type Rolling struct {
	Window     int // 250, or the whole series if it is shorter
	Exceptions []int16
	BeyondES   []int16 // nil without ES
	// AmberFrom and RedFrom are the counts at which the zones start. They are 0
	// where forecasts overlap, as the zones do not hold for those.
	AmberFrom, RedFrom int
}

// Rank is one model's place among those of a portfolio at one level. Scores are
// means over the tested days that all models share, and lower is better.
type Rank struct {
	Model        string
	Confidence   float64
	Rank         int
	Observations int
	RankedBy     string // "fissler_ziegel", or "quantile" if some model lacks a usable ES

	Quantile, Lopez, FisslerZiegel Figure

	// Against the model ranked first; missing for that one. Positive is worse.
	DieboldMariano, DieboldMarianoP Figure
	Sign, SignP                     Figure

	SetP  Figure // p-value of the model confidence set
	InSet bool   // cannot be told from the best, at 95%
}
