package jpath

import (
	"bytes"
	"unicode/utf8"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/nodematchers"
)

// minLiteral is the length below which a literal is too common to be worth a search.
const minLiteral = 4

// A skimmer does what it can of a query on the text of a document. Building the
// tape costs more than anything that follows, and most queries need little of it.
type skimmer struct {
	keys    []string // of the query's leading steps, if it never looks back up
	labels  [][]byte // the same
	literal []byte   // what the text of any match holds, but for \u escapes
}

func newSkimmer(e *Expr, p *program) skimmer {
	var s skimmer
	if !e.Any((*Expr).isParent) {
		for pc := 0; p.code[pc].op == opMember; pc++ {
			s.keys, s.labels = append(s.keys, p.code[pc].key), append(s.labels, []byte(p.code[pc].key))
		}
	}
	if len(s.keys) == 0 {
		if literal := requiredLiteral(e); len(literal) >= minLiteral {
			s.literal = literal
		}
	}
	return s
}

// skim returns the value within doc on which the query goes on, its label, and the
// instruction at which to go on. The value is nil if the query yields nothing.
func (s *skimmer) skim(doc []byte) (value []byte, label nodematchers.Label, pc int32) {
	if s.literal != nil && !bytes.Contains(doc, s.literal) && !bytes.Contains(doc, []byte(`\u`)) {
		return nil, label, 0
	}
	value, followed := jsontree.Descend(doc, s.keys)
	if followed > 0 {
		label = nodematchers.Label{Kind: nodematchers.String, Text: s.labels[followed-1]}
	}
	return value, label, int32(followed)
}

// requiredLiteral returns the longest text that some label must hold for e to
// yield anything, and that JSON can spell in no other way than with \u.
func requiredLiteral(e *Expr) (longest []byte) {
	var candidates [][]byte
	switch e.Op {
	case Test:
		candidates = bytes.FieldsFunc(e.Matcher.Substring(), func(r rune) bool {
			return r < ' ' || r == '"' || r == '\\' || r == '/' || r == utf8.RuneError
		})
	case Sequence, Intersect, Snap, placed, placedInOrder, takes:
		for _, arg := range e.Args {
			candidates = append(candidates, requiredLiteral(arg))
		}
	case Except:
		return requiredLiteral(e.Args[0])
	}
	for _, candidate := range candidates {
		if len(candidate) >= len(longest) {
			longest = candidate
		}
	}
	return longest
}
