package sql

import (
	"slices"
	"strconv"
	"strings"

	"github.com/RoaringBitmap/roaring/v2/roaring64"
	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/pgwire"
)

var writeTags = map[plan.WriteKind]string{plan.Insert: "INSERT 0", plan.Update: "UPDATE", plan.Delete: "DELETE"}

// writeAction returns the action of INSERT, UPDATE or DELETE. With RETURNING it
// still does all its work before the first row, however few the client fetches.
func (sc *scope) writeAction(st *statement, node *pg.Node, declared []*pgtypes.Type) (*action, error) {
	result, err := sc.keptPlan(st, node, declared)
	if err != nil {
		return nil, err
	}
	w, q := result.Write, result.Query
	o := sc.defs.get(key{schema: w.Relation.Schema, name: w.Relation.Name})
	if o == nil { // another face of a table
		return nil, plan.ErrNotStored(w.Relation.Schema + "." + w.Relation.Name)
	}
	a := &action{tag: writeTags[w.Kind], counted: true, writes: o.schema != tempSchema, params: q.Params, query: q, queryText: st.text}
	a.write = func(sc *scope, profile plan.Profile) (int64, error) { return sc.write(o, w, q, profile, nil) }
	if len(q.Fields) == w.Width {
		a.run = func(sc *scope, _ pgwire.Output) (string, error) {
			count, err := a.write(sc, nil)
			return a.tag + " " + strconv.FormatInt(count, 10), err
		}
		return a, nil
	}
	a.columns = q.Fields[w.Width:]
	a.open = func(sc *scope) (source, error) {
		returned := &replay{spool: spool{dir: sc.db.config.DataDir}}
		if _, err := sc.write(o, w, q, nil, returned.add); err != nil {
			returned.Close()
			return nil, err
		}
		return returned, nil
	}
	return a, nil
}

// A replay is a source of the rows in a spool.
type replay struct {
	spool
	next int64
}

func (r *replay) Next() ([]pgtypes.Value, error) {
	if r.next == r.len() {
		return nil, nil
	}
	r.next++
	return r.row(r.next - 1)
}

func (r *replay) Close() { r.close() }

// write does to a table what w says for each row of a query, which does not see
// those changes. It gives the rest of each row to returning, unless that is nil.
func (sc *scope) write(o *object, w *plan.Write, q *plan.Query, profile plan.Profile, returning func([]pgtypes.Value) error) (int64, error) {
	inserter, err := sc.tx.data.Insert(sc.ctx(), o.stored)
	if err != nil {
		return 0, err
	}
	defer inserter.Abandon() //nolint:errcheck // it matters only after another error
	deleted := roaring64.New()
	count, err := sc.drain(q, profile, func(row []pgtypes.Value) error {
		values := row[:w.Width]
		if w.Kind != plan.Insert {
			deleted.Add(uint64(values[0].Int()))
			values = values[1:]
		}
		if w.Kind != plan.Delete {
			if err := sc.checkNotNull(o, values); err != nil {
				return err
			}
			if err := inserter.Add(values, 0); err != nil {
				return err
			}
		}
		if returning == nil {
			return nil
		}
		return returning(row[w.Width:])
	})
	if err == nil {
		err = sc.tx.data.Delete(o.stored, deleted)
	}
	if err == nil {
		err = inserter.Finish()
	}
	return count, err
}

// maxShownValue is how many bytes of a value an error's detail shows.
const maxShownValue = 64

func (sc *scope) checkNotNull(o *object, row []pgtypes.Value) error {
	for i, v := range row {
		if !v.IsNull() || !o.Columns[i].NotNull {
			continue
		}
		shown := slices.Repeat([]string{"null"}, len(row))
		for j, v := range row {
			if v.IsNull() {
				continue
			}
			if shown[j] = pgtypes.Format(o.relation.Columns[j].Type, v, &sc.env.Locale); len(shown[j]) > maxShownValue {
				shown[j] = shown[j][:maxShownValue] + "..."
			}
		}
		return pgtypes.Errorf(pgtypes.NotNullViolation, "null value in column %q of relation %q violates not-null constraint", o.Columns[i].Name, o.Name).
			WithDetail("Failing row contains (%s).", strings.ToValidUTF8(strings.Join(shown, ", "), ""))
	}
	return nil
}

// findStored returns the stored table that a statement changes.
func (sc *scope) findStored(name *pg.RangeVar) (*object, error) {
	o, err := sc.findRelation(name)
	if err == nil && o.stored == nil {
		err = plan.ErrNotStored(o.Name)
	}
	return o, err
}

func (sc *scope) truncate(n *pg.TruncateStmt) error {
	for _, name := range n.Relations {
		o, err := sc.findStored(name.GetRangeVar())
		if err == nil {
			err = sc.tx.data.Truncate(o.stored)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// vacuumAction returns the action of VACUUM, or of ANALYZE, which has nothing to do: estimates come from the index.
func vacuumAction(n *pg.VacuumStmt) *action {
	if n.IsVacuumcmd {
		return ddl("VACUUM", n, (*scope).vacuum)
	}
	return command("ANALYZE", n, func(sc *scope, n *pg.VacuumStmt) error {
		_, err := sc.vacuumTargets(n)
		return err
	})
}

func (sc *scope) vacuumTargets(n *pg.VacuumStmt) (targets []*object, err error) {
	if len(n.Rels) == 0 {
		return sc.defs.storedTables(), nil
	}
	for _, name := range n.Rels {
		o, err := sc.findRelation(name.GetVacuumRelation().Relation)
		if err != nil {
			return nil, err
		}
		targets = append(targets, o)
	}
	return targets, nil
}

func (sc *scope) vacuum(n *pg.VacuumStmt) error {
	if sc.tx.inBlock() {
		return pgtypes.Errorf(pgtypes.ActiveSQLTransaction, "VACUUM cannot run inside a transaction block")
	}
	targets, err := sc.vacuumTargets(n)
	for i := 0; i < len(targets) && err == nil; i++ {
		if o := targets[i]; o.stored != nil {
			err = o.stored.Vacuum(sc.ctx())
		} else {
			sc.notice(pgtypes.Warningf(pgtypes.Warning, "skipping %q, which is not a stored table", o.Name))
		}
	}
	return err
}
