package wire

import (
	"github.com/shortfall-risk/shortfall/shared/job"
	"github.com/shortfall-risk/shortfall/shared/market"
)

// Bundle is all that a job's results depend on.
type Bundle struct {
	Request job.Request
	Job     job.Job
	Market  market.Data
	Trades  []Trade   // from Request.WhatIf
	DeskPnL []DeskPnL // from capital.pnl

	Inputs   []Input
	Gaps     []Gap
	Warnings []string
	// Stalest is the used series whose last value of its own is the oldest.
	Stalest LastValue
}

// LastValue is the date on which a series ends.
type LastValue struct {
	Series string
	Date   market.Date
}

// Trade is a position that a what-if run adds.
type Trade struct {
	Portfolio string // empty to add it to every portfolio
	Position  job.Position
}

// Input is a file that was read, the job file first.
type Input struct {
	File   string `json:"file"` // as the job names it, so that it is the same on any machine
	SHA256 string `json:"sha256"`
	Bytes  int64  `json:"bytes"`
}

// Gap is what aligning on the calendar did to one series.
type Gap struct {
	Series string `json:"series"`
	// Dropped counts dates within the calendar's range that are left out because this series lacks them.
	Dropped int `json:"dropped"`
	// Outside counts dates of other series that are left out because this one begins last or ends first.
	Outside int `json:"outside"`
	// Filled counts values repeated from an earlier date or interpolated between tenors.
	Filled int `json:"filled"`
	// Dates are the first few of the dropped and filled ones.
	Dates []market.Date `json:"dates,omitempty"`
}

// DeskPnL is one row of the file that capital.pnl names.
type DeskPnL struct {
	Date         market.Date // on which the P&L was earned
	Portfolio    string
	Hypothetical float64 // NaN where the cell is empty
	Actual       float64 // likewise; NaN throughout without the column
	Place        string  // "file:line"
}
