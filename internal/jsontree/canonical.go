package jsontree

import (
	"bytes"
	"sync"

	"github.com/jpathpg/jpathpg/internal/memory"
)

// AppendCanonical appends the value of node n exactly as jsonb prints it.
func (t *Tree) AppendCanonical(dst []byte, n int32) []byte {
	if t.Folded() {
		return t.appendFolded(dst, n)
	}
	node := &t.Nodes[n]
	switch node.Kind {
	case Object:
		dst = append(dst, '{')
		base := len(t.order)
		t.pushMembers(n)
		for i, end := base, len(t.order); i < end; i++ {
			if i > base {
				dst = append(dst, ',', ' ')
			}
			member := int32(t.order[i])
			dst = t.AppendCanonical(append(t.appendString(dst, member), ':', ' '), member)
		}
		t.order = t.order[:base]
		return append(dst, '}')
	case Array:
		dst = append(dst, '[')
		for c := n + 1; c < node.Skip; c = t.Nodes[c].Skip {
			if c > n+1 {
				dst = append(dst, ',', ' ')
			}
			dst = t.AppendCanonical(dst, c)
		}
		return append(dst, ']')
	case String:
		return t.appendString(dst, node.Skip-1)
	case Number:
		return AppendCanonicalNumber(dst, t.Raw(n))
	}
	return append(dst, t.Raw(n)...)
}

func (t *Tree) appendFolded(dst []byte, n int32) []byte {
	raw, comma := t.Raw(n), ""
	dst = append(dst, raw[0])
	t.unfold(n, true, func(part *Tree, c int32) bool {
		if dst, comma = append(dst, comma...), ", "; part.Nodes[c].Role == Member {
			dst = append(part.appendString(dst, c), ':', ' ')
		}
		dst = part.AppendCanonical(dst, c)
		return true
	})
	return append(dst, raw[len(raw)-1])
}

// canonicalSize returns about the length of the document's canonical text: for a large one, no less.
func (t *Tree) canonicalSize() int {
	size := len(t.text) + max(t.growth, 0)
	if size < memory.Small {
		return size + size/8
	}
	return size + size/64 + bytes.Count(t.text, []byte{','}) + bytes.Count(t.text, []byte{':'})
}

// appendString appends the label of n, which is a string.
func (t *Tree) appendString(dst []byte, n int32) []byte {
	node := &t.Nodes[n]
	if node.Escaped {
		return AppendQuoted(dst, t.decodeLabel(node))
	}
	return append(dst, t.text[node.from-1:node.to+1]...)
}

// AppendText appends the value of node n as ->> gives it. For null, which has no
// text, it reports false.
func (t *Tree) AppendText(dst []byte, n int32) ([]byte, bool) {
	switch node := &t.Nodes[n]; node.Kind {
	case Null:
		return dst, false
	case String:
		return append(dst, t.LabelText(node.Skip-1)...), true
	}
	return t.AppendCanonical(dst, n), true
}

// maxPooledSize keeps the buffers of rare huge documents out of the pool.
const maxPooledSize = 4 << 20

var trees = sync.Pool{New: func() any { return &Tree{Fold: FoldAt} }}

// withTree parses text with a pooled Tree, and calls use if it is valid.
func withTree(text []byte, mode Mode, use func(*Tree)) (err error) {
	defer memory.Catch(&err)
	t := trees.Get().(*Tree)
	t.Mode = mode
	if err = t.Parse(text); err == nil {
		use(t)
	}
	if t.text = nil; len(text) <= maxPooledSize {
		trees.Put(t)
	}
	return err
}

// Canonical parses a document and appends it exactly as jsonb prints it.
func Canonical(dst, text []byte, mode Mode) ([]byte, error) {
	err := withTree(text, mode, func(t *Tree) { dst = t.AppendCanonical(memory.Grow(dst, t.canonicalSize()), 0) })
	return dst, err
}

// Validate returns the error that parsing a document would.
func Validate(text []byte, mode Mode) error { return withTree(text, mode, func(*Tree) {}) }
