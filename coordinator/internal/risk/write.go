package risk

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/shortfall-risk/shortfall/coordinator/internal/plan"
	"github.com/shortfall-risk/shortfall/coordinator/internal/report"
	"github.com/shortfall-risk/shortfall/coordinator/internal/result"
	"github.com/shortfall-risk/shortfall/internal/optional"
	"github.com/shortfall-risk/shortfall/internal/riskwork"
)

func (p *riskPlan) Write(done plan.Records, sink plan.Sink) (plan.Outcome, error) {
	r, err := p.results(done)
	if err != nil {
		return plan.Outcome{}, err
	}
	w := result.NewWriter(sink, p.Bundle.Request.Workbook)
	return r.outcome(), cmp.Or(w.Tables(r.tables()...), w.Summary(r), p.page(r).Save(w), w.Close())
}

func (r *Results) outcome() plan.Outcome {
	first := r.lead()
	out := plan.Outcome{Headline: fmt.Sprintf("%s VaR of %s is %s on %s (%s)",
		report.FormatLevel(first.Confidence), first.Portfolio, report.FormatAmount(float64(first.VaR)), r.Date, first.Model)}
	for _, row := range r.Risk {
		out.Latest = append(out.Latest, plan.Latest{
			Date: r.Date.String(), Portfolio: row.Portfolio, Model: row.Model, Confidence: row.Confidence, VaR: float64(row.VaR), ES: float64(row.ES),
		})
	}
	return out
}

// passes are the records of one model.
type passes struct {
	*modelPlan
	*measured
	tail *riskwork.Tails
}

func (p *riskPlan) results(done plan.Records) (*Results, error) {
	r := &Results{Summary: result.SummaryOf(p.Bundle), Date: p.Date(), histograms: map[[2]string]histogram{}}
	r.Warnings = append(r.Warnings, p.warnings...)
	var findings []*riskwork.Findings
	for _, record := range p.findings {
		found, err := record.Read(done)
		if err != nil {
			return nil, err
		}
		findings = append(findings, found)
		r.addFindings(found)
	}
	var models []passes
	for _, m := range p.models {
		first, err1 := m.losses.Read(done)
		second, err2 := m.tails.Read(done)
		if err := cmp.Or(err1, err2); err != nil {
			return nil, err
		}
		if made := int64(second.Scenarios); made != first.Subjects[0].Scenarios {
			return nil, fmt.Errorf("model %s: the second pass made %d of %d scenarios", m.spec.Name, made, first.Subjects[0].Scenarios)
		}
		models = append(models, passes{m, first, second})
		p.addFit(r, models[m.index])
	}
	for index, subject := range p.subjects {
		for _, m := range models {
			if subject.LessBenchmark || subject.WithTrades {
				p.addComparison(r, m, index)
			} else if err := p.addPortfolio(r, m, index, findings[index], done); err != nil {
				return nil, err
			}
		}
	}
	return r, nil
}

func (r *Results) addFindings(f *riskwork.Findings) {
	r.Warnings = append(r.Warnings, f.Warnings...)
	r.Mappings, r.Stress = append(r.Mappings, f.Mappings...), append(r.Stress, f.Stresses...)
	r.Hedges, r.HedgeRisk = append(r.Hedges, f.Hedges...), append(r.HedgeRisk, f.HedgeRisks...)
	r.StressedVaR = append(r.StressedVaR, f.StressedVaRs...)
	all := &r.findings
	all.Sensitivities, all.Exposures = append(all.Sensitivities, f.Sensitivities...), append(all.Exposures, f.Exposures...)
	all.StressMoves, all.StressParts = append(all.StressMoves, f.StressMoves...), append(all.StressParts, f.StressParts...)
	all.Rolling = append(all.Rolling, f.Rolling...)
}

func (p *riskPlan) addFit(r *Results, m passes) {
	for _, note := range m.Notes {
		r.Notes = append(r.Notes, result.Note{Model: m.spec.Name, Text: note.Text, Count: note.Count, Days: 1, Dates: []string{r.Date.String()}})
	}
	for _, fitted := range m.Parameters {
		r.parameters = append(r.parameters, Parameter{r.Date, m.spec.Name, fitted.Portfolio, fitted.Factor, fitted.Name, number(fitted.Value)})
	}
}

// readGroups joins a portfolio's batches. Its figures are NaN if the job does without them.
func (p *riskPlan) readGroups(m *modelPlan, portfolio int, done plan.Records) (riskwork.GroupsRisk, error) {
	none := riskwork.NoMeasures(len(p.spec.Confidence))
	all := riskwork.GroupsRisk{Whole: none}
	if m.groups == nil {
		all.Groups = slices.Repeat([]riskwork.GroupRisk{{Alone: none, Without: none, Slope: none}}, len(p.groups[portfolio]))
		return all, nil
	}
	for _, record := range m.groups[portfolio] {
		batch, err := record.Read(done)
		if err != nil {
			return all, err
		}
		all.Whole, all.Groups = batch.Whole, append(all.Groups, batch.Groups...)
	}
	return all, nil
}

func (p *riskPlan) addPortfolio(r *Results, m passes, portfolio int, holdings *riskwork.Findings, done plan.Records) error {
	name, read := p.spec.Portfolios[portfolio].Name, &m.Subjects[portfolio]
	c := cell{reading: read, tail: &m.tail.Portfolios[portfolio], groups: p.groups[portfolio], holdings: holdings}
	whole, err := p.readGroups(m.modelPlan, portfolio, done)
	if err != nil {
		return err
	}
	c.risks = whole.Groups
	interval := p.spec.RiskSettings().Interval
	for level, confidence := range p.spec.Confidence {
		c.Key, c.level, c.whole = Key{name, m.spec.Name, confidence}, level, whole.Whole[level]
		row := Risk{Date: r.Date, Key: c.Key, Value: number(read.Value), VaR: number(c.total().VaR), ES: number(c.total().ES), Spectral: read.Spectral}
		bounds := c.bounds(interval)
		for _, b := range bounds {
			r.Intervals = append(r.Intervals, Interval{c.Key, b.Measure, b.Method, interval, b.Low, b.High, b.StandardError})
		}
		ofES := bounds[slices.IndexFunc(bounds, func(b riskwork.Bounds) bool { return b.Measure == "es" })]
		row.VaRLow, row.VaRHigh, row.ESLow, row.ESHigh = bounds[0].Low, bounds[0].High, ofES.Low, ofES.High
		r.Risk = append(r.Risk, row)
		c.takeApart(r)
	}
	r.histograms[[2]string{name, m.spec.Name}] = read.Histogram
	for i, worst := range c.tail.Worst {
		ranked := Ranked{name, m.spec.Name, i + 1}
		r.Worst = append(r.Worst, Worst{ranked, worst.Date, worst.Index + 1, number(worst.Loss), number(worst.Weight)})
		for _, driver := range worst.Drivers {
			r.drivers = append(r.drivers, Driver{ranked, driver.Kind, driver.Name, number(driver.Loss), driver.Move})
		}
	}
	return nil
}

// addComparison sets a portfolio less its benchmark, or with its trades, beside the portfolio itself.
func (p *riskPlan) addComparison(r *Results, m passes, index int) {
	subject, benchmark := p.subjects[index], p.spec.RiskSettings().Benchmark
	own, other := &m.Subjects[subject.Portfolio], &m.Subjects[index]
	for level, confidence := range p.spec.Confidence {
		key := Key{p.spec.Portfolios[subject.Portfolio].Name, m.spec.Name, confidence}
		before, after := own.Measures[level], other.Measures[level]
		if subject.WithTrades {
			r.WhatIf = append(r.WhatIf, WhatIf{
				key, number(own.Value), number(other.Value), number(before.VaR), number(after.VaR), number(after.VaR - before.VaR),
				number(before.ES), number(after.ES), number(after.ES - before.ES),
			})
			continue
		}
		tracked := m.Subjects[riskwork.PortfolioNamed(p.spec, benchmark)].Measures[level].VaR
		r.Tracking = append(r.Tracking, Tracking{
			key, benchmark, number(after.VaR), number(after.ES), number(before.VaR), number(tracked), varianceRemoved(after.VaR, tracked),
		})
	}
}

// varianceRemoved is how much of a benchmark's variance a portfolio follows.
func varianceRemoved(trackingVaR, benchmarkVaR float64) number {
	return 1 - optional.Ratio(trackingVaR*trackingVaR, benchmarkVaR*benchmarkVaR)
}
