package engine

import (
	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
)

// virtual runs a plan.Virtual.
type virtual struct {
	t      *thread
	node   *plan.Virtual
	loaded bool
	rows   [][]value
	rest   [][]value
}

func (v *virtual) open() {
	if !v.loaded {
		rows, err := v.node.Load(v.t.env)
		check(err)
		v.rows, v.loaded = rows, true
	}
	v.rest = v.rows
}

func (v *virtual) next() bool {
	if len(v.rest) == 0 {
		return false
	}
	v.t.tick()
	v.t.scatter(v.node.Cols, v.rest[0])
	v.rest = v.rest[1:]
	return true
}

func (v *virtual) close() {}

// valuesList runs a plan.Values.
type valuesList struct {
	t          *thread
	cols       []plan.Col
	rows, rest [][]eval
}

func (t *thread) newValues(n *plan.Values) operator {
	v := &valuesList{t: t, cols: n.Cols, rows: make([][]eval, len(n.List))}
	for i, row := range n.List {
		v.rows[i] = t.compileAll(row)
	}
	return v
}

func (v *valuesList) open()  { v.rest = v.rows }
func (v *valuesList) close() {}

func (v *valuesList) next() bool {
	if len(v.rest) == 0 {
		return false
	}
	v.t.tick()
	for i, c := range v.cols {
		v.t.frame[c] = v.rest[0][i]()
	}
	v.rest = v.rest[1:]
	return true
}

// functionScan runs a plan.Functions.
type functionScan struct {
	t          *thread
	calls      []setCall
	ordinality []plan.Col
	count      int64
}

type setCall struct {
	plan.FunctionCall
	start func() functions.Rows
	rows  functions.Rows // nil once ended
	row   []value
}

func (t *thread) newFunctionScan(n *plan.Functions) operator {
	f := &functionScan{t: t, ordinality: n.Ordinality}
	for _, call := range n.Calls {
		width := len(call.Cols)
		if call.Expand {
			width = 1
		}
		f.calls = append(f.calls, setCall{FunctionCall: call, start: t.compileSet(call.Expr), row: make([]value, width)})
	}
	return f
}

// compileSet returns a function that starts the rows of e, and may return nil for none.
func (t *thread) compileSet(e *plan.Expr) func() functions.Rows {
	if e.Op != plan.Call || e.Func.Kind != functions.SetReturning {
		one := t.compile(e)
		return func() functions.Rows { return functions.RowsOf([]value{one()}) }
	}
	call, args, values := t.callSite(e), t.compileAll(e.Args), make([]value, len(e.Args))
	return func() functions.Rows {
		if hasNull := evalInto(values, args); hasNull && !e.Func.Lax {
			return nil
		}
		rows, err := e.Func.Rows(call, values)
		check(err)
		return rows
	}
}

func (f *functionScan) open() {
	f.count = 0
	for i := range f.calls {
		f.calls[i].rows = f.calls[i].start()
	}
}

func (f *functionScan) next() (more bool) {
	f.t.tick()
	for i := range f.calls {
		call, ok := &f.calls[i], false
		if call.rows != nil {
			var err error
			ok, err = call.rows(call.row)
			check(err)
		}
		more = more || ok
		switch {
		case !ok:
			call.rows = nil
			f.t.setNull(call.Cols)
		case !call.Expand:
			f.t.scatter(call.Cols, call.row)
		case call.row[0].IsNull():
			f.t.setNull(call.Cols)
		default:
			f.t.scatter(call.Cols, call.row[0].Record())
		}
	}
	f.count++
	for _, c := range f.ordinality {
		f.t.frame[c] = pgtypes.NewInt(f.count)
	}
	return more
}

func (f *functionScan) close() {
	for i := range f.calls {
		f.calls[i].rows = nil
	}
}
