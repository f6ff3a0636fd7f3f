package engine

import (
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
)

const (
	// entriesPerRow is how many dictionary entries a memo sets up for each row
	// that it has seen. A look-up of a few rows is quicker without one.
	entriesPerRow = 32
	// maxMemoBytes is the size of results at which a memo starts afresh.
	maxMemoBytes = 8 << 20
)

// The bits of a dictionary entry's state.
const (
	isTrue uint8 = 1 << iota
	isKnown
)

func stateOf(v value) uint8 {
	if v.Bool() {
		return isKnown | isTrue
	}
	return isKnown
}

// A memo computes an expression of one column once for each dictionary entry,
// when a row first needs it: an entry that no row reaches could fail.
type memo struct {
	stage   *stage
	source  *pgtypes.Vector
	compute eval

	active     bool // for the current chunk
	dictionary []value
	rowsSeen   int
	bytes      int64
	states     []uint8
	// values goes out as the dictionary of chunks, so an entry is never written twice.
	values []value
}

// newMemo returns a memo for e, or nil unless e is computed from exactly one vector.
func (s *stage) newMemo(e *plan.Expr) *memo {
	cols := e.Free().Cols()
	if e.Op == plan.Column || len(cols) != 1 || s.pipeline.slotOf(cols[0]) == noSlot {
		return nil
	}
	m := &memo{stage: s, source: &s.vectors[s.pipeline.slotOf(cols[0])]}
	m.compute = compiler{t: s.t, stage: s, memoised: true}.compute(e)
	s.unbound = append(s.unbound, m)
	return m
}

// bind prepares for the current chunk.
func (m *memo) bind() {
	if m.active = m.source.Codes != nil; !m.active {
		return
	}
	if !sameDictionary(m.dictionary, m.source.Values) || m.bytes > maxMemoBytes {
		m.dictionary, m.rowsSeen, m.bytes, m.states, m.values = m.source.Values, 0, 0, nil, nil
	}
	m.rowsSeen += m.stage.len
	if m.active = m.rowsSeen*entriesPerRow >= len(m.dictionary); m.active && m.states == nil {
		m.states, m.values = make([]uint8, len(m.dictionary)), make([]value, len(m.dictionary))
	}
}

// lookup is the eval of the expression.
func (m *memo) lookup() value {
	if !m.active {
		return m.compute()
	}
	code := m.source.Codes[m.stage.row]
	if m.states[code] == 0 {
		m.learn(code)
	}
	return m.values[code]
}

// fill computes the entries that the rows of the chunk use.
func (m *memo) fill() {
	states := m.states
	for i, code := range m.source.Codes[:m.stage.len] {
		if states[code] == 0 {
			m.stage.row = i
			m.stage.t.tick()
			m.learn(code)
		}
	}
}

func (m *memo) learn(code uint32) {
	v := m.compute()
	m.values[code], m.states[code] = v, stateOf(v)
	size := int64(v.Footprint())
	m.bytes += size
	m.stage.computed += size
}
