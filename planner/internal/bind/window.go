package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/planner/internal/form"
)

// The bits of WindowDef.FrameOptions.
const (
	frameGiven          = 0x1
	frameRows           = 0x4
	frameGroups         = 0x8
	frameStartCurrent   = 0x200
	frameEndCurrent     = 0x400
	frameStartPreceding = 0x800
	frameEndPreceding   = 0x1000
	frameStartFollowing = 0x2000
	frameEndFollowing   = 0x4000
	frameExcludeRow     = 0x8000
	frameExcludeGroup   = 0x10000
	frameExcludeTies    = 0x20000
)

// defineWindows notes the definitions of a WINDOW clause. Each is bound where it is used.
func (b *binder) defineWindows(list []*pg.Node) {
	l := b.level
	for _, n := range list {
		def := n.GetWindowDef()
		if slices.ContainsFunc(l.windowDefs, func(d *pg.WindowDef) bool { return d.Name == def.Name }) {
			b.fail(b.pos(def.Location), pgtypes.WindowingError, `window "%s" is already defined`, def.Name)
		}
		l.windowDefs = append(l.windowDefs, b.inherit(def))
	}
}

func (b *binder) namedWindow(name string, pos int) *pg.WindowDef {
	i := slices.IndexFunc(b.level.windowDefs, func(d *pg.WindowDef) bool { return d.Name == name })
	if i < 0 {
		b.fail(pos, pgtypes.UndefinedObject, `window "%s" does not exist`, name)
	}
	return b.level.windowDefs[i]
}

// inherit completes a definition from the window that it builds on.
func (b *binder) inherit(def *pg.WindowDef) *pg.WindowDef {
	if def.Refname == "" {
		return def
	}
	pos := b.pos(def.Location)
	base := b.namedWindow(def.Refname, pos)
	switch {
	case def.PartitionClause != nil:
		b.fail(pos, pgtypes.WindowingError, `cannot override PARTITION BY clause of window "%s"`, def.Refname)
	case def.OrderClause != nil && base.OrderClause != nil:
		b.fail(pos, pgtypes.WindowingError, `cannot override ORDER BY clause of window "%s"`, def.Refname)
	case base.FrameOptions&frameGiven != 0:
		b.fail(pos, pgtypes.WindowingError, `cannot copy window "%s" because it has a frame clause`, def.Refname)
	}
	return &pg.WindowDef{Name: def.Name, PartitionClause: base.PartitionClause, OrderClause: slices.Concat(base.OrderClause, def.OrderClause),
		FrameOptions: def.FrameOptions, StartOffset: def.StartOffset, EndOffset: def.EndOffset, Location: def.Location}
}

// windowCall takes a call with OVER out of its expression, and returns its column.
func (b *binder) windowCall(call plan.AggregateCall, over *pg.WindowDef) *plan.Expr {
	l, pos := b.level, call.Call.Pos
	if !l.clause.windows {
		b.fail(pos, pgtypes.WindowingError, "window functions are not allowed in %s", l.clause.name)
	}
	if over.Name != "" {
		over = b.namedWindow(over.Name, b.pos(over.Location))
	}
	w := b.window(b.inherit(over))
	if i := slices.IndexFunc(l.windows, func(known *plan.Window) bool { return sameWindow(known, w) }); i >= 0 {
		w = l.windows[i]
	} else {
		l.windows = append(l.windows, w)
	}
	return b.addCall(&w.Calls, call)
}

// readsWindow reports whether one of cols is the result of a window function.
func (l *level) readsWindow(cols plan.ColSet) bool {
	return slices.ContainsFunc(l.windows, func(w *plan.Window) bool { return cols.Meets(plan.SetOf(plan.Own(w)...)) })
}

func sameWindow(a, b *plan.Window) bool {
	sameBound := func(a, b plan.Bound) bool { return a.Kind == b.Kind && plan.Equal(a.Offset, b.Offset) }
	return slices.EqualFunc(a.Partition, b.Partition, plan.Equal) && plan.EqualKeys(a.Order, b.Order) &&
		a.Frame.Mode == b.Frame.Mode && a.Frame.Exclude == b.Frame.Exclude &&
		sameBound(a.Frame.Start, b.Frame.Start) && sameBound(a.Frame.End, b.Frame.End)
}

func (b *binder) window(def *pg.WindowDef) *plan.Window {
	c := clause{name: "window definitions", aggregates: true, sets: true}
	w := &plan.Window{Order: b.sortKeys(def.OrderClause, c)}
	for _, n := range def.PartitionClause {
		w.Partition = append(w.Partition, b.comparable(b.in(c, n), "an equality"))
	}
	options, pos := def.FrameOptions, b.pos(def.Location)
	w.Frame.Mode = pick(options, map[int32]plan.FrameMode{frameRows: plan.Rows, frameGroups: plan.Groups})
	w.Frame.Exclude = pick(options, map[int32]plan.Exclusion{
		frameExcludeRow: plan.ExcludeCurrentRow, frameExcludeGroup: plan.ExcludeGroup, frameExcludeTies: plan.ExcludeTies})
	if w.Frame.Mode == plan.Groups && w.Order == nil {
		b.fail(pos, pgtypes.WindowingError, "GROUPS mode requires an ORDER BY clause")
	}
	w.Frame.Start = b.bound(w, def.StartOffset, pos, pick(options, map[int32]plan.BoundKind{
		frameStartPreceding: plan.Preceding, frameStartCurrent: plan.CurrentRow, frameStartFollowing: plan.Following}))
	w.Frame.End = b.bound(w, def.EndOffset, pos, pick(options, map[int32]plan.BoundKind{
		frameEndPreceding: plan.Preceding, frameEndCurrent: plan.CurrentRow, frameEndFollowing: plan.Following}))
	return w
}

// pick returns the choice whose bit is set, or the zero choice.
func pick[T any](options int32, choices map[int32]T) (choice T) {
	for bit, c := range choices {
		if options&bit != 0 {
			return c
		}
	}
	return choice
}

func (b *binder) bound(w *plan.Window, offset *pg.Node, pos int, kind plan.BoundKind) plan.Bound {
	switch {
	case offset == nil:
		return plan.Bound{Kind: kind}
	case w.Frame.Mode != plan.Range:
		return plan.Bound{Kind: kind, Offset: b.rowCount(offset, "ROWS or GROUPS")}
	case len(w.Order) != 1:
		b.fail(pos, pgtypes.WindowingError, "RANGE with offset PRECEDING/FOLLOWING requires exactly one ORDER BY column")
	}
	key, by := &w.Order[0], b.rowless("RANGE", func() *plan.Expr { return b.in(clause{name: "RANGE"}, offset) })
	if !key.Expr.Repeatable() || !by.Repeatable() {
		b.unsupported(pos, "RANGE with an offset over a subquery or a volatile function")
	}
	// The key is widened to a type in which moving it stays in range and in the same unit.
	keyType, byType := key.Expr.Type, key.Expr.Type
	switch keyType {
	case pgtypes.Int2, pgtypes.Int4, pgtypes.Int8:
		keyType, byType = pgtypes.Int8, pgtypes.Int8
	case pgtypes.Float4, pgtypes.Float8:
		keyType, byType = pgtypes.Float8, pgtypes.Float8
	case pgtypes.Date:
		keyType, byType = pgtypes.Timestamp, pgtypes.Interval
	case pgtypes.Time:
		keyType, byType = pgtypes.Interval, pgtypes.Interval
	case pgtypes.Timestamp, pgtypes.Timestamptz:
		byType = pgtypes.Interval
	case pgtypes.Numeric, pgtypes.Interval:
	default:
		b.unsupported(by.Pos, "RANGE with offset PRECEDING/FOLLOWING for column type %s", keyType)
	}
	if !implicit(by.Type, byType) {
		b.unsupported(by.Pos, "RANGE with offset PRECEDING/FOLLOWING for column type %s and offset type %s", key.Expr.Type, by.Type)
	}
	key.Expr, by = b.cast(key.Expr, keyType, pgtypes.NoMod), b.cast(by, byType, pgtypes.NoMod)
	by = plan.NewCall(form.FrameOffset, byType, by, b.operator("<", by, unknown("0", pos), pos))
	op := "+"
	if (kind == plan.Preceding) != key.Descending {
		op = "-"
	}
	return plan.Bound{Kind: kind, Offset: by, Edge: b.operator(op, key.Expr, by, pos)}
}
