package memory

import (
	"context"
	"runtime/debug"
)

// Detach borrows size bytes for work that does not look at its context, and waits for that
// only until the context ends. The work then goes on alone, and keeps the loan while it does,
// so it must share nothing that the caller may change. Its panic is the caller's.
func (b *Budget) Detach(ctx context.Context, size int64, what string, work func() error) error {
	var (
		err      error
		panicked any
		done     = make(chan struct{})
	)
	go func() {
		defer close(done)
		defer func() { panicked = recover() }()
		defer Catch(&err)
		debug.SetPanicOnFault(true) // once it is left behind, a file that it reads may be unmapped
		var loan Loan
		if loan, err = b.Borrow(ctx, size, what); err == nil {
			defer loan.Return()
			err = work()
		}
	}()
	select {
	case <-ctx.Done():
		return context.Cause(ctx)
	case <-done:
	}
	if panicked != nil {
		panic(panicked)
	}
	return err
}
