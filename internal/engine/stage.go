package engine

import (
	"slices"
	"sync/atomic"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
)

// A stage cuts batches into chunks that start small, so that a LIMIT wastes
// little, and grow for as long as what they compute stays under chunkBytes.
const (
	firstChunkRows = 16
	maxChunkRows   = 8192
	chunkBytes     = 1 << 20
)

// A stage runs the steps of a pipeline on one thread.
//
// A step that fails at a row cuts the chunk short there, and the error follows
// the rows before it. So it is seen just when row-at-a-time evaluation would see it.
type stage struct {
	t        *thread
	pipeline *pipeline
	steps    []boundStep
	measures []*plan.Measure // by pipeline.nodes, or nil
	unbound  []*memo         // of the step that is being compiled

	input     *chunk
	offset    int
	chunkRows int

	vectors  []pgtypes.Vector // by slot
	len, row int
	computed int64 // bytes
	passed   []uint8
	selected []int32
}

type boundStep struct {
	step
	eval  eval
	memos []*memo
	whole *memo // of the whole expression, if it reads one column
	live  []int // of a filter
}

func newStage(t *thread, p *pipeline, measures []*plan.Measure) *stage {
	s := &stage{t: t, pipeline: p, measures: measures, chunkRows: firstChunkRows, vectors: make([]pgtypes.Vector, len(p.slots))}
	if len(p.steps) == 0 {
		s.chunkRows = maxChunkRows
	}
	for i, st := range p.steps {
		b := boundStep{step: st}
		if b.whole = s.newMemo(st.expr); b.whole != nil {
			b.eval = b.whole.lookup
		} else {
			b.eval = compiler{t: t, stage: s}.compile(st.expr)
		}
		if st.slot == noSlot {
			b.live = p.liveAfter(i)
		}
		b.memos, s.unbound = s.unbound, nil
		s.steps = append(s.steps, b)
	}
	return s
}

// reader returns the eval of a column, or nil if it is not in a vector.
func (s *stage) reader(col plan.Col) eval {
	slot := s.pipeline.slotOf(col)
	if slot == noSlot {
		return nil
	}
	v := &s.vectors[slot]
	return func() value { return v.At(s.row) }
}

// load gives the stage a batch of the scan, or with nil takes it away.
func (s *stage) load(batch *chunk) { s.input, s.offset = batch, 0 }

// next returns the next chunk of the batch, which may be empty, or nil at its end.
func (s *stage) next() *chunk {
	if s.input == nil || s.offset == s.input.len {
		return nil
	}
	s.len, s.computed = min(s.chunkRows, s.input.len-s.offset), 0
	for slot, v := range s.input.columns {
		if v.Codes != nil {
			v.Codes = v.Codes[s.offset:]
		} else {
			v.Values = v.Values[s.offset:]
		}
		s.vectors[slot] = v
	}
	rows := s.len
	s.offset += rows
	out := &chunk{columns: make([]pgtypes.Vector, len(s.pipeline.outputs))}
	counted := 0
	for i := range s.steps {
		st := &s.steps[i]
		counted = s.count(counted, st.node)
		s.row = 0
		err := try(func() { s.evaluate(st) })
		if err != nil && st.slot == noSlot && isDataError(err) {
			err = try(func() { s.retry(i) })
		}
		if err != nil {
			out.err, s.len = err, s.row
		}
		if st.slot == noSlot {
			s.compact(st)
		}
	}
	s.count(counted, len(s.measures))
	out.len, out.bytes = s.len, s.computed
	for i, slot := range s.pipeline.outputs {
		out.columns[i] = s.vectors[slot]
	}
	s.chunkRows = max(1, min(4*s.chunkRows, maxChunkRows, int(int64(rows)*chunkBytes/(s.computed+1))))
	return out
}

// count credits the current rows to the nodes [from, to), and returns where to go on.
func (s *stage) count(from, to int) int {
	for ; from < min(to, len(s.measures)); from++ {
		atomic.AddInt64(&s.measures[from].Rows, int64(s.len))
	}
	return from
}

// evaluate fills the step's slot, or for a filter what compact reads.
func (s *stage) evaluate(st *boundStep) {
	for _, m := range st.memos {
		m.bind()
	}
	if st.expr.Op == plan.Column && st.slot != noSlot && st.when == noSlot {
		s.vectors[st.slot] = s.vectors[s.pipeline.slotOf(st.expr.Col)]
		return
	}
	if m := st.whole; m != nil && m.active && st.when == noSlot {
		if st.slot != noSlot {
			s.vectors[st.slot] = pgtypes.Vector{Values: m.values, Codes: m.source.Codes}
		}
		m.fill()
		return
	}
	if st.slot == noSlot {
		s.test(st.eval)
		return
	}
	values := make([]value, s.len)
	s.vectors[st.slot] = pgtypes.Vector{Values: values}
	for ; s.row < s.len; s.row++ {
		if s.t.tick(); st.when == noSlot || s.vectors[st.when].At(s.row).Bool() {
			values[s.row] = st.eval()
			s.computed += int64(values[s.row].Footprint())
		}
	}
}

// test notes which rows pass a condition.
func (s *stage) test(cond eval) {
	s.passed = slices.Grow(s.passed[:0], s.len)[:s.len]
	for ; s.row < s.len; s.row++ {
		s.t.tick()
		s.passed[s.row] = stateOf(cond())
	}
}

// compact keeps of the live vectors the rows that passed a filter.
func (s *stage) compact(st *boundStep) {
	s.selected = slices.Grow(s.selected[:0], s.len)[:s.len]
	selected, n := s.selected, 0
	if m := st.whole; m != nil && m.active {
		for i, code := range m.source.Codes[:s.len] {
			selected[n] = int32(i)
			n += int(m.states[code] & isTrue)
		}
	} else {
		for i, state := range s.passed[:s.len] {
			selected[n] = int32(i)
			n += int(state & isTrue)
		}
	}
	if n == s.len {
		return
	}
	s.len = n
	for _, slot := range st.live {
		if v := &s.vectors[slot]; v.Codes != nil {
			v.Codes = choose(v.Codes, selected[:n])
		} else {
			v.Values = choose(v.Values, selected[:n])
		}
	}
}

func choose[T any](from []T, rows []int32) []T {
	chosen := make([]T, len(rows))
	for i, row := range rows {
		chosen[i] = from[row]
	}
	return chosen
}
