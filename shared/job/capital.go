package job

import "github.com/shortfall-risk/shortfall/shared/market"

// CapitalKeys are the top-level keys that only the capital command reads.
type CapitalKeys struct {
	Capital *Capital `json:"capital,omitempty" doc:"Settings of the capital command."`
}

// Capital is the settings of the capital command. Each portfolio is a desk.
type Capital struct {
	Rules             string   `json:"rules" enum:"basel-2019" doc:"The weights and correlations. Default basel-2019."`
	Approach          string   `json:"approach" enum:"both,standardised" doc:"Whether internal models are computed too. Default both."`
	LiquidRelief      bool     `json:"liquid_relief,omitempty" doc:"Divides the delta weights of liquid currencies by the root of 2. Default false."`
	StandardisedDesks []string `json:"standardised_desks,omitempty" doc:"Portfolios that may not use internal models."`
	PnL               string   `json:"pnl,omitempty" doc:"A file of the desks' daily P&L, with columns date, portfolio, hypothetical and perhaps actual."`
	MultiplierAddOn   float64  `json:"multiplier_add_on,omitempty" doc:"The supervisor's addition to the multiplier. Default 0."`

	StressTo          market.Date `json:"stress_to,omitempty" doc:"The last date of the 12 months of stress. Default: the worst are searched for."`
	NotReduced        []string    `json:"not_reduced,omitempty" doc:"Factors, sources or risk classes that are left out of the reduced set."`
	NonModellable     []string    `json:"non_modellable,omitempty" doc:"Factors, sources or risk classes that are not modellable."`
	Idiosyncratic     []string    `json:"idiosyncratic,omitempty" doc:"Non-modellable equity factors that are shown to be uncorrelated."`
	LiquidityHorizons []Tag       `json:"liquidity_horizons,omitempty" doc:"By factor, source or risk class: a liquidity horizon in days, above the standard's."`

	Place string `json:"-" msgpack:"place"` // "file:line"
}

// CapitalSettings returns the capital key, or its defaults if the job has none.
func (k *CapitalKeys) CapitalSettings() *Capital {
	if k.Capital != nil {
		return k.Capital
	}
	settings := &Capital{}
	settings.setDefaults(nil)
	return settings
}

func (c *Capital) setDefaults(given keySet) {
	setDefault(given, "rules", &c.Rules, "basel-2019")
	setDefault(given, "approach", &c.Approach, "both")
}

// Complete fills in defaults and checks values. Errors are of type *KeyError.
func (c *Capital) Complete(given []string) error {
	c.setDefaults(given)
	if !(c.MultiplierAddOn >= 0 && c.MultiplierAddOn <= 10) {
		return keyErrorf("multiplier_add_on", "multiplier_add_on is %g: give a number from 0 to 10, such as 0.25", c.MultiplierAddOn)
	}
	return keySet(given).onlyWith(c.Approach == "both", "approach: both",
		"standardised_desks", "pnl", "multiplier_add_on", "stress_to", "not_reduced", "non_modellable", "idiosyncratic", "liquidity_horizons")
}

// CapitalAttributes classify a position for the capital command.
type CapitalAttributes struct {
	EquityBucket int    `json:"equity_bucket,omitempty" doc:"The asset's bucket in the standardised approach, 1 to 13. Default 11, other sector."`
	Commodity    string `json:"commodity,omitempty" enum:"energy,metals,other" doc:"Marks the asset as a commodity of this kind, not an equity."`
	Issuer       string `json:"issuer,omitempty" doc:"Whose default the position bears. Default: its asset, or a bond's curve."`
	IssuerType   string `json:"issuer_type,omitempty" enum:"corporate,sovereign,local_government" doc:"Default corporate."`
	Rating       string `json:"rating,omitempty" doc:"The issuer's: AAA to CCC, unrated (default) or defaulted."`
	Seniority    string `json:"seniority,omitempty" enum:"covered,senior,junior" doc:"Of a bond. Default senior."`
	ResidualRisk string `json:"residual_risk,omitempty" enum:"exotic,other" doc:"Puts the residual risk add-on on the position's notional."`
}

var capitalAttributeKeys = []string{"equity_bucket", "commodity", "issuer", "issuer_type", "rating", "seniority", "residual_risk"}
