package explain

import (
	"slices"
	"strconv"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/planner/internal/form"
)

// maxName bounds the expression that stands for a computed column, so that a chain of them does not multiply.
const maxName = 400

func (p *printer) column(col plan.Col) string {
	if name, ok := p.names[col]; ok && len(name) <= maxName {
		return name
	}
	if name := p.q.Cols[col].Name; name != "" {
		return name
	}
	return "#" + strconv.Itoa(int(col))
}

func (p *printer) columns(cols []plan.Col) string {
	names := make([]string, len(cols))
	for i, col := range cols {
		names[i] = p.column(col)
	}
	return strings.Join(names, ", ")
}

func (p *printer) exprs(exprs []*plan.Expr, separator string) string {
	texts := make([]string, len(exprs))
	for i, e := range exprs {
		texts[i] = p.expr(e)
	}
	return strings.Join(texts, separator)
}

func (p *printer) sortKeys(keys []plan.SortKey) string {
	texts := make([]string, len(keys))
	for i, key := range keys {
		if texts[i] = p.expr(key.Expr); key.Descending {
			texts[i] += " DESC"
		}
		if key.NullsFirst && !key.Descending {
			texts[i] += " NULLS FIRST"
		} else if !key.NullsFirst && key.Descending {
			texts[i] += " NULLS LAST"
		}
	}
	return strings.Join(texts, ", ")
}

// calls names the columns of aggregates or window functions, and lists them.
func (p *printer) calls(calls []plan.AggregateCall, suffix string) string {
	texts := make([]string, len(calls))
	for i, call := range calls {
		args := p.exprs(call.Call.Args, ", ")
		if call.Distinct {
			args = "DISTINCT " + args
		} else if args == "" && call.Call.Func.Kind == functions.Aggregate {
			args = "*"
		}
		if call.Order != nil {
			args += " ORDER BY " + p.sortKeys(call.Order)
		}
		if texts[i] = call.Call.Func.Name + "(" + args + ")"; call.Filter != nil {
			texts[i] += " FILTER (WHERE " + p.expr(call.Filter) + ")"
		}
		texts[i] += suffix
		p.names[call.Col] = texts[i]
	}
	return strings.Join(texts, ", ")
}

func (p *printer) expr(e *plan.Expr) string {
	switch e.Op {
	case plan.Const:
		return p.constant(e)
	case plan.Param:
		return "$" + strconv.Itoa(e.Index+1)
	case plan.Column:
		return p.column(e.Col)
	case plan.Call:
		return p.call(e)
	case plan.And:
		return "(" + p.exprs(e.Args, " AND ") + ")"
	case plan.Or:
		return "(" + p.exprs(e.Args, " OR ") + ")"
	case plan.Not:
		return "(NOT " + p.expr(e.Args[0]) + ")"
	case plan.Case:
		text, last := "CASE", len(e.Args)-1
		for arm := range slices.Chunk(e.Args[:last], 2) {
			text += " WHEN " + p.exprs(arm, " THEN ")
		}
		return text + " ELSE " + p.expr(e.Args[last]) + " END"
	case plan.Coalesce:
		return "COALESCE(" + p.exprs(e.Args, ", ") + ")"
	case plan.Let:
		p.names[e.Col] = p.expr(e.Args[0])
		return p.expr(e.Args[1])
	case plan.AnyArray:
		return "(" + p.exprs(e.Args, " "+e.Func.Name+" ANY (") + "))"
	case plan.AllArray:
		return "(" + p.exprs(e.Args, " "+e.Func.Name+" ALL (") + "))"
	}
	return p.subquery(e)
}

func (p *printer) constant(e *plan.Expr) string {
	switch {
	case e.Value.IsNull():
		return "NULL"
	case e.Type == pgtypes.Bool:
		return strconv.FormatBool(e.Value.Bool())
	}
	text := pgtypes.Format(e.Type, e.Value, &p.Env.Locale)
	switch e.Type {
	case pgtypes.Int4, pgtypes.Numeric:
		return text
	case pgtypes.Text, pgtypes.Unknown:
		return functions.QuoteLiteral(text)
	}
	return functions.QuoteLiteral(text) + "::" + e.Type.String()
}

func (p *printer) call(e *plan.Expr) string {
	switch name := e.Func.Name; {
	case e.Operator() != "":
		return "(" + p.exprs(e.Args, " "+name+" ") + ")"
	case e.Func.Kind == functions.Operator:
		return "(" + name + " " + p.expr(e.Args[0]) + ")"
	case e.IsCast(), e.Func == plan.Identity, e.Func == form.Modify:
		return "(" + p.expr(e.Args[0]) + ")::" + pgtypes.FormatType(e.Type, e.Mod)
	case e.Func == functions.JSONExists, e.Func == functions.JSONValue, e.Func == functions.JSONQuery:
		return name + "(" + p.exprs(e.Args[:2], ", ") + " RETURNING " + pgtypes.FormatType(e.Type, e.Mod) + ")"
	case strings.HasPrefix(name, "IS "):
		return "(" + p.expr(e.Args[0]) + " " + name + ")"
	default:
		return name + "(" + p.exprs(e.Args, ", ") + ")"
	}
}

// subquery shows a subquery's plan below the current node, and returns how the expression refers to it.
func (p *printer) subquery(e *plan.Expr) string {
	p.subplans++
	name := "SubPlan " + strconv.Itoa(p.subplans)
	parent, sub := p.current, p.node(e.Query)
	sub.role, parent.inputs = name, append(parent.inputs, sub)
	parent.all += sub.all
	switch e.Op {
	case plan.Exists:
		return "EXISTS(" + name + ")"
	case plan.Collect:
		return "ARRAY(" + name + ")"
	case plan.In:
		return "((" + p.exprs(e.Args, ", ") + ") IN (hashed " + name + "))"
	case plan.AnyRow:
		return "(ANY " + p.expr(e.Args[0]) + " IN " + name + ")"
	}
	return "(" + name + ")"
}
