package session

import (
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/pg/sqltext"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/pgwire"
	"github.com/jpathpg/jpathpg/sql/internal/portals"
)

// An action is a statement ready to run. It has open if it returns rows, and run otherwise.
type action struct {
	// tag is the command tag. With counted, the number of rows returned follows it.
	tag     string
	counted bool
	// writes means that a read-only user or transaction must not run it.
	writes bool
	// checksSchemas leaves the user's part of that check to the statement: see localDDL.
	checksSchemas bool

	params  []*pgtypes.Type
	columns []pgtypes.Field
	formats pgwire.Formats // of the columns, in a simple query

	open func(*scope) (portals.Source, error)
	// run returns the command tag, or "" for the action's own.
	run func(*scope, pgwire.Output) (string, error)

	// For EXPLAIN, a query has its plan, the text that it came from, and perhaps
	// a step that sets the scope's parameters.
	query     *plan.Query
	queryText string
	bind      func(*scope) error
	// write runs the query of an INSERT, UPDATE or DELETE, changes the table, and counts the rows.
	write func(*scope, plan.Profile) (int64, error)
}

// analyze returns the action of a statement, whose parameters have the declared types where those are not nil.
func (sc *scope) analyze(st *statement, declared []*pgtypes.Type) (*action, error) {
	if err := sc.checkNotFailed(st); err != nil {
		return nil, err
	}
	if err := sc.checkConfinement(st); err != nil {
		return nil, err
	}
	a, err := sc.dispatch(st, declared)
	if err != nil || a.params != nil {
		return a, err
	}
	for i, t := range declared {
		if t == nil {
			return nil, pgtypes.Errorf(pgtypes.IndeterminateDatatype, "could not determine data type of parameter $%d", i+1)
		}
	}
	a.params = declared
	return a, nil
}

// dispatch is the list of the statements that there are.
func (sc *scope) dispatch(st *statement, declared []*pgtypes.Type) (*action, error) {
	switch n := st.node.GetNode().(type) {
	case nil:
		return &action{}, nil
	case *pg.Node_SelectStmt:
		if into := selectInto(n.SelectStmt); into != nil {
			return sc.createTableAsAction(st, into, declared)
		}
		return sc.queryAction(st, st.node, declared)
	case *pg.Node_InsertStmt, *pg.Node_UpdateStmt, *pg.Node_DeleteStmt:
		return sc.writeAction(st, st.node, declared)
	case *pg.Node_TruncateStmt:
		return localDDL("TRUNCATE TABLE", n.TruncateStmt, (*scope).truncate), nil
	case *pg.Node_VacuumStmt:
		return vacuumAction(n.VacuumStmt), nil
	case *pg.Node_ExplainStmt:
		return sc.explainAction(st, n.ExplainStmt, declared)
	case *pg.Node_CopyStmt:
		return sc.copyAction(st, n.CopyStmt)

	case *pg.Node_TransactionStmt:
		return &action{run: func(sc *scope, _ pgwire.Output) (string, error) { return sc.controlTransaction(n.TransactionStmt) }}, nil
	case *pg.Node_LockStmt:
		return command("LOCK TABLE", n.LockStmt, (*scope).lock), nil
	case *pg.Node_VariableSetStmt:
		return command(setTag(n.VariableSetStmt), n.VariableSetStmt, (*scope).set), nil
	case *pg.Node_VariableShowStmt:
		return showAction(n.VariableShowStmt.Name)
	case *pg.Node_DiscardStmt:
		return command(strings.ReplaceAll(n.DiscardStmt.Target.String(), "_", " "), n.DiscardStmt, (*scope).discard), nil
	case *pg.Node_UnlistenStmt: // connection pools send it, and no session listens
		return command("UNLISTEN", n, func(*scope, *pg.Node_UnlistenStmt) error { return nil }), nil

	case *pg.Node_PrepareStmt:
		return command("PREPARE", st, (*scope).prepareStatement), nil
	case *pg.Node_ExecuteStmt:
		return sc.executeAction(st, n.ExecuteStmt)
	case *pg.Node_DeallocateStmt:
		return command(allTag("DEALLOCATE", n.DeallocateStmt.Name), n.DeallocateStmt.Name, (*scope).deallocate), nil
	case *pg.Node_DeclareCursorStmt:
		return sc.declareAction(st, n.DeclareCursorStmt, declared)
	case *pg.Node_FetchStmt:
		return sc.fetchAction(n.FetchStmt), nil
	case *pg.Node_ClosePortalStmt:
		return command(allTag("CLOSE CURSOR", n.ClosePortalStmt.Portalname), n.ClosePortalStmt.Portalname, (*scope).closeCursor), nil

	case *pg.Node_CreateStmt:
		return localDDL("CREATE TABLE", n.CreateStmt, (*scope).createTable), nil
	case *pg.Node_CreateTableAsStmt:
		if n.CreateTableAsStmt.Objtype == pg.ObjectType_OBJECT_TABLE {
			return sc.createTableAsAction(st, n.CreateTableAsStmt, declared)
		}
	case *pg.Node_ViewStmt:
		return localDDL("CREATE VIEW", st, (*scope).createView), nil
	case *pg.Node_CreateForeignTableStmt:
		return ddl("CREATE FOREIGN TABLE", n.CreateForeignTableStmt, (*scope).createForeignTable), nil
	case *pg.Node_CreateFunctionStmt:
		return ddl("CREATE FUNCTION", st, (*scope).createFunction), nil
	case *pg.Node_IndexStmt:
		return localDDL("CREATE INDEX", st, (*scope).createIndex), nil
	case *pg.Node_DropStmt:
		if kind, ok := objectKinds[n.DropStmt.RemoveType]; ok {
			return localDDL(kindTag("DROP", kind), n.DropStmt, (*scope).drop), nil
		}
	case *pg.Node_CommentStmt:
		return ddl("COMMENT", n.CommentStmt, (*scope).comment), nil
	case *pg.Node_AlterTableStmt, *pg.Node_AlterOwnerStmt:
		if a := ownerAction(st.node); a != nil {
			return a, nil
		}
	}
	return nil, pgtypes.Unsupported("%s", sqltext.Command(st.raw, st.text))
}

// command returns the action of a statement with no rows and a fixed tag.
func command[T any](tag string, arg T, run func(*scope, T) error) *action {
	return &action{tag: tag, run: func(sc *scope, _ pgwire.Output) (string, error) { return "", run(sc, arg) }}
}

// ddl is command for a statement that changes definitions.
func ddl[T any](tag string, arg T, run func(*scope, T) error) *action {
	a := command(tag, arg, run)
	a.writes = true
	return a
}

// allTag returns the tag of a statement that acts on all its objects when it names none.
func allTag(tag, name string) string {
	if name == "" {
		return tag + " ALL"
	}
	return tag
}

// permit checks that the user and the transaction may run the action.
func (sc *scope) permit(a *action) error {
	statement := strings.TrimSuffix(a.tag, " 0") // the OID in INSERT's tag
	switch {
	case a.writes && sc.ReadOnly && !a.checksSchemas:
		return pgtypes.Errorf(pgtypes.InsufficientPrivilege, "permission denied for %s", statement).
			WithDetail("The user %q is read-only.", sc.User)
	case a.writes && sc.current().mode.readOnly:
		return pgtypes.Errorf(pgtypes.ReadOnlySQLTransaction, "cannot execute %s in a read-only transaction", statement)
	}
	return nil
}
