package outline

import (
	"iter"
	"regexp"
	"strings"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/jpath"
)

// The bounds on the search for a correction.
const (
	maxQueryBytes = 1 << 10
	maxTrials     = 200
)

// A Correction is a query's text with its slips put right.
type Correction struct {
	Text string
	// Positions says that it has more steps through arrays, and Case that it spells labels otherwise.
	Positions, Case bool
}

// Misses reports whether the query seems to name a path that the documents lack.
// It is a suspicion: the documents have the last word.
func (n *Node) Misses(q *jpath.Query, known Strings) bool {
	return len(q.String()) <= maxQueryBytes && !(&trace{strings: known}).run(n, q)
}

// Correct mends a query that Misses, one slip at a time, and reports whether it then has a path.
func (n *Node) Correct(q *jpath.Query, known Strings, parse func(string) (*jpath.Query, error)) (_ Correction, ok bool) {
	best, reached := edit{Correction{Text: q.String()}, q.String()}, &trace{strings: known}
	if reached.run(n, q) {
		return Correction{}, false
	}
	for trials, progress := 0, true; progress; {
		progress = false
		for e := range best.edits(reached.nearly) {
			if trials++; trials > maxTrials {
				return Correction{}, false
			}
			tried, err := parse(e.strict)
			if err != nil {
				continue
			}
			t := &trace{strings: known}
			if found := t.run(n, tried); found && !t.lost {
				return e.Correction, true
			} else if !found && e.reach(t) > best.reach(reached) {
				best, reached, progress = e, t, true
				break
			}
		}
	}
	return Correction{}, false
}

// position is the step that a correction adds, as it is tried. The user is shown a bare /.
const position = "/IsNumeric\t"

// An edit is a correction under way. In its strict text, the added steps lead through arrays only.
type edit struct {
	Correction
	strict string
}

// reach says how far the edit's trace got: by the user's own tests, and then by whether the next was nearly passed.
func (e edit) reach(t *trace) int {
	return 2*(t.passed-strings.Count(e.strict, position)) + min(len(t.nearly), 1)
}

// tokens finds the steps and the string labels in a query.
var tokens = regexp.MustCompile(`/|"(?:[^"\\]|\\.)*"|[\pL_@$][\pL\pN_@$.-]*`)

// edits gives e with one label respelled as one of the given, or with one more step through an array.
func (e edit) edits(labels []string) iter.Seq[edit] {
	return func(yield func(edit) bool) {
		with := func(start, end int, text string, c Correction) bool {
			strict := e.strict[:start] + text + e.strict[end:]
			shown := Correction{strings.ReplaceAll(strict, position, "/"), e.Positions || c.Positions, e.Case || c.Case}
			return yield(edit{shown, strict})
		}
		for _, at := range tokens.FindAllStringIndex(e.strict, -1) {
			token, spell := e.strict[at[0]:at[1]], spellLabel
			if token == "/" && !with(at[0], at[0], position, Correction{Positions: true}) {
				return
			}
			if token[0] == '"' {
				token, spell = string(jsontree.Unescape([]byte(token[1:len(token)-1]))), jpath.Quote
			}
			for _, label := range labels {
				if label != token && strings.EqualFold(label, token) && !with(at[0], at[1], spell(label), Correction{Case: true}) {
					return
				}
			}
		}
	}
}
