// Package derived makes the schemas that show a table's documents as typed columns. They have no
// storage: each is worked out from the table's outline, for the transaction's snapshot.
package derived

import (
	"encoding/json"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/table/outline"
	"github.com/jpathpg/jpathpg/sql/internal/objects"
)

// FlatSchema shows each table of the schema public with a column for each path of its documents.
const FlatSchema = "flat"

// MaxFlatColumns is PostgreSQL's limit on a table's columns, which clients and postgres_fdw count on.
const MaxFlatColumns = 1600

// FlatTables returns the tables that the schema flat shows.
func FlatTables(d objects.Definitions) []*objects.Object {
	return d.List(func(o *objects.Object) bool { return o.Schema == objects.Public && o.IsTable() })
}

func FlatOID(o *objects.Object) uint32 { return o.OID + 4 }

// A flatFace is a table's flat relation, for the outline that was last asked about.
type flatFace struct {
	mu     sync.Mutex
	flat   *plan.Relation
	flatOf *outline.Node
	names  outline.Names // nil until they are read
}

func flatFaceOf(o *objects.Object) *flatFace {
	face, _ := o.Derived.LoadOrStore(FlatSchema, new(flatFace))
	return face.(*flatFace)
}

// FindFlat returns the relation of that name in the schema flat, or nil.
func FindFlat(sc *objects.Scope, name string) (*plan.Relation, error) {
	if o := sc.Defs.Get(objects.Key{Schema: objects.Public, Name: name}); o != nil && o.IsTable() {
		return FlatRelation(sc, o)
	}
	return nil, nil
}

// FlatRelation returns a table's flat face, with the types of the transaction's
// snapshot. A plan is kept only while it gets the same one, so none outlives a type.
func FlatRelation(sc *objects.Scope, o *objects.Object) (*plan.Relation, error) {
	root, err := sc.OutlineOf(o)
	if err != nil {
		return nil, err
	}
	s := flatFaceOf(o)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.flatOf == root {
		return s.flat, nil
	}
	if s.names == nil {
		s.names = readNames(sc.Store.NamesFile(o))
	}
	before := maps.Clone(s.names)
	columns := flatColumns(o.Relation.Columns, root, s.names)
	if !maps.Equal(before, s.names) {
		if err := writeNames(sc.Store.NamesFile(o), s.names); err != nil {
			sc.Store.Config.Logger.Warn("cannot save the names of flat columns", "table", o.Name, "error", err)
		}
	}
	same := func(a, b plan.Attribute) bool { return a.Name == b.Name && a.Type == b.Type && a.Comment == b.Comment }
	if s.flatOf = root; s.flat == nil || !slices.EqualFunc(columns, s.flat.Columns, same) {
		s.flat = &plan.Relation{Schema: FlatSchema, Name: o.Name, OID: FlatOID(o), Table: o.Relation.Table, Columns: columns}
	}
	return s.flat, nil
}

// CheckFlat makes sure that the types of a plan's flat relations still fit: a
// transaction can write to a table between binding a portal and running it.
func CheckFlat(sc *objects.Scope, relations []*plan.Relation) error {
	for _, planned := range relations {
		if planned.Schema != FlatSchema {
			continue
		}
		now, err := FindFlat(sc, planned.Name)
		if err != nil {
			return err
		} else if now == planned || now == nil {
			continue
		}
		for _, was := range planned.Columns {
			if slices.ContainsFunc(now.Columns, func(a plan.Attribute) bool { return a.Name == was.Name && a.Type != was.Type }) {
				return pgtypes.Errorf(pgtypes.ObjectNotInPrerequisiteState, "column %q of %s.%s has changed its type since the portal was bound",
					was.Name, FlatSchema, planned.Name)
			}
		}
	}
	return nil
}

// flatColumns returns the table's own columns, then those of the paths, then the document.
func flatColumns(own []plan.Attribute, root *outline.Node, names outline.Names) []plan.Attribute {
	var columns, last []plan.Attribute
	var reserved []string
	room := MaxFlatColumns
	for _, a := range own {
		if reserved = append(reserved, a.Name); !a.Hidden {
			room--
		}
		switch a.Comment = a.JPath; {
		case a.Scan.Source == table.RowID: // without which no statement can write through this face
		case a.Hidden:
			last = append(last, a)
		case a.Scan.Source == table.PathJSONB && a.JPath == "":
			a.Comment = root.JPath()
			last = append(last, a)
		default:
			columns = append(columns, a)
		}
	}
	for _, c := range root.Columns(max(room, 0), reserved, names) {
		a := plan.Attribute{Field: pgtypes.Field{Name: c.Name, Type: c.Type, Mod: pgtypes.NoMod}, Comment: c.JPath}
		if c.Type != pgtypes.JSONB {
			a.Scan.Source = table.PathText
		}
		for _, key := range c.Keys {
			a.Scan.Path = append(a.Scan.Path, table.Step{Kind: table.Key, Key: key})
		}
		columns = append(columns, a)
	}
	return append(columns, last...)
}

// readNames starts afresh if the file is missing or damaged.
func readNames(path string) outline.Names {
	var names outline.Names
	if data, err := os.ReadFile(path); err != nil || json.Unmarshal(data, &names) != nil || names == nil {
		return outline.Names{}
	}
	return names
}

func writeNames(path string, names outline.Names) error {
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

// LastFlatWidth counts the flat columns as they were when last asked for.
func LastFlatWidth(o *objects.Object) (width int) {
	s := flatFaceOf(o)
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
