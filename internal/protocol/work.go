// Package protocol is the envelope of a task's work, and what a backtest's tasks ask and return.
// Forecasts are also stored, so their fields keep their names.
package protocol

import (
	"github.com/vmihailenco/msgpack/v5"

	"github.com/shortfall-risk/shortfall/shared/wire"
)

// Work is the computation that a task asks for.
type Work struct {
	Type string
	Body msgpack.RawMessage
}

// MarshalWork encodes a body, such as a DatesWork, under its type.
func MarshalWork(workType string, body any) ([]byte, error) {
	encoded, err := wire.Marshal(body)
	if err != nil {
		return nil, err
	}
	return wire.Marshal(Work{workType, encoded})
}
