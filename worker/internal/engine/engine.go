// Package engine does the work of a task: fit, simulate, price, sketch.
package engine

import (
	"context"
	"fmt"
	"sync"

	"github.com/shortfall-risk/shortfall/internal/protocol"
	"github.com/shortfall-risk/shortfall/shared/job"
	"github.com/shortfall-risk/shortfall/shared/wire"
	"github.com/shortfall-risk/shortfall/worker/internal/book"
	"github.com/shortfall-risk/shortfall/worker/internal/model"
)

// Engine computes the tasks of one bundle. It is safe for concurrent use.
type Engine struct {
	Bundle *wire.Bundle

	holdings map[job.SmileKeys]func() (*book.Holdings, error)
	spaces   sync.Map // of job.SmileKeys to func() (*book.Space, error)
}

// Open prepares for a bundle's tasks.
func Open(bundle *wire.Bundle) (*Engine, error) {
	e := &Engine{Bundle: bundle, holdings: map[job.SmileKeys]func() (*book.Holdings, error){}}
	models := bundle.Job.Models
	first := sync.OnceValues(func() (*book.Holdings, error) {
		space, err := e.Space(models[0].SmileKeys)
		if err != nil {
			return nil, err
		}
		holdings, err := space.Hold(bundle.Job.Portfolios)
		if err == nil && len(models) > 1 {
			holdings.ShareDates()
		}
		return holdings, err
	})
	for _, spec := range models {
		e.holdings[e.smileKeys(spec.SmileKeys)] = sync.OnceValues(func() (*book.Holdings, error) {
			holdings, err := first()
			if err != nil {
				return nil, err
			}
			space, err := e.Space(spec.SmileKeys)
			return holdings.In(space), err
		})
	}
	return e, nil
}

// smileKeys lets all models share one space when there is no smile to move.
func (e *Engine) smileKeys(keys job.SmileKeys) job.SmileKeys {
	if len(e.Bundle.Market.Smiles) == 0 {
		return job.SmileKeys{}
	}
	return keys
}

// Space returns the job's factors, with smiles moving as the keys say.
func (e *Engine) Space(keys job.SmileKeys) (*book.Space, error) {
	keys = e.smileKeys(keys)
	open, _ := e.spaces.LoadOrStore(keys, sync.OnceValues(func() (*book.Space, error) {
		// The first model's space has the calibrated smiles, which all others share.
		if models := e.Bundle.Job.Models; len(models) > 0 && keys != e.smileKeys(models[0].SmileKeys) {
			calibrated, err := e.Space(models[0].SmileKeys)
			if err != nil {
				return nil, err
			}
			return calibrated.WithSmileKeys(keys), nil
		}
		var trades []job.Position
		for _, trade := range e.Bundle.Trades {
			trades = append(trades, trade.Position)
		}
		return book.NewSpace(&e.Bundle.Market, &e.Bundle.Job, keys, trades...)
	}))
	return open.(func() (*book.Space, error))()
}

// Input returns what one of the job's models needs to forecast the job's portfolios on a row.
func (e *Engine) Input(modelIndex, row int) (*model.Input, error) {
	spec := &e.Bundle.Job
	if modelIndex < 0 || modelIndex >= len(spec.Models) || row < 0 || row >= len(e.Bundle.Market.Dates) {
		return nil, fmt.Errorf("the bundle has no model %d or no row %d", modelIndex, row)
	}
	in := &model.Input{Spec: &spec.Models[modelIndex], Row: row, Horizon: spec.Horizon, Confidence: spec.Confidence, Seed: spec.Seed}
	holdings, err := e.holdings[e.smileKeys(in.Spec.SmileKeys)]()
	if err != nil {
		return nil, err
	}
	in.Book, err = holdings.On(row)
	return in, err
}

var handlers = map[string]func(ctx context.Context, e *Engine, body []byte) (any, error){}

// Register adds a type of work, with a body of type W. Call it from init.
func Register[W, O any](workType string, handle func(ctx context.Context, e *Engine, work W) (O, error)) {
	handlers[workType] = func(ctx context.Context, e *Engine, body []byte) (any, error) {
		var work W
		if err := wire.Unmarshal(body, &work); err != nil {
			return nil, err
		}
		return handle(ctx, e, work)
	}
}

// Run does an encoded protocol.Work and returns its encoded output. It stops soon
// after ctx ends. An error for which fault.IsInput holds will come again on
// every try.
func (e *Engine) Run(ctx context.Context, encoded []byte) ([]byte, error) {
	var work protocol.Work
	if err := wire.Unmarshal(encoded, &work); err != nil {
		return nil, err
	}
	handle, known := handlers[work.Type]
	if !known {
		return nil, fmt.Errorf("unknown type of work %q", work.Type)
	}
	output, err := handle(ctx, e, work.Body)
	if err != nil {
		return nil, err
	}
	return wire.Marshal(output)
}
