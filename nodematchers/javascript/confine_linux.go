package javascript

import (
	"fmt"
	"os"
	"strconv"
	"syscall"

	"golang.org/x/sys/unix"
)

// addressSlack is room for what a process reserves and does not use: threads'
// stacks, and the arenas of Go's and C's allocators.
const addressSlack = 1 << 30

// executable names this very program, even after its file has been replaced.
func executable() (string, error) { return "/proc/self/exe", nil }

// workerAttributes puts a worker out of reach of the terminal's signals.
func workerAttributes() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }

// confine has the kernel back up the worker's own watch on its memory, which one
// huge allocation could outrun, and closes the files that were left to it.
func confine(memory int64) error {
	// Should the machine run out of memory, this process is the one to lose. Some containers forbid saying so.
	_ = os.WriteFile("/proc/self/oom_score_adj", []byte("1000"), 0)

	files, err := os.ReadDir("/proc/self/fd")
	if err != nil {
		return err
	}
	for _, file := range files {
		// Go's own files close on exec. One that does not came from whatever started the server.
		fd, _ := strconv.Atoi(file.Name())
		if flags, err := unix.FcntlInt(uintptr(fd), unix.F_GETFD, 0); fd > 2 && err == nil && flags&unix.FD_CLOEXEC == 0 {
			unix.Close(fd)
		}
	}

	statm, err := os.ReadFile("/proc/self/statm")
	if err != nil {
		return err
	}
	var pages uint64
	if _, err := fmt.Sscan(string(statm), &pages); err != nil {
		return err
	}
	addresses := pages*uint64(os.Getpagesize()) + 2*uint64(memory) + addressSlack
	for resource, most := range map[int]uint64{unix.RLIMIT_AS: addresses, unix.RLIMIT_CORE: 0, unix.RLIMIT_FSIZE: 0} {
		var limit unix.Rlimit
		if err := unix.Getrlimit(resource, &limit); err != nil {
			return err
		}
		most = min(most, limit.Cur)
		if err := unix.Setrlimit(resource, &unix.Rlimit{Cur: most, Max: most}); err != nil {
			return err
		}
	}
	return nil
}
