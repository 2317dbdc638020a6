package plan

import (
	"math"

	"github.com/shortfall-risk/shortfall/internal/fault"
	"github.com/shortfall-risk/shortfall/internal/protocol"
	"github.com/shortfall-risk/shortfall/shared/job"
	"github.com/shortfall-risk/shortfall/shared/sketch"
	"github.com/shortfall-risk/shortfall/shared/wire"
)

// Size is the rough cost of one model on one date, on one core. It shapes tasks, and never results.
type Size struct {
	job.Needs
	// SetupSeconds is paid by every task that works on the date.
	SetupSeconds float64
	// ScenarioSeconds is the time to make and price one scenario.
	ScenarioSeconds float64
}

// nanosecondsToPrice is by type of position; other types count as a bond.
var nanosecondsToPrice = map[string]float64{
	"stock": 0.2, "cash": 0.2, "option": 2, "bond": 8, "swaption": 20, "cap": 60, "floor": 60,
}

// SizeOf sizes one of a bundle's models.
func SizeOf(bundle *wire.Bundle, model *job.Model) Size {
	const smileFactors = 3
	data := &bundle.Market
	factors := len(data.Series)
	for _, smile := range data.Smiles {
		factors += smileFactors * len(smile.Nodes)
	}
	size := Size{Needs: model.Needs(bundle.Job.Horizon, factors)}
	n := float64(factors)
	nanoseconds := 0.6*n + 100*float64(len(data.Curves))
	if size.Drawn {
		nanoseconds += n * (1 + 0.01*n)
	}
	positions, pricing := 0, 0.0
	for i := range bundle.Job.Portfolios {
		nanoseconds += 2
		for _, p := range bundle.Job.Portfolios[i].Snapshot(data.Dates[len(data.Dates)-1]) {
			cost, known := nanosecondsToPrice[p.Type]
			if !known {
				cost = nanosecondsToPrice["bond"]
			}
			pricing, positions = pricing+cost, positions+1
		}
	}
	size.SetupSeconds = size.FitSeconds + 5e-6 + 3e-7*float64(positions) + 1e-7*(nanoseconds+pricing)
	if model.Revaluation == "proxy" || model.Revaluation == "delta_gamma" {
		const exactScenarios, nanosecondsAFactor = 2000, 2
		size.SetupSeconds += 1e-9 * exactScenarios * pricing
		pricing = min(pricing, nanosecondsAFactor*n*float64(len(bundle.Job.Portfolios)))
	}
	size.ScenarioSeconds = 1e-9 * (nanoseconds + pricing)
	if model.Sampling == "importance" { // each portfolio has paths of its own
		size.ScenarioSeconds += 1e-9 * nanoseconds * float64(len(bundle.Job.Portfolios))
	}
	return size
}

// Seconds returns the time of the whole date.
func (s Size) Seconds() float64 { return s.SetupSeconds + float64(s.Scenarios)*s.ScenarioSeconds }

// Blocks returns how many blocks of paths the scenarios fill.
func (s Size) Blocks() int {
	return (s.Scenarios + protocol.PathsPerBlock - 1) / protocol.PathsPerBlock
}

// CheckTail refuses a model whose scenarios put less than one beyond a level.
func (s Size) CheckTail(model *job.Model, levels []float64) error {
	for _, confidence := range levels {
		if !s.Empirical || sketch.TailCount(int64(s.Scenarios), confidence) > 0 {
			continue
		}
		key := "window"
		if s.Drawn {
			key = "paths"
		}
		return fault.Input(model.Place,
			"model %s has %d scenarios, so less than one lies beyond confidence %g: raise %s to at least %.0f, or lower the confidence",
			model.Name, s.Scenarios, confidence, key, math.Ceil(1/(1-confidence)-1e-6))
	}
	return nil
}

// TaskTime returns the time that the tasks of a job of so many core-seconds should take.
func (o Options) TaskTime(jobSeconds float64) float64 {
	// A short job is cut finely enough that no core waits long for the last task.
	const tasks, shortest, longest = 100, 0.02, 0.5
	if o.TaskSeconds > 0 {
		return o.TaskSeconds
	}
	return min(max(jobSeconds/tasks, shortest), longest)
}

// Parts returns into how many tasks to split the paths of one date.
func (o Options) Parts(size Size, taskSeconds float64) int {
	const most = 100_000
	if !size.Drawn {
		return 1
	}
	if o.TaskSeconds == 0 { // each part repeats the fit and sends a sketch
		taskSeconds = max(taskSeconds, 0.2, 10*size.SetupSeconds)
	}
	return max(1, int(min(size.Seconds()/taskSeconds, float64(size.Blocks()), most)))
}
