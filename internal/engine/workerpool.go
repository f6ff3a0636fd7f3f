package engine

import (
	"context"
	"sync"
	"time"
)

const (
	// helperDelay is how long a pipeline that may be cut short, as by LIMIT, runs before it gets helpers.
	helperDelay = 200 * time.Microsecond
	// maxReadAhead caps the bytes of the chunks that wait for the consumer.
	maxReadAhead = 32 << 20
)

// A workerPool reads the parts of one exchange. The consumer is one of its workers: it
// produces whenever the chunk that it needs is not there yet.
type workerPool struct {
	x       *exchange
	workers int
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

func newWorkerPool(x *exchange, parts, workers int) *workerPool {
	p := &workerPool{x: x, workers: workers, parts: make([]partQueue, parts), memory: account{run: x.t.run}}
	p.changed.L = &p.mu
	switch {
	case workers < 2:
	case x.demand.whole:
		p.hire()
	default:
		p.timer = time.AfterFunc(helperDelay, p.hire)
	}
	return p
}

func (p *workerPool) hire() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.stopped {
		return
	}
	env := *p.x.t.env
	env.Context, p.cancel = context.WithCancel(env.Context)
	for range min(p.workers-1, len(p.parts)-p.claimed) {
		// The consumer has compiled the same steps, so that cannot fail.
		p.helpers.Go(func() { p.help(newWorker(p.x, newThread(p.x.t.run, &env))) })
	}
}

func (p *workerPool) help(w *worker) {
	defer w.leave()
	p.mu.Lock()
	defer p.mu.Unlock()
	for !p.stopped && (w.part != noPart || p.claimed < len(p.parts)) {
		if !p.work(w) {
			p.changed.Wait()
		}
	}
}

// take returns the next chunk, or nil at the end.
func (p *workerPool) take() *chunk {
	p.mu.Lock()
	defer p.mu.Unlock()
	for p.head < len(p.parts) {
		q := &p.parts[p.head]
		switch {
		case len(q.chunks) > 0:
			next := q.chunks[0]
			q.chunks[0], q.chunks = nil, q.chunks[1:]
			p.waiting -= next.bytes
			p.changed.Broadcast()
			return next
		case q.done:
			p.head++
			p.changed.Broadcast()
		case !p.work(p.x.own):
			p.changed.Wait()
		}
	}
	return nil
}

// work lets w produce one chunk, with the lock released meanwhile. It reports
// false if there is nothing to do, or no room for what the consumer does not need yet.
func (p *workerPool) work(w *worker) bool {
	part := w.part
	if part == noPart {
		part = p.claimed
	}
	if part == len(p.parts) {
		return false
	}
	q := &p.parts[part]
	if needed := part == p.head && len(q.chunks) == 0; !needed && (!p.memory.hasRoom(p.waiting) || p.waiting > min(maxReadAhead, p.memory.run.WorkMemory)) {
		return false
	}
	p.claimed = max(p.claimed, part+1)

	p.mu.Unlock()
	var next *chunk
	if err := try(func() {
		if w.part == noPart {
			w.start(part)
		}
		if next = w.produce(); next != nil {
			next.bytes = next.size()
		}
	}); err != nil {
		next = &chunk{err: err}
	}
	done := next == nil || next.err != nil
	if done {
		w.leave()
	}
	p.mu.Lock()

	if q.done = done; next != nil {
		q.chunks = append(q.chunks, next)
		p.waiting += next.bytes
		if next.err != nil {
			p.claimed = len(p.parts) // the consumer will not get further
		}
	}
	p.changed.Broadcast()
	return true
}

// stop ends the helpers and waits for them.
func (p *workerPool) stop() {
	if p.timer != nil {
		p.timer.Stop()
	}
	p.mu.Lock()
	p.stopped = true
	if p.cancel != nil {
		p.cancel()
	}
	p.changed.Broadcast()
	p.mu.Unlock()
	p.helpers.Wait()
	p.memory.release()
}
