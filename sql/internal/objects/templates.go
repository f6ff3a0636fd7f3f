package objects

import (
	"context"
	"slices"

	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/sql/internal/catalog"
)

// IsTemplate reports whether the object is a template index. A plain index has a Source, and nothing that runs it.
func (o *Object) IsTemplate() bool { return o.Kind == catalog.Index && o.Source == "" }

func templateOf(def *catalog.Object) (table.Template, error) {
	if def.Source != "" {
		return table.Template{}, nil
	}
	text, _ := Option(def.Options, "template")
	query, err := ParseJPath(nil, text)
	return table.Template{Name: def.Name, Query: query}, err
}

// indexedTables returns the tables of the indexes among some objects, which may be nil.
func indexedTables(sets ...Set) (tables []Key) {
	for _, set := range sets {
		for _, o := range set {
			if o != nil && o.IsTemplate() && !slices.Contains(tables, NeededKey(o.Needs[0])) {
				tables = append(tables, NeededKey(o.Needs[0]))
			}
		}
	}
	return tables
}

// applyTemplates gives each of the tables that is in defs the templates of its indexes there, and builds them.
func (db *Store) applyTemplates(ctx context.Context, defs Definitions, tables []Key) error {
	for _, on := range tables {
		var templates []table.Template
		for _, index := range defs.List(func(o *Object) bool { return o.IsTemplate() && o.DependsOn(on) }) {
			templates = append(templates, index.template)
		}
		var err error
		if o := defs.Get(on); o != nil && o.Files != nil {
			err = o.Files.SetTemplates(ctx, templates)
		} else if o != nil && o.Stored != nil {
			err = o.Stored.SetTemplates(ctx, templates)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// IndexNewTables builds the template indexes that a commit's own tables could not be given
// before it. A table with a new index is sealed, so that this covers all its rows.
func (db *Store) IndexNewTables(ctx context.Context, before, after Definitions) {
	changed := Set{}
	for k, o := range after.Own {
		if changed[k] = o; o == nil {
			changed[k] = before.Get(k)
		}
	}
	tables := slices.DeleteFunc(indexedTables(changed), func(k Key) bool {
		o := after.Get(k)
		return o == nil || o.Stored == nil || o == after.Base[k]
	})
	err := db.applyTemplates(ctx, after, tables)
	for _, k := range indexedTables(after.Own) {
		if o := after.Get(k); err == nil && o != nil && o.Stored != nil {
			err = o.Stored.Seal(ctx)
		}
	}
	if err != nil { // answers do not depend on it, and compaction tries again
		db.Config.Logger.Warn("cannot build a template index", "error", err)
	}
}
