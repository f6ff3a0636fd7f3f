package bind

// A file table has latent columns: _prefix, _key, and one for each name=value folder. They are in no
// catalog, and a name finds one only if it means nothing else, so that no folder can change what a query reads.
// Only the schema tidy lists folders.

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table"
)

var latentSources = map[string]table.Source{"_prefix": table.Prefix, "_key": table.MemberKey}

// latentColumns returns the function that finds an item's latent column, or nil. The column is made of what read gives.
func (b *binder) latentColumns(it *item, files table.Filed, alias string, read func(string, table.Column, *pgtypes.Type, int32) *plan.Expr) func(string) *column {
	found := map[string]*column{}
	return func(name string) *column {
		if c, ok := found[name]; ok {
			return c
		}
		c := &column{name: name, hidden: true}
		if source, ok := latentSources[name]; ok {
			c.make = func() *plan.Expr { return read(name, table.Column{Source: source}, pgtypes.Text, pgtypes.NoMod) }
		} else if b.hasFolder(files, name) {
			c.make = func() *plan.Expr {
				file := read("_file", table.Column{Source: table.File}, pgtypes.Text, pgtypes.NoMod)
				return b.extend(it.project, alias+"."+name, folderOf(file, name))
			}
		} else {
			c = nil
		}
		found[name] = c
		return c
	}
}

// hasFolder reports whether some file of a table is in a folder name=value. A table that cannot be listed has none.
func (b *binder) hasFolder(files table.Filed, name string) bool {
	paths, _ := files.Files(b.Env.Context)
	return slices.ContainsFunc(paths, func(path string) bool { _, ok := table.FolderValue(path, name); return ok })
}

// latentOf is columnOf for latent columns.
func (b *binder) latentOf(items []*item, name string, pos int) *column {
	var having []*item
	for _, it := range items {
		if it.latent == nil {
			continue
		}
		if c := it.latent(name); c != nil {
			having = append(having, &item{cols: []*column{c}, barred: it.barred})
		}
	}
	c := b.columnOf(having, name, pos)
	b.usesLatent = b.usesLatent || c != nil
	return c
}

// orInnerLatent returns the column that a bare name finds at a level, unless a subquery within that has a latent one of the name.
// That one is surely meant in a statement which knows of latent columns. Any other keeps the outer column, and is warned.
func (b *binder) orInnerLatent(outer *column, at *level, pos int) (*column, *level) {
	for l := b.level; l != at; l = l.parent {
		i := slices.IndexFunc(l.items, func(it *item) bool { return it.latent != nil && it.latent(outer.name) != nil })
		switch {
		case i < 0:
		case b.usesLatent:
			return b.latentOf(l.items, outer.name, pos), l
		case b.Env.Notice != nil:
			b.Env.Notice(pgtypes.Warningf(pgtypes.Warning, `column "%s" is that of the outer query, and not the hidden one of "%s"`, outer.name, l.items[i].name).
				WithHint("Write the name of its table before the one that you mean."))
			return outer, at
		}
	}
	return outer, at
}

func folderOf(file *plan.Expr, name string) *plan.Expr {
	return plan.NewCall(folderFunc, pgtypes.Text, file, textConst(name))
}

var folderFunc = &functions.Func{Name: "folder", Args: []*pgtypes.Type{pgtypes.Text, pgtypes.Text}, Result: pgtypes.Text,
	Eval: func(_ *functions.Call, args []pgtypes.Value) (pgtypes.Value, error) {
		value, _ := table.FolderValue(args[0].Text(), args[1].Text())
		return value, nil
	}}
