package session

// This file says what a name that does not exist may have been meant for.

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/jpath"
	"github.com/jpathpg/jpathpg/sql/internal/derived"
	"github.com/jpathpg/jpathpg/sql/internal/objects"
)

// maxSuggested is how many names, all equally near, a hint lists.
const maxSuggested = 3

// nearest returns the places of the names that are the fewest edits from one, and that number. As in
// PostgreSQL, they are at most three, and no more than half its length. Case and outer underscores do not count.
func nearest(name string, names []string) (places []int, edits int) {
	plain := func(s string) string { return strings.Trim(strings.ToLower(s), "_") }
	edits = min(3, utf8.RuneCountInString(name)/2)
	for i, other := range names {
		if d := levenshtein.ComputeDistance(plain(name), plain(other)); d < edits {
			places, edits = []int{i}, d
		} else if d == edits && len(places) < maxSuggested && !slices.ContainsFunc(places, func(j int) bool { return names[j] == other }) {
			places = append(places, i)
		}
	}
	return places, edits
}

func perhaps(what string, places []int, spell func(int) string) string {
	if places == nil {
		return ""
	}
	var spelled []string
	for _, i := range places {
		spelled = append(spelled, spell(i))
	}
	return fmt.Sprintf("Perhaps you meant the %s %s.", what, strings.Join(spelled, " or "))
}

// hinting is the planner's Catalog. It reports an unknown relation itself, with the nearest names.
type hinting struct{ *scope }

func (h hinting) Relation(schema, name string) (*plan.Relation, error) {
	if r, err := h.scope.Relation(schema, name); r != nil || err != nil {
		return r, err
	}
	var names, spelled []string
	add := func(schema, name string) {
		names, spelled = append(names, name), append(spelled, strings.TrimPrefix(schema+".", ".")+functions.QuoteIdent(name))
	}
	for _, o := range h.Defs.List(func(o *objects.Object) bool { return o.Relation != nil }) {
		if isDerived := schema == derived.FlatSchema || schema == derived.TidySchema; isDerived && o.IsTable() && o.Schema == objects.Public {
			add(schema, o.Name)
		} else if slices.Contains(h.candidates(""), o.Schema) {
			add("", o.Name)
		} else {
			add(o.Schema, o.Name)
		}
		if strings.HasPrefix(name, o.Name+"_") {
			for _, t := range derived.Family(&h.Scope, o.Name) {
				if add(t.Schema, t.Name); strings.HasSuffix(t.Name, "_"+strings.TrimLeft(name[len(o.Name):], "_")) {
					names[len(names)-1] = name // which has only left out the start of the path
				}
			}
		}
	}
	places, _ := nearest(name, names)
	if longer := slices.IndexFunc(names, func(other string) bool { return strings.HasPrefix(other, name+"_") }); places == nil && longer >= 0 {
		places = []int{longer} // a table has more of its file's name than one would guess
	}
	err := pgtypes.Errorf(pgtypes.UndefinedTable, `relation "%s" does not exist`, qualified{schema, name})
	err.Hint = perhaps("table", places, func(i int) string { return spelled[i] })
	return nil, err
}

// A lead is where a name may be found: a tidy table, perhaps a column of it, and perhaps keys from the document that read has.
type lead struct {
	read          *plan.Relation
	table, column string
	keys          []string
	op            string // that follows the last of the keys
}

// leadsOf returns the columns of a tidy table with their names. After them come its arrays, objects and scalars whose key is the one sought.
func leadsOf(read *plan.Relation, t *derived.TidyTable, sought string) (leads []lead, names []string) {
	var byKey []lead
	if nests := t.Derived.Nests; nests != nil {
		if keys := nests[len(nests)-1].Keys; keys != nil && strings.EqualFold(keys[len(keys)-1], sought) {
			if byKey = []lead{{read: read, table: t.Name, op: "->"}}; len(nests) == 1 {
				byKey[0].keys = keys
			}
		}
	}
	for _, a := range t.Columns {
		if !a.Scan.IsPath() || a.Role != plan.Content || a.Hidden || t.Parent != nil && strings.HasPrefix(a.Name, "root_") {
			continue
		}
		l := lead{read: read, table: t.Name, column: a.Name, op: "->>"}
		for i, step := range a.Scan.Path {
			if a.Depth == 0 {
				l.keys = append(l.keys, step.Key)
			}
			if found := l; strings.EqualFold(step.Key, sought) {
				if i < len(a.Scan.Path)-1 {
					found.op = "->"
				}
				byKey = append(byKey, found)
			}
		}
		leads, names = append(leads, l), append(names, a.Name)
	}
	return append(leads, byKey...), append(names, slices.Repeat([]string{sought}, len(byKey))...)
}

// ColumnHint looks among the columns in scope, and among the paths of the documents that the statement reads.
func (sc *scope) ColumnHint(name string, inScope []string, relations []*plan.Relation) string {
	var leads []lead
	var names []string
	for _, r := range relations {
		if r.Table == nil || r.Schema == objects.Temp {
			continue
		}
		for _, t := range derived.Family(&sc.Scope, r.Table.Name()) {
			moreLeads, moreNames := leadsOf(r, t, name)
			leads, names = append(leads, moreLeads...), append(names, moreNames...)
		}
	}
	near, edits := nearest(name, inScope)
	inside, editsInside := nearest(name, names)
	if inside == nil || near != nil && edits <= editsInside {
		return perhaps("column", near, func(i int) string { return functions.QuoteIdent(inScope[i]) })
	}
	l := leads[inside[0]]
	hint := fmt.Sprintf("The table tidy.%s has the column %s.", functions.QuoteIdent(l.table), functions.QuoteIdent(l.column))
	if l.column == "" {
		hint = fmt.Sprintf("The table tidy.%s has a row for each of them.", functions.QuoteIdent(l.table))
	}
	if at := slices.IndexFunc(l.read.Columns, func(a plan.Attribute) bool { return a.IsDocument() }); at >= 0 && l.keys != nil {
		var steps []string
		for _, key := range l.keys {
			steps = append(steps, functions.QuoteLiteral(key))
		}
		hint += fmt.Sprintf(" Here, write %s%s.", functions.QuoteIdent(l.read.Columns[at].Name), spellSteps(steps, l.op))
	}
	return hint
}

// spellSteps returns the operators that follow some steps, given as SQL, of which op is the last.
func spellSteps(steps []string, op string) (text string) {
	for _, step := range steps[:len(steps)-1] {
		text += "->" + step
	}
	return text + op + steps[len(steps)-1]
}

// dottedStep matches a step of a path such as $.a.b[0] or /a/b.
var dottedStep = regexp.MustCompile(`\[(\d+)\]|[^./\[]+`)

// correctKey returns the notice for a key of -> or ->> that no document has, if it was meant as a path.
func (sc *scope) correctKey(o *objects.Object, op, key string) (*pgtypes.Error, error) {
	var keys, steps []string
	for _, m := range dottedStep.FindAllStringSubmatch(strings.TrimPrefix(key, "$"), -1) {
		if m[1] != "" {
			keys, steps = append(keys, ""), append(steps, m[1])
		} else {
			keys, steps = append(keys, m[0]), append(steps, functions.QuoteLiteral(m[0]))
		}
	}
	snapshot, err := sc.Summarized(o)
	if err != nil || steps == nil {
		return nil, err
	}
	root, err := o.Shape.SomeOutline(sc.Context(), snapshot)
	if err != nil || root.Has(key) || !root.Has(keys...) && (!strings.HasPrefix(key, "$.") || strings.Contains(key, "*")) {
		return nil, err
	}
	q, err := jpath.Parse("/" + jpath.Quote(key))
	if err != nil {
		return nil, err
	}
	if found, err := anyMatch(sc.Context(), snapshot, q); found || err != nil {
		return nil, err
	}
	document := o.Relation.Columns[slices.IndexFunc(o.Relation.Columns, func(a plan.Attribute) bool { return a.IsDocument() })].Name
	return pgtypes.Noticef("no document of %q has the key %s; did you mean %s%s?", o.Name, functions.QuoteLiteral(key),
		functions.QuoteIdent(document), spellSteps(steps, op)).WithHint("The operator %s takes one key, not a path.", op), nil
}
