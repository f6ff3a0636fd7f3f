package files

import (
	"cmp"
	"context"
	"flag"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"github.com/jpathpg/jpathpg/internal/table"
)

var newFile = flag.String("file", "", "the absolute `path` of a file for BenchmarkNewFile, in place of the events")

// BenchmarkNewFile reports the time to the first batch, and to read one path of all rows, as shares of the time to index.
func BenchmarkNewFile(b *testing.B) {
	s := newSite(b)
	s.store.scanAbove = defaultScanAbove
	if *newFile == "" {
		writeEvents(s, "ndjson")
	}
	timed := func(work func(*Table) error) float64 {
		t := s.openWith(Options{Path: cmp.Or(*newFile, s.path("events")), Process: Process{OneOff: true}})
		start := time.Now()
		require.NoError(b, work(t))
		took := time.Since(start).Seconds()
		require.NoError(b, t.Drop())
		return took
	}
	var first, all, index float64
	for b.Loop() {
		first += timed(func(t *Table) error { return readPath(b.Context(), t, false) })
		all += timed(func(t *Table) error { return readPath(b.Context(), t, true) })
		index += timed(func(t *Table) error { return t.Refresh(b.Context()) })
	}
	b.ReportMetric(first/index, "first-batch/index")
	b.ReportMetric(all/index, "scan/index")
}

// readPath reads a path of the first batch, or of all on all cores.
func readPath(ctx context.Context, t *Table, all bool) error {
	snapshot, err := t.Snapshot(ctx)
	if err != nil {
		return err
	}
	defer snapshot.Release()
	sc, err := snapshot.Scan(ctx, table.Request{Columns: []table.Column{textAt("type")}, UseIndex: true, Whole: all})
	if err != nil {
		return err
	}
	read := func(part int) error {
		reader := sc.Open(part)
		defer reader.Close()
		for {
			if batch, err := reader.Next(ctx); batch == nil || !all {
				return err
			}
		}
	}
	if !all {
		return read(0)
	}
	var group errgroup.Group
	group.SetLimit(allCores())
	for part := range sc.Parts() {
		group.Go(func() error { return read(part) })
	}
	return group.Wait()
}
