package api

import (
	"cmp"
	"mime"
	"net/http"
	"path"
	"slices"
	"strconv"
	"time"

	"github.com/shortfall-risk/shortfall/coordinator/client"
	"github.com/shortfall-risk/shortfall/coordinator/internal/access"
	"github.com/shortfall-risk/shortfall/coordinator/internal/jobs"
	"github.com/shortfall-risk/shortfall/internal/fault"
)

const longestWait = 300 // seconds

func init() {
	register(
		route{http.MethodGet, "/api/v1/jobs", access.Reader, (*Server).listJobs},
		route{http.MethodGet, "/api/v1/jobs/{id}", access.Reader, (*Server).getJob},
		route{http.MethodDelete, "/api/v1/jobs/{id}", access.Writer, (*Server).deleteJob},
		route{http.MethodPost, "/api/v1/jobs/{id}/cancel", access.Writer, (*Server).cancelJob},
		route{http.MethodPost, "/api/v1/jobs/{id}/rerun", access.Writer, (*Server).rerunJob},
		route{http.MethodGet, "/api/v1/jobs/{id}/files/{name}", access.Reader, (*Server).getFile})
}

// view returns a job as the API shows it.
func (s *Server) view(job *jobs.Job) client.Job {
	p := job.Progress
	view := client.Job{
		ID: job.ID, Name: job.Name, Kind: job.Kind, State: string(job.State), Priority: job.Priority, Schedule: job.Schedule,
		Submitted: job.Submitted.UTC(), Started: job.Started.UTC(), Ended: job.Ended.UTC(), Error: job.Error, BadInput: job.BadInput,
		ReusedForecasts: job.Reused,
		Progress: client.Progress{
			Fraction: p.Fraction, Tasks: p.Tasks, TasksDone: p.TasksDone,
			TasksPerSecond: p.TasksPerSecond, SecondsLeft: p.SecondsLeft, Waiting: p.Trouble,
		},
	}
	if !job.State.Ended() && p.Trouble == "" && p.TasksDone < p.Tasks && s.Fleet.Threads() == 0 {
		view.Progress.Waiting, view.Progress.SecondsLeft = "no worker of this release is connected: start one with shortfall worker", 0
	}
	if job.State == jobs.Done {
		view.Outcome = &client.Outcome{Headline: job.Outcome.Headline, Rejected: job.Outcome.Rejected}
		for _, latest := range job.Outcome.Latest {
			view.Outcome.Latest = append(view.Outcome.Latest, client.Latest(latest))
		}
	}
	for _, file := range job.Files {
		view.Files = append(view.Files, client.File(file))
	}
	return view
}

func (s *Server) listJobs(w http.ResponseWriter, r *http.Request) error {
	query := r.URL.Query()
	state, schedule := query.Get("state"), query.Get("schedule")
	states := []string{client.StateQueued, client.StateRunning, client.StateDone, client.StateFailed, client.StateCanceled}
	if state != "" && !slices.Contains(states, state) {
		return fault.Input("state", "unknown state %q: %s", state, fault.Suggest(state, states))
	}
	limit, err := strconv.Atoi(cmp.Or(query.Get("limit"), "0"))
	if err != nil || limit < 0 {
		return fault.Input("limit", "give a whole number, or 0 for all jobs")
	}
	all, err := s.Desk.List(r.Context())
	if err != nil {
		return err
	}
	views := []client.Job{}
	for _, job := range all {
		if (state == "" || string(job.State) == state) && (schedule == "" || job.Schedule == schedule) && (limit == 0 || len(views) < limit) {
			job.Outcome.Latest = nil
			views = append(views, s.view(job))
		}
	}
	return reply(w, http.StatusOK, views)
}

func (s *Server) getJob(w http.ResponseWriter, r *http.Request) error {
	seconds, err := strconv.ParseFloat(cmp.Or(r.URL.Query().Get("wait"), "0"), 64)
	if err != nil || !(seconds >= 0 && seconds <= longestWait) {
		return fault.Input("wait", "give seconds from 0 to %d", longestWait)
	}
	job, err := s.Desk.Wait(r.Context(), r.PathValue("id"), time.Duration(seconds*float64(time.Second)))
	if err != nil {
		return err
	}
	return reply(w, http.StatusOK, s.view(job))
}

func (s *Server) cancelJob(w http.ResponseWriter, r *http.Request) error {
	job, err := s.Desk.Cancel(r.Context(), r.PathValue("id"))
	if err != nil {
		return err
	}
	s.Log.Info("job canceled", "job", job.ID)
	return reply(w, http.StatusOK, s.view(job))
}

func (s *Server) deleteJob(w http.ResponseWriter, r *http.Request) error {
	if err := s.Desk.Delete(r.Context(), r.PathValue("id")); err != nil {
		return err
	}
	s.Log.Info("job deleted", "job", r.PathValue("id"))
	w.WriteHeader(http.StatusNoContent)
	return nil
}

func (s *Server) rerunJob(w http.ResponseWriter, r *http.Request) error {
	release, err := s.awaitTurn(r.Context())
	if err != nil {
		return err
	}
	defer release()
	job, err := s.Desk.Rerun(r.Context(), r.PathValue("id"))
	if err != nil {
		return err
	}
	return s.replyCreated(w, job)
}

func (s *Server) replyCreated(w http.ResponseWriter, job *jobs.Job) error {
	w.Header().Set("Location", "/api/v1/jobs/"+job.ID)
	return reply(w, http.StatusCreated, s.view(job))
}

var contentTypes = map[string]string{
	".csv":  "text/csv; charset=utf-8",
	".json": "application/json",
	".html": "text/html; charset=utf-8",
	".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}

func (s *Server) getFile(w http.ResponseWriter, r *http.Request) error {
	file, write, err := s.Desk.File(r.Context(), r.PathValue("id"), r.PathValue("name"))
	if err != nil {
		return err
	}
	header := w.Header()
	header.Set("Content-Type", cmp.Or(contentTypes[path.Ext(file.Name)], "application/octet-stream"))
	header.Set("Content-Length", strconv.FormatInt(file.Bytes, 10))
	header.Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": file.Name}))
	header.Set("Content-Security-Policy", "sandbox allow-scripts allow-modals") // a report must not act as this origin
	header.Set("ETag", `"`+file.SHA256+`"`)
	if err := write(w); err != nil { // the answer is shorter than its length, which tells the caller
		s.Log.Warn("a download was cut short", "job", r.PathValue("id"), "file", file.Name, "error", err)
	}
	return nil
}
