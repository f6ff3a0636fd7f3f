package optimize

import (
	"slices"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/planner/internal/prefilter"
)

// Conditions go through the operators that compare whole rows: the set operations and DISTINCT.

// setOp takes conditions into the branches. One that can fail must not meet the rows
// that INTERSECT or EXCEPT drop, so it stays above them, and sends a guarded copy.
func (o *optimizer) setOp(n *plan.SetOp, conds []*plan.Expr, loops float64) plan.Node {
	var stay, first, others []*plan.Expr
	for _, e := range conds {
		down := e
		if !e.Repeatable() || n.Kind != plan.UnionAll && !prefilter.Infallible(e) {
			if stay, down = append(stay, e), guarded(e); down == nil {
				continue
			}
		}
		// What EXCEPT takes away may be spelled otherwise, as 1.0 is for 1.00.
		if first = append(first, down); n.Kind != plan.Except && n.Kind != plan.ExceptAll || congruent(e) {
			others = append(others, down)
		}
	}
	for _, b := range plan.Branches(n) {
		defs := definitions{}
		for i, col := range n.Cols {
			defs[col] = o.q.Ref(b.Cols[i])
		}
		var own []*plan.Expr
		for _, e := range first {
			own = append(own, o.simplifyExpr(o.expand(e, defs))) // which finds the paths of the branch's documents
		}
		b.Input, first = o.place(b.Input, own, loops), others
	}
	return o.filter(estimate(n), stay, loops)
}

// spelledOneWay reports whether equal values of a type are the same value.
func spelledOneWay(t *pgtypes.Type) bool {
	if t.IsArray() {
		return spelledOneWay(t.Elem)
	}
	return !t.IsRecord() && !slices.Contains([]*pgtypes.Type{pgtypes.JSONB, pgtypes.Numeric, pgtypes.Float4, pgtypes.Float8, pgtypes.Interval, pgtypes.BPChar}, t)
}

// byValue are the operators and functions that cannot tell equal arguments apart.
var byValue = append(strings.Fields(`= <> < <= > >= @> <@ ? ?| ?& -> #> jsonb_typeof`), "IS NULL", "IS NOT NULL")

// congruent reports whether e gives equal results for rows that are equal.
func congruent(e *plan.Expr) bool {
	args := e.Args
	switch {
	case e.Func == nil || slices.Contains(byValue, e.Func.Name):
		// Of the texts of jsonb values, only those of numbers and containers have other spellings.
		if e.Operator() == "=" && isConst(args[1]) && (args[0].Operator() == "->>" || args[0].Operator() == "#>>") {
			if text := args[1].Value.Text(); strings.Trim(text, "-.0123456789") != "" && text[0] != '{' && text[0] != '[' {
				args = args[0].Args
			}
		}
	case slices.ContainsFunc(args, func(arg *plan.Expr) bool { return !isConst(arg) && !spelledOneWay(arg.Type) }):
		return false
	}
	return !slices.ContainsFunc(args, func(arg *plan.Expr) bool { return !congruent(arg) })
}

// keyColumns returns the columns that are among the keys, and those that hold paths into them.
func (o *optimizer) keyColumns(keys []*plan.Expr) (cols plan.ColSet) {
	for _, key := range keys {
		if key.Op != plan.Column {
			continue
		}
		if cols.Add(key.Col); o.origins[key.Col] == nil {
			continue
		}
		for _, col := range plan.Own(o.origins[key.Col]) {
			if o.isPathOf(col, key.Col) {
				cols.Add(col)
			}
		}
	}
	return cols
}

// isPathOf reports whether col is a path into doc.
func (o *optimizer) isPathOf(col, doc plan.Col) bool {
	switch n := o.origins[doc].(type) {
	case *plan.Scan:
		if i := slices.Index(n.Cols, col); i >= 0 {
			c, prefix := n.Columns[i], n.Columns[slices.Index(n.Cols, doc)].Path
			return (c.Source == table.PathJSONB || c.Source == table.PathText) && len(c.Path) >= len(prefix) && slices.Equal(c.Path[:len(prefix)], prefix)
		}
	case *plan.SetOp:
		i, j := slices.Index(n.Cols, col), slices.Index(n.Cols, doc)
		return i >= 0 && !slices.ContainsFunc(n.Branches, func(b plan.Branch) bool { return !o.isPathOf(b.Cols[i], b.Cols[j]) })
	}
	return false
}
