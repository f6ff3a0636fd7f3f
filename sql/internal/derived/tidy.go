package derived

import (
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/jpathpg/jpathpg/internal/jsontree/notation"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/table/outline"
	"github.com/jpathpg/jpathpg/sql/internal/catalog"
	"github.com/jpathpg/jpathpg/sql/internal/objects"
)

// TidySchema shows each table of the schema public as a family of tables, with guessed types.
const TidySchema = "tidy"

// A TidyTable is one of a family. Its first column is its primary key, and its second refers to that of its Parent.
type TidyTable struct {
	*plan.Relation
	Parent  *TidyTable // nil for the table of the documents, which is the first
	Comment string
}

// TidyOID is that of the first table of a family. The OID after a tidy table's is for its primary key.
func TidyOID(o *objects.Object) uint32 { return o.OID + 5 }

// childOIDs has the name to which each OID has been given, so that no two tables share one.
var childOIDs sync.Map

func childOID(name string) uint32 {
	return 2 + catalog.NamedOID("tidy "+name, func(oid uint32) bool {
		holder, _ := childOIDs.LoadOrStore(oid, name)
		return holder != name
	})
}

// A family is a table's tidy tables for one outline.
type family struct {
	tables  []*TidyTable
	folders []table.Folder
	of      *outline.Node
	rivals  []string
	unused  []string // paths of the option types
}

type tidyFace struct {
	last atomic.Pointer[family]
	// overdue says that a listing has waited for the index in vain, and none has had it since.
	overdue atomic.Bool

	mu    sync.Mutex               // orders the making of families
	names map[string]outline.Names // of the columns, by their table, and under "" of the tables; nil until they are read
}

func tidyFaceOf(o *objects.Object) *tidyFace {
	face, ok := o.Derived.Load(TidySchema)
	if !ok {
		face, _ = o.Derived.LoadOrStore(TidySchema, new(tidyFace))
	}
	return face.(*tidyFace)
}

// FindTidy returns the relation of that name in the schema tidy, or nil. With warn, it tells of options that have no effect.
func FindTidy(sc *objects.Scope, name string, warn bool) (*plan.Relation, error) {
	all := Tables(sc.Defs)
	heads := []*objects.Object{tableNamed(sc, name)}
	if heads[0] == nil {
		heads = slices.DeleteFunc(slices.Clone(all), func(o *objects.Object) bool { return !outline.MayName(o.Name, name) })
	}
	for _, o := range slices.Backward(heads) {
		f, err := familyOf(sc, o, all)
		if err != nil {
			return nil, err
		}
		if i := slices.IndexFunc(f.tables, func(t *TidyTable) bool { return t.Name == name }); i >= 0 {
			if warn && f.unused != nil {
				sc.Env.Notice(pgtypes.Warningf(pgtypes.Warning, "the option types of %q names %s, which is no column's path", o.Name, f.unused[0]).
					WithHint("The view jpath_paths lists the paths."))
			}
			return f.tables[i].Relation, nil
		}
	}
	return nil, nil
}

func findTidy(sc *objects.Scope, name string) (*plan.Relation, error) {
	return FindTidy(sc, name, false)
}

// familyOf returns the tidy tables of o, one of all the Tables, with the types of the transaction's snapshot.
func familyOf(sc *objects.Scope, o *objects.Object, all []*objects.Object) (*family, error) {
	root, err := sc.OutlineOf(o)
	if err != nil {
		return nil, err
	}
	var rivals []string // the tables whose names one of this family could want
	at, _ := slices.BinarySearchFunc(all, o.Name+"__", func(o *objects.Object, name string) int { return strings.Compare(o.Name, name) })
	for ; at < len(all) && strings.HasPrefix(all[at].Name, o.Name+"__"); at++ {
		rivals = append(rivals, all[at].Name)
	}
	snapshot, err := sc.Summarized(o)
	if err != nil {
		return nil, err
	}
	var folders []table.Folder
	if s, ok := snapshot.(table.Foldered); ok {
		folders = s.Folders()
	}
	face := tidyFaceOf(o)
	if f := face.last.Load(); f != nil && f.of == root && slices.Equal(f.rivals, rivals) && slices.Equal(f.folders, folders) {
		return f, nil
	}
	f := &family{of: root, rivals: rivals, folders: folders}
	if root.Notations == notation.Unknown {
		if root, err = sc.NotedOutlineOf(o); err != nil {
			return nil, err
		}
	}
	options, err := o.TidyOptions()
	if err != nil {
		return nil, err
	}
	var tables []*outline.Table
	tables, f.unused = root.Tables(options)
	for _, folder := range folders {
		tables[0].AddFolder(folder.Name, folder.Values, options)
	}
	own := ownColumnsInTidy(o, root)

	face.mu.Lock()
	defer face.mu.Unlock()
	face.name(sc, o, tables, own, rivals)
	before, made := map[string]*plan.Relation{}, map[*outline.Table]*TidyTable{}
	if last := face.last.Load(); last != nil {
		for _, t := range last.tables {
			before[t.Name] = t.Relation
		}
	}
	for _, t := range tables {
		r := &plan.Relation{Schema: TidySchema, Name: t.Name, OID: TidyOID(o), Table: o.Relation.Table,
			Derived: &plan.Derived{Nests: t.Nests, Object: t.Object}, Columns: own.around(t, tables[0])}
		if t.Parent != nil {
			r.OID = childOID(t.Name)
		}
		made[t] = &TidyTable{keep(before[t.Name], r), made[t.Parent], t.Comment}
		f.tables = append(f.tables, made[t])
	}
	face.last.Store(f)
	return f, nil
}

// name names the tables and their columns, and saves the names that are new.
func (face *tidyFace) name(sc *objects.Scope, o *objects.Object, tables []*outline.Table, own *tidyColumns, rivals []string) {
	if face.names == nil {
		face.names = map[string]outline.Names{}
		readNames(sc.Store.TidyNamesFile(o), &face.names)
	}
	next := map[string]outline.Names{}
	namesOf := func(table string) outline.Names {
		next[table] = outline.Names{}
		maps.Copy(next[table], face.names[table])
		return next[table]
	}
	namesOf("").NameTables(tables, o.Name, func(name string) bool {
		return slices.ContainsFunc(rivals, func(rival string) bool { return name == rival || strings.HasPrefix(name, rival+"__") })
	})
	for _, t := range tables {
		reserved, taken := own.claims(t)
		namesOf(t.Name).NameColumns(t, reserved, taken)
	}
	if !maps.EqualFunc(face.names, next, maps.Equal) {
		saveNames(sc, o, sc.Store.TidyNamesFile(o), next)
	}
	face.names = next
}
