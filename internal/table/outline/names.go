package outline

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/zeebo/xxh3"
)

const (
	// maxName is the length in bytes past which PostgreSQL cuts an identifier.
	maxName = 63
	// maxNames bounds the memory of a table whose keys come and go.
	maxNames = 10_000
)

// Names are the names that paths have been given, by their JPath. Two paths can
// want one name, as a.b and a_b do, so only a memory can leave it with the first.
type Names map[string]string

// assign names the columns. A path that is no longer among them keeps its name until another wants it.
func (names Names) assign(columns []Column, reserved []string) {
	holder := make(map[string]string, len(columns)) // the JPath, by name
	for _, name := range reserved {
		holder[name] = "()"
	}
	var unnamed []*Column
	for i := range columns {
		c := &columns[i]
		if c.Name = names[c.id]; c.Name != "" && holder[c.Name] == "" {
			holder[c.Name] = c.id
		} else {
			unnamed = append(unnamed, c)
		}
	}
	slices.SortStableFunc(unnamed, func(a, b *Column) int { return cmp.Or(a.respelled()-b.respelled(), len(a.nameKeys)-len(b.nameKeys)) })
	for _, c := range unnamed {
		c.Name = c.wanted
		for attempt := uint64(0); len(c.Name) > maxName || holder[c.Name] != ""; attempt++ {
			c.Name = markedName(c.wanted, c.id, attempt)
		}
		holder[c.Name], names[c.id] = c.id, c.Name
	}
	crowded := len(names) > maxNames
	maps.DeleteFunc(names, func(path, name string) bool { return holder[name] != path && (crowded || holder[name] != "") })
}

// NameColumns names the columns of a table. A name that is reserved gets _ after it, and none is among the taken ones.
func (names Names) NameColumns(t *Table, reserved func(string) bool, taken []string) {
	for i := range t.Columns {
		c := &t.Columns[i]
		if c.wanted = plainName(c.nameKeys); reserved(c.wanted) {
			c.wanted += "_"
		}
	}
	names.assign(t.Columns, taken)
}

// NameTables gives the first table its name, and the others that name, two underscores and their keys.
// Those for which contested reports true get a mark as well.
func (names Names) NameTables(tables []*Table, name string, contested func(string) bool) {
	claims, taken := make([]Column, len(tables)-1), []string{name}
	for i, t := range tables[1:] {
		claims[i] = Column{id: name + " " + t.id, nameKeys: append([]string{name + "_"}, t.keys...), wanted: name + "__" + plainName(t.keys)}
		if contested(claims[i].wanted) {
			taken = append(taken, claims[i].wanted)
		}
	}
	names.assign(claims, taken)
	tables[0].Name = name
	for i, t := range tables[1:] {
		t.Name = claims[i].Name
	}
}

// MayName reports whether NameTables can give a name to a table below the one called root.
func MayName(root, name string) bool {
	stem := root + "__"
	return strings.HasPrefix(name, strings.ToValidUTF8(stem[:min(len(stem), maxName-len("_000000"))], ""))
}

// FreeName returns the wanted name, with a mark if it is too long or taken.
func FreeName(wanted string, taken func(string) bool) string {
	name := wanted
	for attempt := uint64(0); len(name) > maxName || taken(name); attempt++ {
		name = markedName(wanted, wanted, attempt)
	}
	return name
}

// respelled is 1 if the column's plain name differs from its keys, whose claim to it is then weaker, 2 for a folder, and otherwise 0.
func (c *Column) respelled() int {
	switch {
	case c.Folder != "":
		return 2
	case c.wanted == strings.Join(c.nameKeys, "_"):
		return 0
	}
	return 1
}

// plainName joins keys with _, which also stands for all but letters and digits. It folds case as SQL does.
func plainName(keys []string) string {
	name := strings.Map(func(r rune) rune {
		switch {
		case 'A' <= r && r <= 'Z':
			return unicode.ToLower(r)
		case unicode.In(r, unicode.Letter, unicode.Digit, unicode.Mark):
			return r
		}
		return '_'
	}, strings.Join(keys, "_"))
	return cmp.Or(name, "_")
}

// markedName is as much of a plain name as fits before a hash of the path.
func markedName(plain, path string, attempt uint64) string {
	mark := fmt.Sprintf("_%06x", xxh3.HashStringSeed(path, attempt)&0xffffff)
	end := min(len(plain), maxName-len(mark))
	for end < len(plain) && !utf8.RuneStart(plain[end]) {
		end--
	}
	return plain[:end] + mark
}
