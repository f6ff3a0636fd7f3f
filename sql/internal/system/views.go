// Package system has the views of pg_catalog whose rows are made when they are read, and
// describes the objects to package pgcatalog.
package system

import (
	"cmp"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/sql/internal/objects"
	"github.com/jpathpg/jpathpg/sql/internal/portals"
	"github.com/jpathpg/jpathpg/sql/pgcatalog"
)

// systemRelations are those of pg_catalog, by name. It is filled during initialisation.
var systemRelations = map[string]*plan.Relation{}

// View adds a relation to pg_catalog whose rows are made when it is read. S is the type of the Env's Session.
func View[S any](name string, oid uint32, load func(S) (portals.RowList, error), columns string) {
	r := &plan.Relation{Schema: objects.System, Name: name, OID: oid}
	r.Load = func(env *functions.Env) ([][]pgtypes.Value, error) { return load(env.Session.(S)) }
	for _, f := range Fields(columns) {
		r.Columns = append(r.Columns, plan.Attribute{Field: f})
	}
	systemRelations[name] = r
}

// Function declares a function of no arguments that returns the rows of a view that View has added.
func Function(name, view string) {
	r := systemRelations[view]
	f := &functions.Func{Name: name, Kind: functions.SetReturning, Result: pgtypes.Record, Volatility: functions.Stable}
	for _, a := range r.Columns {
		f.Columns = append(f.Columns, a.Field)
	}
	f.Rows = func(call *functions.Call, _ []pgtypes.Value) (functions.Rows, error) {
		rows, err := r.Load(call.Env)
		return func(row []pgtypes.Value) (bool, error) {
			if len(rows) == 0 {
				return false, nil
			}
			copy(row, rows[0])
			rows = rows[1:]
			return true, nil
		}, err
	}
	functions.Register(f)
}

// Fields reads a list such as "pid int4, names _text", with the types as pg_type names them.
func Fields(list string) []pgtypes.Field {
	var fields []pgtypes.Field
	for column := range strings.SplitSeq(list, ",") {
		words := strings.Fields(column)
		fields = append(fields, pgtypes.Field{Name: words[0], Type: pgtypes.ByName(words[1]), Mod: pgtypes.NoMod})
	}
	return fields
}

// Row makes a row of Go's values. The zero time is NULL, as is nil.
func Row(cells ...any) []pgtypes.Value {
	values := make([]pgtypes.Value, len(cells))
	for i, cell := range cells {
		values[i] = pgtypes.ValueOf(cell)
	}
	return values
}

// NonEmpty is a cell that is NULL for the empty text.
func NonEmpty(text string) any {
	if text == "" {
		return nil
	}
	return text
}

// Find returns the relation of that name in pg_catalog, or nil.
func Find(name string) *plan.Relation {
	return cmp.Or(systemRelations[name], pgcatalog.Find(objects.System, name))
}
