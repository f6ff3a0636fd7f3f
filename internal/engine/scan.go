package engine

import (
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/vector"
)

// minSharedEffort is the least that a scan must have to read to get helpers. A look-up is over before they could start.
const minSharedEffort = 256 << 10

// A tableScan is the source of a plan.Scan.
type tableScan struct {
	t        *thread
	node     *plan.Scan
	snapshot table.Snapshot
	request  table.Request
	args     []eval
	measure  *plan.Measure
	scan     table.Scan // the latest
	running  bool
}

func (t *thread) newTableScan(n *plan.Scan, d demand) *tableScan {
	snapshot, err := t.Snapshot(n.Table)
	check(err)
	return &tableScan{
		t: t, node: n, snapshot: snapshot, args: t.compileAll(n.FilterArgs), measure: t.measure(n),
		request: table.Request{Columns: n.Columns, UseIndex: t.UseIndex, Whole: d.whole, Notice: t.env.Notice},
	}
}

func (s *tableScan) open() (parts, workers int) {
	request := s.request
	var err error
	if s.node.Filter != nil {
		args := make([]value, len(s.args))
		evalInto(args, s.args)
		request.Filter, err = s.node.Filter(s.t.env, args)
		check(err)
	}
	s.scan, err = s.snapshot.Scan(s.t.env.Context, request)
	check(err)
	s.running = true
	if waiter, ok := s.scan.(table.Waiter); ok {
		workers = waiter.Readers()
	}
	if s.scan.Parts() > 1 && s.scan.Effort() >= minSharedEffort {
		workers = max(workers, s.t.engine.config.Threads)
	}
	return s.scan.Parts(), workers
}

func (s *tableScan) read(t *thread, part int) partReader {
	return &batchReader{t, s.scan.Open(part), len(s.request.Columns)}
}

func (s *tableScan) close() {
	if s.running && s.measure != nil {
		s.measure.Scan.Add(s.scan.Stats())
	}
	s.running = false
}

type batchReader struct {
	t      *thread
	reader table.Reader
	width  int
}

func (r *batchReader) close() { r.reader.Close() }

func (r *batchReader) next() *chunk {
	batch, err := r.reader.Next(r.t.env.Context)
	if batch == nil {
		check(err)
		return nil
	}
	return &chunk{len: batch.Len, columns: make([]vector.Vector, r.width), batch: batch, ctx: r.t.env.Context, err: err}
}
