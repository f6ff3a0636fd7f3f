package session

import (
	"maps"
	"slices"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/sql/internal/derived"
	"github.com/jpathpg/jpathpg/sql/internal/objects"
	"github.com/jpathpg/jpathpg/sql/internal/system"
	"github.com/jpathpg/jpathpg/sql/pgcatalog"
)

// Catalog implements pgcatalog.Session.
func (sc *scope) Catalog() *pgcatalog.Catalog {
	sc.catalogOnce.Do(func() {
		sc.watch.add(never)
		portable := currentSchema(sc) == nil // an empty search path is how dumps ask for definitions that hold anywhere
		listed := pgcatalog.Objects{
			Database: sc.Database, User: sc.User, SearchPath: sc.candidates(""), Schemas: slices.Sorted(maps.Keys(schemas)),
			Matchers: system.ListMatchers(&sc.Scope), Roles: sc.listRoles(), Transaction: uint32(sc.txid),
			Relations: append(system.ListRelations(&sc.Scope, portable), system.ListTidy(&sc.Scope, sc.asksAboutTidy())...),
		}
		if !slices.ContainsFunc(listed.Relations, func(r *pgcatalog.Relation) bool { return r.Schema == objects.Temp }) {
			listed.Schemas = slices.DeleteFunc(listed.Schemas, func(name string) bool { return name == objects.Temp })
		}
		sc.catalog = pgcatalog.New(listed)
	})
	return sc.catalog
}

// asksAboutTidy reports whether the statement is likely to need that schema's tables, and so to prefer waiting to a notice.
func (sc *scope) asksAboutTidy() bool {
	sc.mu.Lock()
	defer sc.mu.Unlock()
	return slices.Contains(sc.settings.SearchPath, derived.TidySchema) || strings.Contains(sc.activity.query, derived.TidySchema) ||
		slices.ContainsFunc(sc.params, func(v pgtypes.Value) bool {
			return v.Kind() == pgtypes.KindText && strings.Contains(v.Text(), derived.TidySchema)
		})
}

// RegName implements pgtypes.Names.
func (sc *scope) RegName(t *pgtypes.Type, oid uint32) (string, bool) {
	return sc.Catalog().RegName(t, oid)
}

// RegOID implements pgtypes.Names.
func (sc *scope) RegOID(t *pgtypes.Type, text string) (uint32, error) {
	return sc.Catalog().RegOID(t, text)
}

// listRoles lists the users. Where anyone may connect, they are those who have.
func (sc *scope) listRoles() (list []pgcatalog.Role) {
	readOnly := map[string]bool{sc.User: sc.ReadOnly}
	maps.Copy(readOnly, sc.db.options.Users)
	for _, s := range sc.db.allSessions() {
		readOnly[s.User] = s.ReadOnly
	}
	for _, name := range slices.Sorted(maps.Keys(readOnly)) {
		list = append(list, pgcatalog.Role{Name: name, Admin: !readOnly[name], Login: true})
	}
	return list
}
