package model

import (
	"context"
	"sync"

	"github.com/shortfall-risk/shortfall/shared/market"
	"github.com/shortfall-risk/shortfall/shared/sketch"
	"github.com/shortfall-risk/shortfall/worker/internal/book"
	"github.com/shortfall-risk/shortfall/worker/internal/vec"
)

// Pricer turns factor changes into P&L, as a book does.
type Pricer interface {
	Price(pnl, changes vec.Matrix, n int, counts book.Counts) error
}

// Simulation is scenarios for some of a book's portfolios.
type Simulation struct {
	Portfolios []int  // indexes into the book's, in the order of the pricer's rows
	Pricer     Pricer // the book, or an approximation of it
	Factors    int
	Count      int
	Weighted   bool
	// Draw fills in the changes of a block, and its weights if there are any,
	// from the block's index alone. It must not rely on what the block held before.
	Draw func(b *Block)
	// DateOf gives the day on which a scenario's move ended. It is nil if they are drawn at random.
	DateOf func(scenario int) market.Date
}

// Block is up to vec.BlockSize scenarios. Scenario Index*vec.BlockSize + i is in lane i.
type Block struct {
	Index, Lanes int
	Changes      vec.Matrix  // a row for each factor
	Weights      []float64   // relative to an average of 1; nil unless the simulation is weighted
	PnL          vec.Matrix  // a row for each of the simulation's portfolios
	Counts       book.Counts // of what was capped or floored in the first Lanes lanes

	memory vec.Matrix
}

// First returns the number of the block's first scenario.
func (b *Block) First() int { return b.Index * vec.BlockSize }

// simulate returns a simulation of all of a book's portfolios, by full revaluation.
func simulate(b *book.Book, count int, draw func(*Block)) *Simulation {
	s := &Simulation{Pricer: b, Factors: len(b.Space().Factors), Count: count, Draw: draw}
	for i := range b.Portfolios {
		s.Portfolios = append(s.Portfolios, i)
	}
	return s
}

// Blocks returns how many blocks the scenarios fill.
func (s *Simulation) Blocks() int { return (s.Count + vec.BlockSize - 1) / vec.BlockSize }

var spareBlocks = sync.Pool{New: func() any { return new(Block) }}

// borrowBlock returns a block without weights or counts, to be put back in spareBlocks. Its memory has a row to spare for weights.
func borrowBlock(factors, portfolios int) *Block {
	b := spareBlocks.Get().(*Block)
	rows := factors + portfolios
	if b.memory.Rows() <= rows {
		b.memory = vec.NewMatrix(rows + 1)
	}
	b.Changes, b.PnL, b.Counts, b.Weights = b.memory.Slice(0, factors), b.memory.Slice(factors, rows), nil, nil
	return b
}

// Run draws and prices the blocks from, ..., to-1 and hands each to take, during
// which call alone it is valid. counts may be nil.
func (s *Simulation) Run(ctx context.Context, from, to int, counts book.Counts, take func(*Block) error) error {
	b := borrowBlock(s.Factors, len(s.Portfolios))
	defer spareBlocks.Put(b)
	b.Counts = counts
	if s.Weighted {
		b.Weights = b.memory.Row(s.Factors + len(s.Portfolios))
	}
	for b.Index = from; b.Index < min(to, s.Blocks()); b.Index++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		b.Lanes = min(vec.BlockSize, s.Count-b.First())
		s.Draw(b)
		if err := s.Pricer.Price(b.PnL, b.Changes, b.Lanes, counts); err != nil {
			return err
		}
		if err := take(b); err != nil {
			return err
		}
	}
	return nil
}

// PnL returns the P&L of the scenarios in the first so many blocks, a slice for each portfolio.
func (s *Simulation) PnL(ctx context.Context, blocks int, counts book.Counts) ([][]float64, error) {
	pnl := make([][]float64, len(s.Portfolios))
	for i := range pnl {
		pnl[i] = make([]float64, 0, min(s.Count, blocks*vec.BlockSize))
	}
	return pnl, s.Run(ctx, 0, blocks, counts, func(b *Block) error {
		for i := range pnl {
			pnl[i] = append(pnl[i], b.PnL.Row(i)[:b.Lanes]...)
		}
		return nil
	})
}

// Sketch adds the blocks from, ..., to-1 to a builder for each portfolio.
func (s *Simulation) Sketch(ctx context.Context, from, to int, counts book.Counts, builders []*sketch.Builder) error {
	// All parts of a split simulation take the same pilot, and so drop the same losses.
	const pilotBlocks = 16
	if split := from > 0 || to < s.Blocks(); split && !s.Weighted && s.Blocks() > pilotBlocks {
		pilot, err := s.PnL(ctx, pilotBlocks, nil)
		if err != nil {
			return err
		}
		for i, builder := range builders {
			builder.Narrow(pilot[i])
		}
	}
	return s.Run(ctx, from, to, counts, func(b *Block) error {
		for i, builder := range builders {
			if err := builder.Add(b.PnL.Row(i)[:b.Lanes], b.Weights); err != nil {
				return err
			}
		}
		return nil
	})
}
