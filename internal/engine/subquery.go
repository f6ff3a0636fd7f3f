package engine

import (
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
		list, body := g.keep(t.collect(t.build(e.Query, d.draining().only(e.Col)), e.Col)), t.compile(e.Args[0])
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
	input := t.newFeed(e.Query, columnsOf(e.Cols), d.draining())
	args, key := t.compileAll(e.Args), make([]value, len(e.Args))
	set := newMembership(t, len(key))
	t.resources = append(t.resources, &set.keys)
	return func() value {
		if g.stale() {
			set.reset()
			t.eachChunk(input, func(c *chunk) {
				for row := range c.len {
					c.row(key, row)
					set.add(key)
				}
			})
		}
		evalInto(key, args)
		return set.contains(key)
	}
}

// A membership answers IN for a set of rows, in three-valued logic.
type membership struct {
	t     *thread
	keys  rowSet
	empty bool
	// Rows of several columns are also kept whole, to be compared with those that have a NULL.
	all, partial *spool
	hasNull      bool
}

func newMembership(t *thread, width int) *membership {
	m := &membership{t: t, keys: newRowSet(t), empty: true}
	if width > 1 {
		m.all, m.partial = t.newSpool(nil, width), t.newSpool(nil, width)
	}
	return m
}

func (m *membership) reset() {
	m.keys.close()
	if m.empty, m.hasNull = true, false; m.all != nil {
		m.all.close()
		m.partial.close()
	}
}

func (m *membership) add(row []value) {
	if m.t.tick(); !m.keys.add(row) {
		return
	}
	m.empty, m.hasNull = false, m.hasNull || hasNull(row)
	if m.all != nil {
		if m.all.addRow(row); hasNull(row) {
			m.partial.addRow(row)
		}
	}
}

func (m *membership) contains(key []value) value {
	var unknown bool
	switch complete := !hasNull(key); {
	case complete && m.keys.has(key):
		return pgtypes.NewBool(true)
	case m.all == nil:
		unknown = !m.empty && (m.hasNull || !complete)
	case complete:
		unknown = m.mayEqual(key, m.partial)
	default:
		unknown = m.mayEqual(key, m.all)
	}
	if unknown {
		return pgtypes.Null
	}
	return pgtypes.NewBool(false)
}

// mayEqual reports whether key and one of the rows agree wherever neither is NULL.
func (m *membership) mayEqual(key []value, rows *spool) bool {
	for row := range rows.len {
		m.t.tick()
		agrees := true
		for i := 0; i < len(key) && agrees; i++ {
			v := rows.at(row, i)
			agrees = v.IsNull() || key[i].IsNull() || equal(v, key[i])
		}
		if agrees {
			return true
		}
	}
	return false
}
