//go:build !linux

package files

import "time"

// fileClock returns the time that the kernel would give a file changed now, or less.
func fileClock() int64 { return time.Now().Add(-clockTick).UnixNano() }

// A watch would tell that no file has changed. Here every file's stamp is compared instead.
type watch struct{}

func newWatch(*listing) *watch     { return nil }
func (*watch) quiet(*listing) bool { return false }
func (*watch) close()              {}
