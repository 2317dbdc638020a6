package engine

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/shortfall-risk/shortfall/internal/fault"
	"github.com/shortfall-risk/shortfall/internal/protocol"
	"github.com/shortfall-risk/shortfall/shared/sketch"
	"github.com/shortfall-risk/shortfall/worker/internal/book"
	"github.com/shortfall-risk/shortfall/worker/internal/model"
	"github.com/shortfall-risk/shortfall/worker/internal/vec"
)

func init() {
	Register(protocol.DatesWorkType, forecastDates)
	Register(protocol.PathsWorkType, forecastPaths)
}

// The coordinator's blocks must be the kernels'.
var _ [protocol.PathsPerBlock]struct{} = [vec.BlockSize]struct{}{}

func forecastDates(ctx context.Context, e *Engine, work protocol.DatesWork) (*protocol.Forecasts, error) {
	spec := &e.Bundle.Job
	out, memo := &protocol.Forecasts{Work: work}, model.Memo{}
	for i := range work.Count {
		part, err := e.forecast(ctx, protocol.PathsWork{Model: work.Model, Row: work.First + i*spec.Step, Count: math.MaxInt}, memo)
		if err != nil {
			return nil, err
		}
		for portfolio, s := range part.Sketches {
			if err := part.Forecast.SetFromSketch(portfolio, s, &spec.Models[work.Model], spec.Confidence); err != nil {
				return nil, err
			}
		}
		out.Dates = append(out.Dates, part.Forecast)
	}
	return out, nil
}

func forecastPaths(ctx context.Context, e *Engine, work protocol.PathsWork) (*protocol.PartialForecast, error) {
	return e.forecast(ctx, work, nil)
}

// forecast gives the sketches of some blocks, or the finished forecast of a closed form.
func (e *Engine) forecast(ctx context.Context, work protocol.PathsWork, memo model.Memo) (*protocol.PartialForecast, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	in, err := e.Input(work.Model, work.Row)
	if err != nil {
		return nil, err
	}
	defer in.Book.Release()
	in.Memo = memo
	part := &protocol.PartialForecast{Work: work}
	if part.Forecast, err = outcome(in); err != nil {
		return nil, err
	}
	if err := predict(ctx, in, part); err != nil {
		return nil, fmt.Errorf("model %s on %s: %w", in.Spec.Name, in.Date(), err)
	}
	return part, nil
}

// outcome starts a forecast with what no model has a say in.
func outcome(in *model.Input) (protocol.Forecast, error) {
	n, levels := len(in.Book.Portfolios), len(in.Confidence)
	f := protocol.Forecast{
		Date: in.Date(), Value: make([]float64, n), Gross: make([]float64, n), PIT: make([]float64, n),
		VaR: make([]float64, n*levels), ES: make([]float64, n*levels),
	}
	for i := range n {
		f.Value[i], f.Gross[i] = in.Book.Portfolios[i].Value()
	}
	var err error
	f.PnL, err = in.Book.Realised(in.Row + in.Horizon)
	return f, err
}

func predict(ctx context.Context, in *model.Input, part *protocol.PartialForecast) error {
	fitted, err := model.Fit(in)
	if err != nil {
		return err
	}
	f, counts := &part.Forecast, book.Counts{}
	if part.Work.First == 0 {
		f.Parameters = fitted.Parameters
		maps.Copy(counts, fitted.Notes)
	}
	if fitted.Laws != nil {
		f.Weighted, f.Notes = true, protocol.NotesOf(counts)
		return readLaws(in, fitted.Laws, f)
	}
	part.Sketches = make([]*sketch.Sketch, len(f.Value))
	for _, s := range fitted.Simulations {
		f.Weighted = f.Weighted || s.Weighted
		layout := sketch.NewLayout(int64(s.Count), slices.Min(in.Confidence), s.Weighted)
		builders := make([]*sketch.Builder, len(s.Portfolios))
		for i, portfolio := range s.Portfolios {
			builders[i] = sketch.NewBuilder(layout, f.PnL[portfolio], f.Tolerance(portfolio))
		}
		if err := s.Sketch(ctx, part.Work.First, part.Work.First+part.Work.Count, counts, builders); err != nil {
			return err
		}
		for i, portfolio := range s.Portfolios {
			part.Sketches[portfolio] = builders[i].Sketch()
		}
	}
	f.Notes = protocol.NotesOf(counts)
	return nil
}

func readLaws(in *model.Input, laws []model.Law, f *protocol.Forecast) error {
	for portfolio, law := range laws {
		f.PIT[portfolio] = law.CDF(f.PnL[portfolio], f.Tolerance(portfolio))
		for i, confidence := range in.Confidence {
			at := portfolio*len(in.Confidence) + i
			f.VaR[at], f.ES[at] = law.Tail(confidence)
			if !vec.AllFinite([]float64{f.VaR[at], f.ES[at], f.PIT[portfolio]}) {
				return fault.Input(in.Spec.Place, "portfolio %q has VaR %g, ES %g and PIT %g, which are not all finite",
					in.Book.Portfolios[portfolio].Name, f.VaR[at], f.ES[at], f.PIT[portfolio])
			}
		}
	}
	return nil
}
