package files

import (
	"context"
	"regexp"
	"strings"
	"sync"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/table/files/segfile"
)

// pending is a pass as a table.Pending, whose cursors read under a context.
type pending struct {
	pass   *pass
	ctx    context.Context
	warner *warner // nil unless it is for a scan that takes warnings
}

func (p pending) Size() (segments int, bytes int64) {
	// Jobs are not full, and files may be compressed better than was thought. A part that turns out empty costs little.
	const margin = 4
	return margin * int(p.pass.text/int64(p.pass.size)+1), p.pass.text
}

func (p pending) For(ctx context.Context, req table.Request) (table.Pending, error) {
	if req.Notice != nil {
		p.warner = &warner{notice: req.Notice, whole: req.Whole, told: map[string]bool{}}
	}
	final, err := p.verdict(ctx, false)
	if err == nil {
		p.warner.warn(final, p.pass.warnings)
	}
	return p, err
}

// verdict returns the version of all the files, or nil if that is not known and need not be yet.
func (p pending) verdict(ctx context.Context, atEnd bool) (*version, error) {
	if !atEnd && !p.pass.failing.Load() && p.pass.final.Load() == nil {
		return nil, nil
	}
	final, err := p.pass.finish(ctx)
	if err != nil {
		return nil, err
	}
	return final, final.failure()
}

func (p pending) Segment(ctx context.Context, number int, tap *table.Tap) (*table.Segment, func(), error) {
	j, owner, err := p.pass.job(ctx, number, tap)
	if err != nil {
		return nil, nil, err
	}
	done := func() {
		if owner {
			p.pass.recycle(j)
		}
	}
	var final *version
	if err = p.pass.checkEnding(ctx, j, number); err == nil {
		final, err = p.verdict(ctx, j == nil)
	}
	if err != nil {
		done()
		return nil, nil, err
	} else if j == nil {
		p.warner.warn(final, nil)
		return nil, nil, nil
	}
	p.warner.warn(final, j.warnings)
	if len(j.segments) == 0 {
		return &table.Segment{}, done, nil
	}
	files := jobFiles{p.pass, make(map[segfile.FileID]*piece, len(j.pieces))}
	for i := range j.pieces {
		files.pieces[j.pieces[i].id] = &j.pieces[i]
	}
	t := p.pass.preview.table
	shown := j.segments[0].show(t.access(p.ctx, files), func(id segfile.FileID) bool { return final == nil || final.has(id) })
	if owner {
		shown.Store = buffered{shown.Store, j.buffer, j.spans}
	}
	shown.Store = t.unwrapped(p.ctx, shown.Store)
	return &shown, done, nil
}

// A warner sends one scan the table's warnings. They count over all the files, so it has them only
// at the end. A scan that may not get there is told meanwhile of the first cause of each kind.
type warner struct {
	notice func(*pgtypes.Error)
	whole  bool

	mu    sync.Mutex
	ended bool
	told  map[string]bool // each message, and its kind: that without its numbers
}

// warn sends the warnings of the final version or, while that is nil, those of some of its rows.
func (w *warner) warn(final *version, some []*pgtypes.Error) {
	if w == nil || final == nil && (w.whole || len(some) == 0) {
		return
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	switch {
	case w.ended:
	case final != nil:
		w.ended = true
		for _, warning := range final.view.Warnings {
			if !w.told[warning.Message] {
				w.notice(warning)
			}
		}
	default:
		for _, warning := range some {
			if kind := numbers.ReplaceAllString(warning.Message, ""); !w.told[kind] {
				w.told[kind], w.told[warning.Message] = true, true
				partial := *warning
				partial.Detail = strings.TrimSpace(partial.Detail + "\nThe table has not been read to its end, so there may be more.")
				w.notice(&partial)
			}
		}
	}
}

var numbers = regexp.MustCompile(`\d+`)

// jobFiles is the segfile.Files of one job.
type jobFiles struct {
	pass   *pass
	pieces map[segfile.FileID]*piece
}

func (f jobFiles) Locate(id segfile.FileID) segfile.Location { return f.pieces[id].location }

func (f jobFiles) Changed(segfile.FileID) {
	f.pass.spoiled.Store(true)
	f.pass.preview.table.Relist()
}

// buffered is a Store whose documents are still in the buffer of their job.
type buffered struct {
	table.Store
	buffer []byte
	spans  []span
}

func (b buffered) Sift(keep func(string) bool) index.Set { return b.Store.(table.Sifter).Sift(keep) }

func (b buffered) Open() table.Cursor { return &bufferedCursor{b.Store.Open(), b.buffer, b.spans} }

type bufferedCursor struct {
	table.Cursor
	buffer []byte
	spans  []span
}

func (c *bufferedCursor) Document(row int, rows index.Set) ([]byte, error) {
	if s := c.spans[row]; s.start >= 0 {
		return c.buffer[s.start:][:s.length], nil
	}
	return c.Cursor.Document(row, rows)
}
