package derived

import (
	"maps"
	"slices"
	"sync"

	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table/outline"
	"github.com/jpathpg/jpathpg/sql/internal/objects"
)

// FlatSchema shows each table of the schema public with a column for each path of its documents.
const FlatSchema = "flat"

// MaxFlatColumns is PostgreSQL's limit on a table's columns, which clients and postgres_fdw count on.
const MaxFlatColumns = 1600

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
	if o := tableNamed(sc, name); o != nil {
		return FlatRelation(sc, o)
	}
	return nil, nil
}

// FlatRelation returns a table's flat face, with the types of the transaction's snapshot.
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
		s.names = outline.Names{}
		readNames(sc.Store.NamesFile(o), &s.names)
	}
	before := maps.Clone(s.names)
	made := &plan.Relation{Schema: FlatSchema, Name: o.Name, OID: FlatOID(o), Table: o.Relation.Table, Derived: &plan.Derived{}}
	if made.Columns = flatColumns(o, root, s.names); !maps.Equal(before, s.names) {
		saveNames(sc, o, sc.Store.NamesFile(o), s.names)
	}
	s.flatOf, s.flat = root, keep(s.flat, made)
	return s.flat, nil
}

// flatColumns returns the table's own columns, then those of the paths, then the document.
func flatColumns(o *objects.Object, root *outline.Node, names outline.Names) []plan.Attribute {
	var reserved []string
	for _, a := range o.Relation.Columns {
		reserved = append(reserved, a.Name)
	}
	columns, document, hidden := ownColumns(o, root)
	for _, c := range root.Columns(max(MaxFlatColumns-len(columns)-len(document), 0), reserved, names) {
		columns = append(columns, attributeOf(c, 0))
	}
	return slices.Concat(columns, document, hidden)
}

// LastFlatWidth counts the flat columns as they were when last asked for.
func LastFlatWidth(o *objects.Object) int {
	s := flatFaceOf(o)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.flat == nil {
		return 0
	}
	return s.flat.Width()
}
