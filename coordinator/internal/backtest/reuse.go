package backtest

import (
	"fmt"
	"slices"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/shortfall-risk/shortfall/coordinator/internal/plan"
	"github.com/shortfall-risk/shortfall/internal/protocol"
	"github.com/shortfall-risk/shortfall/shared/wire"
)

var _ plan.Reusable = (*backtest)(nil)

// encodedForecasts is a protocol.Forecasts whose forecasts stay encoded.
type encodedForecasts struct {
	Work  protocol.DatesWork
	Dates []msgpack.RawMessage
}

// ends are the known forecasts at the start and at the end of a unit. Its task computes those between.
type ends struct{ start, end []msgpack.RawMessage }

func (b *backtest) Forecasts(unit int) int { return b.spans[unit].count }

func (b *backtest) Fingerprints(unit int) ([]string, error) {
	f, err := b.fingerprints()
	if err != nil {
		return nil, err
	}
	s := b.spans[unit]
	names := make([]string, s.count)
	for i := range names {
		names[i] = f.of(s.model, s.first+i, b.rows.at(s.first+i))
	}
	return names, nil
}

func (b *backtest) Split(unit int, record []byte) ([][]byte, error) {
	encoded, err := splitRecord(record, b.datesWork(unit))
	forecasts := make([][]byte, len(encoded))
	for i := range encoded {
		forecasts[i] = encoded[i]
	}
	return forecasts, err
}

func splitRecord(record []byte, want protocol.DatesWork) ([]msgpack.RawMessage, error) {
	var got encodedForecasts
	if err := wire.Unmarshal(record, &got); err != nil {
		return nil, err
	}
	return got.Dates, checkWork(got.Work, len(got.Dates), want)
}

func checkWork(got protocol.DatesWork, forecasts int, want protocol.DatesWork) error {
	if got != want || forecasts != want.Count {
		return fmt.Errorf("%d forecasts for %+v came in place of %+v", forecasts, got, want)
	}
	return nil
}

func (b *backtest) Offer(unit int, known [][]byte) (taken int, record []byte, err error) {
	encoded := make([]msgpack.RawMessage, len(known))
	first, last := len(known), -1 // of those that are missing
	for i := range known {
		if encoded[i] = known[i]; known[i] == nil {
			first, last = min(first, i), i
		}
	}
	if last < 0 {
		record, err = wire.Marshal(encodedForecasts{b.datesWork(unit), encoded})
		return len(known), record, err
	}
	missing := last + 1 - first
	if missing < len(known) {
		b.known[unit] = ends{encoded[:first], encoded[last+1:]}
		b.units[unit].Seconds *= float64(missing) / float64(len(known))
	}
	return len(known) - missing, nil, nil
}

// missingWork is the unit's work without its known ends.
func (b *backtest) missingWork(unit int) protocol.DatesWork {
	work, known := b.datesWork(unit), b.known[unit]
	work.First += len(known.start) * b.rows.step
	work.Count -= len(known.start) + len(known.end)
	return work
}

// withEnds makes a record of the output of missingWork. The output of a task
// that an earlier leader sent, knowing other ends, is refused, and so sent again.
func (b *backtest) withEnds(unit int, output []byte) ([]byte, error) {
	known, isPartial := b.known[unit]
	if !isPartial {
		return output, nil
	}
	computed, err := splitRecord(output, b.missingWork(unit))
	if err != nil {
		return nil, err
	}
	return wire.Marshal(encodedForecasts{b.datesWork(unit), slices.Concat(known.start, computed, known.end)})
}
