package javascript

import (
	"context"
	"fmt"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/jpathpg/jpathpg/nodematchers"
)

const (
	// A batch is large enough to hide the round trip, and small beside a worker's memory.
	maxBatchLabels = 8192
	maxBatchBytes  = 512 << 10
	// maxCacheBytes bounds a statement's verdicts, each reckoned at its label and entryBytes.
	maxCacheBytes = 16 << 20
	entryBytes    = 48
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
		labels, verdicts = labels[len(b.keys):], verdicts[len(b.keys):]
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
	sc.scope.cache.recall(sc.id, b, verdicts)
	answers, err := sc.call(ctx, b.unknown)
	if err != nil {
		return err
	}
	for i, question := range b.questions {
		if question >= 0 {
			verdicts[i] = answers[question]
		}
	}
	sc.scope.cache.remember(sc.id, b.unknown, answers)
	return nil
}

// call returns the verdicts on labels, each of which is packed.
func (sc *script) call(ctx context.Context, labels []string) ([]bool, error) {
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
	keys      []string // the labels, packed
	unknown   []string // the distinct keys that the cache lacks
	questions []int    // for each key, its place in unknown, or -1
}

// newBatch takes the first labels, at least one.
func newBatch(labels []nodematchers.Label) *batch {
	var list packed
	ends := make([]int, 0, min(len(labels), maxBatchLabels))
	for len(ends) < cap(ends) && len(list) < maxBatchBytes {
		list = list.append(labels[len(ends)])
		ends = append(ends, len(list))
	}
	b := &batch{keys: make([]string, len(ends)), questions: make([]int, len(ends))}
	all, start := string(list), 0
	for i, end := range ends {
		b.keys[i], start = all[start:end], end
	}
	return b
}

// A cache holds a statement's verdicts. Once it is full it takes no more: labels
// that repeat are the likeliest to have come early.
type cache struct {
	mu       sync.RWMutex
	verdicts map[scriptID]map[string]bool
	bytes    int
}

// recall sets the verdicts that it has, and lists the other labels in the batch.
func (c *cache) recall(id scriptID, b *batch, verdicts []bool) {
	c.mu.RLock()
	defer c.mu.RUnlock()
	known, places := c.verdicts[id], make(map[string]int, len(b.keys))
	for i, key := range b.keys {
		if verdict, ok := known[key]; ok {
			verdicts[i], b.questions[i] = verdict, -1
			continue
		}
		place, ok := places[key]
		if !ok {
			place = len(b.unknown)
			places[key], b.unknown = place, append(b.unknown, key)
		}
		b.questions[i] = place
	}
}

func (c *cache) remember(id scriptID, keys []string, verdicts []bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(keys) == 0 || c.bytes > maxCacheBytes {
		return
	}
	if c.verdicts == nil {
		c.verdicts = map[scriptID]map[string]bool{}
	}
	known := c.verdicts[id]
	if known == nil {
		known = make(map[string]bool, len(keys))
		c.verdicts[id] = known
		c.bytes += len(id.code.Source) + len(id.args)
	}
	for i, key := range keys {
		known[strings.Clone(key)] = verdicts[i] // or it would keep its whole batch
		c.bytes += len(key) + entryBytes
	}
}
