package risk

import (
	"cmp"
	"context"
	"slices"

	"github.com/shortfall-risk/shortfall/internal/optional"
	"github.com/shortfall-risk/shortfall/internal/riskwork"
	"github.com/shortfall-risk/shortfall/worker/internal/book"
	"github.com/shortfall-risk/shortfall/worker/internal/engine"
	"github.com/shortfall-risk/shortfall/worker/internal/model"
	"github.com/shortfall-risk/shortfall/worker/internal/vec"
)

func init() { register(riskwork.TailWork, tails) }

// tails makes paths again, and prices by position and by class only those that lie in the tail.
func tails(ctx context.Context, e *engine.Engine, work riskwork.TailPaths) (*riskwork.Tails, error) {
	m, err := openModel(e, work.Model, work.Row)
	if err != nil {
		return nil, err
	}
	_, forecast, err := m.fitSubjects()
	if err != nil {
		return nil, err
	}
	out := &riskwork.Tails{Listed: m.Job.RiskSettings().Worst, Portfolios: make([]riskwork.Tail, len(work.Portfolios))}
	for p := 0; forecast.Laws != nil && p < len(out.Portfolios); p++ {
		if err := m.shareByCovariance(ctx, p, &out.Portfolios[p]); err != nil {
			return nil, err
		}
	}
	for _, s := range forecast.Simulations {
		out.Scenarios = min(work.End*vec.BlockSize, s.Count) - work.First*vec.BlockSize
		if err := m.gather(ctx, s, work, out); err != nil {
			return nil, err
		}
	}
	return out, nil
}

func (m *modelDesk) gather(ctx context.Context, s *model.Simulation, work riskwork.TailPaths, out *riskwork.Tails) error {
	var sieves []*sieve
	for row, portfolio := range s.Portfolios {
		if portfolio < len(work.Portfolios) {
			v, err := m.newSieve(portfolio, work.Portfolios[portfolio], &out.Portfolios[portfolio])
			if err != nil {
				return err
			}
			v.source, v.row, sieves = s, row, append(sieves, v)
		}
	}
	if len(sieves) == 0 {
		return nil
	}
	end := min(work.End, s.Blocks())
	err := s.Run(ctx, work.First, end, nil, func(b *model.Block) error {
		for _, v := range sieves {
			if err := v.take(b, (b.Index+1)%riskwork.BlocksPerRun == 0 || b.Index+1 == end); err != nil {
				return err
			}
		}
		return nil
	})
	for i := 0; i < len(sieves) && err == nil; i++ {
		err = sieves[i].explainWorst()
	}
	return err
}

// sieve gathers one portfolio's tail into full blocks.
type sieve struct {
	*modelDesk
	source    *model.Simulation
	row       int // of the portfolio in the source's P&L
	positions []book.Portfolio
	byLine    model.Pricer
	classes   *byClass
	query     riskwork.TailQuery
	out       *riskwork.Tail

	floor             float64 // no smaller loss is wanted
	lanes             int
	changes, pnl      vec.Matrix
	losses, weights   [vec.BlockSize]float64
	inBand            [vec.BlockSize]float64
	changesOfTheWorst map[int]scenario
}

func (m *modelDesk) newSieve(portfolio int, query riskwork.TailQuery, out *riskwork.Tail) (*sieve, error) {
	v := &sieve{modelDesk: m, positions: m.positions(portfolio), query: query, out: out, floor: query.WorstFrom}
	v.changes, v.pnl = vec.NewMatrix(len(m.Factors)), vec.NewMatrix(len(v.positions)+riskwork.ClassParts)
	v.changesOfTheWorst = map[int]scenario{}
	for _, band := range query.Bands {
		v.floor = min(v.floor, band.Low)
		out.Bands = append(out.Bands, riskwork.BandSums{Positions: make([]riskwork.Sum, len(v.positions))})
	}
	var err error
	if v.byLine, err = m.pricer(v.positions...); err != nil {
		return nil, err
	}
	v.classes, err = m.byClass(portfolio)
	return v, err
}

func (v *sieve) take(b *model.Block, endsRun bool) error {
	for lane, pnl := range b.PnL.Row(v.row)[:b.Lanes] {
		if -pnl < v.floor {
			continue
		}
		v.losses[v.lanes], v.weights[v.lanes] = 0-pnl, 1
		if b.Weights != nil {
			v.weights[v.lanes] = b.Weights[lane]
		}
		for factor := range v.Factors {
			v.changes.Row(factor)[v.lanes] = b.Changes.Row(factor)[lane]
		}
		v.consider(b.First() + lane)
		if v.lanes++; v.lanes == vec.BlockSize {
			if err := v.flush(); err != nil {
				return err
			}
		}
	}
	if endsRun && v.lanes > 0 {
		return v.flush()
	}
	return nil
}

// consider keeps the scenario in the current lane if it is among the worst so far.
func (v *sieve) consider(index int) {
	loss, worst := v.losses[v.lanes], v.out.Worst
	if loss < v.query.WorstFrom {
		return
	}
	listed := v.Job.RiskSettings().Worst
	if len(worst) == listed {
		if loss <= worst[listed-1].Loss {
			return
		}
		delete(v.changesOfTheWorst, worst[listed-1].Index)
	}
	found := riskwork.Scenario{Index: index, Loss: loss, Weight: v.weights[v.lanes] / float64(v.source.Count)}
	if v.source.DateOf != nil {
		found.Date = v.source.DateOf(index)
	}
	v.out.Worst = riskwork.KeepWorst(append(worst, found), listed)
	for _, factor := range v.classes.used {
		v.changesOfTheWorst[index] = append(v.changesOfTheWorst[index], move{factor, v.changes.Row(factor)[v.lanes]})
	}
}

func (v *sieve) flush() error {
	n, count := v.lanes, len(v.positions)
	v.lanes = 0
	lines, classes := v.pnl.Slice(0, count), v.pnl.Slice(count, v.pnl.Rows())
	if err := v.byLine.Price(lines, v.changes, n, nil); err != nil {
		return err
	}
	if err := v.classes.Price(classes, v.changes, n, nil); err != nil {
		return err
	}
	for i, band := range v.query.Bands {
		sums, weights := &v.out.Bands[i], v.inBand[:n]
		if !v.weigh(band, weights, sums) {
			continue
		}
		for position := range sums.Positions {
			sums.Positions[position].Add(-vec.Dot(weights, lines.Row(position)[:n]))
		}
		for part := range sums.Classes {
			sums.Classes[part].Add(-vec.Dot(weights, classes.Row(part)[:n]))
		}
	}
	return nil
}

// weigh sets the weights of the lanes outside a band to 0, and reports whether any is inside.
func (v *sieve) weigh(band riskwork.Band, weights []float64, sums *riskwork.BandSums) bool {
	var weight, weight2, excess, excess2 float64
	for lane := range weights {
		weights[lane] = 0
		if loss := v.losses[lane]; loss >= band.Low && loss <= band.High {
			w := v.weights[lane]
			x := w * (loss - band.Low)
			weights[lane], weight, weight2, excess, excess2 = w, weight+w, weight2+w*w, excess+x, excess2+x*x
		}
	}
	sums.Weight.Add(weight)
	sums.Weight2.Add(weight2)
	sums.Excess.Add(excess)
	sums.Excess2.Add(excess2)
	return weight > 0
}

// explainWorst finds the positions that lose most in each of the worst
// scenarios, and the factors that do when each moves alone.
func (v *sieve) explainWorst() error {
	for i := range v.out.Worst {
		worst := &v.out.Worst[i]
		moves := v.changesOfTheWorst[worst.Index]
		var positions, factors []riskwork.Driver
		err := v.priceEach(v.byLine, len(v.positions), []scenario{moves}, func(_, position int, pnl float64) {
			id := v.positions[position].Lines[0].Position.ID
			positions = append(positions, riskwork.Driver{Kind: "position", Name: id, Loss: -pnl, Move: optional.Missing()})
		})
		if err != nil {
			return err
		}
		alone := make([]scenario, len(moves))
		for j, m := range moves {
			alone[j] = scenario{m}
			if v.Factors[m.factor].Relative {
				m.change = vec.ExpOf(m.change) - 1
			}
			factors = append(factors, riskwork.Driver{Kind: "factor", Name: v.Factors[m.factor].Name, Loss: v.classes.time, Move: riskwork.Number(m.change)})
		}
		if err := v.priceEach(v.classes.whole, 1, alone, func(j, _ int, pnl float64) { factors[j].Loss -= pnl }); err != nil {
			return err
		}
		worst.Drivers = slices.Concat(largest(positions), largest(factors))
	}
	return nil
}

func largest(drivers []riskwork.Driver) []riskwork.Driver {
	const listed = 3
	drivers = slices.DeleteFunc(drivers, func(d riskwork.Driver) bool { return d.Loss <= 0 })
	slices.SortStableFunc(drivers, func(a, b riskwork.Driver) int { return cmp.Compare(b.Loss, a.Loss) })
	return drivers[:min(listed, len(drivers))]
}
