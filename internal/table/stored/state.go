package stored

import (
	"cmp"
	"slices"
	"sync/atomic"

	"github.com/RoaringBitmap/roaring/v2/roaring64"

	"github.com/jpathpg/jpathpg/index"
)

// A part is a sealed segment with its marks.
type part struct {
	*segment
	deleted index.Set
}

func (p part) live() index.Set { return index.FullSet(p.rows()).AndNot(p.deleted) }

// liveSize estimates the size of the rows that are not deleted.
func (p part) liveSize() int { return p.size - p.size*p.deleted.Count()/p.rows() }

// contents are the rows of a table. It is a value whose parts are immutable,
// but for the room after open, into which the one successor that is kept appends.
type contents struct {
	sealed      []part // by their first identities
	open        []row
	openDeleted index.Set
	openSize    int
}

// A state is a table in one version.
type state struct {
	contents
	writes  uint64 // counts the commits that changed its rows
	records int    // in its log
	view    atomic.Pointer[snapshot]
}

// with returns c with more segments and rows.
func (c contents) with(sealed []part, rows []row) contents {
	if len(sealed) > 0 {
		c.sealed = slices.Concat(c.sealed, sealed)
		slices.SortFunc(c.sealed, func(a, b part) int { return cmp.Compare(a.id(0), b.id(0)) })
	}
	c.open, c.openSize = append(c.open, rows...), c.openSize+sizeOf(rows)
	return c
}

// mark returns c with rows deleted, and the identities of those among them that were live.
func (c contents) mark(ids *roaring64.Bitmap) (contents, *roaring64.Bitmap) {
	marked := roaring64.New()
	if ids.IsEmpty() {
		return c, marked
	}
	least, greatest := ids.Minimum(), ids.Maximum()
	c.sealed = slices.Clone(c.sealed)
	for i, p := range c.sealed {
		last := p.id(p.rows() - 1)
		if last < least || p.id(0) > greatest {
			continue
		}
		var rows []int
		next := ids.Iterator()
		for next.AdvanceIfNeeded(p.id(0)); next.HasNext() && next.PeekNext() <= last; {
			id := next.Next()
			if row := p.rowOf(id); row >= 0 && !p.deleted.Contains(row) {
				rows = append(rows, row)
				marked.Add(id)
			}
		}
		c.sealed[i].deleted = p.deleted.Or(index.SetOf(rows...))
	}
	var rows []int
	for row, r := range c.open {
		if least <= r.id && r.id <= greatest && ids.Contains(r.id) && !c.openDeleted.Contains(row) {
			rows = append(rows, row)
			marked.Add(r.id)
		}
	}
	c.openDeleted = c.openDeleted.Or(index.SetOf(rows...))
	return c, marked
}

// lacks reports whether any of the rows that are live in earlier is not live in c.
func (c contents) lacks(ids *roaring64.Bitmap, earlier contents) bool {
	if id := ids.Minimum(); id == ids.Maximum() { // as FOR UPDATE asks, row after row
		return !c.has(id) && earlier.has(id)
	}
	_, now := c.mark(ids)
	_, then := earlier.mark(roaring64.AndNot(ids, now))
	return !then.IsEmpty()
}

// has reports whether a row is live.
func (c contents) has(id uint64) bool {
	for _, p := range c.sealed {
		if row := p.rowOf(id); row >= 0 && !p.deleted.Contains(row) {
			return true
		}
	}
	row := slices.IndexFunc(c.open, func(r row) bool { return r.id == id })
	return row >= 0 && !c.openDeleted.Contains(row)
}

// withoutDead returns c without the segments that have no live row.
func (c contents) withoutDead() contents {
	dead := func(p part) bool { return p.deleted.Count() == p.rows() }
	if slices.ContainsFunc(c.sealed, dead) {
		c.sealed = slices.DeleteFunc(slices.Clone(c.sealed), dead)
	}
	return c
}

// withoutOpen returns c without the first n rows of its open segment.
func (c contents) withoutOpen(n int) contents {
	var deleted []int
	for row := c.openDeleted.Next(n); row >= 0; row = c.openDeleted.Next(row + 1) {
		deleted = append(deleted, row-n)
	}
	rest := slices.Clone(c.open[n:])
	return contents{c.sealed, rest, index.SetOf(deleted...), sizeOf(rest)}
}

// liveOpen returns the rows of the open segment that are not deleted. The caller must not change them.
func (c contents) liveOpen() []row {
	if c.openDeleted.IsEmpty() {
		return slices.Clip(c.open)
	}
	var rows []row
	for i, r := range c.open {
		if !c.openDeleted.Contains(i) {
			rows = append(rows, r)
		}
	}
	return rows
}

// liveIDs returns the identities of the rows that are not deleted.
func (c contents) liveIDs() *roaring64.Bitmap {
	ids := roaring64.New()
	for _, p := range c.sealed {
		addIDs(ids, p.id, p.live())
	}
	addIDs(ids, openRows(c.open).id, index.FullSet(len(c.open)).AndNot(c.openDeleted))
	return ids
}

func addIDs(ids *roaring64.Bitmap, idOf func(row int) uint64, rows index.Set) {
	for row := range rows.All() {
		ids.Add(idOf(row))
	}
}

// record returns the record that adds c's live rows to a table.
func (c contents) record() *record {
	r := newRecord()
	r.rows = c.liveOpen()
	for _, p := range c.sealed {
		r.segments = append(r.segments, p.segmentName)
		addIDs(r.deleted, p.id, p.deleted)
	}
	return r
}
