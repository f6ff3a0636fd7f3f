// Package memory is the one budget of everything that grows with the input.
//
// Memory is taken in one of two ways. It is held by whoever keeps it for as long as a
// client likes, such as an operator or a prepared statement: what is held never passes the
// limit, so a holder spills or fails. It is borrowed for a piece of work that ends by itself,
// such as indexing a segment or calling a function: a borrower waits for its turn.
// Values, which nobody owns, are allocated through [Grow]: see [Budget.Govern].
//
// The package guarantees that
//   - what is held and what is lent stay within twice the limit together;
//   - only loans are waited for, so nothing deadlocks unless a borrower waits while it has one;
//   - loans are granted in the order in which they were asked for;
//   - a nil *Budget has no limit.
package memory

import (
	"container/list"
	"context"
	"fmt"
	"math"
	"sync"
	"sync/atomic"
)

// Small is the size below which memory is not worth counting. A small query so
// touches no shared counter, and runs however full the budget is.
const Small = 64 << 10

// An Error says that the budget has no room. It is SQLSTATE 53200.
type Error struct {
	What        string // such as "a join"
	Size, Limit int64
}

func (e *Error) Error() string { return "out of memory" }

// SQLState returns the code.
func (e *Error) SQLState() string { return "53200" }

// Detail says who wanted how much.
func (e *Error) Detail() string {
	return fmt.Sprintf("The memory limit of %d MB was reached when %s needed %d MB.", e.Limit>>20, e.What, (e.Size+1<<20-1)>>20)
}

// A Budget shares out a number of bytes. It is safe for concurrent use.
type Budget struct {
	limit      int64
	held, lent atomic.Int64

	mu       sync.Mutex // orders changes to lent
	queue    list.List  // of the borrowers that wait
	returned chan struct{}

	stop atomic.Pointer[func(*Error)] // see OnExhaustion
}

// New returns a budget of limit bytes.
func New(limit int64) *Budget {
	return &Budget{limit: min(limit, math.MaxInt64/4), returned: make(chan struct{})}
}

// Limit returns the bytes that may be held.
func (b *Budget) Limit() int64 {
	if b == nil {
		return math.MaxInt64 / 4
	}
	return b.limit
}

// Portion returns size, or less if that is too much for one of several pieces of work that run side by side.
func (b *Budget) Portion(size int) int { return int(min(int64(size), max(b.Limit()/8, 4<<20))) }

// Used returns the bytes that are held or lent.
func (b *Budget) Used() int64 {
	if b == nil {
		return 0
	}
	return b.held.Load() + b.lent.Load()
}

// Charge records that delta more bytes are held, or fewer if it is negative.
// Whoever grows then asks HasRoom or Check.
func (b *Budget) Charge(delta int64) {
	if b != nil {
		b.held.Add(delta)
	}
}

// HasRoom reports whether a holder that could spill or evict may go on growing.
// The last quarter of the limit is kept for those that have no choice.
func (b *Budget) HasRoom() bool {
	return b == nil || b.held.Load() <= b.limit-b.limit/4 && b.Used() <= 2*b.limit
}

// Check fails if more than the limit is held, and waits while loans take up the room.
// The error blames what, which has been charged size bytes.
func (b *Budget) Check(ctx context.Context, size int64, what string) error {
	for b != nil {
		if b.held.Load() > b.limit {
			return &Error{what, size, b.limit}
		}
		if b.Used() <= 2*b.limit {
			break
		}
		b.mu.Lock()
		var err error
		if b.lent.Load() > 0 {
			err = b.await(ctx)
		}
		b.mu.Unlock()
		if err != nil {
			return err
		}
	}
	return nil
}

// Hold charges size bytes if Check allows it. The caller gives them back with Charge.
func (b *Budget) Hold(ctx context.Context, size int64, what string) error {
	if size > b.Limit() {
		return &Error{what, size, b.Limit()}
	}
	b.Charge(size)
	err := b.Check(ctx, size, what)
	if err != nil {
		b.Charge(-size)
	}
	return err
}

// A Loan is borrowed memory. The zero Loan is empty.
type Loan struct {
	budget *Budget
	size   int64
}

// Borrow waits until size bytes are free. One loan at a time may overdraw, up to twice
// the limit, so work goes on however much is held. The caller must have no other loan.
func (b *Budget) Borrow(ctx context.Context, size int64, what string) (Loan, error) {
	if b == nil || size < Small {
		return Loan{}, nil
	}
	if size > 2*b.limit {
		return Loan{}, &Error{what, size, b.limit}
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	place := b.queue.PushBack(nil)
	defer func() {
		b.queue.Remove(place)
		b.wake()
	}()
	heap := governed.Load()
	for b.queue.Front() != place || b.lent.Load() > 0 && (b.Used()+size > b.limit || !heap.fitsNow(b.lent.Load()+size, refuseMargin)) {
		if err := b.await(ctx); err != nil {
			return Loan{}, err
		}
	}
	b.mu.Unlock() // for a collection, during which the others wait behind this place
	fits := b.Used()+size <= 2*b.limit && heap.fits(size, refuseMargin)
	b.mu.Lock()
	if !fits {
		return Loan{}, &Error{what, size, b.limit}
	}
	b.lent.Add(size)
	return Loan{b, size}, nil
}

// Return gives the memory back. It may be called again.
func (l *Loan) Return() {
	if b := l.budget; b != nil {
		b.mu.Lock()
		defer b.mu.Unlock()
		b.lent.Add(-l.size)
		b.wake()
		*l = Loan{}
	}
}

// await waits, with mu unlocked meanwhile, until a loan comes back or the queue moves.
func (b *Budget) await(ctx context.Context) error {
	returned := b.returned
	b.mu.Unlock()
	defer b.mu.Lock()
	select {
	case <-returned:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func (b *Budget) wake() {
	close(b.returned)
	b.returned = make(chan struct{})
}
