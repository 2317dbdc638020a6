package verdict

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/shortfall-risk/shortfall/internal/optional"
)

const rule = "Each level is asked three questions: is the number of exceptions right (binomial_exact), " +
	"are they free of clusters (duration), and, where there is an ES, are they no larger than it says (acerbi_szekely_z1)? " +
	"A model is rejected if any p-value is at most 5% divided by the number of questions over all its levels, " +
	"so that a correct model is rejected at most 5% of the time. The other tests explain, and do not decide."

// The tests that answer the three questions.
const (
	countTest      = "binomial_exact"
	clusteringTest = "duration"
	tailTest       = "acerbi_szekely_z1"
	questionsAsked = 3
)

func decides(test string) bool {
	return test == countTest || test == clusteringTest || test == tailTest
}

// Test returns the result of the named test, or nil if the series lacks what it needs.
func (l *Level) Test(name string) *Result {
	for i := range l.Tests {
		if l.Tests[i].Test == name {
			return &l.Tests[i]
		}
	}
	return nil
}

func (l *Level) answer(test string, threshold float64) Answer {
	r := l.Test(test)
	if r == nil {
		return Answer{Verdict: Uninformative, PValue: optional.Missing(), Threshold: optional.Missing()}
	}
	answer := Answer{Accept, test, r.P(), Figure(threshold)}
	if r.Verdict == Uninformative || l.idle {
		answer.Verdict = Uninformative
	} else if answer.PValue <= answer.Threshold {
		answer.Verdict = Reject
	}
	return answer
}

// conclude applies the overall rule.
func (m *Model) conclude() {
	asked := 0
	for _, level := range m.Levels {
		for _, r := range level.Tests {
			if r.Decides {
				asked++
			}
		}
	}
	m.Verdict = Uninformative
	for i := range m.Levels {
		level := &m.Levels[i]
		m.Reasons = append(m.Reasons, level.conclude(Significance/float64(asked))...)
		if level.Verdict != Uninformative && m.Verdict != Reject {
			m.Verdict = level.Verdict
		}
	}
	for _, failure := range []Failure{TooMany, TooFew, Clustering, ThinTail} {
		if slices.ContainsFunc(m.Levels, func(l Level) bool { return slices.Contains(l.Failures, failure) }) {
			m.Failures = append(m.Failures, failure)
		}
	}
	if m.Verdict == Uninformative {
		why := "There are too few days: less than one exception is expected."
		if m.Levels[0].idle {
			why = "No day has a risk or a P&L."
		}
		m.Reasons = []string{why}
	}
}

func (l *Level) conclude(threshold float64) (reasons []string) {
	q := Questions{l.answer(countTest, threshold), l.answer(clusteringTest, threshold), l.answer(tailTest, threshold)}
	l.Questions, l.Verdict = q, Accept
	expected := float64(l.Tested) * tailOf(l.Confidence)
	if expected < 1 || l.idle {
		l.Verdict = Uninformative
	}
	fail := func(failure Failure, answer Answer, format string, args ...any) {
		l.Verdict, l.Failures = Reject, append(l.Failures, failure)
		reasons = append(reasons, fmt.Sprintf("At %s, %s (p = %.2g).", Percent(l.Confidence), fmt.Sprintf(format, args...), answer.PValue))
	}
	if x := l.TestedExceptions; q.Count.Verdict == Reject {
		failure := TooMany
		if float64(x) < expected {
			failure = TooFew
		}
		fail(failure, q.Count, "%d of %d tested days are exceptions, where %.1f are expected", x, l.Tested, expected)
	}
	if q.Timing.Verdict == Reject {
		fail(Clustering, q.Timing, "exceptions come in bursts, with long calms between")
	}
	if q.Tail.Verdict == Reject {
		fail(ThinTail, q.Tail, "the average exception is %.2f times ES", 1-l.Test(tailTest).Statistic)
	}
	return reasons
}

// Percent writes a confidence as people say it: 97.5%.
func Percent(confidence float64) string {
	return strconv.FormatFloat(100*confidence, 'g', 12, 64) + "%"
}
