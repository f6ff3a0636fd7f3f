package engine

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/plan"
)

// window runs a plan.Window. It sorts its input, and holds one partition at a time.
type window struct {
	t     *thread
	input feed
	// A row is the keys of the partition and of the order, what else the calls
	// read, and from needed on the columns that are only passed through.
	sorted cursor
	needed int
	cols   []plan.Col
	places []int // of cols in a row
	calls  []windowCall

	partition partition
	memory    account
	size      int64 // of the partition
	// passing queues the whole rows of a partition if the sort has spilled, so that
	// the partition need hold only what the calls read.
	passing *sorter
}

// A windowCall computes one function for the current row of the partition.
type windowCall struct {
	col     plan.Col
	start   func() // a partition
	compute func() value
}

func (t *thread) newWindow(n *plan.Window, d demand) operator {
	var outputs layout
	outputs.add(0, n.Partition...)
	outputs.addKeys(0, n.Order)
	order := append(make([]direction, len(n.Partition)), directionsOf(n.Order)...)
	w := &window{t: t, cols: d.of(n.Input), memory: account{run: t.run}}
	w.partition = partition{keys: len(n.Partition), order: order[len(n.Partition):], frame: n.Frame}
	w.partition.start, w.partition.end = t.newBound(n.Frame.Start, &outputs), t.newBound(n.Frame.End, &outputs)
	for _, call := range n.Calls {
		w.calls = append(w.calls, w.newCall(outputs.addCall(call)))
	}
	w.needed = len(outputs)
	w.places = outputs.addColumns(w.cols)
	w.input = t.newDrain(n.Input, outputs, d)
	w.sorted.sorter, w.passing = t.newSorter(n, len(outputs), order), t.newSorter(n, len(outputs), nil)
	return w
}

func (w *window) newCall(call callLayout) windowCall {
	f, site := call.Call.Func, w.t.callSite(call.Call)
	if f.Kind != functions.Window {
		a := newFrameAggregate(w, call, site)
		return windowCall{call.Col, a.start, a.compute}
	}
	view := &partitionView{&w.partition, call.args}
	return windowCall{call.Col, func() { site.Cache = nil }, func() value {
		v, err := f.Window(site, view)
		check(err)
		return v
	}}
}

func (w *window) open() {
	p := &w.partition
	p.start.evaluate(p.frame.Mode, "starting")
	p.end.evaluate(p.frame.Mode, "ending")
	w.t.eachRow(w.input, w.sorted.add)
	w.sorted.advance()
	p.rows, p.current = nil, 0
}

func (w *window) next() bool {
	p := &w.partition
	if p.current++; p.current >= len(p.rows) {
		if !w.sorted.more {
			return false
		}
		w.load()
	}
	if p.current == p.groups[p.group+1] {
		p.group++
	}
	w.t.tick()
	row := p.rows[p.current]
	if w.sorted.file != nil {
		row, _ = w.passing.next()
	}
	w.t.restore(w.cols, w.places, row)
	for _, call := range w.calls {
		w.t.frame[call.col] = call.compute()
	}
	return true
}

// load reads the next partition.
func (w *window) load() {
	p := &w.partition
	p.rows, p.groups, p.current, p.group, w.size = p.rows[:0], p.groups[:0], 0, 0, 0
	w.passing.close()
	var narrow arena
	for ; w.sorted.more; w.sorted.advance() {
		row, n := w.sorted.head, len(p.rows)
		if n > 0 && !equalRows(row[:p.keys], p.rows[0]) {
			break
		}
		if n == 0 || !equalRows(row[p.keys:p.keys+len(p.order)], p.rows[n-1][p.keys:]) {
			p.groups = push(p.groups, n)
		}
		if w.sorted.file != nil {
			w.passing.add(row)
			row = slices.Clone(row[:w.needed])
			for i, v := range row {
				row[i] = narrow.keep(v)
			}
			w.size += footprint(row)
		}
		p.rows = push(p.rows, row)
		w.hold(32)
	}
	p.groups = push(p.groups, len(p.rows))
	for _, call := range w.calls {
		call.start()
	}
}

// hold books more memory until the next partition.
func (w *window) hold(bytes int64) {
	w.size += bytes
	w.memory.require(w.size, "a window's partition")
}

func (w *window) close() {
	w.partition.rows, w.partition.groups = nil, nil
	w.sorted.close()
	w.passing.close()
	w.memory.release()
}

// A partitionView is the functions.Partition of one call.
type partitionView struct {
	*partition
	args []int
}

func (v *partitionView) Len() int               { return len(v.rows) }
func (v *partitionView) Row() int               { return v.current }
func (v *partitionView) Arg(row, arg int) value { return v.rows[row][v.args[arg]] }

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
