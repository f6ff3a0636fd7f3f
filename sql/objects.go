package sql

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/table/files"
	"github.com/jpathpg/jpathpg/internal/table/stored"
	"github.com/jpathpg/jpathpg/nodematchers/javascript"
	"github.com/jpathpg/jpathpg/sql/internal/catalog"
)

// A key names an object. Relations and indexes share the names of their schema, and functions have their own.
type key struct {
	schema, name string
	function     bool
}

func (k key) String() string { return k.schema + "." + k.name }

// neededKey reads an entry of catalog.Object.Needs.
func neededKey(need string) key {
	schema, name, _ := strings.Cut(need, ".")
	return key{schema: schema, name: name}
}

// An object is a definition together with what runs it. It is not changed once made.
type object struct {
	*catalog.Object
	schema string
	served bool // it comes from the command line, and is not in the catalog

	relation *plan.Relation       // of a table or a view
	files    *files.Table         // of a foreign table
	stored   *stored.Table        // of a table
	onCommit pg.OnCommitAction    // of a temporary table
	template table.Template       // of an index
	script   *javascript.Function // of a function

	shape shape // of a table: a cache, and so the one part that changes
}

func (o *object) key() key { return key{o.schema, o.Name, o.Kind == catalog.Function} }

func (o *object) needs(k key) bool { return !k.function && slices.Contains(o.Needs, k.String()) }

func (o *object) String() string { return fmt.Sprintf("%s %s", o.Kind, o.Name) }

// objects is a set of objects. It is copied to be changed.
type objects map[key]*object

// definitions are the objects as a transaction sees them.
type definitions struct {
	base objects // committed when the transaction began
	// own holds the session's temporary objects and the transaction's changes, with nil for a drop.
	own     objects
	changed bool
}

func (d definitions) get(k key) *object {
	if o, ok := d.own[k]; ok {
		return o
	}
	return d.base[k]
}

// with returns d with the object of that key replaced, or dropped if o is nil.
func (d definitions) with(k key, o *object) definitions {
	own := objects{}
	maps.Copy(own, d.own)
	own[k] = o
	return definitions{base: d.base, own: own, changed: true}
}

// list returns the objects that keep accepts, by name.
func (d definitions) list(keep func(*object) bool) []*object {
	var list []*object
	for _, set := range []objects{d.base, d.own} {
		for k, o := range set {
			if o != nil && d.get(k) == o && keep(o) {
				list = append(list, o)
			}
		}
	}
	slices.SortFunc(list, func(a, b *object) int { return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.OID, b.OID)) })
	return list
}

func (d definitions) fileTables() []*object {
	return d.list(func(o *object) bool { return o.files != nil })
}

// latest returns the committed definitions.
func (db *DB) latest() definitions { return definitions{base: *db.committed.Load()} }

// realize makes the object of a definition.
func (db *DB) realize(schema string, def *catalog.Object) (o *object, err error) {
	o = &object{Object: def, schema: schema}
	switch def.Kind {
	case catalog.Table:
		err = db.realizeTable(o)
	case catalog.View:
		err = realizeView(o)
	case catalog.ForeignTable:
		err = db.realizeForeignTable(o)
	case catalog.Index:
		o.template, err = templateOf(def)
	case catalog.Function:
		o.script, err = scriptOf(def)
	default:
		err = pgtypes.Unsupported("an object of the kind %q", def.Kind)
	}
	return o, err
}

// newRelation returns a relation with the object's name and columns.
func (o *object) newRelation() (*plan.Relation, error) {
	r := &plan.Relation{Schema: o.schema, Name: o.Name, OID: o.OID}
	for _, c := range o.Columns {
		t := pgtypes.ByOID(c.Type)
		if t == nil {
			return nil, pgtypes.Unsupported("the type with OID %d of column %q", c.Type, c.Name)
		}
		r.Columns = append(r.Columns, plan.Attribute{Field: pgtypes.Field{Name: c.Name, Type: t, Mod: c.Mod}})
	}
	return r, nil
}

// load makes the first set of objects. What the command line names hides what the catalog has under that name.
func (db *DB) load(kept []*catalog.Object) error {
	all := objects{}
	served := newServing(db, all)
	for _, name := range slices.Sorted(maps.Keys(db.config.Tables)) {
		if _, err := served.table(name, db.config.Tables[name]); err != nil {
			return err
		}
	}
	for _, f := range db.config.Matchers {
		o := served.object(catalog.Function, f.Name())
		o.script, all[o.key()] = f, o
	}
	for _, def := range kept {
		o := &object{Object: def, schema: publicSchema}
		if all[o.key()] != nil {
			db.config.Logger.Warn("a name on the command line hides a definition in the catalog", "kind", def.Kind, "name", def.Name)
			continue
		}
		realized, err := db.realize(publicSchema, def)
		if err != nil {
			return within(o, err)
		}
		all[o.key()] = realized
	}
	db.committed.Store(&all)
	if err := db.stored.Load(handles(db.latest().storedTables()), db.catalog.Token()); err != nil {
		return err
	}
	for _, k := range indexedTables(all) {
		if err := db.applyTemplates(db.life, db.latest(), []key{k}); err != nil { // answers do not depend on it
			db.config.Logger.Warn("cannot build a template index", "table", k.name, "error", err)
		}
	}
	for _, path := range db.config.Directories {
		d, err := files.ServeDirectory(path)
		if err != nil {
			return err
		}
		db.directories = append(db.directories, &directory{ServedDirectory: d})
	}
	db.followDirectories()
	return nil
}

// within says which object an error is about.
func within(o *object, err error) error {
	e := *pgtypes.AsError(err)
	e.Message = fmt.Sprintf("%s: %s", o, e.Message)
	return &e
}
