package table

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// Pending is the rows after a View's segments that nobody has read yet, so that
// not even their number is known. It is safe for concurrent use.
type Pending interface {
	// Size guesses, on the high side, how many segments there will be, and about how many bytes of JSON.
	Size() (segments int, bytes int64)
	// Segment returns a segment by its number, or nil after the last. Those near
	// each other are best asked for together. The caller calls done once it has closed its cursors.
	Segment(ctx context.Context, number int) (segment *Segment, done func(), err error)
	// Warnings returns all those of the table, or none while the rows read so far give cause for none.
	Warnings(ctx context.Context) ([]*pgtypes.Error, error)
}

// A pendingScan follows a scan's parts with one for each pending segment. The last part takes all that are left.
type pendingScan struct {
	*scan
	guess     int
	bytes     int64
	notice    func(*pgtypes.Error)
	warned    sync.Once
	documents atomic.Int64
}

func newPendingScan(ctx context.Context, s *scan, notice func(*pgtypes.Error)) (Scan, error) {
	p := &pendingScan{scan: s, notice: notice}
	p.guess, p.bytes = s.view.Pending.Size()
	return p, p.warn(ctx)
}

func (p *pendingScan) warn(ctx context.Context) error {
	warnings, err := p.view.Pending.Warnings(ctx)
	if len(warnings) > 0 && p.notice != nil {
		p.warned.Do(func() {
			for _, warning := range warnings {
				p.notice(warning)
			}
		})
	}
	return err
}

func (p *pendingScan) Parts() int { return p.scan.Parts() + p.guess }

func (p *pendingScan) Effort() int64 { return p.scan.Effort() + p.bytes }

func (p *pendingScan) Stats() Stats {
	stats := p.scan.Stats()
	stats.Documents += p.documents.Load()
	return stats
}

func (p *pendingScan) Open(part int) Reader {
	if part < p.scan.Parts() {
		return p.scan.Open(part)
	}
	number := part - p.scan.Parts()
	return &pendingReader{scan: p, next: number, last: number == p.guess-1}
}

type pendingReader struct {
	scan        *pendingScan
	next        int // the number of a segment
	last, ended bool
	reader      Reader // nil between segments
	done        func()
}

func (r *pendingReader) Next(ctx context.Context) (*Batch, error) {
	for r.reader != nil || !r.ended {
		if r.reader == nil {
			if err := r.open(ctx); err != nil {
				return nil, err
			}
		} else if batch, err := r.reader.Next(ctx); batch != nil || err != nil {
			return batch, err
		} else {
			r.Close()
		}
	}
	return nil, nil
}

func (r *pendingReader) open(ctx context.Context) error {
	view := r.scan.view
	segment, done, err := view.Pending.Segment(ctx, r.next)
	if err != nil {
		return err
	}
	if r.ended = !r.last || segment == nil; segment != nil {
		r.scan.documents.Add(int64(segment.Rows - segment.Deleted.Count()))
		r.reader, r.done = &reader{scan: r.scan.scan, part: part{number: len(view.Segments) + r.next, segment: segment}}, done
		r.next++
	}
	return r.scan.warn(ctx)
}

func (r *pendingReader) Close() {
	if r.reader != nil {
		r.reader.Close()
		r.done()
		r.reader = nil
	}
}

// segment returns a segment by its number, be it pending or not. The caller calls done.
func (v *View) segment(ctx context.Context, number int) (segment *Segment, done func(), err error) {
	if number < len(v.Segments) {
		return &v.Segments[number], func() {}, nil
	}
	return v.Pending.Segment(ctx, number-len(v.Segments))
}

// estimatePending adds the pending rows, which it takes to be like the first of them.
func (v *View) estimatePending(ctx context.Context, estimate *Estimate) error {
	first, done, err := v.Pending.Segment(ctx, 0)
	if first == nil {
		return err
	}
	defer done()
	_, bytes := v.Pending.Size()
	rows := int64(float64(bytes) * float64(first.Rows) / float64(max(first.Bytes, 1)))
	estimate.Documents, estimate.Candidates, estimate.Bytes = estimate.Documents+rows, estimate.Candidates+rows, estimate.Bytes+bytes
	return nil
}
