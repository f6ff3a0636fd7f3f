package pgwire

import "golang.org/x/sys/unix"

// peerClosed sees the end of a socket's input even behind bytes that are still unread.
func peerClosed(fd int) bool {
	n, err := unix.Poll([]unix.PollFd{{Fd: int32(fd), Events: unix.POLLRDHUP}}, 0)
	return err == nil && n > 0
}
