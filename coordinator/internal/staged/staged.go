// Package staged builds a plan for one date from typed steps, of which later
// ones are made from the records of earlier ones.
package staged

import (
	"fmt"
	"slices"

	"github.com/shortfall-risk/shortfall/coordinator/internal/plan"
	"github.com/shortfall-risk/shortfall/internal/fault"
	"github.com/shortfall-risk/shortfall/internal/protocol"
	"github.com/shortfall-risk/shortfall/internal/riskwork"
	"github.com/shortfall-risk/shortfall/shared/market"
	"github.com/shortfall-risk/shortfall/shared/wire"
)

// Plan is all of a plan.Plan but its Write.
type Plan struct {
	Bundle *wire.Bundle
	Row    int // of the date of the run

	units []plan.Unit
	steps []step
}

type step interface {
	work(ticket riskwork.Ticket, done plan.Records) ([]byte, error)
	merge(ticket riskwork.Ticket, merged, output []byte) ([]byte, error)
	finish(merged []byte) ([]byte, error)
	describe() string
}

// New starts a plan for the date that the request names, or else the last.
func New(bundle *wire.Bundle) (Plan, error) {
	p := Plan{Bundle: bundle, Row: len(bundle.Market.Dates) - 1}
	var err error
	if date := bundle.Request.Date; date != 0 {
		p.Row, err = RowOf(bundle.Market.Dates, date, "--date")
	}
	return p, err
}

// RowOf finds a date that the user gave at a place.
func RowOf(dates []market.Date, date market.Date, place string) (int, error) {
	row, found := slices.BinarySearch(dates, date)
	switch {
	case found:
		return row, nil
	case row == 0 || row == len(dates):
		return 0, fault.Input(place, "%s is outside the market data, which runs from %s to %s", date, dates[0], dates[len(dates)-1])
	}
	return 0, fault.Input(place, "%s is not a date of the job's calendar: the nearest are %s and %s", date, dates[row-1], dates[row])
}

// Date returns the date of the run.
func (p *Plan) Date() market.Date { return p.Bundle.Market.Dates[p.Row] }

// Step is a unit of work with a body of type W and an output of type O.
type Step[W, O any] struct {
	plan.Unit
	What string // for error messages
	Type riskwork.Type[W, O]
	Body func(part int, done plan.Records) (W, error)
	// Merge is needed by a step of several parts.
	Merge func(sum, part *O) error
	// Finish may turn the merged output into another record.
	Finish func(sum *O) (any, error)
}

// Fixed returns the Body of a step that depends on no other.
func Fixed[W any](body W) func(int, plan.Records) (W, error) {
	return func(int, plan.Records) (W, error) { return body, nil }
}

// Record is the unit whose record is an R.
type Record[R any] int

// Read decodes the record.
func (r Record[R]) Read(done plan.Records) (*R, error) {
	encoded, err := done(int(r))
	if err != nil {
		return nil, err
	}
	record := new(R)
	return record, wire.Unmarshal(encoded, record)
}

// Add appends a step, of no earlier stage than the last.
func Add[W, O any](p *Plan, s Step[W, O]) Record[O] {
	s.Parts = max(s.Parts, 1)
	p.units, p.steps = append(p.units, s.Unit), append(p.steps, &s)
	return Record[O](len(p.units) - 1)
}

// Units lists the steps.
func (p *Plan) Units() []plan.Unit { return p.units }

// Work encodes a part of a step.
func (p *Plan) Work(unit, part int, done plan.Records) ([]byte, error) {
	return p.steps[unit].work(riskwork.Ticket{Unit: unit, Part: part}, done)
}

// Merge folds in a part's output.
func (p *Plan) Merge(unit, part int, merged, output []byte) ([]byte, error) {
	return p.steps[unit].merge(riskwork.Ticket{Unit: unit, Part: part}, merged, output)
}

// Finish makes a step's record.
func (p *Plan) Finish(unit int, merged []byte) ([]byte, error) { return p.steps[unit].finish(merged) }

// Describe names a part.
func (p *Plan) Describe(unit, part int) string {
	what := fmt.Sprintf("date %s, %s", p.Date(), p.steps[unit].describe())
	if parts := p.units[unit].Parts; parts > 1 {
		what += fmt.Sprintf(", part %d of %d", part+1, parts)
	}
	return what
}

func (s *Step[W, O]) describe() string { return s.What }

func (s *Step[W, O]) work(ticket riskwork.Ticket, done plan.Records) ([]byte, error) {
	body, err := s.Body(ticket.Part, done)
	if err != nil {
		return nil, err
	}
	return protocol.MarshalWork(string(s.Type), riskwork.Ticketed[W]{Ticket: ticket, Body: body})
}

func (s *Step[W, O]) merge(ticket riskwork.Ticket, merged, output []byte) ([]byte, error) {
	var answer riskwork.Ticketed[*O]
	if err := wire.Unmarshal(output, &answer); err != nil {
		return nil, err
	}
	if answer.Ticket != ticket || answer.Body == nil {
		return nil, fmt.Errorf("the output of %+v came in place of %+v", answer.Ticket, ticket)
	}
	if merged == nil {
		return wire.Marshal(answer.Body)
	}
	if s.Merge == nil {
		return nil, fmt.Errorf("%s has only one part", s.What)
	}
	sum := new(O)
	if err := wire.Unmarshal(merged, sum); err != nil {
		return nil, err
	}
	if err := s.Merge(sum, answer.Body); err != nil {
		return nil, err
	}
	return wire.Marshal(sum)
}

func (s *Step[W, O]) finish(merged []byte) ([]byte, error) {
	if s.Finish == nil {
		return merged, nil
	}
	sum := new(O)
	if err := wire.Unmarshal(merged, sum); err != nil {
		return nil, err
	}
	record, err := s.Finish(sum)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", s.What, err)
	}
	return wire.Marshal(record)
}
