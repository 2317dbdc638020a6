// Package heap paces the garbage collector.
package heap

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync/atomic"
)

const (
	garbageBytes = 24 << 20
	// Of the live heap, that may be garbage.
	sparingPercent, usualPercent, mostPercent = 25, 75, 400
)

var sparing atomic.Bool

// Pace has the garbage collector run after a fixed amount of garbage, or a share of the live
// heap if that is more, unless GOGC is set. By default it collects a small heap all the time.
func Pace() {
	if os.Getenv("GOGC") != "" {
		return
	}
	least := uint64(usualPercent)
	if sparing.Load() {
		least = sparingPercent
	}
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	debug.SetGCPercent(int(min(max(100*garbageBytes/(live[0].Value.Uint64()+1), least), mostPercent)))
	runtime.AddCleanup(new(*int), func(struct{}) { Pace() }, struct{}{}) // after the next collection
}

// Spare lowers Pace's share. It suits a process whose heap is large only with arrays of numbers, which cost nothing to mark.
func Spare() { sparing.Store(true) }
