package load

import (
	"slices"

	"github.com/shortfall-risk/shortfall/coordinator/internal/phrase"
	"github.com/shortfall-risk/shortfall/coordinator/internal/table"
	"github.com/shortfall-risk/shortfall/internal/fault"
	"github.com/shortfall-risk/shortfall/shared/job"
	"github.com/shortfall-risk/shortfall/shared/market"
)

// dateSet counts how often each date is added. Dates lie within a few centuries, so a slice serves.
type dateSet struct {
	first  market.Date
	counts []int32
}

func (s *dateSet) add(date market.Date) {
	if s.counts == nil {
		s.first = date
	}
	if date < s.first {
		more := max(int(s.first-date), len(s.counts)) // doubling, since a file may run backwards
		s.first, s.counts = s.first-market.Date(more), append(make([]int32, more), s.counts...)
	}
	at := int(date - s.first)
	if at >= len(s.counts) {
		s.counts = append(s.counts, make([]int32, at+1-len(s.counts))...)
	}
	s.counts[at]++
}

// addValues adds the dates that have a value, or all of them if values is nil.
func (s *dateSet) addValues(dates []market.Date, values []float64) {
	for i, date := range dates {
		if values == nil || hasValue(values[i]) {
			s.add(date)
		}
	}
}

func (s *dateSet) count(date market.Date) int {
	if at := int(date - s.first); at >= 0 && at < len(s.counts) {
		return int(s.counts[at])
	}
	return 0
}

func (s *dateSet) dates() []market.Date {
	var dates []market.Date
	for at, count := range s.counts {
		if count > 0 {
			dates = append(dates, s.first+market.Date(at))
		}
	}
	return dates
}

// span returns the first and last date with a value, or zeros.
func (m *member) span() (first, last market.Date) {
	for i := 0; i < len(m.dates) && first == 0; i++ {
		if m.has(i) {
			first = m.dates[i]
		}
	}
	for i := len(m.dates) - 1; i >= 0 && last == 0; i-- {
		if m.has(i) {
			last = m.dates[i]
		}
	}
	return first, last
}

// align chooses the calendar and puts every member on it.
func (l *loader) align(m *assembly) error {
	var quoted dateSet
	for _, each := range m.members {
		if first, _ := each.span(); first == 0 {
			return fault.Input(each.place(0), "%s has no value on any date", each.name)
		}
		quoted.addValues(each.dates, each.values)
	}
	calendar, leader, err := l.chooseCalendar(m, &quoted)
	if err != nil {
		return err
	}
	if len(calendar) == 0 {
		return l.noCommonDate(m)
	}
	if err := table.CheckSize(l.job.Place("market"), max(len(m.columns), len(m.members)), len(calendar)); err != nil {
		return err
	}
	if calendar, err = l.limitGaps(m, calendar); err != nil {
		return err
	}
	m.data.Dates = calendar
	_, early, _, ends := m.extremes()
	l.bundle.Stalest.Series, l.bundle.Stalest.Date = early.name, ends
	l.countGaps(m, &quoted, leader)
	picks := make([]int32, len(calendar))
	for _, each := range m.members {
		each.latestOn(calendar, picks)
		for _, take := range each.take {
			if err := take(picks); err != nil {
				return err
			}
		}
	}
	return nil
}

// chooseCalendar also returns the member that gives the dates, if one does.
func (l *loader) chooseCalendar(m *assembly, quoted *dateSet) (dates []market.Date, leader *member, err error) {
	switch name := l.job.Market.Calendar; name {
	case job.CalendarCommon:
		return slices.DeleteFunc(quoted.dates(), func(date market.Date) bool { return quoted.count(date) < len(m.members) }), nil, nil
	case job.CalendarUnion:
		dates = quoted.dates()
	default:
		if leader, err = l.calendarMember(m, name); err != nil {
			return nil, nil, err
		}
		var own dateSet
		own.addValues(leader.dates, leader.values)
		dates = own.dates()
	}
	for _, each := range m.members {
		first, _ := each.span()
		start, _ := slices.BinarySearch(dates, first)
		dates = dates[start:]
	}
	return dates, leader, nil
}

// calendarMember finds the series that the calendar names, which no position need use.
func (l *loader) calendarMember(m *assembly, name string) (*member, error) {
	unused := &assembly{data: &market.Data{}}
	names := []string{job.CalendarCommon, job.CalendarUnion}
	for _, each := range m.members {
		names = append(names, each.name)
	}
	if at := indexOfName(names[2:], name); at >= 0 {
		return m.members[at], nil
	}
	o, err := l.assets.find(name)
	if curve, missing := findSource(l.curves, &name, "", "", ""); o == nil && missing == nil {
		err = l.addCurve(unused, curve)
	} else if vol, missing := findSource(l.vols, &name, "", "", ""); o == nil && missing == nil && vol.isSingle() {
		o = vol.points[0].offer
	}
	if o != nil {
		o.used = true
		err = readOffers([]*offer{o}, table.Plain)
		unused.addSeries(market.Series{Name: name}, o.series)
	}
	switch {
	case err != nil:
		return nil, err
	case len(unused.members) == 0:
		return nil, fault.Input(l.job.Place("market"), "calendar %q is neither common, union nor the name of a series: %s",
			name, fault.Suggest(name, append(names, l.assets.names()...)))
	}
	return unused.members[0], nil
}

// extremes returns the member that begins last and the one that ends first.
func (m *assembly) extremes() (late, early *member, begins, ends market.Date) {
	for _, each := range m.members {
		first, last := each.span()
		if first > begins {
			late, begins = each, first
		}
		if early == nil || last < ends {
			early, ends = each, last
		}
	}
	return late, early, begins, ends
}

func (l *loader) noCommonDate(m *assembly) error {
	late, early, begins, ends := m.extremes()
	switch {
	case ends < begins:
		return fault.Input(late.place(begins), "%s begins on %s, after %s ends on %s: the series that positions use must overlap", late.name, begins, early.name, ends)
	case l.job.Market.Calendar != job.CalendarCommon:
		return fault.Input(late.place(begins), "%s begins on %s, after the calendar %s ends: choose another calendar", late.name, begins, l.job.Market.Calendar)
	}
	return fault.Input(l.job.Place("market"), "there is no date on which all series have a value: give calendar: union to repeat the last value of each")
}

// latestOn finds, for each date of a calendar that starts after the member has begun, its latest date with a value.
func (m *member) latestOn(calendar []market.Date, picks []int32) {
	next, latest := 0, 0
	for row, date := range calendar {
		for ; next < len(m.dates) && m.dates[next] <= date; next++ {
			if m.has(next) {
				latest = next
			}
		}
		picks[row] = int32(latest)
	}
}

// limitGaps refuses a value that is repeated more than max_gap times. Where the job
// needs no date so late, it ends the calendar there instead.
func (l *loader) limitGaps(m *assembly, calendar []market.Date) ([]market.Date, error) {
	if l.job.Market.Calendar == job.CalendarCommon {
		return calendar, nil
	}
	picks := make([]int32, len(calendar))
	for _, each := range m.members {
		each.latestOn(calendar, picks)
		run := 0
		for row, date := range calendar {
			last := each.dates[picks[row]]
			if run++; last == date {
				run = 0
			} else if row == 0 || picks[row] != picks[row-1] {
				run = 1
			}
			if run <= l.job.Market.MaxGap {
				continue
			}
			if !l.endsBefore(calendar, row) {
				return nil, l.gapTooLong(each, last, calendar[row-run+1:])
			}
			calendar = calendar[:row]
			break
		}
	}
	return calendar, nil
}

// endsBefore reports whether the job is known to need no row of the calendar from the given one on.
func (l *loader) endsBefore(calendar []market.Date, row int) bool {
	if l.bundle.Request.Kind == job.KindBacktest {
		afterTo, _ := slices.BinarySearch(calendar, l.job.To.Date+1)
		return l.job.To.Date != 0 && row >= afterTo+l.job.Horizon
	}
	last := l.bundle.Request.Date
	for _, stress := range l.job.Stress {
		last = max(last, stress.To)
	}
	return l.bundle.Request.Date != 0 && calendar[row] > last
}

func (l *loader) gapTooLong(m *member, last market.Date, after []market.Date) error {
	at, _ := slices.BinarySearch(m.dates, last+1)
	for at < len(m.dates) && !m.has(at) {
		at++
	}
	if at == len(m.dates) {
		return fault.Input(m.place(last), "%s ends on %s, %s before the calendar does, and max_gap is %d: add the later values, set an earlier to, or give calendar: common",
			m.name, last, phrase.Count(len(after), "date"), l.job.Market.MaxGap)
	}
	length, _ := slices.BinarySearch(after, m.dates[at])
	return fault.Input(m.place(last), "%s has no value on %s in a row after %s, and max_gap is %d: fill the gap, raise max_gap, or give calendar: common",
		m.name, phrase.Count(length, "date"), last, l.job.Market.MaxGap)
}
