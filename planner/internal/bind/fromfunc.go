package bind

import (
	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
)

// rangeFunction binds functions in FROM, which may always read the entries before them.
func (b *binder) rangeFunction(r *pg.RangeFunction) *item {
	node := &plan.Functions{}
	it := &item{project: &plan.Project{Input: node}}
	calls := splitCalls(r)
	var scalar *plan.Expr
	for _, c := range calls {
		name, _ := columnName(c.node)
		if it.name == "" {
			it.name = name
		}
		e := b.fromCall(c.node)
		if returnsSet(e) && e.Func.Name == "jpath_rows" {
			node.Calls = append(node.Calls, b.jpathRows(e, c.columns, it))
			continue
		}
		fields, composite := b.callColumns(e, c.columns)
		if composite {
			e = e.At(e.Pos)
			e.Type = pgtypes.RecordOf(fields)
		} else if fields == nil {
			if len(calls) == 1 && r.Alias != nil {
				name = r.Alias.Aliasname
			}
			fields = []pgtypes.Field{{Name: name, Type: e.Type, Mod: e.Mod}}
		}
		call := plan.FunctionCall{Expr: e, Expand: composite && (!returnsSet(e) || e.Func.Result != pgtypes.Record)}
		for _, f := range fields {
			col := b.q.NewCol(f.Name, f.Type, f.Mod)
			call.Cols = append(call.Cols, col)
			it.cols = append(it.cols, &column{name: f.Name, expr: b.q.Ref(col)})
			if len(calls) == 1 && !r.Ordinality { // the item's rows are the call's
				it.cols[len(it.cols)-1].declared = f
			}
		}
		if !composite {
			scalar = it.cols[0].expr
		}
		node.Calls = append(node.Calls, call)
	}
	if r.Ordinality {
		col := b.q.NewCol("ordinality", pgtypes.Int8, pgtypes.NoMod)
		node.Ordinality = []plan.Col{col}
		it.cols = append(it.cols, &column{name: "ordinality", expr: b.q.Ref(col)})
	} else if len(calls) == 1 {
		it.row = scalar // the row of a scalar function is its value
	}
	return b.alias(it, r.Alias)
}

type rangeCall struct {
	node    *pg.Node
	columns []*pg.Node // the column definition list
}

// splitCalls lists the calls of ROWS FROM. unnest(a, b) stands for unnest(a), unnest(b).
func splitCalls(r *pg.RangeFunction) []rangeCall {
	var calls []rangeCall
	for _, f := range r.Functions {
		pair := f.GetList().Items
		c := rangeCall{node: pair[0], columns: pair[1].GetList().GetItems()}
		if len(r.Functions) == 1 && c.columns == nil {
			c.columns = r.Coldeflist
		}
		call := c.node.GetFuncCall()
		if len(call.GetArgs()) < 2 || len(call.Funcname) != 1 || names(call.Funcname)[0] != "unnest" {
			calls = append(calls, c)
			continue
		}
		for _, arg := range call.Args {
			calls = append(calls, rangeCall{node: pg.MakeFuncCallNode(call.Funcname, []*pg.Node{arg}, call.Location)})
		}
	}
	return calls
}

// fromCall binds a call in FROM, where only the outermost function may return a set.
func (b *binder) fromCall(n *pg.Node) *plan.Expr {
	l := b.level
	outer := l.clause
	l.clause = clause{name: "functions in FROM"}
	defer func() { l.clause = outer }()
	if call := n.GetFuncCall(); call != nil {
		return b.call(call, true)
	}
	return b.known(b.expr(n))
}

func returnsSet(e *plan.Expr) bool { return e.Op == plan.Call && e.Func.Kind == functions.SetReturning }

// ofNullRecord reports whether a call takes its type from null::record, as jsonb_populate_record may.
func ofNullRecord(e *plan.Expr) bool {
	return e.Type.Fields == nil && len(e.Args) > 0 && e.Args[0].Op == plan.Const && e.Args[0].Value.IsNull()
}

// callColumns returns the named columns of a call in FROM, if it has any, and whether they make a record.
func (b *binder) callColumns(e *plan.Expr, definitions []*pg.Node) (_ []pgtypes.Field, composite bool) {
	open := e.Type.IsRecord() && e.Op == plan.Call && e.Func.Columns == nil && (e.Func.Result == pgtypes.Record || ofNullRecord(e))
	switch {
	case open && definitions == nil:
		b.fail(e.Pos, pgtypes.SyntaxError, `a column definition list is required for functions returning "record"`)
	case definitions == nil && e.Type.IsRecord():
		return e.Type.Fields, true
	case definitions == nil && e.Op == plan.Call && len(e.Func.Columns) == 1:
		return []pgtypes.Field{{Name: e.Func.Columns[0].Name, Type: e.Type, Mod: e.Mod}}, false
	case definitions == nil:
		return nil, false
	case !e.Type.IsRecord() || e.Op == plan.Call && e.Func.Columns != nil:
		b.fail(e.Pos, pgtypes.SyntaxError, `a column definition list is only allowed for functions returning "record"`)
	}
	var fields []pgtypes.Field
	for _, d := range definitions {
		def := d.GetColumnDef()
		t, mod := b.columnType(def.TypeName)
		if t == pgtypes.Record || t == pgtypes.Record.Array { // its fields are those that the call gives
			if i := len(fields); open {
				b.unsupported(b.pos(def.Location), "a column of type record in the result of %s", e.Func.Name)
			} else if i < len(e.Type.Fields) && e.Type.Fields[i].Type.OID == t.OID {
				t = e.Type.Fields[i].Type
			}
		}
		for _, f := range fields {
			if f.Name == def.Colname {
				b.fail(0, pgtypes.DuplicateColumn, `column name "%s" specified more than once`, f.Name)
			}
		}
		fields = append(fields, pgtypes.Field{Name: def.Colname, Type: t, Mod: mod})
	}
	if !open && !sameFields(fields, e.Type.Fields) {
		b.fail(e.Pos, pgtypes.DatatypeMismatch, "function return row and query-specified return row do not match")
	}
	return fields, true
}
