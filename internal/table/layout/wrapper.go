package layout

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// A wrapper is the objects around an array that is being split.
type wrapper struct {
	keys   []string // that lead to the array
	prefix []byte   // the text before it
	at     Position // of prefix
}

// openArray finds the array that the unfinished document at the start of text
// ends in, if only objects are around it. It returns their keys and its offset, or nil.
func openArray(text []byte) (keys []string, start int) {
	value := text[skipGap(text, 0):]
	if len(value) > 0 && value[0] == '[' {
		return []string{}, len(text) - len(value)
	}
	for len(keys) < jsontree.MaxDepth && len(value) > 0 && value[0] == '{' {
		var key []byte
		members := value
		value = nil
		for c := jsontree.Open(members); c.Next(); {
			key, value = c.Key, c.Value()
		}
		if len(value) == 0 || &value[len(value)-1] != &text[len(text)-1] {
			return nil, 0
		}
		if keys = append(keys, string(jsontree.Unescape(key))); value[0] == '[' {
			return keys, len(text) - len(value)
		}
	}
	return nil, 0
}

// enter moves into the array in which text ends, if its elements are wanted, and reports whether it has.
func (s *Splitter) enter(text []byte) bool {
	if s.Unwrap == nil || s.at.Layout != Values || len(text) < s.lookAhead {
		return false
	}
	keys, start := openArray(text)
	if keys == nil || !s.Unwrap(keys) {
		return false
	}
	first := skipGap(text, 0)
	s.wrapper = &wrapper{keys: keys, prefix: slices.Clone(text[first:start]), at: s.at.after(text[:first])}
	s.putBack(text[start:])
	s.at = s.at.after(text[:start])
	s.at.Layout, s.inArray = Array, false
	return true
}

// leave reads the rest of the wrapper, from the end of its array on, and returns what is wrong with the wrapper, if anything.
func (s *Splitter) leave() *Fault {
	w, after := s.wrapper, s.at
	doc := append(w.prefix, "[]"...)
	outside := len(doc)
	var finder jsontree.Finder
	for from := 0; ; {
		n, found := finder.Find(doc[from:])
		if from += n; found || s.ended() || len(doc) > s.maxDocument {
			s.putBack(doc[max(from, outside):])
			doc = doc[:max(from, outside)]
			break
		}
		doc = s.fill(doc, len(doc)+64<<10)
	}
	s.at, s.wrapper, s.inArray = s.at.after(doc[outside:]), nil, false
	s.at.Layout = Values

	tree := jsontree.Tree{Mode: jsontree.Lenient}
	if err := tree.Parse(doc); err != nil {
		fault := new(doctor).diagnose(w.at, doc, err)
		if offset := int(fault.At.Offset - w.at.Offset); offset >= outside {
			fault.At = after.after(doc[outside:offset])
		}
		return &fault
	}
	n := int32(0)
	for _, key := range w.keys {
		if n = tree.Member(n, key); n < 0 || int(tree.Nodes[n].Start) > len(w.prefix) {
			return &Fault{At: after, Code: pgtypes.DuplicateJSONObjectKeyValue, Text: excerpt(doc),
				Reason: "a later duplicate key hides the array whose elements have been read as rows"}
		}
	}
	return nil
}
