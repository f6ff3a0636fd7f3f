package session

import (
	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/sql/internal/objects"
)

// rowExclusiveLock is the number of the strongest mode that keeps no reader or writer waiting.
const rowExclusiveLock = 3

// lock runs LOCK TABLE. The weak modes only keep a table from being dropped or emptied under the
// transaction, which its snapshot sees to. The others promise to hold other sessions off a whole table, which nothing here does.
func (sc *scope) lock(n *pg.LockStmt) error {
	if !sc.tx.inBlock() {
		return errNoBlock("LOCK TABLE")
	}
	for _, node := range n.Relations {
		name := node.GetRangeVar()
		q, err := sc.qualify(name.Catalogname, name.Schemaname, name.Relname)
		if err != nil {
			return err
		}
		if q.schema != "" && schemas[q.schema] == nil {
			return errNoSchema(q.schema)
		}
		switch r, err := sc.Relation(q.schema, q.name); {
		case err != nil:
			return err
		case r == nil:
			return pgtypes.Errorf(pgtypes.UndefinedTable, "relation %q does not exist", q)
		case n.Mode > rowExclusiveLock && (r.Schema != objects.Temp || r.Table == nil):
			return pgtypes.Unsupported("LOCK TABLE in a mode that makes other sessions wait").
				WithHint("ACCESS SHARE, ROW SHARE and ROW EXCLUSIVE are granted. To keep writers apart, use SERIALIZABLE transactions.")
		}
	}
	sc.tx.queried = true // so that the snapshot stays
	return nil
}
