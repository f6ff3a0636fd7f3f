package table

import (
	"context"
	"slices"
	"sync/atomic"
	"time"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// A View is a table's segments at one moment. With a Release method it is a
// Snapshot. It must not change once it is in use.
type View struct {
	Segments  []Segment
	Templates []Template
	Columns   *ColumnCache
	// Pending, unless it is nil, has more rows, and the warnings.
	Pending Pending
	// Summary, unless it is nil, carries the work of Paths over to the table's later views.
	Summary *Summary
	// Warnings go to every scan.
	Warnings []*pgtypes.Error
	// Damaged, unless it is nil, is told of a segment that should be built again.
	// While only its index is damaged, scans read its documents instead.
	Damaged func(segment *Segment, err error)
	// Follow, unless it is nil, has the reads of the segments' cursors end with a context, until stop is called.
	Follow func(ctx context.Context) (stop func() bool)

	paths atomic.Pointer[[]index.PathInfo] // once Paths has made them
}

// Clone returns a view of the same rows, which may be changed until it is in use.
func (v *View) Clone() *View {
	return &View{Segments: slices.Clone(v.Segments), Templates: v.Templates, Columns: v.Columns,
		Pending: v.Pending, Summary: v.Summary, Warnings: v.Warnings, Damaged: v.Damaged, Follow: v.Follow}
}

// Documents counts the rows that are not pending.
func (v *View) Documents() int64 {
	var n int64
	for i := range v.Segments {
		n += int64(v.Segments[i].Rows - v.Segments[i].Deleted.Count())
	}
	return n
}

func (v *View) damaged(segment *Segment, err error) {
	if v.Damaged != nil {
		v.Damaged(segment, err)
	}
}

// The index step of a scan stays on the caller's goroutine, where an empty part
// costs next to nothing, for as long as it keeps to this pace. The remaining
// segments become parts, whose readers ask their indexes in parallel.
const (
	eagerTime           = 200 * time.Microsecond
	eagerTimePerSegment = 15 * time.Microsecond
)

// Scan prepares to read the rows that the request selects.
func (v *View) Scan(ctx context.Context, req Request) (Scan, error) {
	if req.Notice != nil {
		for _, warning := range v.Warnings {
			req.Notice(warning)
		}
	}
	s := newScan(v, req)
	pruner := newPruner(s)
	pruner.eager = true
	start, eager := time.Now(), !s.filter.dear
	for i := range v.Segments {
		part := part{number: i, segment: &v.Segments[i]}
		if eager {
			var err error
			if part.selection, err = pruner.prune(ctx, part.segment); err != nil {
				return nil, err
			}
			eager = i%4 != 0 || time.Since(start) < eagerTime+time.Duration(i)*eagerTimePerSegment
		}
		if part.selection != nothing {
			s.parts = append(s.parts, part)
		}
	}
	if v.Pending != nil {
		return newPendingScan(ctx, s, req)
	}
	return s, nil
}

// Estimate says from the index alone how many rows there are and how many may pass the filter.
func (v *View) Estimate(ctx context.Context, filter *Filter) (Estimate, error) {
	estimate := Estimate{Documents: v.Documents()}
	s := newScan(v, Request{Filter: filter, UseIndex: true})
	pruner := newPruner(s)
	pruner.estimating = true
	for i := range v.Segments {
		estimate.Bytes += v.Segments[i].Bytes
		if _, err := pruner.prune(ctx, &v.Segments[i]); err != nil {
			return Estimate{}, err
		}
	}
	estimate.Candidates = s.candidates.Load()
	for i, template := range v.Templates {
		if pruner.templates>>i&1 != 0 {
			estimate.Indexes = append(estimate.Indexes, template.Name)
		}
	}
	slices.Sort(estimate.Indexes)
	if v.Pending != nil {
		err := v.estimatePending(ctx, &estimate)
		return estimate, err
	}
	return estimate, nil
}
