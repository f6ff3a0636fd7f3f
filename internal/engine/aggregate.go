package engine

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/vector"
)

// aggregate is the feed of a plan.Aggregate's own columns. Each group takes its rows in the order of the
// input, so even a sum of floats does not depend on the number of cores. It gives one grouping set after
// another, each in the order of first appearance.
type aggregate struct {
	t       *thread
	node    *plan.Aggregate
	input   feed
	sets    []*grouping
	current int
}

func (t *thread) newAggregate(n *plan.Aggregate, d demand) *aggregate {
	var outputs layout
	keys := outputs.add(0, n.Keys...)
	calls := make([]callLayout, len(n.Calls))
	for i, call := range n.Calls {
		calls[i] = outputs.addCall(call)
	}
	a := &aggregate{t: t, node: n, input: t.newFeed(n.Input, outputs, d.draining())}
	sets := n.Sets
	if sets == nil {
		sets = [][]int{keys}
	}
	for _, set := range sets {
		g := &grouping{t: t, node: n, groups: newKeyTable(set), memory: account{run: t.run}, width: len(outputs)}
		for _, call := range calls {
			g.calls = append(g.calls, newAggregation(g, call))
		}
		a.sets = append(a.sets, g)
	}
	return a
}

func (a *aggregate) open() {
	a.current = 0
	a.t.eachChunk(a.input, func(c *chunk) {
		for _, g := range a.sets {
			g.add(c)
		}
	})
}

func (a *aggregate) next() *chunk {
	for ; a.current < len(a.sets); a.current++ {
		g := a.sets[a.current]
		c := g.next()
		if c == nil {
			continue
		} else if a.node.Sets == nil {
			return c
		}
		keys := slices.Repeat([]vector.Vector{repeated(pgtypes.Null, c.len)}, len(a.node.Keys))
		for i, key := range g.groups.slots {
			keys[key] = c.columns[i]
		}
		return chunkOf(append(append(keys, c.columns[len(g.groups.slots):]...), repeated(pgtypes.NewInt(int64(a.current)), c.len))...)
	}
	return nil
}

func repeated(v value, rows int) vector.Vector {
	return vector.Repeat(&vector.Array{Values: []value{v}}, rows)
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
	groups keyTable
	calls  []*aggregation
	memory account
	full   bool
	given  int

	width    int     // of the input
	byKey    *sorter // the keys, a number, the row of the input; nil until needed
	byNumber *sorter // a number, then the result
	number   int64
}

func (g *grouping) hasKeys() bool { return len(g.groups.slots) > 0 }

func (g *grouping) collects() bool {
	return slices.ContainsFunc(g.calls, func(a *aggregation) bool { return a.collecting })
}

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
	if !g.hasKeys() {
		g.accumulate(c, nil)
	} else if rest, _ := g.admit(c); rest != nil {
		g.setAside(rest)
	}
}

// admit accumulates the rows whose group is in memory or can be. It returns the others, or nil, and the rows that made new groups.
func (g *grouping) admit(c *chunk) (rest *chunk, fresh []uint32) {
	ids, fresh := g.groups.encode(g.t, c, !g.full)
	if g.full {
		if present := presentRows(ids); present != nil {
			rest, c, ids = c.take(absentRows(ids)), c.take(present), vector.Gather(ids, present)
		}
	}
	if c.len > 0 {
		g.accumulate(c.pick(sequence(g.width)), ids)
	}
	return rest, fresh
}

// accumulate adds each row to the group in ids, or with nil to the only one.
func (g *grouping) accumulate(c *chunk, ids []int32) {
	// Calls that can sort use the thread, and so take their turn.
	var independent []*aggregation
	for _, call := range g.calls {
		if call.deferred.sorter == nil && c.len >= 4*minSharedRows {
			independent = append(independent, call)
		} else {
			call.add(c, ids)
		}
	}
	if independent != nil {
		g.t.parallel(len(independent), func(i int) { independent[i].add(c, ids) })
	}
	if size := g.size(); !g.full {
		g.full = !g.memory.fits(size)
	} else if !g.hasKeys() && g.collects() {
		g.memory.require(size, "an aggregate")
	}
}

func (g *grouping) setAside(c *chunk) {
	keys := len(g.groups.slots)
	if g.byKey == nil {
		g.byKey = g.t.newSorter(g.node, keys+1+g.width, make([]direction, keys))
		g.byNumber = g.t.newSorter(g.node, 1+keys+len(g.calls), make([]direction, 1))
	}
	numbered := append(c.pick(g.groups.slots).columns, vector.Ints(numbersFrom(g.number, c.len)))
	g.byKey.add(chunkOf(append(numbered, c.pick(sequence(g.width)).columns...)...))
	g.number += int64(c.len)
}

// next returns the keys and the results of the next groups, or nil.
func (g *grouping) next() *chunk {
	if g.given < g.len() {
		return g.finish()
	}
	if g.byKey == nil {
		return nil
	}
	if g.number > 0 {
		g.aggregateRest()
	}
	c := g.byNumber.next()
	if c == nil {
		return nil
	}
	return chunkOf(c.columns[1:]...)
}

// finish computes the results of the next groups in memory.
func (g *grouping) finish() *chunk {
	rows := vector.MaxRows
	if g.collects() {
		rows = 1 // a result may be of any size
	}
	from, to := g.given, min(g.given+rows, g.len())
	out := &chunk{len: to - from, columns: make([]vector.Vector, 0, len(g.groups.slots)+len(g.calls))}
	for _, v := range g.groups.keys().columns {
		out.columns = append(out.columns, v.Slice(from, to))
	}
	for _, call := range g.calls {
		out.columns = append(out.columns, call.results(from, to))
	}
	g.given = to
	return out
}

// aggregateRest turns the rows that were set aside into results.
func (g *grouping) aggregateRest() {
	keys := len(g.groups.slots)
	var numbers vector.Builder // of the first row of each group in memory
	flush := func() {
		for all := numbers.Vector(); g.given < g.len(); {
			from := g.given
			c := g.finish()
			g.byNumber.add(chunkOf(append([]vector.Vector{all.Slice(from, g.given)}, c.columns...)...))
		}
		numbers = vector.Builder{}
		g.start()
	}
	g.start()
	for sorted := g.byKey.next(); sorted != nil; sorted = g.byKey.next() {
		// The number goes last, after the input's columns. Once memory is full, only rows of the last group are admitted.
		c := chunkOf(append(slices.Clone(sorted.columns[keys+1:]), sorted.columns[keys])...)
		for c != nil {
			rest, fresh := g.admit(c)
			if fresh != nil {
				numbers.AppendFlat(c.column(g.width).Take(fresh))
			}
			if c = rest; c != nil {
				flush()
			}
		}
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
