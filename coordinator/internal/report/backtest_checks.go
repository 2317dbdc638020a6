package report

import (
	"math"
	"slices"

	"github.com/shortfall-risk/shortfall/coordinator/internal/verdict"
)

func (b backtest) tests() Section {
	choice := b.choice()
	for t := range b.trials {
		pit := slices.DeleteFunc(slices.Clone(t.series.PIT), math.IsNaN)
		if len(pit) > 0 {
			choice.Add(t.anyLevel(), Row{pitHistogram(pit), pitQuantiles(pit)})
		}
		for _, level := range t.Levels {
			choice.Add(t.keys(level), testTable(level))
		}
	}
	return NewSection("Tests", choice)
}

func testTable(level verdict.Level) Block {
	deciding := Table{
		Title: "The tests behind the verdict",
		Note: "On " + Count(level.Tested, "day") + ". A small p-value speaks against the model. " +
			"The limit shares 5% among all the questions that the verdict asks.",
		Columns: []string{"Test", "Result", "What it asks", "Statistic", "p-value", "Limit"}, Fixed: true,
	}
	others := Table{
		Note:    "These explain, and do not decide. Each is judged alone at 5%, so a sound model fails one now and then.",
		Columns: deciding.Columns[:5], Fixed: true,
	}
	answers := []verdict.Answer{level.Questions.Count, level.Questions.Timing, level.Questions.Tail}
	for _, test := range level.Tests {
		row := []Cell{Text(test.Test), zoneBadge(test.Verdict), Prose(test.Asks).WithNote(test.Note), Fixed(float64(test.Statistic), 2), PValue(float64(test.P()))}
		if at := slices.IndexFunc(answers, func(a verdict.Answer) bool { return a.Test == test.Test }); at >= 0 {
			row[1] = zoneBadge(answers[at].Verdict)
			deciding.Add(append(row, Fixed(float64(answers[at].Threshold), 4))...)
		} else {
			others.Add(row...)
		}
	}
	return Stack{deciding, Details{Title: Count(len(others.Rows), "more test"), Blocks: []Block{others}}}
}

func pitHistogram(pit []float64) Plot {
	const bins = 20
	edges, shares := make([]float64, bins+1), make([]float64, bins)
	for i := range edges {
		edges[i] = float64(i) / bins
	}
	for _, p := range pit {
		shares[min(max(int(p*bins), 0), bins-1)]++
	}
	for i := range shares {
		shares[i] /= float64(len(pit))
	}
	return Plot{
		Title:  "Where the P&L fell in its forecast",
		Note:   "The PIT histogram is flat for a sound model. A tall bar on the left means more large losses than forecast.",
		X:      Axis{Label: "PIT"},
		Y:      Axis{Label: "Share of days", Format: AsPercent},
		Series: []Series{{Name: "Share of days", X: edges, Y: shares, Style: Bins}},
		Levels: []Rule{{At: 1.0 / bins}},
		Height: 280,
	}
}

// pitQuantiles sorts pit. It shows every point far out in the tails, and fewer towards the middle.
func pitQuantiles(pit []float64) Plot {
	const spacing = 20 // a step is this fraction of the way in from the end
	slices.Sort(pit)
	var rows []int
	for i := 0; 2*i < len(pit); i += 1 + i/spacing {
		rows = append(rows, i, len(pit)-1-i)
	}
	slices.Sort(rows)
	points := Series{Name: "Observed", Style: Points}
	for _, i := range slices.Compact(rows) {
		points.X = append(points.X, normalScore((float64(i)+0.5)/float64(len(pit))))
		points.Y = append(points.Y, normalScore(pit[i]))
	}
	return Plot{
		Title:    "The tails, against a sound model",
		Note:     "In this QQ plot of the PIT, points under the line on the left are losses worse than forecast. Points level off where the scenarios end.",
		X:        Axis{Label: "Expected, in normal deviations"},
		Y:        Axis{Label: "Observed"},
		Series:   []Series{points},
		Diagonal: true,
		Height:   280,
	}
}

func normalScore(p float64) float64 {
	const least = 1e-15 // keeps a PIT of 0 or 1 on the chart
	return math.Sqrt2 * math.Erfinv(2*min(max(p, least), 1-least)-1)
}
