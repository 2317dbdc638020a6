package worker

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/shortfall-risk/shortfall/internal/fault"
	"github.com/shortfall-risk/shortfall/internal/queue"
	"github.com/shortfall-risk/shortfall/internal/retry"
	"github.com/shortfall-risk/shortfall/internal/version"
	"github.com/shortfall-risk/shortfall/shared/wire"
)

const (
	// handBackPatience bounds the wait for NATS of a worker that is leaving.
	handBackPatience = 2 * time.Second
	// pauseWithoutObject gives the coordinator time to upload it again.
	pauseWithoutObject = 250 * time.Millisecond
	longestError       = 2000
)

// work is one thread's loop.
func (w *Worker) work(ctx context.Context) {
	for w.workbench.awaitRoom(ctx) == nil {
		if message := w.source.next(ctx); message != nil && w.handle(ctx, message) == queue.NoObject {
			retry.Sleep(ctx, pauseWithoutObject)
		}
	}
}

func (w *Worker) handle(ctx context.Context, message jetstream.Msg) queue.Ending {
	task := &held{message: message}
	if err := wire.Unpack(message.Data(), &task.Task); err != nil || task.Product != version.Product {
		w.config.Log.Warn("dropped a task that is damaged or of another release", "subject", message.Subject())
		_ = message.Ack() // the coordinator will miss it and send it again
		return ""
	}
	if delivery, err := message.Metadata(); err == nil {
		task.Strikes += int(delivery.NumDelivered) - 1
	}
	ctx, task.cancel = context.WithCancelCause(ctx)
	defer task.cancel(nil)

	result := queue.Result{ID: task.ID, Product: version.Product, Worker: w.self.ID, Strikes: task.Strikes}
	err := w.try(ctx, task, &result)
	defer func() { w.workbench.remove(task, result) }()
	switch {
	case errors.Is(err, errStopped) || errors.Is(context.Cause(ctx), errStopped):
		_ = message.Ack()
	case err == nil:
		result.Ending = queue.Done
		w.deliver(ctx, message, result)
	default:
		result.Ending, result.Error = endingOf(ctx, err), err.Error()
		result.Error = result.Error[:min(len(result.Error), longestError)]
		if result.Ending != queue.HandedBack {
			w.config.Log.Warn("a task failed", "task", task.ID.String(), "error", err, "stack", fault.Stack(err))
		}
		w.giveUp(ctx, message, result)
	}
	return result.Ending
}

var errAbandoned = errors.New("the workers that took it died or fell silent")

func (w *Worker) try(ctx context.Context, task *held, result *queue.Result) error {
	if task.Strikes >= queue.MaxStrikes {
		return errAbandoned
	}
	if err := w.workbench.admit(ctx, task); err != nil {
		return err
	}
	compute, err := w.bundles.get(ctx, task.Task)
	if err == nil && task.WorkObject != "" {
		task.Work, err = fetch(ctx, w.link, task.WorkObject)
	}
	if err != nil {
		return err
	}
	start := time.Now()
	result.Output, err = guarded(func() ([]byte, error) { return compute(ctx, task.Work) })
	result.Seconds = time.Since(start).Seconds()
	return err
}

func guarded[T any](do func() (T, error)) (_ T, err error) {
	defer fault.Recover(&err)
	return do()
}

func endingOf(ctx context.Context, err error) queue.Ending {
	switch {
	case ctx.Err() != nil || errors.Is(err, errOccupied):
		return queue.HandedBack
	case errors.Is(err, errAbandoned):
		return queue.Abandoned
	case errors.Is(err, errNoObject):
		return queue.NoObject
	case fault.IsInput(err):
		return queue.BadInput
	}
	return queue.Failed
}

// deliver sends an output and then takes the task off the queue. It waits for
// no receipt: the coordinator notices a task that has neither left a result nor stayed.
func (w *Worker) deliver(ctx context.Context, message jetstream.Msg, result queue.Result) {
	_ = retry.Until(ctx, func() error {
		if err := w.sendInChunks(result); err != nil {
			return err
		}
		_ = message.Ack()
		return nil
	}, nil)
}

func (w *Worker) sendInChunks(result queue.Result) error {
	subject := queue.ResultPrefix + result.ID.String()
	if len(result.Output) <= w.link.Room() {
		return w.link.Send(subject, result)
	}
	chunks := slices.Collect(slices.Chunk(result.Output, w.link.Room()))
	result.Try, result.Chunks = queue.NewID(), len(chunks)
	for result.Chunk, result.Output = range chunks {
		if err := w.link.Send(subject, result); err != nil {
			return err
		}
	}
	return nil
}

// giveUp takes the task off the queue first, since the queue refuses a task
// that it still holds, and the coordinator may send this one again at once.
func (w *Worker) giveUp(ctx context.Context, message jetstream.Msg, result queue.Result) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), handBackPatience)
	defer cancel()
	result.Output = nil
	if message.DoubleAck(ctx) == nil {
		_ = w.link.Send(queue.ResultPrefix+result.ID.String(), result)
	}
}
