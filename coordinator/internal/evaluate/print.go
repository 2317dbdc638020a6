package evaluate

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/shortfall-risk/shortfall/coordinator/internal/console"
	"github.com/shortfall-risk/shortfall/coordinator/internal/report"
	"github.com/shortfall-risk/shortfall/coordinator/internal/verdict"
)

// Print writes the verdict table and the closing sentences, from the text of a summary.json.
func Print(out io.Writer, summary []byte) error {
	var doc struct{ Verdicts *verdict.Assessment }
	if err := json.Unmarshal(summary, &doc); err != nil {
		return fmt.Errorf("reading the summary: %w", err)
	}
	a := doc.Verdicts
	if a == nil {
		return errors.New("the summary holds no verdicts")
	}
	page := console.NewPage(out)
	for _, p := range a.Portfolios {
		page.Paragraph(console.Bold, p.Name)
		page.Table(verdictTable(p))
		page.Gap()
	}
	for _, note := range a.Notes {
		page.Paragraph(console.Plain, note)
	}
	if a.Notes != nil {
		page.Gap()
	}
	page.Paragraph(console.Bold, a.Headline+".")
	for _, p := range a.Portfolios {
		page.Paragraph(console.Plain, p.Name+": "+p.Sentence)
	}
	return page.Flush()
}

var colours = map[verdict.Verdict]console.Colour{
	verdict.Accept: console.Green, verdict.Reject: console.Red, verdict.Uninformative: console.Faint,
	verdict.Green: console.Green, verdict.Amber: console.Amber, verdict.Red: console.Red,
}

// verdictTable shows the tested days only where they are not all days.
func verdictTable(p verdict.Portfolio) (headings []string, rows [][]console.Cell) {
	headings = []string{"Model", "Verdict", "Rank", "Level", "Days", "Exceptions", "Expected", "Tested", "Count", "Timing", "Tail", "Basel"}
	allTested := true
	words := map[verdict.Verdict]string{verdict.Accept: "holds", verdict.Reject: "REJECTED", verdict.Uninformative: "unknown"}
	for _, m := range p.Models {
		start := []console.Cell{console.Text(m.Name), {Text: words[m.Verdict], Colour: colours[m.Verdict]}, console.Number(report.FormatInt(m.Rank))}
		for _, l := range m.Levels {
			count := "too many"
			if len(l.Failures) > 0 && l.Failures[0] == verdict.TooFew {
				count = "too few"
			}
			rows = append(rows, append(start,
				console.Number(verdict.Percent(l.Confidence)), console.Number(report.FormatInt(l.Observations)),
				console.Number(report.FormatInt(l.Exceptions)), console.Number(report.FormatFixed(l.Expected, 1)),
				console.Number(report.FormatInt(l.TestedExceptions)+" in "+report.FormatInt(l.Tested)),
				answerCell(l.Questions.Count, count), answerCell(l.Questions.Timing, "clustered"), answerCell(l.Questions.Tail, "too thin"),
				console.Cell{Text: string(l.Light.Zone), Colour: colours[l.Light.Zone]}))
			start, allTested = make([]console.Cell, len(start)), allTested && l.Tested == l.Observations
		}
	}
	if at := slices.Index(headings, "Tested"); allTested {
		headings = slices.Delete(headings, at, at+1)
		for i := range rows {
			rows[i] = slices.Delete(rows[i], at, at+1)
		}
	}
	return headings, rows
}

func answerCell(answer verdict.Answer, failure string) console.Cell {
	words := map[verdict.Verdict]string{verdict.Accept: "ok", verdict.Reject: failure, verdict.Uninformative: "-"}
	return console.Cell{Text: words[answer.Verdict], Colour: colours[answer.Verdict]}
}
