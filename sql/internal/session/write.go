package session

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/RoaringBitmap/roaring/v2/roaring64"
	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table/stored"
	"github.com/jpathpg/jpathpg/pgwire"
	"github.com/jpathpg/jpathpg/sql/internal/objects"
	"github.com/jpathpg/jpathpg/sql/internal/portals"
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
	o := sc.Defs.Get(objects.Key{Schema: w.Relation.Schema, Name: w.Relation.Name})
	if o == nil { // another face of a table
		return nil, plan.ErrNotStored(w.Relation.Schema + "." + w.Relation.Name)
	}
	a := &action{tag: writeTags[w.Kind], counted: true, writes: o.Schema != objects.Temp, params: q.Params, query: q, queryText: st.text}
	a.write = func(sc *scope, profile plan.Profile) (int64, error) { return sc.write(o, w, q, profile, nil) }
	if len(q.Fields) == w.Width {
		a.run = func(sc *scope, _ pgwire.Output) (string, error) {
			count, err := a.write(sc, nil)
			return a.tag + " " + strconv.FormatInt(count, 10), err
		}
		return a, nil
	}
	a.columns = q.Fields[w.Width:]
	a.open = func(sc *scope) (portals.Source, error) {
		returned := &portals.Replay{Spool: portals.Spool{Dir: sc.db.Config.DataDir}}
		if _, err := sc.write(o, w, q, nil, returned); err != nil {
			return nil, err
		}
		return returned, nil
	}
	return a, nil
}

// write does to a table what w says for each row of a query, which does not see
// those changes. It adds the rest of each row to returned, unless that is nil.
func (sc *scope) write(o *objects.Object, w *plan.Write, q *plan.Query, profile plan.Profile, returned *portals.Replay) (count int64, err error) {
	var written []*stored.Table
	if w.Kind != plan.Insert {
		written = append(written, o.Stored)
	}
	err = sc.rerun(lockedTables(q, written...), profile, func() (err error) {
		if count, err = sc.writeOnce(o, w, q, profile, returned); err != nil && returned != nil {
			returned.Close()
		}
		return err
	})
	return count, err
}

func (sc *scope) writeOnce(o *objects.Object, w *plan.Write, q *plan.Query, profile plan.Profile, returned *portals.Replay) (int64, error) {
	inserter, err := sc.tx.data.Insert(sc.Context(), o.Stored)
	if err != nil {
		return 0, err
	}
	defer inserter.Abandon() //nolint:errcheck // it matters only after another error
	deleted := roaring64.New()
	var heirs []stored.Heir
	count, err := sc.drain(q, profile, func(row []pgtypes.Value) error {
		values := row[:w.Width]
		if w.Kind != plan.Insert {
			deleted.Add(uint64(values[0].Int()))
			values = values[1:]
		}
		if w.Kind != plan.Delete {
			if err := sc.admit(o, values); err != nil {
				return err
			}
			if err := inserter.Add(values, 0); err != nil {
				return err
			}
		}
		if w.Kind == plan.Update {
			heirs = inserter.AppendHeir(heirs, uint64(row[0].Int()))
		}
		if returned == nil {
			return nil
		}
		return returned.Add(row[w.Width:])
	})
	if err == nil {
		err = sc.tx.data.Delete(sc.Context(), o.Stored, deleted, heirs...)
	}
	if err == nil {
		err = inserter.Finish()
	}
	return count, err
}

// maxShownValue is how many bytes of a value an error's detail shows.
const maxShownValue = 64

func (sc *scope) checkNotNull(o *objects.Object, row []pgtypes.Value) error {
	for i, v := range row {
		if !v.IsNull() || !o.Columns[i].NotNull {
			continue
		}
		shown := slices.Repeat([]string{"null"}, len(row))
		for j, v := range row {
			if v.IsNull() {
				continue
			}
			if shown[j] = pgtypes.Format(o.Relation.Columns[j].Type, v, &sc.Env.Locale); len(shown[j]) > maxShownValue {
				shown[j] = shown[j][:maxShownValue] + "..."
			}
		}
		return pgtypes.Errorf(pgtypes.NotNullViolation, "null value in column %q of relation %q violates not-null constraint", o.Columns[i].Name, o.Name).
			WithDetail("Failing row contains (%s).", strings.ToValidUTF8(strings.Join(shown, ", "), ""))
	}
	return nil
}

// findStored returns the stored table that a statement changes.
func (sc *scope) findStored(name *pg.RangeVar) (*objects.Object, error) {
	o, err := sc.findRelation(name)
	if err == nil && o.Stored == nil {
		err = plan.ErrNotStored(o.Name)
	}
	return o, err
}

func (sc *scope) truncate(n *pg.TruncateStmt) error {
	return sc.rerun(nil, nil, func() error {
		for _, name := range n.Relations {
			o, err := sc.findStored(name.GetRangeVar())
			if o != nil {
				err = cmp.Or(sc.mayChange(o.Schema), err)
			}
			if err == nil {
				err = sc.tx.data.Truncate(sc.Context(), o.Stored)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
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

func (sc *scope) vacuumTargets(n *pg.VacuumStmt) (targets []*objects.Object, err error) {
	if len(n.Rels) == 0 {
		return sc.Defs.StoredTables(), nil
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
		if o := targets[i]; o.Stored != nil {
			err = o.Stored.Vacuum(sc.Context())
		} else {
			sc.notice(pgtypes.Warningf(pgtypes.Warning, "skipping %q, which is not a stored table", o.Name))
		}
	}
	return err
}
