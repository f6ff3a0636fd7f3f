package session

import (
	"context"
	"sync"
	"sync/atomic"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/memory"
	"github.com/jpathpg/jpathpg/internal/pg/sqltext"
)

// A statement is a parse tree with the plans made of it. Sessions share it, and do not change the tree.
type statement struct {
	node *pg.Node // nil for an empty one
	raw  *pg.RawStmt
	text string // which locations refer to; it may hold other statements too
	// plans are those of the one query in the statement, the latest first.
	plans atomic.Pointer[[]*keptPlan]
}

const (
	// maxCachedText keeps out the statements that carry data, which seldom come twice.
	maxCachedText = 32 << 10
	// generationWeight bounds the bytes of text in half of the cache, where each entry counts
	// entryWeight more. A tree and its plans take some hundred times their text.
	generationWeight, entryWeight = 256 << 10, 128
)

// A parseCache keeps the statements of recent texts. What has not been used
// while a whole generation filled is dropped. The zero value is ready.
type parseCache struct {
	mu         sync.Mutex
	young, old map[string][]*statement
	weight     int // of young
}

func (c *parseCache) parse(ctx context.Context, budget *memory.Budget, text string) ([]*statement, error) {
	if statements, ok := c.get(text); ok {
		return statements, nil
	}
	tree, err := sqltext.ParseWithin(ctx, budget, text)
	if err != nil {
		return nil, err
	}
	statements := make([]*statement, len(tree))
	for i, raw := range tree {
		statements[i] = &statement{node: raw.Stmt, raw: raw, text: text}
	}
	if len(text) <= maxCachedText {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.put(text, statements)
	}
	return statements, nil
}

func (c *parseCache) get(text string) ([]*statement, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	statements, ok := c.young[text]
	if !ok {
		if statements, ok = c.old[text]; ok {
			c.put(text, statements)
		}
	}
	return statements, ok
}

func (c *parseCache) put(text string, statements []*statement) {
	if c.young == nil || c.weight > generationWeight {
		c.young, c.old, c.weight = map[string][]*statement{}, c.young, 0
	}
	c.young[text] = statements
	c.weight += len(text) + entryWeight
}
