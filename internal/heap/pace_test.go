package heap

import (
	"runtime"
	"runtime/metrics"
	"testing"

	"github.com/shortfall-risk/shortfall/internal/testkit"
)

func TestALargeHeapDoesNotDouble(t *testing.T) {
	t.Setenv("GOGC", "")
	await := func(percent uint64) {
		testkit.Eventually(t, "the pace follows the heap", func() bool {
			runtime.GC()
			pace := []metrics.Sample{{Name: "/gc/gogc:percent"}}
			metrics.Read(pace)
			return pace[0].Value.Uint64() == percent
		})
	}
	Pace()
	await(mostPercent)
	large := make([]byte, 5*garbageBytes)
	await(usualPercent)
	Spare()
	defer sparing.Store(false)
	await(sparingPercent)
	runtime.KeepAlive(large)
}
