package riskwork

import (
	"sort"

	"github.com/shortfall-risk/shortfall/shared/market"
)

// Year is how many scenarios stand for the 12 months of a stressed VaR.
const Year = 250

// RowBy returns the last row on or before a date, or -1.
func RowBy(dates []market.Date, date market.Date) int {
	return sort.Search(len(dates), func(row int) bool { return dates[row] > date }) - 1
}

// The work that no model has a say in.
const (
	SensitivitiesWork Type[Item, Findings] = "risk.sensitivities"
	MappingsWork      Type[Item, Findings] = "risk.mappings"
	HedgeWork         Type[Item, Findings] = "risk.hedge"
	StressWork        Type[Item, Findings] = "risk.stress"
	StressedVaRWork   Type[Item, Findings] = "risk.stressed_var"
)

// Item is a portfolio, hedge or stress test, by its index in the job, on a row.
type Item struct{ Row, Index int }

// Findings are rows for the result tables. Each type of work fills some.
type Findings struct {
	Holdings      []Holding // of one portfolio, numbered as by Held
	Classes       []string  // that it depends on
	Sensitivities []Sensitivity
	Mappings      []Mapping
	Exposures     []Exposure
	Hedges        []HedgeTrade
	HedgeRisks    []HedgeRisk
	Stresses      []StressResult
	StressMoves   []StressMove
	StressParts   []StressPart
	StressedVaRs  []StressedVaR
	Rolling       []RollingVaR
	Warnings      []string
}

// Holding is the size of a position.
type Holding struct {
	Matured         bool
	Quantity, Value float64
}

// Sensitivity is a greek of a position, or with no position of the whole portfolio.
type Sensitivity struct {
	Portfolio  string `json:"portfolio"`
	Position   string `json:"position"`
	Measure    string `json:"measure"`
	Factor     string `json:"factor"`
	Amount     Number `json:"amount"`
	Unit       string `json:"unit"`
	Derivative Number `json:"derivative"`
}

// Mapping is the delta-normal VaR of a part of a portfolio, mapped in one way.
type Mapping struct {
	Portfolio     string  `json:"portfolio"`
	Confidence    float64 `json:"confidence"`
	Scope         string  `json:"scope"`
	Mapping       string  `json:"mapping"`
	VaR           Number  `json:"var"`
	Undiversified Number  `json:"undiversified_var"`
	Years         Number  `json:"years"`
	Beta          Number  `json:"beta"`
}

// Exposure is the amount that a portfolio holds of a factor or of a curve's vertex.
type Exposure struct {
	Portfolio  string  `json:"portfolio"`
	Confidence float64 `json:"confidence"`
	Factor     string  `json:"factor"`
	Class      string  `json:"class"`
	Exposure   Number  `json:"exposure"`
	Individual Number  `json:"individual_var"`
	Component  Number  `json:"component_var"`
	Beta       Number  `json:"beta"`
}

// HedgeTrade is the quantity of an instrument that one method would add.
type HedgeTrade struct {
	Hedge      string `json:"hedge"`
	Portfolio  string `json:"portfolio"`
	Method     string `json:"method"`
	Instrument string `json:"instrument"`
	Quantity   Number `json:"quantity"`
	Value      Number `json:"value"`
}

// HedgeRisk is a portfolio's risk before and after a hedge.
type HedgeRisk struct {
	Hedge           string  `json:"hedge"`
	Portfolio       string  `json:"portfolio"`
	Method          string  `json:"method"`
	Confidence      float64 `json:"confidence"`
	DeviationBefore Number  `json:"deviation_before"`
	DeviationAfter  Number  `json:"deviation_after"`
	VarianceRemoved Number  `json:"variance_removed"`
	VaRBefore       Number  `json:"var_before"`
	VaRAfter        Number  `json:"var_after"`
	ESBefore        Number  `json:"es_before"`
	ESAfter         Number  `json:"es_after"`
}

// StressResult is the P&L of a replay or of shocks, or VaR and ES under a scaled covariance.
type StressResult struct {
	Stress     string `json:"stress"`
	Portfolio  string `json:"portfolio"`
	Kind       string `json:"kind"`
	PnL        Number `json:"pnl"`
	WhatIfPnL  Number `json:"what_if_pnl"`
	Confidence Number `json:"confidence"`
	VaRBefore  Number `json:"var_before"`
	VaRAfter   Number `json:"var_after"`
	ESBefore   Number `json:"es_before"`
	ESAfter    Number `json:"es_after"`
}

// StressMove is what a stress test does to a factor.
type StressMove struct {
	Stress string `json:"stress"`
	Factor string `json:"factor"`
	Origin string `json:"origin"`
	Before Number `json:"before"`
	After  Number `json:"after"`
}

// StressPart is a position's P&L in a stress test.
type StressPart struct {
	Stress    string `json:"stress"`
	Portfolio string `json:"portfolio"`
	Position  string `json:"position"`
	PnL       Number `json:"pnl"`
}

// StressedVaR is the historical VaR of today's portfolio in its worst 12 months.
type StressedVaR struct {
	Portfolio  string      `json:"portfolio"`
	Confidence float64     `json:"confidence"`
	From       market.Date `json:"from"`
	To         market.Date `json:"to"`
	VaR        Number      `json:"var"`
	ES         Number      `json:"es"`
	CurrentVaR Number      `json:"current_var"`
	CurrentES  Number      `json:"current_es"`
}

// RollingVaR is that VaR for each 12 months, of which the last end on the date of the run.
type RollingVaR struct {
	Portfolio  string
	Confidence float64
	VaR        []float64
}
