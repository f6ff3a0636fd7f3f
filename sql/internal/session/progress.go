package session

import (
	"context"
	"sync/atomic"

	"github.com/jpathpg/jpathpg/internal/table"
)

// A meter counts the parts of the scans that have begun, and those that have been read.
type meter struct{ done, total atomic.Int64 }

// Meter starts to count the session's scans afresh, for a client in the same process. Any goroutine may call the result.
func (s *session) Meter() func() (done, total int64) {
	m := new(meter)
	s.meter = m
	return func() (int64, int64) { return m.done.Load(), m.total.Load() }
}

type snapshotFunc = func(table.Table) (table.Snapshot, error)

// around returns snapshots whose scans are counted, unless m is nil.
func (m *meter) around(of snapshotFunc) snapshotFunc {
	if m == nil {
		return of
	}
	return func(t table.Table) (table.Snapshot, error) {
		snapshot, err := of(t)
		return meteredSnapshot{snapshot, m}, err
	}
}

type meteredSnapshot struct {
	table.Snapshot
	meter *meter
}

func (s meteredSnapshot) Scan(ctx context.Context, req table.Request) (table.Scan, error) {
	scan, err := s.Snapshot.Scan(ctx, req)
	// Only a scan that is read to its end can say how far it is.
	if err != nil || !req.Whole || scan.Parts() < 2 {
		return scan, err
	}
	s.meter.total.Add(int64(scan.Parts()))
	return meteredScan{scan, s.meter}, nil
}

type meteredScan struct {
	table.Scan
	meter *meter
}

func (s meteredScan) Open(part int) table.Reader { return meteredReader{s.Scan.Open(part), s.meter} }

// Readers implements table.Waiter.
func (s meteredScan) Readers() int {
	if waiter, ok := s.Scan.(table.Waiter); ok {
		return waiter.Readers()
	}
	return 0
}

type meteredReader struct {
	table.Reader
	meter *meter
}

func (r meteredReader) Close() {
	r.Reader.Close()
	r.meter.done.Add(1)
}
