package sql

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/table/outline"
)

// flatSchema shows each table of the schema public with a column for each path of its documents.
const flatSchema = "flat"

// maxFlatColumns is PostgreSQL's limit on a table's columns, which clients and postgres_fdw count on.
const maxFlatColumns = 1600

func init() {
	schemas[flatSchema] = func(sc *scope, name string) (*plan.Relation, error) {
		if o := sc.defs.get(key{schema: publicSchema, name: name}); o != nil && o.isTable() {
			return sc.flatRelation(o)
		}
		return nil, nil
	}
}

// flatTables returns the tables that the schema flat shows.
func (d definitions) flatTables() []*object {
	return d.list(func(o *object) bool { return o.schema == publicSchema && o.isTable() })
}

func (o *object) flatOID() uint32 { return o.OID + 4 }

// flatRelation returns a table's flat face, with the types of the transaction's
// snapshot. A plan is kept only while it gets the same one, so none outlives a type.
func (sc *scope) flatRelation(o *object) (*plan.Relation, error) {
	root, err := sc.outlineOf(o)
	if err != nil {
		return nil, err
	}
	s := &o.shape
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.flatOf == root {
		return s.flat, nil
	}
	if s.names == nil {
		s.names = readNames(sc.db.namesFile(o))
	}
	before := maps.Clone(s.names)
	columns := flatColumns(o.relation.Columns, root, s.names)
	if !maps.Equal(before, s.names) {
		if err := writeNames(sc.db.namesFile(o), s.names); err != nil {
			sc.db.config.Logger.Warn("cannot save the names of flat columns", "table", o.Name, "error", err)
		}
	}
	same := func(a, b plan.Attribute) bool { return a.Name == b.Name && a.Type == b.Type && a.Comment == b.Comment }
	if s.flatOf = root; s.flat == nil || !slices.EqualFunc(columns, s.flat.Columns, same) {
		s.flat = &plan.Relation{Schema: flatSchema, Name: o.Name, OID: o.flatOID(), Table: o.relation.Table, Columns: columns}
	}
	return s.flat, nil
}

// checkFlat makes sure that the types of a plan's flat relations still fit: a
// transaction can write to a table between binding a portal and running it.
func (sc *scope) checkFlat(relations []*plan.Relation) error {
	for _, planned := range relations {
		if planned.Schema != flatSchema {
			continue
		}
		now, err := sc.Relation(flatSchema, planned.Name)
		if err != nil {
			return err
		} else if now == planned || now == nil {
			continue
		}
		for _, was := range planned.Columns {
			if slices.ContainsFunc(now.Columns, func(a plan.Attribute) bool { return a.Name == was.Name && a.Type != was.Type }) {
				return pgtypes.Errorf(pgtypes.ObjectNotInPrerequisiteState, "column %q of %s.%s has changed its type since the portal was bound",
					was.Name, flatSchema, planned.Name)
			}
		}
	}
	return nil
}

// flatColumns returns the table's own columns, then those of the paths, then the document.
func flatColumns(own []plan.Attribute, root *outline.Node, names outline.Names) []plan.Attribute {
	var columns, last []plan.Attribute
	var reserved []string
	room := maxFlatColumns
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

// namesFile is where the names of a table's flat columns outlast the process.
func (db *DB) namesFile(o *object) string {
	return filepath.Join(db.config.DataDir, "flat", fmt.Sprintf("%d.json", o.OID))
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
