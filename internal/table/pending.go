package table

import (
	"context"
	"sync/atomic"
)

// Pending is the rows after a View's segments that nobody has read yet, so that
// not even their number is known. It is safe for concurrent use.
type Pending interface {
	// Size guesses, on the high side, how many segments there will be, and about how many bytes of JSON.
	Size() (segments int, bytes int64)
	// Segment returns a segment by its number, or nil after the last. Those near
	// each other are best asked for together. The caller calls done once it has closed its cursors.
	// A tap that is not nil gets the rows if this call has them read, and not for an index. After an error it may still be in use.
	Segment(ctx context.Context, number int, tap *Tap) (segment *Segment, done func(), err error)
	// For returns the same rows for one scan, to which they send the table's warnings.
	For(ctx context.Context, req Request) (Pending, error)
}

// A pendingScan follows a scan's parts with one for each pending segment. The last part takes all that are left.
type pendingScan struct {
	*scan
	guess     int
	bytes     int64
	pending   Pending
	documents atomic.Int64
}

func newPendingScan(ctx context.Context, s *scan, req Request) (_ Scan, err error) {
	p := &pendingScan{scan: s}
	p.guess, p.bytes = s.view.Pending.Size()
	p.pending, err = s.view.Pending.For(ctx, req)
	return p, err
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
	tap := newTap(ctx, r.scan.scan)
	segment, done, err := r.scan.pending.Segment(ctx, r.next, tap)
	if err != nil {
		return err
	}
	if r.ended = !r.last || segment == nil; segment != nil {
		r.scan.documents.Add(int64(segment.Rows - segment.Deleted.Count()))
		r.reader, r.done = tap.result(&reader{scan: r.scan.scan, part: part{number: len(r.scan.view.Segments) + r.next, segment: segment}}), done
		r.next++
	}
	return nil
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
	return v.Pending.Segment(ctx, number-len(v.Segments), nil)
}

// estimatePending adds the pending rows, which it takes to be like the first of them.
func (v *View) estimatePending(ctx context.Context, estimate *Estimate) error {
	first, done, err := v.Pending.Segment(ctx, 0, nil)
	if first == nil {
		return err
	}
	defer done()
	_, bytes := v.Pending.Size()
	rows := int64(float64(bytes) * float64(first.Rows) / float64(max(first.Bytes, 1)))
	estimate.Documents, estimate.Candidates, estimate.Bytes = estimate.Documents+rows, estimate.Candidates+rows, estimate.Bytes+bytes
	return nil
}
