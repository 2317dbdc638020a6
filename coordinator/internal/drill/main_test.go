//go:build unix

package drill

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"os/signal"
	"strconv"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/shortfall-risk/shortfall/coordinator/cli"
	"github.com/shortfall-risk/shortfall/internal/protocol"
	"github.com/shortfall-risk/shortfall/internal/queue"
	"github.com/shortfall-risk/shortfall/internal/retry"
	"github.com/shortfall-risk/shortfall/internal/testkit"
	"github.com/shortfall-risk/shortfall/shared/wire"
	"github.com/shortfall-risk/shortfall/worker"
)

var check = testkit.Check

func TestMain(m *testing.M) {
	testkit.Main(m, map[string]func() int{"shortfall": cli.Main, "gated-worker": gatedWorker})
}

// The tasks of jobs with these names do as the name says on the row poisonRow.
const (
	panics    = "panics"
	kills     = "kills"
	poisonRow = 300
)

// gatedWorker is a real worker of two threads, with the arguments NATS GATE
// PAUSE. It holds every task beyond the number in the file GATE, so that a fault
// can be sure to come in mid-job, and makes each last PAUSE longer.
func gatedWorker() int {
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGTERM)
	defer stop()
	log := slog.New(slog.NewTextHandler(os.Stderr, nil))
	g := &gate{file: os.Args[2]}
	g.pause, _ = time.ParseDuration(os.Args[3])
	link, err := queue.Dial(os.Args[1], log, nats.CustomInboxPrefix(queue.WorkerInbox))
	var w *worker.Worker
	if err == nil {
		defer link.Close()
		w, err = worker.New(link, worker.Config{Threads: 2, Log: log, Open: g.open})
	}
	if err == nil {
		err = w.Run(ctx)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	return 0
}

type gate struct {
	file  string
	pause time.Duration
	tasks atomic.Int64
}

func (g *gate) allows(task int64) bool {
	text, _ := os.ReadFile(g.file)
	allowed, _ := strconv.ParseInt(string(text), 10, 64)
	return task <= allowed
}

func (g *gate) open(encoded []byte) (worker.Compute, error) {
	var bundle wire.Bundle
	if err := wire.Unmarshal(encoded, &bundle); err != nil {
		return nil, err
	}
	compute, err := worker.Open(encoded)
	return func(ctx context.Context, work []byte) ([]byte, error) {
		task := g.tasks.Add(1)
		if !g.allows(task) {
			fmt.Println("holding a task")
		}
		for !g.allows(task) && ctx.Err() == nil {
			retry.Sleep(ctx, 25*time.Millisecond)
		}
		if retry.Sleep(ctx, g.pause); ctx.Err() != nil {
			fmt.Println("dropped a task")
			return nil, ctx.Err()
		}
		switch {
		case !coversPoisonRow(work):
		case bundle.Job.Name == panics:
			panic("poison")
		case bundle.Job.Name == kills:
			_ = syscall.Kill(os.Getpid(), syscall.SIGKILL)
		}
		return compute(ctx, work)
	}, err
}

func coversPoisonRow(encoded []byte) bool {
	var work protocol.Work
	var dates protocol.DatesWork
	return wire.Unmarshal(encoded, &work) == nil && work.Type == protocol.DatesWorkType && wire.Unmarshal(work.Body, &dates) == nil &&
		dates.Model == 0 && dates.First <= poisonRow && poisonRow < dates.First+dates.Count
}
