package outline

import (
	"slices"
	"strings"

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
	// Rules says what the slips were against, in a sentence each.
	Rules []string
	// Partial says that the query may match as it is, though an alternative in it cannot.
	Partial bool
}

// Misses reports whether the query seems to name a path that the documents lack.
// It is a suspicion: the documents have the last word.
func (n *Node) Misses(q *jpath.Query, known Strings) bool {
	return len(q.String()) <= maxQueryBytes && !(&trace{strings: known}).run(n, q)
}

// HasDeadAlternative reports whether the query, whatever it matches, has a part that asks for a label of the root, which has none.
func HasDeadAlternative(q *jpath.Query) bool {
	if !strings.Contains(q.String(), "|") || len(q.String()) > maxQueryBytes {
		return false
	}
	t := &trace{}
	t.run(New(nil), q)
	return t.dead
}

// Correct mends a query that Misses, one slip at a time, and reports whether it then has a path.
func (n *Node) Correct(q *jpath.Query, known Strings, parse func(string) (*jpath.Query, error)) (_ Correction, ok bool) {
	best, reached := edit{Correction{Text: q.String()}, q.String()}, &trace{strings: known}
	if reached.run(n, q) {
		return Correction{}, false
	}
	best.Partial = reached.dead
	for trials, progress := 0, true; progress; {
		progress = false
		for e := range best.edits(n, reached.nearly) {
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

// Has reports whether the documents are known to have a path of keys, where an empty one stands for any position.
func (n *Node) Has(keys ...string) bool {
	for _, key := range keys {
		if m := n.member(key); m != nil || key != "" {
			n = m
		} else {
			n = n.elements
		}
		if n == nil {
			return false
		}
	}
	return true
}

func (n *Node) hasBelow(key string) bool {
	return n.member(key) != nil || slices.ContainsFunc(n.children(), func(child *Node) bool { return child.hasBelow(key) })
}
