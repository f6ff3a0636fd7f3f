package engine

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table"
)

// maxLateRows is the most rows that are fetched one by one. Beyond it a scan reads them sooner.
const maxLateRows = 1 << 14

// lateColumns are the paths of a scan that a sort only carries along. Under a LIMIT
// nearly all their values would be made and thrown away, so the scan gives each row's
// place in their stead, and they are fetched for the rows that come out.
type lateColumns struct {
	x       *exchange
	slots   []int
	cols    []plan.Col
	columns []table.Column
	active  bool // they are being put off
}

// newLateColumns returns those of a feed whose first outputs are the keys of a sort, or nil if there are none.
func newLateColumns(f feed, keys int) *lateColumns {
	x, ok := f.(*exchange)
	if !ok {
		return nil
	}
	p, late := x.pipeline, &lateColumns{x: x}
	var read plan.ColSet
	for _, s := range p.steps {
		read.AddSet(s.expr.Free())
	}
	for _, slot := range p.outputs[keys:] {
		if slot < len(p.scan.Columns) && p.scan.Columns[slot].IsPath() && !read.Has(p.slots[slot]) && !slices.Contains(p.outputs[:keys], slot) {
			late.slots, late.cols = append(late.slots, slot), append(late.cols, p.slots[slot])
			late.columns = append(late.columns, p.scan.Columns[slot])
		}
	}
	if late.slots == nil {
		return nil
	}
	return late
}

// plan sets what the exchange scans when it is next opened, for a sort that keeps so many rows, or 0 for all.
func (l *lateColumns) plan(keep int) {
	l.x.columns = l.x.pipeline.scan.Columns
	if l.active = keep > 0 && keep <= maxLateRows; l.active {
		l.x.columns = slices.Clone(l.x.columns)
		for _, slot := range l.slots {
			l.x.columns[slot] = table.Column{Source: table.Place}
		}
	}
}

// fetch replaces the places in the frame with the values.
func (l *lateColumns) fetch() {
	if !l.active {
		return
	}
	t := l.x.t
	batch, err := l.x.scan.Fetch(t.env.Context, t.frame[l.cols[0]], l.columns)
	check(err)
	for i, c := range l.cols {
		t.frame[c] = batch.Columns[i].At(0)
	}
	if l.x.measures != nil {
		l.x.measures[0].Scan.Read++
	}
}
