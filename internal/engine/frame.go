package engine

import (
	"math"
	"sort"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
)

// A partition is the rows that a window function sees, and the one that it is at.
type partition struct {
	keys       int // the columns of PARTITION BY, which those of ORDER BY follow
	order      []direction
	frame      plan.Frame
	start, end bound

	rows           *spool
	first, len     int   // the place of the partition in rows
	groups         []int // where each group of peers starts, and then len
	current, group int
}

func (p *partition) at(row, slot int) value { return p.rows.at(p.first+row, slot) }

// A span is the rows [start, end).
type span struct{ start, end int }

func (s span) len() int { return s.end - s.start }

// within returns the part of s that lies in t.
func (s span) within(t span) span {
	start := max(s.start, t.start)
	return span{start, max(start, min(s.end, t.end))}
}

// spans are the rows of a frame, which an exclusion cuts into as many as three pieces.
type spans [3]span

func (s spans) len() int { return s[0].len() + s[1].len() + s[2].len() }

// A bound is one end of a frame.
type bound struct {
	kind   plan.BoundKind
	eval   eval // of the offset, or nil
	offset int
	edge   int // the place of plan.Bound.Edge in a row
}

func (t *thread) newBound(b plan.Bound, outputs *layout) bound {
	result := bound{kind: b.Kind, eval: t.compile(b.Offset)}
	if b.Edge != nil {
		result.edge = outputs.add(0, nullOnOverflow(b.Edge))[0]
	}
	return result
}

// nullOnOverflow returns the call e, but with NULL for a result that its type cannot hold.
func nullOnOverflow(e *plan.Expr) *plan.Expr {
	if e.Op != plan.Call {
		return e
	}
	lenient, f := *e, *e.Func
	lenient.Func = &f
	f.Eval = func(c *functions.Call, args []value) (value, error) {
		v, err := e.Func.Eval(c, args)
		if err != nil && pgtypes.AsError(err).Code == pgtypes.NumericValueOutOfRange {
			return pgtypes.Null, nil
		}
		return v, err
	}
	return &lenient
}

func (b *bound) evaluate(mode plan.FrameMode, which string) {
	if b.eval == nil {
		return
	}
	switch v := b.eval(); {
	case v.IsNull():
		fail(pgtypes.Errorf(pgtypes.NullValueNotAllowed, "frame %s offset must not be null", which))
	case mode == plan.Range && (isNegative(v) || isNaN(v)):
		fail(pgtypes.Errorf(pgtypes.InvalidPrecedingOrFollowingSize, "invalid preceding or following size in window function"))
	case mode == plan.Range:
	case v.Int() < 0:
		fail(pgtypes.Errorf(pgtypes.InvalidPrecedingOrFollowingSize, "frame %s offset must not be negative", which))
	case b.kind == plan.Preceding:
		b.offset = -int(min(v.Int(), math.MaxInt32))
	default:
		b.offset = int(min(v.Int(), math.MaxInt32))
	}
}

func isNegative(v value) bool {
	switch v.Kind() {
	case pgtypes.KindFloat:
		return v.Float() < 0
	case pgtypes.KindNumeric:
		return v.Decimal().Sign() < 0
	case pgtypes.KindInterval:
		return pgtypes.Compare(v, pgtypes.NewInterval(pgtypes.IntervalValue{})) < 0
	}
	return v.Int() < 0
}

func isNaN(v value) bool {
	return v.Kind() == pgtypes.KindFloat && math.IsNaN(v.Float()) || v.Kind() == pgtypes.KindNumeric && v.Decimal().IsNaN()
}

func (p *partition) peers() span { return span{p.groups[p.group], p.groups[p.group+1]} }

// spans returns the frame of the current row.
func (p *partition) spans() spans {
	whole := span{p.locate(&p.start, 0), p.locate(&p.end, 1)}
	whole.end = max(whole.start, whole.end)
	self := span{p.current, p.current + 1}
	excluded, kept := p.peers(), span{}
	switch p.frame.Exclude {
	case plan.ExcludeNothing:
		return spans{whole}
	case plan.ExcludeCurrentRow:
		excluded = self
	case plan.ExcludeTies:
		kept = self
	}
	return spans{whole.within(span{0, excluded.start}), whole.within(kept), whole.within(span{excluded.end, p.len})}
}

// locate returns the row at which the frame starts if past is 0, and the one past its end if it is 1.
func (p *partition) locate(b *bound, past int) int {
	switch {
	case b.kind == plan.Unbounded:
		return past * p.len
	case p.frame.Mode == plan.Rows:
		return max(0, min(p.current+b.offset+past, p.len))
	case p.frame.Mode == plan.Groups || b.kind == plan.CurrentRow || p.at(p.current, p.keys).IsNull():
		return p.groups[max(0, min(p.group+b.offset+past, len(p.groups)-1))]
	}
	order, key, edge := p.order[0], p.at(p.current, p.keys), p.at(p.current, b.edge)
	if isNaN(edge) && !isNaN(key) {
		// An infinite offset from an infinite key takes in every key but NaN.
		if edge = key; isNegative(edge) == ((past == 1) != order.descending) {
			edge = opposite(edge)
		}
	}
	return sort.Search(p.len, func(i int) bool {
		switch other := p.at(i, p.keys); {
		case !edge.IsNull():
			return order.compare(other, edge) >= past
		case other.IsNull():
			return !order.nullsFirst
		}
		return b.kind == plan.Preceding // an edge that overflowed lies beyond all keys
	})
}

func opposite(v value) value {
	if v.Kind() == pgtypes.KindFloat {
		return pgtypes.NewFloat(-v.Float())
	}
	return pgtypes.NewNumeric(v.Decimal().Neg())
}
