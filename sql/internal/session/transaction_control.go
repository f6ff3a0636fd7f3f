package session

import (
	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/pg/settings"
	"github.com/jpathpg/jpathpg/internal/pg/sqltext"
)

// maxSavepoints bounds the memory of a client that never releases them.
const maxSavepoints = 100_000

// controlTransaction runs BEGIN, COMMIT, SAVEPOINT and their kin, and returns the tag.
func (sc *scope) controlTransaction(n *pg.TransactionStmt) (string, error) {
	switch n.Kind {
	case pg.TransactionStmtKind_TRANS_STMT_BEGIN:
		return "BEGIN", sc.beginBlock(n.Options)
	case pg.TransactionStmtKind_TRANS_STMT_START:
		return "START TRANSACTION", sc.beginBlock(n.Options)
	case pg.TransactionStmtKind_TRANS_STMT_COMMIT, pg.TransactionStmtKind_TRANS_STMT_ROLLBACK:
		if n.Kind == pg.TransactionStmtKind_TRANS_STMT_COMMIT && !sc.tx.failed {
			return "COMMIT", sc.endBlock("COMMIT", n.Chain)
		}
		return "ROLLBACK", sc.endBlock("ROLLBACK", n.Chain)
	case pg.TransactionStmtKind_TRANS_STMT_SAVEPOINT:
		return "SAVEPOINT", sc.addSavepoint(n.SavepointName)
	case pg.TransactionStmtKind_TRANS_STMT_RELEASE:
		i, err := sc.findSavepoint("RELEASE SAVEPOINT", n.SavepointName)
		if err != nil {
			return "", err
		}
		mode := sc.tx.savepoints[i].state.mode // READ ONLY ends with the savepoint in which it was set
		sc.tx.savepoints = sc.tx.savepoints[:i]
		return "RELEASE", sc.update(func(st *state) error { st.mode = mode; return nil })
	case pg.TransactionStmtKind_TRANS_STMT_ROLLBACK_TO:
		i, err := sc.findSavepoint("ROLLBACK TO SAVEPOINT", n.SavepointName)
		if err == nil {
			sc.rewind(i)
			sc.tx.failed = false
		}
		return "ROLLBACK", err
	}
	return "", pgtypes.Unsupported("two-phase commit")
}

func (sc *scope) beginBlock(modes []*pg.Node) error {
	if sc.tx.block {
		sc.notice(pgtypes.Warningf(pgtypes.ActiveSQLTransaction, "there is already a transaction in progress"))
	}
	if err := sc.setModes("", modes, true); err != nil {
		return err
	}
	sc.tx.block = true
	return nil
}

func (sc *scope) endBlock(how string, chain bool) error {
	if !sc.tx.block {
		if chain {
			return errNoBlock(how + " AND CHAIN")
		}
		sc.notice(pgtypes.Warningf(pgtypes.NoActiveSQLTransaction, "there is no transaction in progress"))
	}
	mode := sc.current().mode
	if how == "ROLLBACK" {
		sc.rollback()
	} else if err := sc.commit(sc.Context()); err != nil {
		return err
	}
	if !chain {
		return nil
	}
	sc.begin()
	sc.tx.block, sc.tx.savepoints[0].state.mode = true, mode
	return sc.update(func(st *state) error { st.mode = mode; return nil })
}

func (s *session) addSavepoint(name string) error {
	if !s.tx.block {
		return errNoBlock("SAVEPOINT")
	}
	if len(s.tx.savepoints) > maxSavepoints {
		return pgtypes.Errorf(pgtypes.ProgramLimitExceeded, "a transaction can hold at most %d savepoints", maxSavepoints)
	}
	s.tx.savepoints = append(s.tx.savepoints, savepoint{name, s.current(), s.tx.data.Savepoint(), s.serial})
	return nil
}

// findSavepoint returns the index of the latest savepoint with that name.
func (s *session) findSavepoint(statement, name string) (int, error) {
	if !s.tx.block {
		return 0, errNoBlock(statement)
	}
	for i := len(s.tx.savepoints) - 1; i > 0; i-- {
		if s.tx.savepoints[i].name == name {
			return i, nil
		}
	}
	return 0, pgtypes.Errorf(pgtypes.InvalidSavepointSpecification, "savepoint %q does not exist", name)
}

// setModes sets a list such as ISOLATION LEVEL SERIALIZABLE, READ ONLY: the
// transaction's, or with the prefix "default_" the session's.
func (s *session) setModes(prefix string, modes []*pg.Node, local bool) error {
	for _, n := range modes {
		value, _ := sqltext.Literal(n.GetDefElem().Arg)
		if err := s.assign(prefix+n.GetDefElem().Defname, &value, local); err != nil {
			return err
		}
	}
	return nil
}

// get returns the mode's value of a setting, and false for a setting that is not part of it.
func (m mode) get(name string) (string, bool) {
	switch name {
	case settings.Isolation:
		return m.isolation, true
	case settings.ReadOnly:
		return settings.OnOff(m.readOnly), true
	case settings.Deferrable:
		return settings.OnOff(m.deferrable), true
	}
	return "", false
}

// changeMode sets one part of m, to a value as SHOW prints it, if it is not too late for that.
func (tx *transaction) changeMode(m *mode, name, value string) error {
	late := tx != nil && (tx.queried || len(tx.savepoints) > 1)
	switch {
	case name == settings.Isolation && (!late || value == m.isolation):
		m.isolation = value
	case name == settings.ReadOnly && (!late || value == "on" || !m.readOnly):
		m.readOnly = value == "on"
	case name == settings.Deferrable && !late:
		m.deferrable = value == "on"
	default:
		return pgtypes.Errorf(pgtypes.ActiveSQLTransaction, "%s must be set before any query or savepoint", name)
	}
	return nil
}
