package objects

import (
	"maps"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/pg/sqltext"
	"github.com/jpathpg/jpathpg/internal/table/files"
	"github.com/jpathpg/jpathpg/sql/internal/catalog"
)

// A serving adds the objects of the command line to a set that is not yet shared.
type serving struct {
	db    *Store
	all   Set
	taken map[uint32]bool // OIDs
}

func newServing(db *Store, all Set) serving {
	s := serving{db, all, map[uint32]bool{}}
	for _, o := range all {
		s.taken[o.OID] = true
	}
	return s
}

// object returns an object with an OID of its own, which the caller completes and adds.
func (s serving) object(kind catalog.Kind, name string) *Object {
	oid := catalog.NamedOID(string(kind)+" "+name, func(oid uint32) bool { return s.taken[oid] })
	s.taken[oid] = true
	return &Object{Object: &catalog.Object{OID: oid, Kind: kind, Name: name}, Schema: Public, Served: true}
}

func (s serving) table(name string, options files.Options) (*Object, error) {
	o := s.object(catalog.ForeignTable, name)
	o.Columns, o.Options = []catalog.Column{DocColumn}, []catalog.Option{{Name: "path", Value: options.Path}}
	o.Options = append(o.Options, catalog.Option{Name: guessOption, Value: options.Guess}, catalog.Option{Name: typesOption, Value: options.Types})
	if _, err := o.TidyOptions(); err != nil {
		return nil, within(o, err)
	}
	if err := s.db.openFiles(o, options); err != nil {
		return nil, within(o, err)
	}
	if sqltext.Reserved(name) {
		s.db.Config.Logger.Warn("the table's name is a reserved word of SQL; write it in double quotes, or choose another with name=", "table", name)
	}
	s.all[o.Key()] = o
	return o, nil
}

// A directory is one of the command line, whose entries are tables.
type directory struct {
	*files.ServedDirectory
	tables map[files.Definition]*Object // nil for an entry that could not be served; used only within Follow
	warned string                       // of the files that it passes over; likewise
}

// FollowDirectories makes the tables match the entries that the directories have now.
func (db *Store) FollowDirectories() {
	for _, d := range db.directories {
		d.Follow(func(entries []files.Definition, passed *pgtypes.Error) {
			if passed != nil && passed.Message != d.warned {
				d.warned = passed.Message
				db.Config.Logger.Warn(passed.Message, "detail", passed.Detail)
			}
			for _, o := range db.serveEntries(d, entries) {
				_ = o.Files.Close() // what it fails to save is the index of files that are gone
			}
		})
	}
}

// PassedOver lists the entries of the directories that are no table.
func (db *Store) PassedOver() (passed []files.PassedOver) {
	for _, d := range db.directories {
		passed = append(passed, d.PassedOver()...)
	}
	return passed
}

// serveEntries commits the tables of a directory's entries, and returns those that it no longer has.
func (db *Store) serveEntries(d *directory, entries []files.Definition) (gone []*Object) {
	db.storeMu.Lock()
	defer db.storeMu.Unlock()
	next := newServing(db, maps.Clone(db.Latest().Base))
	before := d.tables
	d.tables = map[files.Definition]*Object{}
	for _, entry := range entries {
		d.tables[entry] = before[entry]
	}
	for entry, o := range before {
		if _, stays := d.tables[entry]; !stays && o != nil && next.all[o.Key()] == o {
			delete(next.all, o.Key())
			gone = append(gone, o)
		}
	}
	for _, entry := range entries {
		if d.tables[entry] == nil {
			_, warned := before[entry]
			d.tables[entry] = next.entry(entry, warned)
		}
	}
	db.committed.Store(&next.all)
	return gone
}

// entry returns the table of a directory's entry, or nil if it cannot have one.
func (s serving) entry(entry files.Definition, warned bool) *Object {
	k := Key{Schema: Public, Name: entry.Name}
	if o := s.all[k]; o != nil {
		if path, _ := Option(o.Options, "path"); o.Served && path == entry.Path {
			return o
		}
		if !warned {
			s.db.Config.Logger.Warn("a new file is not served, because its name is taken", "path", entry.Path, "name", entry.Name)
		}
		return nil
	}
	options := s.db.Config.Tables[entry.Name] // of a file that was there at the start, and is back
	if options.Path != entry.Path {
		options = s.db.Config.Late
		options.Path = entry.Path
	}
	o, err := s.table(entry.Name, options)
	if err == nil {
		err = s.db.applyTemplates(s.db.Life, Definitions{Base: s.all}, []Key{k})
	}
	if err != nil && !warned {
		s.db.Config.Logger.Warn("a new file is not served", "path", entry.Path, "error", err)
	}
	s.db.follow(nil, o)
	return o
}
