package files

import (
	"context"
	"sync"

	"golang.org/x/sync/semaphore"
)

const (
	// bufferBudget bounds the text that all tables together hold for indexing.
	bufferBudget = 5 * maxSegmentSize
	// smallBuffer is a size that is not worth counting, so that an append to one
	// table need not wait for a long build of another.
	smallBuffer = 1 << 20
)

// buffers lends out memory for text that is being indexed.
type buffers struct {
	budget *semaphore.Weighted // nil if there is none
	pool   sync.Pool
}

func weight(buffer int) int64 { return int64(min(buffer, bufferBudget)) }

func (b *buffers) get(ctx context.Context, size int) ([]byte, error) {
	if size <= smallBuffer {
		return make([]byte, size), nil
	}
	if b.budget != nil {
		if err := b.budget.Acquire(ctx, weight(size)); err != nil {
			return nil, err
		}
	}
	if old, ok := b.pool.Get().(*[]byte); ok && cap(*old) >= size {
		return (*old)[:size], nil
	}
	return make([]byte, size), nil
}

func (b *buffers) put(buffer []byte) {
	if len(buffer) <= smallBuffer {
		return
	}
	if b.pool.Put(&buffer); b.budget != nil {
		b.budget.Release(weight(len(buffer)))
	}
}
