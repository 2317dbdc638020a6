// Package plan is the seam between what a job computes and how its tasks travel.
package plan

import (
	"io"
	"maps"
	"slices"

	"github.com/shortfall-risk/shortfall/internal/fault"
	"github.com/shortfall-risk/shortfall/shared/wire"
)

// Plan is a job's work. It is a pure function of the bundle and the options,
// so any coordinator can make it again. It is safe for concurrent use.
type Plan interface {
	// Units lists the work, in order of stage.
	Units() []Unit
	// Work returns what a worker needs for one part of a unit. Every unit of an
	// earlier stage must be in done.
	Work(unit, part int, done Records) ([]byte, error)
	// Merge folds a part's output into what the unit's other parts gave so far
	// (nil at first). The order does not matter, but a part must go in only once.
	// An error means that the output is not this part's.
	Merge(unit, part int, merged, output []byte) ([]byte, error)
	// Finish turns the merge of all of a unit's parts into its record.
	// An error fails the job.
	Finish(unit int, merged []byte) ([]byte, error)
	// Describe names a part's dates, portfolios and model, for error messages.
	Describe(unit, part int) string
	// Write makes the result files from the records of all units.
	Write(done Records, out Sink) (Outcome, error)
}

// MaxTasks is the most that a coordinator takes in one job.
const MaxTasks = 10_000_000

// Unit is work whose parts, one task each, merge into one record.
type Unit struct {
	Stage   int // a stage starts when all earlier ones are finished
	Parts   int
	Seconds float64 // a rough time of each part on one core
}

// Records returns the record of a finished unit.
type Records func(unit int) ([]byte, error)

// Sink takes result files, one at a time, by plain name.
type Sink interface {
	Create(name string) (io.WriteCloser, error)
}

// Outcome is a finished job in brief, for job lists, schedules and webhooks.
type Outcome struct {
	Headline string   `json:"headline"` // such as "3 of 4 models hold"
	Rejected bool     `json:"rejected"` // the overall verdict rejects some model
	Latest   []Latest `json:"latest,omitempty"`
}

// Latest is the newest forecast of one portfolio, model and level.
type Latest struct {
	Date          string  `json:"date"`
	Portfolio     string  `json:"portfolio"`
	Model         string  `json:"model"`
	Confidence    float64 `json:"confidence"`
	VaR           float64 `json:"var"`
	ES            float64 `json:"es"`
	LastException string  `json:"last_exception,omitempty"` // its forecast date
	TrafficLight  string  `json:"traffic_light,omitempty"`
}

// Options shape the tasks, and never the results. They are stored with the job.
type Options struct {
	// TaskSeconds is the time that a task should take; 0 for the default.
	TaskSeconds float64 `json:"task_seconds,omitempty"`
	// NoReuse has every forecast computed, and none kept for later runs.
	NoReuse bool `json:"no_reuse,omitempty"`
}

// Maker plans one kind of job. It refuses bad input before any work.
type Maker func(bundle *wire.Bundle, options Options) (Plan, error)

var makers = map[string]Maker{}

// Register adds a kind of job. Call it from init.
func Register(kind string, maker Maker) { makers[kind] = maker }

// Kinds lists the kinds of job.
func Kinds() []string { return slices.Sorted(maps.Keys(makers)) }

// New plans the kind of job that the bundle's request names.
func New(bundle *wire.Bundle, options Options) (Plan, error) {
	kind := bundle.Request.Kind
	maker, known := makers[kind]
	if !known {
		return nil, fault.Input("", "unknown kind of job %q: %s", kind, fault.Suggest(kind, Kinds()))
	}
	return maker(bundle, options)
}
