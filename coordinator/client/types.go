package client

import "time"

// The states of a job.
const (
	StateQueued   = "queued"
	StateRunning  = "running"
	StateDone     = "done"
	StateFailed   = "failed"
	StateCanceled = "canceled"
)

// Job is a submitted job.
type Job struct {
	ID       string `json:"id"`
	Name     string `json:"name"`
	Kind     string `json:"kind"`
	State    string `json:"state"`
	Priority int    `json:"priority"`
	Schedule string `json:"schedule,omitempty"` // the schedule that submitted it

	Submitted time.Time `json:"submitted"`
	Started   time.Time `json:"started,omitzero"`
	Ended     time.Time `json:"ended,omitzero"`
	Progress  Progress  `json:"progress"`

	Error    string   `json:"error,omitempty"`
	BadInput bool     `json:"bad_input,omitempty"` // the error is in the job or its data
	Outcome  *Outcome `json:"outcome,omitempty"`
	Files    []File   `json:"files,omitempty"`
	// ReusedForecasts counts those that earlier jobs had computed.
	ReusedForecasts int `json:"reused_forecasts,omitempty"`
}

// HasEnded reports whether the job is done, failed or canceled.
func (j *Job) HasEnded() bool { return j.State != StateQueued && j.State != StateRunning }

// Progress is how far a job has come.
type Progress struct {
	Fraction       float64 `json:"fraction"` // of the work, from 0 to 1
	Tasks          int     `json:"tasks"`
	TasksDone      int     `json:"tasks_done"`
	TasksPerSecond float64 `json:"tasks_per_second"`
	SecondsLeft    float64 `json:"seconds_left,omitempty"` // 0 if unknown
	// Waiting says what holds the job up, if anything does.
	Waiting string `json:"waiting,omitempty"`
}

// Outcome is a finished job in brief.
type Outcome struct {
	Headline string   `json:"headline"`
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

// File is a result file.
type File struct {
	Name   string `json:"name"`
	Bytes  int64  `json:"bytes"`
	SHA256 string `json:"sha256"`
}

// Fleet is the workers and what they have left to do.
type Fleet struct {
	Workers []Worker `json:"workers"`
	Threads int      `json:"threads"` // of the workers that are compatible
	Busy    int      `json:"busy"`
	// BacklogCoreSeconds estimates the rest of all queued and running jobs.
	BacklogCoreSeconds float64 `json:"backlog_core_seconds"`
}

// Worker is a worker as it last reported.
type Worker struct {
	ID             string    `json:"id"`
	Host           string    `json:"host"`
	Version        string    `json:"version"`
	Compatible     bool      `json:"compatible"` // only workers of the coordinator's release get tasks
	InstructionSet string    `json:"instruction_set"`
	Threads        int       `json:"threads"`
	Busy           int       `json:"busy"`
	TasksDone      int64     `json:"tasks_done"`
	TasksFailed    int64     `json:"tasks_failed"`
	BusySeconds    float64   `json:"busy_seconds"`
	BundlesFetched int64     `json:"bundles_fetched"`
	Started        time.Time `json:"started"`
	LastSeen       time.Time `json:"last_seen"`
}

// Info describes a coordinator, and what the caller may do there.
type Info struct {
	Version       string   `json:"version"`
	Leader        bool     `json:"leader"`
	Kinds         []string `json:"kinds"`
	TokenRequired bool     `json:"token_required"`
	CanWrite      bool     `json:"can_write"`
	// MaxUploadBytes bounds the body of a submission.
	MaxUploadBytes int64 `json:"max_upload_bytes"`
}

// Submission is a job file with the files that it names.
type Submission struct {
	// JobFile is the job file's name in Files, which holds the others under the names that it gives them.
	JobFile string
	Files   map[string][]byte

	Kind        string // backtest, risk or capital; empty for backtest
	Date        string // of a risk or capital job, as YYYY-MM-DD; empty for the last
	WhatIf      string // of a risk job: the name in Files of a file of trades
	Workbook    bool
	Priority    int // from -10 to 10; each step up doubles the job's share of the fleet
	TaskSeconds float64
	NoReuse     bool // compute every forecast, even those that earlier jobs did
	// IdempotencyKey makes the submission safe to repeat: the same key gives the same job.
	IdempotencyKey string
}

// Error is a coordinator's refusal.
type Error struct {
	Status  int    `json:"-"` // of HTTP
	Message string `json:"error"`
}

func (e *Error) Error() string { return e.Message }
