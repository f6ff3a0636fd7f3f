package sql

import (
	"cmp"
	"maps"
	"slices"
	"sync"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table/files"
	"github.com/jpathpg/jpathpg/sql/internal/catalog"
	"github.com/jpathpg/jpathpg/sql/pgcatalog"
)

// Catalog implements pgcatalog.Session.
func (sc *scope) Catalog() *pgcatalog.Catalog {
	sc.catalogOnce.Do(func() {
		sc.watch.add(never)
		objects := pgcatalog.Objects{
			Database: sc.Database, User: sc.User, SearchPath: sc.candidates(""), Schemas: slices.Sorted(maps.Keys(schemas)),
			Matchers: sc.listMatchers(), Roles: sc.listRoles(),
			Relations: slices.Concat(listSystemViews(), sc.listObjects(), sc.listFlatViews()),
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

func (sc *scope) listObjects() (list []*pgcatalog.Relation) {
	for _, o := range sc.defs.list(func(o *object) bool { return o.Kind != catalog.Function }) {
		r := &pgcatalog.Relation{
			OID: o.OID, Schema: o.schema, Name: o.Name, Kind: pgcatalog.Table, Owner: o.Owner, Options: o.Options, Writable: o.stored != nil,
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

// listFlatViews waits for a table's index only when its columns are asked for. A table that cannot be read has none, and gives a warning.
func (sc *scope) listFlatViews() (list []*pgcatalog.Relation) {
	for _, o := range sc.defs.flatTables() {
		flat := sync.OnceValue(func() *plan.Relation {
			r, err := sc.flatRelation(o)
			if err != nil && sc.ctx().Err() == nil {
				sc.warn(pgtypes.AsError(within(o, err)))
			}
			return cmp.Or(r, &plan.Relation{})
		})
		list = append(list, &pgcatalog.Relation{
			OID: o.flatOID(), Schema: flatSchema, Name: o.Name, Kind: pgcatalog.View, Owner: o.Owner, Needs: []uint32{o.OID},
			Columns: sync.OnceValue(func() []pgcatalog.Column { return describeColumns(flat()) }),
			Width:   o.shape.lastFlatWidth, Size: sync.OnceValue(o.size),
		})
	}
	return list
}

// lastFlatWidth counts the flat columns as they were when last asked for.
func (s *shape) lastFlatWidth() (width int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.flat == nil {
		return 0
	}
	for width = len(s.flat.Columns); width > 0 && s.flat.Columns[width-1].Hidden; {
		width--
	}
	return width
}

func (o *object) describeColumns() []pgcatalog.Column {
	columns := make([]pgcatalog.Column, len(o.Columns))
	if o.relation != nil {
		columns = describeColumns(o.relation)
	}
	for i, c := range o.Columns {
		columns[i] = pgcatalog.Column{Field: fieldOf(c), NotNull: c.NotNull, Default: c.Default, Options: c.Options}
	}
	return columns
}

func fieldOf(c catalog.Column) pgtypes.Field {
	return pgtypes.Field{Name: c.Name, Type: pgtypes.ByOID(c.Type), Mod: c.Mod}
}

func (o *object) size() pgcatalog.Size {
	if o.stored != nil {
		status := o.stored.Status()
		return pgcatalog.Size{Rows: status.Rows, DeadRows: status.DeadRows, Bytes: status.Bytes, IndexBytes: status.IndexBytes}
	}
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
