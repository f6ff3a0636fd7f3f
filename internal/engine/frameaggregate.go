package engine

import (
	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/vector"
)

const (
	// treeFanout is the number of children of a node in the tree of partial aggregates.
	treeFanout = 8
	// maxDirectRows is the size up to which a frame is aggregated row by row.
	maxDirectRows = 24
	// maxDirectFloatRows is the same for floats, where only that order of additions
	// gives the last digit of PostgreSQL, which always takes it.
	maxDirectFloatRows = 1024
)

// A frameAggregate computes an aggregate over the frame of each row. A frame that
// extends the last one costs its new rows; any other, a logarithmic number of merges.
type frameAggregate struct {
	callLayout
	w         *windowReader
	site      *functions.Call
	values    []value
	mergeable bool
	maxDirect int

	acc       functions.Accumulator // nil at the start of a partition
	covered   spans
	collected int64 // bytes, if not mergeable
	last      value
	// tree has at level k the aggregates of runs of treeFanout^(k+1) rows, made when first needed.
	tree [][]functions.Accumulator
}

func newFrameAggregate(w *windowReader, call callLayout, site *functions.Call) *frameAggregate {
	a := &frameAggregate{callLayout: call, w: w, site: site, values: make([]value, len(call.args)), maxDirect: maxDirectRows}
	_, a.mergeable = a.fresh().(functions.Merger)
	if site.Result == pgtypes.Float8 || site.Result == pgtypes.Float4 {
		a.maxDirect = maxDirectFloatRows
	}
	return a
}

func (a *frameAggregate) fresh() functions.Accumulator { return a.Call.Func.Accumulate(a.site) }

func (a *frameAggregate) start() { a.acc, a.tree, a.collected = nil, nil, 0 }

func (a *frameAggregate) compute() value {
	frame := a.w.partition.spans()
	switch before := a.covered; {
	case a.acc != nil && frame == before:
		return a.last
	case a.acc != nil && frame[0].start == before[0].start && frame[0].end >= before[0].end && before.len() == before[0].len():
		a.addRows(a.acc, span{before[0].end, frame[0].end})
		a.addSpans(frame[1:])
	case a.acc == nil:
		a.acc = a.fresh()
		for _, s := range frame {
			a.addRows(a.acc, s)
		}
	default:
		a.w.hold(-a.collected)
		a.acc, a.collected = a.fresh(), 0
		a.addSpans(frame[:])
	}
	var err error
	a.covered = frame
	a.last, err = a.acc.Result()
	check(err)
	return a.last
}

func (a *frameAggregate) addSpans(list []span) {
	for _, s := range list {
		if !a.mergeable || s.len() <= a.maxDirect {
			a.addRows(a.acc, s)
			continue
		}
		for s.len() > 0 {
			level, size := -1, 1
			for s.start%(size*treeFanout) == 0 && size*treeFanout <= s.len() {
				level, size = level+1, size*treeFanout
			}
			a.addNode(a.acc, level, s.start/size)
			s.start += size
		}
	}
}

// addNode adds to acc a node of the tree, or at level -1 a row.
func (a *frameAggregate) addNode(acc functions.Accumulator, level, index int) {
	if level < 0 {
		a.addRows(acc, span{index, index + 1})
		return
	}
	a.tree = vector.Extend(a.tree, level+1)
	if a.tree[level] = vector.Extend(a.tree[level], index+1); a.tree[level][index] == nil {
		node := a.fresh()
		for child := range treeFanout {
			a.addNode(node, level-1, index*treeFanout+child)
		}
		a.tree[level][index] = node
		a.w.hold(accumulatorSize)
	}
	check(acc.(functions.Merger).Merge(a.tree[level][index]))
}

func (a *frameAggregate) addRows(acc functions.Accumulator, s span) {
	for i := s.start; i < s.end; i++ {
		a.w.t.tick()
		p := &a.w.partition
		for k, place := range a.args {
			a.values[k] = p.at(i, place)
		}
		if a.filter != 0 && !p.at(i, a.filter-1).Bool() || a.skips(a.values) {
			continue
		}
		if a.mergeable {
			check(acc.Add(a.values))
		} else {
			size := collect(acc, a.values)
			a.collected += size
			a.w.hold(size)
		}
	}
}
