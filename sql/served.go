package sql

import (
	"maps"

	"github.com/jpathpg/jpathpg/internal/pg/sqltext"
	"github.com/jpathpg/jpathpg/internal/table/files"
	"github.com/jpathpg/jpathpg/sql/internal/catalog"
)

// A serving adds the objects of the command line to a set that is not yet shared.
type serving struct {
	db    *DB
	all   objects
	taken map[uint32]bool // OIDs
}

func newServing(db *DB, all objects) serving {
	s := serving{db, all, map[uint32]bool{}}
	for _, o := range all {
		s.taken[o.OID] = true
	}
	return s
}

// object returns an object with an OID of its own, which the caller completes and adds.
func (s serving) object(kind catalog.Kind, name string) *object {
	oid := catalog.NamedOID(string(kind)+" "+name, func(oid uint32) bool { return s.taken[oid] })
	s.taken[oid] = true
	return &object{Object: &catalog.Object{OID: oid, Kind: kind, Name: name}, schema: publicSchema, served: true}
}

func (s serving) table(name string, options files.Options) (*object, error) {
	o := s.object(catalog.ForeignTable, name)
	o.Columns, o.Options = []catalog.Column{docColumn}, []catalog.Option{{Name: "path", Value: options.Path}}
	if err := s.db.openFiles(o, options); err != nil {
		return nil, within(o, err)
	}
	if sqltext.Reserved(name) {
		s.db.config.Logger.Warn("the table's name is a reserved word of SQL; write it in double quotes, or choose another with name=", "table", name)
	}
	s.all[o.key()] = o
	return o, nil
}

// A directory is one of the command line, whose entries are tables.
type directory struct {
	*files.ServedDirectory
	tables map[files.Definition]*object // nil for an entry that could not be served; used only within Follow
}

// followDirectories makes the tables match the entries that the directories have now.
func (db *DB) followDirectories() {
	for _, d := range db.directories {
		d.Follow(func(entries []files.Definition) {
			for _, o := range db.serveEntries(d, entries) {
				_ = o.files.Close() // what it fails to save is the index of files that are gone
			}
		})
	}
}

// serveEntries commits the tables of a directory's entries, and returns those that it no longer has.
func (db *DB) serveEntries(d *directory, entries []files.Definition) (gone []*object) {
	db.storeMu.Lock()
	defer db.storeMu.Unlock()
	next := newServing(db, maps.Clone(db.latest().base))
	before := d.tables
	d.tables = map[files.Definition]*object{}
	for _, entry := range entries {
		d.tables[entry] = before[entry]
	}
	for entry, o := range before {
		if _, stays := d.tables[entry]; !stays && o != nil && next.all[o.key()] == o {
			delete(next.all, o.key())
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
func (s serving) entry(entry files.Definition, warned bool) *object {
	k := key{schema: publicSchema, name: entry.Name}
	if o := s.all[k]; o != nil {
		if path, _ := option(o.Options, "path"); o.served && path == entry.Path {
			return o
		}
		if !warned {
			s.db.config.Logger.Warn("a new file is not served, because its name is taken", "path", entry.Path, "name", entry.Name)
		}
		return nil
	}
	options := s.db.config.Tables[entry.Name] // of a file that was there at the start, and is back
	if options.Path != entry.Path {
		options = s.db.config.Late
		options.Path = entry.Path
	}
	o, err := s.table(entry.Name, options)
	if err == nil {
		err = s.db.applyTemplates(s.db.life, definitions{base: s.all}, []key{k})
	}
	if err != nil && !warned {
		s.db.config.Logger.Warn("a new file is not served", "path", entry.Path, "error", err)
	}
	s.db.follow(nil, o)
	return o
}
