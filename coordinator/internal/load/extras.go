package load

import (
	"math"
	"slices"

	"github.com/shortfall-risk/shortfall/coordinator/internal/jobfile"
	"github.com/shortfall-risk/shortfall/coordinator/internal/table"
	"github.com/shortfall-risk/shortfall/internal/fault"
	"github.com/shortfall-risk/shortfall/shared/job"
	"github.com/shortfall-risk/shortfall/shared/wire"
)

// readTrades reads the file of a what-if run.
func (l *loader) readTrades() error {
	request := &l.bundle.Request
	if request.WhatIf == "" {
		return nil
	}
	name, data, err := l.folder.openWhatIf(request.WhatIf)
	if err != nil {
		return err
	}
	request.WhatIf = name
	t, err := l.records(name, "trades", data, job.FileKeys{}, "type")
	if err != nil {
		return err
	}
	if l.bundle.Trades, err = jobfile.Positions(t, l); err != nil {
		return err
	}
	for i := range l.bundle.Trades {
		trade := &l.bundle.Trades[i]
		if trade.Position.Snapshot != 0 {
			return fault.Input(t.HeaderPlace(), "what-if trades are made on the date of the run: leave out the column date")
		}
		if trade.Portfolio != "" {
			if trade.Portfolio, err = l.portfolioNamed(trade.Portfolio, trade.Position.Place); err != nil {
				return err
			}
		}
	}
	return nil
}

// portfolioNamed returns the job's spelling of a portfolio's name.
func (l *loader) portfolioNamed(name, place string) (string, error) {
	names := make([]string, len(l.job.Portfolios))
	for i, portfolio := range l.job.Portfolios {
		names[i] = portfolio.Name
	}
	if at := indexOfName(names, name); at >= 0 {
		return names[at], nil
	}
	return "", fault.Input(place, "the job has no portfolio %q: %s", name, fault.Suggest(name, names))
}

// indexOfName prefers the same spelling to one that differs in case.
func indexOfName(names []string, name string) int {
	if at := slices.Index(names, name); at >= 0 {
		return at
	}
	return slices.IndexFunc(names, func(other string) bool { return table.Fold(other) == table.Fold(name) })
}

// extraPositions lists the positions that are in no portfolio and yet are priced.
func (l *loader) extraPositions() []*job.Position {
	var positions []*job.Position
	for i := range l.bundle.Trades {
		positions = append(positions, &l.bundle.Trades[i].Position)
	}
	if l.bundle.Request.Kind == job.KindRisk && l.job.Risk != nil {
		for _, hedge := range l.job.Risk.Hedges {
			for i := range hedge.Instruments {
				positions = append(positions, &hedge.Instruments[i])
			}
		}
	}
	return positions
}

// readDeskPnL reads the file that capital.pnl names.
func (l *loader) readDeskPnL() error {
	settings := l.job.CapitalSettings()
	if l.bundle.Request.Kind != job.KindCapital || settings.PnL == "" {
		return nil
	}
	tables, err := l.openDated(settings.Place, "desk P&L", &job.Source{File: []string{settings.PnL}})
	if err != nil {
		return err
	}
	for _, opened := range tables {
		opened.taken = opened.table.Names()
		if err := l.addDeskPnL(opened.table); err != nil {
			return err
		}
	}
	return nil
}

func (l *loader) addDeskPnL(t *table.Table) error {
	desk, hypothetical, actual := t.Column("portfolio", "desk"), t.Column("hypothetical", "hypothetical_pnl", "hpl"), t.Column("actual", "actual_pnl", "apl")
	if hypothetical < 0 || desk < 0 && len(l.job.Portfolios) > 1 {
		return fault.Input(t.HeaderPlace(), "the desks' P&L needs the columns date, portfolio and hypothetical, and may have actual")
	}
	columns, err := numberColumns(t, hypothetical, actual)
	if err != nil {
		return err
	}
	for i, name := range t.Texts(desk) {
		if desk < 0 {
			name = l.job.Portfolios[0].Name
		}
		if name, err = l.portfolioNamed(name, t.Place(i)); err != nil {
			return err
		}
		l.bundle.DeskPnL = append(l.bundle.DeskPnL,
			wire.DeskPnL{Date: t.Dates[i], Portfolio: name, Hypothetical: columns[0][i], Actual: columns[1][i], Place: t.Place(i)})
	}
	return nil
}

// numberColumns reads several columns. One that is not there, at index -1, has no values.
func numberColumns(t *table.Table, indexes ...int) ([][]float64, error) {
	columns := make([][]float64, len(indexes))
	for i, index := range indexes {
		var err error
		if index < 0 {
			columns[i] = slices.Repeat([]float64{math.NaN()}, t.Len())
		} else if columns[i], err = t.Numbers(index); err != nil {
			return nil, err
		}
	}
	return columns, nil
}
