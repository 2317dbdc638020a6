//go:build unix

package deploy

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"math/rand/v2"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/shortfall-risk/shortfall/coordinator/client"
	"github.com/shortfall-risk/shortfall/internal/protocol"
	"github.com/shortfall-risk/shortfall/internal/queue"
	"github.com/shortfall-risk/shortfall/internal/retry"
	"github.com/shortfall-risk/shortfall/internal/testkit"
	"github.com/shortfall-risk/shortfall/shared/wire"
	"github.com/shortfall-risk/shortfall/worker"
)

func awaitThreads(b *testing.B, c *client.Client, threads int) {
	testkit.Eventually(b, fmt.Sprint("the fleet has ", threads, " threads"), func() bool {
		fleet, err := c.Fleet(b.Context())
		return err == nil && fleet.Threads == threads
	})
}

// secondsOf waits for a job, and returns the time from its submission to its end.
func secondsOf(b *testing.B, c *client.Client, id string) float64 {
	job, err := c.Job(b.Context(), id)
	check(b, err)
	if job, err = c.Follow(b.Context(), job, nil); err != nil || job.State != client.StateDone {
		b.Fatalf("%+v: %v", job, err)
	}
	return job.Ended.Sub(job.Submitted).Seconds()
}

// BenchmarkTwoWorkers times a whole job through Redis with one worker of one thread, and with two.
func BenchmarkTwoWorkers(b *testing.B) {
	const series, rounds = 20, 5
	m, _, c, nats := newMachine(b).coordinator("--redis", testkit.Redis(b).URL, "--reuse-mb", "0")
	m.write("prices.csv", prices(series, 751))
	m.write("job.yaml", jobOf(series, "models: {mc: {method: monte_carlo, paths: 1000000}}"))
	m.start("worker", "--nats", nats, "--threads", "1")
	var ratios []float64
	for range rounds {
		awaitThreads(b, c, 1)
		one := secondsOf(b, c, m.ask("submit", "job.yaml"))
		second := m.start("worker", "--nats", nats, "--threads", "1")
		awaitThreads(b, c, 2)
		two := secondsOf(b, c, m.ask("submit", "job.yaml"))
		second.Terminate()
		b.Logf("one worker %.2f s, two %.2f s", one, two)
		ratios = append(ratios, one/two)
	}
	slices.Sort(ratios)
	b.ReportMetric(ratios[rounds/2], "speedup")
}

// standIns sleep in place of computing, and answer with forecasts of the right shape.
type standIns struct {
	task time.Duration

	mu    sync.Mutex
	tasks int
	busy  time.Duration
	last  time.Time
}

func (s *standIns) open(encoded []byte) (worker.Compute, error) {
	var bundle wire.Bundle
	err := wire.Unmarshal(encoded, &bundle)
	return func(ctx context.Context, encoded []byte) ([]byte, error) {
		var work protocol.Work
		var out protocol.Forecasts
		if err := wire.Unmarshal(encoded, &work); err != nil {
			return nil, err
		}
		if err := wire.Unmarshal(work.Body, &out.Work); err != nil {
			return nil, err
		}
		for i := range out.Work.Count {
			out.Dates = append(out.Dates, protocol.Forecast{
				Date: bundle.Market.Dates[out.Work.First+i], Value: []float64{100}, Gross: []float64{100},
				PnL: []float64{rand.NormFloat64()}, PIT: []float64{rand.Float64()}, VaR: []float64{2, 2.3}, ES: []float64{2.3, 2.7},
			})
		}
		// Only the intended time counts as busy. It varies, as real tasks do.
		length := time.Duration(float64(s.task) * (0.8 + 0.4*rand.Float64()))
		retry.Sleep(ctx, length)
		s.mu.Lock()
		defer s.mu.Unlock()
		s.tasks, s.busy, s.last = s.tasks+1, s.busy+length, time.Now()
		return wire.Marshal(&out)
	}, err
}

func (s *standIns) done() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.tasks
}

func (s *standIns) join(b *testing.B, url string, workers, threads int) {
	var running sync.WaitGroup
	log := slog.New(slog.DiscardHandler)
	for range workers {
		link, err := queue.Dial(url, log, nats.CustomInboxPrefix(queue.WorkerInbox))
		check(b, err)
		w, err := worker.New(link, worker.Config{Threads: threads, Open: s.open, Log: log})
		check(b, err)
		running.Go(func() {
			defer link.Close()
			_ = w.Run(b.Context()) // one that fails never joins
		})
	}
	b.Cleanup(running.Wait)
}

func sumOf(b *testing.B, pattern, text string) (sum float64) {
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
		number, err := strconv.ParseFloat(match[1], 64)
		check(b, err)
		sum += number
	}
	return sum
}

// cpuSeconds returns what the coordinator, with its NATS, and Redis have used.
func cpuSeconds(b *testing.B, m machine, redis *testkit.Server) (coordinator, store float64) {
	response, err := http.Get(m.server + "/metrics")
	check(b, err)
	defer response.Body.Close()
	metrics, err := io.ReadAll(response.Body)
	check(b, err)
	return sumOf(b, `(?m)^process_cpu_seconds_total (\S+)`, string(metrics)),
		sumOf(b, `used_cpu_(?:sys|user):([\d.]+)`, testkit.RedisCommand(b, redis, "info", "cpu"))
}

// BenchmarkStandIns is a simulation: the coordinator, NATS, Redis and the workers'
// protocol are real, and the computing is sleep. The larger fleets find the coordinator's limit.
func BenchmarkStandIns(b *testing.B) {
	const workers, series, dates, window = 200, 20, 4000, 2000
	for _, size := range []struct{ threads, models int }{{1, 4}, {4, 12}, {32, 24}} {
		b.Run(fmt.Sprintf("%dx%d", workers, size.threads), func(b *testing.B) {
			redis := testkit.Redis(b, "appendonly yes")
			m, _, c, nats := newMachine(b).coordinator("--redis", redis.URL)
			fleet := &standIns{task: 500 * time.Millisecond} // that of a long job
			fleet.join(b, nats, workers, size.threads)
			awaitThreads(b, c, workers*size.threads)
			var windows []string
			for i := range size.models {
				windows = append(windows, strconv.Itoa(window-i))
			}
			m.write("prices.csv", prices(series, window+dates+1))
			m.write("job.yaml", jobOf(series, "models: {hs: {method: historical, window: ["+strings.Join(windows, ", ")+"]}}"))

			job, err := c.Job(b.Context(), m.ask("submit", "job.yaml", "--task-seconds", "0.0001")) // a task for each date
			check(b, err)
			coordinatorBefore, storeBefore := cpuSeconds(b, m, redis)
			for quarter := 1; quarter <= 4; quarter++ { // one wait would run out of patience on a slow machine
				testkit.Eventually(b, "the tasks advance", func() bool { return 4*fleet.done() >= quarter*job.Progress.Tasks })
			}
			coordinator, store := cpuSeconds(b, m, redis)
			secondsOf(b, c, job.ID)

			fleet.mu.Lock()
			defer fleet.mu.Unlock()
			tasks, seconds := float64(job.Progress.Tasks), fleet.last.Sub(job.Submitted).Seconds()
			b.ReportMetric(100*fleet.busy.Seconds()/seconds/float64(workers*size.threads)*tasks/float64(fleet.tasks), "%busy")
			b.ReportMetric(tasks/seconds, "tasks/s")
			b.ReportMetric(1e6*(coordinator-coordinatorBefore)/tasks, "coordinator-µs/task")
			b.ReportMetric(1e6*(store-storeBefore)/tasks, "redis-µs/task")
		})
	}
}

// BenchmarkOneMoreDay compares whole local commands on 20 years of Monte Carlo forecasts.
func BenchmarkOneMoreDay(b *testing.B) {
	const series, days = 20, 250 + 20*261 + 1
	m := newMachine(b)
	m.write("job.yaml", jobOf(series, "models: {mc: {method: monte_carlo, paths: 100000}}"))
	cpu := func(days int, flags ...string) float64 {
		used := func() float64 {
			var usage syscall.Rusage
			check(b, syscall.Getrusage(syscall.RUSAGE_CHILDREN, &usage))
			return time.Duration(usage.Utime.Nano() + usage.Stime.Nano()).Seconds()
		}
		m.write("prices.csv", prices(series, days))
		before := used()
		p := m.start(append([]string{"backtest", "job.yaml"}, flags...)...)
		for !p.Exited() { // on a slow machine it outlasts the patience of Wait
			retry.Sleep(b.Context(), 10*time.Millisecond)
		}
		if p.Wait() != 0 {
			b.Fatal("the backtest failed")
		}
		return used() - before
	}
	first, rerun, fresh := cpu(days-1), cpu(days), cpu(days, "--no-reuse", "--out", "fresh")
	m.sameResults("shortfall-results", "fresh")
	b.Logf("CPU: first run %.2f s, one more day %.2f s, without reuse %.2f s", first, rerun, fresh)
	b.ReportMetric(100*rerun/fresh, "%rerun")
	b.ReportMetric(first/fresh, "first/fresh")
}
