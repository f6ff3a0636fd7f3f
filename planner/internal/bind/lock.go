package bind

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table"
)

var lockClauses = map[pg.LockClauseStrength]string{
	pg.LockClauseStrength_LCS_FORKEYSHARE: "FOR KEY SHARE", pg.LockClauseStrength_LCS_FORSHARE: "FOR SHARE",
	pg.LockClauseStrength_LCS_FORNOKEYUPDATE: "FOR NO KEY UPDATE", pg.LockClauseStrength_LCS_FORUPDATE: "FOR UPDATE",
}

// A locking is a query's FOR UPDATE and kin while they are bound. A lock is a volatile condition on
// a row's ctid, above the sort and below the limit, so that only the rows that the limit takes are locked.
type locking struct {
	*binder
	all     *plan.RowLock               // of the clauses without OF
	named   map[plan.Node]*plan.RowLock // by the entry of FROM
	nearest string                      // a clause, for errors
}

// lockRows applies the locking clauses of the query that is being bound.
func (b *binder) lockRows(s *pg.SelectStmt, r *relation) {
	if s.LockingClause == nil {
		return
	}
	l := &locking{binder: b, named: map[plan.Node]*plan.RowLock{}}
	for _, n := range s.LockingClause {
		c := n.GetLockingClause()
		lock := &plan.RowLock{
			Clause: lockClauses[c.Strength], Strength: int(c.Strength - pg.LockClauseStrength_LCS_FORKEYSHARE),
			SkipLocked: c.WaitPolicy == pg.LockWaitPolicy_LockWaitSkip, NoWait: c.WaitPolicy == pg.LockWaitPolicy_LockWaitError,
		}
		if l.nearest = lock.Clause; c.LockedRels == nil {
			l.all = strongest(l.all, lock)
		}
		for _, name := range c.LockedRels {
			node := l.lockedItem(name.GetRangeVar()).project
			l.named[node] = strongest(l.named[node], lock)
		}
	}
	switch {
	case s.ValuesLists != nil:
		b.fail(0, pgtypes.FeatureNotSupported, "%s cannot be applied to VALUES", l.nearest)
	case s.Op != pg.SetOperation_SETOP_NONE:
		l.refuse("UNION/INTERSECT/EXCEPT")
	case b.level.sets != nil:
		l.refuse("set-returning functions in the target list")
	}
	filterBy(&r.node, l.visit(r.node, l.all, true))
}

// strongest merges two clauses for one table as PostgreSQL does. Either may be nil.
func strongest(a, b *plan.RowLock) *plan.RowLock {
	if a == nil || b != nil && a.Strength < b.Strength {
		a, b = b, a
	}
	if b == nil {
		return a
	}
	merged := *a
	merged.NoWait = a.NoWait || b.NoWait
	merged.SkipLocked = (a.SkipLocked || b.SkipLocked) && !merged.NoWait
	return &merged
}

func (l *locking) refuse(what string) {
	l.fail(0, pgtypes.FeatureNotSupported, "%s is not allowed with %s", l.nearest, what)
}

// lockedItem returns the entry of FROM that OF names.
func (l *locking) lockedItem(rv *pg.RangeVar) *item {
	pos := l.pos(rv.Location)
	if rv.Schemaname != "" {
		l.fail(pos, pgtypes.SyntaxError, "%s must specify unqualified relation names", l.nearest)
	}
	i := slices.IndexFunc(l.level.items, func(it *item) bool { return it.name == rv.Relname })
	if i < 0 {
		l.fail(pos, pgtypes.UndefinedTable, `relation "%s" in %s clause not found in FROM clause`, rv.Relname, l.nearest)
	}
	it := l.level.items[i]
	if l.readsCTE(it.project.Input) {
		l.fail(pos, pgtypes.FeatureNotSupported, "%s cannot be applied to a WITH query", l.nearest)
	}
	switch it.project.Input.(type) {
	case *plan.Functions:
		l.fail(pos, pgtypes.FeatureNotSupported, "%s cannot be applied to a function", l.nearest)
	case *plan.Join:
		if it.schema == "" {
			l.fail(pos, pgtypes.FeatureNotSupported, "%s cannot be applied to a join", l.nearest)
		}
	}
	return it
}

func (l *locking) readsCTE(n plan.Node) bool {
	_, scans := n.(*plan.CTEScan)
	return scans || slices.Contains(l.inlined, n)
}

// visit returns the conditions that lock the rows behind those of n, through views and subqueries but not CTEs. The
// lock is nil where no clause reaches, and top says that n is above the query's own FROM.
func (l *locking) visit(n plan.Node, lock *plan.RowLock, top bool) (conds []*plan.Expr) {
	if top = top && !slices.ContainsFunc(l.level.items, func(it *item) bool { return it.project == n }); !top {
		lock = strongest(lock, l.named[n])
	}
	if l.readsCTE(n) {
		return nil
	}
	what := ""
	switch n := n.(type) {
	case *plan.Scan:
		return l.lockScan(n, lock)
	case *plan.With:
		return l.visit(n.Input, lock, top)
	case *plan.Limit:
		filterBy(&n.Input, l.visit(n.Input, lock, top))
		return nil
	case *plan.Aggregate:
		if what = "aggregate functions"; n.Keys != nil {
			what = "GROUP BY clause"
		}
	case *plan.Distinct:
		what = "DISTINCT clause"
	case *plan.Window:
		what = "window functions"
	case *plan.SetOp:
		what = "UNION/INTERSECT/EXCEPT"
	}
	if what != "" && (top || lock != nil) {
		l.refuse(what)
	}
	for _, input := range plan.Inputs(n) {
		conds = append(conds, l.visit(*input, lock, top)...)
	}
	return conds
}

func filterBy(n *plan.Node, conds []*plan.Expr) {
	if conds != nil {
		*n = &plan.Filter{Input: *n, Conds: conds}
	}
}

// lockScan returns the condition for a stored table. Nothing writes to any other, which so needs no lock.
func (l *locking) lockScan(scan *plan.Scan, asked *plan.RowLock) []*plan.Expr {
	i := slices.IndexFunc(l.out.Relations, func(rel *plan.Relation) bool {
		return rel.Table == scan.Table && slices.ContainsFunc(rel.Columns, func(a plan.Attribute) bool { return a.Scan.Source == table.RowID })
	})
	if i < 0 || asked == nil {
		return nil
	}
	lock := *asked
	lock.Relation, l.q.Locks = l.out.Relations[i], append(l.q.Locks, &lock)
	id := l.q.NewCol(scan.Alias+".ctid", pgtypes.TID, pgtypes.NoMod)
	scan.Cols, scan.Columns = append(scan.Cols, id), append(scan.Columns, table.Column{Source: table.RowID})
	name := "lock " + lock.Clause
	if lock.SkipLocked {
		name += " skip locked"
	} else if lock.NoWait {
		name += " nowait"
	}
	f := &functions.Func{
		Name: strings.ToLower(strings.ReplaceAll(name, " ", "_")), Args: []*pgtypes.Type{pgtypes.TID}, Result: pgtypes.Bool,
		Volatility: functions.Volatile, Lax: true,
		Eval: func(c *functions.Call, args []pgtypes.Value) (pgtypes.Value, error) {
			if args[0].IsNull() { // an outer join has found no row
				return pgtypes.NewBool(true), nil
			}
			locked, err := c.Env.Session.(plan.Locker).LockRow(&lock, uint64(args[0].Int()))
			return pgtypes.NewBool(locked), err
		},
	}
	return []*plan.Expr{plan.NewCall(f, pgtypes.Bool, l.q.Ref(id))}
}
