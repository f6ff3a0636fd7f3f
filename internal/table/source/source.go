// Package source is where a table's bytes come from: local files, or objects in
// a bucket. All that lies above it reads ranges of an entry that was listed with
// a stamp, and does not know which of the two it has.
package source

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"sync/atomic"
	"syscall"
)

// A Source opens entries. It is safe for concurrent use, unless it says otherwise.
type Source interface {
	// Open returns an entry's bytes, whose reads end with the context. If the entry
	// is gone, or another has taken its place, Open or a read gives fs.ErrNotExist.
	Open(ctx context.Context, entry Entry) (File, error)
}

// A File is an open entry. It is as safe for concurrent use as its Source.
type File interface {
	// Pread reads at least one byte from an offset, and no more than are at hand. At the end it gives io.EOF.
	Pread(buf []byte, offset int64) (int, error)
	Close()
}

// An Entry is a file or an object as it was listed.
type Entry struct {
	Path string
	Stamp
}

// A Stamp tells one content of an entry from the next. A file's is what stat
// says, and an object's its size and ETag. The zero Stamp is that of a path which is not there.
type Stamp struct {
	Device, Inode     uint64
	Mode              uint32
	Size              int64
	Modified, Changed int64
	ETag              string
}

// Gone reports whether an error says that an entry is no longer the one that was listed. NFS says so with ESTALE.
func Gone(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ESTALE) || errors.Is(err, syscall.ENOTDIR)
}

// A Reader reads a file from Offset up to End.
type Reader struct {
	File        File
	Offset, End int64
	// Err is the file's first error, for telling a failing source from faults in its bytes.
	Err error
}

func (r *Reader) pread(buf []byte, offset int64) (int, error) {
	switch {
	case r.Err != nil:
		return 0, r.Err
	case offset >= r.End || offset < 0:
		return 0, io.EOF
	case len(buf) == 0:
		return 0, nil
	}
	n, err := r.File.Pread(buf[:min(int64(len(buf)), r.End-offset)], offset)
	if !errors.Is(err, io.EOF) {
		r.Err = err
	}
	return n, err
}

func (r *Reader) Read(buf []byte) (int, error) {
	n, err := r.pread(buf, r.Offset)
	r.Offset += int64(n)
	return n, err
}

// ReadAt counts from the file's start, and leaves Offset alone.
func (r *Reader) ReadAt(buf []byte, offset int64) (n int, err error) {
	for n < len(buf) && err == nil {
		var read int
		read, err = r.pread(buf[n:], offset+int64(n))
		n += read
	}
	return n, err
}

// A Meter counts the requests to a remote source, and the bytes of entries that they bring.
type Meter struct {
	Requests, Bytes atomic.Int64
}

type metersKey struct{}

// Attach returns a context whose requests count on the meter, as well as on those attached before.
func (m *Meter) Attach(ctx context.Context) context.Context {
	others, _ := ctx.Value(metersKey{}).([]*Meter)
	return context.WithValue(ctx, metersKey{}, append([]*Meter{m}, others...))
}

// Count adds to the meters of a context.
func Count(ctx context.Context, requests, bytes int64) {
	meters, _ := ctx.Value(metersKey{}).([]*Meter)
	for _, m := range meters {
		m.Requests.Add(requests)
		m.Bytes.Add(bytes)
	}
}
