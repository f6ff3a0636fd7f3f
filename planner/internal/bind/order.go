package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
)

// An orderKey is an entry of a query's ORDER BY.
type orderKey struct {
	target                 int
	descending, nullsFirst bool
}

func (b *binder) orderBy(sel *selection, list []*pg.Node) {
	for _, n := range list {
		by := n.GetSortBy()
		key := orderKey{target: b.keyTarget(sel, by.Node, "ORDER BY", "an ordering")}
		key.descending, key.nullsFirst = b.direction(by)
		b.noteSortKey(sel.targets[key.target].expr)
		sel.order = append(sel.order, key)
	}
}

func (b *binder) direction(by *pg.SortBy) (descending, nullsFirst bool) {
	descending = by.SortbyDir == pg.SortByDir_SORTBY_DESC
	if by.SortbyDir == pg.SortByDir_SORTBY_USING {
		_, op := qualified(by.UseOp)
		if op != "<" && op != ">" {
			b.fail(b.pos(by.Location), pgtypes.WrongObjectType, "operator %s is not a valid ordering operator", op)
		}
		descending = op == ">"
	}
	if by.SortbyNulls == pg.SortByNulls_SORTBY_NULLS_DEFAULT {
		return descending, descending
	}
	return descending, by.SortbyNulls == pg.SortByNulls_SORTBY_NULLS_FIRST
}

// sortKeys binds the ORDER BY of an aggregate or a window, whose entries are plain expressions.
func (b *binder) sortKeys(list []*pg.Node, c clause) []plan.SortKey {
	var keys []plan.SortKey
	for _, n := range list {
		by := n.GetSortBy()
		key := plan.SortKey{Expr: b.comparable(b.in(c, by.Node), "an ordering")}
		key.Descending, key.NullsFirst = b.direction(by)
		b.noteSortKey(key.Expr)
		keys = append(keys, key)
	}
	return keys
}

// comparable returns e as a key, which needs "an ordering" or "an equality" operator.
func (b *binder) comparable(e *plan.Expr, needs string) *plan.Expr {
	e = b.known(e)
	if t := incomparable(e.Type); t != nil {
		b.fail(e.Pos, pgtypes.UndefinedFunction, "could not identify %s operator for type %s", needs, t)
	}
	return e
}

// incomparable returns the type inside t that has no order, or nil.
func incomparable(t *pgtypes.Type) *pgtypes.Type {
	if t.IsArray() {
		t = t.Elem
	}
	for _, f := range t.Fields {
		if inner := incomparable(f.Type); inner != nil {
			return inner
		}
	}
	if t == pgtypes.JSON || t == pgtypes.JSONPath || t == pgtypes.Void || t == pgtypes.RefCursor {
		return t
	}
	return nil
}

// keyTarget returns the target that a key of ORDER BY or DISTINCT ON stands for, adding one if need be.
func (b *binder) keyTarget(sel *selection, n *pg.Node, what, needs string) int {
	i := b.namedTarget(sel, n, what)
	if i < 0 {
		e := b.known(b.in(clause{name: what, aggregates: true, windows: true, sets: true}, n))
		if i = slices.IndexFunc(sel.targets, func(t target) bool { return plan.Equal(t.expr, e) }); i < 0 {
			i, sel.targets = len(sel.targets), append(sel.targets, target{expr: e})
		}
	}
	sel.targets[i].expr = b.comparable(sel.targets[i].expr, needs)
	return i
}

// namedTarget returns the target that n gives by name or by position, or -1.
func (b *binder) namedTarget(sel *selection, n *pg.Node, what string) int {
	if c := n.GetAConst(); c != nil {
		if c.GetIval() == nil {
			b.fail(b.pos(c.Location), pgtypes.SyntaxError, "non-integer constant in %s", what)
		}
		i := int(c.GetIval().Ival)
		if i < 1 || i > sel.width {
			b.fail(b.pos(c.Location), pgtypes.InvalidColumnReference, "%s position %d is not in select list", what, i)
		}
		return i - 1
	}
	ref := n.GetColumnRef()
	if len(ref.GetFields()) != 1 {
		return -1
	}
	name, pos, found := names(ref.Fields)[0], b.pos(ref.Location), -1
	// GROUP BY prefers a column of the input to one of the output.
	if what == "GROUP BY" && b.columnOf(b.level.unqualified(), name, pos) != nil {
		return -1
	}
	for i, t := range sel.targets[:sel.width] {
		switch {
		case t.name != name:
		case found < 0:
			found = i
		case !plan.Equal(sel.targets[found].expr, t.expr):
			b.fail(pos, pgtypes.AmbiguousColumn, `%s "%s" is ambiguous`, what, name)
		}
	}
	return found
}

func (b *binder) distinctOn(sel *selection, list []*pg.Node) {
	if list == nil {
		return
	}
	if list[0].Node == nil {
		if len(sel.targets) > sel.width {
			b.fail(sel.targets[sel.width].expr.Pos, pgtypes.InvalidColumnReference, "for SELECT DISTINCT, ORDER BY expressions must appear in select list")
		}
		for i := range sel.targets {
			sel.targets[i].expr = b.comparable(sel.targets[i].expr, "an equality")
			sel.distinct = append(sel.distinct, i)
		}
		return
	}
	for _, n := range list {
		sel.distinct = append(sel.distinct, b.keyTarget(sel, n, "DISTINCT ON", "an equality"))
	}
	// The keys must lead the order. Those that it lacks extend it, as in PostgreSQL.
	missing := slices.Clone(sel.distinct)
	for _, k := range sel.order {
		if len(missing) > 0 && !slices.Contains(sel.distinct, k.target) {
			b.fail(sel.targets[missing[0]].expr.Pos, pgtypes.InvalidColumnReference, "SELECT DISTINCT ON expressions must match initial ORDER BY expressions")
		}
		missing = slices.DeleteFunc(missing, func(i int) bool { return i == k.target })
	}
	for _, i := range missing {
		sel.order = append(sel.order, orderKey{target: i})
	}
}
