package table

import (
	"container/list"
	"context"
	"sync"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/memory"
	"github.com/jpathpg/jpathpg/internal/table/column"
)

// DefaultColumnBudget is the memory for columns, unless it is set.
const DefaultColumnBudget = 256 << 20

const (
	// fewDocuments is how many documents of a segment are simply read, unless their columns are in memory.
	fewDocuments = 16
	// A scan builds a column that costs at most fairShare times what it would
	// read itself. Smaller scans do once, together, they have read 1/paidShare of its cost.
	fairShare, paidShare = 16, 2
	// entryOverhead is about what the cache spends on knowing an entry.
	entryOverhead = 200
)

// A ColumnCache keeps the columns of all tables in memory within a budget, by dropping
// those that were used longest ago, and knows where they are on disk. It is safe for concurrent use.
type ColumnCache struct {
	// Disk, unless it is nil, keeps the columns over restarts. Memory, likewise, is charged for the cache and for building.
	Disk   *column.Disk
	Memory *memory.Budget
	budget int64

	mu       sync.Mutex
	segments map[*index.Index]*segmentColumns
	recent   list.List // of *cacheEntry, the latest first
	size     int64
	charged  int64
}

// segmentColumns is what the cache has of one segment.
type segmentColumns struct {
	folder   *column.Folder
	entries  map[cacheKey]*list.Element
	building chan struct{} // a lock, so that concurrent scans do not build the same column
}

type cacheKey struct {
	kind entryKind
	name string
}

type entryKind uint8

const (
	partEntry    entryKind = iota // a column, by its path
	wholeEntry                    // one that has the text of arrays and objects
	sortedEntry                   // an index.Column, by its path
	shapeEntry                    // the segment's paths
	paymentEntry                  // the documents that have been read for lack of a column
)

type cacheEntry struct {
	segment *segmentColumns
	key     cacheKey
	size    int64
	value   any
	omitted index.Set // the rows that were deleted when it was built
}

// NewColumnCache returns a cache of at most budget bytes, or of the default size for 0.
func NewColumnCache(budget int64) *ColumnCache {
	if budget == 0 {
		budget = DefaultColumnBudget
	}
	return &ColumnCache{budget: budget, segments: map[*index.Index]*segmentColumns{}}
}

// Size returns the bytes of memory that the columns of the segment with this index take.
func (c *ColumnCache) Size(ix *index.Index) (size int64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if s := c.segments[ix]; s != nil {
		for _, element := range s.entries {
			size += element.Value.(*cacheEntry).size
		}
	}
	return size
}

// Forget drops the columns of a segment that no snapshot has any longer.
func (c *ColumnCache) Forget(ix *index.Index) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if s := c.segments[ix]; s != nil {
		for _, element := range s.entries {
			c.remove(element)
		}
		delete(c.segments, ix)
		c.charge()
	}
}

// get returns a value that has every row which the segment shows.
func (c *ColumnCache) get(segment *Segment, key cacheKey) (value any, ok bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	element := c.of(segment).entries[key]
	if element == nil {
		return nil, false
	}
	entry := element.Value.(*cacheEntry)
	if !without(entry.omitted, segment.Deleted).IsEmpty() {
		return nil, false
	}
	c.recent.MoveToFront(element)
	return entry.value, true
}

func (c *ColumnCache) put(segment *Segment, key cacheKey, value any, size int64, omitted index.Set) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if size > c.budget/2 {
		return
	}
	entry := &cacheEntry{c.of(segment), key, size + int64(entryOverhead+len(key.name)), value, omitted}
	if old := entry.segment.entries[key]; old != nil {
		c.remove(old)
	}
	entry.segment.entries[key] = c.recent.PushFront(entry)
	for c.size += entry.size; c.size > c.budget && c.recent.Len() > 0; {
		c.remove(c.recent.Back())
	}
	c.charge()
}

// charge tells the budget of the cache's size, up to a quarter of its limit. A larger cache has been asked for by name, and comes on top.
func (c *ColumnCache) charge() {
	due := min(c.size, c.Memory.Limit()/4) &^ (memory.Small - 1)
	c.Memory.Charge(due - c.charged)
	c.charged = due
}

// worthBuilding says whether a scan that would read some documents should build
// the columns of that name instead, at the cost of reading more.
func (c *ColumnCache) worthBuilding(segment *Segment, name string, documents, cost int) bool {
	if documents*fairShare >= cost {
		return true
	}
	key := cacheKey{paymentEntry, name}
	paid, _ := c.get(segment, key)
	before, _ := paid.(int)
	c.put(segment, key, before+documents, 0, index.Set{})
	return (before+documents)*paidShare >= cost
}

// lock waits until no other scan is building columns for the segment.
func (c *ColumnCache) lock(ctx context.Context, segment *Segment) (unlock func(), err error) {
	c.mu.Lock()
	building := c.of(segment).building
	c.mu.Unlock()
	select {
	case building <- struct{}{}:
		return func() { <-building }, nil
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}

func (c *ColumnCache) folder(segment *Segment) *column.Folder {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.of(segment).folder
}

func (c *ColumnCache) of(segment *Segment) *segmentColumns {
	s := c.segments[segment.Index]
	if s == nil {
		s = &segmentColumns{folder: c.Disk.Folder(segment.File, segment.Bytes), entries: map[cacheKey]*list.Element{}, building: make(chan struct{}, 1)}
		c.segments[segment.Index] = s
	}
	return s
}

func (c *ColumnCache) remove(element *list.Element) {
	entry := c.recent.Remove(element).(*cacheEntry)
	delete(entry.segment.entries, entry.key)
	c.size -= entry.size
}
