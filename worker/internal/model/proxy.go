package model

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/shortfall-risk/shortfall/shared/sketch"
	"github.com/shortfall-risk/shortfall/worker/internal/book"
	"github.com/shortfall-risk/shortfall/worker/internal/vec"
)

// proxy prices a book with one Chebyshev polynomial for each group of positions
// that share one or two factors. Other positions are priced exactly, and so is
// the whole of any scenario that leaves the polynomials' range.
type proxy struct {
	whole, rest *book.Book
	groups      []*group
	work        vec.Matrix
}

func newProxy(in *Input, out *Forecast, b *book.Book, law *factorLaw) (Pricer, error) {
	const pilotPaths = 16 * vec.BlockSize
	draws := law.sampler(in, "plain")
	draws.stream = pilotStream
	pilot := simulate(b, pilotPaths, law.drawer(draws))
	p := &proxy{whole: b, work: vec.NewMatrix(workRows)}
	groups := groupsOf(b, reachesOf(pilot))
	if err := interpolate(b, groups); err != nil {
		return nil, err
	}
	// A first proxy of every term finds the size of ES, and so how many terms are needed.
	if err := p.use(groups); err != nil {
		return nil, err
	}
	pilot.Pricer = p
	allowed, err := allowedErrors(in, pilot)
	if err != nil {
		return nil, err
	}
	sharers, bounds := make([]float64, len(allowed)), make([]float64, len(allowed))
	for _, g := range groups {
		sharers[g.portfolio]++
	}
	all := len(groups)
	groups = slices.DeleteFunc(groups, func(g *group) bool {
		budget := allowed[g.portfolio] / sharers[g.portfolio]
		g.shorten(budget / 2)
		worst := g.worstError(p.work)
		if !(worst <= budget) {
			return true
		}
		bounds[g.portfolio] += worst
		return false
	})
	out.Notes.Add(fmt.Sprintf("groups of positions priced by a polynomial, together within %g of ES", in.Spec.ProxyError), len(groups))
	out.Notes.Add("groups of positions priced exactly, since no polynomial met the bound", all-len(groups))
	for i, portfolio := range b.Portfolios {
		out.report(portfolio.Name, "", "proxy_error", bounds[i])
	}
	if len(groups) < all {
		err = p.use(groups)
	}
	return p, err
}

// reachesOf returns, for each factor, a size of change that few paths exceed.
func reachesOf(pilot *Simulation) []float64 {
	const deviations, pastTheFarthest = 5.5, 1.25
	b := borrowBlock(pilot.Factors, 0)
	defer spareBlocks.Put(b)
	b.Lanes = vec.BlockSize
	squares, farthest := make([]float64, pilot.Factors), make([]float64, pilot.Factors)
	for b.Index = range pilot.Blocks() {
		pilot.Draw(b)
		for i := range squares {
			row := b.Changes.Row(i)
			squares[i] += vec.Dot(row, row)
			for _, x := range row[vec.IndexOutside(row, -farthest[i], farthest[i]):] {
				if x = math.Abs(x); x > farthest[i] {
					farthest[i] = x
				}
			}
		}
	}
	for i := range farthest {
		farthest[i] = max(deviations*math.Sqrt(squares[i]/float64(pilot.Count)), pastTheFarthest*farthest[i])
	}
	return farthest
}

// allowedErrors returns how far each portfolio's P&L may be off. No VaR or ES moves by more.
func allowedErrors(in *Input, pilot *Simulation) ([]float64, error) {
	const margin, mildest = 0.5, 0.99 // the pilot is small: its ES is rough, and it cannot reach far
	confidence := min(slices.Min(in.Confidence), mildest)
	builders := make([]*sketch.Builder, len(pilot.Portfolios))
	for i := range builders {
		builders[i] = sketch.NewBuilder(sketch.NewLayout(int64(pilot.Count), confidence, false), 0, 0)
	}
	if err := pilot.Sketch(context.Background(), 0, pilot.Blocks(), nil, builders); err != nil {
		return nil, err
	}
	allowed := make([]float64, len(builders))
	for i, builder := range builders {
		_, shortfall, err := builder.Sketch().Tail(confidence, "standard")
		if err != nil {
			return nil, err
		}
		allowed[i] = margin * in.Spec.ProxyError * math.Abs(shortfall)
	}
	return allowed, nil
}

// use sets the groups, and leaves all other lines to exact pricing.
func (p *proxy) use(groups []*group) (err error) {
	p.groups = groups
	grouped := make([][]bool, len(p.whole.Portfolios))
	for i, portfolio := range p.whole.Portfolios {
		grouped[i] = make([]bool, len(portfolio.Lines))
	}
	for _, g := range groups {
		for _, line := range g.lines {
			grouped[g.portfolio][line] = true
		}
	}
	rest := make([]book.Portfolio, len(grouped))
	for i, portfolio := range p.whole.Portfolios {
		rest[i].Name = portfolio.Name
		for j, line := range portfolio.Lines {
			if !grouped[i][j] {
				rest[i].Lines = append(rest[i].Lines, line)
			}
		}
	}
	p.rest, err = p.whole.With(rest)
	return err
}

func (p *proxy) Price(pnl, changes vec.Matrix, n int, counts book.Counts) error {
	if err := p.rest.Price(pnl, changes, n, counts); err != nil {
		return err
	}
	for _, g := range p.groups {
		g.addTo(pnl.Row(g.portfolio)[:n], changes.Row(g.factors[0]), changes.Row(g.factors[len(g.factors)-1]), p.work)
	}
	var outside []int
	for i := range p.whole.Portfolios {
		row := pnl.Row(i)[:n]
		if vec.AllFinite(row) {
			continue
		}
		for lane := range row {
			if !vec.AllFinite(row[lane:lane+1]) && !slices.Contains(outside, lane) {
				outside = append(outside, lane)
			}
		}
	}
	if len(outside) == 0 {
		return nil
	}
	counts.Add("scenarios priced exactly, since they lay outside the polynomials' range", len(outside))
	return p.priceExactly(pnl, changes, outside)
}

func (p *proxy) priceExactly(pnl, changes vec.Matrix, lanes []int) error {
	const vector = 8 // a whole vector is quicker than a few lanes
	n := min((len(lanes)+vector-1)/vector*vector, vec.BlockSize)
	b := borrowBlock(changes.Rows(), len(p.whole.Portfolios))
	defer spareBlocks.Put(b)
	for i := range changes.Rows() {
		for at := range n {
			b.Changes.Row(i)[at] = changes.Row(i)[lanes[at%len(lanes)]]
		}
	}
	err := p.whole.Price(b.PnL, b.Changes, n, nil)
	for i := range b.PnL.Rows() {
		for at, lane := range lanes {
			pnl.Row(i)[lane] = b.PnL.Row(i)[at]
		}
	}
	return err
}
