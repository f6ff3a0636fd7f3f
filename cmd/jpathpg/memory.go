package main

import (
	"log/slog"
	"math"
	"os"
	"regexp"
	"strconv"
	"syscall"

	"github.com/KimMachineGun/automemlimit/memlimit"

	"github.com/jpathpg/jpathpg/internal/memory"
)

const (
	// A process takes at most twice its memory limit and baseMemory.
	baseMemory = 200 << 20
	// leastMemoryLimit is not lowered further, whatever the system allows.
	leastMemoryLimit = 16 << 20
)

// newBudget returns the budget of the process: limit, or less if the system would end the process before that.
func newBudget(limit byteSize, log *slog.Logger) *memory.Budget {
	allowed := systemMemory()
	if fitting := fitLimit(limit, allowed); fitting < limit {
		log.Info("lowered the memory limit to fit what the system allows", "limit", fitting.String(), "allowed", allowed.String())
		limit = fitting
	}
	return memory.New(int64(limit))
}

func fitLimit(limit, allowed byteSize) byteSize {
	return min(limit, max((allowed-baseMemory)/2, leastMemoryLimit))
}

// systemMemory returns the least of the container's limit and of what `ulimit` leaves.
func systemMemory() byteSize {
	allowed := uint64(math.MaxInt64)
	if limit, err := memlimit.FromCgroup(); err == nil {
		allowed = min(allowed, limit)
	}
	status, _ := os.ReadFile("/proc/self/status") // without it, nothing counts as taken
	for field, resource := range map[string]int{"VmSize": syscall.RLIMIT_AS, "VmData": syscall.RLIMIT_DATA} {
		var limit syscall.Rlimit
		if syscall.Getrlimit(resource, &limit) != nil {
			continue
		}
		var taken uint64
		if m := regexp.MustCompile(field + `:\s*(\d+) kB`).FindSubmatch(status); m != nil {
			taken, _ = strconv.ParseUint(string(m[1]), 10, 64)
		}
		// These count addresses, which stacks and the gaps in the heap take too.
		allowed = min(allowed, (limit.Cur-min(taken<<10, limit.Cur))/2)
	}
	return byteSize(allowed)
}
