package main

import (
	"runtime/debug"

	"golang.org/x/sys/unix"
)

// useHugePages asks for huge pages in the addresses that the heap grows into next, up to 512 MB.
//
// A query that finds its columns on disk spends most of its time on faults for fresh memory otherwise: in a
// virtual machine, 400 ms for each 128 MB against 8. Go gives no such advice itself, but it keeps addresses that
// it has once mapped. So a block that is never touched gets the advice, and is freed.
func useHugePages(bytes int64) {
	_ = unix.Madvise(make([]byte, min(bytes, 512<<20)), unix.MADV_HUGEPAGE) // a kernel may not have them
	debug.FreeOSMemory()
}
