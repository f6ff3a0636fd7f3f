package files

import (
	"time"

	"github.com/jpathpg/jpathpg/internal/table/source"
)

const (
	// clockTick is the longest step of the kernel's clock for files.
	clockTick = 10 * time.Millisecond
	// coarseTick is that of file systems which keep whole seconds.
	coarseTick = 2 * time.Second
)

// settle waits, if the last change is within this tick of the clock, for the
// next tick. A write after that gets another stamp, and a read sees all writes
// before it. It reports false if the wait would be too long.
func settle(s source.Stamp) bool {
	if s.Changed%int64(time.Second) == 0 {
		return time.Since(time.Unix(0, s.Changed)).Abs() > coarseTick
	}
	// A stamp from further in the future comes from another machine's clock.
	for ahead := s.Changed - fileClock(); ahead >= 0 && ahead <= int64(2*clockTick); ahead = s.Changed - fileClock() {
		time.Sleep(time.Millisecond)
	}
	return true
}
