package client

import (
	"cmp"
	"context"
	"net/http"
	"net/url"
	"strings"
	"time"
)

// The states that a scheduled run has besides running, done, failed and canceled.
const (
	StateWaiting = "waiting"
	StateSkipped = "skipped"
)

// ScheduleSettings describe a recurring job. Name, Job and Cron are needed.
type ScheduleSettings struct {
	Name     string `json:"name"`
	Job      string `json:"job"`               // the job file, below the coordinator's jobs folder
	Kind     string `json:"kind,omitempty"`    // as in Submission, like the next three
	WhatIf   string `json:"what_if,omitempty"` // below the jobs folder
	Workbook bool   `json:"xlsx,omitempty"`
	Priority int    `json:"priority,omitempty"`

	Cron     string `json:"cron"`
	TimeZone string `json:"time_zone,omitempty"` // empty for UTC
	Missed   string `json:"missed,omitempty"`    // run (the default) or skip
	Overlap  string `json:"overlap,omitempty"`   // wait (the default), skip, replace or allow
	// MaxDataAge is the weekdays by which the data may be older than the slot; nil for no limit.
	MaxDataAge *int `json:"max_data_age,omitempty"`
	// ExportAs names a run's folder, with {data_date} (the default), {date}, {time} and {run}.
	ExportAs string `json:"export_as,omitempty"`
}

// Schedule is a recurring job. Its times are in its own time zone.
type Schedule struct {
	ScheduleSettings
	Paused bool      `json:"paused"`
	Next   time.Time `json:"next,omitzero"` // zero while it is paused
	// LastHeadline and Rejected are of the newest run that is done.
	LastHeadline string         `json:"last_headline,omitempty"`
	Rejected     bool           `json:"rejected"`
	Runs         []ScheduledRun `json:"runs"` // newest first
}

// ScheduledRun is one firing of a schedule.
type ScheduledRun struct {
	Number   int       `json:"number"`
	Slot     time.Time `json:"slot"` // when it was due
	Manual   bool      `json:"manual"`
	State    string    `json:"state"`
	Job      string    `json:"job,omitempty"`       // its id
	DataDate string    `json:"data_date,omitempty"` // the last date of the market data
	Ended    time.Time `json:"ended,omitzero"`
	Headline string    `json:"headline,omitempty"`
	Rejected bool      `json:"rejected"`
	Error    string    `json:"error,omitempty"`
	Exported string    `json:"exported,omitempty"` // its folder, below the coordinator's export folder
	Latest   []Latest  `json:"latest,omitempty"`   // only from Client.Schedule
}

// HasEnded reports whether the run's state is final.
func (r *ScheduledRun) HasEnded() bool { return r.State != StateWaiting && r.State != StateRunning }

func schedulePath(name string) string {
	if strings.Trim(name, ".") == "" { // it would be taken for a step in the path
		name = ""
	}
	return "/schedules/" + url.PathEscape(cmp.Or(name, "-"))
}

// Schedules lists the schedules by name, each with its newest run only.
func (c *Client) Schedules(ctx context.Context) (schedules []Schedule, err error) {
	err = c.callJSON(ctx, http.MethodGet, "/schedules", nil, &schedules)
	return schedules, err
}

// Schedule returns a schedule with its latest runs.
func (c *Client) Schedule(ctx context.Context, name string) (*Schedule, error) {
	return fetch[Schedule](ctx, c, http.MethodGet, schedulePath(name))
}

// AddSchedule makes a schedule, if its job can be read and planned.
func (c *Client) AddSchedule(ctx context.Context, settings ScheduleSettings) (*Schedule, error) {
	added := new(Schedule)
	if err := c.callJSON(ctx, http.MethodPost, "/schedules", settings, added); err != nil {
		return nil, err
	}
	return added, nil
}

// PauseSchedule stops new slots from firing.
func (c *Client) PauseSchedule(ctx context.Context, name string) (*Schedule, error) {
	return fetch[Schedule](ctx, c, http.MethodPost, schedulePath(name)+"/pause")
}

// ResumeSchedule goes on from the next slot.
func (c *Client) ResumeSchedule(ctx context.Context, name string) (*Schedule, error) {
	return fetch[Schedule](ctx, c, http.MethodPost, schedulePath(name)+"/resume")
}

// RunSchedule fires a schedule now. The run may have failed or been skipped already.
func (c *Client) RunSchedule(ctx context.Context, name string) (*ScheduledRun, error) {
	return fetch[ScheduledRun](ctx, c, http.MethodPost, schedulePath(name)+"/run")
}

// RemoveSchedule deletes a schedule and its history. Its jobs and exports stay.
func (c *Client) RemoveSchedule(ctx context.Context, name string) error {
	return c.callJSON(ctx, http.MethodDelete, schedulePath(name), nil, nil)
}
