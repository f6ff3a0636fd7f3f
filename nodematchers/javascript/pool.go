package javascript

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"time"
)

const (
	defaultMemory = 256 << 20
	// minMemory is what a worker needs to run at all.
	minMemory = 32 << 20
	// idleTimeout is how long an unused worker is kept.
	idleTimeout = time.Minute
	// maxChecked bounds the sources that are remembered to compile, in bytes.
	maxChecked = 4 << 20
)

var errClosed = errors.New("the server is shutting down")

// Config sizes a Pool. A zero field has its default.
type Config struct {
	Workers int   // the most at once; by default two for each CPU, and at least four
	Memory  int64 // the cap for each, in bytes; by default 256 MB, and at least 32 MB
}

// A Pool starts workers as they are needed, and shares them fairly: one owner
// holds at most half of them, a batch holds one only for a short slice of time,
// and a free one goes to the waiting owner that holds the fewest.
type Pool struct {
	config Config
	closed context.Context
	close  context.CancelCauseFunc
	active sync.WaitGroup // the turns in progress

	mu           sync.Mutex
	idle         []*process
	turns        int         // in progress
	held         map[any]int // the same, by owner
	queue        []*waiter
	checked      map[code]bool
	checkedBytes int
}

type waiter struct {
	owner any
	turn  chan struct{} // closed when it is the waiter's turn
}

// NewPool returns a pool, which has no workers yet.
func NewPool(config Config) *Pool {
	if config.Workers <= 0 {
		config.Workers = max(4, 2*runtime.GOMAXPROCS(0))
	}
	config.Memory = max(cmp.Or(config.Memory, defaultMemory), minMemory)
	p := &Pool{config: config, held: map[any]int{}, checked: map[code]bool{}}
	p.closed, p.close = context.WithCancelCause(context.Background())
	return p
}

// Close fails the calls in progress, and waits for every worker to end.
func (p *Pool) Close() {
	p.mu.Lock()
	p.close(errClosed)
	idle := p.idle
	p.idle = nil
	p.mu.Unlock()
	for _, w := range idle {
		w.idle.Stop()
		w.stop()
	}
	p.active.Wait()
}

// Check reports whether f compiles to a function. A syntax error gives its line and column.
func (p *Pool) Check(ctx context.Context, f *Function) error {
	return p.NewScope(ctx, Options{}).check(f)
}

func (p *Pool) isChecked(c code) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.checked[c]
}

func (p *Pool) setChecked(c code) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.checkedBytes += len(c.Source); p.checkedBytes > maxChecked {
		p.checked, p.checkedBytes = map[code]bool{}, len(c.Source)
	}
	p.checked[c] = true
}

// ask waits for the owner's turn, and has a worker answer the request.
func (p *Pool) ask(ctx context.Context, owner any, req *request, timeout time.Duration) (reply, error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	defer context.AfterFunc(p.closed, func() { cancel(errClosed) })()
	if err := p.await(ctx, owner); err != nil {
		return reply{}, err
	}
	defer p.endTurn(owner)
	if w := p.takeIdle(); w != nil {
		// It may have been killed while it waited. A call is pure, so it can be made again.
		if answer, err := p.use(ctx, w, req, timeout); !errors.Is(err, errKilled) {
			return answer, err
		}
	}
	w, err := startProcess(ctx, p.config.Memory)
	if err != nil {
		return reply{}, fmt.Errorf("no worker could be started: %s", err.Error())
	}
	return p.use(ctx, w, req, timeout)
}

// use has w answer, and then keeps it for another request if it is fit.
func (p *Pool) use(ctx context.Context, w *process, req *request, timeout time.Duration) (reply, error) {
	answer, err := w.exchange(ctx, req, timeout)
	if err == nil && (answer.Spent || !p.putIdle(w)) {
		w.stop()
	}
	return answer, err
}

func (p *Pool) await(ctx context.Context, owner any) error {
	w := &waiter{owner, make(chan struct{})}
	p.mu.Lock()
	p.queue = append(p.queue, w)
	p.dispatch()
	p.mu.Unlock()
	select {
	case <-w.turn:
	case <-ctx.Done():
	}
	if ctx.Err() == nil {
		return nil
	}
	p.mu.Lock()
	at := slices.Index(p.queue, w)
	if at >= 0 {
		p.queue = slices.Delete(p.queue, at, at+1)
	}
	p.mu.Unlock()
	if at < 0 {
		p.endTurn(owner)
	}
	return context.Cause(ctx)
}

// share is the most workers that one owner may hold.
func (p *Pool) share() int { return max(1, p.config.Workers/2) }

// dispatch hands out the free turns. The caller holds the lock.
func (p *Pool) dispatch() {
	for len(p.queue) > 0 && p.turns < p.config.Workers && p.closed.Err() == nil {
		next := 0
		for i, w := range p.queue {
			if p.held[w.owner] < p.held[p.queue[next].owner] {
				next = i
			}
		}
		w := p.queue[next]
		if p.held[w.owner] >= p.share() {
			return
		}
		p.queue = slices.Delete(p.queue, next, next+1)
		p.turns++
		p.held[w.owner]++
		p.active.Add(1)
		close(w.turn)
	}
}

func (p *Pool) endTurn(owner any) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.turns--
	if p.held[owner]--; p.held[owner] == 0 {
		delete(p.held, owner)
	}
	p.active.Done()
	p.dispatch()
}

// takeIdle returns the worker that was used last, which most likely has the code compiled, or nil.
func (p *Pool) takeIdle() *process {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.idle) == 0 {
		return nil
	}
	w := p.idle[len(p.idle)-1]
	p.idle = p.idle[:len(p.idle)-1]
	w.idle.Stop()
	return w
}

func (p *Pool) putIdle(w *process) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed.Err() != nil {
		return false
	}
	p.idle = append(p.idle, w)
	w.idle = time.AfterFunc(idleTimeout, func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		if at := slices.Index(p.idle, w); at >= 0 {
			p.idle = slices.Delete(p.idle, at, at+1)
			w.stop()
		}
	})
	return true
}
