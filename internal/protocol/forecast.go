package protocol

import (
	"fmt"
	"maps"
	"slices"

	"github.com/shortfall-risk/shortfall/shared/job"
	"github.com/shortfall-risk/shortfall/shared/market"
	"github.com/shortfall-risk/shortfall/shared/sketch"
)

// The types of a backtest's work.
const (
	DatesWorkType = "backtest.dates" // a DatesWork gives Forecasts
	PathsWorkType = "backtest.paths" // a PathsWork gives a PartialForecast
)

// PathsPerBlock is how many paths are drawn together. Work is split between blocks.
const PathsPerBlock = 128

// DatesWork asks for one model's whole forecasts on the rows First, First + step, ...
type DatesWork struct {
	Model, First, Count int
}

// PathsWork asks for the blocks First, ..., First + Count - 1 of one model's paths on one row.
type PathsWork struct {
	Model, Row, First, Count int
}

// Forecasts answers a DatesWork.
type Forecasts struct {
	Work  DatesWork
	Dates []Forecast
}

// Forecast is what one model says on one date, and what came of it.
type Forecast struct {
	Date market.Date
	// By portfolio. Gross is the sum of the sizes of the positions' values.
	Value, Gross, PnL, PIT []float64
	// By portfolio, then by level of confidence.
	VaR, ES []float64
	// Weighted is set unless the forecast was read off equally weighted scenarios.
	Weighted   bool        `msgpack:",omitempty"`
	Parameters []Parameter `msgpack:",omitempty"`
	Notes      []Note      `msgpack:",omitempty"`
}

// Tolerance returns the distance within which two of a portfolio's P&Ls count as equal.
func (f *Forecast) Tolerance(portfolio int) float64 { return Rounding * f.Gross[portfolio] }

// Rounding is the share of a portfolio's gross value within which two amounts count as equal.
const Rounding = 1e-12

// Parameter is a fitted number, of one portfolio or factor or of the whole model.
type Parameter struct {
	_msgpack          struct{} `msgpack:",as_array"` //nolint:unused // read by the encoder
	Portfolio, Factor string
	Name              string
	Value             float64
}

// Note counts how often a model left its plain rule. Notes are sorted by text.
type Note struct {
	Text  string
	Count int64
}

// NotesOf lists counts as notes.
func NotesOf(counts map[string]int64) []Note {
	var notes []Note
	for _, text := range slices.Sorted(maps.Keys(counts)) {
		notes = append(notes, Note{text, counts[text]})
	}
	return notes
}

// PartialForecast answers a PathsWork. Its VaR, ES and PIT are still 0; only
// the part with the first block has the parameters and the notes of the fit.
type PartialForecast struct {
	Work     PathsWork
	Forecast Forecast
	Sketches []*sketch.Sketch // by portfolio
}

// Merge adds another part of the same forecast.
func (p *PartialForecast) Merge(other *PartialForecast) error {
	if len(other.Sketches) != len(p.Sketches) || slices.Contains(other.Sketches, nil) || slices.Contains(p.Sketches, nil) {
		return fmt.Errorf("a part has %d sketches, and another %d", len(p.Sketches), len(other.Sketches))
	}
	for i, s := range p.Sketches {
		if err := s.Merge(other.Sketches[i]); err != nil {
			return err
		}
	}
	counts := map[string]int64{}
	for _, note := range slices.Concat(p.Forecast.Notes, other.Forecast.Notes) {
		counts[note.Text] += note.Count
	}
	p.Forecast.Notes = NotesOf(counts)
	p.Forecast.Parameters = append(p.Forecast.Parameters, other.Forecast.Parameters...)
	p.Work.First, p.Work.Count = min(p.Work.First, other.Work.First), p.Work.Count+other.Work.Count
	return nil
}

// SetFromSketch sets a portfolio's VaR, ES and PIT from the sketch of all its scenarios.
func (f *Forecast) SetFromSketch(portfolio int, s *sketch.Sketch, model *job.Model, levels []float64) (err error) {
	f.PIT[portfolio] = s.PIT()
	for i, confidence := range levels {
		at := portfolio*len(levels) + i
		if f.VaR[at], f.ES[at], err = s.Tail(confidence, model.Quantile); err != nil {
			return fmt.Errorf("model %s on %s: %w", model.Name, f.Date, err)
		}
	}
	return nil
}
