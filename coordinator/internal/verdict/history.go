package verdict

import (
	"time"

	"github.com/shortfall-risk/shortfall/coordinator/internal/result"
	"github.com/shortfall-risk/shortfall/coordinator/internal/stats"
	"github.com/shortfall-risk/shortfall/internal/optional"
	"github.com/shortfall-risk/shortfall/shared/market"
)

// record is all forecasts of one series at one level, overlapping ones too.
type record struct {
	*result.Series
	result.Level
	stride int
	nulls  *nulls
}

func (r record) beyondES(row int) bool { return r.Exception[row] && -r.PnL[row] > r.ES[row] }

func (r record) tally(from, to int) Tally {
	t := Tally{Observations: to - from}
	if r.ES == nil {
		t.BeyondES = optional.Missing()
	}
	active := 0.0
	for row := from; row < to; row++ {
		if !isIdle(r.Series, row) {
			active++
		}
		if r.Exception[row] {
			t.Exceptions++
		}
		if r.ES != nil && r.beyondES(row) {
			t.BeyondES++
		}
	}
	t.Expected = active * tailOf(r.Confidence)
	return t
}

func over(loss, measure float64) Figure {
	if measure > 0 {
		return Figure(loss / measure)
	}
	return optional.Missing()
}

func (r record) exceptions() (days []Exception) {
	for row, hit := range r.Exception {
		if !hit {
			continue
		}
		day := Exception{
			Row: row, Date: r.Dates[row], Loss: -r.PnL[row], VaR: r.VaR[row], Tested: row%r.stride == 0,
			ES: optional.Missing(), PIT: optional.Missing(),
		}
		if r.ES != nil {
			day.ES = Figure(r.ES[row])
		}
		if r.PIT != nil {
			day.PIT = Figure(r.PIT[row])
		}
		day.ToVaR, day.ToES = over(day.Loss, day.VaR), over(day.Loss, float64(day.ES))
		if len(days) > 0 {
			day.Gap = row - days[len(days)-1].Row
		}
		days = append(days, day)
	}
	return days
}

func (r record) years() (years []Year) {
	for from, to := 0, 0; from < len(r.Dates); from = to {
		year := r.Dates[from].Time().Year()
		for end := market.NewDate(year+1, time.January, 1); to < len(r.Dates) && r.Dates[to] < end; {
			to++
		}
		years = append(years, r.year(year, from, to))
	}
	return years
}

func (r record) year(number, from, to int) Year {
	year := Year{Year: number, Tally: r.tally(from, to), MeanVaR: stats.Mean(r.VaR[from:to]), PValue: optional.Missing(), WorstToVaR: optional.Missing()}
	n, x, p := 0, 0, tailOf(r.Confidence)
	for row := from; row < to; row++ {
		if row%r.stride == 0 && !isIdle(r.Series, row) {
			if n++; r.Exception[row] {
				x++
			}
		}
		if size := over(-r.PnL[row], r.VaR[row]); r.Exception[row] && (size > year.WorstToVaR || !year.WorstToVaR.Known()) {
			year.WorstToVaR = size
		}
	}
	if n > 0 {
		law := r.nulls.binomial(n, p)
		year.PValue, year.Zone = Figure(law.TwoSided(x)), zonesOf(law).light(x, n, p).Zone
	}
	return year
}

func (r record) rolling() Rolling {
	window := min(lightWindow, len(r.Dates))
	count := func(happened func(row int) bool) []int16 {
		counts, inWindow := make([]int16, 0, len(r.Dates)-window+1), int16(0)
		for row := range r.Dates {
			if happened(row) {
				inWindow++
			}
			if row >= window && happened(row-window) {
				inWindow--
			}
			if row >= window-1 {
				counts = append(counts, inWindow)
			}
		}
		return counts
	}
	rolling := Rolling{Window: window, Exceptions: count(func(row int) bool { return r.Exception[row] })}
	if r.ES != nil {
		rolling.BeyondES = count(r.beyondES)
	}
	if r.stride == 1 {
		z := zonesOf(r.nulls.binomial(window, tailOf(r.Confidence)))
		rolling.AmberFrom, rolling.RedFrom = z.amber, z.red
	}
	return rolling
}
