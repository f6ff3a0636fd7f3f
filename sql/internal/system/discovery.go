package system

import (
	"context"
	"time"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table/files"
	"github.com/jpathpg/jpathpg/internal/table/outline"
	"github.com/jpathpg/jpathpg/sql/internal/objects"
	"github.com/jpathpg/jpathpg/sql/internal/portals"
)

// statusPatience is how long jpath_tables waits for files to be indexed, before it reports their progress instead.
const statusPatience = time.Second

func init() {
	tablesView("jpath_rejects", 15000, rejectRows,
		"table_name name, file text, line int8, byte int8, sqlstate text, error text, hint text, excerpt text")
	tablesView("jpath_passed_over", 15090, passedOverRows, "table_name name, file text, reason text, may_hold_data bool")
	tablesView("jpath_paths", 15010, pathRows, "table_name name, path text, types _text, documents int8, example jsonb")
	tablesView("jpath_tables", 15020, tableRows, `table_name name, kind text, files int8, documents int8, bytes int8, index_bytes int8,
		state text, bytes_done int8, rejects int8, error text, column_bytes int8, suggested_rows text, suggested_unwrap text`)
}

// pathRows lists the paths of all tables. One that cannot be read gives a warning.
func pathRows(sc *objects.Scope) (rows portals.RowList, _ error) {
	for _, o := range sc.Defs.List((*objects.Object).IsTable) {
		root, err := sc.OutlineOf(o)
		if err != nil && sc.Context().Err() != nil {
			return nil, err
		} else if err != nil {
			sc.WarnOf(o, err)
			continue
		}
		root.Walk(func(n *outline.Node) {
			if n.Documents > 0 {
				rows = append(rows, pathRow(o.Name, n))
			}
		})
	}
	return rows, nil
}

func pathRow(table string, n *outline.Node) []pgtypes.Value {
	var types []pgtypes.Value
	for _, name := range n.TypeNames() {
		types = append(types, pgtypes.NewText(name))
	}
	example := pgtypes.Null
	if text, err := jsontree.Canonical(nil, []byte(n.Example), jsontree.Lenient); err == nil {
		example = pgtypes.NewJSONB(string(text))
	}
	return Row(table, n.JPath(), pgtypes.NewList(types), n.Documents, example)
}

func tableRows(sc *objects.Scope) (rows portals.RowList, _ error) {
	patience, cancel := context.WithTimeout(sc.Context(), statusPatience)
	defer cancel()
	for _, o := range sc.Defs.FileTables() {
		_ = o.Files.Await(patience) // the status tells of a failure
		s := o.Files.Status()
		var failure any
		if s.Err != nil {
			failure = s.Err.Error()
		}
		rows = append(rows, Row(o.Name, "files", s.Files, s.Documents, s.Bytes, s.IndexBytes, string(s.State), s.BytesDone, s.Rejects, failure, sc.Store.ColumnBytes(o),
			NonEmpty(s.SuggestedRows), NonEmpty(s.SuggestedUnwrap)))
	}
	for _, o := range sc.Defs.StoredTables() {
		s := o.Stored.Status()
		rows = append(rows, Row(o.Name, "stored", nil, s.Rows, s.Bytes, s.IndexBytes, string(files.Ready), s.Bytes, nil, nil, sc.Store.ColumnBytes(o), nil, nil))
	}
	return rows, context.Cause(sc.Context())
}

// rejectRows lists the malformed documents. A table whose files cannot be read at all gives a warning.
func rejectRows(sc *objects.Scope) (rows portals.RowList, _ error) {
	for _, o := range sc.Defs.FileTables() {
		rejects, err := o.Files.Rejects(sc.Context())
		if err != nil && sc.Context().Err() != nil {
			return nil, err
		} else if err != nil {
			sc.WarnOf(o, err)
		}
		for _, r := range rejects {
			rows = append(rows, Row(o.Name, r.File, r.Line, r.Byte, r.Code, r.Reason, NonEmpty(r.Hint), r.Text))
		}
	}
	return rows, nil
}

// passedOverRows lists what gives no rows. What is no table in a served directory has NULL for the table.
func passedOverRows(sc *objects.Scope) (rows portals.RowList, _ error) {
	add := func(table any, passed []files.PassedOver) {
		for _, p := range passed {
			rows = append(rows, Row(table, p.Path, p.Reason, p.MayHoldData))
		}
	}
	for _, o := range sc.Defs.FileTables() {
		passed, err := o.Files.PassedOver(sc.Context())
		if err != nil && sc.Context().Err() != nil {
			return nil, err
		} else if err != nil {
			sc.WarnOf(o, err)
		}
		add(o.Name, passed)
	}
	add(nil, sc.Store.PassedOver())
	return rows, nil
}

// tablesView is systemView for one that needs nothing of the session but its tables.
func tablesView(name string, oid uint32, load func(*objects.Scope) (portals.RowList, error), columns string) {
	View(name, oid, func(s interface{ ObjectScope() *objects.Scope }) (portals.RowList, error) {
		return load(s.ObjectScope())
	}, columns)
}
