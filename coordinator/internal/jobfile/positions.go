package jobfile

import (
	"cmp"
	"errors"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/shortfall-risk/shortfall/coordinator/internal/table"
	"github.com/shortfall-risk/shortfall/internal/fault"
	"github.com/shortfall-risk/shortfall/shared/job"
	"github.com/shortfall-risk/shortfall/shared/market"
	"github.com/shortfall-risk/shortfall/shared/wire"
)

// positionColumn is what a column of a positions file holds.
type positionColumn struct {
	key   string // of a position, or date or portfolio; empty for a column that is left out
	field *field
	tag   string // the name of the tag, where key is tags
}

// positionReader turns the rows of a table into positions.
type positionReader struct {
	table   *table.Table
	columns []positionColumn
	number  func(cell string) (float64, bool)
	date    func(cell string) market.Date
}

// Positions reads a positions file. Each comes with its cell of the column portfolio, if there is one.
func Positions(t *table.Table, warner Tables) ([]wire.Trade, error) {
	if t.Len() > maxPositions {
		return nil, tooManyPositions(t.HeaderPlace())
	}
	r, err := newPositionReader(t)
	if err != nil {
		return nil, err
	}
	trades := make([]wire.Trade, 0, t.Len())
	var stray error // stands if a position follows; otherwise that row was a footer
	for i, cells := range t.Records() {
		trade, err := r.read(cells, t.Place(i))
		switch {
		case err != nil && r.isRemark(cells):
			warner.Warn(t.Place(i), "skipped a row that is no position")
			if len(cells) > 1 && !isTotal(cells) {
				stray = cmp.Or(stray, err)
			}
			continue
		case err != nil || stray != nil:
			return nil, cmp.Or(stray, err)
		}
		trade.Position.ID = cmp.Or(trade.Position.ID, strconv.Itoa(len(trades)+1))
		trades = append(trades, trade)
	}
	if len(trades) == 0 {
		return nil, cmp.Or(stray, fault.Input(t.HeaderPlace(), "there is no position below the header"))
	}
	return trades, nil
}

func newPositionReader(t *table.Table) (*positionReader, error) {
	r := &positionReader{table: t}
	var numbers, dates []int
	for i, header := range t.Names() {
		column, err := columnFor(header)
		if err != nil {
			return nil, fault.Input(t.HeaderPlace(), "%w", err)
		}
		if column.key != "" && slices.Contains(r.columns, column) {
			return nil, fault.Input(t.HeaderPlace(), "two columns are headed %q: keep one", header)
		}
		r.columns = append(r.columns, column)
		if column.holdsDates() {
			dates = append(dates, i)
		} else if column.holdsNumbers() {
			numbers = append(numbers, i)
		}
	}
	var numberErr, dateErr error
	r.number, numberErr = t.NumberReader(numbers)
	r.date, dateErr = t.DateReader(dates)
	if err := cmp.Or(numberErr, dateErr); err != nil {
		return nil, fault.Input("", "%w (a portfolio takes such keys as {file: positions.csv, key: value})", err)
	}
	return r, nil
}

// Headers that are no key and cannot change a value. Any other is refused: it may be a multiplier or a side.
var (
	groupingHeaders   = strings.Fields("desk book sector industry country region strategy trader account counterparty")
	describingHeaders = strings.Fields("name description note notes remark remarks comment comments isin cusip sedol")
)

func columnFor(header string) (positionColumn, error) {
	fields, key := fieldsOf(positionType), table.Key(header)
	for _, prefix := range []string{"tags.", "tag.", "tags:", "tag:"} {
		if len(header) > len(prefix) && strings.EqualFold(header[:len(prefix)], prefix) {
			return positionColumn{key: "tags", tag: strings.TrimSpace(header[len(prefix):])}, nil
		}
	}
	if f := fieldNamed(fields, key); f != nil || key == "" || key == "date" || key == "portfolio" {
		return positionColumn{key: key, field: f}, nil
	}
	switch {
	case slices.Contains(groupingHeaders, key):
		return positionColumn{key: "tags", tag: key}, nil
	case slices.Contains(describingHeaders, key):
		return positionColumn{}, nil
	}
	return positionColumn{}, errors.New("unknown column " + strconv.Quote(header) + ": " + fault.Suggest(key, append(keysOf(fields), "date", "portfolio")) +
		" (to keep it as a label, head it tags." + key + ")")
}

func (c positionColumn) holdsDates() bool {
	return c.key == "date" || c.field != nil && (c.field.typ == dateType || c.field.typ == termType)
}

func (c positionColumn) holdsNumbers() bool {
	if c.field == nil {
		return false
	}
	t := withoutPointer(c.field.typ)
	return t == wordType || t.Kind() == reflect.Float64 || t.Kind() == reflect.Int
}

func isTotal(cells []string) bool {
	return slices.ContainsFunc(cells, func(cell string) bool {
		return slices.Contains([]string{"total", "totals", "subtotal", "grand total", "sum", "summe"}, strings.TrimSuffix(table.Fold(cell), ":"))
	})
}

// isRemark reports whether a row that does not read as a position is a total or a note.
func (r *positionReader) isRemark(cells []string) bool {
	sized := false
	for i, cell := range cells[:min(len(cells), len(r.columns))] {
		if slices.Contains(job.PositionTypes(), table.Key(cell)) {
			return false
		}
		if key := r.columns[i].key; (key == "quantity" || key == "value") && strings.ContainsAny(cell, "0123456789") {
			sized = true
		}
	}
	return !sized || isTotal(cells)
}

func (r *positionReader) read(cells []string, place string) (wire.Trade, error) {
	trade, err := r.readOnce(cells, place, "")
	// NA stands for no value, unless the position needs one there: it is a ticker too.
	if bad, ok := errors.AsType[*job.KeyError](err); ok && bad.Key == "asset" {
		return r.readOnce(cells, place, bad.Key)
	}
	return trade, err
}

func (r *positionReader) readOnce(cells []string, place, literalKey string) (trade wire.Trade, err error) {
	p := &trade.Position
	var given []string
	for i, cell := range cells[:min(len(cells), len(r.columns))] {
		column := r.columns[i]
		literal := (column.key == literalKey || column.key == "id" || column.key == "portfolio" || column.key == "tags") &&
			cell != "" && !strings.ContainsFunc(cell, func(r rune) bool { return !unicode.IsLetter(r) })
		if column.key == "" || table.IsMissing(cell) && !literal {
			continue
		}
		if err := r.set(&trade, column, cell); err != nil {
			return trade, fault.Input(place, "%s: %w", column.key, err)
		}
		if column.field != nil {
			given = append(given, column.key)
		}
	}
	if p.Snapshot == 0 && slices.Contains(r.columns, positionColumn{key: "date"}) {
		return trade, fault.Input(place, "the row has no date: in a file of snapshots each row needs one")
	}
	p.Place = place
	if err := p.Complete(given); err != nil {
		return trade, fault.Input(place, "%w", err)
	}
	return trade, nil
}

func (r *positionReader) set(trade *wire.Trade, column positionColumn, cell string) error {
	p := &trade.Position
	if column.holdsDates() {
		if date := r.date(cell); date != 0 {
			cell = date.String()
		}
	} else if column.holdsNumbers() {
		number, ok := r.number(cell)
		if ok {
			cell = formatNumber(number)
		} else if _, err := table.Number(cell); err == nil {
			return errors.New(strconv.Quote(cell) + " does not fit the decimal comma of this file: write all numbers in one way")
		}
	}
	switch {
	case column.key == "date":
		return p.Snapshot.UnmarshalText([]byte(cell))
	case column.key == "portfolio":
		trade.Portfolio = cell
	case column.tag != "":
		p.Tags = append(p.Tags, job.Tag{Name: column.tag, Value: cell})
	case column.key == "tags":
		return addTags(p, cell)
	default:
		into := reflect.ValueOf(p).Elem().FieldByIndex(column.field.index)
		if into.Kind() == reflect.Pointer {
			into.Set(reflect.New(into.Type().Elem()))
		}
		return setScalar(reflect.Indirect(into), cell, column.field)
	}
	return nil
}

func addTags(p *job.Position, cell string) error {
	for _, pair := range strings.FieldsFunc(cell, func(r rune) bool { return r == ';' || r == ',' }) {
		name, value, found := strings.Cut(pair, "=")
		if !found {
			return errors.New("write tags as desk=rates; sector=banks, or give each a column such as tags.desk")
		}
		p.Tags = append(p.Tags, job.Tag{Name: strings.TrimSpace(name), Value: strings.TrimSpace(value)})
	}
	return nil
}
