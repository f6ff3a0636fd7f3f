// Package derived makes the schemas that show a table's documents as typed columns. They have no
// storage: each is worked out from the table's outline, for the transaction's snapshot.
package derived

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/table/outline"
	"github.com/jpathpg/jpathpg/sql/internal/objects"
)

// Tables returns those that the derived schemas show.
func Tables(d objects.Definitions) []*objects.Object {
	return d.List(func(o *objects.Object) bool { return o.Schema == objects.Public && o.IsTable() })
}

func tableNamed(sc *objects.Scope, name string) *objects.Object {
	if o := sc.Defs.Get(objects.Key{Schema: objects.Public, Name: name}); o != nil && o.IsTable() {
		return o
	}
	return nil
}

// Check makes sure that a plan's derived relations still fit the data. A statement that writes takes
// its snapshot when it runs and not when it is bound, and one that has waited for a row takes another.
func Check(sc *objects.Scope, relations []*plan.Relation) error {
	for _, planned := range relations {
		find := FindFlat
		if planned.Schema == TidySchema {
			find = findTidy
		}
		now, err := find(sc, planned.Name)
		switch {
		case err != nil:
			return err
		case now == planned || now == nil && tableNamed(sc, planned.Table.Name()) == nil:
			continue
		case now == nil || !reflect.DeepEqual(now.Derived, planned.Derived):
			return pgtypes.Errorf(pgtypes.ObjectNotInPrerequisiteState, "%s.%s has changed its rows since the statement was planned", planned.Schema, planned.Name)
		}
		for _, was := range planned.Columns {
			i := slices.IndexFunc(now.Columns, func(a plan.Attribute) bool { return a.Name == was.Name })
			if i < 0 && was.Fits || i >= 0 && !readsAlike(now.Columns[i], was) {
				return pgtypes.Errorf(pgtypes.ObjectNotInPrerequisiteState, "column %q of %s.%s has changed its type since the statement was planned",
					was.Name, planned.Schema, planned.Name)
			}
		}
	}
	return nil
}

func readsAlike(a, b plan.Attribute) bool {
	return a.Type == b.Type && a.Folder == b.Folder && slices.Equal(a.Read, b.Read) && slices.Equal(a.Scan.Path, b.Scan.Path)
}

// keep returns old if made is no different. A plan is kept only while it gets the same pointer, so none outlives a type.
func keep(old, made *plan.Relation) *plan.Relation {
	same := func(a, b plan.Attribute) bool {
		return a.Name == b.Name && a.Comment == b.Comment && a.Misleads == b.Misleads && readsAlike(a, b)
	}
	if old != nil && old.OID == made.OID && reflect.DeepEqual(old.Derived, made.Derived) && slices.EqualFunc(old.Columns, made.Columns, same) {
		return old
	}
	return made
}

// ownColumns returns a table's plain columns, its document if it has one, and its hidden columns.
func ownColumns(o *objects.Object, root *outline.Node) (plain, document, hidden []plan.Attribute) {
	for _, a := range o.Relation.Columns {
		switch a.Comment = a.JPath; {
		case a.Scan.Source == table.RowID: // without which no statement can write through a derived relation
		case a.Hidden:
			hidden = append(hidden, a)
		case a.IsDocument():
			a.Comment = root.JPath()
			document = append(document, a)
		default:
			plain = append(plain, a)
		}
	}
	return plain, document, hidden
}

func field(name string, t *pgtypes.Type) pgtypes.Field {
	return pgtypes.Field{Name: name, Type: t, Mod: pgtypes.NoMod}
}

// attributeOf returns the attribute of a path that starts at that depth.
func attributeOf(c outline.Column, depth int) plan.Attribute {
	source := table.PathText
	if c.Type == pgtypes.JSONB || c.Read != nil && c.Read[0].Args[0] == pgtypes.JSONB {
		source = table.PathJSONB
	}
	a := plan.Attribute{Field: field(c.Name, c.Type), Comment: c.JPath, Scan: table.KeyColumn(source, c.Keys)}
	if a.Depth, a.Read, a.Misleads = depth, c.Read, c.Misleads; c.Notes != nil {
		a.Comment += " (" + strings.Join(c.Notes, "; ") + ")"
	}
	return a
}

// readNames leaves names alone if the file is missing or damaged.
func readNames[Names any](path string, names *Names) {
	var read *Names
	if data, err := os.ReadFile(path); err == nil && json.Unmarshal(data, &read) == nil && read != nil {
		*names = *read
	}
}

// saveNames only logs a failure, which costs no more than the memory of the names.
func saveNames(sc *objects.Scope, o *objects.Object, path string, names any) {
	if err := writeNames(path, names); err != nil {
		sc.Store.Config.Logger.Warn("cannot save the names of derived columns", "table", o.Name, "error", err)
	}
}

func writeNames(path string, names any) error {
	if path == "" {
		return nil
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	file, err := os.CreateTemp(filepath.Dir(path), "new-")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	if err := errors.Join(json.NewEncoder(file).Encode(names), file.Sync(), file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), path)
}
