package risk

import (
	"encoding/json"
	"fmt"
	"io"

	"github.com/shortfall-risk/shortfall/coordinator/internal/console"
	"github.com/shortfall-risk/shortfall/coordinator/internal/report"
	"github.com/shortfall-risk/shortfall/internal/riskwork"
)

// Print writes the chief tables of a summary.json.
func Print(out io.Writer, summary []byte) error {
	var r Results
	if err := json.Unmarshal(summary, &r); err != nil {
		return fmt.Errorf("reading the summary: %w", err)
	}
	page := console.NewPage(out)
	page.Paragraph(console.Bold, r.Name+". "+subtitle(&r)+".")
	interval := report.FormatLevel(r.Job.RiskSettings().Interval) + " interval"
	console.List(page, "", []string{"portfolio", "model", "level", "value", "VaR", interval, "ES", "spectral"}, r.Risk, func(row Risk) []console.Cell {
		return append(row.texts(), figure(row.Value), figure(row.VaR), console.Number(span(row.VaRLow, row.VaRHigh)), figure(row.ES), figure(row.Spectral))
	})
	r.printSources(page)
	r.printDesk(page)
	console.List(page, "With the trades", []string{"portfolio", "model", "level", "VaR before", "after", "change", "ES before", "after", "change"},
		r.WhatIf, func(row WhatIf) []console.Cell {
			return append(row.texts(), figure(row.VaRBefore), figure(row.VaRAfter), figure(row.VaRChange), figure(row.ESBefore), figure(row.ESAfter), figure(row.ESChange))
		})
	return page.Flush()
}

func figure(n number) console.Cell { return console.Number(money(n)) }

func percentage(n number) console.Cell { return console.Number(report.FormatPercent(float64(n), 0)) }

func (k Key) texts() []console.Cell {
	return []console.Cell{console.Text(k.Portfolio), console.Text(k.Model), console.Number(report.FormatLevel(k.Confidence))}
}

func (r *Results) printSources(page *console.Page) {
	const listed = 5
	lead, totals := r.lead(), map[Key]number{}
	var rows []Contribution
	for _, total := range r.Risk {
		if total.Model == lead.Model && total.Confidence == lead.Confidence {
			rows, totals[total.Key] = append(rows, r.largest(total.Key, listed)...), total.ES
		}
	}
	title := fmt.Sprintf("Largest contributions (%s, %s)", lead.Model, report.FormatLevel(lead.Confidence))
	console.List(page, title, []string{"portfolio", "position", "VaR", "ES", "of ES", "stand-alone VaR", "incremental VaR"}, rows, func(row Contribution) []console.Cell {
		return []console.Cell{
			console.Text(row.Portfolio), console.Text(row.Position), figure(row.VaR), figure(row.ES), percentage(row.ES / totals[row.Key]),
			figure(row.StandaloneVaR), figure(row.IncrementalVaR),
		}
	})
	console.List(page, "Against the benchmark", []string{"portfolio", "model", "level", "tracking VaR", "tracking ES"}, r.Tracking, func(row Tracking) []console.Cell {
		if row.Confidence != lead.Confidence {
			return nil
		}
		return append(row.texts(), figure(row.TrackingVaR), figure(row.TrackingES))
	})
}

func (r *Results) printDesk(page *console.Page) {
	confidence := r.lead().Confidence
	at := " (" + report.FormatLevel(confidence) + ")"
	console.List(page, "Stress tests", []string{"test", "portfolio", "P&L"}, r.Stress, func(row riskwork.StressResult) []console.Cell {
		if row.Kind == "scaled" {
			return nil
		}
		return []console.Cell{console.Text(row.Stress), console.Text(row.Portfolio), figure(row.PnL)}
	})
	console.List(page, "Scaled volatilities and correlations"+at, []string{"test", "portfolio", "VaR before", "VaR"}, r.Stress, func(row riskwork.StressResult) []console.Cell {
		if row.Confidence != number(confidence) {
			return nil
		}
		return []console.Cell{console.Text(row.Stress), console.Text(row.Portfolio), figure(row.VaRBefore), figure(row.VaRAfter)}
	})
	console.List(page, "Stressed VaR"+at, []string{"portfolio", "worst 12 months", "VaR", "ES"}, r.StressedVaR, func(row riskwork.StressedVaR) []console.Cell {
		if row.Confidence != confidence {
			return nil
		}
		return []console.Cell{console.Text(row.Portfolio), console.Text(row.From.String() + " to " + row.To.String()), figure(row.VaR), figure(row.ES)}
	})
	console.List(page, "Hedges"+at, []string{"hedge", "portfolio", "method", "VaR before", "VaR left", "variance removed"}, r.HedgeRisk, func(row riskwork.HedgeRisk) []console.Cell {
		if row.Confidence != confidence {
			return nil
		}
		return []console.Cell{
			console.Text(row.Hedge), console.Text(row.Portfolio), console.Text(words(row.Method)), figure(row.VaRBefore), figure(row.VaRAfter), percentage(row.VarianceRemoved),
		}
	})
}
