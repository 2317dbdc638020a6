package risk

import (
	"context"
	"math"
	"slices"

	"github.com/shortfall-risk/shortfall/internal/riskwork"
	"github.com/shortfall-risk/shortfall/worker/internal/model"
	"github.com/shortfall-risk/shortfall/worker/internal/risk/linear"
	"github.com/shortfall-risk/shortfall/worker/internal/rng"
	"github.com/shortfall-risk/shortfall/worker/internal/vec"
)

// scale compares VaR and ES under normal factors with the window's covariance
// and with the scaled one, by full revaluation of the same draws.
func (t *stressTest) scale(ctx context.Context) error {
	const paths, reportedRepair = 100_000, 1e-6
	selected := slices.Repeat([]bool{true}, len(t.factors))
	if len(t.spec.Factors) > 0 {
		var err error
		if selected, err = riskwork.SelectAny(t.factors, t.spec.Factors, t.spec.Place); err != nil {
			return err
		}
		if !slices.Contains(selected, true) {
			t.warn("the job has no risk factor of the classes named")
		}
	}
	if len(selected) == 0 {
		return nil
	}
	count, n := len(t.Job.Portfolios), len(selected)
	b, err := t.all.With(t.all.Portfolios[:count])
	if err != nil {
		return err
	}
	covariance := t.covariance(where(selected, func(bool) bool { return true }), 0)
	var measures [2][][]riskwork.Measure
	for i, by := range [2][2]float64{{1, 1}, {*t.spec.Volatility, *t.spec.Correlation}} {
		root, repair := linear.ScaledRoot(covariance, selected, by[0], by[1])
		if repair > reportedRepair {
			t.warn("no factors can have the scaled correlations, so they were repaired; the largest change is %g", math.Round(repair*1e6)/1e6)
		}
		packed, normals := vec.Pack(n, n, root.At), vec.NewMatrix(n)
		s := model.Simulation{Factors: n, Count: paths, Draw: func(block *model.Block) {
			rng.Key{Seed: t.Job.Seed, Date: int(t.date()), Block: block.Index}.NormalRows(normals)
			packed.Apply(block.Changes, normals)
		}}
		if measures[i], err = simulate(ctx, s, b, count, t.Job.Confidence, "standard"); err != nil {
			return err
		}
	}
	for p := range count {
		for level, confidence := range t.Job.Confidence {
			row, before, after := t.result("scaled", p), measures[0][p][level], measures[1][p][level]
			row.Confidence = riskwork.Number(confidence)
			row.VaRBefore, row.ESBefore = riskwork.Number(before.VaR), riskwork.Number(before.ES)
			row.VaRAfter, row.ESAfter = riskwork.Number(after.VaR), riskwork.Number(after.ES)
			t.out.Stresses = append(t.out.Stresses, row)
		}
	}
	return nil
}
