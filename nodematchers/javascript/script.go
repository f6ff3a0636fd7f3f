package javascript

import (
	"cmp"
	"context"
	"fmt"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/jpathpg/jpathpg/internal/jsontree/intern"
	"github.com/jpathpg/jpathpg/nodematchers"
)

const (
	// A batch is large enough to hide the round trip, and small beside a worker's memory.
	maxBatchLabels = 8192
	maxBatchBytes  = 512 << 10
	// maxCacheBytes bounds a statement's verdicts.
	maxCacheBytes = 16 << 20
)

// A script is a function with its arguments, in a scope.
type script struct {
	scope    *Scope
	function *Function
	id       scriptID
}

type scriptID struct {
	code code
	args string // packed
}

func (s *Scope) script(f *Function, args []nodematchers.Label) *script {
	var list packed
	for _, arg := range args {
		list = list.append(arg)
	}
	return &script{s, f, scriptID{f.code, string(list)}}
}

// Test implements nodematchers.Script. It calls the function once for each distinct
// label of a batch whose verdict is not in the cache. Batches run side by side,
// on as many workers as the owner may hold.
func (sc *script) Test(ctx context.Context, labels []nodematchers.Label, verdicts []bool) error {
	group, running := errgroup.WithContext(ctx)
	group.SetLimit(sc.scope.pool.share())
	for len(labels) > 0 && running.Err() == nil {
		b, results := newBatch(labels), verdicts
		labels, verdicts = labels[len(b.numbers):], verdicts[len(b.numbers):]
		group.Go(func() (err error) {
			defer func() {
				if cause := recover(); cause != nil {
					err = fmt.Errorf("testing labels with %s: %v", sc.function.title, cause)
				}
			}()
			return sc.test(running, b, results)
		})
	}
	if err := group.Wait(); err != nil || len(labels) == 0 {
		return err
	}
	return context.Cause(ctx)
}

func (sc *script) test(ctx context.Context, b *batch, verdicts []bool) error {
	distinct := make([]bool, b.labels.Len())
	unknown := sc.scope.cache.recall(sc.id, &b.labels, distinct)
	labels := make([][]byte, len(unknown))
	for i, n := range unknown {
		labels[i] = b.labels.At(n)
	}
	answers, err := sc.call(ctx, labels)
	if err != nil {
		return err
	}
	for i, n := range unknown {
		distinct[n] = answers[i]
	}
	for i, n := range b.numbers {
		verdicts[i] = distinct[n]
	}
	sc.scope.cache.remember(sc.id, labels, answers)
	return nil
}

// call returns the verdicts on labels, each of which is packed.
func (sc *script) call(ctx context.Context, labels [][]byte) ([]bool, error) {
	verdicts := make([]bool, 0, len(labels))
	req := request{Code: sc.id.code, Args: packed(sc.id.args)}
	for count := len(labels); len(verdicts) < len(labels); {
		req.Labels = req.Labels[:0]
		for _, label := range labels[len(verdicts):min(len(verdicts)+count, len(labels))] {
			req.Labels = append(req.Labels, label...)
		}
		answer, err := sc.scope.ask(ctx, sc.function, &req)
		if err != nil {
			return nil, err
		}
		// A slow function gets through few labels in a slice, so it is sent few.
		verdicts, count = append(verdicts, answer.Verdicts...), 4*len(answer.Verdicts)
	}
	return verdicts, nil
}

// A batch is some labels on their way to a verdict.
type batch struct {
	labels  intern.Set // each packed
	numbers []int      // of the labels as they came
}

// newBatch takes the first labels, at least one.
func newBatch(labels []nodematchers.Label) *batch {
	b := &batch{numbers: make([]int, 0, min(len(labels), maxBatchLabels))}
	var key packed
	for size := 0; len(b.numbers) < cap(b.numbers) && size < maxBatchBytes; size += len(key) {
		key = key[:0].append(labels[len(b.numbers)])
		b.numbers = append(b.numbers, b.labels.Add(key))
	}
	return b
}

// A cache holds a statement's verdicts. Once it is full it takes no more: labels
// that repeat are the likeliest to have come early.
type cache struct {
	mu      sync.RWMutex
	scripts map[scriptID]*known
	bytes   int
}

// known is one script's part of a cache.
type known struct {
	labels   intern.Set
	verdicts []bool
}

// recall sets the verdicts that it has, and returns the numbers of the other labels.
func (c *cache) recall(id scriptID, labels *intern.Set, verdicts []bool) []int {
	c.mu.RLock()
	defer c.mu.RUnlock()
	k, unknown := cmp.Or(c.scripts[id], &known{}), make([]int, 0, len(verdicts))
	for n := range verdicts {
		if i := k.labels.Find(labels.At(n)); i >= 0 {
			verdicts[n] = k.verdicts[i]
		} else {
			unknown = append(unknown, n)
		}
	}
	return unknown
}

func (c *cache) remember(id scriptID, labels [][]byte, verdicts []bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(labels) == 0 || c.bytes > maxCacheBytes {
		return
	}
	if c.scripts == nil {
		c.scripts = map[scriptID]*known{}
	}
	k := c.scripts[id]
	if k == nil {
		k = &known{}
		c.scripts[id] = k
		c.bytes += len(id.code.Source) + len(id.args)
	}
	c.bytes -= k.labels.Size()
	for i, label := range labels {
		if k.labels.Add(label) == len(k.verdicts) { // another batch may have had it too
			k.verdicts = append(k.verdicts, verdicts[i])
		}
	}
	c.bytes += k.labels.Size()
}
