package engine

import (
	"math"
	"slices"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
)

// filter runs a plan.Filter that is not part of a pipeline.
type filter struct {
	operator
	conds []eval
}

func (f *filter) next() bool {
	for f.operator.next() {
		if allTrue(f.conds) {
			return true
		}
	}
	return false
}

// project runs a plan.Project that is not part of a pipeline.
type project struct {
	operator
	t     *thread
	cols  []plan.Col
	exprs []eval
}

func (p *project) next() bool {
	if !p.operator.next() {
		return false
	}
	for i, c := range p.cols {
		p.t.frame[c] = p.exprs[i]()
	}
	return true
}

// limit runs a plan.Limit.
type limit struct {
	input         operator
	count, offset eval
	ties          []eval
	last, current []value // of ties
	skip, left    int64
	started       bool
}

func (t *thread) newLimit(n *plan.Limit, d demand) operator {
	var ties []*plan.Expr
	for _, key := range n.Ties {
		ties = append(ties, key.Expr)
	}
	return &limit{
		input: t.build(n.Input, d.partly().reading(ties...)), count: t.compile(n.Count), offset: t.compile(n.Offset),
		ties: t.compileAll(ties), last: make([]value, len(ties)), current: make([]value, len(ties)),
	}
}

func (l *limit) open() {
	l.skip = rowCount(l.offset, 0, "OFFSET", pgtypes.InvalidRowCountInResultOffsetClause)
	l.left = rowCount(l.count, math.MaxInt64, "LIMIT", pgtypes.InvalidRowCountInLimitClause)
	if l.started = l.left > 0; !l.started {
		return
	}
	if s := sortBelow(l.input); s != nil {
		s.keep = 0
		if len(l.ties) == 0 && l.left < math.MaxInt32-l.skip {
			s.keep = int(l.skip + l.left)
		}
	}
	l.input.open()
}

func rowCount(e eval, otherwise int64, clause, code string) int64 {
	if e == nil {
		return otherwise
	}
	v := e()
	if v.IsNull() {
		return otherwise
	}
	if v.Int() < 0 {
		fail(pgtypes.Errorf(code, "%s must not be negative", clause))
	}
	return v.Int()
}

// sortBelow returns the sort whose rows op gives one for one, or nil.
func sortBelow(op operator) *sortSource {
	switch op := op.(type) {
	case *chunkScan:
		x := op.feed.(*exchange)
		if s, ok := x.source.(*sortSource); ok && !slices.ContainsFunc(x.pipeline.steps, func(s step) bool { return s.col == nil }) {
			return s
		}
	case *project:
		return sortBelow(op.operator)
	case *measured:
		return sortBelow(op.operator)
	}
	return nil
}

func (l *limit) next() bool {
	if l.left == 0 {
		if !l.started || len(l.ties) == 0 || !l.input.next() {
			return false
		}
		evalInto(l.current, l.ties)
		return equalRows(l.last, l.current)
	}
	for ; l.skip > 0; l.skip-- {
		if !l.input.next() {
			return false
		}
	}
	if !l.input.next() {
		return false
	}
	if l.left--; l.left == 0 {
		evalInto(l.last, l.ties)
	}
	return true
}

func (l *limit) close() { l.input.close() }

// union runs a plan.SetOp of kind UnionAll.
type union struct {
	t       *thread
	node    *plan.SetOp
	inputs  []operator
	current int
}

func (t *thread) newUnion(n *plan.SetOp, d demand) operator {
	u := &union{t: t, node: n}
	for _, b := range n.Branches {
		u.inputs = append(u.inputs, t.build(b.Input, d.only(b.Cols...)))
	}
	return u
}

func (u *union) open()  { u.current = 0; u.inputs[0].open() }
func (u *union) close() { u.inputs[u.current].close() }

func (u *union) next() bool {
	for !u.inputs[u.current].next() {
		if u.current == len(u.inputs)-1 {
			return false
		}
		u.inputs[u.current].close()
		u.current++
		u.inputs[u.current].open()
	}
	for i, c := range u.node.Branches[u.current].Cols {
		u.t.frame[u.node.Cols[i]] = u.t.frame[c]
	}
	return true
}
