package system

import (
	"cmp"
	"sync"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table/outline"
	"github.com/jpathpg/jpathpg/sql/internal/derived"
	"github.com/jpathpg/jpathpg/sql/internal/objects"
	"github.com/jpathpg/jpathpg/sql/pgcatalog"
)

// ListTidy returns the tables of the schema tidy, and the indexes of their primary keys. With wait, it waits for every table's index.
func ListTidy(sc *objects.Scope, wait bool) []*pgcatalog.Relation {
	var tables []*pgcatalog.Relation
	derived.ListTidy(sc, wait, func(o *objects.Object, family []*derived.TidyTable) {
		size := sizeOf(o)
		head := &pgcatalog.Relation{OID: derived.TidyOID(o), Schema: derived.TidySchema, Name: o.Name, Kind: pgcatalog.Table, Owner: o.Owner,
			Size: func() pgcatalog.Size { return pgcatalog.Size{Rows: size().Rows} }}
		if family == nil {
			head.Width, head.Columns = func() int { return 0 }, sync.OnceValue(func() []pgcatalog.Column {
				r, err := derived.FindTidy(sc, o.Name, false)
				if err != nil && sc.Context().Err() == nil {
					sc.WarnOf(o, err)
				}
				return describeTidy(cmp.Or(r, &plan.Relation{}))
			})
			tables = append(tables, head)
		}
		for _, t := range family {
			r := *head
			r.OID, r.Name, r.Comment, r.Columns = t.OID, t.Name, t.Comment, sync.OnceValue(func() []pgcatalog.Column { return describeTidy(t.Relation) })
			r.Width = t.Width
			if t.Parent != nil {
				r.Size, r.Parent = nil, t.Parent.OID
			}
			tables = append(tables, &r)
		}
	})
	return withKeys(tables)
}

func describeTidy(r *plan.Relation) []pgcatalog.Column {
	columns := describeColumns(r)
	for i, a := range r.Columns {
		columns[i].NotNull = a.Role != plan.Content
	}
	return columns
}

// withKeys names the tables' foreign keys, and adds the indexes of their primary ones.
func withKeys(tables []*pgcatalog.Relation) []*pgcatalog.Relation {
	taken := map[string]bool{}
	for _, r := range tables {
		taken[r.Name] = true
	}
	name := func(wanted string) string {
		free := outline.FreeName(wanted, func(name string) bool { return taken[name] })
		taken[free] = true
		return free
	}
	id := []pgcatalog.Column{{Field: pgtypes.Field{Name: "_id", Type: pgtypes.Int8, Mod: pgtypes.NoMod}}}
	btree := &pgcatalog.PlainIndex{Method: "btree", Definition: "USING btree (_id)"}
	for _, r := range tables {
		if r.Parent != 0 {
			r.ForeignKey = name(r.Name + "__parent_fkey")
		}
		tables = append(tables, &pgcatalog.Relation{OID: r.OID + 1, Schema: r.Schema, Name: name(r.Name + "_pkey"), Kind: pgcatalog.Index, Owner: r.Owner,
			Primary: true, Plain: btree, Needs: []uint32{r.OID}, Columns: func() []pgcatalog.Column { return id }})
	}
	return tables
}
