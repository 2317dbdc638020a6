package leader

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/shortfall-risk/shortfall/coordinator/internal/dispatch"
	"github.com/shortfall-risk/shortfall/coordinator/internal/jobs"
	"github.com/shortfall-risk/shortfall/coordinator/internal/store"
	"github.com/shortfall-risk/shortfall/internal/retry"
)

const (
	followPeriod = 500 * time.Millisecond
	// A running job holds its bundle in memory. Others wait, unless they have
	// a higher priority than some that runs.
	mostRunning      = 64
	mostRunningBytes = 1 << 30
	settleAgainAfter = 5 * time.Second
)

// term is one spell of leading.
type term struct {
	*Leader
	dispatcher *dispatch.Dispatcher
	roles      sync.WaitGroup
	wake       retry.Signal
	errands    map[string]*errand // by job; only follow touches it
}

// errand is a goroutine that runs a job or settles it.
type errand struct {
	job    *jobs.Job // as it was at the start
	cancel context.CancelFunc
	done   chan struct{}
}

// follow keeps the errands in step with the store until ctx ends.
func (t *term) follow(ctx context.Context) {
	trouble := retry.NewTrouble(t.config.Log, "reading the jobs from the store")
	for ctx.Err() == nil {
		changed := t.desk.Changed()
		if err := t.step(ctx); ctx.Err() == nil {
			trouble.Note(err)
		}
		select {
		case <-changed:
		case <-t.wake:
		case <-time.After(followPeriod):
		case <-ctx.Done():
		}
	}
}

func (t *term) step(ctx context.Context) error {
	maps.DeleteFunc(t.errands, func(_ string, e *errand) bool {
		select {
		case <-e.done:
			return true
		default:
			return false
		}
	})
	open, err := t.openJobs(ctx)
	slices.SortFunc(open, func(a, b *jobs.Job) int {
		return cmp.Or(cmp.Compare(b.Priority, a.Priority), a.Submitted.Compare(b.Submitted))
	})
	for _, job := range open {
		switch e := t.errands[job.ID]; {
		case e != nil:
			if !e.job.State.Ended() && (job.State.Ended() || job.Input != e.job.Input) {
				e.cancel()
			}
		case job.State.Ended():
			t.memory.forget(job.ID)
			t.start(ctx, job, t.settle)
		case t.hasRoom(job):
			t.start(ctx, job, t.execute)
		}
	}
	return err
}

// openJobs returns the jobs that need the leader, after putting back those that
// the store has lost. It returns what it has even with an error.
func (t *term) openJobs(ctx context.Context) ([]*jobs.Job, error) {
	marked, err := t.desk.Open.Keys(ctx)
	if err != nil {
		return nil, err
	}
	known := t.memory.all()
	ids := slices.Concat(marked, slices.Collect(maps.Keys(known)), slices.Collect(maps.Keys(t.errands)))
	slices.Sort(ids)
	open, err := t.desk.Records.Some(ctx, slices.Compact(ids))
	if err != nil && !errors.Is(err, store.ErrLost) {
		return nil, err
	}
	for id, r := range known {
		i := slices.IndexFunc(open, func(job *jobs.Job) bool { return job.ID == id })
		if i >= 0 && (open[i].State.Ended() || open[i].Input != r.job.Input) {
			continue
		}
		if i >= 0 && slices.Contains(marked, id) {
			err = errors.Join(err, r.restoreBundle(ctx, t.desk))
			continue
		}
		t.config.Log.Warn("putting back a job that the store has lost", "job", id)
		job, restoreErr := r.restore(ctx, t.desk)
		if err = errors.Join(err, restoreErr); i < 0 && job != nil {
			open = append(open, job)
		}
	}
	return open, err
}

func (t *term) hasRoom(job *jobs.Job) bool {
	running, bytes := 0, job.Bundle.Bytes
	for _, e := range t.errands {
		if !e.job.State.Ended() && e.job.Priority >= job.Priority {
			running, bytes = running+1, bytes+e.job.Bundle.Bytes
		}
	}
	small := job.Bundle.Bytes <= mostRunningBytes/mostRunning
	return running == 0 || running < mostRunning && (small || bytes <= mostRunningBytes)
}

func (t *term) start(ctx context.Context, job *jobs.Job, do func(context.Context, *jobs.Job)) {
	ctx, cancel := context.WithCancel(ctx)
	e := &errand{job: job, cancel: cancel, done: make(chan struct{})}
	t.errands[job.ID] = e
	t.roles.Go(func() {
		defer t.wake.Raise()
		defer close(e.done)
		defer cancel()
		do(ctx, job)
	})
}

// settle drops what a job that has ended no longer needs.
func (t *term) settle(ctx context.Context, job *jobs.Job) {
	err := store.NewUnits(t.desk.Store, job.Run).Drop(ctx)
	if job.State != jobs.Done {
		err = errors.Join(err, store.ResultFiles(t.desk.Store, job.Run).Drop(ctx))
	}
	if err == nil {
		err = t.close(ctx, job.ID)
	}
	if err != nil && ctx.Err() == nil {
		t.config.Log.Warn("could not settle a job; trying again", "job", job.ID, "error", err)
		retry.Sleep(ctx, settleAgainAfter)
	}
}

// close removes a job's mark, unless the job has meanwhile been queued again.
func (t *term) close(ctx context.Context, id string) error {
	if err := t.desk.Open.Delete(ctx, id); err != nil {
		return err
	}
	if job, err := t.desk.Get(ctx, id); err == nil && !job.State.Ended() {
		return t.desk.Open.Put(ctx, id, true)
	}
	return nil
}
