package engine

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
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

// An aggregation is the state of one aggregate call, for all groups of a grouping.
//
// Some rows are deferred: sorted by group, and accumulated when the group's
// result is due. All are if the call orders them. Otherwise those are that
// would take more memory when the grouping is full.
type aggregation struct {
	callLayout
	g    *grouping
	site *functions.Call
	// counting means that the call is count, which needs no accumulator.
	counting bool
	// collecting means that an accumulator grows with what is added.
	collecting bool
	ordered    bool

	counts       []int64
	accumulators []functions.Accumulator
	collected    int64 // bytes
	distinct     coder // of the arguments
	seen         pairSet

	deferred cursor // the group, the keys of ORDER BY, the arguments
	reading  bool
	row      []value
	values   []value // the arguments, as the end of row
	selected []int32
}

func newAggregation(g *grouping, call callLayout) *aggregation {
	f := call.Call.Func
	a := &aggregation{callLayout: call, g: g, site: g.t.callSite(call.Call), counting: f.Name == "count"}
	if !a.counting {
		_, fixed := f.Accumulate(a.site).(functions.Merger)
		// PostgreSQL sorts to find distinct values, and array_agg shows it.
		a.collecting, a.ordered = !fixed, len(call.order) > 0 || call.Distinct
	}
	a.row = make([]value, 1+len(call.order)+len(call.args))
	a.values = a.row[1+len(call.order):]
	if a.ordered || a.collecting || call.Distinct {
		order := append([]direction{{}}, directionsOf(call.Order)...)
		if call.Distinct {
			a.distinct, order = newCoder(call.args), append(order, make([]direction, len(call.args))...)
			a.distinct.maxCombinations = g.groups.maxCombinations
		}
		a.deferred.sorter = g.t.newSorter(g.node, len(a.row), order)
	}
	return a
}

func (a *aggregation) reset() {
	a.counts, a.accumulators, a.collected, a.seen, a.reading = nil, nil, 0, pairSet{}, false
	a.distinct.reset()
	if a.deferred.sorter != nil {
		a.deferred.close()
	}
}

func (a *aggregation) size() int64 {
	return 8*int64(len(a.counts)) + accumulatorSize*int64(len(a.accumulators)) + a.collected + a.distinct.size() + a.seen.size()
}

// add takes each row of c into the group in ids, or with nil into the only one.
func (a *aggregation) add(c *chunk, ids []int32) {
	g := a.g
	if a.counting {
		a.counts = grown(a.counts, g.len())
	} else if !a.ordered {
		a.accumulators = grown(a.accumulators, g.len())
	}
	if a.counting && len(a.args) == 0 && a.filter == 0 {
		a.countAll(c.len, ids)
		return
	}
	rows := a.selectRows(c, ids)
	if a.Distinct {
		rows = a.dropSeen(c, ids, rows)
	}
	deferred := a.ordered || g.full && (a.Distinct || a.collecting && g.hasKeys())
	if a.counting && !deferred {
		a.count(c, ids, rows)
		return
	}
	for _, i := range rows {
		g.t.tick()
		if c.pick(a.values, a.args, int(i)); a.skips(a.values) {
			continue
		}
		if group := groupOf(ids, i); deferred {
			a.row[0] = pgtypes.NewInt(int64(group))
			c.pick(a.row[1:], a.order, int(i))
			a.deferred.add(a.row)
		} else {
			a.accumulate(&a.accumulators[group], a.values)
		}
	}
}

func groupOf(ids []int32, row int32) int32 {
	if ids == nil {
		return 0
	}
	return ids[row]
}

// skips reports whether the call leaves out a row with these arguments.
func (c *callLayout) skips(args []value) bool {
	return !c.Call.Func.Lax && slices.ContainsFunc(args, value.IsNull)
}

func (a *aggregation) countAll(rows int, ids []int32) {
	counts := a.counts
	if ids == nil {
		counts[0] += int64(rows)
	}
	for _, id := range ids {
		if id != absent {
			counts[id]++
		}
	}
}

func (a *aggregation) count(c *chunk, ids, rows []int32) {
	for _, i := range rows {
		if len(a.args) == 0 || !c.columns[a.args[0]].At(int(i)).IsNull() {
			a.counts[groupOf(ids, i)]++
		}
	}
}

// selectRows lists the rows that have a group and pass the FILTER.
func (a *aggregation) selectRows(c *chunk, ids []int32) []int32 {
	rows := slices.Grow(a.selected[:0], c.len)
	for i := range int32(c.len) {
		if groupOf(ids, i) != absent && (a.filter == 0 || c.columns[a.filter-1].At(int(i)).Bool()) {
			rows = append(rows, i)
		}
	}
	a.selected = rows
	return rows
}

// dropSeen removes the rows whose arguments their group is known to have had.
func (a *aggregation) dropSeen(c *chunk, ids, rows []int32) []int32 {
	admit := !a.g.full
	values, n := a.distinct.encode(c, rows, admit), 0
	for _, i := range rows {
		seen := values[i] != absent && a.seen.has(groupOf(ids, i), values[i], admit)
		if rows[n] = i; !seen {
			n++
		}
	}
	return rows[:n]
}

func (a *aggregation) accumulate(acc *functions.Accumulator, args []value) {
	first := *acc == nil
	if first {
		*acc = a.Call.Func.Accumulate(a.site)
	}
	check((*acc).Add(args))
	if first || a.collecting { // min and max hold one value, which may be long
		a.collected += footprint(args)
	}
}

// result finishes a group. It is called for each in turn.
func (a *aggregation) result(group int) value {
	var count int64
	var acc functions.Accumulator
	if group < len(a.counts) {
		count = a.counts[group]
	} else if group < len(a.accumulators) {
		acc, a.accumulators[group] = a.accumulators[group], nil
	}
	if a.deferred.sorter != nil {
		count += a.catchUp(group, &acc)
	}
	if a.counting {
		return pgtypes.NewInt(count)
	}
	if acc == nil {
		acc = a.Call.Func.Accumulate(a.site)
	}
	v, err := acc.Result()
	check(err)
	return v
}

// catchUp accumulates the deferred rows of a group, and counts them.
func (a *aggregation) catchUp(group int, acc *functions.Accumulator) (count int64) {
	d := &a.deferred
	if !a.reading {
		a.reading = true
		d.advance()
	}
	before := a.collected
	var previous []value
	for ; d.more && d.head[0].Int() == int64(group); d.advance() {
		args := d.head[1+len(a.order):]
		if a.Distinct && count > 0 && equalRows(args, previous) {
			continue
		}
		previous = args
		if count++; !a.counting {
			a.accumulate(acc, args)
		}
		if a.collecting {
			a.g.memory.require(a.g.size(), "an aggregate")
		}
	}
	a.collected = before
	return count
}
