package risk

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/shortfall-risk/shortfall/internal/estimate"
	"github.com/shortfall-risk/shortfall/internal/fault"
	"github.com/shortfall-risk/shortfall/internal/optional"
	"github.com/shortfall-risk/shortfall/internal/riskwork"
	"github.com/shortfall-risk/shortfall/shared/job"
	"github.com/shortfall-risk/shortfall/shared/market"
	"github.com/shortfall-risk/shortfall/shared/wire"
	"github.com/shortfall-risk/shortfall/worker/internal/book"
	"github.com/shortfall-risk/shortfall/worker/internal/engine"
	"github.com/shortfall-risk/shortfall/worker/internal/risk/linear"
)

func init() { register(riskwork.MappingsWork, mappings) }

// mapper maps one portfolio. Its vectors are over the factors in use.
type mapper struct {
	*desk
	whole      book.Portfolio
	used       []int
	factors    []riskwork.Factor
	covariance *mat.SymDense
	vertices   map[string]linear.Vertices // by curve
	out        riskwork.Findings
}

// vertexBonds returns for each curve a zero-coupon bond worth 1 at each tenor.
func vertexBonds(bundle *wire.Bundle) []job.Portfolio {
	all := make([]job.Portfolio, len(bundle.Market.Curves))
	for i, curve := range bundle.Market.Curves {
		converts := func(s market.Series) bool { return s.Kind == market.FX && s.Name == curve.Currency }
		if cmp.Or(curve.Currency, bundle.Job.Currency) != bundle.Job.Currency && !slices.ContainsFunc(bundle.Market.Series, converts) {
			continue // only a stress test names this curve
		}
		for _, tenor := range curve.Tenors {
			maturity := job.Term{Count: tenor, Unit: 'y'}
			all[i].Positions = append(all[i].Positions, job.Position{
				ID: curve.Name + " " + maturity.String(), Type: "zero_bond", Curve: curve.Name, Maturity: maturity, Value: new(1.0),
			})
		}
	}
	return all
}

func mappings(_ context.Context, e *engine.Engine, work riskwork.Item) (*riskwork.Findings, error) {
	d, err := openDesk(e, work.Row, vertexBonds(e.Bundle)...)
	if err != nil {
		return nil, err
	}
	m := &mapper{desk: d, whole: d.all.Portfolios[work.Index], vertices: map[string]linear.Vertices{}}
	if m.used, err = d.factorsOf(m.whole.Lines); err != nil || len(m.used) == 0 {
		return &m.out, err
	}
	index, hasIndex := d.Find(market.Price, d.Job.RiskSettings().Index)
	if hasIndex {
		m.used = append(m.used, index)
	}
	m.used = d.withWholeCurves(m.used)
	m.factors, m.covariance = pick(describe(d.Space, d.bundle), m.used), d.covariance(m.used, 0)
	for i, curve := range d.Market.Curves {
		if !touches(curve, m.used) {
			continue
		}
		units, err := d.exposures(m.used, apart(d.other(i))...)
		if err != nil {
			return nil, err
		}
		for j := range units {
			units[j] = m.within(riskwork.Rates, units[j])
		}
		m.vertices[curve.Name] = linear.Vertices{Tenors: curve.Tenors, Units: units}
	}
	bonds := book.Portfolio{Name: m.whole.Name, Lines: pick(m.whole.Lines, where(m.whole.Lines, isBond))}
	exposures, err := d.exposures(m.used, m.whole, bonds)
	if err != nil {
		return nil, err
	}
	m.mapWhole(exposures[0])
	m.mapBonds(bonds.Lines, m.within(riskwork.Rates, exposures[1]))
	if equities := m.within(riskwork.Equity, exposures[0]); hasIndex && floats.Norm(equities, 1) > 0 {
		err = m.mapEquities(equities, slices.Index(m.used, index))
	}
	return &m.out, err
}

func isBond(line book.Line) bool {
	return (line.Position.Type == "bond" || line.Position.Type == "zero_bond") && line.Quantity != 0
}

// within returns an exposure without the factors of other classes.
func (m *mapper) within(class string, exposure []float64) []float64 {
	kept := make([]float64, len(exposure))
	for i, f := range m.factors {
		if f.Class == class {
			kept[i] = exposure[i]
		}
	}
	return kept
}

// add writes a mapping at each level, from one whose risks are deviations.
func (m *mapper) add(scope, name string, deviation, undiversified, years, beta float64) {
	for _, confidence := range m.Job.Confidence {
		z := estimate.NormalQuantile(confidence)
		m.out.Mappings = append(m.out.Mappings, riskwork.Mapping{
			Portfolio: m.whole.Name, Confidence: confidence, Scope: scope, Mapping: name, VaR: riskwork.Number(z * deviation),
			Undiversified: riskwork.Number(z * undiversified), Years: riskwork.Number(years), Beta: riskwork.Number(beta),
		})
	}
}

// decompose holds each rate exposure as zero-coupon bonds at its curve's tenors, and any other as it is.
func (m *mapper) decompose(exposure []float64) ([]float64, linear.Parts) {
	amounts, units := slices.Clone(exposure), make([][]float64, len(exposure))
	for i := range units {
		units[i] = make([]float64, len(exposure))
		units[i][i] = 1
	}
	for _, curve := range m.Market.Curves {
		vertices, used := m.vertices[curve.Name]
		if !used {
			continue
		}
		values, _ := linear.Replicate(exposure, vertices.Units)
		noise := 1e-9 * floats.Norm(values, 1)
		for j, factor := range curve.Series {
			i := slices.Index(m.used, factor)
			if amounts[i], units[i] = values[j], vertices.Units[j]; math.Abs(values[j]) < noise {
				amounts[i] = 0
			}
		}
	}
	return amounts, linear.Decompose(amounts, units, m.covariance)
}

func (m *mapper) mapWhole(exposure []float64) {
	amounts, parts := m.decompose(exposure)
	m.add("portfolio", "cash_flow", parts.Diversified, parts.Undiversified, math.NaN(), math.NaN())
	for _, confidence := range m.Job.Confidence {
		z := estimate.NormalQuantile(confidence)
		for i, f := range m.factors {
			if amounts[i] != 0 {
				m.out.Exposures = append(m.out.Exposures, riskwork.Exposure{
					Portfolio: m.whole.Name, Confidence: confidence, Factor: f.Name, Class: f.Class, Exposure: riskwork.Number(amounts[i]),
					Individual: riskwork.Number(z * parts.Individual[i]), Component: riskwork.Number(z * parts.Component[i]), Beta: optional.Missing(),
				})
			}
		}
	}
}

func (m *mapper) mapBonds(bonds []book.Line, exposure []float64) {
	if len(bonds) == 0 {
		return
	}
	maturity := func(line book.Line) float64 { return line.Position.Maturity.Years(m.date()) }
	m.mapOnZeros("principal", bonds, maturity)
	m.mapOnZeros("duration", bonds, func(line book.Line) float64 {
		p := line.Position
		return linear.Macaulay(line.Price/m.exchangeRate(m.currencyOf(p)), p.Coupon, p.Frequency, maturity(line))
	})
	_, parts := m.decompose(exposure)
	m.add("bonds", "cash_flow", parts.Diversified, parts.Undiversified, math.NaN(), math.NaN())
}

// mapOnZeros replaces the long bonds of each curve by one zero at their mean term, and the short ones by another.
func (m *mapper) mapOnZeros(name string, bonds []book.Line, term func(book.Line) float64) {
	var values, terms []float64
	var zeros [][]float64
	for _, curve := range m.Market.Curves {
		for _, long := range []bool{true, false} {
			var value, timed float64
			for _, line := range bonds {
				if line.Position.Curve == curve.Name && (line.Value() > 0) == long {
					value, timed = value+line.Value(), timed+line.Value()*term(line)
				}
			}
			if value != 0 {
				values, terms = append(values, value), append(terms, timed/value)
				zeros = append(zeros, m.vertices[curve.Name].Zero(timed/value, m.covariance))
			}
		}
	}
	parts, years := linear.Decompose(values, zeros, m.covariance), math.NaN()
	if len(terms) == 1 {
		years = terms[0]
	}
	m.add("bonds", name, parts.Diversified, parts.Undiversified, years, math.NaN())
}

func (m *mapper) mapEquities(exposure []float64, index int) error {
	settings := m.Job.RiskSettings()
	if m.covariance.At(index, index) == 0 {
		return fault.Input(settings.Place, "the index %s does not move in the %d days to %s, so nothing has a beta to it: name another",
			settings.Index, m.window(), m.date())
	}
	mapped := linear.MapOnIndex(exposure, index, m.covariance)
	_, parts := m.decompose(exposure)
	beta := math.NaN()
	if net := floats.Sum(exposure); math.Abs(net) > 1e-6*floats.Norm(exposure, 1) {
		beta = mapped.Exposure / net
	}
	m.add("equities", "beta", mapped.Systematic, math.NaN(), math.NaN(), beta)
	m.add("equities", "beta_and_residuals", mapped.Diagonal, math.NaN(), math.NaN(), beta)
	m.add("equities", "full", parts.Diversified, parts.Undiversified, math.NaN(), math.NaN())
	betas := map[string]float64{}
	for i, f := range m.factors {
		if f.Class == riskwork.Equity {
			betas[f.Name] = mapped.Betas[i]
		}
	}
	for i := range m.out.Exposures {
		if row := &m.out.Exposures[i]; row.Class == riskwork.Equity {
			row.Beta = riskwork.Number(betas[row.Factor])
		}
	}
	return nil
}

// currencyOf returns the currency that a position is priced in.
func (d *desk) currencyOf(p *job.Position) string {
	currency := ""
	if asset, found := d.Find(market.Price, p.Asset); found {
		currency = d.Factors[asset].Currency
	} else if i := slices.IndexFunc(d.Market.Curves, func(c market.Curve) bool { return c.Name == p.Curve }); i >= 0 {
		currency = d.Market.Curves[i].Currency
	}
	return cmp.Or(currency, d.Job.Currency)
}

// exchangeRate returns the worth of a unit of a currency in the reporting one.
func (d *desk) exchangeRate(currency string) float64 {
	if factor, found := d.Find(market.FX, currency); found {
		return d.level(factor)
	}
	return 1
}
