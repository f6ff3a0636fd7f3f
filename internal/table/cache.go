package table

import (
	"container/list"
	"context"
	"sync"

	"github.com/jpathpg/jpathpg/index"
)

// DefaultColumnBudget is the memory for path columns, unless it is set.
const DefaultColumnBudget = 256 << 20

const (
	// fewDocuments is how many documents of a segment are simply read, with no thought of a column.
	fewDocuments = 16
	// A scan builds a column that costs at most fairShare times what it would
	// read itself. Smaller scans do once, together, they have read 1/paidShare of its cost.
	fairShare, paidShare = 16, 2
	// columnShare keeps any one column's text to this share of the budget.
	columnShare = 32
	// entryOverhead is about what the cache spends on knowing an entry.
	entryOverhead = 200
)

// A ColumnCache keeps the path columns of all tables within a budget, by
// dropping those that were used longest ago. It is safe for concurrent use.
type ColumnCache struct {
	budget int64

	mu      sync.Mutex
	shelves map[*index.Index]*shelf
	recent  list.List // of *cacheEntry, the latest first
	size    int64
}

// A shelf holds the columns of one segment.
type shelf struct {
	entries  map[string]*list.Element
	size     int64
	building chan struct{} // a lock, so that concurrent scans do not build the same column
}

type cacheEntry struct {
	shelf *shelf
	key   string
	size  int64
	// Until the column is built, paid counts the documents that were read for lack of it.
	built   bool
	paid    int
	column  any
	omitted index.Set // the rows that were deleted when it was built
}

// NewColumnCache returns a cache of at most budget bytes, or of the default size for 0.
func NewColumnCache(budget int64) *ColumnCache {
	if budget == 0 {
		budget = DefaultColumnBudget
	}
	return &ColumnCache{budget: budget, shelves: map[*index.Index]*shelf{}}
}

// Size returns the bytes that the columns of the segment with this index take.
func (c *ColumnCache) Size(ix *index.Index) int64 {
	c.mu.Lock()
	defer c.mu.Unlock()
	if s := c.shelves[ix]; s != nil {
		return s.size
	}
	return 0
}

// Forget drops the columns of a segment that no snapshot has any longer.
func (c *ColumnCache) Forget(ix *index.Index) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if s := c.shelves[ix]; s != nil {
		for _, element := range s.entries {
			c.remove(element)
		}
		delete(c.shelves, ix)
	}
}

func (c *ColumnCache) largestColumn() int { return int(min(c.budget/columnShare, 1<<30)) }

// get returns a column that has every row which the segment shows.
func (c *ColumnCache) get(segment *Segment, key string) (column any, ok bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	element := c.shelf(segment).entries[key]
	if element == nil {
		return nil, false
	}
	entry := element.Value.(*cacheEntry)
	if !entry.built || !without(entry.omitted, segment.Deleted).IsEmpty() {
		return nil, false
	}
	c.recent.MoveToFront(element)
	return entry.column, true
}

func (c *ColumnCache) put(segment *Segment, key string, column any, size int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if size > int(c.budget/2) {
		column, size = nil, 0
	}
	c.add(segment, &cacheEntry{key: key, size: int64(size), built: true, column: column, omitted: segment.Deleted})
}

// worthBuilding says whether a scan that would read some documents should build
// a column instead, at the cost of reading more.
func (c *ColumnCache) worthBuilding(segment *Segment, key string, documents, cost int) bool {
	if documents*fairShare >= cost {
		return true
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	element := c.shelf(segment).entries[key]
	if element == nil {
		c.add(segment, &cacheEntry{key: key, paid: documents})
		return false
	}
	entry := element.Value.(*cacheEntry)
	entry.paid += documents
	return entry.paid*paidShare >= cost
}

// lock waits until no other scan is building columns for the segment.
func (c *ColumnCache) lock(ctx context.Context, segment *Segment) (unlock func(), err error) {
	c.mu.Lock()
	building := c.shelf(segment).building
	c.mu.Unlock()
	select {
	case building <- struct{}{}:
		return func() { <-building }, nil
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}

func (c *ColumnCache) shelf(segment *Segment) *shelf {
	s := c.shelves[segment.Index]
	if s == nil {
		s = &shelf{entries: map[string]*list.Element{}, building: make(chan struct{}, 1)}
		c.shelves[segment.Index] = s
	}
	return s
}

func (c *ColumnCache) add(segment *Segment, entry *cacheEntry) {
	entry.shelf = c.shelf(segment)
	if old := entry.shelf.entries[entry.key]; old != nil {
		c.remove(old)
	}
	entry.size += int64(entryOverhead + len(entry.key))
	entry.shelf.entries[entry.key] = c.recent.PushFront(entry)
	entry.shelf.size += entry.size
	for c.size += entry.size; c.size > c.budget && c.recent.Len() > 0; {
		c.remove(c.recent.Back())
	}
}

func (c *ColumnCache) remove(element *list.Element) {
	entry := c.recent.Remove(element).(*cacheEntry)
	delete(entry.shelf.entries, entry.key)
	entry.shelf.size -= entry.size
	c.size -= entry.size
}
