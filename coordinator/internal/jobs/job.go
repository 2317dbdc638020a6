// Package jobs keeps the records of submitted jobs. Any coordinator can submit,
// read, cancel and delete them; the leader runs them.
package jobs

import (
	"time"

	"github.com/shortfall-risk/shortfall/coordinator/internal/plan"
	"github.com/shortfall-risk/shortfall/coordinator/internal/store"
)

// State is where a job is in its life.
type State string

// The states.
const (
	Queued   State = "queued"
	Running  State = "running"
	Done     State = "done"
	Failed   State = "failed"
	Canceled State = "canceled"
	// Deleted is seen only by the leader. The record stays for a while, to tell
	// a job that was deleted from one that the store has lost.
	Deleted State = "deleted"
)

// Ended reports whether nothing more will be computed.
func (s State) Ended() bool { return s != Queued && s != Running }

// Job is a stored record: its fields keep their names and meanings.
type Job struct {
	ID       string
	Name     string
	Kind     string
	Schedule string // the schedule that submitted it, if any
	Priority int
	Options  plan.Options

	Input   string     // owns the bundle's table
	Bundle  store.File // its SHA256 is also its name in NATS
	Run     string     // owns the units and the result files, and names the tasks
	Product string     // the release that computes the run

	State                     State
	Submitted, Started, Ended time.Time
	Progress                  Progress
	// Loads counts the coordinators that took the job up since it last advanced, or waited for workers.
	Loads int

	Error    string
	BadInput bool // the error is the user's to mend
	Outcome  plan.Outcome
	Files    []store.File
	Reused   int // forecasts that earlier jobs had computed
}

// Progress is how far a job has come, as of at most a second ago.
type Progress struct {
	Tasks, TasksDone int
	Fraction         float64
	TasksPerSecond   float64
	SecondsLeft      float64 // 0 if unknown
	CoreSecondsLeft  float64
	Trouble          string
}

// End puts the job in a final state.
func (j *Job) End(state State) {
	j.State, j.Ended = state, time.Now().UTC()
	j.Progress = Progress{Tasks: j.Progress.Tasks, TasksDone: j.Progress.TasksDone, Fraction: j.Progress.Fraction}
}
