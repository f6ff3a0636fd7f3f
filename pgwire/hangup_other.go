//go:build unix && !linux

package pgwire

import (
	"errors"

	"golang.org/x/sys/unix"
)

// peerClosed sees the end of a socket's input if no unread bytes come before it.
func peerClosed(fd int) bool {
	n, _, err := unix.Recvfrom(fd, make([]byte, 1), unix.MSG_PEEK|unix.MSG_DONTWAIT)
	return err == nil && n == 0 || errors.Is(err, unix.ECONNRESET) || errors.Is(err, unix.ETIMEDOUT)
}
