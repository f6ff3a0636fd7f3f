package engine

import (
	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
)

// A guard tells whether what was computed from a node still holds, by watching
// the outer columns and the CTEs that the node reads.
type guard struct {
	t *thread
	// varies means that the rows change with an outer row or a step of a recursion.
	varies   bool
	volatile bool
	valid    bool
	cols     []plan.Col
	values   []value
	versions []*int
	seen     []int
}

func (t *thread) newGuard(n plan.Node) *guard {
	g := &guard{t: t, cols: plan.Free(n).Cols()}
	g.varies = len(g.cols) > 0
	for _, def := range plan.FreeCTEs(n) {
		if c := t.ctes[def]; c.buildingStep {
			g.varies, g.versions = true, append(g.versions, &c.iteration)
		} else {
			g.versions = append(g.versions, &c.version)
		}
	}
	g.volatile = plan.Volatility(n) == functions.Volatile
	g.values, g.seen = make([]value, len(g.cols)), make([]int, len(g.versions))
	return g
}

// stale reports whether the caller must compute again, and assumes that it does.
func (g *guard) stale() bool {
	stale := !g.valid || g.varies && g.volatile
	g.valid = true
	for i, c := range g.cols {
		stale = stale || !identical(g.values[i], g.t.frame[c])
		g.values[i] = g.t.frame[c]
	}
	for i, version := range g.versions {
		stale = stale || g.seen[i] != *version
		g.seen[i] = *version
	}
	return stale
}

// keep returns an eval that calls compute only when the guard is stale.
func (g *guard) keep(compute eval) eval {
	if g.varies && !g.volatile && g.versions == nil {
		compute = g.remember(compute)
	}
	var v value
	return func() value {
		if g.stale() {
			v = compute()
		}
		return v
	}
}

// maxRememberedBytes bounds the answers that a correlated subquery keeps.
const maxRememberedBytes = 1 << 20

// remember returns an eval that computes once for each combination of the outer
// values. When it is full it starts afresh, or gives up if they seldom repeated.
func (g *guard) remember(compute eval) eval {
	answers, size, hits := map[string]value{}, 0, 0
	var key []byte
	return func() value {
		if answers == nil {
			return compute()
		}
		key = key[:0]
		for _, v := range g.values {
			key = pgtypes.AppendValue(key, v)
		}
		v, ok := answers[string(key)]
		if ok {
			hits++
			return v
		}
		v = compute()
		answers[string(key)] = v
		if size += len(key) + int(valueSize) + v.Footprint(); size > maxRememberedBytes {
			if hits < len(answers)/4 {
				answers = nil
			}
			clear(answers)
			size, hits = 0, 0
		}
		return v
	}
}

// identical is stricter than equal: no function can tell the two apart. It may err towards false.
func identical(a, b value) bool {
	if a.Kind() != b.Kind() {
		return false
	}
	switch a.Kind() {
	case pgtypes.KindNull, pgtypes.KindBool, pgtypes.KindInt, pgtypes.KindFloat:
		return a.Int() == b.Int()
	case pgtypes.KindText, pgtypes.KindBPChar, pgtypes.KindJSONB:
		return a.Text() == b.Text()
	case pgtypes.KindNumeric:
		return a.Decimal().Scale() == b.Decimal().Scale() && equal(a, b)
	case pgtypes.KindInterval:
		return a.Interval() == b.Interval()
	case pgtypes.KindArray:
		return a.Array() == b.Array()
	}
	return false
}

// isFixed reports whether n gives the same rows for every outer row.
func (t *thread) isFixed(n plan.Node) bool {
	g := t.newGuard(n)
	return !g.varies && !g.volatile
}

func (t *thread) worthCaching(n plan.Node) bool {
	switch n.(type) {
	case *plan.Values, *plan.Virtual, *plan.CTEScan:
		return false
	}
	return t.isFixed(n)
}

// A cache keeps the rows of a fixed input that is opened many times. It reads no further than it is asked to.
type cache struct {
	t        *thread
	input    operator
	guard    *guard
	cols     []plan.Col
	row      []value
	rows     *spool
	position int
	complete bool
}

func (t *thread) newCache(n plan.Node, d demand) operator {
	cols := d.of(n)
	return &cache{t: t, input: t.build(n, demand{cols: d.cols}), guard: t.newGuard(n), cols: cols, row: make([]value, len(cols)), rows: t.newSpool(n, len(cols))}
}

func (c *cache) open() {
	if c.position = 0; c.guard.stale() {
		c.rows.close()
		c.input.close()
		c.input.open()
		c.complete = false
	}
}

func (c *cache) next() bool {
	// Replaying up to the last row also puts back the frame as the input left it.
	if c.position++; c.position <= c.rows.len {
		c.rows.scatter(c.cols, c.position-1)
		return true
	}
	if c.complete || !c.input.next() {
		c.complete = true
		c.input.close()
		return false
	}
	c.t.gather(c.row, c.cols)
	c.rows.addRow(c.row)
	return true
}

func (c *cache) close() {}

// asLookup turns a filter that equates a fixed input with outer columns into a
// join of one row with that input, whose hash table then serves every outer row.
// It returns nil for any other filter.
func (t *thread) asLookup(n *plan.Filter, d demand) *plan.Join {
	if !d.repeated || !t.isFixed(n.Input) {
		return nil
	}
	inner := plan.Defined(n.Input)
	isInner := func(e *plan.Expr) bool { return isPortable(e, inner) }
	isOuter := func(e *plan.Expr) bool { return !e.Free().Meets(inner) && e.Volatility() != functions.Volatile }
	join := &plan.Join{Left: &plan.Values{List: [][]*plan.Expr{nil}}, Right: n.Input}
	for _, cond := range n.Conds {
		// What could fail must not move ahead of a condition that may protect it.
		first := len(join.Conds) == 0
		if first && len(join.LeftKeys) == 0 && isInner(cond) {
			join.Right = &plan.Filter{Input: join.Right, Conds: []*plan.Expr{cond}}
			continue
		}
		if cond.Op == plan.Call && isOperator(cond.Func, "=") && plan.SameKind(cond.Args[0].Type, cond.Args[1].Type) {
			in, out := cond.Args[0], cond.Args[1]
			if !isInner(in) {
				in, out = out, in
			}
			plain := in.Op == plan.Column && out.Op == plan.Column
			if isInner(in) && isOuter(out) && (plain || first && len(join.LeftKeys) == 0) {
				join.LeftKeys, join.RightKeys = append(join.LeftKeys, out), append(join.RightKeys, in)
				continue
			}
		}
		join.Conds = append(join.Conds, cond)
	}
	if len(join.LeftKeys) == 0 {
		return nil
	}
	return join
}
