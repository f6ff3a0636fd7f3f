package session

import (
	"slices"
	"time"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/pg/sqltext"
	"github.com/jpathpg/jpathpg/planner"
	"github.com/jpathpg/jpathpg/sql/internal/objects"
)

// maxPrepared bounds the memory of a client that never deallocates.
const maxPrepared = 50_000

// A prepared statement has a name, and the types that its client was told.
type prepared struct {
	*statement
	params  []*pgtypes.Type
	columns []pgtypes.Field
	made    time.Time
	fromSQL bool
	held    int64 // of the memory budget
}

func (s *session) findStatement(name string) (*prepared, error) {
	switch p := s.statements[name]; {
	case p != nil:
		return p, nil
	case name == "":
		return nil, pgtypes.Errorf(pgtypes.InvalidSQLStatementName, "unnamed prepared statement does not exist")
	}
	return nil, pgtypes.Errorf(pgtypes.InvalidSQLStatementName, "prepared statement %q does not exist", name)
}

func (sc *scope) prepare(name string, st *statement, declared []*pgtypes.Type, fromSQL bool) error {
	sc.Env.Notice = func(*pgtypes.Error) {} // each run plans again if there is one
	a, err := sc.analyze(st, declared)
	switch {
	case err != nil:
		return err
	case sc.statements[name] != nil:
		return pgtypes.Errorf(pgtypes.DuplicatePreparedStatement, "prepared statement %q already exists", name)
	case len(sc.statements) >= maxPrepared:
		return pgtypes.Errorf(pgtypes.ProgramLimitExceeded, "a session can hold at most %d prepared statements", maxPrepared)
	}
	p := &prepared{statement: st, params: a.params, columns: a.columns, made: sc.Env.StatementStart, fromSQL: fromSQL}
	if name != "" { // of which a session has only one
		p.held = sqltext.Footprint(st.raw, st.text)
		if err := sc.hold(p.held); err != nil {
			return err
		}
	}
	sc.mu.Lock()
	defer sc.mu.Unlock()
	sc.statements[name] = p
	return nil
}

// reanalyze returns the action of a prepared statement under the definitions of now.
func (sc *scope) reanalyze(p *prepared) (*action, error) {
	a, err := sc.analyze(p.statement, p.params)
	if err != nil {
		return nil, err
	}
	same := func(a, b pgtypes.Field) bool { return a.Name == b.Name && a.Type.OID == b.Type.OID && a.Mod == b.Mod }
	if p.node.GetFetchStmt() == nil && !slices.EqualFunc(a.columns, p.columns, same) {
		return nil, pgtypes.Errorf(pgtypes.FeatureNotSupported, "cached plan must not change result type")
	}
	return a, nil
}

// prepareStatement runs PREPARE.
func (sc *scope) prepareStatement(st *statement) error {
	n := st.node.GetPrepareStmt()
	declared := make([]*pgtypes.Type, len(n.Argtypes))
	for i, name := range n.Argtypes {
		t, _, err := planner.Type(name.GetTypeName())
		if err != nil {
			return err
		}
		if t != pgtypes.Unknown {
			declared[i] = t
		}
	}
	return sc.prepare(n.Name, &statement{node: n.Query, raw: &pg.RawStmt{Stmt: n.Query, StmtLocation: st.raw.StmtLocation, StmtLen: st.raw.StmtLen}, text: st.text}, declared, true)
}

// executeAction returns the action of EXECUTE: that of the prepared statement, after a step that computes its parameters.
func (sc *scope) executeAction(st *statement, n *pg.ExecuteStmt) (*action, error) {
	p, err := sc.findStatement(n.Name)
	if err != nil {
		return nil, err
	}
	if p.node == nil || p.node.GetExecuteStmt() != nil || p.node.GetExplainStmt() != nil { // which could run themselves
		return nil, pgtypes.Unsupported("EXECUTE of such a statement")
	}
	if len(p.params) > 0 && len(n.Params) != len(p.params) {
		return nil, pgtypes.Errorf(pgtypes.SyntaxError, "wrong number of parameters for prepared statement %q", n.Name).
			WithDetail("Expected %d parameters but got %d.", len(p.params), len(n.Params))
	}
	a, err := sc.reanalyze(p)
	if err != nil {
		return nil, objects.WithoutPosition(err)
	}
	a.params = nil
	a.bind = func(sc *scope) error {
		values := make([]pgtypes.Value, len(p.params))
		for i, t := range p.params {
			var err error
			if values[i], err = sc.argument(st.text, n.Params[i], i, t); err != nil {
				return err
			}
		}
		sc.params = values
		return nil
	}
	return a, nil
}

// argument computes the ith argument of EXECUTE, which must have an assignment cast to t.
func (sc *scope) argument(text string, expr *pg.Node, i int, t *pgtypes.Type) (pgtypes.Value, error) {
	if c := expr.GetAConst(); c.GetIsnull() {
		return pgtypes.Null, nil
	} else if c.GetSval() != nil {
		return pgtypes.Parse(t, c.GetSval().Sval, &sc.Env.Locale)
	}
	result, err := sc.plan(selectOf([]*pg.Node{expr}, nil), text, nil)
	if err != nil {
		return pgtypes.Null, err
	}
	if len(result.Params) > 0 {
		return pgtypes.Null, errNoParameter(len(result.Params))
	}
	from := result.Fields[0].Type
	cast, context, ok := functions.Cast(from, t)
	if !ok || context == functions.Explicit {
		return pgtypes.Null, pgtypes.Errorf(pgtypes.DatatypeMismatch,
			"parameter $%d of type %s cannot be coerced to the expected type %s", i+1, from, t).
			WithHint("You will need to rewrite or cast the expression.")
	}
	var v pgtypes.Value
	count, err := sc.drain(result.Query, nil, func(row []pgtypes.Value) error { v = row[0]; return nil })
	switch {
	case err == nil && count != 1:
		return v, pgtypes.Unsupported("a set-returning function in an EXECUTE parameter")
	case err != nil || cast == nil || v.IsNull():
		return v, err
	}
	return cast.Eval(&functions.Call{Env: &sc.Env, Args: []*pgtypes.Type{from}, Result: t}, []pgtypes.Value{v})
}

// selectOf returns SELECT exprs FROM from, where from may be nil.
func selectOf(exprs []*pg.Node, from *pg.RangeVar) *pg.Node {
	stmt := &pg.SelectStmt{Op: pg.SetOperation_SETOP_NONE, LimitOption: pg.LimitOption_LIMIT_OPTION_DEFAULT}
	for _, e := range exprs {
		stmt.TargetList = append(stmt.TargetList, pg.MakeResTargetNodeWithVal(e, -1))
	}
	if from != nil {
		stmt.FromClause = []*pg.Node{{Node: &pg.Node_RangeVar{RangeVar: from}}}
	}
	return &pg.Node{Node: &pg.Node_SelectStmt{SelectStmt: stmt}}
}

// deallocate drops a prepared statement, or all named ones if name is empty.
func (sc *scope) deallocate(name string) error {
	if name == "" {
		sc.dropStatements(func(name string) bool { return name != "" })
		return nil
	}
	_, err := sc.findStatement(name)
	sc.CloseStatement(name)
	return err
}
