package table

import (
	"sync/atomic"
)

// A scan is a View's Scan. It has a part for each segment that may hold a row that it wants.
type scan struct {
	view     *View
	filter   compiledFilter
	columns  []Column
	paths    []path // by column; unused for a column that is no path
	useIndex bool
	whole    bool
	// codedPaths counts the paths that may come from columns, and projects says that some are only partly needed.
	codedPaths int
	projects   bool
	parts      []part

	candidates, read, matched, columnsRead atomic.Int64
	// futile counts the segments in a row of which the index could say next to nothing.
	futile atomic.Int32
}

type part struct {
	number    int // of the segment
	segment   *Segment
	selection *selection // nil if the index has not been asked
}

func newScan(view *View, req Request) *scan {
	s := &scan{view: view, filter: compileFilter(req.Filter, req.UseIndex), columns: req.Columns, useIndex: req.UseIndex, whole: req.Whole}
	s.paths = make([]path, len(req.Columns))
	for i, column := range req.Columns {
		if column.IsPath() {
			s.paths[i] = newPath(column)
			s.projects = s.projects || column.Reach != nil
		}
		if s.paths[i].coded {
			s.codedPaths++
		}
	}
	if s.codedPaths > MaxCodedPaths {
		for i := range s.paths {
			s.paths[i].coded = false
		}
		s.codedPaths = 0
	}
	return s
}

// IsPath reports whether the column comes from the document.
func (c Column) IsPath() bool { return c.Source == PathJSONB || c.Source == PathText }

func (s *scan) Parts() int { return len(s.parts) }

func (s *scan) Effort() (bytes int64) {
	for _, p := range s.parts {
		rows := p.segment.Rows
		if p.selection != nil && len(s.columns) > 0 {
			rows = p.selection.count
		} else if p.selection != nil {
			rows = p.selection.unsure
		}
		bytes += p.segment.Bytes * int64(rows) / int64(max(p.segment.Rows, 1))
	}
	return bytes
}

func (s *scan) Open(i int) Reader { return &reader{scan: s, part: s.parts[i]} }

func (s *scan) Stats() Stats {
	return Stats{Documents: s.view.Documents(), Candidates: s.candidates.Load(), Read: s.read.Load(), Matched: s.matched.Load(), Columns: s.columnsRead.Load()}
}
