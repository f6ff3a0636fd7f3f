package index

import (
	"sort"
	"sync/atomic"
)

// The fields of the record with which a template begins.
const (
	templateIndex    = 0 // two fields: the index's fingerprint
	templateCoverage = 2 // two fields
	templateCount    = 4
	templateCovers   = 5 // the offset of the covers' records, in order of node
	templateFields   = 6
)

// The fields of a cover's record.
const (
	coverNode    = 0
	coverParents = 1
	coverValues  = 2 // a column's record
	coverLabels  = coverValues + columnFields
	coverFields  = coverLabels + columnFields
)

// A Template is a template index: an addition to one Index that holds, for the
// nodes that a query covers, each occurrence with its exact value, its position or
// key, and its parent. Tests there are exact, and so is asking for several things
// of the same array element.
type Template struct {
	file
	ix *Index
	// coverage is a hash of the documents that were added. Templates with the same
	// one number their rows alike, and so can serve one query together.
	coverage uint64
	records  record
	covers   []atomic.Pointer[cover] // opened on first use
}

// A cover is the occurrences of one node, in the order of the documents' text.
type cover struct {
	values  *Column
	labels  *Column // of an others or element node
	parents packed  // the parent's row, if a document can have several
}

func (c *cover) parent(row int) int { return int(c.parents.at(row)) }

// OpenTemplate returns the template that a TemplateBuilder of this index, or of
// one with the same bytes, encoded. It keeps data.
func (ix *Index) OpenTemplate(data []byte) (_ *Template, err error) {
	defer catch(&err)
	t := &Template{ix: ix}
	t.open(data, templateMagic)
	head := t.record(0, templateFields)
	check(le.Uint64(head[4*templateIndex:]) == ix.fingerprint(), "the template is of another index")
	t.coverage = le.Uint64(head[4*templateCoverage:])
	t.records = t.record(head.at(templateCovers), int(head.at(templateCount))*coverFields)
	t.covers = make([]atomic.Pointer[cover], head.at(templateCount))
	return t, nil
}

// cover returns the cover of a node, or nil.
func (t *Template) cover(id uint32) *cover {
	i, ok := sort.Find(len(t.covers), func(i int) int { return int(id) - int(t.records.at(i*coverFields+coverNode)) })
	if !ok {
		return nil
	}
	if c := t.covers[i].Load(); c != nil {
		return c
	}
	r, n := t.records[4*i*coverFields:], t.ix.node(id)
	check(!n.isShared(), "a template covers a shared node")
	c := &cover{values: t.column(r[4*coverValues:], t.ix.documents)}
	if n.role() == others || n.role() == element {
		c.labels = t.column(r[4*coverLabels:], t.ix.documents)
		check(c.labels.rows == c.values.rows, "a template's columns differ in length")
	}
	if n.hasRepeatedParent() {
		c.parents = unpack(t.blob(r.at(coverParents)), c.values.rows, 1<<32)
	}
	t.covers[i].Store(c)
	return c
}

func (n node) hasRepeatedParent() bool { return n.id != 0 && n.ix.node(n.parent()).isRepeated() }

// cover returns the cover of a place's node in the templates of this pass, or nil.
func (e *evaluator) cover(at place) *cover {
	for i, t := range e.templates {
		if t == nil || t.ix != e.ix || e.result.Templates != 0 && t.coverage != e.coverage {
			continue
		}
		if c := t.cover(at.node()); c != nil {
			e.result.Templates, e.coverage = e.result.Templates|1<<i, t.coverage
			return c
		}
	}
	return nil
}
