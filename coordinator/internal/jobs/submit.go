package jobs

import (
	"bytes"
	"context"
	"errors"
	"time"

	"github.com/shortfall-risk/shortfall/coordinator/internal/plan"
	"github.com/shortfall-risk/shortfall/coordinator/internal/store"
	"github.com/shortfall-risk/shortfall/internal/fault"
	"github.com/shortfall-risk/shortfall/internal/queue"
	"github.com/shortfall-risk/shortfall/internal/version"
	"github.com/shortfall-risk/shortfall/shared/wire"
)

const bundleName = "bundle"

// Submission is a job that has been read.
type Submission struct {
	Bundle   *wire.Bundle
	Options  plan.Options
	Priority int
	// Key makes the submission safe to repeat: the same key gives the same job,
	// for as long as that is kept. It may be empty.
	Key      string
	Schedule string
}

// IDOfKey returns the id of the job that a key makes.
func IDOfKey(key string) string { return queue.Digest([]byte(key))[:len(queue.NewID())] }

// Check refuses what Submit would, and queues nothing.
func (d *Desk) Check(s Submission) error {
	_, err := d.Limits.check(s)
	return err
}

// Submit plans a job, to refuse bad input, and queues it. If its key has made
// a job before, it returns that one and false.
func (d *Desk) Submit(ctx context.Context, s Submission) (_ *Job, created bool, err error) {
	defer fault.Recover(&err)
	progress, err := d.Limits.check(s)
	if err != nil {
		return nil, false, err
	}
	encoded, err := wire.Marshal(s.Bundle)
	if err != nil {
		return nil, false, err
	}
	job := &Job{
		ID: queue.NewID(), Name: s.Bundle.Job.Name, Kind: s.Bundle.Request.Kind, Schedule: s.Schedule,
		Priority: s.Priority, Options: s.Options, Input: queue.NewID(), Run: queue.NewID(), Product: version.Product,
		State: Queued, Submitted: time.Now().UTC(), Progress: progress,
	}
	if s.Key != "" {
		job.ID = IDOfKey(s.Key)
	}
	stored, err := d.Get(ctx, job.ID)
	if errors.Is(err, ErrNotFound) {
		stored, err = d.create(ctx, job, encoded)
	}
	if err != nil {
		return nil, false, err
	}
	if created = stored.Input == job.Input; !created && stored.Bundle.SHA256 != queue.Digest(encoded) {
		return nil, false, Refuse(ErrConflict, "this idempotency key made job %s, from other files or options: choose a new key", job.ID)
	}
	if !stored.State.Ended() {
		if err := d.Open.Put(ctx, job.ID, true); err != nil {
			return nil, false, err
		}
		d.Announce(job.ID)
	}
	if created {
		d.log.Info("job submitted", "job", job.ID, "name", job.Name, "kind", job.Kind, "tasks", progress.Tasks)
	}
	return stored, created, nil
}

// create returns the job that has the id, which is another if that came first.
func (d *Desk) create(ctx context.Context, job *Job, encoded []byte) (_ *Job, err error) {
	files := store.BundleFiles(d.Store, job.Input)
	if job.Bundle, err = d.SaveBundle(ctx, job.Input, encoded); err != nil {
		_ = files.Drop(ctx) // else the leader sweeps it up
		return nil, err
	}
	stored, err := d.Records.Update(ctx, job.ID, func(first *Job) (*Job, error) {
		if first != nil && first.State != Deleted {
			return first, nil
		}
		return job, nil
	})
	if err == nil && stored.Input != job.Input || store.IsFull(err) {
		_ = files.Drop(ctx)
	}
	return stored, err
}

// SaveBundle stores an encoded bundle under a Job.Input.
func (d *Desk) SaveBundle(ctx context.Context, input string, encoded []byte) (store.File, error) {
	file := store.BundleFiles(d.Store, input).Create(ctx, bundleName)
	if _, err := file.Write(encoded); err != nil {
		return store.File{}, err
	}
	err := file.Close()
	return file.File(), err
}

// ReadBundle returns a job's encoded bundle. The error wraps store.ErrLost if it is gone.
func (d *Desk) ReadBundle(ctx context.Context, job *Job) ([]byte, error) {
	encoded := bytes.NewBuffer(make([]byte, 0, job.Bundle.Bytes))
	if err := store.BundleFiles(d.Store, job.Input).Copy(ctx, encoded, job.Bundle); err != nil {
		return nil, err
	}
	return encoded.Bytes(), nil
}

// Rerun submits a job again, with the data that it had, as a new job.
func (d *Desk) Rerun(ctx context.Context, id string) (*Job, error) {
	job, err := d.Get(ctx, id)
	if err != nil {
		return nil, err
	}
	encoded, err := d.ReadBundle(ctx, job)
	if errors.Is(err, store.ErrLost) {
		return nil, Refuse(ErrConflict, "the store has lost the data of job %s: submit its files again", id)
	}
	var bundle wire.Bundle
	if err == nil {
		err = wire.Unmarshal(encoded, &bundle)
	}
	if err != nil {
		return nil, err
	}
	job, _, err = d.Submit(ctx, Submission{Bundle: &bundle, Options: job.Options, Priority: job.Priority})
	return job, err
}
