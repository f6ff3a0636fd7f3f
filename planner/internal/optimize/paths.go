package optimize

import (
	"slices"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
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
	if e.Op != plan.Call || !strings.HasPrefix(e.Func.Name, "jpath_") || e.Func.Kind == functions.Aggregate || len(e.Args) != 2 || e.Args[0].Op != plan.Column || !e.Args[1].Free().Empty() {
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
	steps, ok := e.PathSteps()
	if !ok {
		return e
	}
	source := table.PathJSONB
	if e.Func.Result == pgtypes.Text {
		source = table.PathText
	}
	return o.q.Ref(o.pathColumn(e.Args[0].Col, table.Column{Source: source, Path: steps})).As(e.Type, e.Mod)
}

// pathColumn returns the column that holds what a path gives, starting at col.
func (o *optimizer) pathColumn(col plan.Col, path table.Column) plan.Col {
	origin := o.origins[col]
	add := func(cols *[]plan.Col) plan.Col {
		t := pgtypes.Text
		if path.Source == table.PathJSONB {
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
			b.Cols = append(b.Cols, o.pathColumn(b.Cols[from], path))
		}
		return add(&union.Cols)
	}
	scan := origin.(*plan.Scan)
	path.Path = slices.Concat(scan.Columns[slices.Index(scan.Cols, col)].Path, path.Path)
	if i := slices.IndexFunc(scan.Columns, func(c table.Column) bool {
		return c.Source == path.Source && slices.Equal(c.Path, path.Path) && (c.Reach == path.Reach || c.Reach.String() == path.Reach.String())
	}); i >= 0 {
		return scan.Cols[i]
	}
	scan.Columns = append(scan.Columns, path)
	return add(&scan.Cols)
}
