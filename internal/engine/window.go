package engine

import (
	"sort"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/vector"
)

// window is the source of a plan.Window. It sorts its input, and cuts that into parts of whole partitions.
type window struct {
	t     *thread
	node  *plan.Window
	input feed
	// A row is the keys of the partition and of the order, what else the calls
	// read, and then the columns that are only passed through.
	sorter *sorter
	places []int // of the input's columns to give
	calls  []callLayout
	frame  partition // with no rows
	cuts   []int     // where the parts start in the sorter's order, and then the end; nil if it has spilled
	stable bool      // a call may read the session
}

func (t *thread) newWindow(n *plan.Window, d demand) (source, []plan.Col) {
	var outputs layout
	outputs.add(0, n.Partition...)
	outputs.addKeys(0, n.Order)
	order := append(make([]direction, len(n.Partition)), directionsOf(n.Order)...)
	w := &window{t: t, node: n, frame: partition{keys: len(n.Partition), order: order[len(n.Partition):], frame: n.Frame}}
	w.frame.start, w.frame.end = t.newBound(n.Frame.Start, &outputs), t.newBound(n.Frame.End, &outputs)
	for _, call := range n.Calls {
		w.calls = append(w.calls, outputs.addCall(call))
		w.stable = w.stable || !d.drained && call.Call.Func.Volatility != functions.Immutable
	}
	cols := d.of(n.Input)
	// The sorter keeps one of each partition's keys, and equal ones may differ, as 1.0 and 1.00 do.
	passed := outputs[len(n.Partition):]
	for _, place := range passed.addColumns(cols) {
		w.places = append(w.places, len(n.Partition)+place)
	}
	outputs = append(outputs[:len(n.Partition)], passed...)
	w.input, w.sorter = t.newFeed(n.Input, outputs, d.draining()), t.newSorter(n, len(outputs), order)
	w.sorter.partitionBy(len(n.Partition))
	return w, append(cols, plan.Own(n)...)
}

func (w *window) open() (parts, workers int) {
	w.frame.start.evaluate(w.frame.frame.Mode, "starting")
	w.frame.end.evaluate(w.frame.frame.Mode, "ending")
	w.t.eachChunk(w.input, w.sorter.add)
	if w.cuts = nil; !w.sorter.finish() {
		return 1, 1
	}
	sorted, keys := w.sorter.sorted, w.frame.keys
	last, other := make([]value, keys), make([]value, keys)
	for w.cuts = []int{0}; w.cuts[len(w.cuts)-1] < len(sorted); {
		end := min(w.cuts[len(w.cuts)-1]+vector.MaxRows/2, len(sorted))
		w.sorter.all.row(last, int(sorted[end-1]))
		w.cuts = append(w.cuts, end+sort.Search(len(sorted)-end, func(i int) bool {
			w.sorter.all.row(other, int(sorted[end+i]))
			return !equalRows(last, other)
		}))
	}
	if w.stable {
		return len(w.cuts) - 1, 1
	}
	return len(w.cuts) - 1, w.t.engine.config.Threads
}

func (w *window) close() { w.sorter.close() }

func (w *window) read(t *thread, part int) partReader {
	r := &windowReader{window: w, t: t, partition: w.frame, memory: account{run: t.run}, input: w.sorter.next}
	r.partition.rows = &spool{t: t, tail: newCollection(w.sorter.width()), memory: account{run: t.run}, file: spillFile{measure: w.sorter.file.measure}}
	if w.cuts != nil {
		rows := w.sorter.sorted[w.cuts[part]:w.cuts[part+1]]
		r.input = func() (c *chunk) {
			if n := min(len(rows), vector.MaxRows); n > 0 {
				c, rows = w.sorter.pick(rows[:n]), rows[n:]
			}
			return c
		}
	}
	for _, call := range w.calls {
		r.functions = append(r.functions, r.newFunction(call))
	}
	return r
}

// A windowReader computes the calls for successive partitions. It holds the pages of one at a time.
type windowReader struct {
	*window
	t         *thread
	input     func() *chunk
	functions []windowFunction
	partition partition
	memory    account
	size      int64 // of the partition, besides its rows

	changes changeFinder
	ahead   []int32 // what the changeFinder says of the rows after the partition
	given   int
}

// A windowFunction computes one call for the current row of the partition.
type windowFunction struct {
	result  *pgtypes.Type
	start   func() // a partition
	compute func() value
}

func (r *windowReader) newFunction(call callLayout) windowFunction {
	f, site := call.Call.Func, r.t.callSite(call.Call)
	if f.Kind != functions.Window {
		a := newFrameAggregate(r, call, site)
		return windowFunction{site.Result, a.start, a.compute}
	}
	view := &partitionView{&r.partition, call.args}
	return windowFunction{site.Result, func() { site.Cache = nil }, func() value {
		v, err := f.Window(site, view)
		check(err)
		return v
	}}
}

// readAhead adds the next chunk to the rows, and reports whether there is one.
func (r *windowReader) readAhead() bool {
	c, p := r.input(), &r.partition
	if c == nil {
		return false
	}
	var bytes int64 // those of rows in the sorter's memory are booked there
	if r.cuts == nil {
		bytes = c.size()
	}
	r.ahead = r.changes.find(c, p.keys+len(p.order))
	p.rows.add(c, bytes)
	return true
}

// load moves to the next partition, which has a row.
func (r *windowReader) load() {
	p := &r.partition
	p.first += p.len
	p.len, p.groups, p.current, p.group, r.size = 0, p.groups[:0], 0, 0, 0
	for ; (len(r.ahead) > 0 || r.readAhead()) && (p.len == 0 || int(r.ahead[0]) >= p.keys); r.ahead = r.ahead[1:] {
		if int(r.ahead[0]) < p.keys+len(p.order) {
			if p.groups = append(p.groups, p.len); len(p.groups)%collectedRows == 0 {
				r.hold(8 * collectedRows)
			}
		}
		p.len++
	}
	p.groups = append(p.groups, p.len)
	for _, f := range r.functions {
		f.start()
	}
}

// hold books more memory until the next partition.
func (r *windowReader) hold(bytes int64) {
	r.size += bytes
	r.memory.require(r.size, "a window's partition")
}

func (r *windowReader) next() *chunk {
	p := &r.partition
	if p.rows.dropBefore(p.first); r.given == p.rows.len && !r.readAhead() {
		return nil
	}
	page := p.rows.pageOf(r.given)
	rows, from, n := page.rows, r.given-page.first, 0
	columns := make([]results, len(r.functions))
	for i, f := range r.functions {
		columns[i] = newResults(f.result, rows.len-from)
	}
	err := try(func() {
		for bytes := 0; from+n < rows.len && bytes < chunkBytes; n++ {
			if r.t.tick(); p.current+1 >= p.len {
				r.load()
			} else if p.current++; p.current == p.groups[p.group+1] {
				p.group++
			}
			for i, f := range r.functions {
				v := f.compute()
				if columns[i].set(uint32(n), v); columns[i].Values != nil {
					bytes += v.Footprint()
				}
			}
		}
	})
	r.given += n
	out := rows.slice(from, from+n, len(rows.columns)).pick(r.places)
	for _, column := range columns {
		out.columns = append(out.columns, vector.Vector{Array: column.Array}.Slice(0, n))
	}
	out.err = err
	return out
}

func (r *windowReader) close() {
	r.partition.rows.close()
	r.memory.release()
}

// A partitionView is the functions.Partition of one call.
type partitionView struct {
	*partition
	args []int
}

func (v *partitionView) Len() int               { return v.len }
func (v *partitionView) Row() int               { return v.current }
func (v *partitionView) Arg(row, arg int) value { return v.at(row, v.args[arg]) }

func (v *partitionView) Peers() (start, end, group int) {
	peers := v.peers()
	return peers.start, peers.end, v.group
}

func (v *partitionView) FrameRow(n int) (row int, ok bool) {
	spans := v.spans()
	if n < 0 {
		n += spans.len()
	}
	for _, s := range spans {
		if n >= 0 && n < s.len() {
			return s.start + n, true
		}
		n -= s.len()
	}
	return 0, false
}
