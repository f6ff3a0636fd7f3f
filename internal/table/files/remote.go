package files

import (
	"context"

	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/table/source"
	"github.com/jpathpg/jpathpg/internal/vector"
)

// remoteReaders is how many parts of a bucket's scan are worth reading at once, however few the cores.
const remoteReaders = 16

// A remoteScan is a scan of a bucket. It counts its requests, and ends them when
// a call to it is cancelled. Between calls they go on, ahead of its cursors.
type remoteScan struct {
	table.Scan
	version *version
	meter   *source.Meter
	cancel  context.CancelCauseFunc
	// What the version's pass had fetched before the scan began.
	requestsBefore, fetchedBefore int64
}

func newRemoteScan(ctx context.Context, v *version, req table.Request) (table.Scan, error) {
	s := &remoteScan{version: v, meter: &source.Meter{}}
	if v.pass != nil {
		s.requestsBefore, s.fetchedBefore = v.pass.meter.Requests.Load(), v.pass.meter.Bytes.Load()
	}
	return s, s.begin(ctx, req)
}

func (s *remoteScan) begin(ctx context.Context, req table.Request) (err error) {
	v := s.version
	var own context.Context
	own, s.cancel = context.WithCancelCause(s.meter.Attach(context.WithoutCancel(v.table.ctx)))
	view := v.view.Clone()
	for i, segment := range v.segments {
		view.Segments[i].Store = v.table.unwrapped(own, segment.Store(v.table.access(own, v)))
	}
	if v.pass != nil {
		view.Pending = pending{pass: v.pass, ctx: own}
	}
	view.Follow = s.follow
	defer s.follow(ctx)()
	s.Scan, err = view.Scan(ctx, req)
	return err
}

// follow has the scan's requests end with a context, until stop is called.
func (s *remoteScan) follow(ctx context.Context) (stop func() bool) {
	return context.AfterFunc(ctx, func() { s.cancel(context.Cause(ctx)) })
}

// Readers is part of table.Waiter.
func (s *remoteScan) Readers() int { return remoteReaders }

// Fetch has requests of its own, as those of the scan may have been ended by then.
func (s *remoteScan) Fetch(ctx context.Context, places []int64, columns []table.Column) ([]vector.Vector, int64, error) {
	one := &remoteScan{version: s.version, meter: s.meter}
	if err := one.begin(ctx, table.Request{}); err != nil {
		return nil, 0, err
	}
	return one.Scan.Fetch(ctx, places, columns)
}

func (s *remoteScan) Stats() table.Stats {
	stats := s.Scan.Stats()
	stats.Requests, stats.Fetched = s.meter.Requests.Load(), s.meter.Bytes.Load()
	if pass := s.version.pass; pass != nil {
		stats.Requests += pass.meter.Requests.Load() - s.requestsBefore
		stats.Fetched += pass.meter.Bytes.Load() - s.fetchedBefore
	}
	return stats
}
