package engine

import (
	"context"
	"sync"
	"time"

	"github.com/jpathpg/jpathpg/internal/table"
)

const (
	// minSharedEffort is the least that a scan must have to read to get helpers. A look-up is over before they could start.
	minSharedEffort = 256 << 10
	// helperDelay is how long a scan that may be cut short, as by LIMIT, runs before it gets them.
	helperDelay = 200 * time.Microsecond
	// maxReadAhead caps the bytes of the chunks that wait for the consumer.
	maxReadAhead = 48 << 20
)

// A crew reads the parts of one scan. The consumer is one of its workers: it
// produces whenever the chunk that it needs is not there yet.
type crew struct {
	x       *exchange
	scan    table.Scan
	own     worker
	timer   *time.Timer
	helpers sync.WaitGroup

	mu      sync.Mutex
	changed sync.Cond
	parts   []partQueue
	head    int // the part that the consumer is at
	claimed int // the parts before this one have a worker
	waiting int64
	memory  account
	stopped bool
	cancel  context.CancelFunc // of the helpers
}

type partQueue struct {
	chunks []*chunk
	done   bool
}

// A worker reads one part at a time.
type worker struct {
	ctx    context.Context
	stage  *stage // nil to give the batches as they are
	part   int    // or noPart
	reader table.Reader
}

const noPart = -1

func newCrew(x *exchange, scan table.Scan) *crew {
	c := &crew{x: x, scan: scan, parts: make([]partQueue, scan.Parts()), memory: account{run: x.t.run}}
	c.changed.L = &c.mu
	c.own = worker{ctx: x.t.env.Context, part: noPart}
	if !x.local {
		c.own.stage = x.stage
	}
	switch {
	case len(c.parts) < 2 || x.t.engine.config.Threads < 2 || scan.Effort() < minSharedEffort:
	case x.drained:
		c.hire()
	default:
		c.timer = time.AfterFunc(helperDelay, c.hire)
	}
	return c
}

func (c *crew) hire() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.stopped {
		return
	}
	env := *c.x.t.env
	env.Context, c.cancel = context.WithCancel(env.Context)
	for range min(c.x.t.engine.config.Threads-1, len(c.parts)-c.claimed) {
		c.helpers.Go(func() {
			w := worker{ctx: env.Context, part: noPart}
			// The consumer compiled the same steps, so this cannot fail.
			if !c.x.local {
				w.stage = newStage(newThread(c.x.t.run, &env), c.x.pipeline, c.x.measures)
			}
			c.help(&w)
		})
	}
}

func (c *crew) help(w *worker) {
	defer w.leave()
	c.mu.Lock()
	defer c.mu.Unlock()
	for !c.stopped && (w.part != noPart || c.claimed < len(c.parts)) {
		if !c.work(w) {
			c.changed.Wait()
		}
	}
}

// take returns the next chunk, or nil at the end.
func (c *crew) take() *chunk {
	c.mu.Lock()
	defer c.mu.Unlock()
	for c.head < len(c.parts) {
		q := &c.parts[c.head]
		switch {
		case len(q.chunks) > 0:
			next := q.chunks[0]
			q.chunks[0], q.chunks = nil, q.chunks[1:]
			c.waiting -= next.bytes
			c.changed.Broadcast()
			return next
		case q.done:
			c.head++
			c.changed.Broadcast()
		case !c.work(&c.own):
			c.changed.Wait()
		}
	}
	return nil
}

// work lets w produce one chunk, with the lock released meanwhile. It reports
// false if there is nothing to do, or no room for what the consumer does not need yet.
func (c *crew) work(w *worker) bool {
	part := w.part
	if part == noPart {
		part = c.claimed
	}
	if part == len(c.parts) {
		return false
	}
	q := &c.parts[part]
	if needed := part == c.head && len(q.chunks) == 0; !needed && (!c.memory.hasRoom(c.waiting) || c.waiting > maxReadAhead) {
		return false
	}
	w.part, c.claimed = part, max(c.claimed, part+1)

	c.mu.Unlock()
	var next *chunk
	if err := try(func() { next = w.produce(c.scan) }); err != nil {
		next = &chunk{err: err}
	}
	done := next == nil || next.err != nil
	if done {
		w.leave()
	}
	c.mu.Lock()

	if q.done = done; next != nil {
		q.chunks = append(q.chunks, next)
		c.waiting += next.bytes
		if next.err != nil {
			c.claimed = len(c.parts) // the consumer will not get further
		}
	}
	c.changed.Broadcast()
	return true
}

// stop ends the helpers and waits for them.
func (c *crew) stop() {
	if c.timer != nil {
		c.timer.Stop()
	}
	c.mu.Lock()
	c.stopped = true
	if c.cancel != nil {
		c.cancel()
	}
	c.changed.Broadcast()
	c.mu.Unlock()
	c.helpers.Wait()
	c.own.leave()
	c.memory.release()
}

// produce returns the next chunk of the worker's part that has rows or an error, or nil at its end.
func (w *worker) produce(scan table.Scan) *chunk {
	if w.reader == nil {
		w.reader = scan.Open(w.part)
	}
	for {
		var c *chunk
		if w.stage != nil {
			c = w.stage.next()
		}
		if c == nil {
			batch, err := w.reader.Next(w.ctx)
			if check(err); batch == nil {
				return nil
			}
			if c = (&chunk{len: batch.Len, columns: batch.Columns}); w.stage != nil {
				w.stage.load(c)
				continue
			}
		}
		if c.len > 0 || c.err != nil {
			c.weigh()
			return c
		}
	}
}

func (w *worker) leave() {
	if w.reader != nil {
		_ = try(w.reader.Close) // a panic is logged, and costs no row
	}
	w.part, w.reader = noPart, nil
}

// weigh adds to the chunk's bytes those of its vectors, without their dictionaries, which are shared.
func (c *chunk) weigh() {
	c.bytes += 256
	for _, v := range c.columns {
		if v.Codes != nil {
			c.bytes += 4 * int64(c.len)
		} else {
			c.bytes += footprint(v.Values[:c.len])
		}
	}
}
