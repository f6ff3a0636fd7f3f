package source

import (
	"context"
	"errors"
	"io"
	"io/fs"

	"golang.org/x/sys/unix"
)

// Local is the file system. Files are read with pread and never mapped, so one
// that is truncated gives an error. An entry with no inode stands for whatever has its path.
type Local struct{}

// Open is part of Source.
func (Local) Open(_ context.Context, entry Entry) (File, error) {
	// Without O_NONBLOCK, a pipe that has taken the file's place would hang the reader.
	fd, err := uninterrupted(func() (int, error) {
		return unix.Open(entry.Path, unix.O_RDONLY|unix.O_CLOEXEC|unix.O_NONBLOCK, 0)
	})
	if err != nil {
		return nil, err
	}
	if entry.Inode != 0 {
		var stat unix.Stat_t
		if err = unix.Fstat(fd, &stat); err == nil && newStamp(&stat).Identity() != entry.Identity() {
			err = fs.ErrNotExist
		}
	}
	if err != nil {
		unix.Close(fd)
		return nil, err
	}
	return descriptor(fd), nil
}

type descriptor int

func (d descriptor) Pread(buf []byte, offset int64) (int, error) {
	n, err := uninterrupted(func() (int, error) { return unix.Pread(int(d), buf, offset) })
	if n == 0 && err == nil {
		err = io.EOF
	}
	return max(n, 0), err
}

func (d descriptor) Close() { unix.Close(int(d)) }

func uninterrupted(call func() (int, error)) (int, error) {
	for {
		if n, err := call(); !errors.Is(err, unix.EINTR) {
			return n, err
		}
	}
}

// Stat returns the stamp of a local path. Every write changes it, because on a kernel's own file system no program can set Changed.
func Stat(path string) (Stamp, error) {
	var stat unix.Stat_t
	if _, err := uninterrupted(func() (int, error) { return 0, unix.Stat(path, &stat) }); err != nil {
		return Stamp{}, err
	}
	return newStamp(&stat), nil
}

func newStamp(stat *unix.Stat_t) Stamp {
	return Stamp{
		Device: uint64(stat.Dev), Inode: stat.Ino, Mode: uint32(stat.Mode), //nolint:unconvert // their types vary by system
		Size: stat.Size, Modified: stat.Mtim.Nano(), Changed: stat.Ctim.Nano(),
	}
}

// IsDir reports whether the stamp is a local directory's.
func (s Stamp) IsDir() bool { return s.Mode&unix.S_IFMT == unix.S_IFDIR }

// IsRegular reports whether the stamp is a regular local file's.
func (s Stamp) IsRegular() bool { return s.Mode&unix.S_IFMT == unix.S_IFREG }

// Identity tells a local file from all others that exist with it.
func (s Stamp) Identity() [2]uint64 { return [2]uint64{s.Device, s.Inode} }
