package jobs

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/shortfall-risk/shortfall/coordinator/internal/store"
	"github.com/shortfall-risk/shortfall/internal/queue"
)

// pollPeriod bounds the wait for a change that NATS did not announce.
const pollPeriod = 500 * time.Millisecond

var (
	// ErrNotFound means that there is no such job, or no such file of it.
	ErrNotFound = store.ErrNotFound
	// ErrConflict means that the job's state forbids what was asked.
	ErrConflict = errors.New("conflict")
)

// refusal is one of the errors above, with a message for the user.
type refusal struct {
	kind    error
	message string
}

func (r refusal) Error() string { return r.message }
func (r refusal) Unwrap() error { return r.kind }

// Refuse returns ErrNotFound or ErrConflict with a message for the user.
func Refuse(kind error, format string, args ...any) error {
	return refusal{kind, fmt.Sprintf(format, args...)}
}

func noSuchJob(id string) error { return Refuse(ErrNotFound, "there is no job %q", id) }

// Desk is the way to the jobs in a store.
type Desk struct {
	Store  store.Store
	Limits Limits
	// Records holds every job, deleted ones too. Open marks those on which the leader has work to do.
	Records store.Records[Job]
	Open    store.Records[bool]

	link *queue.Link
	log  *slog.Logger

	mu      sync.Mutex
	changed chan struct{}
}

// NewDesk returns a desk that hears of other coordinators' changes for as long as link is open.
func NewDesk(s store.Store, link *queue.Link, limits Limits, log *slog.Logger) (*Desk, error) {
	d := &Desk{
		Store: s, Limits: limits, link: link, log: log, changed: make(chan struct{}),
		Records: store.NewRecords[Job](s, "jobs"), Open: store.NewRecords[bool](s, "open"),
	}
	_, err := queue.Listen(link, queue.ChangeSubject, func(string) { d.wake() })
	return d, err
}

// Changed returns a channel that is closed when a job next comes or ends. It is a hint: poll as well.
func (d *Desk) Changed() <-chan struct{} {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.changed
}

func (d *Desk) wake() {
	d.mu.Lock()
	defer d.mu.Unlock()
	close(d.changed)
	d.changed = make(chan struct{})
}

// Announce tells all coordinators that a job has come or ended.
func (d *Desk) Announce(id string) {
	if d.link.Send(queue.ChangeSubject, id) != nil {
		d.wake()
	}
}

// Get returns a job.
func (d *Desk) Get(ctx context.Context, id string) (*Job, error) {
	job, err := d.Records.Get(ctx, id)
	if errors.Is(err, store.ErrNotFound) || err == nil && job.State == Deleted {
		return nil, noSuchJob(id)
	}
	return job, err
}

// Wait returns a job when it has ended, or as it is when patience runs out.
func (d *Desk) Wait(ctx context.Context, id string, patience time.Duration) (*Job, error) {
	for deadline := time.Now().Add(patience); ; {
		changed := d.Changed()
		job, err := d.Get(ctx, id)
		if err != nil || job.State.Ended() || !time.Now().Before(deadline) {
			return job, err
		}
		select {
		case <-changed:
		case <-time.After(min(pollPeriod, time.Until(deadline))):
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

// List returns the jobs, newest first.
func (d *Desk) List(ctx context.Context) ([]*Job, error) {
	all, err := d.Records.All(ctx)
	return sound(all, err, func(job *Job) bool { return job.State == Deleted })
}

// Unfinished returns the jobs that are queued or running, newest first.
func (d *Desk) Unfinished(ctx context.Context) ([]*Job, error) {
	ids, err := d.Open.Keys(ctx)
	if err != nil {
		return nil, err
	}
	open, err := d.Records.Some(ctx, ids)
	return sound(open, err, func(job *Job) bool { return job.State.Ended() })
}

func sound(jobs []*Job, err error, unwanted func(*Job) bool) ([]*Job, error) {
	if err != nil && !errors.Is(err, store.ErrLost) { // a damaged record must not hide the others
		return nil, err
	}
	jobs = slices.DeleteFunc(jobs, unwanted)
	slices.SortFunc(jobs, func(a, b *Job) int { return cmp.Or(b.Submitted.Compare(a.Submitted), cmp.Compare(a.ID, b.ID)) })
	return jobs, nil
}

func (d *Desk) change(ctx context.Context, id string, change func(*Job) error) (*Job, error) {
	job, err := d.Records.Update(ctx, id, func(job *Job) (*Job, error) {
		if job == nil {
			return nil, noSuchJob(id)
		}
		return job, change(job)
	})
	if err == nil {
		d.Announce(id)
	}
	return job, err
}

// Cancel stops a job. Canceling it again changes nothing.
func (d *Desk) Cancel(ctx context.Context, id string) (*Job, error) {
	return d.change(ctx, id, func(job *Job) error {
		switch job.State {
		case Queued, Running:
			job.End(Canceled)
		case Deleted:
			return noSuchJob(id)
		case Done, Failed:
			return Refuse(ErrConflict, "job %s has ended already: its state is %s", id, job.State)
		}
		return nil
	})
}

// Delete removes a job that has ended, with its data and results.
func (d *Desk) Delete(ctx context.Context, id string) error {
	if _, err := d.Get(ctx, id); errors.Is(err, store.ErrLost) {
		return d.Records.Delete(ctx, id) // the leader sweeps up what it owned
	} else if err != nil {
		return err
	}
	job, err := d.change(ctx, id, func(job *Job) error {
		if !job.State.Ended() {
			return Refuse(ErrConflict, "job %s is %s: cancel it first", id, job.State)
		}
		*job = Job{ID: job.ID, Input: job.Input, Run: job.Run}
		job.End(Deleted)
		return nil
	})
	if err != nil {
		return err
	}
	return errors.Join(store.BundleFiles(d.Store, job.Input).Drop(ctx), store.ResultFiles(d.Store, job.Run).Drop(ctx),
		store.NewUnits(d.Store, job.Run).Drop(ctx))
}

// File finds a result file, and returns it with the function that writes it
// out. If the store has lost it, the job is queued again and the error says so.
func (d *Desk) File(ctx context.Context, id, name string) (store.File, func(io.Writer) error, error) {
	job, err := d.Get(ctx, id)
	if err != nil {
		return store.File{}, nil, err
	}
	if job.State != Done {
		return store.File{}, nil, Refuse(ErrConflict, "job %s has no results: its state is %s", id, job.State)
	}
	i := slices.IndexFunc(job.Files, func(file store.File) bool { return file.Name == name })
	if i < 0 {
		return store.File{}, nil, Refuse(ErrNotFound, "job %s has no file %q", id, name)
	}
	file, files := job.Files[i], store.ResultFiles(d.Store, job.Run)
	if err := d.mend(ctx, job, files.Check(ctx, file)); err != nil {
		return file, nil, err
	}
	return file, func(out io.Writer) error { return d.mend(ctx, job, files.Copy(ctx, out, file)) }, nil
}

// mend queues a job again if err says that its results are lost.
func (d *Desk) mend(ctx context.Context, done *Job, err error) error {
	if !errors.Is(err, store.ErrLost) {
		return err
	}
	d.log.Warn("computing a job again", "job", done.ID, "error", err)
	if _, err := d.change(ctx, done.ID, func(job *Job) error {
		if job.State == Done && job.Run == done.Run {
			job.State, job.Run, job.Files, job.Ended, job.Progress = Queued, queue.NewID(), nil, time.Time{}, Progress{}
		}
		return nil
	}); err != nil {
		return err
	}
	return cmp.Or(d.Open.Put(ctx, done.ID, true),
		Refuse(ErrConflict, "the store has lost the results of job %s, so it is being computed again", done.ID))
}
