package files

import (
	"context"
	"errors"
	"hash/crc32"
	"io"
	"runtime"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/jpathpg/jpathpg/internal/table/codec"
	"github.com/jpathpg/jpathpg/internal/table/files/segfile"
	"github.com/jpathpg/jpathpg/internal/table/layout"
	"github.com/jpathpg/jpathpg/internal/table/source"
)

// A file is what has been read of one of a table's files. Once a version has it, it never changes.
type file struct {
	ID segfile.FileID
	// FirstID, unless it is 0, is the ID that the file had before it was first read anew.
	FirstID segfile.FileID
	Path    string
	Stamp   source.Stamp
	// Size bytes have been read, and Sums has a checksum for each sumBlock of them.
	Size int64
	Sums []uint32
	// Unverified says that the file has grown, and only a sample of Sums has been checked since.
	Unverified bool

	// Unread says that the file could not be read, which may be mended with no change to its stamp.
	Unread bool
	gone   bool // it had vanished, or been replaced, by the time that it was to be read

	// The file's bytes are at Start in the stream that Route leads to, and are text by Format.
	Route  codec.Route
	Start  int64
	Format layout.Format
	End    layout.End

	Documents, Replaced int64
	// Rejected counts the malformed documents, of which Rejects has the first.
	Rejected  int64
	Rejects   []layout.Fault
	Liberties layout.Liberties
	// Wrapper is the rows option that would open the file's first document, and Embedded an unwrap option that would apply.
	Wrapper, Embedded string

	// Members are the JSON files in an archive. Their paths start with its own, and they have no stamps.
	Members    []*file
	PassedOver []PassedOver
}

func (f *file) entry() source.Entry { return source.Entry{Path: f.Path, Stamp: f.Stamp} }

// inPlace reports whether the file's bytes are its text.
func (f *file) inPlace() bool { return len(f.Route) == 0 && f.Format.Plain() }

const (
	sumBlock = 512 << 10
	// maxRejects bounds what is remembered of a file that is not JSON at all.
	maxRejects = 10_000
	// verifyAtOnce is the longest file that is checked whole before an append to it
	// shows. Reading that much takes a few tens of milliseconds.
	verifyAtOnce = 128 << 20
	// sampleBlocks is how many blocks of a longer file are checked by then.
	sampleBlocks = 48
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// resumable reports whether what is appended can be read on its own.
func (f *file) resumable() bool {
	return f.End.Resumable && f.End.Layout != layout.Unknown && f.Size >= layout.HeadSize &&
		(f.inPlace() || !f.End.Waiting) && (len(f.Route) == 0 || f.Route.Enterable())
}

// A summer passes on a file's bytes from an offset, and extends its checksums over those that are new.
type summer struct {
	source   io.Reader
	file     *file
	offset   int64
	progress *atomic.Int64
	err      error // of the source, as opposed to what is made of its bytes
}

func (s *summer) Read(buf []byte) (int, error) {
	n, err := s.source.Read(buf)
	if err != nil && !errors.Is(err, io.EOF) {
		s.err = err
	}
	f := s.file
	fresh := buf[min(f.Size-s.offset, int64(n)):n]
	s.offset += int64(n)
	s.progress.Add(int64(len(fresh)))
	for len(fresh) > 0 {
		if f.Size%sumBlock == 0 {
			f.Sums = append(f.Sums, 0)
		}
		size, last := min(int64(len(fresh)), sumBlock-f.Size%sumBlock), &f.Sums[len(f.Sums)-1]
		*last, fresh, f.Size = crc32.Update(*last, castagnoli, fresh[:size]), fresh[size:], f.Size+size
	}
	return n, err
}

// blocksFrom returns the numbers of the blocks that hold the bytes from an offset on.
func (f *file) blocksFrom(offset int64) []int {
	var blocks []int
	for i := int(offset / sumBlock); i < len(f.Sums); i++ {
		blocks = append(blocks, i)
	}
	return blocks
}

// sample returns blocks spread over the file, and its last ones, which any edit
// that adds or removes a byte before them changes.
func (f *file) sample() []int {
	blocks := f.blocksFrom(f.Size - sumBlock)
	for i := range sampleBlocks {
		blocks = append(blocks, i*len(f.Sums)/sampleBlocks)
	}
	return blocks
}

// isIn reports whether some blocks of what was read are as they were, in a
// file that now has this path and stamp. One that cannot be read has changed.
func (f *file) isIn(ctx context.Context, now source.Entry, blocks []int, workers int) bool {
	handle, err := source.Local{}.Open(ctx, now)
	if err != nil {
		return false
	}
	defer handle.Close()
	return f.matches(ctx, handle, blocks, workers)
}

// matches is isIn for a file that is open.
func (f *file) matches(ctx context.Context, handle source.File, blocks []int, workers int) bool {
	errChanged := errors.New("changed")
	group, ctx := errgroup.WithContext(ctx)
	var next atomic.Int64
	for range min(workers, len(blocks)) {
		group.Go(func() error {
			buf, raw := make([]byte, min(f.Size, sumBlock)), &source.Reader{File: handle, End: f.Size}
			for i := int(next.Add(1)) - 1; i < len(blocks); i = int(next.Add(1)) - 1 {
				start := int64(blocks[i]) * sumBlock
				block := buf[:min(f.Size-start, sumBlock)]
				if n, _ := raw.ReadAt(block, start); n < len(block) || ctx.Err() != nil ||
					crc32.Checksum(block, castagnoli) != f.Sums[blocks[i]] {
					return errChanged
				}
			}
			return nil
		})
	}
	return group.Wait() == nil
}

func allCores() int { return runtime.GOMAXPROCS(0) }
