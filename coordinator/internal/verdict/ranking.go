package verdict

import (
	"cmp"
	"slices"

	"github.com/shortfall-risk/shortfall/coordinator/internal/result"
	"github.com/shortfall-risk/shortfall/coordinator/internal/stats"
	"github.com/shortfall-risk/shortfall/internal/optional"
)

// leastCompared is the fewest days on which scores are tested for a difference.
const leastCompared = 30

// rank compares the portfolio's models at each level, and orders them by their
// mean rank. The rank at the highest level settles a tie.
func (p *Portfolio) rank(series []result.Series, stride int, all *nulls) {
	var confidences []float64
	for _, m := range p.Models {
		for _, level := range m.Levels {
			if !slices.Contains(confidences, level.Confidence) {
				confidences = append(confidences, level.Confidence)
			}
		}
	}
	rankings := make([][]Rank, len(confidences))
	stats.Each(len(confidences), func(c int) {
		var records []record
		for _, m := range p.Models {
			s := &series[m.Series]
			if l := slices.IndexFunc(s.Levels, func(l result.Level) bool { return l.Confidence == confidences[c] }); l >= 0 {
				records = append(records, record{s, s.Levels[l], stride, all})
			}
		}
		rankings[c] = compare(records)
	})
	p.Ranking = slices.Concat(rankings...)

	ranks := map[string][]float64{} // by model, from the highest level down
	for _, c := range slices.Backward(stats.Order(confidences)) {
		for _, r := range rankings[c] {
			ranks[r.Model] = append(ranks[r.Model], float64(r.Rank))
		}
	}
	for i := range p.Models {
		own := ranks[p.Models[i].Name]
		p.Models[i].Rank = 1
		for _, other := range ranks {
			if cmp.Or(cmp.Compare(stats.Mean(other), stats.Mean(own)), slices.Compare(other, own)) < 0 {
				p.Models[i].Rank++
			}
		}
	}
}

// sharedRows returns each record's rows of the dates that all have, without those
// that overlap or on which all are idle.
func sharedRows(records []record) [][]int {
	rows, next := make([][]int, len(records)), make([]int, len(records))
	shared := 0
	for _, date := range records[0].Dates {
		inAll, idle := true, true
		for i, r := range records {
			for next[i] < len(r.Dates)-1 && r.Dates[next[i]] < date {
				next[i]++
			}
			inAll, idle = inAll && r.Dates[next[i]] == date, idle && isIdle(r.Series, next[i])
		}
		if !inAll {
			continue
		}
		if shared%records[0].stride == 0 && !idle {
			for i, row := range next {
				rows[i] = append(rows[i], row)
			}
		}
		shared++
	}
	return rows
}

// compare ranks records of one level, best first.
func compare(records []record) []Rank {
	rows := sharedRows(records)
	ranks, scored := make([]Rank, len(records)), make([]scores, len(records))
	for i, r := range records {
		scored[i] = r.score(rows[i])
	}
	rankedBy := "fissler_ziegel"
	if slices.ContainsFunc(scored, func(s scores) bool { return s.fisslerZiegel == nil }) {
		rankedBy = "quantile"
	}
	daily, means := make([][]float64, len(records)), make([]float64, len(records))
	for i, s := range scored {
		if daily[i] = s.fisslerZiegel; rankedBy == "quantile" {
			daily[i] = s.quantile
		}
		means[i] = stats.Mean(daily[i])
		ranks[i] = Rank{
			Model: records[i].Model, Confidence: records[i].Confidence, Rank: 1, Observations: len(rows[i]), RankedBy: rankedBy,
			Quantile: Figure(stats.Mean(s.quantile)), Lopez: Figure(stats.Mean(s.lopez)), FisslerZiegel: Figure(stats.Mean(s.fisslerZiegel)),
			DieboldMariano: optional.Missing(), DieboldMarianoP: optional.Missing(), Sign: optional.Missing(), SignP: optional.Missing(), SetP: optional.Missing(), InSet: true,
		}
	}
	for i := range ranks {
		for _, other := range means {
			if other < means[i] {
				ranks[i].Rank++
			}
		}
	}
	if len(rows[0]) >= leastCompared {
		testDifferences(ranks, daily, records[0].nulls)
	}
	slices.SortStableFunc(ranks, func(a, b Rank) int { return a.Rank - b.Rank })
	return ranks
}

func testDifferences(ranks []Rank, daily [][]float64, all *nulls) {
	best := slices.IndexFunc(ranks, func(r Rank) bool { return r.Rank == 1 })
	differences := make([]float64, len(daily[0]))
	for i, setP := range confidenceSet(daily, all) {
		r := &ranks[i]
		if r.SetP, r.InSet = Figure(setP), setP > Significance; i == best {
			continue
		}
		for day, score := range daily[i] {
			differences[day] = score - daily[best][day]
		}
		z := dieboldMariano(differences)
		sign, signP := signTest(differences)
		r.DieboldMariano, r.DieboldMarianoP, r.Sign, r.SignP = Figure(z), Figure(stats.TwoSided(z)), Figure(sign), Figure(signP)
	}
}
