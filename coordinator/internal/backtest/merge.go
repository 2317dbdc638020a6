package backtest

import (
	"fmt"
	"slices"

	"github.com/shortfall-risk/shortfall/internal/protocol"
	"github.com/shortfall-risk/shortfall/shared/sketch"
	"github.com/shortfall-risk/shortfall/shared/wire"
)

func (b *backtest) Merge(unit, part int, merged, output []byte) ([]byte, error) {
	if b.units[unit].Parts == 1 {
		record, err := b.withEnds(unit, output)
		if err == nil {
			_, err = b.decodeRecord(unit, record)
		}
		return record, err
	}
	added, err := b.decodePart(unit, part, output)
	if err != nil || merged == nil {
		return output, err
	}
	var sum protocol.PartialForecast
	if err := wire.Unmarshal(merged, &sum); err != nil {
		return nil, err
	}
	if err := sum.Merge(added); err != nil {
		return nil, err
	}
	return wire.Marshal(&sum)
}

func (b *backtest) Finish(unit int, merged []byte) ([]byte, error) {
	if b.units[unit].Parts == 1 {
		return merged, nil
	}
	var sum protocol.PartialForecast
	if err := wire.Unmarshal(merged, &sum); err != nil {
		return nil, err
	}
	spec := &b.bundle.Job
	for portfolio, s := range sum.Sketches { // Read refuses a sketch that lacks any path
		if err := sum.Forecast.SetFromSketch(portfolio, s, &spec.Models[b.spans[unit].model], spec.Confidence); err != nil {
			return nil, err
		}
	}
	return wire.Marshal(&protocol.Forecasts{Work: b.datesWork(unit), Dates: []protocol.Forecast{sum.Forecast}})
}

func (b *backtest) decodeRecord(unit int, record []byte) ([]protocol.Forecast, error) {
	var got protocol.Forecasts
	if err := wire.Unmarshal(record, &got); err != nil {
		return nil, err
	}
	if err := checkWork(got.Work, len(got.Dates), b.datesWork(unit)); err != nil {
		return nil, err
	}
	for i := range got.Dates {
		if err := b.checkShape(&got.Dates[i], b.spans[unit].first+i); err != nil {
			return nil, err
		}
	}
	return got.Dates, nil
}

func (b *backtest) decodePart(unit, part int, output []byte) (*protocol.PartialForecast, error) {
	var got protocol.PartialForecast
	if err := wire.Unmarshal(output, &got); err != nil {
		return nil, err
	}
	want := b.pathsWork(unit, part)
	if got.Work != want {
		return nil, fmt.Errorf("the sketches of %+v came in place of %+v", got.Work, want)
	}
	all := int64(b.sizes[want.Model].Scenarios)
	paths := min(int64(want.First+want.Count)*protocol.PathsPerBlock, all) - int64(want.First)*protocol.PathsPerBlock
	miscounts := func(s *sketch.Sketch) bool { return s == nil || s.Count != paths || s.Layout.Scenarios != all }
	if len(got.Sketches) != len(b.bundle.Job.Portfolios) || slices.ContainsFunc(got.Sketches, miscounts) {
		return nil, fmt.Errorf("the sketches of %+v do not count %d paths for each portfolio", want, paths)
	}
	return &got, b.checkShape(&got.Forecast, b.spans[unit].first)
}

func (b *backtest) checkShape(f *protocol.Forecast, index int) error {
	portfolios, date := len(b.bundle.Job.Portfolios), b.bundle.Market.Dates[b.rows.at(index)]
	cells := portfolios * len(b.bundle.Job.Confidence)
	got := [...]int{len(f.Value), len(f.Gross), len(f.PnL), len(f.PIT), len(f.VaR), len(f.ES)}
	if f.Date != date || got != [...]int{portfolios, portfolios, portfolios, portfolios, cells, cells} {
		return fmt.Errorf("a forecast for %s with columns of sizes %v came in place of that for %s", f.Date, got, date)
	}
	return nil
}
