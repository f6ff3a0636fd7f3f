//go:build !linux

package javascript

import (
	"os"
	"syscall"
)

func executable() (string, error) { return os.Executable() }

func workerAttributes() *syscall.SysProcAttr { return nil }

// confine leaves the memory cap to the worker's own watch.
func confine(int64) error { return nil }
