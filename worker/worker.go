// Package worker takes tasks from NATS, computes them and sends the results
// back. It keeps nothing that it cannot fetch again.
//
// Only this module can make the link that New needs; others run `shortfall worker`.
package worker

import (
	"context"
	"log/slog"
	"os"
	"sync"
	"time"

	"github.com/shortfall-risk/shortfall/internal/container"
	"github.com/shortfall-risk/shortfall/internal/queue"
	"github.com/shortfall-risk/shortfall/internal/retry"
	"github.com/shortfall-risk/shortfall/internal/version"
	"github.com/shortfall-risk/shortfall/shared/wire"
	"github.com/shortfall-risk/shortfall/worker/internal/engine"
	"github.com/shortfall-risk/shortfall/worker/internal/vec"
)

// Compute turns a task's work into its output. It stops soon after ctx ends.
type Compute func(ctx context.Context, work []byte) ([]byte, error)

// Open prepares the engine for the tasks of an encoded bundle.
func Open(encoded []byte) (Compute, error) {
	var bundle wire.Bundle
	if err := wire.Unmarshal(encoded, &bundle); err != nil {
		return nil, err
	}
	opened, err := engine.Open(&bundle)
	if err != nil {
		return nil, err
	}
	return opened.Run, nil
}

// Config describes a worker.
type Config struct {
	Threads int // tasks at a time; 0 for one on each core that the process may use
	// ExitWhenIdle ends Run after this long without a task; 0 for never.
	ExitWhenIdle time.Duration
	// Open replaces the engine, for simulations and tests; nil for Open.
	Open func(bundle []byte) (Compute, error)
	Log  *slog.Logger
}

// Worker is one member of the fleet.
type Worker struct {
	config    Config
	link      *queue.Link
	bundles   *bundles
	workbench *workbench
	source    *source
	report    retry.Signal
	self      queue.Heartbeat // the fields that never change
}

// New returns a worker that has not yet begun.
func New(link *queue.Link, config Config) (*Worker, error) {
	instructionSet, err := vec.InstructionSet()
	if err != nil {
		return nil, err
	}
	if config.Threads <= 0 {
		config.Threads = container.Cores()
	}
	if config.Open == nil {
		config.Open = Open
	}
	host, _ := os.Hostname() // only a label
	return &Worker{
		config:    config,
		link:      link,
		bundles:   newBundles(link, config.Open),
		workbench: newWorkbench(),
		source:    newSource(link, config.Log),
		report:    retry.NewSignal(),
		self: queue.Heartbeat{
			ID: queue.NewID(), Host: host, Product: version.Product, InstructionSet: instructionSet,
			Threads: config.Threads, Started: time.Now(),
		},
	}, nil
}

// Run works until ctx ends, and then hands its tasks back.
func (w *Worker) Run(ctx context.Context) error {
	ctx, leave := context.WithCancel(ctx)
	defer leave()
	stopListening, err := queue.Listen(w.link, queue.OrderSubject, w.obey)
	if err != nil {
		return err
	}
	defer stopListening()

	var roles sync.WaitGroup
	for range w.config.Threads {
		roles.Go(func() { w.work(ctx) })
	}
	roles.Go(func() { w.keepTasks(ctx) })
	retry.Every(ctx, queue.HeartbeatPeriod, w.report, func() {
		_ = w.link.Send(queue.HeartbeatSubject, w.Status()) // the next one comes soon
		w.bundles.dropIdle()
		if limit := w.config.ExitWhenIdle; limit > 0 && w.workbench.idleFor() > limit {
			w.config.Log.Info("leaving: there was no task", "for", limit)
			leave()
		}
	})
	roles.Wait()

	farewell := w.Status()
	farewell.Leaving = true
	if w.link.Send(queue.HeartbeatSubject, farewell) == nil {
		_ = w.link.Conn.FlushTimeout(time.Second) // else its silence says the same
	}
	return nil
}

// Status is what the worker reports of itself.
func (w *Worker) Status() queue.Heartbeat {
	status := w.self
	w.workbench.describe(&status)
	status.BundlesFetched = w.bundles.fetched.Load()
	return status
}

// Trouble says why the worker cannot take tasks, or is empty if it can.
func (w *Worker) Trouble() string {
	if !w.link.Conn.IsConnected() {
		return "not connected to NATS"
	}
	return w.source.trouble.String()
}

func (w *Worker) obey(order queue.Order) {
	if order.Stop != "" {
		w.workbench.stop(order.Stop)
		w.bundles.release(order.Stop)
		return
	}
	w.report.Raise()
}

// keepTasks tells NATS that the tasks in hand are not forgotten.
func (w *Worker) keepTasks(ctx context.Context) {
	for retry.Sleep(ctx, w.source.reminderPeriod()) {
		for _, message := range w.workbench.messages() {
			_ = message.InProgress() // at worst the task runs twice
		}
	}
}
