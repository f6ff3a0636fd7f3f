package engine

import (
	"cmp"
	"math"
	"slices"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table"
)

// sortSource is the source of a plan.Sort.
type sortSource struct {
	t      *thread
	input  feed
	sorter *sorter
	places []int // of the columns to give
	// keep, if not 0, says that only so many rows will be read. A limit above sets it before each run.
	keep int
	top  topN
	late *lateColumns // nil if there are none
}

func (t *thread) newSort(n *plan.Sort, d demand) (source, []plan.Col) {
	var outputs layout
	outputs.addKeys(0, n.Keys)
	cols := d.of(n)
	s := &sortSource{t: t, places: outputs.addColumns(cols)}
	partitions := min(d.partitions, len(n.Keys))
	d.partitions = 0
	s.input, s.sorter = t.newFeed(n.Input, outputs, d.draining()), t.newSorter(n, len(outputs), directionsOf(n.Keys))
	// The sorter keeps one of each partition's keys, so equal ones must be alike.
	if partitions > 0 && !slices.ContainsFunc(n.Keys[:partitions], func(key plan.SortKey) bool { return key.Expr.Type != pgtypes.Text }) {
		s.sorter.partitionBy(partitions)
	}
	if x, ok := s.input.(*exchange); ok && len(n.Keys) > 0 {
		s.top.direction, x.pipeline.top = s.sorter.order[0], &s.top
		s.late = newLateColumns(x, len(n.Keys))
	}
	return s, cols
}

func (s *sortSource) open() (parts, workers int) {
	s.sorter.keep, s.top.keep = s.keep, s.keep
	s.late.plan(s.keep)
	s.t.eachChunk(s.input, s.sorter.add)
	return 1, 1
}

func (s *sortSource) read(*thread, int) partReader {
	var pending *chunk
	left, offset := cmp.Or(s.keep, math.MaxInt), 0
	return readerFunc(func() *chunk {
		if pending == nil || offset == pending.len {
			pending, offset = s.sorter.next(), 0
		}
		if pending == nil || left == 0 {
			return nil
		}
		rows := min(pending.len-offset, left)
		if s.late.isActive() {
			rows = min(rows, firstChunkRows)
		}
		c := pending.slice(offset, offset+rows, len(pending.columns))
		left, offset = left-rows, offset+rows
		s.late.fetch(c)
		return c.pick(s.places)
	})
}

func (s *sortSource) close() { s.sorter.close() }

// A topN drops, in the workers of a pipeline, the rows that cannot be among the first of a sort.
type topN struct {
	direction // of the first key
	keep      int
}

// sift returns the rows of a chunk whose first key is no worse than that of the one that would be kept last.
func (top *topN) sift(c *chunk, slot int) *chunk {
	if top.keep == 0 || c.len <= 4*top.keep {
		return c
	}
	v := normalise(c.column(slot))
	if v.Words != nil {
		words, nulls := v.Flat()
		return c.filter(best(words, nulls, top))
	}
	texts := make([]string, c.len)
	for row := range texts {
		texts[row] = v.String(v.Code(row))
	}
	return c.filter(best(texts, v.NullRows(), top))
}

func best[T cmp.Ordered](keys []T, nulls []bool, top *topN) []uint32 {
	before := func(a, b T) bool { return a != b && (a < b) != top.descending }
	// The bound is the worst of the best so far, which gather until they are sorted and cut. Starting
	// from the better end spares that work for rows that are in order, either way.
	kept, bounded := make([]T, 0, 2*top.keep), false
	var bound T
	row, stride := 0, 1
	if last := len(keys) - 1; before(keys[last], keys[0]) {
		row, stride = last, -1
	}
	for ; row >= 0 && row < len(keys); row += stride {
		if bounded && !before(keys[row], bound) || nulls != nil && nulls[row] {
			continue
		}
		if kept = append(kept, keys[row]); len(kept) == cap(kept) {
			if slices.Sort(kept); top.descending {
				slices.Reverse(kept)
			}
			kept, bound, bounded = kept[:top.keep], kept[top.keep-1], true
		}
	}
	rows := make([]uint32, 0, cap(kept))
	for row, key := range keys {
		if isNull := nulls != nil && nulls[row]; !bounded || isNull && top.nullsFirst || !isNull && !before(bound, key) {
			rows = append(rows, uint32(row))
		}
	}
	return rows
}

// maxLateRows is the most rows that are fetched one by one. Beyond it a scan reads them sooner.
const maxLateRows = 1 << 14

// lateColumns are the paths of a scan that a sort only carries along. Under a LIMIT
// nearly all their values would be made and thrown away, so the scan gives each row's
// place in their stead, and they are fetched for the rows that come out.
type lateColumns struct {
	scan    *tableScan
	slots   []int // in the scan
	outputs []int // in the sort
	columns []table.Column
	active  bool // they are being put off
}

// newLateColumns returns those of a feed whose first outputs are the keys of a sort, or nil if there are none.
func newLateColumns(x *exchange, keys int) *lateColumns {
	scan, ok := x.source.(*tableScan)
	if !ok {
		return nil
	}
	p, late := x.pipeline, &lateColumns{scan: scan}
	var read plan.ColSet
	for _, s := range p.steps {
		read.AddSet(s.expr.Free())
	}
	for output, slot := range p.slotsOf(p.outputs) {
		if col := p.outputs[output]; output >= keys && slot < len(scan.node.Columns) && scan.node.Columns[slot].IsPath() && !read.Has(col) && !slices.Contains(p.outputs[:keys], col) {
			late.slots, late.outputs, late.columns = append(late.slots, slot), append(late.outputs, output), append(late.columns, scan.node.Columns[slot])
		}
	}
	// A few paths come from columns, which are asked only for the rows that may be kept.
	if len(late.columns) <= table.MaxCodedPaths/2 && !slices.ContainsFunc(late.columns, func(c table.Column) bool { return len(c.Path) == 0 && c.Reach == nil }) {
		return nil
	}
	return late
}

func (l *lateColumns) isActive() bool { return l != nil && l.active }

// plan sets what the scan reads when it is next opened, for a sort that keeps so many rows, or 0 for all.
func (l *lateColumns) plan(keep int) {
	if l == nil {
		return
	}
	columns := l.scan.node.Columns
	if l.active = keep > 0 && keep <= maxLateRows; l.active {
		columns = slices.Clone(columns)
		for _, slot := range l.slots {
			columns[slot] = table.Column{Source: table.Nothing}
		}
		columns[l.slots[0]].Source = table.Place
	}
	l.scan.request.Columns = columns
}

// fetch replaces the places in a chunk of the sort with the values.
func (l *lateColumns) fetch(c *chunk) {
	if !l.isActive() {
		return
	}
	places, _ := c.column(l.outputs[0]).Flat()
	columns, read, err := l.scan.scan.Fetch(l.scan.t.env.Context, places, l.columns)
	check(err)
	for i, output := range l.outputs {
		c.columns[output] = columns[i]
	}
	if l.scan.measure != nil {
		l.scan.measure.Scan.Read += read
	}
}
