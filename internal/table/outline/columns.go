package outline

import (
	"cmp"
	"slices"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// A Column is a path of keys, with a name and a type in SQL.
type Column struct {
	Name  string
	Type  *pgtypes.Type
	Keys  []string
	JPath string
	// Folder, unless it is empty, is the name of the name=value folders that give the values instead.
	Folder string
	// Read holds the functions that a value passes, in order, before it is cast to Type. Notes say what they assume.
	Read  []*functions.Func
	Notes []string
	// Fixed says that Type is the user's choice, which a value may not fit.
	Fixed bool
	// Misleads is "times" or "numbers" for a text column that holds those, and so sorts them wrongly.
	Misleads string

	documents int64
	id        string   // under which its name is remembered
	nameKeys  []string // of which its name is made
	wanted    string   // its name, unless that is taken or too long
}

// Columns returns at most limit columns, in the order of their keys, and none with
// a reserved name. It goes by the names given before, and adds the new ones there.
func (n *Node) Columns(limit int, reserved []string, names Names) []Column {
	all := n.appendColumns(nil, names)
	if len(all) > limit {
		// Of paths that are equally common, those that have been columns stay.
		ranked := slices.Clone(all)
		slices.SortStableFunc(ranked, func(a, b Column) int {
			return cmp.Or(cmp.Compare(b.documents, a.documents), cmp.Compare(min(len(names[b.JPath]), 1), min(len(names[a.JPath]), 1)))
		})
		kept := make(map[string]bool, limit)
		for _, c := range ranked[:limit] {
			kept[c.JPath] = true
		}
		all = slices.DeleteFunc(all, func(c Column) bool { return !kept[c.JPath] })
	}
	names.assign(all, reserved)
	return all
}

// appendColumns appends the columns below n.
func (n *Node) appendColumns(columns []Column, names Names) []Column {
	for _, m := range n.members {
		// A map's keys are data, and stay in its jsonb. One that most of the maps have is a field all the same.
		if n.parent != nil && n.MapLike && (m.Documents < 2 || 2*m.Documents <= n.Documents) && !m.named(names) {
			continue
		}
		at := len(columns)
		columns = m.appendColumns(columns, names)
		path := m.JPath()
		if spread := len(columns) > at && m.Types&^nulls == objects && !m.MapLike; !spread || names[path] != "" {
			keys, _ := m.keys()
			columns = slices.Insert(columns, at, Column{Type: plainType(m.Types, m.Traits), Keys: keys, JPath: path, Misleads: m.misleads(),
				documents: m.Documents, id: path, nameKeys: keys, wanted: plainName(keys)})
		}
	}
	return columns
}

// named reports whether n or a path below it has been a column.
func (n *Node) named(names Names) bool {
	return names[n.JPath()] != "" || slices.ContainsFunc(n.members, func(m *Node) bool { return m.named(names) })
}

// plainType returns the narrowest type that takes all values of a path without loss.
func plainType(types index.Types, traits index.Traits) *pgtypes.Type {
	switch types &^= nulls; {
	case types&containers != 0:
		return pgtypes.JSONB
	case types == 0:
		return pgtypes.Text
	case types&^booleans == 0:
		return pgtypes.Bool
	case types == numbers && traits&index.AllBigint != 0:
		return pgtypes.Int8
	case types == numbers:
		return pgtypes.Numeric
	case types == texts && traits&index.AllTimestampTZ != 0:
		return pgtypes.Timestamptz
	case types == texts && traits&index.AllTimestamp != 0:
		return pgtypes.Timestamp
	case types == texts && traits&index.AllDate != 0:
		return pgtypes.Date
	}
	return pgtypes.Text
}
