package risk

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/shortfall-risk/shortfall/internal/estimate"
	"github.com/shortfall-risk/shortfall/internal/optional"
	"github.com/shortfall-risk/shortfall/internal/riskwork"
)

// cell is all that is known of one portfolio under one model at one level.
type cell struct {
	Key
	level    int
	reading  *reading
	tail     *riskwork.Tail
	groups   []group
	risks    []riskwork.GroupRisk // by group
	whole    riskwork.Measure     // on the scenarios of the groups
	holdings *riskwork.Findings
}

// split is contributions to VaR and to ES.
type split struct{ VaR, ES []float64 }

func (c *cell) total() riskwork.Measure { return c.reading.Measures[c.level] }

func (c *cell) band(which int) *riskwork.BandSums { return &c.tail.Bands[c.level*bandsALevel+which] }

// fromBands weighs parts of the loss as the tail weighs the whole.
func (c *cell) fromBands(parts func(*riskwork.BandSums) []riskwork.Sum) split {
	how := c.reading.Recipes[c.level]
	add := func(to []float64, which int, weight float64) {
		band := c.band(which)
		if own := band.Weight.Value(); own > 0 {
			for i, sum := range parts(band) {
				to[i] += weight * (sum.Value() / own)
			}
		}
	}
	n := len(parts(c.band(nearBand)))
	out := split{make([]float64, n), make([]float64, n)}
	add(out.VaR, nearBand, 1-how.Beside)
	add(out.VaR, besideBand, how.Beside)
	above := c.band(aboveBand).Weight.Value() / (how.Tail * float64(c.reading.Scenarios))
	add(out.ES, aboveBand, above)
	if c.band(atBand).Weight.Value() > 0 {
		add(out.ES, atBand, 1-above)
	} else { // VaR is the centre of a bucket
		add(out.ES, nearBand, 1-above)
	}
	return out
}

// reconcile makes parts add up to a total that they estimate. It scales them,
// or, where their sum is too far off for that, shares out the gap by their sizes.
func reconcile(parts []float64, total float64) {
	sum, gross := floats.Sum(parts), floats.Norm(parts, 1)
	switch ratio := total / sum; {
	case math.Abs(total-sum) <= 1e-13*gross:
	case ratio > 0.5 && ratio < 2:
		floats.Scale(ratio, parts)
	case gross > 0:
		for i, part := range parts {
			parts[i] += (total - sum) * math.Abs(part) / gross
		}
	}
}

func (c *cell) byPosition() split {
	var out split
	if c.reading.Scenarios > 0 {
		out = c.fromBands(func(b *riskwork.BandSums) []riskwork.Sum { return b.Positions })
	} else {
		for _, risk := range c.risks[:len(c.holdings.Holdings)] {
			out.VaR, out.ES = append(out.VaR, risk.Slope[c.level].VaR), append(out.ES, risk.Slope[c.level].ES)
		}
	}
	reconcile(out.VaR, c.total().VaR)
	reconcile(out.ES, c.total().ES)
	return out
}

func (c *cell) byClass() split {
	out := split{slices.Clone(c.tail.Shares[:]), slices.Clone(c.tail.Shares[:])}
	if c.reading.Scenarios > 0 {
		out = c.fromBands(func(b *riskwork.BandSums) []riskwork.Sum { return b.Classes[:] })
	}
	finish := func(parts []float64, total float64) {
		time := parts[riskwork.TimePart]
		if parts[riskwork.TimePart] = 0; c.reading.Scenarios == 0 {
			time = c.tail.TimeLoss
			floats.Scale(total-time, parts)
		}
		if math.Abs(parts[riskwork.CrossPart]) <= 1e-9*floats.Norm(parts, 1) {
			parts[riskwork.CrossPart] = 0 // rounding
		}
		reconcile(parts, total-time)
		parts[riskwork.TimePart] = time
	}
	finish(out.VaR, c.total().VaR)
	finish(out.ES, c.total().ES)
	return out
}

func (c *cell) part(index int, valueAtRisk, shortfall float64) Part {
	alone, without := c.risks[index].Alone[c.level], c.risks[index].Without[c.level]
	return Part{
		VaR: number(valueAtRisk), ES: number(shortfall), StandaloneVaR: number(alone.VaR), StandaloneES: number(alone.ES),
		IncrementalVaR: number(c.whole.VaR - without.VaR), IncrementalES: number(c.whole.ES - without.ES),
	}
}

// takeApart adds the cell's contributions by position, class and tag.
func (c *cell) takeApart(out *Results) {
	positions, classes := c.byPosition(), c.byClass()
	var parts []Breakdown
	for i, g := range c.groups {
		switch class := slices.Index(riskwork.Classes[:], g.Class); {
		case class < 0 && slices.ContainsFunc(g.Positions, func(p int) bool { return !c.holdings.Holdings[p].Matured }):
			var valueAtRisk, shortfall float64
			for _, position := range g.Positions {
				valueAtRisk, shortfall = valueAtRisk+positions.VaR[position], shortfall+positions.ES[position]
			}
			parts = append(parts, Breakdown{c.Key, g.by, g.name, c.part(i, valueAtRisk, shortfall)})
			if g.by == byPosition {
				out.Contributions = append(out.Contributions, c.contribution(parts[len(parts)-1], c.holdings.Holdings[i]))
			}
		case slices.Contains(c.holdings.Classes, g.Class):
			parts = append(parts, Breakdown{c.Key, g.by, g.name, c.part(i, classes.VaR[class], classes.ES[class])})
		}
		if g.Class == riskwork.Classes[len(riskwork.Classes)-1] {
			parts = append(parts, c.beyondClasses(classes)...)
		}
	}
	for i, part := range parts {
		if i == 0 || part.By != parts[i-1].By {
			out.Diversification = append(out.Diversification, Diversification{
				Key: c.Key, By: part.By, BenefitVaR: -number(c.whole.VaR), BenefitES: -number(c.whole.ES),
			})
		}
		if sum := &out.Diversification[len(out.Diversification)-1]; part.By != byClass || part.Group != crossGroup {
			sum.StandaloneVaR, sum.StandaloneES = sum.StandaloneVaR+part.StandaloneVaR, sum.StandaloneES+part.StandaloneES
			sum.BenefitVaR, sum.BenefitES = sum.BenefitVaR+part.StandaloneVaR, sum.BenefitES+part.StandaloneES
		}
		if part.By != byPosition {
			out.Breakdown = append(out.Breakdown, part)
		}
	}
}

// The parts of a loss that are of no one risk class.
const (
	timeGroup  = "time"
	crossGroup = "cross"
)

func (c *cell) beyondClasses(classes split) []Breakdown {
	var rows []Breakdown
	none := optional.Missing()
	if time := number(classes.VaR[riskwork.TimePart]); time != 0 {
		rows = append(rows, Breakdown{c.Key, byClass, timeGroup, Part{time, time, time, time, time, time}})
	}
	if valueAtRisk, shortfall := classes.VaR[riskwork.CrossPart], classes.ES[riskwork.CrossPart]; valueAtRisk != 0 || shortfall != 0 {
		rows = append(rows, Breakdown{c.Key, byClass, crossGroup, Part{number(valueAtRisk), number(shortfall), none, none, none, none}})
	}
	return rows
}

func (c *cell) contribution(part Breakdown, holding riskwork.Holding) Contribution {
	row := Contribution{
		Key: c.Key, Position: part.Group, Part: part.Part, Quantity: number(holding.Quantity), Value: number(holding.Value),
		MarginalVaR: optional.Missing(), MarginalVaRPerUnit: optional.Ratio(float64(part.VaR), holding.Quantity),
	}
	if math.Abs(holding.Value) > 1e-6*math.Abs(float64(part.VaR)) { // a swap at par is worth only rounding
		row.MarginalVaR = part.VaR / row.Value
	}
	return row
}

// bounds lists the intervals of VaR and ES. For each, the first is the one to quote.
func (c *cell) bounds(level float64) []riskwork.Bounds {
	var bounds []riskwork.Bounds
	for _, b := range c.reading.Bounds {
		if b.Level == c.level {
			bounds = append(bounds, b)
		}
	}
	if c.reading.Scenarios > 0 && c.reading.Independent == 0 {
		bounds = append(bounds, c.standardErrors(level)...)
	}
	order := func(b riskwork.Bounds) int {
		return slices.Index([]string{"var" + riskwork.ByOrderStatistics, "var" + riskwork.ByStandardError, "var" + riskwork.ByBootstrap,
			"es" + riskwork.ByStandardError, "es" + riskwork.ByBootstrap}, b.Measure+b.Method)
	}
	slices.SortFunc(bounds, func(a, b riskwork.Bounds) int { return order(a) - order(b) })
	return bounds
}

// standardErrors are those of drawn paths. The density at VaR is that of its neighbours.
func (c *cell) standardErrors(level float64) []riskwork.Bounds {
	n, above := float64(c.reading.Scenarios), c.band(aboveBand)
	moments := estimate.TailMoments{
		Scenarios: n, Weight: above.Weight.Value() / n, Weight2: above.Weight2.Value() / (n * n),
		Excess: above.Excess.Value() / n, Excess2: above.Excess2.Value() / (n * n),
	}
	near := c.reading.Query.Bands[c.level*bandsALevel+nearBand]
	ofVaR := moments.TailError() * (near.High - near.Low) / (c.band(nearBand).Weight.Value() / n)
	ofES := moments.ESError(c.reading.Recipes[c.level].Tail)
	return []riskwork.Bounds{
		riskwork.BoundsOf(c.level, "var", riskwork.ByStandardError, estimate.Around(c.total().VaR, ofVaR, level)),
		riskwork.BoundsOf(c.level, "es", riskwork.ByStandardError, estimate.Around(c.total().ES, ofES, level)),
	}
}
