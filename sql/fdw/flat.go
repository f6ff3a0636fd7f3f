package fdw

import (
	"fmt"
	"slices"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/jpath"
)

// maxColumns is PostgreSQL's limit for a table.
const maxColumns = 1600

// mergeFlat gives a flat table the columns of all its parts. These follow each
// part's own documents, so a path may be absent from one, or have another name
// or type there. That part is then asked for the path itself, by a JSON pointer.
func (k *kit) mergeFlat(m *mount) {
	plain := m.parts[0].relations[name{publicSchema, m.remote.name}].columns
	isOwn := func(c column) bool {
		return slices.ContainsFunc(plain, func(d column) bool { return d.name == c.name })
	}
	own := slices.DeleteFunc(slices.Clone(m.columns), func(c column) bool { return !isOwn(c) })

	byPointer := make([]map[string]column, len(m.parts))
	var all []column
	for i, p := range m.parts {
		byPointer[i] = map[string]column{}
		for _, c := range p.relation.columns {
			if !isOwn(c) {
				byPointer[i][pointerOf(c.comment)], all = c, append(all, c)
			}
		}
	}

	var paths []column
	var omitted []string
	for _, c := range unite(all, own) {
		spellings := make([]string, len(m.parts))
		for i := range m.parts {
			if there := byPointer[i][pointerOf(c.comment)]; there.sameType(c) {
				spellings[i] = there.name
			} else {
				spellings[i] = pointerColumn(c)
			}
		}
		if slices.Contains(spellings, "") || len(own)+len(paths) >= maxColumns {
			omitted = append(omitted, ident(c.name))
			continue
		}
		paths = append(paths, c)
		for i, p := range m.parts {
			if spellings[i] != c.name {
				p.spelled[c.name] = spellings[i]
			}
		}
	}
	m.columns = slices.Insert(own, max(len(own)-1, 0), paths...) // the document stays last
	if omitted != nil {
		k.warnf("%s lacks %d columns, such as %s, whose paths are too long or too many to be shared; their values are in the document",
			m.name, len(omitted), omitted[0])
	}
}

// unite returns one column for each path, with a type that holds all its values, and a name that no other has.
func unite(all, others []column) (united []column) {
	places, branches, taken := map[string]int{}, map[string]bool{}, map[string]bool{}
	for _, c := range others {
		taken[c.name] = true
	}
	for _, c := range all {
		pointer := pointerOf(c.comment)
		if place, seen := places[pointer]; seen {
			united[place].typ = widen(united[place].typ, c.typ)
			continue
		}
		for n, base := 2, c.name; taken[c.name]; n++ {
			c.name = fit(fmt.Sprintf("%s_%d", base, n))
		}
		places[pointer], taken[c.name], united = len(united), true, append(united, c)
		for branch := pointer; branch != ""; branches[branch] = true {
			branch = branch[:strings.LastIndexByte(branch, '/')]
		}
	}
	for pointer, place := range places {
		if branches[pointer] { // a scalar in one part is an object in another
			united[place].typ = pgtypes.JSONB
		}
	}
	return united
}

// widen returns a type that holds the values of both.
func widen(a, b *pgtypes.Type) *pgtypes.Type {
	switch {
	case a == b:
		return a
	case a == pgtypes.JSONB || b == pgtypes.JSONB:
		return pgtypes.JSONB
	case a.Category == pgtypes.CategoryNumeric && b.Category == pgtypes.CategoryNumeric:
		return pgtypes.Numeric
	}
	return pgtypes.Text
}

var pointerEscapes = strings.NewReplacer("~", "~0", "/", "~1")

// pointerOf returns the JSON pointer of a JPath that steps through keys, and "" for any other text.
func pointerOf(path string) (pointer string) {
	q, err := jpath.Parse(path)
	if err != nil || q.Expr().Op != jpath.Sequence {
		return ""
	}
	for step := range slices.Chunk(q.Expr().Args, 2) {
		if len(step) != 2 || step[0].Op != jpath.Child || step[1].Op != jpath.Test {
			return ""
		}
		key, ok := step[1].Matcher.Constant()
		if !ok {
			return ""
		}
		pointer += "/" + pointerEscapes.Replace(string(key.Text))
	}
	return pointer
}

// pointerColumn returns the name under which every sidecar gives a flat column's path as its type, or "" if there is none.
func pointerColumn(c column) string {
	pointer := pointerOf(c.comment)
	if pointer == "" || c.typ == nil {
		return ""
	}
	if c.typ != pgtypes.Text || strings.Contains(pointer, "::") {
		pointer += "::" + c.typ.Name
	}
	if len(pointer) > maxName {
		return ""
	}
	return pointer
}
