package outline

import (
	"cmp"
	"slices"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// A Column is a path outside arrays, with a name and a type in SQL.
type Column struct {
	Name  string
	Type  *pgtypes.Type
	Keys  []string
	JPath string

	documents int64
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
			columns = slices.Insert(columns, at, Column{Type: m.sqlType(), Keys: keys, JPath: path, documents: m.Documents})
		}
	}
	return columns
}

// named reports whether n or a path below it has been a column.
func (n *Node) named(names Names) bool {
	return names[n.JPath()] != "" || slices.ContainsFunc(n.members, func(m *Node) bool { return m.named(names) })
}

// sqlType returns the narrowest type that takes all values of the path.
func (n *Node) sqlType() *pgtypes.Type {
	switch types := n.Types &^ nulls; {
	case types&containers != 0:
		return pgtypes.JSONB
	case types == 0:
		return pgtypes.Text
	case types&^booleans == 0:
		return pgtypes.Bool
	case types == numbers && n.Traits&index.AllBigint != 0:
		return pgtypes.Int8
	case types == numbers:
		return pgtypes.Numeric
	case types == texts && n.Traits&index.AllTimestampTZ != 0:
		return pgtypes.Timestamptz
	case types == texts && n.Traits&index.AllTimestamp != 0:
		return pgtypes.Timestamp
	case types == texts && n.Traits&index.AllDate != 0:
		return pgtypes.Date
	}
	return pgtypes.Text
}
