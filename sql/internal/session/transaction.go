package session

import (
	"context"
	"time"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/pg/settings"
	"github.com/jpathpg/jpathpg/internal/table/stored"
	"github.com/jpathpg/jpathpg/pgwire"
	"github.com/jpathpg/jpathpg/sql/internal/objects"
)

// A transaction is begun by the first statement that needs one, and lasts until
// the next Sync, or, once BEGIN has made it a block, until COMMIT or ROLLBACK.
type transaction struct {
	number    int64
	started   time.Time
	snapshots *objects.Snapshots
	data      *stored.Tx // its view of the stored tables and its writes to them, which snapshots releases
	// savepoints starts with the one that a rollback returns to, which has no name.
	savepoints []savepoint
	made       []*objects.Object // by its DDL, whether or not they are still there

	charged int64 // against a read-only user's quota; 0 until it first adds something

	block   bool
	batch   bool // it runs a simple query of several statements, which counts as a block for most purposes
	failed  bool
	queried bool // which fixes its mode
}

// A savepoint is a moment to which a transaction can return.
type savepoint struct {
	name   string
	state  state
	data   stored.Savepoint
	serial int // the portals after this one are younger
}

// mode is what SET TRANSACTION sets. Every isolation level gets one snapshot.
type mode struct {
	isolation            string
	readOnly, deferrable bool
}

var errFailedTransaction = pgtypes.Errorf(pgtypes.InFailedSQLTransaction,
	"current transaction is aborted, commands ignored until end of transaction block")

// begin makes sure that a transaction is open.
func (s *session) begin() {
	s.stopIdleTimer()
	if s.tx != nil {
		s.renew()
		return
	}
	s.db.FollowDirectories()
	var base objects.Set
	data := s.db.Stored.Begin(func() { base = s.db.Latest().Base })
	data.LockTimeout = func() time.Duration { return s.current().settings.LockTimeout }
	tx := &transaction{number: s.db.transactions.Add(1), started: time.Now(), snapshots: objects.NewSnapshots(data), data: data}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.tx, s.activity.txStarted = tx, tx.started
	s.state.defs.Base = base
	v := s.state.settings
	s.state.mode = mode{v.Text("default_" + settings.Isolation), v.DefaultReadOnly, v.Text("default_"+settings.Deferrable) == "on"}
	tx.savepoints = []savepoint{{state: s.state, serial: s.serial}}
}

// commit ends the transaction, by a rollback if it fails.
func (s *session) commit(ctx context.Context) error {
	st, err := s.keep(ctx)
	if err != nil {
		s.rollback()
		return err
	}
	st.settings = st.lasting
	s.restore(st)
	s.closePortals(func(p *portal) bool { return !p.hold })
	s.end()
	return nil
}

// keep makes the transaction's changes durable and visible, and returns the state that follows.
func (s *session) keep(ctx context.Context) (state, error) {
	if err := s.applyOnCommit(ctx); err != nil {
		return state{}, err
	}
	st := s.current()
	how := stored.Commit{Serializable: st.mode.isolation == "serializable"}
	if !st.defs.Changed {
		return st, s.tx.data.Commit(how)
	}
	temporary, err := s.db.Publish(ctx, st.defs, s.tx.data, how)
	if err == nil {
		s.db.IndexNewTables(ctx, s.tx.savepoints[0].state.defs, st.defs)
	}
	st.defs = objects.Definitions{Own: temporary}
	return st, err
}

func (s *session) rollback() {
	s.rewind(0)
	s.end()
}

// rewind returns to the savepoint with that index, and keeps it.
func (s *session) rewind(i int) {
	to := s.tx.savepoints[i]
	s.tx.savepoints = s.tx.savepoints[:i+1]
	s.closePortals(func(p *portal) bool { return p.serial > to.serial })
	s.restore(to.state)
	s.tx.data.Rollback(to.data)
}

// end frees what the transaction holds.
func (s *session) end() {
	s.tx.snapshots.Release()
	for _, o := range s.tx.made {
		if kept := s.db.Latest().Get(o.Key()); o.Files != nil && (kept == nil || kept.Files != o.Files) {
			_ = o.Files.Close() // what it fails to save is an index that no table has
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.tx, s.activity.txStarted, s.state.defs.Base = nil, time.Time{}, nil
}

// Abort implements pgwire.Session.
func (s *session) Abort() {
	switch {
	case s.tx == nil:
	case s.tx.block:
		s.rewind(len(s.tx.savepoints) - 1)
		s.tx.failed = true
	default:
		s.rollback()
	}
}

// Status implements pgwire.Session. The session is idle from now.
func (s *session) Status() pgwire.TxStatus {
	values := s.current().settings
	switch {
	case s.tx == nil || !s.tx.block:
		s.setIdle("idle", values.IdleTimeout)
		return pgwire.TxIdle
	case s.tx.failed:
		s.setIdle("idle in transaction (aborted)", values.IdleInTransactionTimeout)
		return pgwire.TxFailed
	}
	s.setIdle("idle in transaction", values.IdleInTransactionTimeout)
	return pgwire.TxOpen
}

// checkNotFailed lets only the statements that end a failure run after one.
func (s *session) checkNotFailed(st *statement) error {
	if !s.tx.failed || st.node == nil {
		return nil
	}
	switch st.node.GetTransactionStmt().GetKind() {
	case pg.TransactionStmtKind_TRANS_STMT_COMMIT, pg.TransactionStmtKind_TRANS_STMT_ROLLBACK, pg.TransactionStmtKind_TRANS_STMT_ROLLBACK_TO:
		return nil
	}
	return errFailedTransaction
}

func (tx *transaction) inBlock() bool { return tx.block || tx.batch }

func errNoBlock(what string) *pgtypes.Error {
	return pgtypes.Errorf(pgtypes.NoActiveSQLTransaction, "%s can only be used in transaction blocks", what)
}
