package session

import (
	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/sql/internal/objects"
)

func init() {
	sessionFunction("jpath_refresh", pgtypes.Int8, refresh, pgtypes.Text).Volatility = functions.Volatile
}

// refresh lists a file table's bucket again, waits until what has changed is indexed, and returns the number of its documents.
func refresh(sc *scope, args []pgtypes.Value) (any, error) {
	name := args[0].Text()
	tables := sc.Defs.List(func(o *objects.Object) bool { return o.Files != nil && o.Name == name })
	if len(tables) == 0 {
		return nil, pgtypes.Errorf(pgtypes.UndefinedTable, "file table %q does not exist", name).
			WithHint("Give its name as the view jpath_tables has it.")
	}
	files := tables[0].Files
	files.Relist()
	err := files.Await(sc.Context())
	return files.Status().Documents, err
}
