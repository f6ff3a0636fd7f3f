package memory

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"slices"
	"sync/atomic"
	"unsafe"
)

// Only the collector knows how long a value lives, so values are not booked. In a process
// that a budget governs, the heap is measured instead, before each large allocation.

// The margins above twice the limit. Allocations are refused past the first, work is
// stopped past the second, and the runtime keeps all that it has mapped below the third.
const (
	refuseMargin  = 48 << 20
	stopMargin    = 72 << 20
	runtimeMargin = 104 << 20
)

type governor struct {
	budget   *Budget
	level    int64        // twice the limit, above what the heap had at the start
	promised atomic.Int64 // admitted, and not yet allocated
}

var governed atomic.Pointer[governor]

// Govern makes b the budget of the whole process, until the function that it returns is called.
func (b *Budget) Govern() (resign func()) {
	g := &governor{budget: b, level: heapBytes() + 2*b.limit}
	before := debug.SetMemoryLimit(-1)
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(g.level + runtimeMargin)
	}
	governed.Store(g)
	g.watch()
	return func() {
		governed.Store(nil)
		debug.SetMemoryLimit(before)
	}
}

// OnExhaustion sets what is called when the heap of a governed process has outgrown the
// budget all the same, by allocations too small to be measured. It should stop what is running.
func (b *Budget) OnExhaustion(stop func(*Error)) { b.stop.Store(&stop) }

// watch looks at the heap after each collection.
func (g *governor) watch() {
	runtime.AddCleanup(new([4]*int), func(g *governor) {
		go func() {
			if governed.Load() != g {
				return
			}
			defer g.watch()
			if stop := g.budget.stop.Load(); stop != nil && measure("/gc/heap/live:bytes") > g.level+stopMargin && !g.fits(0, stopMargin) {
				(*stop)(&Error{"the server as a whole", heapBytes() - g.level + 2*g.budget.limit, g.budget.limit})
			}
		}()
	}, g)
}

func measure(metric string) int64 {
	sample := []metrics.Sample{{Name: metric}}
	metrics.Read(sample)
	return int64(sample[0].Value.Uint64())
}

// heapBytes counts the garbage too.
func heapBytes() int64 { return measure("/memory/classes/heap/objects:bytes") }

func (g *governor) fitsNow(size, margin int64) bool {
	return g == nil || heapBytes()+g.promised.Load()+size <= g.level+margin
}

// fits collects the garbage if that may make room.
func (g *governor) fits(size, margin int64) bool {
	if g.fitsNow(size, margin) {
		return true
	}
	if size > 2*g.budget.limit+margin {
		return false
	}
	runtime.GC()
	return g.fitsNow(size, margin)
}

// TryGrow is slices.Grow for a slice that grows with the input. It fails if the process cannot afford that.
func TryGrow[T any](s []T, n int) ([]T, error) {
	if n <= cap(s)-len(s) {
		return s, nil
	}
	each := int64(unsafe.Sizeof(*new(T)))
	room := max(len(s)+n, len(s)+len(s)/2)
	size := int64(room) * each
	if size < Small {
		return slices.Grow(s, n), nil
	}
	if g := governed.Load(); g != nil {
		g.promised.Add(size)
		defer g.promised.Add(-size)
		if !g.fits(0, refuseMargin) {
			return s, &Error{"a value", size, g.budget.limit}
		}
	}
	return append(make([]T, 0, room), s...), nil
}

// Grow is TryGrow for code that returns no errors. It panics with an *Error, for Catch.
func Grow[T any](s []T, n int) []T {
	s, err := TryGrow(s, n)
	if err != nil {
		panic(err)
	}
	return s
}

// Append is append after Grow.
func Append[T any](s []T, more ...T) []T {
	if len(more) > cap(s)-len(s) {
		s = Grow(s, len(more))
	}
	return append(s, more...)
}

// Catch, if it is deferred, turns a panic of Grow into an error.
func Catch(err *error) {
	switch p := recover().(type) {
	case nil:
	case *Error:
		*err = p
	default:
		panic(p)
	}
}
