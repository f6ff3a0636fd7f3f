package engine

import (
	"time"

	"github.com/jpathpg/jpathpg/internal/plan"
)

// A source is where a pipeline starts. Its rows come in parts, which in order make up all of them.
type source interface {
	// open returns the number of parts, and how many are worth reading at once.
	open() (parts, workers int)
	// read starts a part. Several may be read at once, each by one thread.
	read(t *thread, part int) partReader
	close()
}

// A partReader gives the chunks of a part, none of them empty.
type partReader interface {
	chunkReader
	close()
}

// A serial is a feed as a source of one part, which the consumer reads.
type serial struct{ feed }

func (s serial) open() (int, int)             { s.feed.open(); return 1, 1 }
func (s serial) read(*thread, int) partReader { return readerFunc(s.next) }

type readerFunc func() *chunk

func (f readerFunc) next() *chunk { return f() }
func (readerFunc) close()         {}

// An exchange is the feed of a pipeline. It gives the chunks of the source's parts
// in order, while a pool of workers is busy with the parts ahead.
type exchange struct {
	t        *thread
	pipeline *pipeline
	source   source
	demand   demand
	measures []*plan.Measure // by pipeline.nodes, or nil
	own      *worker         // the consumer
	pool     *workerPool     // nil unless open on several parts
	opened   bool
	err      error // that follows the last chunk given
}

func (t *thread) newExchange(p *pipeline, d demand) *exchange {
	x := &exchange{t: t, pipeline: p, demand: d}
	d.cols = p.reads()
	var cols []plan.Col
	x.source, cols = t.newSource(p.nodes[0], d)
	p.arrange(cols)
	if t.Profile != nil {
		for _, n := range p.nodes {
			x.measures = append(x.measures, t.measure(n))
		}
		for _, s := range p.steps {
			if s.call != nil {
				t.measure(s.call)
			}
		}
	}
	t.resources = append(t.resources, x)
	return x
}

// newSource returns the source of a node that fuse starts a pipeline at, and the columns of its chunks.
func (t *thread) newSource(node plan.Node, d demand) (source, []plan.Col) {
	switch n := node.(type) {
	case *plan.Scan:
		return t.newTableScan(n, d), n.Cols
	case *plan.Aggregate:
		return serial{t.newAggregate(n, d)}, plan.Own(n)
	case *plan.Window:
		return t.newWindow(n, d)
	case *plan.Sort:
		return t.newSort(n, d)
	case *plan.Distinct:
		return serial{t.newDistinct(n, d)}, d.of(n)
	}
	return t.newVectorJoin(node.(*plan.Join), d)
}

func (x *exchange) open() {
	if x.measures != nil {
		defer x.time(time.Now())
	}
	for _, m := range x.measures {
		m.Loops++
	}
	x.opened, x.err = true, nil
	parts, workers := x.source.open()
	if x.own == nil {
		x.own = newWorker(x, x.t)
	}
	if parts == 1 {
		x.own.start(0)
	} else if parts > 1 {
		x.pool = newWorkerPool(x, parts, workers)
	}
}

func (x *exchange) next() *chunk {
	if x.measures != nil {
		defer x.time(time.Now())
	}
	for {
		check(x.err)
		x.t.poll()
		var c *chunk
		if x.pool != nil {
			c = x.pool.take()
		} else if x.own.reader != nil {
			if c = x.own.produce(); c == nil {
				x.own.leave()
			}
		}
		if c == nil {
			return nil
		}
		if x.err = c.err; c.len > 0 {
			return c
		}
	}
}

func (x *exchange) time(start time.Time) {
	for _, m := range x.measures {
		m.Time += time.Since(start)
	}
}

func (x *exchange) close() {
	if !x.opened {
		return
	}
	if x.pool != nil {
		x.pool.stop()
	}
	if x.own != nil {
		x.own.leave()
	}
	x.pool, x.opened = nil, false
	x.source.close()
}

// A worker runs a pipeline on one part at a time.
type worker struct {
	x       *exchange
	t       *thread
	stages  []restarter
	outputs []int
	part    int
	reader  partReader // nil between parts
}

func newWorker(x *exchange, t *thread) *worker {
	w, firstRows := &worker{x: x, t: t, part: noPart, outputs: x.pipeline.slotsOf(x.pipeline.outputs)}, firstChunkRows
	if x.demand.whole {
		firstRows = collectedRows
	}
	w.stages = newStages(t, x.pipeline, readerFunc(func() *chunk { return w.reader.next() }), x.measures, firstRows)
	return w
}

const noPart = -1

func (w *worker) start(part int) {
	w.part, w.reader = part, w.x.source.read(w.t, part)
}

// produce returns the next chunk of the part that has rows or an error, or nil at its end.
func (w *worker) produce() *chunk {
	for {
		c := w.stages[len(w.stages)-1].next()
		if c == nil {
			return nil
		}
		if c.len > 0 || c.err != nil {
			kept := c
			if top := w.x.pipeline.top; top != nil && c.len > 0 {
				kept = top.sift(c, w.outputs[0])
			}
			out := kept.pick(w.outputs)
			out.err, out.bytes = c.err, c.bytes
			return out
		}
		w.t.poll()
	}
}

func (w *worker) leave() {
	if w.reader != nil {
		_ = try(w.reader.close) // a panic is logged, and costs no row
	}
	w.part, w.reader = noPart, nil
	for _, s := range w.stages {
		s.restart()
	}
}
