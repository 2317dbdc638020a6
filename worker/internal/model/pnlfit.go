package model

import (
	"context"
	"fmt"
	"slices"
	"sort"

	"github.com/shortfall-risk/shortfall/internal/protocol"
	"github.com/shortfall-risk/shortfall/shared/sketch"
)

// pnlFit is the fit of a law to the P&L that the window gives one portfolio.
type pnlFit struct {
	in               *Input
	out              *Forecast
	name             string
	value, tolerance float64
	pnl              []float64 // the oldest first
}

// fitEach prices a simulation, and fits a law to each portfolio's P&L. One whose P&L does not
// vary, but for rounding, needs no fit.
func fitEach(in *Input, out *Forecast, s *Simulation, law func(pnlFit) Law) error {
	samples, err := s.PnL(context.Background(), s.Blocks(), out.Notes)
	if err != nil {
		return err
	}
	out.Laws = make([]Law, len(samples))
	for i, pnl := range samples {
		portfolio := &in.Book.Portfolios[i]
		value, gross := portfolio.Value()
		p := pnlFit{in, out, portfolio.Name, value, protocol.Rounding * gross, pnl}
		if slices.Max(pnl)-slices.Min(pnl) <= p.tolerance {
			out.Laws[i] = sampleLawOf(pnl)
		} else {
			out.Laws[i] = law(p)
		}
	}
	return nil
}

func (p pnlFit) report(name string, value float64) { p.out.report(p.name, "", name, value) }

func (p pnlFit) subject() string { return "portfolio " + p.name }

// noteFallback counts a fit that failed, with the reason and the rule that took its place.
func (f *Forecast) noteFallback(what, subject string, reason error, instead string) {
	f.Notes.Add(fmt.Sprintf("%s fits of %s that fell back to %s (%v)", what, subject, instead, reason), 1)
}

// negated turns P&L into losses, and back.
func negated(sample []float64) []float64 {
	out := make([]float64, len(sample))
	for i, x := range sample {
		out[i] = 0 - x // never -0
	}
	return out
}

// sampleLaw is equally likely losses, the worst first. It is read as scenarios are.
type sampleLaw []float64

func sampleLawOf(pnl []float64) sampleLaw {
	return negated(slices.Sorted(slices.Values(pnl)))
}

func (l sampleLaw) Tail(confidence float64) (valueAtRisk, shortfall float64) {
	k := min(int(sketch.TailCount(int64(len(l)), confidence)), len(l)-1)
	var excess float64
	for _, loss := range l[:k] {
		excess += loss - l[k]
	}
	return l[k], l[k] + excess/(float64(len(l))*(1-confidence))
}

func (l sampleLaw) CDF(pnl, tolerance float64) float64 {
	worse := sort.Search(len(l), func(i int) bool { return l[i] <= -pnl+tolerance })
	notBetter := sort.Search(len(l), func(i int) bool { return l[i] < -pnl-tolerance })
	return rankShare(float64(worse+notBetter)/2, len(l))
}

// rankShare is the PIT of an outcome that so many of n scenarios are worse than.
func rankShare(worse float64, n int) float64 { return (worse + 0.5) / float64(n+1) }

// rescaledLaw is that of mean + deviation times the P&L of another.
type rescaledLaw struct {
	standard        Law
	mean, deviation float64
}

func (l rescaledLaw) Tail(confidence float64) (valueAtRisk, shortfall float64) {
	valueAtRisk, shortfall = l.standard.Tail(confidence)
	return l.deviation*valueAtRisk - l.mean, l.deviation*shortfall - l.mean
}

func (l rescaledLaw) CDF(pnl, tolerance float64) float64 {
	if l.deviation == 0 {
		return sampleLaw{-l.mean}.CDF(pnl, tolerance)
	}
	return l.standard.CDF((pnl-l.mean)/l.deviation, tolerance/l.deviation)
}
