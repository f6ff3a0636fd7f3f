package engine

import (
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
)

// aggregate runs a plan.Aggregate. Its feed computes keys and arguments, in
// parallel where it can; they are then accumulated in the order of the input.
// It gives one grouping set after another, each in the order of first appearance.
type aggregate struct {
	t       *thread
	node    *plan.Aggregate
	input   feed
	sets    []*grouping
	current int
}

func (t *thread) newAggregate(n *plan.Aggregate, d demand) operator {
	var outputs layout
	keys := outputs.add(0, n.Keys...)
	calls := make([]callLayout, len(n.Calls))
	for i, call := range n.Calls {
		calls[i] = outputs.addCall(call)
	}
	a := &aggregate{t: t, node: n, input: t.newDrain(n.Input, outputs, d)}
	sets := n.Sets
	if sets == nil {
		sets = [][]int{keys}
	}
	for _, set := range sets {
		a.sets = append(a.sets, t.newGrouping(n, set, calls, len(outputs)))
	}
	return a
}

func (a *aggregate) open() {
	a.current = 0
	for _, g := range a.sets {
		g.start()
	}
	a.input.open()
	for c := a.input.next(); c != nil; c = a.input.next() {
		for _, g := range a.sets {
			g.add(c)
		}
	}
	a.input.close()
}

func (a *aggregate) next() bool {
	for ; a.current < len(a.sets); a.current++ {
		if a.node.Sets != nil {
			a.t.setNull(a.node.Cols)
			a.t.frame[a.node.SetCol] = pgtypes.NewInt(int64(a.current))
		}
		g := a.sets[a.current]
		if row, ok := g.next(); ok {
			a.t.scatter(g.cols, row)
			return true
		}
	}
	return false
}

func (a *aggregate) close() {
	for _, g := range a.sets {
		g.close()
	}
}

// A grouping computes one grouping set.
//
// Once it is full it admits no new group, and sorts the rows of those by key.
// They are aggregated afterwards, a memory's worth of groups at a time, and
// the results sorted back into the order of first appearance.
type grouping struct {
	t      *thread
	node   plan.Node
	cols   []plan.Col // of the keys, then of the calls
	groups coder
	calls  []*aggregation
	memory account
	full   bool
	given  int
	result []value // a number, then cols

	width    int     // of the input
	byKey    *sorter // the keys, a number, the row of the input; nil until needed
	byNumber *sorter // results
	number   int64
	row      []value
}

func (t *thread) newGrouping(n *plan.Aggregate, keys []int, calls []callLayout, width int) *grouping {
	g := &grouping{t: t, node: n, groups: newCoder(keys), memory: account{run: t.run}, width: width}
	g.groups.maxCombinations /= max(len(n.Sets), 1) // a cube may have thousands
	for _, k := range keys {
		g.cols = append(g.cols, n.Cols[k])
	}
	for _, call := range calls {
		g.cols, g.calls = append(g.cols, call.Col), append(g.calls, newAggregation(g, call))
	}
	g.result = make([]value, 1+len(g.cols))
	return g
}

func (g *grouping) hasKeys() bool { return g.groups.width > 0 }

// len counts the groups in memory. Without keys there is one, even for no rows.
func (g *grouping) len() int {
	if !g.hasKeys() {
		return 1
	}
	return g.groups.len
}

// start empties the groups in memory.
func (g *grouping) start() {
	g.full, g.given = false, 0
	g.groups.reset()
	for _, call := range g.calls {
		call.reset()
	}
	g.memory.release()
}

func (g *grouping) size() int64 {
	size := g.groups.size()
	for _, call := range g.calls {
		size += call.size()
	}
	return size
}

func (g *grouping) add(c *chunk) {
	var ids []int32
	if g.hasKeys() {
		ids = g.groups.encode(c, nil, !g.full)
	}
	if g.full {
		for i, id := range ids {
			if id == absent {
				g.setAside(c, i)
			}
		}
	}
	g.accumulate(c, ids)
}

// accumulate adds each row to the group in ids, or with nil to the only one.
func (g *grouping) accumulate(c *chunk, ids []int32) {
	for _, call := range g.calls {
		call.add(c, ids)
	}
	if size := g.size(); !g.full {
		g.full = !g.memory.fits(size)
	} else if !g.hasKeys() {
		g.memory.require(size, "an aggregate")
	}
}

func (g *grouping) setAside(c *chunk, i int) {
	keys := g.groups.width
	if g.byKey == nil {
		g.row = make([]value, keys+1+g.width)
		g.byKey = g.t.newSorter(g.node, len(g.row), make([]direction, keys))
		g.byNumber = g.t.newSorter(g.node, len(g.result), make([]direction, 1))
	}
	g.t.tick()
	g.number++
	c.pick(g.row, g.groups.columns, i)
	g.row[keys] = pgtypes.NewInt(g.number)
	c.row(g.row[keys+1:], i)
	g.byKey.add(g.row)
}

// next returns the values of cols for the next group.
func (g *grouping) next() ([]value, bool) {
	if g.given < g.len() {
		g.finish()
		return g.result[1:], true
	}
	if g.byKey == nil {
		return nil, false
	}
	if g.number > 0 {
		g.aggregateRest()
	}
	row, ok := g.byNumber.next()
	if !ok {
		return nil, false
	}
	return row[1:], true
}

// finish computes the result of the next group in memory.
func (g *grouping) finish() {
	g.t.tick()
	if g.hasKeys() {
		copy(g.result[1:], g.groups.at(g.given))
	}
	for i, call := range g.calls {
		g.result[1+g.groups.width+i] = call.result(g.given)
	}
	g.given++
}

// aggregateRest turns the rows that were set aside into results.
func (g *grouping) aggregateRest() {
	keys := g.groups.width
	var numbers []value // of the first row of each group in memory
	flush := func() {
		for _, g.result[0] = range numbers {
			g.finish()
			g.byNumber.add(g.result)
		}
		numbers = numbers[:0]
		g.start()
	}
	g.start()
	one, ids := &chunk{len: 1, columns: make([]pgtypes.Vector, g.width)}, []int32{0}
	for row, ok := g.byKey.next(); ok; row, ok = g.byKey.next() {
		if len(numbers) == 0 || !equalRows(row[:keys], g.groups.at(len(numbers)-1)) {
			if g.full {
				flush()
			}
			g.groups.add(row[:keys])
			numbers = append(numbers, row[keys])
		}
		for k := range one.columns {
			one.columns[k].Values = row[keys+1+k:]
		}
		ids[0] = int32(len(numbers) - 1)
		g.accumulate(one, ids)
	}
	flush()
	g.byKey.close()
	g.number = 0
}

func (g *grouping) close() {
	if g.start(); g.byKey != nil {
		g.byKey.close()
		g.byNumber.close()
	}
	g.number = 0
}
