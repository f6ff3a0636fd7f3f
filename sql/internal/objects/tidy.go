package objects

import "github.com/jpathpg/jpathpg/internal/table/outline"

// The options of a table that bear only on the schema tidy.
const (
	guessOption = "guess"
	typesOption = "types"
)

// TidyOptions reads those of a table.
func (o *Object) TidyOptions() (outline.Options, error) {
	guess, _ := Option(o.Options, guessOption)
	types, _ := Option(o.Options, typesOption)
	return outline.ParseOptions(guess, types)
}

// TidyNamesFile is NamesFile for the tables and columns of the schema tidy.
func (db *Store) TidyNamesFile(o *Object) string {
	if path := db.NamesFile(o); path != "" {
		return path + ".tidy"
	}
	return ""
}

// NotedOutlineOf is OutlineOf with the notations that an index of the first release lacks. It reads the segments that have such an index.
func (sc *Scope) NotedOutlineOf(o *Object) (*outline.Node, error) {
	snapshot, err := sc.Summarized(o)
	if err != nil {
		return nil, err
	}
	paths, err := snapshot.NotedPaths(sc.Context())
	return outline.New(paths), err
}
