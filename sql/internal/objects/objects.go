// Package objects holds what SQL names stand for: tables, views, indexes and matchers, each a
// definition of package catalog together with what runs it. A transaction sees one version of
// them, and its changes become durable and visible at commit or not at all.
package objects

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/table/files"
	"github.com/jpathpg/jpathpg/internal/table/stored"
	"github.com/jpathpg/jpathpg/nodematchers/javascript"
	"github.com/jpathpg/jpathpg/sql/internal/catalog"
)

// A Key names an object. Relations and indexes share the names of their schema, and functions have their own.
type Key struct {
	Schema, Name string
	Function     bool
}

func (k Key) String() string { return k.Schema + "." + k.Name }

// NeededKey reads an entry of catalog.Object.Needs.
func NeededKey(need string) Key {
	schema, name, _ := strings.Cut(need, ".")
	return Key{Schema: schema, Name: name}
}

// An Object is a definition together with what runs it. It is not changed once made.
type Object struct {
	*catalog.Object
	Schema string
	Served bool // it comes from the command line, and is not in the catalog

	Relation *plan.Relation       // of a table or a view
	Files    *files.Table         // of a foreign table
	Stored   *stored.Table        // of a table
	OnCommit pg.OnCommitAction    // of a temporary table
	template table.Template       // of an index
	Script   *javascript.Function // of a function

	// The caches of a table, which are the only parts that change.
	Shape   shape
	Derived sync.Map // what each derived schema keeps, by its name
}

// Clone returns the object with a definition of its own, for a change of owner or comments. The two share what runs them.
func (o *Object) Clone() *Object {
	def := *o.Object
	def.Columns = slices.Clone(def.Columns)
	return &Object{
		Object: &def, Schema: o.Schema, Relation: o.Relation, Files: o.Files, Stored: o.Stored, OnCommit: o.OnCommit, template: o.template, Script: o.Script,
	}
}

func (o *Object) Key() Key { return Key{o.Schema, o.Name, o.Kind == catalog.Function} }

func (o *Object) DependsOn(k Key) bool { return !k.Function && slices.Contains(o.Needs, k.String()) }

func (o *Object) String() string { return fmt.Sprintf("%s %s", o.Kind, o.Name) }

// Set is a set of objects. It is copied to be changed.
type Set map[Key]*Object

// Definitions are the objects as a transaction sees them.
type Definitions struct {
	Base Set // committed when the transaction began
	// Own holds the session's temporary objects and the transaction's changes, with nil for a drop.
	Own     Set
	Changed bool
}

func (d Definitions) Get(k Key) *Object {
	if o, ok := d.Own[k]; ok {
		return o
	}
	return d.Base[k]
}

// With returns d with the object of that key replaced, or dropped if o is nil.
func (d Definitions) With(k Key, o *Object) Definitions {
	own := Set{}
	maps.Copy(own, d.Own)
	own[k] = o
	return Definitions{Base: d.Base, Own: own, Changed: true}
}

// List returns the objects that keep accepts, by name.
func (d Definitions) List(keep func(*Object) bool) []*Object {
	var list []*Object
	for _, set := range []Set{d.Base, d.Own} {
		for k, o := range set {
			if o != nil && d.Get(k) == o && keep(o) {
				list = append(list, o)
			}
		}
	}
	slices.SortFunc(list, func(a, b *Object) int { return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.OID, b.OID)) })
	return list
}

func (d Definitions) FileTables() []*Object {
	return d.List(func(o *Object) bool { return o.Files != nil })
}

// within says which object an error is about.
func within(o *Object, err error) error {
	e := *pgtypes.AsError(err)
	e.Message = fmt.Sprintf("%s: %s", o, e.Message)
	return &e
}

func (d Definitions) StoredTables() []*Object {
	return d.List(func(o *Object) bool { return o.Stored != nil })
}

// handles returns the stored tables of some objects.
func handles(list []*Object) []*stored.Table {
	tables := make([]*stored.Table, len(list))
	for i, o := range list {
		tables[i] = o.Stored
	}
	return tables
}

func (o *Object) IsTable() bool { return o.Relation != nil && o.Relation.Table != nil }

// The schemas that statements treat specially.
const (
	Public = "public"
	Temp   = "pg_temp" // each session's own
	System = "pg_catalog"

	Information = "information_schema"
)
