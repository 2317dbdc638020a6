// Package evaluate turns VaR series into verdicts, result files and a table for
// the terminal. The series are a backtest's, or read from a file made elsewhere.
package evaluate

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/shortfall-risk/shortfall/coordinator/internal/phrase"
	"github.com/shortfall-risk/shortfall/coordinator/internal/plan"
	"github.com/shortfall-risk/shortfall/coordinator/internal/report"
	"github.com/shortfall-risk/shortfall/coordinator/internal/result"
	"github.com/shortfall-risk/shortfall/coordinator/internal/verdict"
)

// document is the summary.json of a backtest or an evaluation.
type document struct {
	result.Summary
	Settings *Settings           `json:"settings,omitempty"` // of a series made elsewhere
	Verdicts *verdict.Assessment `json:"verdicts"`
}

// Publish tests the series of a backtest, whose job is in the summary, and writes
// the tables of what it found, summary.json and report.html.
func Publish(w *result.Writer, summary result.Summary, series []result.Series) (plan.Outcome, error) {
	options := verdict.Options{Horizon: summary.Job.Horizon, Step: summary.Job.Step, Seed: summary.Job.Seed}
	return publish(w, document{Summary: summary}, series, options)
}

func publish(w *result.Writer, doc document, series []result.Series, options verdict.Options, flags ...string) (plan.Outcome, error) {
	doc.Verdicts = verdict.Assess(series, options)
	doc.Verdicts.Notes = append(doc.Verdicts.Notes, sideBySide(doc.Verdicts)...)

	// A sink takes one file at a time, so the page waits in memory for the tables.
	var page bytes.Buffer
	var drawing errgroup.Group
	drawing.Go(func() error { return report.Backtest(&page, doc.Summary, series, doc.Verdicts, flags...) })
	if err := errors.Join(w.Tables(tables(doc.Verdicts, series)...), drawing.Wait()); err != nil {
		return plan.Outcome{}, err
	}
	if err := w.Summary(doc); err != nil {
		return plan.Outcome{}, err
	}
	return outcome(doc.Verdicts, series), w.File(report.File, func(out io.Writer) error {
		_, err := page.WriteTo(out)
		return err
	})
}

// sideBySide sets the traffic light of each actual P&L beside that of the hypothetical one.
func sideBySide(a *verdict.Assessment) (notes []string) {
	type name struct {
		portfolio, model string
		confidence       float64
	}
	actual := map[name]verdict.Light{}
	for at := range levelsOf(a) {
		if portfolio, is := strings.CutSuffix(at.portfolio.Name, actualLabel); is {
			actual[name{portfolio, at.model.Name, at.level.Confidence}] = at.level.Light
		}
		portfolio, is := strings.CutSuffix(at.portfolio.Name, hypotheticalLabel)
		if other, paired := actual[name{portfolio, at.model.Name, at.level.Confidence}]; is && paired {
			own, greater := at.level.Light, other
			if own.Exceptions > other.Exceptions {
				greater = own
			}
			notes = append(notes, fmt.Sprintf("%s, %s at %s, latest %s: actual P&L has %s and hypothetical P&L %d. The Basel rules count the greater: %s.",
				portfolio, at.model.Name, verdict.Percent(at.level.Confidence), phrase.Count(greater.Observations, "day"),
				phrase.Count(other.Exceptions, "exception"), own.Exceptions, greater.Zone))
		}
	}
	return notes
}

func outcome(a *verdict.Assessment, series []result.Series) plan.Outcome {
	out := plan.Outcome{Headline: a.Headline, Rejected: a.Rejected}
	for at := range levelsOf(a) {
		s := series[at.model.Series]
		last := len(s.Dates) - 1
		latest := plan.Latest{
			Date: s.Dates[last].String(), Portfolio: s.Portfolio, Model: s.Model, Confidence: at.level.Confidence,
			VaR: s.Levels[at.index].VaR[last], TrafficLight: string(at.level.Light.Zone),
		}
		if shortfalls := s.Levels[at.index].ES; shortfalls != nil {
			latest.ES = shortfalls[last]
		}
		if days := at.level.Days; len(days) > 0 {
			latest.LastException = days[len(days)-1].Date.String()
		}
		out.Latest = append(out.Latest, latest)
	}
	return out
}
