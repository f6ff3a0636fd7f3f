package explain

import (
	"slices"
	"strconv"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table"
)

var (
	joinKinds = map[plan.JoinKind]string{plan.Left: " Left", plan.Full: " Full", plan.Semi: " Semi", plan.Anti: " Anti"}
	setKinds  = map[plan.SetKind]string{plan.UnionAll: "Append", plan.Intersect: "Intersect", plan.IntersectAll: "Intersect All", plan.Except: "Except", plan.ExceptAll: "Except All"}
)

// operator gives an entry its title and details, and names the columns that its node sets.
func (p *printer) operator(node plan.Node, e *entry) {
	switch n := node.(type) {
	case *plan.Scan:
		p.scan(n, e)
	case *plan.Virtual:
		e.title = "Catalog Scan on " + n.Name
	case *plan.Values:
		if e.title = "Values"; n.Cols == nil {
			e.title = "Result"
		}
	case *plan.Functions:
		e.title = "Function Scan"
		for _, call := range n.Calls {
			e.add("Function Call", p.expr(call.Expr))
		}
	case *plan.Filter:
		e.title = "Filter"
		e.add("Condition", p.exprs(n.Conds, " AND "))
	case *plan.Project:
		e.title = "Project"
		p.define(n.Cols, n.Exprs)
		e.add("Columns", p.columns(n.Cols))
	case *plan.Join:
		p.join(n, e)
	case *plan.Aggregate:
		e.title = "Aggregate"
		p.define(n.Cols, n.Keys)
		e.add("Group Key", p.columns(n.Cols))
		if n.Sets != nil {
			e.add("Grouping Sets", len(n.Sets))
		}
		e.add("Aggregates", p.calls(n.Calls, ""))
	case *plan.Window:
		e.title = "WindowAgg"
		e.add("Partition Key", p.exprs(n.Partition, ", "))
		e.add("Sort Key", p.sortKeys(n.Order))
		e.add("Functions", p.calls(n.Calls, " OVER (?)"))
	case *plan.Sort:
		e.title = "Sort"
		e.add("Sort Key", p.sortKeys(n.Keys))
	case *plan.Distinct:
		e.title = "Unique"
		e.add("Key", p.exprs(n.Keys, ", "))
	case *plan.Limit:
		e.title = "Limit"
		for _, bound := range slices.DeleteFunc([]*plan.Expr{n.Count, n.Offset}, func(e *plan.Expr) bool { return e == nil || !e.HasSubquery() }) {
			e.add("Bound", p.expr(bound))
		}
	case *plan.SetOp:
		e.title = setKinds[n.Kind]
		for i, col := range n.Cols {
			p.names[col] = p.column(n.Branches[0].Cols[i])
		}
	case *plan.With:
		e.title, e.inputs[1].role = "With", "CTE "+n.CTE.Name
		if n.CTE.Step != nil {
			e.inputs[2].role = "Recursive Step"
		}
	case *plan.CTEScan:
		if e.title = "CTE Scan on " + n.CTE.Name; n.Working {
			e.title = "WorkTable Scan on " + n.CTE.Name
		}
	}
}

func (p *printer) define(cols []plan.Col, exprs []*plan.Expr) {
	for i, col := range cols {
		p.names[col] = p.expr(exprs[i])
	}
}

func (p *printer) join(n *plan.Join, e *entry) {
	switch {
	case n.LeftKeys != nil:
		e.title = "Hash" + joinKinds[n.Kind] + " Join"
	case n.Lateral:
		e.title = "Lateral" + joinKinds[n.Kind] + " Join"
	default:
		e.title = "Nested Loop" + joinKinds[n.Kind] + " Join"
	}
	keys := make([]string, len(n.LeftKeys))
	for i := range keys {
		keys[i] = "(" + p.expr(n.LeftKeys[i]) + " = " + p.expr(n.RightKeys[i]) + ")"
	}
	e.add("Hash Cond", strings.Join(keys, " AND "))
	e.add("Join Filter", p.exprs(n.Conds, " AND "))
}

func (p *printer) scan(n *plan.Scan, e *entry) {
	if e.title = "JPath Scan on " + functions.QuoteIdent(n.Table.Name()); n.Alias != n.Table.Name() {
		e.title += " " + functions.QuoteIdent(n.Alias)
	}
	var cols []plan.Col
	var parts []string
	for i, c := range n.Columns {
		if c.Source == table.PathJSONB || c.Source == table.PathText {
			p.names[n.Cols[i]] = pathText(functions.QuoteIdent(n.Alias)+".doc", c)
		}
		if c.Reach != nil {
			parts = append(parts, p.names[n.Cols[i]]+" "+c.Reach.String())
		} else if cols = append(cols, n.Cols[i]); c.Source == table.PathJSONB && len(c.Path) == 0 {
			whole := p.estimate(n, nil)
			p.widths[n.Cols[i]] = int(whole.Bytes / max(whole.Documents, 1))
		}
	}
	e.add("Columns", p.columns(cols))
	e.add("Projections", strings.Join(parts, ", "))
	if n.Filter != nil {
		p.scanFilter(n, e)
	}
	if m := e.measure; m != nil {
		e.add("Documents", m.Scan.Documents)
		e.add("Candidates", m.Scan.Candidates)
		e.add("Documents Read", m.Scan.Read)
		e.add("Matched", m.Scan.Matched)
		e.add("Column Extents", m.Scan.Columns)
		if m.Scan.Requests > 0 {
			e.add("Requests", m.Scan.Requests)
			e.add("Bytes Fetched", m.Scan.Fetched)
		}
	}
}

func (p *printer) scanFilter(n *plan.Scan, e *entry) {
	var filter *table.Filter
	args, known, err := plan.EvaluateAll(n.FilterArgs, p.Env, p.Args)
	if known && err == nil {
		filter, err = n.Filter(p.Env, args)
	}
	if !known || err != nil {
		e.add("JPath Filter", "made from "+p.exprs(n.FilterArgs, ", "))
		return
	}
	if filter == nil {
		return
	}
	e.add("JPath Filter", filterText(filter))
	e.add("Template Index", strings.Join(p.estimate(n, filter).Indexes, ", "))
}

// estimate asks the index unless the optimiser has. It is empty for a table that cannot be read.
func (p *printer) estimate(n *plan.Scan, filter *table.Filter) (estimate table.Estimate) {
	if n.Asked != nil {
		return *n.Asked
	}
	if snapshot, err := p.Snapshot(n.Table); err == nil {
		estimate, _ = snapshot.Estimate(p.Env.Context, filter)
	}
	return estimate
}

func filterText(f *table.Filter) string {
	switch f.Op {
	case table.Match:
		return f.Query.String()
	case table.NoMatch:
		return "NOT [" + f.Query.String() + "]"
	case table.Hint:
		return "MAYBE [" + f.Query.String() + "]"
	case table.Equal:
		if f.Keep != nil {
			return "SOME FILES"
		}
		return "COLUMN LOOK-UP"
	case table.Irregular:
		return "IRREGULAR [" + pathText("doc", table.Column{Path: f.Path}) + "]"
	}
	parts := make([]string, len(f.Args))
	for i, arg := range f.Args {
		if parts[i] = filterText(arg); arg.Op == table.Match || arg.Args != nil {
			parts[i] = "[" + parts[i] + "]"
		}
	}
	switch {
	case f.Op == table.And:
		return strings.Join(parts, " AND ")
	case len(parts) == 0:
		return "NOTHING"
	}
	return strings.Join(parts, " OR ")
}

func pathText(doc string, c table.Column) string {
	for i, step := range c.Path {
		op, operand := "->", functions.QuoteLiteral(step.Key)
		switch step.Kind {
		case table.Index:
			operand = strconv.Itoa(step.Index)
		case table.KeyOrIndex:
			op, operand = "#>", "ARRAY["+operand+"]"
		}
		if i == len(c.Path)-1 && c.Source == table.PathText {
			op += ">"
		}
		doc += op + operand
	}
	if len(c.Path) == 0 && c.Source == table.PathText {
		doc += "#>>'{}'"
	}
	return doc
}
