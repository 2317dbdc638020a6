package capital

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/shortfall-risk/shortfall/coordinator/internal/frtb"
	"github.com/shortfall-risk/shortfall/internal/fault"
	"github.com/shortfall-risk/shortfall/internal/riskwork"
	"github.com/shortfall-risk/shortfall/shared/job"
	"github.com/shortfall-risk/shortfall/shared/market"
)

// factor is a risk factor as the rules see it. A volatility that no position uses has no class.
type factor struct {
	riskwork.Factor
	bucket                             frtb.Bucket
	horizon                            int
	modellable, reduced, idiosyncratic bool
}

func (p *capitalPlan) position(at riskwork.PositionAt) *job.Position {
	return &p.spec.Portfolios[at.Portfolio].Positions[at.Index]
}

func (p *capitalPlan) classify(survey *riskwork.Survey) ([]factor, error) {
	settings := p.settings
	excluded, err1 := riskwork.SelectAny(survey.Factors, settings.NotReduced, settings.Place)
	unmodelled, err2 := riskwork.SelectAny(survey.Factors, settings.NonModellable, settings.Place)
	own, err3 := riskwork.SelectAny(survey.Factors, settings.Idiosyncratic, settings.Place)
	if err := cmp.Or(err1, err2, err3); err != nil {
		return nil, err
	}
	factors := make([]factor, len(survey.Factors))
	for i, described := range survey.Factors {
		f := factor{Factor: described, modellable: !unmodelled[i], reduced: !excluded[i] && !unmodelled[i], idiosyncratic: own[i]}
		p.place(&f, survey.Users[i])
		if f.idiosyncratic && (f.modellable || cmp.Or(f.bucket.Class, frtb.Equity) != frtb.Equity) {
			return nil, fault.Input(settings.Place, "%s is listed as idiosyncratic, which only a non_modellable equity factor can be", f.Name)
		}
		factors[i] = f
	}
	return factors, p.raiseHorizons(survey.Factors, factors)
}

// place finds a factor's bucket and least horizon. A volatility takes those of
// what its options are on: the least liquid, if they differ.
func (p *capitalPlan) place(f *factor, users []riskwork.PositionAt) {
	switch f.Kind {
	case market.Price:
		f.bucket = p.names.bucketOfAsset(f.Name)
	case market.FX:
		f.bucket = frtb.Bucket{Class: frtb.FX, Currency: f.Name}
	case market.Rate:
		f.bucket = p.names.bucketOfRates(f.Currency)
	}
	if f.bucket.Class != "" {
		f.horizon = p.rules.LiquidityHorizon(f.bucket, p.names.commodities[f.Name].value, false)
	}
	for _, at := range users {
		user, currency := p.position(at), ""
		for _, curve := range p.Bundle.Market.Curves {
			if curve.Name == user.Curve {
				currency = curve.Currency
			}
		}
		bucket := p.names.bucketOfUnderlying(user, currency)
		if horizon := p.rules.LiquidityHorizon(bucket, p.names.commodities[user.Asset].value, true); horizon > f.horizon {
			f.bucket, f.horizon = bucket, horizon
		}
	}
}

func (p *capitalPlan) raiseHorizons(described []riskwork.Factor, factors []factor) error {
	least, place := slices.Clone(factors), p.settings.Place
	for _, given := range p.settings.LiquidityHorizons {
		days, err := strconv.Atoi(given.Value)
		if err != nil || !slices.Contains(p.rules.Models.Horizons, days) {
			return fault.Input(place, "the horizon of %s is %s: give one of %v", given.Name, given.Value, p.rules.Models.Horizons)
		}
		matches, err := riskwork.Select(described, given.Name, place)
		if err != nil {
			return err
		}
		for i, match := range matches {
			if match > riskwork.ByClass && days < least[i].horizon {
				return fault.Input(place, "the horizon of %s is %d days, and the rules ask for at least %d", factors[i].Name, days, least[i].horizon)
			}
			if match != riskwork.Unmatched {
				factors[i].horizon = max(factors[i].horizon, days)
			}
		}
	}
	return nil
}
