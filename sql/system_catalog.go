package sql

import (
	"cmp"
	"maps"
	"slices"
	"sync"

	"github.com/jpathpg/jpathpg/internal/catalog"
	"github.com/jpathpg/jpathpg/internal/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table/files"
	"github.com/jpathpg/jpathpg/sql/pgcatalog"
)

// listings describe every relation for the system catalogs. None may wait. It is filled during initialisation.
var listings []func(*scope) []*pgcatalog.Relation

func init() {
	listings = append(listings, (*scope).listObjects, (*scope).listSystemViews)
}

// Catalog implements pgcatalog.Session.
func (sc *scope) Catalog() *pgcatalog.Catalog {
	sc.catalogOnce.Do(func() {
		sc.watch.add(never)
		objects := pgcatalog.Objects{
			Database: sc.Database, User: sc.User, SearchPath: sc.candidates(""), Schemas: slices.Sorted(maps.Keys(schemas)),
			Matchers: sc.listMatchers(), Roles: sc.listRoles(),
		}
		for _, list := range listings {
			objects.Relations = append(objects.Relations, list(sc)...)
		}
		if !slices.ContainsFunc(objects.Relations, func(r *pgcatalog.Relation) bool { return r.Schema == tempSchema }) {
			objects.Schemas = slices.DeleteFunc(objects.Schemas, func(name string) bool { return name == tempSchema })
		}
		sc.catalog = pgcatalog.New(objects)
	})
	return sc.catalog
}

// RegName implements pgtypes.Names.
func (sc *scope) RegName(t *pgtypes.Type, oid uint32) (string, bool) {
	return sc.Catalog().RegName(t, oid)
}

// RegOID implements pgtypes.Names.
func (sc *scope) RegOID(t *pgtypes.Type, text string) (uint32, error) {
	return sc.Catalog().RegOID(t, text)
}

func (sc *scope) listSystemViews() (list []*pgcatalog.Relation) {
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
		columns[i] = pgcatalog.Column{Field: a.Field, Hidden: a.Hidden}
	}
	return columns
}

func (sc *scope) listObjects() (list []*pgcatalog.Relation) {
	for _, o := range sc.defs.list(func(o *object) bool { return o.Kind != catalog.Function }) {
		r := &pgcatalog.Relation{
			OID: o.OID, Schema: o.schema, Name: o.Name, Kind: pgcatalog.Table, Owner: o.Owner, Options: o.Options,
			Columns: sync.OnceValue(o.describeColumns), Size: sync.OnceValue(o.size),
		}
		for _, need := range o.Needs {
			if needed := sc.defs.get(neededKey(need)); needed != nil {
				r.Needs = append(r.Needs, needed.OID)
			}
		}
		switch {
		case o.Kind == catalog.View:
			r.Kind, r.Query = pgcatalog.View, func() string { return o.Source }
		case o.Kind == catalog.Index && r.Needs == nil: // its table is not served at present
			continue
		case o.Kind == catalog.Index:
			r.Kind = pgcatalog.Index
		case o.Kind == catalog.ForeignTable && !o.served: // clients leave foreign tables out of their default lists
			r.Kind = pgcatalog.ForeignTable
		}
		list = append(list, r)
	}
	return list
}

func (o *object) describeColumns() []pgcatalog.Column {
	columns := make([]pgcatalog.Column, len(o.Columns))
	if o.relation != nil {
		columns = describeColumns(o.relation)
	}
	for i, c := range o.Columns {
		columns[i].Field, columns[i].Options = fieldOf(c), c.Options
	}
	return columns
}

func fieldOf(c catalog.Column) pgtypes.Field {
	return pgtypes.Field{Name: c.Name, Type: pgtypes.ByOID(c.Type), Mod: c.Mod}
}

func (o *object) size() pgcatalog.Size {
	size := pgcatalog.Size{Rows: -1}
	if o.files != nil {
		status := o.files.Status()
		if size.Bytes, size.IndexBytes = status.Bytes, status.IndexBytes; status.State == files.Ready {
			size.Rows = status.Documents
		}
	}
	return size
}

func (sc *scope) listMatchers() (list []pgcatalog.Matcher) {
	for _, o := range sc.defs.list(func(o *object) bool { return o.Kind == catalog.Function }) {
		m := pgcatalog.Matcher{OID: o.OID, Name: o.Name, Owner: o.Owner, Body: cmp.Or(o.Source, "// in "+o.Name+".js")}
		for _, c := range o.Columns {
			m.Args = append(m.Args, fieldOf(c))
		}
		if o.served { // a file declares no types
			m.Args = []pgtypes.Field{{Name: "label", Type: pgtypes.JSONB}}
		}
		list = append(list, m)
	}
	return list
}

// listRoles lists the users. Where anyone may connect, they are those who have.
func (sc *scope) listRoles() (list []pgcatalog.Role) {
	readOnly := map[string]bool{sc.User: sc.ReadOnly}
	maps.Copy(readOnly, sc.db.config.Users)
	for _, s := range sc.db.allSessions() {
		readOnly[s.User] = s.ReadOnly
	}
	for _, name := range slices.Sorted(maps.Keys(readOnly)) {
		list = append(list, pgcatalog.Role{Name: name, Admin: !readOnly[name], Login: true})
	}
	return list
}
