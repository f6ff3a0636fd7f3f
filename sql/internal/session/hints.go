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
				add(t.Schema, t.Name)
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

// ColumnHint looks among the columns in scope, and among the paths of the documents that the statement reads.
func (sc *scope) ColumnHint(name string, inScope []string, relations []*plan.Relation) string {
	type path struct {
		read *plan.Relation
		in   *derived.TidyTable
		*plan.Attribute
	}
	var paths []path
	var names []string
	for _, r := range relations {
		if r.Table == nil || r.Schema == objects.Temp {
			continue
		}
		for _, t := range derived.Family(&sc.Scope, r.Table.Name()) {
			for i, a := range t.Columns {
				if a.Scan.IsPath() && a.Role == plan.Content && !a.Hidden && (t.Parent == nil || !strings.HasPrefix(a.Name, "root_")) {
					paths, names = append(paths, path{r, t, &t.Columns[i]}), append(names, a.Name)
				}
			}
		}
	}
	near, edits := nearest(name, inScope)
	inside, editsInside := nearest(name, names)
	if inside == nil || near != nil && edits <= editsInside {
		return perhaps("column", near, func(i int) string { return functions.QuoteIdent(inScope[i]) })
	}
	p := paths[inside[0]]
	hint := fmt.Sprintf("The table tidy.%s has the column %s.", functions.QuoteIdent(p.in.Name), functions.QuoteIdent(p.Name))
	if at := slices.IndexFunc(p.read.Columns, func(a plan.Attribute) bool { return a.IsDocument() }); at >= 0 && p.Depth == 0 && p.Scan.Path != nil {
		var steps []string
		for _, step := range p.Scan.Path {
			steps = append(steps, functions.QuoteLiteral(step.Key))
		}
		hint += fmt.Sprintf(" Here, write %s%s.", functions.QuoteIdent(p.read.Columns[at].Name), spellSteps(steps, "->>"))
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
