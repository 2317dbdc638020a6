package book

import (
	"math"
	"slices"

	"github.com/shortfall-risk/shortfall/shared/market"
	"github.com/shortfall-risk/shortfall/worker/internal/vec"
)

// Greeks are the derivatives of a portfolio's P&L to the factors' changes, at no change.
type Greeks struct {
	// Carry is the P&L of the book's shift alone: for an ageing book, theta over the horizon.
	Carry float64
	Delta []float64 // by factor, without the shift, like Gamma
	Gamma []Second  // those that can be other than 0
}

// Second is the second derivative to factors I and J, with I <= J.
type Second struct {
	I, J  int
	Value float64
}

// bump is a scenario that moves two factors, or one twice.
type bump struct {
	i, j   int
	di, dj float64
}

// Deltas returns each portfolio's first derivatives.
func (b *Book) Deltas() ([]Greeks, error) { return b.differences(1, b.bumpSize) }

// Expansion returns each portfolio's first and second derivatives, for moves like those of the latest so many days.
// A smile with rho at its bound has a kink, across which a second difference grows without limit as its step
// shrinks. What moves a smile is therefore stepped as far as it goes in a day.
func (b *Book) Expansion(days int) ([]Greeks, error) {
	steps := make([]float64, len(b.Space().Factors))
	for i := range steps {
		steps[i] = b.bumpSize(i)
	}
	for _, i := range b.smileMovers() {
		var squares float64
		for row := b.Row() - days; row < b.Row(); row++ {
			change := b.Space().Factors[i].Change(row, row+1)
			squares += change * change
		}
		steps[i] = max(steps[i], math.Sqrt(squares/float64(days)))
	}
	return b.differences(2, func(factor int) float64 { return steps[factor] })
}

// smileMovers lists the factors of the smiles, and of the curves that give their forwards.
func (b *Book) smileMovers() (factors []int) {
	for _, g := range b.Space().smiles {
		factors = append(factors, g.curve.Series...)
		for _, node := range g.moves {
			factors = append(factors, node.factors...)
		}
	}
	return distinct(factors)
}

// differences returns derivatives up to the first or second order, by central differences.
func (b *Book) differences(order int, step func(factor int) float64) ([]Greeks, error) {
	frozen, err := b.Shifted(Shift{})
	if err != nil {
		return nil, err
	}
	factors, pairs := frozen.dependencies(order > 1)
	var bumps []bump
	for _, i := range factors {
		h := step(i)
		bumps = append(bumps, bump{i, i, h, 0}, bump{i, i, -h, 0}, bump{i, i, 2 * h, 0}, bump{i, i, -2 * h, 0})
	}
	for _, pair := range pairs {
		i, j := pair[0], pair[1]
		h, k := step(i), step(j)
		bumps = append(bumps, bump{i, j, h, k}, bump{i, j, -h, -k}, bump{i, j, h, -k}, bump{i, j, -h, k})
	}
	greeks := make([]Greeks, len(b.Portfolios))
	carries, _ := b.valuesAt(b.scenario, nil)
	for p, carry := range carries {
		greeks[p] = Greeks{Carry: carry - b.unmoved[p], Delta: make([]float64, len(b.Space().Factors))}
	}
	err = frozen.priceInFours(bumps, func(portfolio int, at bump, pnl []float64) {
		g := &greeks[portfolio]
		var second float64
		if h := at.di; at.i == at.j {
			g.Delta[at.i] = (8*(pnl[0]-pnl[1]) - (pnl[2] - pnl[3])) / (12 * h)
			second = (16*(pnl[0]+pnl[1]) - (pnl[2] + pnl[3])) / (12 * h * h)
		} else {
			second = ((pnl[0] - pnl[2]) + (pnl[1] - pnl[3])) / (4 * h * at.dj)
		}
		if order > 1 && second != 0 {
			g.Gamma = append(g.Gamma, Second{at.i, at.j, second})
		}
	})
	return greeks, err
}

// bumpSize is small beside a day's move, and large beside rounding.
func (b *Book) bumpSize(factor int) float64 {
	const relative, rate = 2e-4, 1e-5
	f := &b.Space().Factors[factor]
	switch level := math.Abs(f.Values[b.Row()]); {
	case f.Relative:
		return relative
	case f.Kind == market.Rate || level == 0:
		return rate
	default:
		return max(relative*level, rate/10)
	}
}

// dependencies lists the factors that some instrument uses and, if asked, the pairs that one uses together.
func (b *Book) dependencies(withPairs bool) (factors []int, pairs [][2]int) {
	seen := map[[2]int]bool{}
	for instrument := range b.resolved.instruments {
		own := b.FactorsOf(Line{instrument: instrument})
		factors = append(factors, own...)
		for k := 0; withPairs && k < len(own); k++ {
			for _, j := range own[k+1:] {
				if pair := [2]int{own[k], j}; !seen[pair] {
					seen[pair], pairs = true, append(pairs, pair)
				}
			}
		}
	}
	return distinct(factors), pairs
}

// priceInFours hands take the P&L of each four bumps, with the first of them.
func (b *Book) priceInFours(bumps []bump, take func(portfolio int, first bump, pnl []float64)) error {
	factors := len(b.Space().Factors)
	block := borrow(factors + len(b.Portfolios))
	defer block.release()
	changes, pnl := block.Slice(0, factors), block.Slice(factors, block.Rows())
	for chunk := range slices.Chunk(bumps, vec.BlockSize) {
		for i := range factors {
			clear(changes.Row(i))
		}
		for lane, at := range chunk {
			changes.Row(at.i)[lane] += at.di
			changes.Row(at.j)[lane] += at.dj
		}
		if err := b.Price(pnl, changes, len(chunk), nil); err != nil {
			return err
		}
		for p := range b.Portfolios {
			for lane := 0; lane < len(chunk); lane += 4 {
				take(p, chunk[lane], pnl.Row(p)[lane:lane+4])
			}
		}
	}
	return nil
}
