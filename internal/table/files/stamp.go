package files

import (
	"errors"
	"time"

	"golang.org/x/sys/unix"
)

// A stamp is what stat says of a path. Every write changes it, because no
// program can set Changed. The zero stamp is that of a path which is not there.
type stamp struct {
	Device, Inode     uint64
	Mode              uint32
	Size              int64
	Modified, Changed int64
}

func stampOf(path string) (stamp, error) {
	var stat unix.Stat_t
	err := unix.Stat(path, &stat)
	for errors.Is(err, unix.EINTR) {
		err = unix.Stat(path, &stat)
	}
	if err != nil {
		return stamp{}, err
	}
	return newStamp(&stat), nil
}

func newStamp(stat *unix.Stat_t) stamp {
	return stamp{
		Device: uint64(stat.Dev), Inode: stat.Ino, Mode: uint32(stat.Mode), //nolint:unconvert // their types vary by system
		Size: stat.Size, Modified: stat.Mtim.Nano(), Changed: stat.Ctim.Nano(),
	}
}

func (s stamp) isDir() bool     { return s.Mode&unix.S_IFMT == unix.S_IFDIR }
func (s stamp) isRegular() bool { return s.Mode&unix.S_IFMT == unix.S_IFREG }

// identity tells a file from all others that exist with it.
func (s stamp) identity() [2]uint64 { return [2]uint64{s.Device, s.Inode} }

const (
	// clockTick is the longest step of the kernel's clock for files.
	clockTick = 10 * time.Millisecond
	// coarseTick is that of file systems which keep whole seconds.
	coarseTick = 2 * time.Second
)

// settle waits, if the last change is within this tick of the clock, for the
// next tick. A write after that gets another stamp, and a read sees all writes
// before it. It reports false if the wait would be too long.
func (s stamp) settle() bool {
	if s.Changed%int64(time.Second) == 0 {
		return time.Since(time.Unix(0, s.Changed)).Abs() > coarseTick
	}
	// A stamp from further in the future comes from another machine's clock.
	for ahead := s.Changed - fileClock(); ahead >= 0 && ahead <= int64(2*clockTick); ahead = s.Changed - fileClock() {
		time.Sleep(time.Millisecond)
	}
	return true
}
