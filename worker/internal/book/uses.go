package book

// uses lists, by instrument, the lines that hold it.
type uses struct {
	starts []int32 // in all, and after them its length
	all    []use
}

type use struct {
	portfolio int
	quantity  float64
}

func (r *resolved) usesOf(portfolios []Portfolio) uses {
	starts := make([]int32, len(r.instruments)+2)
	for _, portfolio := range portfolios {
		for i := range portfolio.Lines {
			starts[portfolio.Lines[i].instrument+2]++
		}
	}
	for i := 2; i < len(starts); i++ {
		starts[i] += starts[i-1]
	}
	// Each start is one place too late, and filling its list turns it into the next one's.
	all := make([]use, starts[len(starts)-1])
	for i, portfolio := range portfolios {
		for j := range portfolio.Lines {
			line := &portfolio.Lines[j]
			all[starts[line.instrument+1]] = use{i, line.Quantity}
			starts[line.instrument+1]++
		}
	}
	return uses{starts[:len(starts)-1], all}
}

func (u *uses) of(instrument int) []use { return u.all[u.starts[instrument]:u.starts[instrument+1]] }

func (u *uses) holds(instrument int) bool { return u.starts[instrument] < u.starts[instrument+1] }

func (u *uses) holdTheSame(other *uses) bool {
	for instrument := range len(u.starts) - 1 {
		if u.holds(instrument) != other.holds(instrument) {
			return false
		}
	}
	return true
}
