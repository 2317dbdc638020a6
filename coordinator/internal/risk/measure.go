package risk

import (
	"fmt"
	"iter"
	"math"

	"github.com/shortfall-risk/shortfall/internal/estimate"
	"github.com/shortfall-risk/shortfall/internal/protocol"
	"github.com/shortfall-risk/shortfall/internal/riskwork"
	"github.com/shortfall-risk/shortfall/shared/sketch"
)

// measured is the record of a model's first pass.
type measured struct {
	Subjects   []reading
	Parameters []protocol.Parameter
	Notes      []protocol.Note
}

// reading is what the first pass says of one subject.
type reading struct {
	riskwork.Distribution       // without the sketch
	Scenarios             int64 // 0 for a closed form
	Guided                bool  // by importance sampling
	Histogram             histogram
	// Query has bandsALevel bands for each level, and Recipes tell how to read their sums.
	Query   riskwork.TailQuery
	Recipes []recipe
}

// The bands of a level.
const (
	aboveBand  = iota // losses beyond the threshold of ES
	atBand            // those equal to it
	nearBand          // those that stand for VaR
	besideBand        // the next loss down, for a VaR that lies between two
	bandsALevel
)

type recipe struct {
	Tail   float64 // the weight that ES is the mean of
	Beside float64 // the share of besideBand in VaR
}

func (p *riskPlan) measure(m *modelPlan, losses *riskwork.Losses) (*measured, error) {
	if len(losses.Subjects) != len(p.subjects) {
		return nil, fmt.Errorf("%d distributions came in place of %d", len(losses.Subjects), len(p.subjects))
	}
	out := &measured{Parameters: losses.Parameters, Notes: losses.Notes}
	for _, distribution := range losses.Subjects {
		r := reading{Distribution: distribution}
		if s := r.Sketch; s != nil {
			r.Sketch = nil
			if err := p.readSketch(m, s, &r); err != nil {
				return nil, err
			}
		}
		out.Subjects = append(out.Subjects, r)
	}
	return out, nil
}

func (p *riskPlan) readSketch(m *modelPlan, s *sketch.Sketch, r *reading) error {
	settings := p.spec.RiskSettings()
	r.Scenarios, r.Guided = s.Count, m.size.Drawn && s.Layout.Unit > 1
	for level, confidence := range p.spec.Confidence {
		valueAtRisk, shortfall, err := s.Tail(confidence, m.spec.Quantile) // refuses a sketch that lacks any path
		if err != nil {
			return err
		}
		r.Measures = append(r.Measures, riskwork.Measure{VaR: valueAtRisk, ES: shortfall})
		r.addBands(s, m, confidence, valueAtRisk)
		if !r.Guided {
			r.Bounds = append(r.Bounds, riskwork.BoundsOf(level, "var", riskwork.ByOrderStatistics,
				r.orderInterval(s, confidence, valueAtRisk, settings.Interval)))
		}
	}
	r.Spectral = riskwork.Number(estimate.Spectral(atoms(s), settings.SpectralGamma))
	r.Histogram = histogramOf(s)
	rank := 0
	for loss := range s.Worst() {
		if r.Query.WorstFrom, rank = loss, rank+1; rank == settings.Worst {
			break
		}
	}
	return nil
}

func (r *reading) orderInterval(s *sketch.Sketch, confidence, valueAtRisk, level float64) estimate.Interval {
	n, rank := float64(s.Count), float64(sketch.TailCount(s.Count, confidence)+1)
	if r.Independent > 0 && r.Independent != n {
		n, rank = r.Independent, min(r.Independent*(1-confidence)+1, r.Independent)
	}
	ofLow, ofHigh := estimate.OrderTails(rank, n, level)
	around := widened(quantile(s, ofLow), quantile(s, ofHigh), s)
	return estimate.Between(around.Low, valueAtRisk, around.High)
}

// widened allows for losses so deep in a sketch that only their buckets are known.
func widened(low, high float64, s *sketch.Sketch) riskwork.Band {
	const halfABucket = 1.0 / (1 << 14)
	if len(s.Buckets.Losses) == 0 {
		return riskwork.Band{Low: low, High: high}
	}
	return riskwork.Band{Low: low - halfABucket*math.Abs(low), High: high + halfABucket*math.Abs(high)}
}

// quantile is the loss with a given weight above it, or the least that the sketch holds.
func quantile(s *sketch.Sketch, tail float64) (found float64) {
	above := uint64(max(tail, 0) * float64(s.Layout.Scenarios) * float64(s.Layout.Unit))
	for loss, weight := range s.Worst() {
		if found = loss; weight > above {
			break
		}
		above -= weight
	}
	return found
}

// neighbourhood is the weight on each side of VaR whose paths stand for it.
// Its count grows more slowly than the tail's, so that both noise and bias vanish.
func neighbourhood(tail, n float64) float64 {
	count := n * tail
	return max(min(count/4, math.Sqrt(count*math.Sqrt(count))), 1) / n
}

func (r *reading) addBands(s *sketch.Sketch, m *modelPlan, confidence, valueAtRisk float64) {
	n, threshold, how := float64(s.Count), valueAtRisk, recipe{Tail: 1 - confidence}
	switch m.spec.Quantile {
	case "worst_k":
		how.Tail = float64(sketch.TailCount(s.Count, confidence)) / n
	case "linear":
		threshold, _, _ = s.Tail(confidence, "standard")
	}
	var bands [bandsALevel]riskwork.Band
	bands[aboveBand] = riskwork.Band{Low: math.Nextafter(threshold, math.Inf(1)), High: math.Inf(1)}
	bands[atBand] = riskwork.Band{Low: threshold, High: threshold}
	bands[besideBand] = riskwork.Band{Low: math.Inf(1)}
	if m.size.Drawn {
		reach := neighbourhood(how.Tail, n)
		bands[nearBand] = widened(quantile(s, how.Tail+reach), quantile(s, how.Tail-reach), s)
	} else {
		upper, lower := bracket(s, valueAtRisk)
		if bands[nearBand] = (riskwork.Band{Low: upper, High: upper}); lower < upper {
			bands[besideBand], how.Beside = riskwork.Band{Low: lower, High: lower}, (upper-valueAtRisk)/(upper-lower)
		}
	}
	r.Query.Bands, r.Recipes = append(r.Query.Bands, bands[:]...), append(r.Recipes, how)
}

// bracket returns the nearest losses at or above an amount, and at or below it.
func bracket(s *sketch.Sketch, amount float64) (upper, lower float64) {
	for loss := range s.Worst() {
		if lower = loss; loss >= amount {
			upper = loss
		}
		if loss <= amount {
			break
		}
	}
	return upper, lower
}

// atoms yields all losses, the worst first, with weights that add to 1: those
// that the sketch holds closely, then the rest from its body. Likelihood
// ratios add to 1 only on average, so the best outcomes make up the difference.
func atoms(s *sketch.Sketch) iter.Seq2[float64, float64] {
	return func(yield func(float64, float64) bool) {
		whole := uint64(s.Layout.Scenarios) * s.Layout.Unit
		left, last := whole, math.Inf(1)
		emit := func(loss float64, weight uint64) bool {
			last, weight = min(last, loss), min(weight, left)
			left -= weight
			return weight == 0 || yield(last, float64(weight)/float64(whole))
		}
		for loss, weight := range s.Worst() {
			if !emit(loss, weight) {
				return
			}
		}
		told := whole - left
		for i, weight := range s.Body.Weights {
			skipped := min(told, weight)
			if told -= skipped; weight > skipped && !emit(s.Body.Losses[i], weight-skipped) {
				return
			}
		}
		emit(last, left)
	}
}
