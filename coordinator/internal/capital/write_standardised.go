package capital

import (
	"github.com/shortfall-risk/shortfall/coordinator/internal/frtb"
	"github.com/shortfall-risk/shortfall/internal/optional"
)

// when is x if a condition holds, and else missing.
func when(holds bool, x float64) number {
	if holds {
		return number(x)
	}
	return optional.Missing()
}

func riskFactorOf(s frtb.Sensitivity) RiskFactor {
	curved := s.Measure == frtb.Curvature
	if s.Repo {
		s.Name += " repo"
	}
	return RiskFactor{
		string(s.Bucket.Class), string(s.Measure), s.Bucket.String(), s.Name, when(s.Tenor > 0, s.Tenor), when(s.Underlying > 0, s.Underlying),
		number(s.Amount), when(curved, s.Up), when(curved, s.Down),
	}
}

func (t *standardisedTables) addPosition(desk, id string, exposures frtb.Exposures) {
	for _, s := range exposures.Sensitivities {
		t.positions = append(t.positions, positionRow{desk, id, riskFactorOf(s)})
	}
}

func (t *standardisedTables) addCharge(scope string, charge *frtb.Standardised) {
	t.scopes = append(t.scopes, scope)
	t.addSBM(scope, charge.SBM)
	for _, net := range charge.Default.Issuers {
		t.issuers = append(t.issuers, issuerRow{scope, net.Issuer.Bucket, net.Issuer.Name, net.Issuer.Rating, number(net.Long), number(net.Short), number(net.Weight)})
	}
	for _, b := range charge.Default.Buckets {
		t.defaults = append(t.defaults, defaultRow{scope, b.Name, number(b.WeightedLong), number(b.WeightedShort), number(b.HedgeBenefit), number(b.Charge)})
	}
	if scope != allScope { // a position's own figures are the same in every scope
		return
	}
	for _, j := range charge.Default.Positions {
		t.jumps = append(t.jumps, jumpRow{
			j.Position, j.Issuer.Name, j.Seniority, when(j.Notional != 0, j.Notional), number(j.Value),
			number(j.LossGivenDefault), number(j.Gross), number(j.MaturityWeight), number(j.Scaled()),
		})
	}
	for _, a := range charge.AddOns {
		t.residuals = append(t.residuals, residualRow{a.Position, a.Kind, number(a.Notional), number(a.Weight), number(a.Charge)})
	}
}

const totalClass = "total"

func (t *standardisedTables) addSBM(scope string, sbm *frtb.SBM) {
	for _, w := range sbm.Factors {
		curved := w.Measure == frtb.Curvature
		t.weighted = append(t.weighted, weightedRow{
			scope, riskFactorOf(w.Sensitivity), number(w.Weight), when(!curved, w.WS()), when(curved, w.CVRUp()), when(curved, w.CVRDown()),
		})
	}
	for _, b := range sbm.Buckets {
		for _, s := range frtb.Scenarios {
			row := bucketRow{scope, string(b.Bucket.Class), string(b.Measure), b.Bucket.String(), s.String(), number(b.K[s]), number(b.S[s]), ""}
			if b.Measure == frtb.Curvature {
				row.Direction = map[bool]string{true: "up", false: "down"}[b.Upward[s]]
			}
			t.buckets = append(t.buckets, row)
		}
	}
	add := func(class, measure string, charges [3]float64) {
		t.classes = append(t.classes, classRow{
			scope, class, measure, number(charges[frtb.Low]), number(charges[frtb.Medium]), number(charges[frtb.High]), sbm.Scenario.String(),
		})
	}
	for _, c := range sbm.Classes {
		add(string(c.Class), string(c.Measure), c.Charge)
	}
	add(totalClass, "", sbm.Totals)
}
