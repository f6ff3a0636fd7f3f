package layout

import (
	"iter"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// A wrapper is the objects around an array or an object that is being split.
type wrapper struct {
	keys   []string // that lead to the container
	prefix []byte   // the text before it
	start  int      // of the document in prefix
	at     Position // of prefix
	seen   keySet   // of an object
}

// A keySet finds the members of an object whose keys have come before. The Splitter's probes fill it.
type keySet struct {
	first    map[uint64]int64 // the offset of each key, by its hash
	repeated map[int64]bool   // the offsets in one piece
}

func newKeySet() keySet { return keySet{first: map[uint64]int64{}, repeated: map[int64]bool{}} }

// repeats reports whether the key at an offset has come before. Unless it is to note the key, a probe must have.
func (k keySet) repeats(offset int64, key []byte, note bool) bool {
	if note {
		hash := xxh3.Hash(key)
		if first, ok := k.first[hash]; !ok {
			k.first[hash] = offset
		} else if first != offset {
			k.repeated[offset] = true
		}
	}
	return k.repeated[offset]
}

// openContainers yields, from the outside in, the keys and the offset of each container that the
// unfinished document at offset i ends in, as far as only objects are around it.
func openContainers(text []byte, i int) iter.Seq2[[]string, int] {
	return func(yield func([]string, int) bool) {
		keys := []string{}
		for value := text[i:]; len(value) > 0 && (value[0] == '{' || value[0] == '[') && len(keys) < jsontree.MaxDepth; {
			if &value[len(value)-1] != &text[len(text)-1] || !yield(keys, len(text)-len(value)) || value[0] == '[' {
				return
			}
			var key []byte
			members := value
			value = nil
			for c := jsontree.Open(members); c.Next(); {
				key, value = c.Key, c.Value()
			}
			keys = append(keys, string(jsontree.Unescape(key)))
		}
	}
}

// enter moves into the container in which text ends, if its children are the rows, and reports whether it has.
func (s *Splitter) enter(text []byte) bool {
	if s.Rows == nil || s.at.Layout != Values || len(text) < s.lookAhead || s.declined == s.at.Offset {
		return false
	}
	first := skipPreamble(text, s.Strict)
	for keys, start := range openContainers(text, first) {
		if !s.Rows(keys) {
			continue
		}
		w := &wrapper{keys: keys, prefix: slices.Clone(text[:start]), start: first, at: s.at}
		inside := s.at.after(text[:start])
		if inside.Layout = Array; text[start] == '{' {
			if inside.Layout, w.seen = Members, newKeySet(); s.fitsWithRepeatedKey(text[start:], inside) {
				s.declined = s.at.Offset
				return false
			}
		}
		s.putBack(text[start:])
		s.wrapper, s.at, s.inContainer, s.skipped = w, inside, false, false
		return true
	}
	return false
}

// fitsWithRepeatedKey reports whether the object that starts with text repeats a key, and is short enough
// to be parsed whole. Only then can the last of the two win, as it does in jsonb.
func (s *Splitter) fitsWithRepeatedKey(text []byte, at Position) bool {
	all, end, found := s.fillValue(slices.Clip(text), 0)
	s.putBack(all[len(text):])
	object := Piece{Text: all[:end], At: at, opensContainer: true, takesNoLiberties: s.Strict, keys: newKeySet()}
	return found && object.probe(true).repeated
}

// fillValue extends text until the value at i ends in it, or is too long.
func (s *Splitter) fillValue(text []byte, i int) (_ []byte, end int, found bool) {
	for finder := new(jsontree.Finder); ; {
		n, found := finder.Find(text[i:])
		if i += n; found || s.ended() || len(text) > s.maxDocument {
			return text, i, found
		}
		text = s.fill(text, min(2*len(text), s.maxDocument+1))
	}
}

// leave reads the rest of the wrapper, from the end of its container on, and notes in the piece what is amiss with the wrapper.
func (s *Splitter) leave(piece *Piece) {
	w, after := s.wrapper, s.at
	doc := append(w.prefix, placeholder...)
	outside := len(doc)
	doc, last, _ := s.fillValue(doc, w.start)
	s.putBack(doc[max(last, outside):])
	doc = doc[:max(last, outside)]
	s.at, s.wrapper, s.inContainer, s.afterDocument = s.at.after(doc[outside:]), nil, false, true
	s.at.Layout = Values

	check := wrapperCheck{keys: w.keys, after: after}
	around := Piece{Text: doc, At: w.at, Last: true, takesNoLiberties: s.Strict, afterDocument: true}
	end, _ := around.Read(&jsontree.Tree{Mode: jsontree.Lenient}, &check) // which returns no error
	if piece.fault, piece.liberties = check.fault, end.Liberties; check.fault != nil && !check.hidden {
		if offset := int(check.fault.At.Offset - w.at.Offset); offset >= outside {
			check.fault.At = after.after(doc[outside:offset])
		}
	}
}

// placeholder stands for the container in its wrapper, spaced as no writer does.
const placeholder = "[\r\t \t]"

// A wrapperCheck is the Handler for a wrapper. It keeps the first fault.
type wrapperCheck struct {
	keys   []string
	after  Position // the container
	fault  *Fault
	hidden bool
}

func (c *wrapperCheck) Document(_ Origin, tree *jsontree.Tree) error {
	n := int32(0)
	for i := 0; i < len(c.keys) && n >= 0; i++ {
		n = tree.Member(n, c.keys[i])
	}
	if c.fault == nil && (n < 0 || string(tree.Raw(n)) != placeholder) {
		c.hidden, c.fault = true, &Fault{At: c.after, Code: pgtypes.DuplicateJSONObjectKeyValue, Text: excerpt(tree.Raw(0)),
			Reason: "a later duplicate key hides the value whose children have been read as rows"}
	}
	return nil
}

func (c *wrapperCheck) Fault(fault Fault) {
	if c.fault == nil {
		c.fault = &fault
	}
}
