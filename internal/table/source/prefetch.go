package source

import (
	"context"
	"io"
	"slices"
	"sync"
)

const (
	// maxRequest is the most that one request asks for. A longer range is fetched by several at once.
	maxRequest = 2 << 20
	// maxGap is the most unwanted bytes that cost less to fetch than another request does.
	maxGap = 128 << 10
	// minUnplanned is the least that is fetched for a read which no plan foresaw.
	minUnplanned = 512 << 10
	// maxRequests bounds what one Prefetcher has under way or unread.
	maxRequests = 32
)

// A Plan is the ranges that are about to be read, in order.
type Plan struct{ ranges []span }

type span struct {
	Entry
	start, end int64
}

func (s span) holds(path string, offset int64) bool {
	return s.start <= offset && offset < s.end && s.Path == path
}

// Add adds a range, or as much of it as the entry has. It merges with the last one if that is near.
// The ranges of one entry come in the order of their starts.
func (p *Plan) Add(entry Entry, start, end int64) {
	end = min(end, entry.Size)
	if n := len(p.ranges); n > 0 {
		if last := &p.ranges[n-1]; last.Path == entry.Path && start <= last.end+maxGap {
			last.end = max(last.end, min(end, last.start+maxRequest))
			start = max(start, last.end)
		}
	}
	for ; start < end; start += maxRequest {
		p.ranges = append(p.ranges, span{entry, start, min(end, start+maxRequest)})
	}
}

// A Prefetcher is a Source, for one goroutine, that hides the latency of another.
// It fetches the ranges of a plan in parallel, ahead of the reads. Reads may skip
// ranges or stray from them, which only costs time.
type Prefetcher struct {
	source  Source
	ctx     context.Context
	cancel  context.CancelFunc
	running sync.WaitGroup
	budget  int64

	plan  []span // that have not been asked for
	queue []*fetch
	stray *fetch // the last that was not planned
}

type fetch struct {
	span
	done chan struct{}
	data []byte
	err  error
}

// Prefetch starts on a plan, of which it holds about budget bytes at a time. The caller closes the result.
func Prefetch(ctx context.Context, source Source, plan Plan, budget int64) *Prefetcher {
	p := &Prefetcher{source: source, plan: plan.ranges, budget: budget}
	p.ctx, p.cancel = context.WithCancel(ctx)
	p.advance(0)
	return p
}

// Close ends the requests that are under way.
func (p *Prefetcher) Close() {
	p.cancel()
	p.running.Wait()
}

// advance lets go of the first n fetches, and starts as many as there is room for.
func (p *Prefetcher) advance(n int) {
	p.queue = slices.Delete(p.queue, 0, n)
	var held int64
	for _, f := range p.queue {
		held += f.end - f.start
	}
	for ; len(p.plan) > 0 && len(p.queue) < maxRequests && held < p.budget; p.plan = p.plan[1:] {
		p.queue, held = append(p.queue, p.start(p.plan[0])), held+p.plan[0].end-p.plan[0].start
	}
}

func (p *Prefetcher) start(s span) *fetch {
	f := &fetch{span: s, done: make(chan struct{})}
	p.running.Go(func() {
		defer close(f.done)
		var file File
		if file, f.err = p.source.Open(p.ctx, s.Entry); f.err == nil {
			defer file.Close()
			f.data = make([]byte, s.end-s.start)
			_, f.err = (&Reader{File: file, End: s.end}).ReadAt(f.data, s.start)
		}
	})
	return f
}

// find returns the fetch that has a byte, and lets go of those that the reads have passed.
func (p *Prefetcher) find(entry Entry, offset int64, size int) *fetch {
	holds := func(f *fetch) bool { return f != nil && f.holds(entry.Path, offset) }
	if i := slices.IndexFunc(p.queue, holds); i >= 0 {
		f := p.queue[i]
		if f.end == entry.Size { // a zip archive is read from its end first
			i = slices.IndexFunc(p.queue, func(f *fetch) bool { return f.Path == entry.Path })
		}
		if i > 0 {
			p.advance(i)
		}
		return f
	}
	if holds(p.stray) {
		return p.stray
	}
	// A read beyond the queue has skipped all of it, unless it looks at the end of the entry that the queue is in.
	if i := slices.IndexFunc(p.plan, func(s span) bool { return s.holds(entry.Path, offset) }); i >= 0 {
		if i == 0 || p.plan[i].end < entry.Size || p.queue[len(p.queue)-1].Path != entry.Path {
			p.plan = p.plan[i:]
			p.advance(len(p.queue))
			return p.queue[0]
		}
	}
	p.stray = p.start(span{entry, offset, min(entry.Size, offset+int64(min(max(size, minUnplanned), maxRequest)))})
	return p.stray
}

// Open is part of Source.
func (p *Prefetcher) Open(_ context.Context, entry Entry) (File, error) {
	return prefetched{p, entry}, nil
}

type prefetched struct {
	prefetcher *Prefetcher
	entry      Entry
}

func (p prefetched) Pread(buf []byte, offset int64) (int, error) {
	if offset >= p.entry.Size {
		return 0, io.EOF
	}
	f := p.prefetcher.find(p.entry, offset, len(buf))
	if <-f.done; f.err != nil {
		return 0, f.err
	}
	return copy(buf, f.data[offset-f.start:]), nil
}

func (prefetched) Close() {}
