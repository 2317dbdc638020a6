package load

import (
	"cmp"
	"maps"
	"slices"

	"github.com/shortfall-risk/shortfall/coordinator/internal/table"
	"github.com/shortfall-risk/shortfall/internal/fault"
	"github.com/shortfall-risk/shortfall/internal/grid"
	"github.com/shortfall-risk/shortfall/shared/job"
	"github.com/shortfall-risk/shortfall/shared/market"
)

// fewestQuotes is what it takes to fit a smile's level, slope and curvature.
const fewestQuotes = 3

type smileSource struct {
	*job.SmileSource
	tables []*openedTable
	nodes  []*smileNode // by expiry, then tenor; nil until a position uses the source
	grid   []grid.Point
	first  market.Date
	quoted bool
}

type smileNode struct {
	grid.Point
	label string
	used  bool
	days  map[market.Date]*smileDay
}

// smileDay is one node on one date.
type smileDay struct {
	parameters market.SABR
	quotes     []market.SmileQuote
	table      *table.Table
	row        int
}

func (d *smileDay) place() string { return d.table.Place(d.row) }

func (s *smileSource) sourceName() string { return s.Name }

func (l *loader) openSmile(keys *job.SmileSource) (*smileSource, error) {
	tables, err := l.openDated(keys.Place, "smile "+keys.Name, &keys.Source)
	return &smileSource{SmileSource: keys, tables: tables}, err
}

func (l *loader) useSmile(p *job.Position) error {
	if p.Smile == "" {
		return nil
	}
	s, err := findSource(l.smiles, &p.Smile, p.Place, "smile", "smiles")
	if err == nil && s.nodes == nil {
		err = l.readSmile(s)
	}
	if err != nil {
		return err
	}
	for _, at := range grid.Reached(s.grid, p, s.first) {
		s.nodes[at].used = true
	}
	return nil
}

func (l *loader) readSmile(s *smileSource) error {
	nodes := map[grid.Point]*smileNode{}
	s.quoted, s.first = s.tables[0].table.Column("alpha") < 0, firstDate(s.tables)
	for _, opened := range s.tables {
		t := opened.table
		opened.taken = t.Names()
		rows, err := nodesByRow(t, nodes)
		if err != nil {
			return err
		}
		if s.quoted {
			err = l.readSmileQuotes(s, t, rows)
		} else {
			err = readSmileParameters(s, t, rows)
		}
		if err != nil {
			return err
		}
	}
	s.nodes = slices.SortedFunc(maps.Values(nodes), func(a, b *smileNode) int {
		return cmp.Or(cmp.Compare(a.Expiry, b.Expiry), cmp.Compare(a.Tenor, b.Tenor))
	})
	for _, node := range s.nodes {
		s.grid = append(s.grid, node.Point)
	}
	return nil
}

// nodesByRow returns the node of each row, and adds new ones to nodes.
func nodesByRow(t *table.Table, nodes map[grid.Point]*smileNode) ([]*smileNode, error) {
	expiry, tenor := t.Column("expiry"), t.Column("tenor")
	if expiry < 0 || tenor < 0 {
		return nil, errSmileColumns(t)
	}
	rows := make([]*smileNode, t.Len())
	known := map[[2]string]*smileNode{}
	tenors := t.Texts(tenor)
	for i, text := range t.Texts(expiry) {
		cells := [2]string{text, tenors[i]}
		if rows[i] = known[cells]; rows[i] != nil {
			continue
		}
		var terms [2]job.Term
		for j, cell := range cells {
			var ok bool
			if terms[j], ok = tenorOf(&offer{name: cell}, table.Tenor, table.TenorWithoutUnit); !ok {
				return nil, fault.Input(t.Place(i), "%q is not a tenor: write expiry and tenor as 6m or 10y", cell)
			}
		}
		point := grid.Point{Expiry: terms[0].Years(0), Tenor: terms[1].Years(0)}
		if nodes[point] == nil {
			nodes[point] = &smileNode{Point: point, label: terms[0].String() + "x" + terms[1].String(), days: map[market.Date]*smileDay{}}
		}
		rows[i], known[cells] = nodes[point], nodes[point]
	}
	return rows, nil
}

func errSmileColumns(t *table.Table) error {
	return fault.Input(t.HeaderPlace(), "a smile needs the columns date, expiry and tenor, and then either alpha, beta, rho, nu and shift, "+
		"or vol with offset_bp or strike, the same in all its files")
}

// readSmileParameters takes beta and shift from the source where the file has no such column.
func readSmileParameters(s *smileSource, t *table.Table, rows []*smileNode) error {
	indexes := []int{t.Column("alpha"), t.Column("rho"), t.Column("nu", "volvol"), t.Column("beta"), t.Column("shift")}
	if slices.Min(indexes[:3]) < 0 {
		return errSmileColumns(t)
	}
	columns, err := numberColumns(t, indexes...)
	if err != nil {
		return err
	}
	for i, node := range rows {
		p := market.SABR{Alpha: columns[0][i], Rho: columns[1][i], Nu: columns[2][i], Beta: s.Beta, Shift: s.Shift}
		if indexes[3] >= 0 {
			p.Beta = columns[3][i]
		}
		if indexes[4] >= 0 {
			p.Shift = columns[4][i]
		}
		const largestShift = 0.5
		switch other := node.days[t.Dates[i]]; {
		case !hasValue(p.Alpha + p.Beta + p.Rho + p.Nu + p.Shift):
			continue
		case p.Alpha <= 0 || p.Beta < 0 || p.Beta > 1 || p.Rho < -1 || p.Rho > 1 || p.Nu < 0 || p.Shift < 0 || p.Shift > largestShift:
			return fault.Input(t.Place(i), "these are no SABR parameters: give decimals with alpha above 0, beta from 0 to 1, rho from -1 to 1, "+
				"nu of 0 or more, and a shift such as 0.02")
		case other != nil && other.parameters != p:
			return fault.Input(t.Place(i), "smile %s %s has other parameters on %s at %s: keep one row for each date", s.Name, node.label, t.Dates[i], other.place())
		}
		node.days[t.Dates[i]] = &smileDay{parameters: p, table: t, row: i}
	}
	return nil
}

func (l *loader) readSmileQuotes(s *smileSource, t *table.Table, rows []*smileNode) error {
	vol, strike, scale := t.Column("vol", "volatility"), t.Column("offset_bp"), table.BasisPoints
	if strike < 0 {
		strike, scale = t.Column("strike"), table.Plain
	}
	if vol < 0 || strike < 0 {
		return errSmileColumns(t)
	}
	vols, err := t.Scaled(vol, scales[s.Unit])
	if err != nil {
		return err
	}
	strikes, err := t.Scaled(strike, scale)
	if err != nil {
		return err
	}
	for i, node := range rows {
		quote := market.SmileQuote{Strike: strikes[i], IsOffset: scale == table.BasisPoints, Vol: vols[i]}
		const largestStrike = 1
		if quote.Strike < -largestStrike || quote.Strike > largestStrike {
			return fault.Input(t.Place(i), "a strike of %g percent is implausible: write strikes as decimals (0.03) or with a sign (3%%), whatever the unit of the vols", 100*quote.Strike)
		}
		if !hasValue(quote.Strike + quote.Vol) {
			continue
		}
		if node.days[t.Dates[i]] == nil {
			node.days[t.Dates[i]] = &smileDay{table: t, row: i}
		}
		day := node.days[t.Dates[i]]
		at, found := slices.BinarySearchFunc(day.quotes, quote, func(a, b market.SmileQuote) int { return cmp.Compare(a.Strike, b.Strike) })
		if !found {
			day.quotes = slices.Insert(day.quotes, at, quote)
		} else if day.quotes[at] != quote {
			return fault.Input(t.Place(i), "smile %s %s has two vols for this strike on %s: keep one", s.Name, node.label, t.Dates[i])
		}
	}
	return l.checkVolUnit(s.Place, "smile "+s.Name, s.Model, s.Unit, vols)
}

func (l *loader) addSmile(m *assembly, s *smileSource) {
	nodes := slices.DeleteFunc(slices.Clone(s.nodes), func(node *smileNode) bool { return !node.used })
	smile := market.Smile{Name: s.Name, Model: s.Model, Beta: s.Beta, Shift: s.Shift, Relative: s.Shocks != "absolute",
		Nodes: make([]market.SmileNode, len(nodes))}
	for i, node := range nodes {
		aligned := &smile.Nodes[i]
		aligned.Expiry, aligned.Tenor = node.Expiry, node.Tenor
		dates := slices.DeleteFunc(slices.Sorted(maps.Keys(node.days)), func(date market.Date) bool {
			return s.quoted && len(node.days[date].quotes) < fewestQuotes
		})
		history := m.addMember(s.Name+" "+node.label, dates, nil, func(date market.Date) string {
			if day := node.days[date]; day != nil {
				return day.place()
			}
			return s.tables[0].file
		})
		history.take = append(history.take, func(picks []int32) error {
			for _, pick := range picks {
				if day := node.days[dates[pick]]; s.quoted {
					aligned.Quotes = append(aligned.Quotes, day.quotes)
				} else {
					aligned.Parameters = append(aligned.Parameters, day.parameters)
				}
			}
			return nil
		})
	}
	m.data.Smiles = append(m.data.Smiles, smile)
}
