package model

import (
	"context"
	"math"
	"slices"

	"github.com/shortfall-risk/shortfall/worker/internal/book"
	"github.com/shortfall-risk/shortfall/worker/internal/vec"
)

// group is the lines of one portfolio that depend on the same one or two factors, x and y.
type group struct {
	portfolio      int
	lines          []int
	factors        []int
	reachX, reachY float64
	grid           *grid

	exact []float64   // the lines' P&L at the grid's points
	terms [][]float64 // by degree in y, then by degree in x
}

// grid is where a group is priced exactly, on [-1, 1]: first at the nodes, by y
// and then by x, and after them at points to check, which fall between nodes and on the edges.
type grid struct {
	nodesX, nodesY int
	x, y           []float64
}

var lineGrid, planeGrid = newGrid(64, 1, 64), newGrid(48, 24, 256)

func newGrid(nodesX, nodesY, checks int) *grid {
	g := &grid{nodesX: nodesX, nodesY: nodesY}
	for _, y := range vec.ChebyshevNodes(nodesY, -1, 1) {
		g.x = append(g.x, vec.ChebyshevNodes(nodesX, -1, 1)...)
		g.y = append(g.y, slices.Repeat([]float64{y}, nodesX)...)
	}
	for i := range checks {
		const stride = 37 // spreads the points over the plane
		g.x = append(g.x, math.Cos(math.Pi*float64(i%(nodesX+1))/float64(nodesX)))
		g.y = append(g.y, math.Cos(math.Pi*float64(i*stride%(nodesY+1))/float64(nodesY)))
	}
	return g
}

// groupsOf returns the groups that have enough options to be quicker as a polynomial.
func groupsOf(b *book.Book, reaches []float64) []*group {
	var groups []*group
	options := map[*group]int{}
	for i, portfolio := range b.Portfolios {
		byFactors := map[[2]int]*group{}
		for j, line := range portfolio.Lines {
			factors := b.FactorsOf(line)
			if len(factors) == 0 || len(factors) > 2 {
				continue
			}
			key := [2]int{factors[0], factors[len(factors)-1]}
			g := byFactors[key]
			if g == nil {
				g = &group{portfolio: i, factors: factors, reachX: reaches[key[0]], reachY: reaches[key[1]], grid: lineGrid}
				if len(factors) == 2 {
					g.grid = planeGrid
				}
				byFactors[key], groups = g, append(groups, g)
			}
			if g.lines = append(g.lines, j); line.Position.Type != "stock" {
				options[g]++
			}
		}
	}
	return slices.DeleteFunc(groups, func(g *group) bool {
		worthwhile := [...]int{1: 2, 2: 8}[len(g.factors)]
		return options[g] < worthwhile || g.reachX == 0 || g.reachY == 0
	})
}

// interpolate gives each group its exact P&L and all its terms. Groups that want
// no factor at two different sets of points are priced together.
func interpolate(b *book.Book, groups []*group) error {
	for len(groups) > 0 {
		var batch, later []*group
		axes := map[int]int{} // by factor: 0 for x, 1 for y
		for _, g := range groups {
			clashes := g.grid != groups[0].grid
			for axis, factor := range g.factors {
				taken, known := axes[factor]
				clashes = clashes || known && taken != axis
			}
			if clashes {
				later = append(later, g)
				continue
			}
			for axis, factor := range g.factors {
				axes[factor] = axis
			}
			batch = append(batch, g)
		}
		if err := priceOnGrid(b, batch); err != nil {
			return err
		}
		for _, g := range batch {
			g.fitTerms()
		}
		groups = later
	}
	return nil
}

func priceOnGrid(b *book.Book, batch []*group) error {
	portfolios := make([]book.Portfolio, len(batch))
	for i, g := range batch {
		portfolios[i] = book.Portfolio{Name: b.Portfolios[g.portfolio].Name, Lines: make([]book.Line, 0, len(g.lines))}
		for _, line := range g.lines {
			portfolios[i].Lines = append(portfolios[i].Lines, b.Portfolios[g.portfolio].Lines[line])
		}
	}
	byGroup, err := b.With(portfolios)
	if err != nil {
		return err
	}
	points := batch[0].grid
	onGrid := simulate(byGroup, len(points.x), func(block *Block) {
		for i := range block.Changes.Rows() {
			clear(block.Changes.Row(i))
		}
		for _, g := range batch {
			vec.Affine(block.Changes.Row(g.factors[0])[:block.Lanes], g.reachX, points.x[block.First():], 0)
			if len(g.factors) == 2 {
				vec.Affine(block.Changes.Row(g.factors[1])[:block.Lanes], g.reachY, points.y[block.First():], 0)
			}
		}
	})
	pnl, err := onGrid.PnL(context.Background(), onGrid.Blocks(), nil)
	for i, g := range batch {
		g.exact = pnl[i]
	}
	return err
}

func (g *group) fitTerms() {
	for j := range g.grid.nodesY {
		g.terms = append(g.terms, vec.ChebyshevFit(g.exact[j*g.grid.nodesX:][:g.grid.nodesX]))
	}
	column := make([]float64, len(g.terms))
	for i := 0; i < g.grid.nodesX && len(column) > 1; i++ {
		for j := range column {
			column[j] = g.terms[j][i]
		}
		for j, term := range vec.ChebyshevFit(column) {
			g.terms[j][i] = term
		}
	}
}

// shorten drops the smallest last terms, as long as their sizes sum to no more than the budget.
func (g *group) shorten(budget float64) {
	for {
		least, size := -1, budget
		for j, row := range g.terms {
			if len(row) > 0 && math.Abs(row[len(row)-1]) <= size {
				least, size = j, math.Abs(row[len(row)-1])
			}
		}
		if least < 0 {
			break
		}
		g.terms[least], budget = g.terms[least][:len(g.terms[least])-1], budget-size
	}
	for len(g.terms) > 1 && len(g.terms[len(g.terms)-1]) == 0 {
		g.terms = g.terms[:len(g.terms)-1]
	}
}

// worstError returns the polynomial's largest distance from the exact P&L on the grid.
func (g *group) worstError(work vec.Matrix) (worst float64) {
	var x, y, errors [vec.BlockSize]float64
	for first := 0; first < len(g.exact); first += vec.BlockSize {
		n := min(vec.BlockSize, len(g.exact)-first)
		vec.Affine(x[:n], g.reachX, g.grid.x[first:], 0)
		vec.Affine(y[:n], g.reachY, g.grid.y[first:], 0)
		vec.Affine(errors[:n], -1, g.exact[first:], 0)
		g.addTo(errors[:n], x[:n], y[:n], work)
		for _, e := range errors[:n] {
			worst = max(worst, math.Abs(e))
		}
	}
	return worst
}

// workRows is how many rows addTo needs.
const workRows = 3

// addTo adds the polynomial at some points to sum, by Clenshaw's rule in y. Outside its range it adds NaN.
func (g *group) addTo(sum, x, y []float64, work vec.Matrix) {
	if n := len(sum); len(g.terms) > 1 {
		last, beforeLast, twiceY := work.Row(0)[:n], work.Row(1)[:n], work.Row(2)[:n]
		clear(last)
		clear(beforeLast)
		vec.Affine(twiceY, 2/g.reachY, y, 0)
		for _, row := range slices.Backward(g.terms[1:]) {
			vec.Affine(beforeLast, -1, beforeLast, 0)
			vec.MulAdd(beforeLast, twiceY, last)
			vec.AddChebyshevWithin(beforeLast, x, row, g.reachX)
			last, beforeLast = beforeLast, last
		}
		vec.Mul(last, last, twiceY)
		vec.AddScaled(sum, 0.5, last)
		vec.Sub(sum, sum, beforeLast)
	}
	vec.AddChebyshevWithin(sum, x, g.terms[0], g.reachX)
	if len(g.factors) == 2 {
		vec.AddChebyshevWithin(sum, y, nil, g.reachY)
	}
}
