package layout

import (
	"bytes"

	"github.com/jpathpg/jpathpg/internal/jsontree"
)

// SampleSize is how much of a text tells whether it is meant as JSON.
const SampleSize = 256 << 10

// A Sample is what the start of a text holds.
type Sample struct {
	// Documents counts objects and arrays, Others the rest, and Faults those of the rest that are not even a number or a string.
	Documents, Others, Faults int
	// StartsRight says that the text starts with an object or an array.
	StartsRight bool
}

// IsJSON reports whether the text starts as JSON, or is mostly that.
func (s Sample) IsJSON() bool { return s.StartsRight || s.Documents > 0 && s.Documents >= s.Others }

// TakeSample reads the first bytes of a text, which may end anywhere.
func TakeSample(head []byte) Sample {
	var s sampler
	piece := Piece{Text: head, At: Position{Layout: Values}, Last: true, Growing: true, window: window}
	end, _ := piece.Read(&jsontree.Tree{Mode: jsontree.Lenient}, &s) // which returns no error
	// A document that is longer than the sample has been seen only in part.
	if i := skipPreamble(head, false); i < len(head) && opens(head[i]) {
		last, how := (&scanner{text: head}).scan(i, false)
		rest := bytes.TrimSpace(head[last:lineEnd(head, last)])
		s.StartsRight = how == unfinished || how == whole && (len(rest) == 0 || opens(rest[0]) && !isNumberTag(head[i:last]))
	}
	if end.Waiting && bytes.Contains(head[end.Offset:], []byte(`{"`)) {
		s.Documents++
	}
	return s.Sample
}

type sampler struct{ Sample }

func (s *sampler) Document(_ Origin, tree *jsontree.Tree) error {
	if tree.Nodes[0].Kind.IsContainer() {
		s.Documents++
	} else {
		s.Others++
	}
	return nil
}

func (s *sampler) Fault(Fault) { s.Others, s.Faults = s.Others+1, s.Faults+1 }
