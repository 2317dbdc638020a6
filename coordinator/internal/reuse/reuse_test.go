package reuse

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"reflect"
	"testing"
	"time"

	_ "github.com/shortfall-risk/shortfall/coordinator/internal/backtest"
	"github.com/shortfall-risk/shortfall/coordinator/internal/plan"
	"github.com/shortfall-risk/shortfall/coordinator/internal/store"
	"github.com/shortfall-risk/shortfall/internal/protocol"
	"github.com/shortfall-risk/shortfall/internal/queue"
	"github.com/shortfall-risk/shortfall/shared/wire"
	"github.com/shortfall-risk/shortfall/worker"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newCache(t *testing.T, config Config) *Cache {
	s := must(store.OpenDisk(t.Context(), filepath.Join(t.TempDir(), "store"), time.Hour))
	t.Cleanup(func() { _ = s.Close() })
	return must(New(s, config))
}

var roomy = Config{Bytes: 1 << 30}

// run is a finished backtest.
type run struct {
	plan.Plan
	records  map[int][]byte
	count    Count
	computed int // forecasts that the worker gave
}

func (r *run) record(unit int) ([]byte, error) { return r.records[unit], nil }

// compute does what the dispatcher does, one task at a time. cache may be nil.
func compute(ctx context.Context, bundle *wire.Bundle, taskSeconds float64, cache *Cache) (*run, error) {
	planned, err := plan.New(bundle, plan.Options{TaskSeconds: taskSeconds})
	if err != nil {
		return nil, err
	}
	r, session := &run{Plan: planned, records: map[int][]byte{}}, Begin(planned, 0)
	if cache != nil {
		units := store.NewUnits(cache.store, queue.NewID())
		r.count = must(cache.Apply(ctx, session, units))
		for _, unit := range must(units.Finished(ctx)) {
			maps.Copy(r.records, must(units.Read(ctx, unit, 1)))
		}
	}
	engine := must(worker.Open(must(wire.Marshal(bundle))))
	for unit, u := range planned.Units() {
		if r.records[unit] != nil {
			continue
		}
		var merged, output []byte
		for part := range u.Parts {
			if output, err = engine(ctx, must(planned.Work(unit, part, nil))); err != nil {
				return nil, err
			}
			merged = must(planned.Merge(unit, part, merged, output))
		}
		r.records[unit] = must(planned.Finish(unit, merged))
		r.computed += max(1, len(decode(output)))
	}
	if cache != nil {
		err = cache.Keep(ctx, session, r.record)
	}
	return r, err
}

func decode(record []byte) []protocol.Forecast {
	var got protocol.Forecasts
	return must(&got, wire.Unmarshal(record, &got)).Dates
}

func (r *run) forecasts() (all []protocol.Forecast) {
	for unit := range r.Units() {
		all = append(all, decode(r.records[unit])...)
	}
	return all
}

type files map[string]*bytes.Buffer

type unclosed struct{ io.Writer }

func (unclosed) Close() error { return nil }

func (f files) Create(name string) (io.WriteCloser, error) {
	f[name] = &bytes.Buffer{}
	return unclosed{f[name]}, nil
}

func (r *run) files() files {
	written := files{}
	must(r.Write(r.record, written))
	return written
}

func TestARerunComputesOnlyWhatChanged(t *testing.T) {
	const models, windows = 2, 20 + 12
	for _, taskSeconds := range []float64{1e-6, 1e-3, 100} { // dates in parts, several a task, and all in one
		w, cache := newWorld(plainModels, equities), newCache(t, roomy)
		first := must(compute(t.Context(), w.mustBundle(t), 0.01, cache))
		if first.count.Reused != 0 || first.computed != first.count.Of {
			t.Fatalf("the first run: %+v, and %d computed", first.count, first.computed)
		}
		for _, c := range []struct {
			name     string
			edit     func()
			computed int
		}{
			{"nothing", func() {}, 0},
			{"a day is added", func() { w.last++ }, models},
			// Each window that holds it, the date itself, and the date whose P&L it is.
			{"a price is revised", func() { w.sheets["prices.csv"].days[30][0] *= 1.01 }, windows + 2*models},
			{"old rows are dropped", func() { w.first = 5 }, 0},
			{"the job is renamed and its lines move", func() { w.keys["name"] = "other" }, 0},
			{"the range is cut", func() { w.keys["from"], w.keys["step"] = "-30", "3" }, 0},
			{"a snapshot is added", func() { w.snapshots = append(w.snapshots, fmt.Sprintf("%s,stock,B,3", day(w.last-3))) }, models},
			{"a model is added", func() { w.models = append(w.models, "more: {method: historical, window: 10}") }, 10},
		} {
			c.edit()
			bundle := w.mustBundle(t)
			got := must(compute(t.Context(), bundle, taskSeconds, cache))
			if got.computed != c.computed || got.count.Reused != got.count.Of-c.computed {
				t.Errorf("%s, tasks of %g s: %d computed and %+v, want %d computed", c.name, taskSeconds, got.computed, got.count, c.computed)
			}
			if c.computed > 0 && taskSeconds == 1e-3 && !reflect.DeepEqual(got.files(), must(compute(t.Context(), bundle, 0, nil)).files()) {
				t.Errorf("%s: the files differ from those of a fresh run", c.name)
			}
		}
	}
}

func cacheBytes(t *testing.T, c *Cache) (total int64) {
	for _, table := range must(c.store.Tables(t.Context())) {
		if table.HoldsForecasts() {
			keys := must(c.store.Keys(t.Context(), table))
			for i, value := range must(c.store.Get(t.Context(), table, keys...)) {
				total += int64(len(keys[i]) + len(value) + entryOverhead)
			}
		}
	}
	return total
}

func TestTheCacheIsBoundedAndKeepsWhatIsInUse(t *testing.T) {
	w := newWorld(plainModels[:1], equities[:1])
	runWith := func(cache *Cache, seed int) Count {
		w.keys["seed"] = fmt.Sprint(seed)
		count := must(compute(t.Context(), w.mustBundle(t), 1e-4, cache)).count
		if size := cacheBytes(t, cache); size > cache.config.Bytes {
			t.Fatalf("the cache holds %d bytes, and may hold %d", size, cache.config.Bytes)
		}
		return count
	}
	probe := newCache(t, roomy)
	runWith(probe, 1)
	oneRun := cacheBytes(t, probe)

	cache := newCache(t, Config{Bytes: 7 * oneRun})
	runWith(cache, 1)
	for other := 2; other < 14; other++ {
		runWith(cache, other)
		if count := runWith(cache, 1); count.Reused != count.Of {
			t.Fatalf("after %d other jobs the one in use reused %+v", other-1, count)
		}
	}
	if count := runWith(cache, 2); count.Reused != 0 {
		t.Errorf("the oldest job still reused %+v", count)
	}

	small := newCache(t, Config{Bytes: oneRun})
	runWith(small, 1)
	if count := runWith(small, 1); count.Reused == 0 || count.Reused == count.Of {
		t.Errorf("a job that overfills the cache reused %+v", count)
	}
}

func TestDamagedAndForeignForecastsAreNotUsed(t *testing.T) {
	bundle, cache := newWorld(plainModels[:1], equities[:1]).mustBundle(t), newCache(t, roomy)
	must(compute(t.Context(), bundle, 0, cache))
	table := store.ForecastTable(0)
	keys := must(cache.store.Keys(t.Context(), table))
	values := must(cache.store.Get(t.Context(), table, keys[0], keys[1]))
	values[1][len(values[1])-1] ^= 1
	must(0, cache.store.Put(t.Context(), table, map[string][]byte{keys[1]: values[1], keys[2]: values[0]}))
	for _, want := range []int{2, 0} {
		if got := must(compute(t.Context(), bundle, 0, cache)).computed; got != want {
			t.Errorf("%d forecasts were computed, want %d", got, want)
		}
	}
	other := must(New(cache.store, Config{Bytes: roomy.Bytes, Variant: "other"}))
	if got := must(compute(t.Context(), bundle, 0, other)).count; got.Reused != 0 {
		t.Errorf("another variant reused %+v", got)
	}
}

func TestALeaderRefusesOutputThatAssumesOtherKnownForecasts(t *testing.T) {
	w, cache := newWorld(plainModels[:1], equities[:1]), newCache(t, roomy)
	must(compute(t.Context(), w.mustBundle(t), 0, cache))
	w.last++
	bundle, options := w.mustBundle(t), plan.Options{TaskSeconds: 100}
	knowing, unknowing := must(plan.New(bundle, options)), must(plan.New(bundle, options))
	must(cache.Apply(t.Context(), Begin(knowing, 0), store.NewUnits(cache.store, "run")))
	engine := must(worker.Open(must(wire.Marshal(bundle))))
	var records [][]byte
	for _, pair := range [][2]plan.Plan{{knowing, unknowing}, {unknowing, knowing}} {
		output := must(engine(t.Context(), must(pair[0].Work(0, 0, nil))))
		if _, err := pair[1].Merge(0, 0, nil, output); err == nil {
			t.Error("the other plan took the output")
		}
		records = append(records, must(pair[0].Merge(0, 0, nil, output)))
	}
	if !bytes.Equal(records[0], records[1]) {
		t.Error("the two plans make different records")
	}
}
