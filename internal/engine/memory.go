package engine

import (
	"unsafe"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

const (
	valueSize = int64(unsafe.Sizeof(value{}))
	// granule is the unit in which memory is booked. Less than one is free, so
	// a small query touches no shared counter and runs however full the engine is.
	granule = 64 << 10
)

// An account is the memory of one operator.
type account struct {
	run    *run
	booked int64
}

// book records that the operator holds size bytes, and returns what the whole
// engine then holds, or 0 if the account is too small to count.
func (a *account) book(size int64) int64 {
	size &^= granule - 1
	if size != a.booked {
		a.run.held.Add(size - a.booked)
		a.run.engine.held.Add(size - a.booked)
		a.booked = size
	}
	if size == 0 {
		return 0
	}
	return a.run.engine.held.Load()
}

// hasRoom books size and reports whether the operator may go on growing. The last
// quarter of the engine's memory is kept for those that have no choice.
func (a *account) hasRoom(size int64) bool {
	limit := a.run.engine.config.MemoryLimit
	return a.book(size) <= limit-limit/4 && size <= a.run.WorkMemory
}

// fits books size for an operator that spills when told false.
func (a *account) fits(size int64) bool {
	if a.run.engine.config.SpillDir == "" {
		a.require(size, "the query")
		return true
	}
	return a.hasRoom(size)
}

// require books size for something that cannot spill, and fails at the memory limit.
func (a *account) require(size int64, what string) {
	if limit := a.run.engine.config.MemoryLimit; a.book(size) > limit {
		fail(pgtypes.Errorf(pgtypes.OutOfMemory, "out of memory").
			WithDetail("The memory limit of %d MB was reached while %s held %d MB.", limit>>20, what, size>>20).
			WithHint("Narrow the query, or raise --memory-limit."))
	}
}

func (a *account) release() { a.book(0) }

func footprint(values []value) (size int64) {
	for i := range values {
		size += int64(values[i].Footprint())
	}
	return size
}
