package job

import (
	"slices"

	"github.com/shortfall-risk/shortfall/internal/fault"
	"github.com/shortfall-risk/shortfall/shared/market"
)

// MatchModels refuses a model that cannot move the job's risk factors or reach its confidence
// levels. It also sets PastVol on each cap or floor without a volatility, among the job's
// positions and the extra ones.
func (j *Job) MatchModels(data *market.Data, extra ...*Position) error {
	for i := range j.Models {
		var err error
		switch m := &j.Models[i]; m.Method {
		case "extreme_value":
			err = m.matchLevels(j.Confidence)
		case "short_rate":
			err = m.matchOneCurve(data)
		}
		if err != nil {
			return err
		}
	}
	positions := slices.Clone(extra)
	for _, portfolio := range j.Portfolios {
		for i := range portfolio.Positions {
			positions = append(positions, &portfolio.Positions[i])
		}
	}
	return j.setPastVols(positions)
}

func (m *Model) matchLevels(levels []float64) error {
	const rounding = 1e-9
	for _, level := range levels {
		if m.Tail != "gev" && (1-level)*float64(m.Window) > float64(m.ThresholdCount())+rounding {
			return fault.Input(m.Place, "model %s fits the worst %d of %d losses, and confidence %g lies outside them: raise tail_fraction or the confidence",
				m.Name, m.ThresholdCount(), m.Window, level)
		}
	}
	return nil
}

func (m *Model) matchOneCurve(data *market.Data) error {
	const cure = "use libor_market or monte_carlo, or give the positions on one curve a job of their own"
	for _, series := range data.Series {
		if series.Kind != market.Rate {
			return fault.Input(m.Place, "model %s moves a yield curve only, and the positions also depend on the %s series %s: %s",
				m.Name, series.Kind, series.Name, cure)
		}
	}
	switch {
	case len(data.Smiles) > 0:
		return fault.Input(m.Place, "model %s moves a yield curve only, and the positions also depend on the smile %s: %s", m.Name, data.Smiles[0].Name, cure)
	case len(data.Curves) != 1:
		return fault.Input(m.Place, "model %s moves one yield curve, and the positions use %d: %s", m.Name, len(data.Curves), cure)
	case len(data.Curves[0].Tenors) <= m.Factors:
		return fault.Input(m.Place, "model %s has %d factors, so it needs at least %d tenors to tell them from noise, and curve %s has %d",
			m.Name, m.Factors, m.Factors+1, data.Curves[0].Name, len(data.Curves[0].Tenors))
	}
	return nil
}

// setPastVols gives all models one rule, so that they face the same prices and the same P&L.
// Its window is the shortest of the job, so that no forecast reads beyond its model's history.
func (j *Job) setPastVols(positions []*Position) error {
	var rule *PastVol
	if first := slices.IndexFunc(j.Models, func(m Model) bool { return m.Method == "libor_market" }); first >= 0 {
		m := &j.Models[first]
		rule = &PastVol{m.Window, m.Lambda, m.Shift}
		for i := range j.Models {
			rule.Window = min(rule.Window, j.Models[i].Window)
		}
	}
	for _, p := range positions {
		if p.Type != "cap" && p.Type != "floor" || p.Vol != (WordOrNumber{}) || p.Smile != "" {
			continue
		}
		if rule == nil {
			return fault.Input(p.Place, `a %s needs "vol" or "smile", unless the job has a libor_market model to price it from historical volatilities`, p.Type)
		}
		p.PastVol = rule
	}
	return nil
}
