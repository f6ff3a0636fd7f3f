package engine

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/vector"
)

// accumulatorSize is the bytes that an accumulator is assumed to take, besides the values that it collects.
const accumulatorSize = 64

// A callLayout says where a call's inputs are among the outputs of a feed.
type callLayout struct {
	plan.AggregateCall
	filter      int // as output.when
	args, order []int
}

func (l *layout) addCall(call plan.AggregateCall) callLayout {
	filter := l.addFilter(call.Filter)
	return callLayout{call, filter, l.add(filter, call.Call.Args...), l.addKeys(filter, call.Order)}
}

// skips reports whether the call leaves out a row with these arguments.
func (c *callLayout) skips(args []value) bool { return !c.Call.Func.Lax && hasNull(args) }

// An aggregation is the state of one aggregate call, for all groups of a grouping.
//
// Some rows are deferred: sorted by group, and accumulated when the group's
// result is due. All are if the call orders them. Otherwise those are that
// would take more memory when the grouping is full.
type aggregation struct {
	callLayout
	g    *grouping
	site *functions.Call
	// words, if the function has that form, takes the place of accumulators.
	words *wordAggregate
	// collecting means that an accumulator grows with what is added.
	collecting bool
	ordered    bool

	accumulators []functions.Accumulator
	collected    int64    // bytes
	distinct     keyTable // of the arguments
	seen         pairSet

	deferred cursor // the group, the keys of ORDER BY, the arguments
	reading  bool
	values   []value
}

func newAggregation(g *grouping, call callLayout) *aggregation {
	a := &aggregation{callLayout: call, g: g, site: g.t.callSite(call.Call), words: newWordAggregate(call.AggregateCall), values: make([]value, len(call.args))}
	if a.words == nil {
		_, fixed := call.Call.Func.Accumulate(a.site).(functions.Merger)
		// PostgreSQL sorts to find distinct values, and array_agg shows it.
		a.collecting, a.ordered = !fixed, len(call.order) > 0 || call.Distinct
	}
	if a.ordered || a.collecting || call.Distinct {
		order := append([]direction{{}}, directionsOf(call.Order)...)
		if call.Distinct {
			a.distinct, order = newKeyTable(call.args), append(order, make([]direction, len(call.args))...)
		}
		a.deferred.sorter = g.t.newSorter(g.node, 1+len(call.order)+len(call.args), order)
	}
	return a
}

func (a *aggregation) reset() {
	a.accumulators, a.collected, a.seen, a.reading = nil, 0, pairSet{}, false
	if a.distinct.reset(); a.words != nil {
		a.words.reset()
	}
	if a.deferred.sorter != nil {
		a.deferred.close()
	}
}

func (a *aggregation) size() int64 {
	return a.words.size() + accumulatorSize*int64(len(a.accumulators)) + a.collected + a.distinct.size() + a.seen.size()
}

// add takes each row of c into the group in ids, or with nil into the only one.
func (a *aggregation) add(c *chunk, ids []int32) {
	g := a.g
	keep := func(rows []uint32) {
		if len(rows) < c.len {
			c, ids = c.take(rows), vector.Gather(ids, rows)
		}
	}
	if a.filter != 0 {
		keep(trueRows(c.column(a.filter - 1)))
	}
	if a.Distinct && c.len > 0 {
		keep(a.unseen(c, ids))
	}
	for i := 0; i < len(a.args) && c.len > 0 && !a.Call.Func.Lax; i++ {
		if nulls := c.column(a.args[i]).NullRows(); nulls != nil {
			keep(rowsWhere(nulls, func(isNull bool) bool { return !isNull }))
		}
	}
	switch {
	case c.len == 0:
	case a.ordered || g.full && (a.Distinct || a.collecting && g.hasKeys()):
		groups := make([]int64, c.len)
		for row, id := range ids {
			groups[row] = int64(id)
		}
		a.deferred.add(chunkOf(slices.Concat([]vector.Vector{vector.Ints(groups)}, c.pick(a.order).columns, c.pick(a.args).columns)...))
	case a.words != nil:
		a.words.add(c.pick(a.args), ids, g.len())
	default:
		a.addEach(c.pick(a.args), ids)
	}
}

// unseen returns the rows whose arguments their group is not known to have had.
func (a *aggregation) unseen(c *chunk, ids []int32) []uint32 {
	t, admit := a.g.t, !a.g.full
	values, fresh := a.distinct.encode(t, c, admit)
	switch {
	case ids != nil:
		return a.seen.unseen(t, ids, values, a.distinct.len, admit)
	case !admit:
		return absentRows(values)
	case fresh == nil:
		return []uint32{}
	}
	return fresh
}

func (a *aggregation) addEach(args *chunk, ids []int32) {
	a.accumulators = vector.Extend(a.accumulators, a.g.len())
	for i, v := range args.columns {
		args.columns[i] = v.Spelled()
	}
	var group int32
	for row := range args.len {
		if row%ticksPerPoll == 0 {
			a.g.t.poll()
		}
		if args.row(a.values, row); ids != nil {
			group = ids[row]
		}
		a.accumulate(&a.accumulators[group], a.values)
	}
}

func (a *aggregation) accumulate(acc *functions.Accumulator, args []value) {
	first := *acc == nil
	if first {
		*acc = a.Call.Func.Accumulate(a.site)
	}
	if first || a.collecting { // min and max hold one value, which may be long
		a.collected += collect(*acc, args)
	} else {
		check((*acc).Add(args))
	}
}

// collect adds a row to an accumulator, and returns by how many bytes that may have grown.
func collect(acc functions.Accumulator, args []value) int64 {
	sizer, ok := acc.(functions.Sizer)
	if !ok {
		check(acc.Add(args))
		return footprint(args)
	}
	before := sizer.Size()
	check(acc.Add(args))
	return int64(sizer.Size() - before)
}

// results finishes the groups from one up to another. It is called for all in turn.
func (a *aggregation) results(from, to int) vector.Vector {
	if a.words != nil {
		a.words.grow(to)
		for group := from; group < to && a.deferred.sorter != nil; group++ {
			a.catchUp(group, func([]value) { a.words.counts[group]++ })
		}
		return a.words.results(from, to, a.site.Result)
	}
	a.accumulators = vector.Extend(a.accumulators, to)
	values := make([]value, to-from)
	for group := from; group < to; group++ {
		a.g.t.tick()
		acc, before := a.accumulators[group], a.collected
		if a.deferred.sorter != nil {
			a.catchUp(group, func(args []value) {
				if a.accumulate(&acc, args); a.collecting {
					a.g.memory.require(a.g.size(), "an aggregate")
				}
			})
		}
		if a.accumulators[group], a.collected = nil, before; acc == nil {
			acc = a.Call.Func.Accumulate(a.site)
		}
		var err error
		values[group-from], err = acc.Result()
		check(err)
	}
	return vector.Of(values)
}

// catchUp visits the arguments of the deferred rows of a group.
func (a *aggregation) catchUp(group int, visit func(args []value)) {
	d := &a.deferred
	if !a.reading {
		a.reading = true
		d.advance()
	}
	var previous []value
	for ; d.more && d.head[0].Int() == int64(group); d.advance() {
		if args := d.head[1+len(a.order):]; !a.Distinct || previous == nil || !equalRows(args, previous) {
			previous = args
			visit(args)
		}
	}
}
