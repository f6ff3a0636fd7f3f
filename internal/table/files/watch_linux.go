package files

import (
	"errors"
	"io/fs"
	"os"
	"sync"

	"golang.org/x/sys/unix"

	"github.com/jpathpg/jpathpg/internal/table/source"
)

// fileClock returns the time that the kernel would give a file changed now, or less.
func fileClock() int64 {
	var now unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_REALTIME_COARSE, &now) // fails only for a clock that does not exist
	return now.Nano()
}

// A watch tells in one system call that none of many files has changed. The
// kernel queues an event before the write that causes it returns, so this is as
// prompt as stat.
type watch struct {
	// unwatched are the paths whose stamps must still be compared: links, which can
	// be pointed elsewhere, and directories, whose parents can be renamed.
	unwatched []source.Entry

	mu sync.RWMutex
	fd int // -1 once closed
}

// localFileSystems are those on which no other machine can write unseen.
var localFileSystems = map[uint32]bool{
	unix.EXT4_SUPER_MAGIC: true, unix.XFS_SUPER_MAGIC: true, unix.BTRFS_SUPER_MAGIC: true,
	unix.TMPFS_MAGIC: true, unix.F2FS_SUPER_MAGIC: true, unix.OVERLAYFS_SUPER_MAGIC: true,
}

// newWatch watches a listing's paths. It returns nil if the system cannot, or if
// one has changed since it was listed.
func newWatch(l *listing) *watch {
	fd, err := unix.InotifyInit1(unix.IN_CLOEXEC | unix.IN_NONBLOCK)
	if err != nil {
		return nil
	}
	w := &watch{fd: fd}
	local := map[uint64]bool{}
	const changes = unix.IN_MODIFY | unix.IN_ATTRIB | unix.IN_CLOSE_WRITE | unix.IN_MOVE_SELF | unix.IN_DELETE_SELF
	for _, paths := range [][]source.Entry{l.others, l.files} {
		for _, p := range paths {
			if _, ok := local[p.Device]; !ok && p.IsRegular() {
				var system unix.Statfs_t
				local[p.Device] = unix.Statfs(p.Path, &system) == nil && localFileSystems[uint32(system.Type)]
			}
			// Files are watched one by one, so that a write through another hard link counts.
			if info, err := os.Lstat(p.Path); err != nil || info.Mode()&fs.ModeType != 0 || !local[p.Device] {
				w.unwatched = append(w.unwatched, p)
			} else if _, err := unix.InotifyAddWatch(fd, p.Path, changes); err != nil {
				w.close()
				return nil
			}
		}
	}
	if !sameStamps(l.files) || !sameStamps(l.others) {
		w.close()
		return nil
	}
	return w
}

// quiet reports whether there is a watch, and nothing has happened since it began.
func (w *watch) quiet() bool {
	if w == nil {
		return false
	}
	w.mu.RLock()
	defer w.mu.RUnlock()
	if w.fd < 0 {
		return false
	}
	for {
		ready, err := unix.Poll([]unix.PollFd{{Fd: int32(w.fd), Events: unix.POLLIN}}, 0)
		if !errors.Is(err, unix.EINTR) {
			return ready == 0 && err == nil
		}
	}
}

func (w *watch) close() {
	if w == nil {
		return
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.fd >= 0 {
		go unix.Close(w.fd) // takes the kernel milliseconds
		w.fd = -1
	}
}
