package bind

import (
	"slices"
	"strconv"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
)

// query binds a SELECT, VALUES or set operation. With keepUnknown, a column
// that is a bare literal stays of unknown type, for the caller to decide.
func (b *binder) query(s *pg.SelectStmt, keepUnknown bool) *relation {
	if s == nil {
		b.unsupported(0, "a data-modifying statement inside a query")
	}
	if s.IntoClause != nil {
		b.check(0, pgtypes.Unsupported("SELECT INTO").WithHint("Use CREATE TABLE AS."))
	}
	defer b.pop(b.push())
	b.with(s.WithClause)
	var r *relation
	switch {
	case s.Op != pg.SetOperation_SETOP_NONE:
		r = b.finish(s, b.setOperation(s), true)
	case s.ValuesLists != nil:
		r = b.finish(s, b.values(s.ValuesLists, nil), false)
	default:
		r = b.selectFrom(s, keepUnknown)
	}
	b.lockRows(s, r)
	r.node = b.closeWith(r.node)
	return r
}

// A selection is a SELECT while it is bound.
type selection struct {
	// targets are the select list and, after its first width entries, the further keys of ORDER BY and DISTINCT ON.
	targets  []target
	width    int
	order    []orderKey
	distinct []int // of targets
	having   *plan.Expr
	groups   groups
}

func (b *binder) selectFrom(s *pg.SelectStmt, keepUnknown bool) *relation {
	l := b.level
	node := b.from(nil, s.FromClause)
	b.defineWindows(s.WindowClause)
	sel := &selection{targets: b.targets(s.TargetList, clause{name: "SELECT", aggregates: true, windows: true, sets: true})}
	sel.width = len(sel.targets)
	node = b.where(node, s.WhereClause)
	if s.HavingClause != nil {
		sel.having = b.boolean(b.in(clause{name: "HAVING", aggregates: true}, s.HavingClause), "HAVING")
	}
	b.orderBy(sel, s.SortClause)
	b.groupBy(sel, s)
	b.distinctOn(sel, s.DistinctClause)
	if !keepUnknown {
		for i := range sel.targets {
			sel.targets[i].expr = b.known(sel.targets[i].expr)
		}
	}

	if s.GroupClause != nil || sel.having != nil || l.aggregates != nil || l.groupings != nil {
		node = b.aggregate(node, sel)
	}
	for _, w := range l.windows {
		var exprs []*plan.Expr
		for _, e := range plan.Exprs(w) {
			exprs = append(exprs, *e)
		}
		w.Input = b.expandSets(node, exprs)
		node = w
	}
	return b.project(s, node, sel)
}

func (b *binder) where(node plan.Node, cond *pg.Node) plan.Node {
	if cond == nil {
		return node
	}
	return &plan.Filter{Input: node, Conds: []*plan.Expr{b.boolean(b.in(clause{name: "WHERE"}, cond), "WHERE")}}
}

// project computes the targets, and applies DISTINCT, ORDER BY and LIMIT.
func (b *binder) project(s *pg.SelectStmt, input plan.Node, sel *selection) *relation {
	r := &relation{node: input, cols: make([]output, len(sel.targets))}
	compute := func(indexes []int) {
		var targets []target
		var exprs []*plan.Expr
		for _, i := range indexes {
			targets, exprs = append(targets, sel.targets[i]), append(exprs, sel.targets[i].expr)
		}
		computed := b.compute(b.expandSets(r.node, exprs), targets)
		for j, i := range indexes {
			r.cols[i] = computed.cols[j]
		}
		r.node = computed.node
	}
	early, late := b.postponeSets(sel, s.SortClause != nil)
	compute(early)
	var keys []plan.SortKey
	for _, k := range sel.order {
		keys = append(keys, plan.SortKey{Expr: r.cols[k.target].expr, Descending: k.descending, NullsFirst: k.nullsFirst})
	}
	distinct := &plan.Distinct{}
	for _, i := range sel.distinct {
		distinct.Keys = append(distinct.Keys, r.cols[i].expr)
	}
	// DISTINCT ON keeps the first row in the order; plain DISTINCT leaves less to sort.
	on := s.DistinctClause != nil && s.DistinctClause[0].Node != nil
	if s.DistinctClause != nil && !on {
		distinct.Input, r.node = r.node, distinct
	}
	if keys != nil {
		r.node = &plan.Sort{Input: r.node, Keys: keys}
	}
	if on {
		distinct.Input, r.node = r.node, distinct
	}
	if late != nil {
		compute(late)
	}
	r.node = b.limit(r.node, s, keys)
	r.cols = r.cols[:sel.width]
	return r
}

// compute returns the relation of targets over input.
func (b *binder) compute(input plan.Node, targets []target) *relation {
	p := &plan.Project{Input: input}
	r := &relation{node: p}
	for _, t := range targets {
		c := output{name: t.name, expr: b.extend(p, t.name, t.expr)}
		b.inheritOrigin(c.expr.Col, t.expr)
		if t.expr.Type == pgtypes.Unknown {
			c.literal = t.expr
		}
		r.cols = append(r.cols, c)
	}
	return r
}

// finish applies ORDER BY and LIMIT to VALUES or to a set operation, which can be sorted by its own columns only.
func (b *binder) finish(s *pg.SelectStmt, r *relation, ownColumns bool) *relation {
	if s.SortClause == nil {
		r.node = b.limit(r.node, s, nil)
		return r
	}
	it := itemOf(r)
	b.level.items = []*item{it}
	sel := &selection{width: len(r.cols)}
	for _, c := range r.cols {
		sel.targets = append(sel.targets, target{name: c.name, expr: c.expr})
	}
	b.orderBy(sel, s.SortClause)
	if l := b.level; len(sel.targets) > sel.width && (ownColumns || l.aggregates != nil || l.windows != nil || l.sets != nil) {
		b.check(sel.targets[sel.width].expr.Pos, pgtypes.Errorf(pgtypes.FeatureNotSupported, "invalid UNION/INTERSECT/EXCEPT ORDER BY clause").
			WithDetail("Only result column names can be used, not expressions or functions."))
	}
	return b.project(s, it.project, sel)
}

func (b *binder) limit(input plan.Node, s *pg.SelectStmt, keys []plan.SortKey) plan.Node {
	if s.LimitCount == nil && s.LimitOffset == nil {
		return input
	}
	limit := &plan.Limit{Input: input, Offset: b.rowCount(s.LimitOffset, "OFFSET"), Count: b.rowCount(s.LimitCount, "LIMIT")}
	if s.LimitOption == pg.LimitOption_LIMIT_OPTION_WITH_TIES {
		limit.Ties = keys
	}
	return limit
}

func (b *binder) rowCount(n *pg.Node, what string) *plan.Expr {
	if n == nil {
		return nil
	}
	return b.rowless(what, func() *plan.Expr { return b.require(b.in(clause{name: what}, n), pgtypes.Int8, what) })
}

// rowless binds an argument that must not depend on the rows of its own query.
func (b *binder) rowless(what string, bind func() *plan.Expr) *plan.Expr {
	refs := b.level.refs
	e := bind()
	if b.level.refs != refs {
		b.fail(e.Pos, pgtypes.InvalidColumnReference, "argument of %s must not contain variables", what)
	}
	return e
}

// values binds VALUES. Its columns get common types, unless assign, for INSERT, converts each value.
func (b *binder) values(lists []*pg.Node, assign func(i int, e *plan.Expr) *plan.Expr) *relation {
	node := &plan.Values{}
	for _, list := range lists {
		row := b.expandList(list.GetList().Items, clause{name: "VALUES"}, assign != nil)
		for i := 0; assign != nil && i < len(row); i++ {
			row[i] = assign(i, row[i])
		}
		if node.List != nil && len(row) != len(node.List[0]) {
			b.fail(slices.Concat(row, node.List[0])[0].Pos, pgtypes.SyntaxError, "VALUES lists must all be the same length")
		}
		node.List = append(node.List, row)
	}
	r := &relation{node: node}
	for i := range node.List[0] {
		exprs := make([]*plan.Expr, len(node.List))
		for j, row := range node.List {
			exprs[j] = row[i]
		}
		exprs = b.unify("VALUES", exprs...)
		for j, row := range node.List {
			row[i] = exprs[j]
		}
		name := "column" + strconv.Itoa(i+1)
		col := b.q.NewCol(name, exprs[0].Type, commonMod(exprs))
		node.Cols, r.cols = append(node.Cols, col), append(r.cols, output{name: name, expr: b.q.Ref(col)})
	}
	return r
}
