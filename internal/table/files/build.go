package files

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/table/layout"
)

// A table has about segmentsWanted segments, so that all cores have work, while
// they are within these sizes. Larger ones index better and are fewer to ask.
const (
	minSegmentSize = 16 << 20
	maxSegmentSize = 64 << 20
	segmentsWanted = 32
	// expansion is about how much longer JSON is than its compressed form.
	expansion = 8
)

// A build reads files into segments. One goroutine reads and cuts the text, a
// segment's worth at a time, and each of those jobs is parsed and indexed by another.
type build struct {
	*Table
	group *errgroup.Group
	size  int   // of a segment
	left  int64 // about how much text there is still to read
	jobs  []*job
	idle  chan *indexer
	open  *job // that is being filled
}

// build does the tasks, and returns their segments in order, even along with an error.
func (t *Table) build(ctx context.Context, tasks []task, isStream bool) ([]*segment, error) {
	if len(tasks) == 0 {
		return nil, nil
	}
	if err := t.store.builds.Acquire(ctx, 1); err != nil {
		return nil, err
	}
	defer t.store.builds.Release(1)
	workers := allCores()
	b := &build{Table: t, idle: make(chan *indexer, workers+1)}
	var total int64
	for _, task := range tasks {
		total += task.file.Stamp.Size - task.from
		b.left += task.textSize()
	}
	if isStream {
		b.left = segmentsWanted * minSegmentSize
	}
	b.size = t.segmentSize(b.left)
	t.progress.begin(total)

	b.group, ctx = errgroup.WithContext(ctx)
	b.group.SetLimit(workers + 1) // with the reader
	b.group.Go(func() error {
		return table.Guard(func() error { return b.readAll(ctx, tasks, isStream) })
	})
	err := b.group.Wait()
	var segments []*segment
	for _, job := range b.jobs {
		segments = append(segments, job.segments...)
	}
	if err == nil {
		b.tally()
	}
	return segments, err
}

func (t task) textSize() int64 {
	size := t.file.Stamp.Size - t.from
	if compressionSuffix.MatchString(t.file.Path) {
		return size * expansion
	}
	return size
}

func (t *Table) segmentSize(tableSize int64) int {
	if t.settings.SegmentSize > 0 {
		return t.settings.SegmentSize
	}
	size := min(max(tableSize/segmentsWanted, minSegmentSize), maxSegmentSize)
	if tableSize > size {
		// Equal shares, with room for the document that each cut carries over, leave no scrap of a last segment.
		size = tableSize / ((tableSize + size - 1) / size)
		size += size / 128
	}
	return int(size)
}

func (b *build) readAll(ctx context.Context, tasks []task, isStream bool) error {
	defer func() {
		if b.open != nil {
			b.store.buffers.put(b.open.buffer)
		}
	}()
	for _, task := range tasks {
		if err := b.read(ctx, task, isStream); err != nil {
			return err
		}
		b.left -= task.textSize()
	}
	b.dispatch(ctx)
	return nil
}

// read cuts one file into jobs. What is wrong with the file as a whole becomes
// its one reject, while an error that may pass, such as a failing disk, is returned.
func (b *build) read(ctx context.Context, task task, isStream bool) error {
	f := task.file
	source := &summer{file: f, offset: task.from, progress: &b.progress.done}
	if task.resumed && f.Format.Plain() {
		source.offset = f.End.Offset
	}
	if isStream {
		stream := b.openStream(ctx)
		defer stream.Close()
		source.source = stream
	} else {
		handle, err := open(stamped{f.Path, f.Stamp})
		if errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission) {
			return b.fail(ctx, f, fileError(f.Path, err).Code, errors.Unwrap(describePathError(f.Path, err)))
		} else if err != nil {
			return fileError(f.Path, err)
		}
		defer handle.Close()
		source.source = io.NewSectionReader(handle, source.offset, f.Stamp.Size-source.offset)
	}
	err := b.split(ctx, task, source, isStream)
	switch {
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case source.err != nil:
		return fileError(f.Path, source.err)
	case errors.Is(err, io.ErrUnexpectedEOF):
		err = errors.New("the compressed data is cut off")
	case err == nil:
		return nil
	}
	return b.fail(ctx, f, pgtypes.DataException, err)
}

func (b *build) split(ctx context.Context, task task, source io.Reader, isStream bool) (err error) {
	f := task.file
	var text *layout.Text
	if task.resumed {
		text, err = f.Format.Open(source)
	} else {
		text, f.Format, err = layout.Detect(source, b.settings.Encoding)
	}
	if err != nil {
		return err
	}
	defer text.Close()
	at := f.End.Position
	if b.settings.rows != nil {
		at.Layout = layout.Values
	}
	splitter := layout.NewSplitter(text, at)
	if b.settings.unwraps {
		splitter.Unwrap = func(keys []string) bool { return slices.Equal(keys, b.settings.rowKeys) }
	}
	for {
		job, err := b.job(ctx)
		if err != nil {
			return err
		}
		room := job.room()
		next, err := splitter.Next(room)
		if err != nil {
			return err
		}
		next.Growing = !isStream && f.Format.Compression == ""
		job.pieces = append(job.pieces, piece{Piece: next, file: f, id: f.ID,
			copied: isStream || !f.Format.Plain(), replaced: text.Replaced})
		text.Replaced = 0
		if job.used += len(next.Text); !next.Last || job.used >= len(job.buffer)*7/8 {
			if !next.Last {
				b.left = max(b.left, 4*int64(job.used)) // the estimate may have been short
			}
			b.dispatch(ctx)
		}
		if next.Last {
			return nil
		}
	}
}

// fail leaves a file out, rows already read too, for a fault in it as a whole.
func (b *build) fail(ctx context.Context, f *file, code string, cause error) error {
	job, err := b.job(ctx)
	if err == nil {
		f.ID = b.newFileID()
		job.pieces = append(job.pieces, piece{file: f, failure: &layout.Fault{At: wholeFile, Code: code, Reason: cause.Error()}})
	}
	return err
}

// wholeFile is the place of a fault that has no line.
var wholeFile = layout.Position{Line: -1, Column: -1}

// job returns the job that is being filled.
func (b *build) job(ctx context.Context) (*job, error) {
	if b.open == nil {
		// The slack lets the read that takes a file's last byte also meet its end.
		const slack = 4 << 10
		buffer, err := b.store.buffers.get(ctx, int(min(int64(b.size), max(b.left, 0)*9/8+slack)))
		if err != nil {
			return nil, err
		}
		b.open = &job{buffer: buffer}
	}
	return b.open, ctx.Err()
}

func (b *build) dispatch(ctx context.Context) {
	job := b.open
	if b.open = nil; job == nil {
		return
	}
	b.jobs = append(b.jobs, job)
	b.group.Go(func() error {
		defer func() {
			b.store.buffers.put(job.buffer)
			job.buffer = nil
		}()
		var x *indexer
		select {
		case x = <-b.idle:
		default:
			x = newIndexer(b.Table)
		}
		if err := table.Guard(func() error { return x.do(ctx, job) }); err != nil {
			return err
		}
		b.idle <- x
		return nil
	})
}

// tally adds what the jobs have found to the files.
func (b *build) tally() {
	for _, job := range b.jobs {
		for _, p := range job.pieces {
			f := p.file
			if p.failure != nil {
				*f = file{ID: f.ID, Path: f.Path, Stamp: f.Stamp, Rejected: 1, Rejects: []layout.Fault{*p.failure}}
				continue
			}
			if f.Documents == 0 && f.Wrapper == "" {
				f.Wrapper = p.wrapper
			}
			f.Documents, f.Replaced, f.Rejected = f.Documents+p.documents, f.Replaced+p.replaced, f.Rejected+p.rejected
			f.Rejects = append(f.Rejects, p.rejects[:min(len(p.rejects), maxRejects-len(f.Rejects))]...)
			f.Rejects, f.End = slices.Clip(f.Rejects), p.end
		}
	}
}

// openStream returns standard input or the pipe that the table names, such that
// a read which blocks ends with the context.
func (b *build) openStream(ctx context.Context) io.ReadCloser {
	reader, writer := io.Pipe()
	context.AfterFunc(ctx, func() { writer.CloseWithError(context.Cause(ctx)) })
	go func() {
		source := b.store.config.Stdin
		if b.settings.Path != Stdin {
			pipe, err := os.Open(b.settings.Path)
			if err != nil {
				writer.CloseWithError(err)
				return
			}
			defer pipe.Close()
			source = pipe
		}
		_, err := io.Copy(writer, source)
		writer.CloseWithError(err)
	}()
	return reader
}
