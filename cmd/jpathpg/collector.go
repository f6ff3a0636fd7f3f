package main

import (
	"os"
	"runtime/debug"
)

// Indexes are mapped, so the heap is often so small that Go's default would collect
// several times in one query. When it is large, it is mostly columns, which hold
// no pointers and are cheap to collect around. So the heap may grow by half of itself
// and of a ballast, which is never touched and takes no memory.
const (
	collectorPercent = 50
	ballastBytes     = 64 << 20
)

var ballast []byte //nolint:unused // it is there only to be counted

// tuneCollector sets that pace, unless the user has chosen one.
func tuneCollector() {
	if os.Getenv("GOGC") == "" && os.Getenv("GOMEMLIMIT") == "" {
		ballast = make([]byte, ballastBytes)
		debug.SetGCPercent(collectorPercent)
	}
}
