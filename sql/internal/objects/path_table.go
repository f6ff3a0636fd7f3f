package objects

import (
	"maps"

	"github.com/jpathpg/jpathpg/internal/table/files"
)

// ServePath makes a file, a directory or a glob a table, as if the command line had named it, and returns it. It
// returns the object that has the name already, if there is one.
func (db *Store) ServePath(name, path string) (*Object, error) {
	db.storeMu.Lock()
	defer db.storeMu.Unlock()
	if o := db.Latest().Get(Key{Schema: Public, Name: name}); o != nil {
		return o, nil
	}
	defs, err := files.Resolve([]string{"t=" + path})
	if err != nil {
		return nil, err
	}
	next, options := newServing(db, maps.Clone(db.Latest().Base)), db.Config.Late
	options.Path = defs[0].Path
	o, err := next.table(name, options)
	if err == nil {
		db.committed.Store(&next.all)
	}
	return o, err
}
