package worker

import (
	"context"
	"errors"
	"maps"
	"sync"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/shortfall-risk/shortfall/internal/queue"
)

// stopLasts covers the tasks that were on their way when their run was stopped.
const stopLasts = time.Second

var (
	errStopped  = errors.New("the run was stopped")
	errOccupied = errors.New("another task must run alone")
)

// held is a task that the worker has taken.
type held struct {
	queue.Task
	message jetstream.Msg
	cancel  context.CancelCauseFunc
}

// workbench knows the tasks in hand. A task that may have killed other workers
// gets the workbench to itself.
type workbench struct {
	mu       sync.Mutex
	tasks    map[*held]bool
	suspect  *held
	changed  chan struct{} // closed when a task leaves
	stopped  map[string]time.Time
	lastTask time.Time

	done, failed int64
	busySeconds  float64
}

func newWorkbench() *workbench {
	return &workbench{tasks: map[*held]bool{}, changed: make(chan struct{}), stopped: map[string]time.Time{}, lastTask: time.Now()}
}

// admit returns nil when the task may start. Call remove whatever it returns.
func (b *workbench) admit(ctx context.Context, task *held) error {
	b.mu.Lock()
	var err error
	switch {
	case time.Since(b.stopped[task.ID.Run]) < stopLasts:
		err = errStopped
	case b.suspect != nil:
		err = errOccupied
	case task.Strikes >= queue.SuspectStrikes:
		b.suspect = task
	}
	b.tasks[task] = true
	b.mu.Unlock()
	if err != nil {
		return err
	}
	return b.await(ctx, func() bool { return b.suspect != task || len(b.tasks) == 1 })
}

// awaitRoom waits until no task needs the workbench to itself.
func (b *workbench) awaitRoom(ctx context.Context) error {
	return b.await(ctx, func() bool { return b.suspect == nil })
}

func (b *workbench) await(ctx context.Context, holds func() bool) error {
	for ctx.Err() == nil {
		b.mu.Lock()
		ready, changed := holds(), b.changed
		b.mu.Unlock()
		if ready {
			return nil
		}
		select {
		case <-changed:
		case <-ctx.Done():
		}
	}
	return context.Cause(ctx)
}

func (b *workbench) remove(task *held, result queue.Result) {
	b.mu.Lock()
	defer b.mu.Unlock()
	delete(b.tasks, task)
	if b.suspect == task {
		b.suspect = nil
	}
	close(b.changed)
	b.changed, b.lastTask = make(chan struct{}), time.Now()
	b.busySeconds += result.Seconds
	switch result.Ending {
	case queue.Done:
		b.done++
	case queue.Failed, queue.BadInput, queue.Abandoned:
		b.failed++
	}
}

func (b *workbench) stop(run string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	maps.DeleteFunc(b.stopped, func(_ string, at time.Time) bool { return time.Since(at) > stopLasts })
	b.stopped[run] = time.Now()
	for task := range b.tasks {
		if task.ID.Run == run {
			task.cancel(errStopped)
		}
	}
}

func (b *workbench) messages() (messages []jetstream.Msg) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for task := range b.tasks {
		messages = append(messages, task.message)
	}
	return messages
}

func (b *workbench) idleFor() time.Duration {
	b.mu.Lock()
	defer b.mu.Unlock()
	if len(b.tasks) > 0 {
		return 0
	}
	return time.Since(b.lastTask)
}

func (b *workbench) describe(status *queue.Heartbeat) {
	b.mu.Lock()
	defer b.mu.Unlock()
	status.TasksDone, status.TasksFailed, status.BusySeconds = b.done, b.failed, b.busySeconds
	status.Running = map[string]int{}
	for task := range b.tasks {
		status.Running[task.ID.Run]++
	}
}
