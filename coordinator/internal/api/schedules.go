package api

import (
	"context"
	"encoding/json"
	"net/http"
	"slices"

	"github.com/shortfall-risk/shortfall/coordinator/client"
	"github.com/shortfall-risk/shortfall/coordinator/internal/access"
	"github.com/shortfall-risk/shortfall/coordinator/internal/schedule"
	"github.com/shortfall-risk/shortfall/internal/fault"
)

const maxSettingsBytes = 16 << 10

func init() {
	const all, one = "/api/v1/schedules", "/api/v1/schedules/{name}"
	register(
		route{http.MethodGet, all, access.Reader, (*Server).listSchedules},
		route{http.MethodPost, all, access.Writer, (*Server).addSchedule},
		route{http.MethodGet, one, access.Reader, (*Server).getSchedule},
		route{http.MethodDelete, one, access.Writer, (*Server).removeSchedule},
		route{http.MethodPost, one + "/pause", access.Writer, changeSchedule("schedule paused", (*schedule.Scheduler).Pause)},
		route{http.MethodPost, one + "/resume", access.Writer, changeSchedule("schedule resumed", (*schedule.Scheduler).Resume)},
		route{http.MethodPost, one + "/run", access.Writer, (*Server).runSchedule})
}

// viewSchedule returns a schedule as the API shows it, with at most so many runs.
func viewSchedule(s *schedule.Schedule, runs int) client.Schedule {
	view := client.Schedule{
		ScheduleSettings: client.ScheduleSettings(s.Settings),
		Paused:           s.Paused, Next: s.Local(s.Next), LastHeadline: s.LastDone.Headline, Rejected: s.LastDone.Rejected,
		Runs: []client.ScheduledRun{},
	}
	for _, run := range slices.Backward(s.Runs[max(len(s.Runs)-runs, 0):]) {
		view.Runs = append(view.Runs, viewRun(s, &run))
	}
	return view
}

func viewRun(s *schedule.Schedule, run *schedule.Run) client.ScheduledRun {
	view := client.ScheduledRun{
		Number: run.Number, Slot: s.Local(run.Slot), Manual: run.Manual, State: string(run.State), Job: run.Job,
		Ended: s.Local(run.Ended), Headline: run.Headline, Rejected: run.Rejected, Error: run.Error, Exported: run.Exported,
	}
	if run.DataDate != 0 {
		view.DataDate = run.DataDate.String()
	}
	return view
}

func (s *Server) listSchedules(w http.ResponseWriter, r *http.Request) error {
	all, err := s.Schedules.List(r.Context())
	if err != nil {
		return err
	}
	views := []client.Schedule{}
	for _, one := range all {
		views = append(views, viewSchedule(one, 1))
	}
	return reply(w, http.StatusOK, views)
}

func (s *Server) getSchedule(w http.ResponseWriter, r *http.Request) error {
	found, err := s.Schedules.Get(r.Context(), r.PathValue("name"))
	if err != nil {
		return err
	}
	view := viewSchedule(found, len(found.Runs))
	for i := range view.Runs {
		forecasts, err := s.Schedules.Forecasts(r.Context(), &found.Runs[len(found.Runs)-1-i])
		if err != nil {
			return err
		}
		for _, latest := range forecasts {
			view.Runs[i].Latest = append(view.Runs[i].Latest, client.Latest(latest))
		}
	}
	return reply(w, http.StatusOK, view)
}

func (s *Server) addSchedule(w http.ResponseWriter, r *http.Request) error {
	var settings client.ScheduleSettings
	decoder := json.NewDecoder(http.MaxBytesReader(w, r.Body, maxSettingsBytes))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&settings); err != nil {
		return fault.Input("", "%w: send the settings as JSON; see /api/v1/openapi.yaml", err)
	}
	added, err := s.Schedules.Add(r.Context(), schedule.Settings(settings))
	if err != nil {
		return err
	}
	s.Log.Info("schedule added", "schedule", added.Name)
	w.Header().Set("Location", "/api/v1/schedules/"+added.Name)
	return reply(w, http.StatusCreated, viewSchedule(added, 0))
}

func changeSchedule(
	logged string, change func(*schedule.Scheduler, context.Context, string) (*schedule.Schedule, error),
) func(*Server, http.ResponseWriter, *http.Request) error {
	return func(s *Server, w http.ResponseWriter, r *http.Request) error {
		changed, err := change(s.Schedules, r.Context(), r.PathValue("name"))
		if err != nil {
			return err
		}
		s.Log.Info(logged, "schedule", changed.Name)
		return reply(w, http.StatusOK, viewSchedule(changed, 1))
	}
}

func (s *Server) runSchedule(w http.ResponseWriter, r *http.Request) error {
	owner, run, err := s.Schedules.Fire(r.Context(), r.PathValue("name"))
	if err != nil {
		return err
	}
	return reply(w, http.StatusCreated, viewRun(owner, run))
}

func (s *Server) removeSchedule(w http.ResponseWriter, r *http.Request) error {
	if err := s.Schedules.Remove(r.Context(), r.PathValue("name")); err != nil {
		return err
	}
	s.Log.Info("schedule removed", "schedule", r.PathValue("name"))
	w.WriteHeader(http.StatusNoContent)
	return nil
}
