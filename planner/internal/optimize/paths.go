package optimize

import (
	"slices"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table"
)

// noteOrigins records the columns of n from which a path can be read at the source.
func (o *optimizer) noteOrigins(n plan.Node) {
	switch n := n.(type) {
	case *plan.Scan:
		for i, c := range n.Columns {
			if c.Source == table.PathJSONB {
				o.origins[n.Cols[i]] = n
			}
		}
	case *plan.SetOp:
		for i, col := range n.Cols {
			if n.Kind == plan.UnionAll && !slices.ContainsFunc(n.Branches, func(b plan.Branch) bool { return o.origins[b.Cols[i]] == nil }) {
				o.origins[col] = n
			}
		}
	}
}

// noteJPath records a call that runs a JPath query on a table's documents.
func (o *optimizer) noteJPath(e *plan.Expr) {
	if e.Op != plan.Call || !strings.HasPrefix(e.Func.Name, "jpath_") || len(e.Args) != 2 || e.Args[0].Op != plan.Column || !e.Args[1].Free().Empty() {
		return
	}
	if scan, ok := o.origins[e.Args[0].Col].(*plan.Scan); ok && len(scan.Columns[slices.Index(scan.Cols, e.Args[0].Col)].Path) == 0 {
		o.q.JPaths = append(o.q.JPaths, plan.JPathUse{Table: scan.Table, Text: e.Args[1]})
	}
}

// readPath turns `doc -> 'a'` and its kin into a column of the scan. That
// column reaches every place that doc does, and is NULL wherever doc is.
func (o *optimizer) readPath(e *plan.Expr) *plan.Expr {
	if e.Op != plan.Call || len(e.Args) < 2 || e.Args[0].Op != plan.Column || o.origins[e.Args[0].Col] == nil {
		return e
	}
	steps, ok := pathSteps(e)
	if !ok {
		return e
	}
	source := table.PathJSONB
	if e.Func.Result == pgtypes.Text {
		source = table.PathText
	}
	return o.q.Ref(o.pathColumn(e.Args[0].Col, steps, source)).As(e.Type, e.Mod)
}

// pathSteps returns the constant steps of a call that leads into its first argument.
func pathSteps(e *plan.Expr) (steps []table.Step, ok bool) {
	var values []pgtypes.Value
	for _, arg := range e.Args[1:] {
		switch {
		case !isConst(arg):
			return nil, false
		case arg.Value.Kind() == pgtypes.KindArray:
			values = append(values, arg.Value.Array().Elems...)
		default:
			values = append(values, arg.Value)
		}
	}
	if slices.ContainsFunc(values, pgtypes.Value.IsNull) {
		return nil, false
	}
	switch e.Func.Name {
	case "->", "->>":
		if e.Args[1].Type == pgtypes.Int4 {
			return []table.Step{{Kind: table.Index, Index: int(values[0].Int())}}, true
		}
		return []table.Step{{Kind: table.Key, Key: values[0].Text()}}, true
	case "#>", "#>>", "jsonb_extract_path", "jsonb_extract_path_text":
		for _, v := range values {
			step := table.Step{Kind: table.KeyOrIndex, Key: v.Text()}
			if step.Key == "" || strings.Trim(step.Key, "0123456789+- \t\n\v\f\r") != "" {
				step.Kind = table.Key // it cannot be a position, so the index can follow it exactly
			}
			steps = append(steps, step)
		}
		return steps, true
	}
	return nil, false
}

// pathColumn returns the column that holds what the steps lead to from col.
func (o *optimizer) pathColumn(col plan.Col, steps []table.Step, source table.Source) plan.Col {
	origin := o.origins[col]
	add := func(cols *[]plan.Col) plan.Col {
		t := pgtypes.Text
		if source == table.PathJSONB {
			t = pgtypes.JSONB
			o.origins[plan.Col(len(o.q.Cols))] = origin
		}
		*cols = append(*cols, o.q.NewCol("", t, pgtypes.NoMod))
		return (*cols)[len(*cols)-1]
	}
	if union, ok := origin.(*plan.SetOp); ok {
		from := slices.Index(union.Cols, col)
		for i := range union.Branches {
			b := &union.Branches[i]
			b.Cols = append(b.Cols, o.pathColumn(b.Cols[from], steps, source))
		}
		return add(&union.Cols)
	}
	scan := origin.(*plan.Scan)
	path := slices.Concat(scan.Columns[slices.Index(scan.Cols, col)].Path, steps)
	if i := slices.IndexFunc(scan.Columns, func(c table.Column) bool { return c.Source == source && slices.Equal(c.Path, path) }); i >= 0 {
		return scan.Cols[i]
	}
	scan.Columns = append(scan.Columns, table.Column{Source: source, Path: path})
	return add(&scan.Cols)
}
