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
		if c.Name = names[c.JPath]; c.Name != "" && holder[c.Name] == "" {
			holder[c.Name] = c.JPath
		} else {
			unnamed = append(unnamed, c)
		}
	}
	slices.SortStableFunc(unnamed, func(a, b *Column) int { return cmp.Or(a.respelled()-b.respelled(), len(a.Keys)-len(b.Keys)) })
	for _, c := range unnamed {
		plain := plainName(c.Keys)
		c.Name = plain
		for attempt := uint64(0); len(c.Name) > maxName || holder[c.Name] != ""; attempt++ {
			c.Name = markedName(plain, c.JPath, attempt)
		}
		holder[c.Name], names[c.JPath] = c.JPath, c.Name
	}
	crowded := len(names) > maxNames
	maps.DeleteFunc(names, func(path, name string) bool { return holder[name] != path && (crowded || holder[name] != "") })
}

// respelled is 1 if the column's plain name differs from its keys, whose claim to it is then weaker, and otherwise 0.
func (c *Column) respelled() int {
	if plainName(c.Keys) == strings.Join(c.Keys, "_") {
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
