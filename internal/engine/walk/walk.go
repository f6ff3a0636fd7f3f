// Package walk answers downward JPath and jsonpath queries from columns, without making or parsing any text.
//
// A query is compiled against the tree of a projection's columns, so what cannot match is cut before any row is
// read. Its results are places in those columns. Whatever it cannot be sure of, it leaves to the function itself:
// a whole query, a tree of columns, or one row. So it raises no error of its own.
package walk

import (
	"context"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/table/column"
	"github.com/jpathpg/jpathpg/internal/vector"
)

const (
	// maxVisitors bounds a compiled query, and maxVisits the work on one row, between which a cancel is seen.
	maxVisitors = 1 << 12
	maxVisits   = 1 << 18
)

// A Query compiles itself against the columns of its argument.
type Query func(w *Walker, root *column.Node) visitor

// A visitor takes a query on from the value in one slot of a column. Nil stands for one that can find nothing.
type visitor func(slot uint32)

// A Walker runs a query on one tree of columns, for one goroutine.
type Walker struct {
	Root *column.Node
	ctx  context.Context

	start    visitor
	visitors int
	visits   int
	declined bool

	// Each result has a place in each of found: in one list for values, or else for the variables of names.
	names []string
	found []*places
	rows  int
}

// New returns nil if the query needs the text of these values.
func New(ctx context.Context, q Query, root *column.Node) *Walker {
	w := &Walker{Root: root, ctx: ctx}
	if w.start = q(w, root); w.declined {
		return nil
	}
	return w
}

// Add collects the results for a slot of the root, and counts them. If it is not ok, it has added none.
func (w *Walker) Add(slot uint32) (rows int, ok bool) {
	if w.start == nil || w.Root.Kind(slot) == jsontree.None {
		return 0, true
	}
	before := w.rows
	w.visits, w.declined = 0, false
	if w.start(slot); w.declined {
		w.rows = before
		for _, p := range w.found {
			p.from, p.slots = p.from[:before], p.slots[:before]
		}
	}
	return w.rows - before, !w.declined
}

// Take returns the results so far, and forgets them.
func (w *Walker) Take() vector.Vector {
	taken := make([]*places, len(w.found))
	for i, p := range w.found {
		taken[i] = new(*p)
		p.from, p.slots = make([]uint16, 0, w.rows), make([]uint32, 0, w.rows)
	}
	all := vector.Range(0, w.rows)
	switch w.rows = 0; {
	case w.names != nil:
		return vector.Nest(tuples{w.names, taken}, all)
	case len(taken[0].nodes) == 1:
		return vector.Nest(taken[0].nodes[0], taken[0].slots)
	}
	return vector.Nest(taken[0], all)
}

// yield returns the visitor that makes a result of each value.
func (w *Walker) yield(node *column.Node) visitor {
	p := w.found[0]
	from := p.number(node)
	return func(slot uint32) {
		p.from, p.slots = append(p.from, from), append(p.slots, slot)
		w.rows++
	}
}

func (w *Walker) decline(uint32) { w.declined = true }

// grow counts a step of compiling, and reports whether there is room for it.
func (w *Walker) grow() bool {
	w.visitors++
	w.declined = w.declined || w.visitors > maxVisitors
	return !w.declined
}

// all runs visitors in turn.
func all(visitors ...visitor) visitor {
	var some []visitor
	for _, v := range visitors {
		if v != nil {
			some = append(some, v)
		}
	}
	switch len(some) {
	case 0:
		return nil
	case 1:
		return some[0]
	}
	return func(slot uint32) {
		for _, v := range some {
			v(slot)
		}
	}
}

// only runs a visitor on the values whose kind passes a test.
func only(node *column.Node, test func(jsontree.Kind) bool, next visitor) visitor {
	var passes [8]bool
	some := false
	for kind := jsontree.Null; kind <= jsontree.Object; kind++ {
		passes[kind] = test(kind)
		some = some || passes[kind] && node.Column().Has(kind)
	}
	if next == nil || !some {
		return nil
	}
	return func(slot uint32) {
		if passes[node.Kind(slot)&7] {
			next(slot)
		}
	}
}

func is(kind jsontree.Kind) func(jsontree.Kind) bool {
	return func(k jsontree.Kind) bool { return k == kind }
}

func isNot(kind jsontree.Kind) func(jsontree.Kind) bool {
	return func(k jsontree.Kind) bool { return k != kind }
}

// members goes on at each member of an object, in jsonb's order.
func (w *Walker) members(node *column.Node, at func(key string, member *column.Node) visitor) visitor {
	if node.Opaque(jsontree.Object) {
		return only(node, is(jsontree.Object), w.decline)
	}
	var visitors []visitor
	for key, member := range node.Members {
		visitors = append(visitors, only(member, isNot(jsontree.None), at(key, member)))
	}
	if len(visitors) < 2 {
		return all(visitors...)
	}
	return only(node, is(jsontree.Object), all(visitors...))
}

// elements goes on at each element of an array, having set position.
func (w *Walker) elements(node *column.Node, at func(elements *column.Node, position *uint32) visitor) visitor {
	if node.Opaque(jsontree.Array) {
		return only(node, is(jsontree.Array), w.decline)
	}
	elements, starts := node.Elements()
	if elements == nil {
		return nil
	}
	var position uint32
	next := at(elements.(*column.Node), &position)
	if next == nil {
		return nil
	}
	return func(slot uint32) {
		from, to := starts[slot], starts[slot+1]
		if w.visits += int(to - from); w.visits > maxVisits {
			w.declined = true
		}
		for element := from; element < to && !w.declined; element++ {
			position = element - from
			next(element)
		}
	}
}

// where runs a visitor on the values of which a test holds. It asks once for each distinct projection.
func (w *Walker) where(node *column.Node, test func(json []byte) bool, next visitor) visitor {
	if next == nil {
		return nil
	}
	const maxVerdicts = 1 << 14
	verdicts := map[string]bool{}
	var codes, json []byte
	return func(slot uint32) {
		codes = node.AppendCodes(codes[:0], slot)
		holds, known := verdicts[string(codes)]
		if !known {
			json = node.AppendJSON(json[:0], slot)
			if holds = test(json); len(verdicts) < maxVerdicts && len(codes) <= 64 && !w.declined {
				verdicts[string(codes)] = holds
			}
		}
		if holds {
			next(slot)
		}
	}
}
