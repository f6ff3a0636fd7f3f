package stored

import (
	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/table"
)

// A snapshot is a table.Snapshot, valid until its transaction is released.
type snapshot struct {
	*table.View
	templates *[]table.Template // the table's, when it was made
}

func (*snapshot) Release() {}

// snapshot returns the state's snapshot, which its readers share.
func (st *state) snapshot(t *Table) *snapshot {
	s := st.view.Load()
	if s == nil || s.templates != t.templates.Load() {
		s = t.newSnapshot(st.contents)
		st.view.Store(s)
	}
	return s
}

func (t *Table) newSnapshot(all ...contents) *snapshot {
	templates := t.templates.Load()
	view := &table.View{Templates: *templates, Columns: t.store.Columns, Summary: &t.summary, Damaged: t.damaged}
	queries := queriesOf(*templates)
	for _, c := range all {
		for _, p := range c.sealed {
			shown := p.shown()
			shown.Deleted = p.deleted
			for _, query := range queries {
				shown.Templates = append(shown.Templates, p.template(query))
			}
			view.Segments = append(view.Segments, shown)
		}
		if len(c.open) > 0 {
			view.Segments = append(view.Segments, c.shownOpen())
		}
	}
	return &snapshot{view, templates}
}

// shown returns the segment as a scan sees it, with no marks and no templates.
func (s *segment) shown() table.Segment {
	var file string
	if !s.table.def.Temporary {
		file = s.path()
	}
	return table.Segment{File: file, Store: s, Rows: s.rows(), Bytes: s.documentBytes(), Index: s.index, Nulls: s.nulls}
}

func (c contents) shownOpen() table.Segment {
	shown := table.Segment{Store: openRows(c.open), Rows: len(c.open), Deleted: c.openDeleted}
	var nulls []int
	for i, r := range c.open {
		size := len(r.cell(0))
		if shown.Bytes += int64(size); size == 0 {
			nulls = append(nulls, i)
		}
	}
	shown.Nulls = index.SetOf(nulls...)
	return shown
}

// damaged has a segment built again, whose index a scan could not read.
func (t *Table) damaged(shown *table.Segment, err error) {
	if s, sealed := shown.Store.(*segment); sealed && !s.badIndex.Swap(true) {
		t.store.Logger.Warn("an index is damaged, and is built again", "table", t.def.Name, "file", s.path(), "error", err)
		t.store.markUntidy(t)
	}
}
