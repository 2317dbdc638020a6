package evaluate

import (
	"iter"
	"slices"
	"strings"

	"github.com/shortfall-risk/shortfall/coordinator/internal/result"
	"github.com/shortfall-risk/shortfall/coordinator/internal/verdict"
)

// place is one level of one model of one portfolio.
type place struct {
	portfolio *verdict.Portfolio
	model     *verdict.Model
	level     *verdict.Level
	index     int // of the level
}

func levelsOf(a *verdict.Assessment) iter.Seq[place] {
	return func(yield func(place) bool) {
		for p := range a.Portfolios {
			portfolio := &a.Portfolios[p]
			for m := range portfolio.Models {
				model := &portfolio.Models[m]
				for l := range model.Levels {
					if !yield(place{portfolio, model, &model.Levels[l], l}) {
						return
					}
				}
			}
		}
	}
}

func tables(a *verdict.Assessment, series []result.Series) []result.Table {
	return []result.Table{verdictsTable(a), testsTable(a), rankingTable(a), exceptionsTable(a), yearsTable(a), rollingTable(a, series)}
}

func figure(f verdict.Figure) result.Cell { return result.Number(float64(f)) }

func word[Word ~string](w Word) result.Cell {
	if w == "" {
		return result.Cell{}
	}
	return result.Text(string(w))
}

// byLevel makes a table whose rows start with the portfolio, model and confidence.
// Each level has count rows, and rest appends the other cells of one.
func byLevel(a *verdict.Assessment, name, columns string, count func(*verdict.Level) int,
	rest func(row []result.Cell, at place, i int) []result.Cell,
) result.Table {
	names := strings.Fields("portfolio model confidence " + columns)
	return result.Table{Name: name, Columns: names, Rows: func(yield func([]result.Cell) bool) {
		row := make([]result.Cell, 3, len(names))
		for at := range levelsOf(a) {
			row[0], row[1], row[2] = result.Text(at.portfolio.Name), result.Text(at.model.Name), result.Number(at.level.Confidence)
			for i := range count(at.level) {
				if !yield(rest(row, at, i)) {
					return
				}
			}
		}
	}}
}

func failures(all []verdict.Failure) string {
	words := make([]string, len(all))
	for i, failure := range all {
		words[i] = string(failure)
	}
	return strings.Join(words, "; ")
}

func tallyCells(row []result.Cell, t verdict.Tally) []result.Cell {
	return append(row, result.Int(t.Observations), result.Int(t.Exceptions), result.Number(t.Expected), result.Number(t.Rate()),
		figure(t.BeyondES), figure(t.BeyondES/verdict.Figure(t.Observations)))
}

const tallyColumns = " observations exceptions expected rate beyond_es beyond_es_rate "

func verdictsTable(a *verdict.Assessment) result.Table {
	return byLevel(a, "verdicts", tallyColumns+"tested tested_exceptions traffic_light count_p timing_p tail_p threshold failures verdict model_verdict model_rank",
		func(*verdict.Level) int { return 1 },
		func(row []result.Cell, at place, _ int) []result.Cell {
			l, q := at.level, at.level.Questions
			return append(tallyCells(row, l.Tally), result.Int(l.Tested), result.Int(l.TestedExceptions), word(l.Light.Zone),
				figure(q.Count.PValue), figure(q.Timing.PValue), figure(q.Tail.PValue), figure(q.Count.Threshold),
				word(failures(l.Failures)), word(l.Verdict), word(at.model.Verdict), result.Int(at.model.Rank))
		})
}

func testsTable(a *verdict.Assessment) result.Table {
	return byLevel(a, "tests", "test observations exceptions statistic p_value verdict p_value_exact note",
		func(l *verdict.Level) int { return len(l.Tests) },
		func(row []result.Cell, at place, i int) []result.Cell {
			r := at.level.Tests[i]
			return append(row, word(r.Test), result.Int(r.Observations), result.Int(r.Exceptions),
				figure(r.Statistic), figure(r.PValue), word(r.Verdict), figure(r.PValueExact), word(r.Note))
		})
}

func exceptionsTable(a *verdict.Assessment) result.Table {
	return byLevel(a, "exceptions", "date loss var es loss_to_var loss_to_es pit gap tested",
		func(l *verdict.Level) int { return len(l.Days) },
		func(row []result.Cell, at place, i int) []result.Cell {
			d, gap := at.level.Days[i], result.Cell{}
			if i > 0 {
				gap = result.Int(d.Gap)
			}
			return append(row, result.Date(d.Date), result.Number(d.Loss), result.Number(d.VaR), figure(d.ES),
				figure(d.ToVaR), figure(d.ToES), figure(d.PIT), gap, result.Flag(d.Tested))
		})
}

func yearsTable(a *verdict.Assessment) result.Table {
	return byLevel(a, "years", "year"+tallyColumns+"p_value traffic_light mean_var worst_loss_to_var",
		func(l *verdict.Level) int { return len(l.Years) },
		func(row []result.Cell, at place, i int) []result.Cell {
			y := at.level.Years[i]
			return append(tallyCells(append(row, result.Int(y.Year)), y.Tally),
				figure(y.PValue), word(y.Zone), result.Number(y.MeanVaR), figure(y.WorstToVaR))
		})
}

func rollingTable(a *verdict.Assessment, series []result.Series) result.Table {
	return byLevel(a, "rolling", "date observations exceptions rate beyond_es traffic_light multiplier_1996 multiplier_2019",
		func(l *verdict.Level) int { return len(l.Rolling.Exceptions) },
		func(row []result.Cell, at place, i int) []result.Cell {
			r, beyond := &at.level.Rolling, result.Cell{}
			if r.BeyondES != nil {
				beyond = result.Int(int(r.BeyondES[i]))
			}
			light := r.Light(i, at.level.Confidence)
			return append(row, result.Date(series[at.model.Series].Dates[i+r.Window-1]), result.Int(r.Window),
				result.Int(light.Exceptions), result.Number(float64(light.Exceptions)/float64(r.Window)), beyond,
				word(light.Zone), figure(light.Multiplier1996), figure(light.Multiplier2019))
		})
}

func rankingTable(a *verdict.Assessment) result.Table {
	var rows [][]result.Cell
	for _, p := range a.Portfolios {
		for _, r := range p.Ranking {
			model := p.Models[slices.IndexFunc(p.Models, func(m verdict.Model) bool { return m.Name == r.Model })]
			rows = append(rows, []result.Cell{
				result.Text(p.Name), result.Text(r.Model), result.Number(r.Confidence), result.Int(r.Rank), word(model.Verdict),
				result.Int(r.Observations), word(r.RankedBy), figure(r.Quantile), figure(r.Lopez), figure(r.FisslerZiegel),
				figure(r.DieboldMariano), figure(r.DieboldMarianoP), figure(r.Sign), figure(r.SignP), figure(r.SetP), result.Flag(r.InSet),
			})
		}
	}
	return result.NewTable("ranking", strings.Fields("portfolio model confidence rank verdict observations ranked_by "+
		"quantile_score lopez_score fissler_ziegel_score diebold_mariano diebold_mariano_p sign sign_p "+
		"confidence_set_p in_confidence_set"), rows)
}
