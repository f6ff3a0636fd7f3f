package engine

import (
	"unsafe"

	"github.com/jpathpg/jpathpg/internal/memory"
)

const valueSize = int64(unsafe.Sizeof(value{}))

// hashMemoryFactor is PostgreSQL's hash_mem_multiplier. An operator gets so many times work_mem for each thread, as a parallel hash table does there.
const hashMemoryFactor = 2

// An account is the memory of one operator.
type account struct {
	run    *run
	booked int64
}

// book records that the operator holds size bytes. It counts in units of
// memory.Small, and reports whether there is one.
func (a *account) book(size int64) bool {
	size &^= memory.Small - 1
	if size != a.booked {
		a.run.held.Add(size - a.booked)
		a.run.engine.config.Budget.Charge(size - a.booked)
		a.booked = size
	}
	return size > 0
}

// hasRoom books size and reports whether the operator may go on growing.
func (a *account) hasRoom(size int64) bool {
	allowed := a.run.WorkMemory * hashMemoryFactor * int64(a.run.engine.config.Threads)
	return (!a.book(size) || a.run.engine.config.Budget.HasRoom()) && size <= allowed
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
	if a.book(size) {
		check(a.run.engine.config.Budget.Check(a.run.Env.Context, size, what))
	}
}

func (a *account) release() { a.book(0) }

func footprint(values []value) (size int64) {
	for i := range values {
		size += int64(values[i].Footprint())
	}
	return size
}
