package sqltext

// int sqltextStartThread(void);
// void sqltextTrimHeap(void);
import "C"

import (
	"fmt"
	"sync"
	"syscall"
)

// PostgreSQL's parser and printer recurse on the C stack of the thread that calls them, and an
// overflow ends the process. The size of that stack is the user's `ulimit -s`, so deep trees
// are left to a thread of our own, whose stack has room for maxDepth.

var deepWork = make(chan func())

var startDeepThread = sync.OnceValue(func() error {
	if code := C.sqltextStartThread(); code != 0 {
		return fmt.Errorf("cannot start the parser's thread: %w", syscall.Errno(code))
	}
	return nil
})

//export sqltextServeDeepWork
func sqltextServeDeepWork() {
	for work := range deepWork {
		work()
	}
}

// onDeepStack calls work on that thread.
func onDeepStack(work func() error) error {
	if err := startDeepThread(); err != nil {
		return err
	}
	done := make(chan error)
	deepWork <- func() { done <- work() }
	return <-done
}

// trimHeap returns to the system what the parser has freed, which the C library would keep for each thread.
func trimHeap() { C.sqltextTrimHeap() }
