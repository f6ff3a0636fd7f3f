package engine

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
)

// subquery compiles an expression that has a Query.
func (t *thread) subquery(e *plan.Expr) eval {
	if e.Op == plan.AnyRow {
		return t.anyRow(e)
	}
	g := t.newGuard(e.Query)
	d := demand{repeated: g.varies, drained: true}
	switch e.Op {
	case plan.Exists:
		op := t.build(e.Query, d)
		return g.keep(func() value {
			op.open()
			found := op.next()
			op.close()
			return pgtypes.NewBool(found)
		})
	case plan.Scalar:
		return g.keep(t.onlyRow(t.build(e.Query, d.only(e.Col)), e.Col))
	case plan.Collect:
		list, body := g.keep(t.collect(t.build(e.Query, d.only(e.Col)), e.Col)), t.compile(e.Args[0])
		return func() value {
			t.frame[e.Col] = list()
			return body()
		}
	}
	return t.in(e, g, d)
}

func (t *thread) onlyRow(op operator, col plan.Col) eval {
	return func() (v value) {
		op.open()
		if op.next() {
			v = t.frame[col]
			if op.next() {
				fail(pgtypes.Errorf(pgtypes.CardinalityViolation, "more than one row returned by a subquery used as an expression"))
			}
		}
		op.close()
		return v
	}
}

func (t *thread) collect(op operator, col plan.Col) eval {
	memory := account{run: t.run}
	return func() value {
		var list []value
		var size int64
		for op.open(); op.next(); {
			list = append(list, t.frame[col])
			size += int64(t.frame[col].Footprint())
			memory.require(size, "an array")
		}
		op.close()
		return pgtypes.NewList(list)
	}
}

func (t *thread) anyRow(e *plan.Expr) eval {
	op := t.build(e.Query, demand{repeated: true, drained: true}.reading(e.Args[0]))
	test := t.compile(e.Args[0])
	return func() value {
		d := verdict{decisive: true}
		for op.open(); op.next(); {
			if d.add(test()) {
				break
			}
		}
		op.close()
		return d.result()
	}
}

func (t *thread) in(e *plan.Expr, g *guard, d demand) eval {
	input := t.newFeed(e.Query, columnsOf(e.Cols), d)
	args, key := t.compileAll(e.Args), make([]value, len(e.Args))
	set := newMembership(t, len(key))
	return func() value {
		if g.stale() {
			set.reset()
			t.eachRow(input, set.add)
		}
		evalInto(key, args)
		return set.contains(key)
	}
}

// A membership answers IN for a set of rows, in three-valued logic.
type membership struct {
	t       *thread
	rows    keySet
	partial []int32 // the rows with a NULL
	memory  account
}

func newMembership(t *thread, width int) *membership {
	return &membership{t: t, rows: newKeySet(width), memory: account{run: t.run}}
}

func (m *membership) reset() { m.rows, m.partial = newKeySet(m.rows.width), nil }

func (m *membership) add(row []value) {
	if n := m.rows.len; int(m.rows.find(row, true)) == n {
		if slices.ContainsFunc(row, value.IsNull) {
			m.partial = append(m.partial, int32(n))
		}
		m.memory.require(m.rows.size(), "the values of IN")
	}
}

func (m *membership) contains(key []value) value {
	if slices.ContainsFunc(key, value.IsNull) {
		for i := range m.rows.len {
			if m.mayEqual(key, i) {
				return pgtypes.Null
			}
		}
		return pgtypes.NewBool(false)
	}
	if m.rows.find(key, false) != absent {
		return pgtypes.NewBool(true)
	}
	for _, i := range m.partial {
		if m.mayEqual(key, int(i)) {
			return pgtypes.Null
		}
	}
	return pgtypes.NewBool(false)
}

// mayEqual reports whether key and a row agree wherever neither is NULL.
func (m *membership) mayEqual(key []value, row int) bool {
	m.t.tick()
	for i, v := range m.rows.at(row) {
		if !v.IsNull() && !key[i].IsNull() && !equal(&v, &key[i]) {
			return false
		}
	}
	return true
}
