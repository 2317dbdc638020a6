package book

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/shortfall-risk/shortfall/internal/grid"
	"github.com/shortfall-risk/shortfall/internal/lognormal"
	"github.com/shortfall-risk/shortfall/internal/protocol"
	"github.com/shortfall-risk/shortfall/shared/job"
	"github.com/shortfall-risk/shortfall/shared/market"
	"github.com/shortfall-risk/shortfall/worker/internal/curve"
	"github.com/shortfall-risk/shortfall/worker/internal/pricing"
	"github.com/shortfall-risk/shortfall/worker/internal/smile"
	"github.com/shortfall-risk/shortfall/worker/internal/vec"
)

// smileGrid is the history of a smile source's nodes, as seen by the positions on one curve
// and frequency: those settle the forward that each smile lies around.
type smileGrid struct {
	source    *market.Smile
	curve     *yieldCurve
	frequency int
	points    []grid.Point
	nodes     []*smileNode // by point
	cure      string       // for a rate below a day's own shift
}

// smileNode is the history of one expiry and tenor, by row.
type smileNode struct {
	name       string
	user       *job.Position // the first that can reach it
	forwards   []float64
	parameters []market.SABR
	fits       []smile.Fit   // nil if the source gives parameters
	faults     map[int]error // of the rows that have no smile
}

func (g *smileGrid) serves(p *job.Position) bool {
	return g.source.Name == p.Smile && g.curve.Name == p.Curve && g.frequency == p.Frequency
}

// addSmiles finds the nodes that positions can reach, and calibrates them.
func (s *Space) addSmiles(further []job.Position) {
	if len(s.Market.Smiles) == 0 {
		return
	}
	lists := make([][]job.Position, 0, len(s.Job.Portfolios)+2)
	for _, portfolio := range s.Job.Portfolios {
		lists = append(lists, portfolio.Positions)
	}
	for _, positions := range append(lists, s.Job.HedgeInstruments(), further) {
		for i := range positions {
			s.reach(&positions[i])
		}
	}
	for _, g := range s.smiles {
		several := slices.ContainsFunc(s.smiles, func(other *movingSmiles) bool { return other != g && other.source == g.source })
		for i, node := range g.nodes {
			node.name = fmt.Sprintf("%s %s x %s", g.source.Name, tenorName(g.points[i].Expiry), tenorName(g.points[i].Tenor))
			if several {
				node.name += fmt.Sprintf(" on %s %s", g.curve.Name, tenorName(1/float64(g.frequency)))
			}
		}
		s.calibrate(g.smileGrid)
	}
	for i := range s.Job.Models {
		s.lookBack = max(s.lookBack, s.Job.Models[i].Needs(s.Job.Horizon, len(s.Factors)).History)
	}
}

func (s *Space) reach(p *job.Position) {
	index := slices.IndexFunc(s.Market.Smiles, func(source market.Smile) bool { return source.Name == p.Smile })
	if index < 0 || s.curves[p.Curve] == nil {
		return
	}
	source := &s.Market.Smiles[index]
	if !slices.ContainsFunc(s.smiles, func(g *movingSmiles) bool { return g.serves(p) }) {
		cure := lognormal.SmileSourceCure(source.Name)
		s.smiles = append(s.smiles, &movingSmiles{smileGrid: &smileGrid{source: source, curve: s.curves[p.Curve], frequency: p.Frequency, cure: cure}})
	}
	g, _ := s.smilesOf(p)
	points := make([]grid.Point, len(source.Nodes))
	for i := range points {
		points[i] = pointOf(&source.Nodes[i])
	}
	for _, i := range grid.Reached(points, p, s.Market.Dates[0]) {
		if !slices.Contains(g.points, points[i]) {
			g.points, g.nodes = append(g.points, points[i]), append(g.nodes, &smileNode{user: p, faults: map[int]error{}})
		}
	}
}

func pointOf(node *market.SmileNode) grid.Point {
	return grid.Point{Expiry: node.Expiry, Tenor: node.Tenor}
}

func (s *Space) smilesOf(p *job.Position) (*movingSmiles, error) {
	for _, g := range s.smiles {
		if g.serves(p) {
			return g, nil
		}
	}
	return nil, fmt.Errorf("the market has no smile source %q: add it under market.smiles", p.Smile)
}

func tenorName(years float64) string {
	const rounding = 1e-9
	for _, unit := range [...]struct {
		perYear float64
		name    string
	}{{1, "y"}, {12, "m"}} {
		if count := years * unit.perYear; math.Abs(count-math.Round(count)) < rounding {
			return strconv.Itoa(int(math.Round(count))) + unit.name
		}
	}
	return strconv.Itoa(int(math.Round(365*years))) + "d"
}

func (s *Space) calibrate(g *smileGrid) {
	rows := len(s.Market.Dates)
	for _, node := range g.nodes {
		node.forwards = make([]float64, rows)
	}
	s.overRows(g.curve, 0, rows, func(block *curve.Curve, first, lanes int) {
		for i, at := range g.points {
			length := cmp.Or(at.Tenor, 1/float64(g.frequency))
			forwardRates(g.nodes[i].forwards[first:first+lanes], block, pricing.RollingPeriods(at.Expiry, length, g.frequency))
		}
	})
	for i := range g.source.Nodes {
		given := &g.source.Nodes[i]
		if at := slices.Index(g.points, pointOf(given)); at >= 0 {
			g.fit(g.nodes[at], given)
		}
	}
}

func (g *smileGrid) model(shift float64) pricing.Model { return pricing.ModelOf(g.source.Model, shift) }

func (g *smileGrid) fit(node *smileNode, given *market.SmileNode) {
	if node.parameters = given.Parameters; node.parameters == nil {
		node.parameters, node.fits = make([]market.SABR, len(node.forwards)), make([]smile.Fit, len(node.forwards))
	}
	for row, forward := range node.forwards {
		shift := g.source.Shift
		if node.fits == nil {
			shift = node.parameters[row].Shift
		}
		if err := (shiftSource{shift, g.cure}).check("forward rate", forward); err != nil {
			node.faults[row] = err
		} else if node.fits != nil {
			fit, err := smile.Calibrate(given.Quotes[row], g.model(shift), g.source.Beta, forward, given.Expiry)
			if node.fits[row], node.parameters[row] = fit, fit.SABR; err != nil {
				node.faults[row] = fmt.Errorf("%w: add quotes, or %s", err, g.cure)
			}
		}
	}
}

func (n *smileNode) explain(date market.Date, cause error) error {
	return fmt.Errorf("smile %s of %s cannot be used: %w", n.name, date, cause)
}

// Calibration returns how the smiles of the book's date fit their quotes, and
// counts where that day's smiles left the plain rule.
func (b *Book) Calibration(counts Counts) []protocol.Parameter {
	const poorFit = 0.05
	counts.Add("SABR volatilities of a forecast date floored at zero", b.resolved.flooredVols)
	var all []protocol.Parameter
	for _, g := range b.Space().smiles {
		for i, node := range g.nodes {
			if g.moves[i].floored[b.Row()] {
				counts.Add("smiles of a forecast date floored at smile_beta and smile_shift", 1)
			}
			if node.fits == nil {
				continue
			}
			fit := &node.fits[b.Row()]
			counts.Add("smile quotes left out as outliers", fit.Outliers)
			counts.Add("smile quotes left out for a strike below the shift or a vol of zero", fit.Unusable)
			if fit.RelativeError > poorFit {
				counts.Add("smiles that miss their quotes by more than 5% of the vol", 1)
			}
			add := func(name string, value float64) {
				all = append(all, protocol.Parameter{Factor: node.name, Name: name, Value: value})
			}
			add("alpha", fit.Alpha)
			add("rho", fit.Rho)
			add("nu", fit.Nu)
			add("fit_error", fit.Error)
			add("outliers", float64(fit.Outliers))
			if vol, err := atTheMoneyVol(fit.SABR, g.model(fit.Shift), node.forwards[b.Row()], g.points[i].Expiry); err == nil {
				add("normal_vol", vol)
			}
		}
	}
	return all
}

// atTheMoneyVol returns a smile's normal volatility at the money, which compares across models and shifts.
func atTheMoneyVol(p market.SABR, model pricing.Model, forward, years float64) (float64, error) {
	price := model.Price(vec.Call, forward, forward, pricing.SABRVol(p, model.Normal, forward, forward, years), years)
	return pricing.Model{Normal: true}.ImpliedVol(vec.Call, forward, forward, price, years)
}
