package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
)

// maxInlineNodes bounds the plan of a CTE that each of its readers binds anew.
const maxInlineNodes = 48

type cteState uint8

const (
	unbound  cteState = iota
	seeding           // its non-recursive term, or all of it, is being bound
	stepping          // its recursive term is being bound
	bound
)

// A cte is an entry of WITH.
type cte struct {
	def *pg.CommonTableExpr
	// scope is what its query can see: the queries around WITH, and some of WITH's entries.
	scope  *level
	state  cteState
	plan   *plan.CTE
	fields []pgtypes.Field
	// inline means that each reader gets a copy, into which its filters can go.
	inline    bool
	selfReads int
	// width counts the fields before those of SEARCH and CYCLE.
	width int
	// done lists the entries of its WITH in the order bound, in which each reads only earlier ones.
	done *[]*cte
}

func (b *binder) with(w *pg.WithClause) {
	if w == nil {
		return
	}
	l, done := b.level, new([]*cte)
	for _, n := range w.Ctes {
		def := n.GetCommonTableExpr()
		if slices.ContainsFunc(l.ctes, func(c *cte) bool { return c.def.Ctename == def.Ctename }) {
			b.fail(b.pos(def.Location), pgtypes.DuplicateAlias, `WITH query name "%s" specified more than once`, def.Ctename)
		}
		l.ctes = append(l.ctes, &cte{def: def, scope: &level{parent: l.parent, ctes: slices.Clone(l.ctes)}, done: done})
	}
	for _, c := range l.ctes {
		if w.Recursive {
			c.scope.ctes = l.ctes
		}
	}
	for _, c := range l.ctes {
		b.bindCTE(c, w.Recursive)
	}
}

// closeWith puts the current query's WITH around node.
func (b *binder) closeWith(node plan.Node) plan.Node {
	if ctes := b.level.ctes; ctes != nil {
		for _, c := range slices.Backward(*ctes[0].done) {
			node = &plan.With{CTE: c.plan, Input: node}
		}
	}
	return node
}

// within runs bind in the scope of a CTE's query.
func (b *binder) within(c *cte, bind func()) {
	outer := b.level
	b.level = c.scope
	bind()
	b.level = outer
}

func (b *binder) bindCTE(c *cte, recursive bool) {
	if c.state != unbound {
		return
	}
	c.state, c.plan = seeding, &plan.CTE{Name: c.def.Ctename}
	s := c.def.Ctequery.GetSelectStmt()
	b.within(c, func() {
		if recursive && s.GetOp() == pg.SetOperation_SETOP_UNION {
			b.recursiveUnion(c, s)
		} else {
			b.setBody(c, b.query(s, false))
		}
	})
	if c.plan.Step == nil && tracked(c.def) {
		b.fail(b.pos(c.def.Location), pgtypes.SyntaxError, "WITH query is not recursive")
	}
	c.state, *c.done = bound, append(*c.done, c)
	if c.def.Ctematerialized == pg.CTEMaterialize_CTEMaterializeAlways {
		if b.out.Fenced == nil {
			b.out.Fenced = map[*plan.CTE]bool{}
		}
		b.out.Fenced[c.plan] = true
	} else {
		c.inline = c.plan.Step == nil && plain(c.plan.Branch.Input)
	}
}

// plain reports whether a small plan only selects from tables, so that reading them again beats keeping its rows.
func plain(body plan.Node) bool {
	nodes, ok := 0, plan.Volatility(body) != functions.Volatile
	plan.Walk(body, func(n plan.Node) {
		nodes++
		switch n := n.(type) {
		case *plan.Scan, *plan.Project, *plan.Filter:
		case *plan.SetOp:
			ok = ok && n.Kind == plan.UnionAll
		default:
			ok = false
		}
	}, nil)
	return ok && nodes <= maxInlineNodes
}

func (b *binder) setBody(c *cte, r *relation) {
	aliases := names(c.def.Aliascolnames)
	if len(aliases) > len(r.cols) {
		b.fail(b.pos(c.def.Location), pgtypes.InvalidColumnReference, `WITH query "%s" has %d columns available but %d columns specified`, c.def.Ctename, len(r.cols), len(aliases))
	}
	c.plan.Branch, c.fields = plan.Branch{Input: r.node}, nil
	for i, col := range r.cols {
		if i < len(aliases) {
			col.name = aliases[i]
		}
		c.plan.Branch.Cols = append(c.plan.Branch.Cols, col.expr.Col)
		c.fields = append(c.fields, pgtypes.Field{Name: col.name, Type: col.expr.Type, Mod: col.expr.Mod})
	}
}

// recursiveUnion binds a UNION in WITH RECURSIVE, which is a plain one if it does not read itself.
func (b *binder) recursiveUnion(c *cte, s *pg.SelectStmt) {
	defer b.pop(b.push())
	b.with(s.WithClause)
	seed := b.query(s.Larg, false)
	b.setBody(c, seed)
	c.state, c.width = stepping, len(c.fields)
	var step *relation
	if tracked(c.def) {
		seed, step = b.track(c, seed, s.Rarg)
	} else {
		step = b.query(s.Rarg, true)
	}
	if c.selfReads == 0 {
		r := b.finish(s, b.combine(s, seed, step), true)
		r.node = b.closeWith(r.node)
		b.setBody(c, r)
		return
	}
	pos := b.pos(c.def.Location)
	if s.SortClause != nil || s.LimitCount != nil || s.LimitOffset != nil {
		b.unsupported(pos, "ORDER BY, LIMIT or OFFSET around a recursive query")
	}
	// The entries of a WITH around both terms come before this one.
	if inner := b.level.ctes; inner != nil {
		*c.done = append(*c.done, *inner[0].done...)
	}
	b.checkRecursion(step.node, c.plan, pos)
	branches, fields := b.align(s, seed, step)
	for i, f := range fields {
		if want := c.fields[i]; f.Type.OID != want.Type.OID || f.Mod != want.Mod {
			b.check(pos, pgtypes.Errorf(pgtypes.DatatypeMismatch, `recursive query "%s" column %d has type %s in non-recursive term but type %s overall`,
				c.def.Ctename, i+1, pgtypes.FormatType(want.Type, want.Mod), pgtypes.FormatType(f.Type, f.Mod)).
				WithHint("Cast the output of the non-recursive term to the correct type."))
		}
	}
	c.plan.Branch, c.plan.Step, c.plan.Distinct = branches[0], &branches[1], !s.All
}

// checkRecursion refuses a recursive term that reads its own rows where more of them could mean fewer results.
func (b *binder) checkRecursion(step plan.Node, c *plan.CTE, pos int) {
	refuse := func(n plan.Node, where string) {
		if slices.Contains(plan.FreeCTEs(n), c) {
			b.fail(pos, pgtypes.InvalidRecursion, `recursive reference to query "%s" must not appear within %s`, c.Name, where)
		}
	}
	plan.Walk(step, func(n plan.Node) {
		switch n := n.(type) {
		case *plan.Join:
			if n.Kind == plan.Full {
				refuse(n.Left, "an outer join")
			}
			if n.Kind != plan.Inner {
				refuse(n.Right, "an outer join")
			}
		case *plan.SetOp:
			switch n.Kind {
			case plan.Except:
				refuse(n.Branches[1].Input, "EXCEPT")
			case plan.ExceptAll, plan.IntersectAll:
				refuse(n, "EXCEPT ALL or INTERSECT ALL")
			}
		case *plan.Aggregate:
			if n.Calls != nil {
				refuse(n, "an aggregate")
			}
		}
	}, func(e *plan.Expr) {
		if e.Query != nil {
			refuse(e.Query, "a subquery")
		}
	})
}

// readCTE returns the rows of the CTE of that name, or nil if none is in scope.
func (b *binder) readCTE(name string, pos int) *relation {
	var c *cte
	for l := b.level; l != nil && c == nil; l = l.parent {
		if i := slices.IndexFunc(l.ctes, func(c *cte) bool { return c.def.Ctename == name }); i >= 0 {
			c = l.ctes[i]
		}
	}
	if c == nil {
		return nil
	}
	b.bindCTE(c, true) // only WITH RECURSIVE can read an entry ahead
	for l := b.level; c.state != bound && l != c.scope; l = l.parent {
		if l == nil {
			b.unsupported(pos, "mutual recursion between WITH items")
		}
	}
	switch {
	case c.state == seeding:
		b.fail(pos, pgtypes.InvalidRecursion, `recursive query "%s" does not have the form non-recursive-term UNION [ALL] recursive-term`, name)
	case c.state == stepping:
		if c.selfReads++; c.selfReads > 1 {
			b.fail(pos, pgtypes.InvalidRecursion, `recursive reference to query "%s" must not appear more than once`, name)
		}
	case c.inline:
		var r *relation
		b.within(c, func() { r = b.query(c.def.Ctequery.GetSelectStmt(), false) })
		for i := range r.cols {
			r.cols[i].name = c.fields[i].Name
		}
		b.inlined = append(b.inlined, r.node)
		return r
	}
	scan := &plan.CTEScan{CTE: c.plan, Working: c.state == stepping}
	r := b.relationOf(scan, &scan.Cols, c.fields)
	for i := c.width; scan.Working && i < len(r.cols); i++ {
		r.cols[i].hidden = true
	}
	return r
}
