package files

import (
	"context"
	"sync"

	"golang.org/x/sync/semaphore"

	"github.com/jpathpg/jpathpg/internal/memory"
)

const (
	// bufferBudget bounds the text that all tables together hold for indexing, as does half the memory limit.
	bufferBudget = 5 * maxSegmentSize
	// smallBuffer is a size that is not worth counting, so that an append to one
	// table need not wait for a long build of another.
	smallBuffer = 1 << 20
)

// buffers lends out memory for text that is being indexed.
type buffers struct {
	budget *semaphore.Weighted // nil if there is none
	limit  int64               // of the budget
	pool   sync.Pool
}

func (b *buffers) weight(buffer int) int64 { return min(int64(buffer), b.limit) }

func (b *buffers) get(ctx context.Context, size int) ([]byte, error) {
	if size <= smallBuffer {
		return make([]byte, size), nil
	}
	if b.budget != nil {
		if err := b.budget.Acquire(ctx, b.weight(size)); err != nil {
			return nil, err
		}
	}
	if old, ok := b.pool.Get().(*[]byte); ok && cap(*old) >= size {
		return (*old)[:size], nil
	}
	buffer, err := memory.TryGrow([]byte(nil), size)
	if err != nil {
		b.release(size)
		return nil, err
	}
	return buffer[:size], nil
}

func (b *buffers) put(buffer []byte) {
	if len(buffer) > smallBuffer {
		b.pool.Put(&buffer)
		b.release(len(buffer))
	}
}

func (b *buffers) release(size int) {
	if b.budget != nil {
		b.budget.Release(b.weight(size))
	}
}
