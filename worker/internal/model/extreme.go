package model

import (
	"errors"
	"sort"

	"github.com/shortfall-risk/shortfall/worker/internal/fit"
)

func init() {
	methods["extreme_value"] = func(in *Input, out *Forecast) error { return fitEach(in, out, replay(in), pnlFit.extremeValue) }
}

var errNoTailMean = errors.New("the tail's shape is 1 or more, so that ES is infinite")

func (p pnlFit) extremeValue() Law {
	sample, deviation := p.pnl, 1.0
	if p.in.Spec.Volatility != "sample" {
		sample, _, deviation = p.standardise(p.pnl)
		p.out.noteJumps(p.subject(), sample, 1)
	}
	scenarios := sampleLawOf(sample)
	law, err := p.fitTail(negated(sample))
	law.body = scenarios[sort.Search(len(scenarios), func(i int) bool { return scenarios[i] <= law.threshold }):]
	if err == nil && len(law.body) == 0 {
		err = fit.ErrNoOptimum
	}
	if err != nil {
		p.out.noteFallback(p.in.Spec.Tail, p.subject(), err, "the window's own losses")
		return rescaledLaw{scenarios, 0, deviation}
	}
	return rescaledLaw{law, 0, deviation}
}

// fitTail returns a law that still lacks its body.
func (p pnlFit) fitTail(losses []float64) (law splicedLaw, err error) {
	var shape, scale float64
	if p.in.Spec.Tail == "gev" {
		g, err := fit.BlockMaxima(losses, p.in.Spec.Block)
		if err != nil {
			return law, err
		}
		// Few blocks have a maximum below the loss that is exceeded twice a block.
		law.tail, law.share, shape, scale = g, min(max(2/float64(g.Block), 0.1), 0.5), g.Shape, g.Scale
		law.threshold, _ = g.Upper(law.share)
		p.report("location", g.Location)
	} else {
		estimate := fit.PeaksOverThreshold
		if p.in.Spec.Tail == "hill" {
			estimate = fit.Hill
		}
		g, err := estimate(losses, p.in.Spec.ThresholdCount())
		if err != nil {
			return law, err
		}
		law.tail, law.share, law.threshold, shape, scale = g, g.Share, g.Threshold, g.Shape, g.Scale
		p.report("threshold", g.Threshold)
	}
	p.report("scale", scale)
	p.report("shape", shape)
	if shape >= 1 {
		return law, errNoTailMean
	}
	return law, nil
}

// splicedLaw is a fitted tail above a threshold, and the sample's own losses up to it.
type splicedLaw struct {
	tail             lossShape
	share, threshold float64
	body             sampleLaw
}

func (l splicedLaw) Tail(confidence float64) (valueAtRisk, shortfall float64) {
	p := 1 - confidence
	valueAtRisk, shortfall = l.tail.Upper(min(p, l.share))
	if rest := p - l.share; rest > 1e-12 {
		quantile, mean := l.body.Tail(confidence / (1 - l.share))
		return quantile, (l.share*shortfall + rest*mean) / p
	}
	return valueAtRisk, shortfall
}

func (l splicedLaw) CDF(pnl, tolerance float64) float64 {
	if -pnl > l.threshold+tolerance {
		return l.tail.Survival(-pnl)
	}
	return l.share + (1-l.share)*l.body.CDF(pnl, tolerance)
}
