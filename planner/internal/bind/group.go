package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/planner/internal/form"
)

// maxGroupingSets is PostgreSQL's limit.
const maxGroupingSets = 4096

// groups is a bound GROUP BY.
type groups struct {
	keys []*plan.Expr
	sets [][]int // of keys
	// keyOf maps a target to the key that it is. Two equal targets are two keys, which a grouping set can tell apart.
	keyOf map[int]int
}

// A grouping is a call of GROUPING, whose column is computed once the sets are known.
type grouping struct {
	col  plan.Col
	args []*plan.Expr
}

func (b *binder) groupBy(sel *selection, s *pg.SelectStmt) {
	sets := [][]int{nil}
	sel.groups.keyOf = map[int]int{}
	for _, n := range s.GroupClause {
		sets = b.product(sets, b.groupingSets(sel, n))
	}
	for i, set := range sets {
		slices.Sort(set)
		sets[i] = slices.Compact(set)
	}
	if s.GroupDistinct {
		slices.SortFunc(sets, slices.Compare)
		sets = slices.CompactFunc(sets, slices.Equal)
	}
	sel.groups.sets = sets
}

// product returns the union of each set of left with each of right.
func (b *binder) product(left, right [][]int) [][]int {
	if len(left)*len(right) > maxGroupingSets {
		b.fail(0, pgtypes.StatementTooComplex, "too many grouping sets present (maximum %d)", maxGroupingSets)
	}
	var sets [][]int
	for _, l := range left {
		for _, r := range right {
			sets = append(sets, slices.Concat(l, r))
		}
	}
	return sets
}

// groupingSets expands one entry of GROUP BY.
func (b *binder) groupingSets(sel *selection, n *pg.Node) [][]int {
	g := n.GetGroupingSet()
	if g == nil {
		return [][]int{b.groupKeys(sel, n)}
	}
	sets := [][]int{nil}
	switch g.Kind {
	case pg.GroupingSetKind_GROUPING_SET_ROLLUP:
		for _, part := range g.Content {
			sets = slices.Insert(sets, 0, slices.Concat(sets[0], b.groupKeys(sel, part)))
		}
	case pg.GroupingSetKind_GROUPING_SET_CUBE:
		for _, part := range g.Content {
			sets = b.product(sets, [][]int{b.groupKeys(sel, part), nil})
		}
	case pg.GroupingSetKind_GROUPING_SET_SETS:
		sets = nil
		for _, part := range g.Content {
			sets = append(sets, b.groupingSets(sel, part)...)
		}
	}
	return sets
}

// groupKeys returns the keys of an expression, or of a parenthesised list of them.
func (b *binder) groupKeys(sel *selection, n *pg.Node) []int {
	if row := n.GetRowExpr(); row != nil && row.RowFormat == pg.CoercionForm_COERCE_IMPLICIT_CAST {
		var keys []int
		for _, arg := range row.Args {
			keys = append(keys, b.groupKeys(sel, arg)...)
		}
		return keys
	}
	var e *plan.Expr
	g, at := &sel.groups, b.namedTarget(sel, n, "GROUP BY")
	if at >= 0 {
		e = b.comparable(sel.targets[at].expr, "an equality")
		sel.targets[at].expr = e
		b.refuseComputed(e, "GROUP BY")
	} else {
		e = b.comparable(b.in(clause{name: "GROUP BY", sets: true}, n), "an equality")
		at = slices.IndexFunc(sel.targets, func(t target) bool { return plan.Equal(t.expr, e) })
	}
	i, known := g.keyOf[at]
	if at < 0 {
		i = slices.IndexFunc(g.keys, func(key *plan.Expr) bool { return plan.Equal(key, e) })
		known = i >= 0
	}
	if !known {
		i, g.keys = len(g.keys), append(g.keys, e)
	}
	g.keyOf[at] = i
	return []int{i}
}

// refuseComputed fails if e holds an aggregate or a window function of the current query.
func (b *binder) refuseComputed(e *plan.Expr, what string) {
	free, l := e.Free(), b.level
	for _, set := range l.neededSets([]*plan.Expr{e}) {
		free.AddSet(set.call.Expr.Free())
	}
	for _, call := range l.aggregates {
		if free.Has(call.Col) {
			b.fail(call.Call.Pos, pgtypes.GroupingError, "aggregate functions are not allowed in %s", what)
		}
	}
	for _, g := range l.groupings {
		if free.Has(g.col) {
			b.fail(e.Pos, pgtypes.GroupingError, "grouping operations are not allowed in %s", what)
		}
	}
	if l.readsWindow(free) {
		b.fail(e.Pos, pgtypes.WindowingError, "window functions are not allowed in %s", what)
	}
}

// aggregate groups input, and makes all that comes after read the groups.
func (b *binder) aggregate(input plan.Node, sel *selection) plan.Node {
	l := b.level
	b.groupByDependents(sel)
	agg := &plan.Aggregate{Input: b.expandSets(input, sel.groups.keys), Keys: sel.groups.keys, Calls: l.aggregates}
	for _, key := range agg.Keys {
		agg.Cols = append(agg.Cols, b.q.NewCol("", key.Type, key.Mod))
		b.inheritOrigin(agg.Cols[len(agg.Cols)-1], key)
	}
	if len(sel.groups.sets) > 1 || l.groupings != nil {
		agg.Sets, agg.SetCol = sel.groups.sets, b.q.NewCol("set", pgtypes.Int4, pgtypes.NoMod)
	}
	p := &plan.Project{Input: agg}
	for _, g := range l.groupings {
		p.Cols, p.Exprs = append(p.Cols, g.col), append(p.Exprs, b.groupingMask(agg, g))
	}

	after := grouped{Aggregate: agg, ungrouped: plan.Defined(agg.Input)}
	for i := range sel.targets {
		if key, ok := sel.groups.keyOf[i]; ok {
			after.order = append(after.order, key)
		}
	}
	for key := range agg.Keys {
		after.order = append(after.order, key)
	}
	regroup := func(e **plan.Expr) { *e = b.regroup(*e, after) }
	for i, t := range sel.targets {
		if key, ok := sel.groups.keyOf[i]; ok {
			sel.targets[i].expr = b.q.Ref(agg.Cols[key]).As(t.expr.Type, t.expr.Mod).At(t.expr.Pos)
		} else {
			regroup(&sel.targets[i].expr)
		}
	}
	b.groupDirect(after, p)
	for _, set := range l.sets {
		if !set.expanded {
			regroup(&set.call.Expr)
		}
	}
	for _, w := range l.windows {
		for _, e := range plan.Exprs(w) {
			regroup(e)
		}
	}
	if sel.having == nil {
		return p
	}
	regroup(&sel.having)
	return &plan.Filter{Input: p, Conds: []*plan.Expr{sel.having}}
}

// groupByDependents adds to the keys the columns of each item whose own key is among them. That splits no group.
func (b *binder) groupByDependents(sel *selection) {
	g := &sel.groups
	if len(g.sets) != 1 {
		return
	}
	ungrouped := func(col plan.Col) bool {
		return !slices.ContainsFunc(g.keys, func(key *plan.Expr) bool { return key.Op == plan.Column && key.Col == col })
	}
	for _, it := range b.level.items {
		if it.key == nil || slices.ContainsFunc(it.key, ungrouped) {
			continue
		}
		for _, c := range it.cols {
			if ungrouped(c.expr.Col) {
				g.sets[0], g.keys = append(g.sets[0], len(g.keys)), append(g.keys, c.expr)
			}
		}
	}
}

// grouped is an Aggregate as what comes after it sees it.
type grouped struct {
	*plan.Aggregate
	ungrouped plan.ColSet
	// order has the keys as an expression tries them: of equal ones, it means the first in the select list.
	order []int
}

// regroup replaces the grouping keys inside e by their columns. No column of the input may remain.
func (b *binder) regroup(e *plan.Expr, agg grouped) *plan.Expr {
	keyColumn := func(e *plan.Expr) *plan.Expr {
		i := slices.IndexFunc(agg.order, func(i int) bool {
			key := agg.Keys[i]
			// A constant key is NULL outside its grouping sets, but an equal constant elsewhere is not.
			return e.Op != plan.Const && plan.Equal(e, key) || e.Op == plan.Column && key.Op == plan.Column && e.Col == key.Col
		})
		if i >= 0 {
			return b.q.Ref(agg.Cols[agg.order[i]]).As(e.Type, e.Mod).At(e.Pos)
		}
		if e.Op == plan.Column && agg.ungrouped.Has(e.Col) {
			b.fail(e.Pos, pgtypes.GroupingError, `column "%s" must appear in the GROUP BY clause or be used in an aggregate function`, b.q.Cols[e.Col].Name)
		}
		return nil
	}
	if ref := keyColumn(e); ref != nil {
		return ref
	}
	if e.Query != nil {
		plan.Substitute(e.Query, keyColumn)
	}
	return e.MapArgs(func(arg *plan.Expr) *plan.Expr { return b.regroup(arg, agg) })
}

func (b *binder) groupingFunc(g *pg.GroupingFunc) *plan.Expr {
	pos := b.pos(g.Location)
	if len(g.Args) > 31 {
		b.fail(pos, pgtypes.TooManyArguments, "GROUPING must have fewer than 32 arguments")
	}
	call := grouping{col: b.q.NewCol("grouping", pgtypes.Int4, pgtypes.NoMod)}
	owner := b.ownerOf(func() {
		for _, arg := range g.Args {
			call.args = append(call.args, b.in(clause{name: "GROUPING"}, arg))
		}
	})
	if !owner.clause.aggregates {
		b.fail(pos, pgtypes.GroupingError, "grouping operations are not allowed in %s", owner.clause.name)
	}
	for _, known := range owner.groupings {
		if slices.EqualFunc(known.args, call.args, plan.Equal) {
			return b.q.Ref(known.col).At(pos)
		}
	}
	owner.groupings = append(owner.groupings, call)
	return b.q.Ref(call.col).At(pos)
}

// groupingMask computes GROUPING: a bit for each argument, set if that is outside the row's grouping set.
func (b *binder) groupingMask(agg *plan.Aggregate, g grouping) *plan.Expr {
	masks := make([]pgtypes.Value, len(agg.Sets))
	for _, arg := range g.args {
		key := slices.IndexFunc(agg.Keys, func(key *plan.Expr) bool { return plan.Equal(key, arg) })
		if key < 0 {
			b.fail(arg.Pos, pgtypes.GroupingError, "arguments to GROUPING must be grouping expressions of the associated query level")
		}
		for i, set := range agg.Sets {
			mask := masks[i].Int() << 1
			if !slices.Contains(set, key) {
				mask |= 1
			}
			masks[i] = pgtypes.NewInt(mask)
		}
	}
	return plan.NewCall(form.Grouping, pgtypes.Int4, plan.NewConst(pgtypes.Int4.Array, pgtypes.NewList(masks)), b.q.Ref(agg.SetCol))
}

// ownerOf runs bind and returns the query that an aggregate over what it bound
// belongs to: the innermost whose columns it read, or else the current one.
func (b *binder) ownerOf(bind func()) *level {
	var before []int
	for l := b.level; l != nil; l = l.parent {
		before = append(before, l.refs)
	}
	bind()
	for l, i := b.level, 0; l != nil; l, i = l.parent, i+1 {
		if l.refs != before[i] {
			return l
		}
	}
	return b.level
}
