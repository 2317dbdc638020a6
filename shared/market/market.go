// Package market holds a job's market data, aligned on one calendar.
//
// Only what some position uses is here. No value is missing, and rates and
// volatilities are decimals. A row is an index into Data.Dates.
package market

// Data is the market as workers see it.
type Data struct {
	Dates  []Date // ascending
	Series []Series
	Curves []Curve
	Vols   []Vol
	Smiles []Smile
}

// Kind is what a series quotes.
type Kind string

// The kinds of series.
const (
	Price      Kind = "price"
	FX         Kind = "fx" // reporting currency for one foreign unit; named by the foreign currency
	Rate       Kind = "rate"
	Volatility Kind = "vol"
)

// Series is one quoted risk factor.
type Series struct {
	Name     string // unique within its kind: "SPX", "USD", "UST 10y", "VIX"
	Kind     Kind
	Source   string  // the curve or vol source that it belongs to, if any
	Currency string  // of a price or rate; empty for the reporting currency
	Relative bool    // moves by changes of ln(value + Shift); otherwise by differences
	Shift    float64 // value + Shift is positive on every date of a relative series
	Values   []float64
}

// Curve is a set of rate quotes and the way to bootstrap them.
type Curve struct {
	Name          string
	Currency      string // empty for the reporting currency
	Quotes        string // as in job.CurveSource, like the next three
	Frequency     int
	Compounding   string
	Interpolation string
	Tenors        []float64 // years, ascending
	Series        []int     // for each tenor, an index into Data.Series

	// The curve on all its own dates, those off the calendar too, for past
	// fixings. Present only if a position on the curve has a dated term.
	PastDates  []Date
	PastQuotes [][]float64 // by past date, then by tenor
}

// Vol is a source of implied volatilities.
type Vol struct {
	Name   string
	Model  string  // "black" or "normal"
	Shift  float64 // of a shifted Black volatility
	Points []VolPoint
}

// VolPoint is one column of a Vol. All points of a source set the same
// fields: none (a single series), Asset, Expiry, or Expiry and Tenor.
// A source by expiry or grid holds the points that positions can reach.
type VolPoint struct {
	Asset         string
	Expiry, Tenor float64 // years
	Series        int     // index into Data.Series
}

// Smile is a grid of swaption or caplet smiles.
type Smile struct {
	Name        string
	Model       string  // of the quotes: "black" or "normal"
	Beta, Shift float64 // to calibrate quotes with
	Relative    bool    // the level moves by log changes, not by differences
	Nodes       []SmileNode
}

// SmileNode is the history of one expiry and tenor, as parameters or as quotes.
type SmileNode struct {
	Expiry, Tenor float64        // years
	Parameters    []SABR         // by row; nil if the source has quotes
	Quotes        [][]SmileQuote // by row; nil if the source has parameters
}

// SABR is one day's shifted SABR parameters.
type SABR struct {
	_msgpack                    struct{} `msgpack:",as_array"` //nolint:unused // read by the encoder
	Alpha, Beta, Rho, Nu, Shift float64
}

// SmileQuote is a volatility at a strike.
type SmileQuote struct {
	Strike   float64
	IsOffset bool // Strike is a distance from the forward
	Vol      float64
}
