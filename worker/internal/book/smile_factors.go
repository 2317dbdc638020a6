package book

import (
	"cmp"
	"errors"
	"maps"
	"math"
	"slices"

	"github.com/shortfall-risk/shortfall/internal/lognormal"
	"github.com/shortfall-risk/shortfall/shared/job"
	"github.com/shortfall-risk/shortfall/shared/market"
	"github.com/shortfall-risk/shortfall/worker/internal/smile"
)

// SmileShape is the kind of a smile's second and third factors. Its level is a market.Volatility.
const SmileShape market.Kind = "smile"

// movingSmiles is a grid of smiles under one method of moving them.
type movingSmiles struct {
	*smileGrid
	method smile.Method
	moves  []smileMoves // by point
}

// smileMoves is what moves a node.
type smileMoves struct {
	factors []int  // the level alone, or all three
	floored []bool // by row
}

// smileFault is a row on which a node has no factors.
type smileFault struct {
	row   int
	node  *smileNode
	cause error
}

// WithSmileKeys returns the space with its smiles moving in another way. They are not calibrated again.
func (s *Space) WithSmileKeys(keys job.SmileKeys) *Space {
	if keys == (job.SmileKeys{}) {
		keys = job.DefaultSmileKeys()
	}
	other, series := *s, len(s.Market.Series)
	other.Smile, other.Factors, other.smiles, other.faults = keys, s.Factors[:series:series], nil, nil
	other.byName = maps.Clone(s.byName)
	maps.DeleteFunc(other.byName, func(_ seriesName, factor int) bool { return factor >= series })
	for _, g := range s.smiles {
		moving := &movingSmiles{smileGrid: g.smileGrid, method: smile.Method{Kind: keys.SmileFactors, Beta: keys.SmileBeta, Shift: keys.SmileShift}}
		for i := range g.nodes {
			moving.moves = append(moving.moves, other.addSmileFactors(moving, i))
		}
		other.smiles = append(other.smiles, moving)
	}
	slices.SortStableFunc(other.faults, func(a, b smileFault) int { return cmp.Compare(a.row, b.row) })
	return &other
}

func (s *Space) addSmileFactors(g *movingSmiles, point int) smileMoves {
	node, at := g.nodes[point], g.points[point]
	moves := smileMoves{floored: make([]bool, len(node.forwards))}
	var values [3][]float64
	for k := range values {
		values[k] = make([]float64, len(node.forwards))
	}
	for row := range node.forwards {
		factors, floored, err := g.factorsOn(point, row)
		if err != nil {
			s.faults = append(s.faults, smileFault{row, node, err})
			factors = smile.Factors{math.NaN(), math.NaN(), math.NaN()}
		}
		for k, value := range factors {
			values[k][row] = value
		}
		moves.floored[row] = floored
	}
	for k, factor := range g.method.Factors() {
		series := market.Series{Name: node.name + " " + factor.Name, Kind: SmileShape, Source: g.source.Name, Currency: g.curve.Currency}
		series.Values, series.Relative = values[k], factor.Relative
		if k == 0 {
			series.Kind, series.Relative = market.Volatility, g.source.Relative
		} else if s.Smile.SmileMoves == "level" {
			break
		}
		index := s.addFactor(series)
		s.Factors[index].Expiry, s.Factors[index].Tenor = at.Expiry, at.Tenor
		moves.factors = append(moves.factors, index)
	}
	return moves
}

var errNegativeVol = errors.New("its parameters give a negative volatility at one of the three strikes: mend them, or choose other smile_factors")

func (g *movingSmiles) factorsOn(point, row int) (factors smile.Factors, floored bool, err error) {
	node := g.nodes[point]
	if err := node.faults[row]; err != nil {
		return factors, false, err
	}
	forward := node.forwards[row]
	if err := (shiftSource{g.method.Shift, lognormal.SmileShiftCure}).check("forward rate", forward); err != nil {
		return factors, false, err
	}
	factors, floored = g.method.Describe(node.parameters[row], forward, g.points[point].Expiry)
	for k, factor := range g.method.Factors() {
		if factor.Relative && !(factors[k] > 0) {
			return factors, floored, errNegativeVol
		}
	}
	return factors, floored, nil
}

// smileFault returns a position whose smile has no factors on some row that a forecast reads, and why.
func (s *Space) smileFault(row int) (*job.Position, error) {
	i, _ := slices.BinarySearchFunc(s.faults, row-s.lookBack, func(f smileFault, row int) int { return cmp.Compare(f.row, row) })
	if i == len(s.faults) || s.faults[i].row > row {
		return nil, nil
	}
	f := s.faults[i]
	return f.node.user, f.node.explain(s.Market.Dates[f.row], f.cause)
}
