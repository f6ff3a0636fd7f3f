package system

import (
	"cmp"
	"maps"
	"slices"
	"sync"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table/files"
	"github.com/jpathpg/jpathpg/sql/internal/catalog"
	"github.com/jpathpg/jpathpg/sql/internal/derived"
	"github.com/jpathpg/jpathpg/sql/internal/objects"
	"github.com/jpathpg/jpathpg/sql/pgcatalog"
)

// ListRelations returns all relations for the system catalogs to list, but their own.
// If portable is set, a table of the command line has no options, since CREATE TABLE would refuse them.
func ListRelations(sc *objects.Scope, portable bool) []*pgcatalog.Relation {
	return slices.Concat(listSystemViews(), listObjects(sc, portable), listFlatViews(sc))
}

func listSystemViews() (list []*pgcatalog.Relation) {
	for _, name := range slices.Sorted(maps.Keys(systemRelations)) {
		r := systemRelations[name]
		list = append(list, &pgcatalog.Relation{
			OID: r.OID, Schema: r.Schema, Name: r.Name, Kind: pgcatalog.View,
			Columns: sync.OnceValue(func() []pgcatalog.Column { return describeColumns(r) }),
		})
	}
	return list
}

func describeColumns(r *plan.Relation) []pgcatalog.Column {
	columns := make([]pgcatalog.Column, len(r.Columns))
	for i, a := range r.Columns {
		columns[i] = pgcatalog.Column{Field: a.Field, Hidden: a.Hidden, Comment: a.Comment}
	}
	return columns
}

func listObjects(sc *objects.Scope, portable bool) (list []*pgcatalog.Relation) {
	for _, o := range sc.Defs.List(func(o *objects.Object) bool { return o.Kind != catalog.Function }) {
		r := &pgcatalog.Relation{
			OID: o.OID, Schema: o.Schema, Name: o.Name, Kind: pgcatalog.Table, Owner: o.Owner, Comment: o.Comment, Options: o.Options, Writable: o.Stored != nil,
			Columns: sync.OnceValue(func() []pgcatalog.Column { return describeObject(o) }), Size: sizeOf(o),
		}
		for _, need := range o.Needs {
			if needed := sc.Defs.Get(objects.NeededKey(need)); needed != nil {
				r.Needs = append(r.Needs, needed.OID)
			}
		}
		switch {
		case o.Kind == catalog.View:
			r.Kind, r.Query = pgcatalog.View, func() string { return o.Source }
		case o.Kind == catalog.Index && r.Needs == nil: // its table is not served at present
			continue
		case o.Kind == catalog.Index:
			r.Kind, r.Owner = pgcatalog.Index, cmp.Or(sc.Defs.Get(objects.NeededKey(o.Needs[0])).Owner, o.Owner)
			if !o.IsTemplate() {
				r.Plain, r.Options = &pgcatalog.PlainIndex{Definition: o.Source}, nil
				r.Plain.Method, _ = objects.Option(o.Options, "method")
				r.Plain.Predicate, _ = objects.Option(o.Options, "predicate")
			}
		case o.Served: // an ordinary table, which clients list by default, and whose dump any server can restore
			path, _ := objects.Option(o.Options, "path")
			if r.Options, r.Comment = nil, "Served from "+path; !portable {
				r.Options = []catalog.Option{{Name: "path", Value: path}}
			}
		case o.Kind == catalog.ForeignTable:
			r.Kind = pgcatalog.ForeignTable
		}
		list = append(list, r)
	}
	return list
}

// listFlatViews waits for a table's index only when its columns are asked for. A table that cannot be read has none, and gives a warning.
func listFlatViews(sc *objects.Scope) (list []*pgcatalog.Relation) {
	for _, o := range derived.Tables(sc.Defs) {
		flat := sync.OnceValue(func() *plan.Relation {
			r, err := derived.FlatRelation(sc, o)
			if err != nil && sc.Context().Err() == nil {
				sc.WarnOf(o, err)
			}
			return cmp.Or(r, &plan.Relation{})
		})
		list = append(list, &pgcatalog.Relation{
			OID: derived.FlatOID(o), Schema: derived.FlatSchema, Name: o.Name, Kind: pgcatalog.View, Owner: o.Owner, Needs: []uint32{o.OID},
			Columns: sync.OnceValue(func() []pgcatalog.Column { return describeColumns(flat()) }),
			Width:   func() int { return derived.LastFlatWidth(o) }, Size: sizeOf(o),
		})
	}
	return list
}

func describeObject(o *objects.Object) []pgcatalog.Column {
	columns := make([]pgcatalog.Column, len(o.Columns))
	if o.Relation != nil {
		columns = describeColumns(o.Relation)
	}
	for i, c := range o.Columns {
		columns[i] = pgcatalog.Column{Field: fieldOf(c), NotNull: c.NotNull, Default: c.Default, Comment: c.Comment, Options: c.Options}
	}
	return columns
}

func fieldOf(c catalog.Column) pgtypes.Field {
	return pgtypes.Field{Name: c.Name, Type: pgtypes.ByOID(c.Type), Mod: c.Mod}
}

func sizeOf(o *objects.Object) func() pgcatalog.Size {
	return sync.OnceValue(func() pgcatalog.Size { return measure(o) })
}

func measure(o *objects.Object) pgcatalog.Size {
	if o.Stored != nil {
		status := o.Stored.Status()
		return pgcatalog.Size{Rows: status.Rows, DeadRows: status.DeadRows, Bytes: status.Bytes, IndexBytes: status.IndexBytes}
	}
	size := pgcatalog.Size{Rows: -1}
	if o.Files != nil {
		status := o.Files.Status()
		if size.Bytes, size.IndexBytes = status.Bytes, status.IndexBytes; status.State == files.Ready {
			size.Rows = status.Documents
		}
	}
	return size
}

func ListMatchers(sc *objects.Scope) (list []pgcatalog.Matcher) {
	for _, o := range sc.Defs.List(func(o *objects.Object) bool { return o.Kind == catalog.Function }) {
		m := pgcatalog.Matcher{OID: o.OID, Name: o.Name, Owner: o.Owner, Body: cmp.Or(o.Source, "// in "+o.Name+".js")}
		for _, c := range o.Columns {
			m.Args = append(m.Args, fieldOf(c))
		}
		if o.Served { // a file declares no types
			m.Args = []pgtypes.Field{{Name: "label", Type: pgtypes.JSONB}}
		}
		list = append(list, m)
	}
	return list
}
