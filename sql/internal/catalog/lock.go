package catalog

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"syscall"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table/disk"
)

const lockName = "owner.lock"

// lockDirectory takes the owner's lock, which the system frees however the process ends.
func lockDirectory(dir string) (disk.File, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, pgtypes.Errorf(pgtypes.IOError, "cannot make the data directory: %v", err)
	}
	lock, err := os.OpenFile(filepath.Join(dir, lockName), os.O_RDWR|os.O_CREATE, 0o600)
	if err != nil {
		return nil, pgtypes.Errorf(pgtypes.IOError, "cannot use the data directory: %v", err)
	}
	if err := syscall.Flock(int(lock.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); err != nil {
		defer lock.Close()
		if !errors.Is(err, syscall.EWOULDBLOCK) {
			return nil, pgtypes.Errorf(pgtypes.IOError, "cannot lock %s: %v", lock.Name(), err)
		}
		owner := "another jpathpg"
		var pid int
		if _, err := fmt.Fscan(lock, &pid); err == nil {
			owner += fmt.Sprintf(" (process %d)", pid)
		}
		return nil, pgtypes.Errorf(pgtypes.ObjectInUse, "the data directory %s is in use by %s", dir, owner).
			WithHint("Connect to that server, stop it, or choose another --data-dir.")
	}
	_, _ = fmt.Fprintf(lock, "%-10d\n", os.Getpid()) // only for the message above
	return disk.SystemFile{File: lock}, nil
}
