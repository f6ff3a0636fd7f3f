package files

import (
	"cmp"
	"context"
	"errors"
	"io"
	"io/fs"
	"slices"

	"github.com/jpathpg/jpathpg/internal/memory"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table/codec"
	"github.com/jpathpg/jpathpg/internal/table/files/segfile"
	"github.com/jpathpg/jpathpg/internal/table/layout"
	"github.com/jpathpg/jpathpg/internal/table/source"
)

// fetchAhead is how much of remote files is fetched ahead of a cutter.
const fetchAhead = 48 << 20

// A cutter reads the files of some tasks, one after another, and cuts their text
// into jobs without parsing it. Until it has ended, it alone may touch the tasks' files.
type cutter struct {
	*Table
	isStream bool
	buffers  *buffers
	progress *progress
	// size is that of the next job, and later that of those after it.
	size, later int
	// dispatch takes a job, and the duty to return its buffer.
	dispatch func(*job)

	from source.Source // if it is not the table's
	left int64         // about how much text there is still to read
	open *job          // that is being filled
	// outage is set if a bucket has failed. That ends the cutting, but is no error, so that the jobs so far are done.
	outage *outage
}

func (c *cutter) cut(ctx context.Context, tasks []task) error {
	defer func() {
		if c.open != nil {
			c.buffers.put(c.open.buffer)
		}
	}()
	if c.from, c.left = cmp.Or(c.from, c.source), textSize(tasks); c.isStream {
		c.left = streamSize
	} else if c.settings.remote {
		var plan source.Plan
		for _, task := range tasks {
			plan.Add(task.file.entry(), task.from, task.file.Stamp.Size)
		}
		prefetcher := source.Prefetch(ctx, c.source, plan, fetchAhead)
		defer prefetcher.Close()
		c.from = prefetcher
	}
	for i, task := range tasks {
		err := c.read(ctx, task)
		if told, ok := errors.AsType[*pgtypes.Error](err); ok && c.settings.remote && ctx.Err() == nil {
			c.outage = &outage{told, tasks[i:]}
			break
		} else if err != nil {
			return err
		}
		c.left -= task.textSize()
	}
	c.flush()
	return nil
}

// read cuts one file into jobs. What is wrong with the file as a whole becomes
// its one reject, while an error that may pass, such as a failing disk, is returned.
func (c *cutter) read(ctx context.Context, task task) error {
	f := task.file
	input := &summer{file: f, offset: task.from, progress: &c.progress.done}
	if task.resumed && f.inPlace() {
		input.offset = f.End.Offset
	}
	raw := &source.Reader{Offset: input.offset, End: f.Stamp.Size}
	var seekable *io.SectionReader
	if c.isStream {
		stream := c.openStream(ctx)
		defer stream.Close()
		input.source = stream
	} else if raw.File, raw.Err = c.from.Open(ctx, f.entry()); raw.Err == nil {
		defer raw.File.Close()
		input.source, seekable = raw, io.NewSectionReader(raw, 0, raw.End)
	}
	var err error
	visit := func(m *codec.Member) error { return c.member(ctx, task, m) }
	switch {
	case raw.Err != nil:
	case task.resumed:
		err = codec.Resume(input, f.Route, codec.Checkpoint{In: task.from, Out: f.End.Offset}, visit)
	default:
		err = codec.Walk(input, seekable, visit)
	}
	if c.settings.remote {
		f.Size, f.Sums = f.Stamp.Size, nil // its ETag tells what checksums would
	} else if err == nil && raw.Err == nil && f.isArchive() {
		_, _ = io.Copy(io.Discard, input) // for the checksums; input keeps any error
	}
	switch cause := cmp.Or(raw.Err, input.err); {
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case source.Gone(cause) || errors.Is(cause, fs.ErrPermission):
		f.Unread, f.gone = true, source.Gone(cause)
		return c.fail(ctx, f, f, fileError(f.Path, cause).Code, cause)
	case cause != nil:
		return fileError(f.Path, cause)
	case isShortage(err):
		return err
	case err != nil:
		return c.fail(ctx, f, f, faultCode(err), err)
	}
	return nil
}

func isShortage(err error) bool {
	_, is := errors.AsType[*memory.Error](err)
	return is
}

func faultCode(err error) string {
	if limit := new(codec.LimitError); errors.As(err, &limit) {
		return pgtypes.ProgramLimitExceeded
	}
	return pgtypes.DataException
}

// member cuts a file's own text, or that of one of its members, which are judged as a directory's files are.
func (c *cutter) member(ctx context.Context, task task, m *codec.Member) error {
	top, f := task.file, task.file
	if m.Name != "" {
		f = &file{ID: c.newFileID(), Path: top.Path + "/" + m.Name}
	}
	if m.Name != "" || task.unjudged {
		if verdict := judgeMember(f.Path, m); verdict.Reason != "" {
			top.PassedOver = append(top.PassedOver, verdict)
			return nil
		}
	}
	if f != top {
		top.Members = append(top.Members, f)
	}
	err := m.Err
	if err == nil {
		err = c.split(ctx, task, f, m)
	}
	if limit := new(codec.LimitError); err == nil || f == top || ctx.Err() != nil || errors.As(err, &limit) || isShortage(err) {
		return err
	}
	return c.fail(ctx, top, f, faultCode(err), err)
}

func (c *cutter) split(ctx context.Context, task task, f *file, m *codec.Member) (err error) {
	var text *layout.Text
	if f.Route, f.Start = m.Route, m.Start; task.resumed {
		text = f.Format.Open(m)
	} else if text, f.Format, err = layout.Detect(m, c.settings.Encoding); err != nil {
		return err
	}
	at := f.End.Position
	if c.settings.rows != nil {
		at.Layout = layout.Values
	}
	splitter := layout.NewSplitter(text, at)
	if splitter.Strict = c.settings.Strict; c.settings.inPlace {
		splitter.Rows = func(keys []string) bool { return slices.Equal(keys, c.settings.rowKeys) }
	}
	// A remote file is decoded again, from its start if need be, where a local one would be copied.
	enterable := f.Format.Plain() && (len(f.Route) == 0 || f.Route.Enterable())
	like := piece{file: f, id: f.ID, location: f.locate(task.file),
		copied: c.isStream || m.Scattered || !enterable && !c.settings.remote}
	like.whole = f == task.file && len(f.Route) == 0
	for {
		job, err := c.job(ctx)
		if err != nil {
			return err
		}
		p := like
		if p.Piece, err = splitter.Next(job.room()); err != nil {
			return err
		}
		p.Growing = p.whole && !c.isStream && !c.settings.remote
		if p.replaced, text.Replaced = text.Replaced, 0; enterable {
			p.checkpoints = m.Checkpoints(p.At.Offset)
		}
		job.pieces = append(job.pieces, p)
		if job.used += len(p.Text); !p.Last || job.used >= len(job.buffer)*7/8 {
			if !p.Last {
				c.left = max(c.left, 4*int64(job.used)) // the estimate may have been short
			}
			c.flush()
		}
		if p.Last {
			return nil
		}
	}
}

// fail leaves out a file or one of its members, rows already read too, for a fault in it as a whole.
func (c *cutter) fail(ctx context.Context, top, f *file, code string, cause error) error {
	job, err := c.job(ctx)
	if err != nil {
		return err
	}
	fault := &layout.Fault{At: wholeFile, Code: code, Reason: cause.Error()}
	if errors.Is(cause, io.ErrUnexpectedEOF) {
		fault.Reason = "the compressed data is cut off"
	}
	f.ID = c.newFileID()
	job.pieces = append(job.pieces, piece{file: f, location: f.locate(top), failure: fault})
	return nil
}

// wholeFile is the place of a fault that has no line.
var wholeFile = layout.Position{Line: -1, Column: -1}

// job returns the job that is being filled.
func (c *cutter) job(ctx context.Context) (*job, error) {
	if c.open == nil {
		// The slack lets the read that takes a file's last byte also meet its end.
		const slack = 4 << 10
		buffer, err := c.buffers.get(ctx, int(min(int64(c.size), max(c.left, 0)*9/8+slack)))
		if err != nil {
			return nil, err
		}
		c.open, c.size = &job{buffer: buffer}, c.later
	}
	return c.open, ctx.Err()
}

func (c *cutter) flush() {
	if job := c.open; job != nil && len(job.pieces) > 0 {
		c.open = nil
		c.dispatch(job)
	}
}

// locate says where the text is of a file, or of a member of the file top.
func (f *file) locate(top *file) segfile.Location {
	entry := top.entry()
	entry.Inode = 0 // an equal copy in its place serves as well
	return segfile.Location{Name: f.Path, Entry: entry, Route: f.Route, Start: f.Start, Format: f.Format}
}
