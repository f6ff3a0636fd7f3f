package files

import (
	"encoding/binary"
	"errors"
	"io/fs"
	"os"
	"slices"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"github.com/jpathpg/jpathpg/internal/table/source"
)

// fileClock returns the time that the kernel would give a file changed now, or less.
func fileClock() int64 {
	var now unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_REALTIME_COARSE, &now) // fails only for a clock that does not exist
	return now.Nano()
}

// restatEvery is how often a watch compares all stamps even so: the kernel does not report a write through a shared mapping.
const restatEvery = time.Second

// A watch tells in one system call that none of many files has changed. The
// kernel queues an event before the write that causes it returns, so this is as
// prompt as stat.
type watch struct {
	// unwatched are the paths whose stamps must still be compared: links, which can
	// be pointed elsewhere, and directories, whose parents can be renamed.
	unwatched []source.Entry

	// The notifier's lock guards these.
	descriptors []int32
	disturbed   bool
	statted     time.Time
}

// notifier is the process's one inotify instance, of which a user has few.
var notifier struct {
	sync.Mutex
	fd       int
	watchers map[int32][]*watch // by watch descriptor; nil until fd is open
	events   [16 << 10]byte
}

// localFileSystems are those on which no other machine can write unseen.
var localFileSystems = map[uint32]bool{
	unix.EXT4_SUPER_MAGIC: true, unix.XFS_SUPER_MAGIC: true, unix.BTRFS_SUPER_MAGIC: true,
	unix.TMPFS_MAGIC: true, unix.F2FS_SUPER_MAGIC: true, unix.OVERLAYFS_SUPER_MAGIC: true,
}

// newWatch watches a listing's paths. It returns nil if the system cannot, or if
// one has changed since it was listed.
func newWatch(l *listing) *watch {
	w, local := &watch{statted: time.Now()}, map[uint64]bool{}
	for _, p := range slices.Concat(l.others, l.files) {
		if _, ok := local[p.Device]; !ok && p.IsRegular() {
			var system unix.Statfs_t
			local[p.Device] = unix.Statfs(p.Path, &system) == nil && localFileSystems[uint32(system.Type)]
		}
		// Files are watched one by one, so that a write through another hard link counts.
		if info, err := os.Lstat(p.Path); err != nil || info.Mode()&fs.ModeType != 0 || !local[p.Device] || slices.Contains(l.blocked, p.Path) {
			w.unwatched = append(w.unwatched, p)
		} else if w.add(p.Path) != nil {
			w.close()
			return nil
		}
	}
	if !sameStamps(l.files) || !sameStamps(l.others) {
		w.close()
		return nil
	}
	return w
}

func (w *watch) add(path string) (err error) {
	notifier.Lock()
	defer notifier.Unlock()
	if notifier.watchers == nil {
		if notifier.fd, err = unix.InotifyInit1(unix.IN_CLOEXEC | unix.IN_NONBLOCK); err != nil {
			return err
		}
		notifier.watchers = map[int32][]*watch{}
	}
	if len(w.descriptors) == 0 {
		drainEvents() // which are from before this watch
	}
	const changes = unix.IN_MODIFY | unix.IN_ATTRIB | unix.IN_CLOSE_WRITE | unix.IN_MOVE_SELF | unix.IN_DELETE_SELF
	added, err := unix.InotifyAddWatch(notifier.fd, path, changes)
	if d := int32(added); err == nil {
		w.descriptors, notifier.watchers[d] = append(w.descriptors, d), append(notifier.watchers[d], w)
	}
	return err
}

// drainEvents disturbs the watches that the kernel has news for. The caller holds the notifier's lock.
func drainEvents() {
	for notifier.watchers != nil {
		n, err := unix.Read(notifier.fd, notifier.events[:])
		if errors.Is(err, unix.EINTR) {
			continue
		} else if errors.Is(err, unix.EAGAIN) {
			return
		}
		lost := err != nil
		for events := notifier.events[:max(n, 0)]; len(events) > 0; {
			d, nameSize := int32(binary.NativeEndian.Uint32(events)), binary.NativeEndian.Uint32(events[12:])
			disturb(notifier.watchers[d])
			events, lost = events[unix.SizeofInotifyEvent+nameSize:], lost || d < 0 // the queue has overflowed
		}
		if lost {
			for _, watches := range notifier.watchers {
				disturb(watches)
			}
		}
		if n <= len(notifier.events)/2 {
			return
		}
	}
}

func disturb(watches []*watch) {
	for _, w := range watches {
		w.disturbed = true
	}
}

// quiet reports whether nothing has happened to the listing since the watch began.
func (w *watch) quiet(l *listing) bool {
	notifier.Lock()
	drainEvents()
	disturbed, due := w.disturbed, time.Since(w.statted) > restatEvery
	notifier.Unlock()
	if disturbed || !due {
		return !disturbed && sameStamps(w.unwatched)
	}
	began := time.Now()
	same := sameStamps(l.files) && sameStamps(l.others)
	notifier.Lock()
	defer notifier.Unlock()
	w.statted, w.disturbed = began, w.disturbed || !same
	return same
}

func (w *watch) close() {
	if w == nil {
		return
	}
	notifier.Lock()
	defer notifier.Unlock()
	for _, d := range w.descriptors {
		if notifier.watchers[d] = slices.DeleteFunc(notifier.watchers[d], func(other *watch) bool { return other == w }); len(notifier.watchers[d]) == 0 {
			delete(notifier.watchers, d)
			_, _ = unix.InotifyRmWatch(notifier.fd, uint32(d)) // it has gone with its file, if this fails
			drainEvents()                                      // each removal queues one, and many would overflow
		}
	}
	w.descriptors, w.disturbed = nil, true
}
