package risk

import (
	"context"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/shortfall-risk/shortfall/internal/estimate"
	"github.com/shortfall-risk/shortfall/internal/fault"
	"github.com/shortfall-risk/shortfall/internal/protocol"
	"github.com/shortfall-risk/shortfall/internal/riskwork"
	"github.com/shortfall-risk/shortfall/shared/sketch"
	"github.com/shortfall-risk/shortfall/worker/internal/book"
	"github.com/shortfall-risk/shortfall/worker/internal/engine"
	"github.com/shortfall-risk/shortfall/worker/internal/model"
	"github.com/shortfall-risk/shortfall/worker/internal/vec"
)

func init() { register(riskwork.LossesWork, losses) }

func losses(ctx context.Context, e *engine.Engine, work riskwork.Paths) (*riskwork.Losses, error) {
	m, err := openModel(e, work.Model, work.Row)
	if err != nil {
		return nil, err
	}
	subjects, forecast, err := m.fitSubjects()
	if err != nil {
		return nil, err
	}
	out, counts := &riskwork.Losses{Subjects: make([]riskwork.Distribution, len(subjects))}, book.Counts{}
	for i := range subjects {
		out.Subjects[i].Value, _ = subjects[i].Value()
	}
	if work.First == 0 {
		out.Parameters = forecast.Parameters
		maps.Copy(counts, forecast.Notes)
	}
	for i, law := range forecast.Laws {
		if err := m.readLaw(law, subjects[i].Name, &out.Subjects[i]); err != nil {
			return nil, err
		}
	}
	for _, s := range forecast.Simulations {
		if err := m.sketch(ctx, s, work, counts, out.Subjects); err != nil {
			return nil, err
		}
	}
	out.Notes = protocol.NotesOf(counts)
	return out, nil
}

func (m *modelDesk) sketch(ctx context.Context, s *model.Simulation, work riskwork.Paths, counts book.Counts, out []riskwork.Distribution) error {
	layout := sketch.NewLayout(int64(s.Count), work.Depth, s.Weighted)
	layout.HasBody = true
	builders := make([]*sketch.Builder, len(s.Portfolios))
	for i := range builders {
		builders[i] = sketch.NewBuilder(layout, 0, 0)
	}
	if err := s.Sketch(ctx, work.First, work.End, counts, builders); err != nil {
		return err
	}
	for i, subject := range s.Portfolios {
		out[subject].Sketch = builders[i].Sketch()
	}
	if m.needs().Drawn {
		return nil
	}
	pnl := make([][]float64, len(s.Portfolios))
	var weights []float64
	err := s.Run(ctx, 0, s.Blocks(), nil, func(b *model.Block) error {
		for i := range pnl {
			pnl[i] = append(pnl[i], b.PnL.Row(i)[:b.Lanes]...)
		}
		if s.Weighted {
			weights = append(weights, b.Weights[:b.Lanes]...)
		}
		return nil
	})
	for i := 0; i < len(pnl) && err == nil; i++ {
		subject := s.Portfolios[i]
		out[subject].Independent = m.independent(s.Count, weights)
		if subject < len(m.Job.Portfolios) {
			out[subject].Bounds, err = m.bootstrap(pnl[i], weights), ctx.Err()
		}
	}
	return err
}

// overlap is how many of the model's scenarios share each day's change.
func (m *modelDesk) overlap() int {
	if m.spec.Scaling == "overlapping" {
		return m.Job.Horizon
	}
	return 1
}

// independent is how many independent, equally weighted observations a history is worth.
func (m *modelDesk) independent(count int, weights []float64) float64 {
	n := float64(count)
	if weights != nil {
		n *= n / floats.Dot(weights, weights)
	}
	return max(n/float64(m.overlap()), 1)
}

// bootstrap resamples a history's P&L, each with its weight if there are any.
func (m *modelDesk) bootstrap(pnl, weights []float64) []riskwork.Bounds {
	const replicates, fewest, draws, overlapsInABlock = 2000, 200, 20_000_000, 3
	levels, n := m.Job.Confidence, len(pnl)
	resampler := estimate.Bootstrap{Observations: n, Block: 1, Replicates: min(replicates, max(fewest, draws/n)), Seed: m.Job.Seed}
	if m.overlap() > 1 {
		resampler.Block = max(min(overlapsInABlock*m.overlap(), n/4), 1)
	}
	var sample, sampleWeights []float64
	resampler.Statistics = func(counts []int) []float64 {
		sample, sampleWeights = repeat(sample[:0], pnl, counts), repeat(sampleWeights[:0], weights, counts)
		if total := floats.Sum(sampleWeights); total > 0 {
			floats.Scale(float64(len(sample))/total, sampleWeights)
		} else {
			vec.Fill(sampleWeights, 1)
		}
		var statistics []float64
		for _, at := range read(sketchOf(sample, sampleWeights, slices.Min(levels)), levels, m.spec.Quantile) {
			if math.IsNaN(at.VaR) { // the jackknife left less than one scenario in the tail
				at.VaR, at.ES = -slices.Min(sample), -slices.Min(sample)
			}
			statistics = append(statistics, at.VaR, at.ES)
		}
		return statistics
	}
	var bounds []riskwork.Bounds
	for i, interval := range resampler.BCa(m.Job.RiskSettings().Interval) {
		bounds = append(bounds, riskwork.BoundsOf(i/2, [...]string{"var", "es"}[i%2], riskwork.ByBootstrap, interval))
	}
	return bounds
}

func repeat(to, values []float64, counts []int) []float64 {
	for i, value := range values {
		for range counts[i] {
			to = append(to, value)
		}
	}
	return to
}

func readLaw(law model.Law, levels []float64) []riskwork.Measure {
	measures := make([]riskwork.Measure, len(levels))
	for i, confidence := range levels {
		measures[i].VaR, measures[i].ES = law.Tail(confidence)
	}
	return measures
}

// readLaw gives a closed form the intervals of a sample from it as long as its window.
func (m *modelDesk) readLaw(law model.Law, name string, out *riskwork.Distribution) error {
	settings, n := m.Job.RiskSettings(), m.independent(m.spec.Window, nil)
	out.Measures = readLaw(law, m.Job.Confidence)
	out.Spectral = riskwork.Number(estimate.Law(law.Tail).Spectral(settings.SpectralGamma))
	for i, confidence := range m.Job.Confidence {
		at, tail := out.Measures[i], 1-confidence
		if !vec.AllFinite([]float64{at.VaR, at.ES}) {
			return fault.Input(m.spec.Place, "model %s on %s gives portfolio %q VaR %g and ES %g, which are not both finite",
				m.spec.Name, m.date(), name, at.VaR, at.ES)
		}
		ofLow, ofHigh := estimate.OrderTails(min(n*tail+1, n), n, settings.Interval)
		low, _ := law.Tail(1 - ofLow)
		high, _ := law.Tail(1 - ofHigh)
		standardError := estimate.Law(law.Tail).Moments(confidence, n).ESError(tail)
		out.Bounds = append(out.Bounds,
			riskwork.BoundsOf(i, "var", riskwork.ByOrderStatistics, estimate.Between(low, at.VaR, high)),
			riskwork.BoundsOf(i, "es", riskwork.ByStandardError, estimate.Around(at.ES, standardError, settings.Interval)))
	}
	return nil
}
