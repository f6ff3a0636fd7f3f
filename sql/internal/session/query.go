package session

import (
	"slices"
	"sync"
	"time"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/engine"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/planner"
	"github.com/jpathpg/jpathpg/sql/internal/derived"
	"github.com/jpathpg/jpathpg/sql/internal/portals"
)

const (
	// maxPlans is how many plans a statement keeps, for sessions with different settings or parameter types.
	maxPlans = 4
	// planLifetime bounds how long a plan outlives the row estimates that shaped it.
	planLifetime = 10 * time.Second
	// maxPlanConstants keeps out of the cache a short text that folds to large values.
	maxPlanConstants = 256 << 10
)

// A keptPlan is a plan with all that it depends on.
type keptPlan struct {
	*planner.Result
	declared []*pgtypes.Type
	zone     *time.Location
	digits   int
	styles   pgtypes.Styles
	made     time.Time
	holds    []func(*scope) bool
}

func (k *keptPlan) serves(sc *scope, declared []*pgtypes.Type) bool {
	return (slices.Equal(declared, k.declared) || slices.Equal(declared, k.Params)) &&
		(k.zone == sc.Env.Zone || k.zone.String() == sc.Env.Zone.String()) && k.digits == sc.Env.ExtraFloatDigits && k.styles == sc.Env.Styles &&
		sc.Env.StatementStart.Sub(k.made) < planLifetime &&
		!slices.ContainsFunc(k.holds, func(holds func(*scope) bool) bool { return !holds(sc) })
}

// A watch collects the conditions under which a plan is right for a later statement.
type watch struct {
	mu    sync.Mutex
	holds []func(later *scope) bool
}

// add does nothing on a nil watch.
func (w *watch) add(holds func(later *scope) bool) {
	if w != nil {
		w.mu.Lock()
		defer w.mu.Unlock()
		w.holds = append(w.holds, holds)
	}
}

// never is the condition of a plan that must be made anew each time.
func never(*scope) bool { return false }

// queryAction returns the action of the one query in a statement.
func (sc *scope) queryAction(st *statement, node *pg.Node, declared []*pgtypes.Type) (*action, error) {
	if node.GetSelectStmt() == nil {
		return nil, pgtypes.Unsupported("a statement other than a query in this place")
	}
	result, err := sc.keptPlan(st, node, declared)
	if err != nil {
		return nil, err
	}
	q := result.Query
	a := &action{tag: "SELECT", counted: true, params: q.Params, columns: q.Fields, query: q, queryText: st.text}
	if a.columns == nil {
		a.columns = []pgtypes.Field{}
	}
	a.open = func(sc *scope) (portals.Source, error) { return sc.run(q, nil) }
	return a, nil
}

// keptPlan returns a plan of the statement that still holds, or makes and keeps one.
func (sc *scope) keptPlan(st *statement, node *pg.Node, declared []*pgtypes.Type) (*planner.Result, error) {
	sc.tx.queried = true
	if sc.explaining {
		return sc.plan(node, st.text, declared)
	}
	var kept []*keptPlan
	if p := st.plans.Load(); p != nil {
		kept = *p
	}
	for _, k := range kept {
		if k.serves(sc, declared) {
			return k.Result, nil
		}
	}
	watched := sc.newScope(sc.Context())
	watched.watch = new(watch)
	watched.Env.Notice = func(n *pgtypes.Error) {
		watched.watch.add(never) // so that every run gets the notice
		sc.Env.Notice(n)
	}
	result, err := watched.plan(node, st.text, declared)
	if err != nil {
		return nil, err
	}
	if !result.OneShot && constantBytes(result.Root) <= maxPlanConstants {
		made := &keptPlan{result, declared, sc.Env.Zone, sc.Env.ExtraFloatDigits, sc.Env.Styles, sc.Env.StatementStart, watched.watch.holds}
		kept = append([]*keptPlan{made}, kept[:min(len(kept), maxPlans-1)]...)
		st.plans.Store(&kept)
	}
	return result, nil
}

func (sc *scope) plannerOptions(text string, declared []*pgtypes.Type) planner.Options {
	return planner.Options{
		Catalog: hinting{sc}, Env: &sc.Env, Text: text, Params: declared, Estimates: sc.explaining,
		ClientCollates: sc.clientCollates(), PointerColumns: sc.attached(),
	}
}

func (sc *scope) plan(node *pg.Node, text string, declared []*pgtypes.Type) (*planner.Result, error) {
	return planner.Plan(node, sc.plannerOptions(text, declared))
}

func constantBytes(root plan.Node) (total int) {
	plan.Walk(root, nil, func(e *plan.Expr) { total += e.Value.Footprint() })
	return total
}

// run starts a plan with the scope's parameters. The profile may be nil.
func (sc *scope) run(q *plan.Query, profile plan.Profile) (portals.Source, error) {
	if q.Locks != nil {
		return sc.runLocking(q, profile)
	}
	return sc.start(q, profile)
}

func (sc *scope) start(q *plan.Query, profile plan.Profile) (portals.Source, error) {
	if err := derived.Check(&sc.Scope, q.Derived); err != nil {
		return nil, err
	}
	advice, snapshot := sc.advise(q)
	rows, err := sc.db.engine.Run(q, engine.Options{
		Env: &sc.Env, Params: sc.params, Snapshot: sc.meter.around(snapshot),
		UseIndex: sc.settings.UseIndex, WorkMemory: sc.settings.WorkMemory, Profile: profile,
	})
	if err != nil {
		return nil, err
	}
	return advice.after(rows), nil
}

// drain runs a plan to its end, and returns the number of its rows.
func (sc *scope) drain(q *plan.Query, profile plan.Profile, each func(row []pgtypes.Value) error) (count int64, err error) {
	rows, err := sc.run(q, profile)
	if err != nil {
		return 0, err
	}
	defer rows.Close()
	for ; ; count++ {
		row, err := rows.Next()
		if row == nil || err != nil {
			return count, err
		}
		if err := each(row); err != nil {
			return count, err
		}
	}
}
