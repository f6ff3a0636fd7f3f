package sql

import (
	"context"
	"time"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table/files"
	"github.com/jpathpg/jpathpg/internal/table/outline"
)

// statusPatience is how long jpath_tables waits for files to be indexed, before it reports their progress instead.
const statusPatience = time.Second

func init() {
	systemView("jpath_paths", 15010, pathRows, "table_name name, path text, types _text, documents int8, example jsonb")
	systemView("jpath_tables", 15020, tableRows, `table_name name, kind text, files int8, documents int8, bytes int8, index_bytes int8,
		state text, bytes_done int8, rejects int8, error text`)
}

// pathRows lists the paths of all tables. One that cannot be read gives a warning.
func pathRows(sc *scope) (rows rowList, _ error) {
	for _, o := range sc.defs.list((*object).isTable) {
		root, err := sc.outlineOf(o)
		if err != nil && sc.ctx().Err() != nil {
			return nil, err
		} else if err != nil {
			sc.warn(pgtypes.AsError(within(o, err)))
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
	return row(table, n.JPath(), pgtypes.NewList(types), n.Documents, example)
}

func tableRows(sc *scope) (rows rowList, _ error) {
	patience, cancel := context.WithTimeout(sc.ctx(), statusPatience)
	defer cancel()
	for _, o := range sc.defs.fileTables() {
		if snapshot, err := o.files.Snapshot(patience); err == nil { // the status tells of a failure
			snapshot.Release()
		}
		s := o.files.Status()
		var failure any
		if s.Err != nil {
			failure = s.Err.Error()
		}
		rows = append(rows, row(o.Name, "files", s.Files, s.Documents, s.Bytes, s.IndexBytes, string(s.State), s.BytesDone, s.Rejects, failure))
	}
	for _, o := range sc.defs.storedTables() {
		s := o.stored.Status()
		rows = append(rows, row(o.Name, "stored", nil, s.Rows, s.Bytes, s.IndexBytes, string(files.Ready), s.Bytes, nil, nil))
	}
	return rows, context.Cause(sc.ctx())
}
