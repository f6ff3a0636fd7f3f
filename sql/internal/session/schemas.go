package session

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/pg/sqltext"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/sql/internal/derived"
	"github.com/jpathpg/jpathpg/sql/internal/objects"
	"github.com/jpathpg/jpathpg/sql/internal/system"
	"github.com/jpathpg/jpathpg/sql/pgcatalog"
)

// A schema finds a relation by name, or returns nil. It must return the same
// pointer for as long as the relation is unchanged: kept plans are checked by that.
type schema func(sc *scope, name string) (*plan.Relation, error)

// schemas are all that there are. It is filled during initialisation.
var schemas = map[string]schema{}

func init() {
	for _, name := range []string{objects.Public, objects.Temp} {
		schemas[name] = func(sc *scope, relation string) (*plan.Relation, error) {
			if o := sc.Defs.Get(objects.Key{Schema: name, Name: relation}); o != nil {
				return o.Relation, nil
			}
			return nil, nil
		}
	}
	schemas[derived.FlatSchema] = func(sc *scope, name string) (*plan.Relation, error) { return derived.FindFlat(&sc.Scope, name) }
	schemas[derived.TidySchema] = func(sc *scope, name string) (*plan.Relation, error) { return derived.FindTidy(&sc.Scope, name, true) }
	schemas[objects.System] = func(_ *scope, name string) (*plan.Relation, error) {
		return system.Find(name), nil
	}
	schemas[objects.Information] = func(_ *scope, name string) (*plan.Relation, error) {
		return pgcatalog.Find(objects.Information, name), nil
	}
}

// searchPath returns the schemas of search_path that exist, after those that are searched without being named.
func (sc *scope) searchPath() (implicit, named []string) {
	for _, name := range sc.settings.SearchPath {
		if name == "$user" {
			name = sc.User
		}
		if schemas[name] != nil && !slices.Contains(named, name) {
			named = append(named, name)
		}
	}
	for _, name := range []string{objects.Temp, objects.System} {
		if !slices.Contains(named, name) {
			implicit = append(implicit, name)
		}
	}
	return implicit, named
}

// candidates returns the schemas in which a name with that qualifier is sought.
func (sc *scope) candidates(schema string) []string {
	if schema != "" {
		return []string{schema}
	}
	implicit, named := sc.searchPath()
	return append(implicit, named...)
}

// Relation implements planner.Catalog.
func (sc *scope) Relation(schema, name string) (r *plan.Relation, err error) {
	for _, candidate := range sc.candidates(schema) {
		if find := schemas[candidate]; find != nil && r == nil && err == nil {
			r, err = find(sc, name)
		}
	}
	if sc.watch != nil {
		sc.watch.add(func(later *scope) bool {
			now, err := later.Relation(schema, name)
			return err == nil && now == r
		})
	}
	return r, err
}

// A qualified is a name as a statement gives it. Its schema may be empty.
type qualified struct{ schema, name string }

func (q qualified) String() string {
	if q.schema == "" {
		return q.name
	}
	return q.schema + "." + q.name
}

// qualify reads a dotted name.
func (sc *scope) qualify(parts ...string) (qualified, error) {
	parts = slices.DeleteFunc(parts, func(part string) bool { return part == "" })
	if len(parts) > 3 || len(parts) == 3 && parts[0] != sc.Database {
		return qualified{}, pgtypes.Unsupported("a reference to another database")
	}
	q := qualified{name: parts[len(parts)-1]}
	if len(parts) > 1 {
		q.schema = parts[len(parts)-2]
	}
	return q, nil
}

func errNoSchema(name string) *pgtypes.Error {
	return pgtypes.Errorf(pgtypes.InvalidSchemaName, "schema %q does not exist", name)
}

// findObject returns the relation or index that a name stands for, or nil. A system relation is an error.
func (sc *scope) findObject(q qualified) (*objects.Object, error) {
	for _, schema := range sc.candidates(q.schema) {
		if o := sc.current().defs.Get(objects.Key{Schema: schema, Name: q.name}); o != nil {
			return o, nil
		}
		if schema == objects.Public || schema == objects.Temp {
			continue
		}
		if r, err := sc.Relation(schema, q.name); err != nil {
			return nil, err
		} else if r != nil {
			return nil, pgtypes.Errorf(pgtypes.InsufficientPrivilege, "permission denied: %q is a system relation", q)
		}
	}
	return nil, nil
}

// findRelation returns the object that a statement acts on.
func (sc *scope) findRelation(r *pg.RangeVar) (*objects.Object, error) {
	q, err := sc.qualify(r.Catalogname, r.Schemaname, r.Relname)
	if err != nil {
		return nil, err
	}
	o, err := sc.findObject(q)
	if o == nil && err == nil {
		err = sqltext.At(pgtypes.Errorf(pgtypes.UndefinedTable, "relation %q does not exist", q), r.Location)
	}
	return o, err
}

// creationKey returns the key of a new object.
func (sc *scope) creationKey(temporary bool, parts ...string) (objects.Key, error) {
	q, err := sc.qualify(parts...)
	if err != nil {
		return objects.Key{}, err
	}
	_, named := sc.searchPath()
	switch {
	case temporary && q.schema != "" && q.schema != objects.Temp:
		return objects.Key{}, pgtypes.Errorf(pgtypes.InvalidTableDefinition, "cannot create temporary relation in non-temporary schema")
	case temporary:
		q.schema = objects.Temp
	case q.schema == "" && len(named) == 0:
		return objects.Key{}, pgtypes.Errorf(pgtypes.InvalidSchemaName, "no schema has been selected to create in")
	case q.schema == "":
		q.schema = named[0]
	case schemas[q.schema] == nil:
		return objects.Key{}, errNoSchema(q.schema)
	}
	if q.schema != objects.Public && q.schema != objects.Temp {
		return objects.Key{}, pgtypes.Errorf(pgtypes.InsufficientPrivilege, "permission denied to create %q", q).
			WithHint("Objects are created in the schema public.")
	}
	return objects.Key{Schema: q.schema, Name: q.name}, sc.mayChange(q.schema)
}
