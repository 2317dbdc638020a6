package risk

import (
	"github.com/shortfall-risk/shortfall/coordinator/internal/result"
	"github.com/shortfall-risk/shortfall/internal/riskwork"
	"github.com/shortfall-risk/shortfall/shared/market"
)

type number = riskwork.Number

// Results is the command's summary.json. Each list is also a CSV file.
type Results struct {
	result.Summary
	Date            market.Date             `json:"date"`
	Risk            []Risk                  `json:"risk"`
	Intervals       []Interval              `json:"intervals"`
	Contributions   []Contribution          `json:"contributions"`
	Breakdown       []Breakdown             `json:"breakdown"`
	Diversification []Diversification       `json:"diversification"`
	Worst           []Worst                 `json:"worst,omitempty"`
	Mappings        []riskwork.Mapping      `json:"mappings,omitempty"`
	Tracking        []Tracking              `json:"tracking,omitempty"`
	Hedges          []riskwork.HedgeTrade   `json:"hedges,omitempty"`
	HedgeRisk       []riskwork.HedgeRisk    `json:"hedge_risk,omitempty"`
	Stress          []riskwork.StressResult `json:"stress,omitempty"`
	StressedVaR     []riskwork.StressedVaR  `json:"stressed_var,omitempty"`
	WhatIf          []WhatIf                `json:"what_if,omitempty"`

	// These are too long for the summary.
	drivers    []Driver
	parameters []Parameter
	findings   riskwork.Findings
	histograms map[[2]string]histogram // by portfolio and model
}

// Key is what most rows are about.
type Key struct {
	Portfolio  string  `json:"portfolio"`
	Model      string  `json:"model"`
	Confidence float64 `json:"confidence"`
}

// Risk is a row of risk.csv.
type Risk struct {
	Date market.Date `json:"date"`
	Key
	Value    number `json:"value"`
	VaR      number `json:"var"`
	ES       number `json:"es"`
	VaRLow   number `json:"var_low"`
	VaRHigh  number `json:"var_high"`
	ESLow    number `json:"es_low"`
	ESHigh   number `json:"es_high"`
	Spectral number `json:"spectral"`
}

// Interval is a row of intervals.csv.
type Interval struct {
	Key
	Measure       string  `json:"measure"`
	Method        string  `json:"method"`
	Interval      float64 `json:"interval"`
	Low           number  `json:"low"`
	High          number  `json:"high"`
	StandardError number  `json:"standard_error"`
}

// Part is the risk of a part of a portfolio. VaR and ES are its contributions.
type Part struct {
	VaR            number `json:"var"`
	ES             number `json:"es"`
	StandaloneVaR  number `json:"standalone_var"`
	StandaloneES   number `json:"standalone_es"`
	IncrementalVaR number `json:"incremental_var"`
	IncrementalES  number `json:"incremental_es"`
}

// Contribution is a row of contributions.csv.
type Contribution struct {
	Key
	Position string `json:"position"`
	Part
	Quantity           number `json:"quantity"`
	Value              number `json:"value"`
	MarginalVaR        number `json:"marginal_var"`
	MarginalVaRPerUnit number `json:"marginal_var_per_unit"`
}

// Breakdown is a row of breakdown.csv.
type Breakdown struct {
	Key
	By    string `json:"by"`
	Group string `json:"group"`
	Part
}

// Diversification is a row of diversification.csv.
type Diversification struct {
	Key
	By            string `json:"by"`
	StandaloneVaR number `json:"standalone_var"`
	StandaloneES  number `json:"standalone_es"`
	BenefitVaR    number `json:"benefit_var"`
	BenefitES     number `json:"benefit_es"`
}

// Ranked names one of the worst scenarios.
type Ranked struct {
	Portfolio string `json:"portfolio"`
	Model     string `json:"model"`
	Rank      int    `json:"rank"`
}

// Worst is a row of worst.csv.
type Worst struct {
	Ranked
	Date     market.Date `json:"date,omitempty"`
	Scenario int         `json:"scenario"`
	Loss     number      `json:"loss"`
	Weight   number      `json:"weight"`
}

// Driver is a row of drivers.csv.
type Driver struct {
	Ranked
	Kind string `json:"kind"`
	Name string `json:"name"`
	Loss number `json:"loss"`
	Move number `json:"move"`
}

// Tracking is a row of tracking.csv.
type Tracking struct {
	Key
	Benchmark       string `json:"benchmark"`
	TrackingVaR     number `json:"tracking_var"`
	TrackingES      number `json:"tracking_es"`
	VaR             number `json:"var"`
	BenchmarkVaR    number `json:"benchmark_var"`
	VarianceRemoved number `json:"variance_removed"`
}

// WhatIf is a row of what_if.csv.
type WhatIf struct {
	Key
	ValueBefore number `json:"value_before"`
	ValueAfter  number `json:"value_after"`
	VaRBefore   number `json:"var_before"`
	VaRAfter    number `json:"var_after"`
	VaRChange   number `json:"var_change"`
	ESBefore    number `json:"es_before"`
	ESAfter     number `json:"es_after"`
	ESChange    number `json:"es_change"`
}

// Parameter is a row of parameters.csv.
type Parameter struct {
	Date      market.Date `json:"date"`
	Model     string      `json:"model"`
	Portfolio string      `json:"portfolio"`
	Factor    string      `json:"factor"`
	Parameter string      `json:"parameter"`
	Value     number      `json:"value"`
}

func (r *Results) tables() []result.Table {
	f := &r.findings
	return append([]result.Table{result.TableOf("risk", r.Risk), result.TableOf("contributions", r.Contributions)}, result.NotEmpty(
		result.TableOf("intervals", r.Intervals), result.TableOf("breakdown", r.Breakdown), result.TableOf("diversification", r.Diversification),
		result.TableOf("worst", r.Worst), result.TableOf("drivers", r.drivers), result.TableOf("sensitivities", f.Sensitivities),
		result.TableOf("mappings", r.Mappings), result.TableOf("exposures", f.Exposures), result.TableOf("tracking", r.Tracking),
		result.TableOf("hedges", r.Hedges), result.TableOf("hedge_risk", r.HedgeRisk),
		result.TableOf("stress", r.Stress), result.TableOf("stress_moves", f.StressMoves), result.TableOf("stress_positions", f.StressParts),
		result.TableOf("stressed_var", r.StressedVaR), result.TableOf("what_if", r.WhatIf), result.TableOf("parameters", r.parameters))...)
}
