package fdw

import (
	"fmt"
	"slices"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pgtypes"
	"github.com/jpathpg/jpathpg/jpath"
)

// maxColumns is PostgreSQL's limit for a table.
const maxColumns = 1600

// mergeFlat gives a flat table the columns of all its parts. These follow each
// part's own documents, so a path may be absent from one, or have another name
// or type there. That part is then asked for the path itself, by a JSON pointer.
func (k *kit) mergeFlat(m *mount) {
	var merged, rest []column // rest are the columns that are no path, such as doc
	places, branches, taken := map[string]int{}, map[string]bool{}, map[string]bool{}
	for _, c := range m.columns {
		if pointerOf(c.comment) == "" {
			rest, taken[c.name] = append(rest, c), true
		}
	}
	own := make([]map[string]column, len(m.parts))
	for i, p := range m.parts {
		own[i] = map[string]column{}
		for _, c := range p.relation.columns {
			pointer := pointerOf(c.comment)
			if pointer == "" {
				continue
			}
			own[i][pointer] = c
			if place, seen := places[pointer]; seen {
				merged[place].typ = widen(merged[place].typ, c.typ)
				continue
			}
			for n, base := 2, c.name; taken[c.name]; n++ {
				c.name = fit(fmt.Sprintf("%s_%d", base, n))
			}
			places[pointer], taken[c.name], merged = len(merged), true, append(merged, c)
			for branch := pointer; branch != ""; branches[branch] = true {
				branch = branch[:strings.LastIndexByte(branch, '/')]
			}
		}
	}

	m.columns = nil
	var omitted []string
	for _, c := range merged {
		pointer := pointerOf(c.comment)
		if branches[pointer] { // an object in some part
			c.typ = pgtypes.JSONB
		}
		spellings := make([]string, len(m.parts))
		for i := range m.parts {
			if spellings[i] = own[i][pointer].name; !own[i][pointer].sameType(c) {
				spellings[i] = pointerColumn(c)
			}
		}
		if slices.Contains(spellings, "") || len(m.columns)+len(rest) == maxColumns {
			omitted = append(omitted, ident(c.name))
			continue
		}
		m.columns = append(m.columns, c)
		for i, p := range m.parts {
			if spellings[i] != c.name {
				p.spelled[c.name] = spellings[i]
			}
		}
	}
	m.columns = append(m.columns, rest...)
	if omitted != nil {
		k.warnf("%s lacks %d columns, such as %s, whose paths are too long or too many to be shared; their values are in the document",
			m.name, len(omitted), omitted[0])
	}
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
