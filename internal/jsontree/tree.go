// Package jsontree shows JSON bytes as JPath's tree, under jsonb's rules.
//
// A [Tree] validates a document and lays its nodes on a flat tape, in time
// linear in the text and, once its buffers have grown, without allocating. The
// last duplicate key wins, escapes are decoded before comparing, and numbers
// keep their exact decimal value.
//
// The functions that take text build no tape. They need valid JSON, and some
// need canonical text, which is what jsonb prints. Given anything else, their
// result has no meaning.
package jsontree

import (
	"bytes"
	"slices"
	"strconv"
)

// Kind is the type of a JSON value.
type Kind uint8

// The kinds. None is that of the root's label, and of empty text.
const (
	None Kind = iota
	Null
	String
	Number
	Bool
	Array
	Object
)

// String returns the kind's name as jsonb_typeof gives it.
func (k Kind) String() string {
	return [...]string{"none", "null", "string", "number", "boolean", "array", "object"}[k]
}

// IsContainer reports whether k is Array or Object.
func (k Kind) IsContainer() bool { return k >= Array }

// Role is a node's place in the tree.
type Role uint8

// The roles.
const (
	Root    Role = iota // node 0, with no label
	Member              // labelled with its key
	Element             // labelled with its position
	Leaf                // labelled with its scalar
)

// A Node is one entry of the tape. Nodes lie in the order of the text, each
// before its descendants, so the children of node n are
//
//	for c := n + 1; c < t.Nodes[n].Skip; c = t.Nodes[c].Skip
//
// A node that is no leaf and whose value is a scalar has the one child n+1.
type Node struct {
	Skip       int32 // the first node that is not at or below this one
	Parent     int32 // -1 for the root
	Start, End int32 // the span of the node's value in the text

	// The span of the label, without quotes: in the text, or in Tree.labels once
	// decoded. An element has its position in from, and the end of its digits in to.
	from, to int32

	Role    Role
	Kind    Kind // of the node's value
	Escaped bool // the label is spelled with a backslash
	decoded bool
}

// Position returns an Element's position.
func (n *Node) Position() int { return int(n.from) }

// LabelKind returns the kind of the node's label.
func (n *Node) LabelKind() Kind {
	return [4]Kind{Root: None, Member: String, Element: Number, Leaf: n.Kind}[n.Role&3]
}

// Mode says how a Tree treats valid JSON that jsonb cannot hold.
type Mode uint8

// The modes.
const (
	// Strict refuses \u0000 and lone surrogates, as the cast to jsonb does.
	Strict Mode = iota
	// Lenient reads them as U+FFFD, and counts them in Tree.Replaced.
	Lenient
	// Verbatim is for the json type: as Lenient, but it keeps duplicate keys and
	// accepts numbers of any size.
	Verbatim
	// Decodable is for functions that decode the json type: as Verbatim, but it
	// refuses the escapes that Strict does.
	Decodable
)

// A Tree is a parsed document. The zero Tree is ready for use, by one goroutine.
// It keeps the text, and all that it returns is valid until the next parse.
type Tree struct {
	Mode Mode
	// Fold, if not 0, is the number of nodes past which a tape is folded: see [Tree.Folded].
	Fold int
	// KeepDuplicates spares the search for duplicate keys in any mode, where a text need only be validated.
	KeepDuplicates bool

	Nodes    []Node
	Replaced int // how many escapes of this document read as U+FFFD

	text     []byte
	stops    []byte   // a bit for each byte of text: see markStops
	labels   []byte   // decoded labels
	order    []uint64 // a stack of members in jsonb order
	keys     keyTable
	shadowed []int32 // members that a later duplicate hides
	spine    int32   // the nodes that folding has kept
	growth   int     // bytes by which exponents lengthen the canonical text
}

// A Label is what a nodematcher sees of a node.
type Label struct {
	Kind Kind
	// Text is a string decoded, or a number, true, false or null as it is spelled.
	Text []byte
}

// Equal reports whether two labels are the same scalar.
func (l Label) Equal(m Label) bool {
	return l.Kind == m.Kind && (bytes.Equal(l.Text, m.Text) || l.Kind == Number && CompareNumbers(l.Text, m.Text) == 0)
}

// AppendJSON appends the label as canonical text.
func (l Label) AppendJSON(dst []byte) []byte {
	switch l.Kind {
	case String:
		return AppendQuoted(dst, l.Text)
	case Number:
		return AppendCanonicalNumber(dst, l.Text)
	}
	return append(dst, l.Text...)
}

// Label returns the label of node n.
func (t *Tree) Label(n int32) Label {
	return Label{Kind: t.Nodes[n].LabelKind(), Text: t.LabelText(n)}
}

// LabelText returns the Text of node n's label.
func (t *Tree) LabelText(n int32) []byte {
	node := &t.Nodes[n]
	if node.Escaped || node.Role == Element {
		return t.decodeLabel(node)
	}
	return t.text[node.from:node.to]
}

// decodeLabel returns a label that the text does not spell out, making it at most once.
func (t *Tree) decodeLabel(node *Node) []byte {
	if node.Role == Element {
		if !node.decoded {
			t.labels = strconv.AppendInt(t.labels, int64(node.from), 10)
			node.to, node.decoded = int32(len(t.labels)), true
		}
		start := node.to - 1
		for p := node.from; p >= 10; p /= 10 {
			start--
		}
		return t.labels[start:node.to]
	}
	if !node.decoded {
		start := len(t.labels)
		t.labels = AppendUnescaped(t.labels, t.text[node.from:node.to])
		node.from, node.to, node.decoded = int32(start), int32(len(t.labels)), true
	}
	return t.labels[node.from:node.to]
}

// Raw returns the value of node n as the document spells it.
func (t *Tree) Raw(n int32) []byte { return t.text[t.Nodes[n].Start:t.Nodes[n].End] }

// Member returns the child of n that has the key, or -1.
func (t *Tree) Member(n int32, key string) int32 {
	if t.Nodes[n].Kind == Object {
		for c, end := n+1, t.Nodes[n].Skip; c < end; c = t.Nodes[c].Skip {
			node := &t.Nodes[c]
			if (node.Escaped || int(node.to-node.from) == len(key)) && string(t.LabelText(c)) == key {
				return c
			}
		}
	}
	return -1
}

// Element returns the child of n at a position, from the end if negative, or -1.
func (t *Tree) Element(n int32, position int) int32 {
	if t.Nodes[n].Kind != Array {
		return -1
	}
	if position < 0 {
		position += t.Len(n)
	}
	for c, end := n+1, t.Nodes[n].Skip; c < end; c = t.Nodes[c].Skip {
		if t.Nodes[c].Position() == position {
			return c
		}
	}
	return -1
}

// Len counts the children of n.
func (t *Tree) Len(n int32) int {
	count := 0
	for c, end := n+1, t.Nodes[n].Skip; c < end; c = t.Nodes[c].Skip {
		count++
	}
	return count
}

// AppendChildren appends the children of n in the order in which jsonb prints them.
func (t *Tree) AppendChildren(dst []int32, n int32) []int32 {
	if t.Nodes[n].Kind != Object {
		for c, end := n+1, t.Nodes[n].Skip; c < end; c = t.Nodes[c].Skip {
			dst = append(dst, c)
		}
		return dst
	}
	base := len(t.order)
	t.pushMembers(n)
	for _, m := range t.order[base:] {
		dst = append(dst, int32(m))
	}
	t.order = t.order[:base]
	return dst
}

// pushMembers pushes the members of object n on t.order, sorted. An entry has
// the node in its low half, and in its high half enough of the key to settle
// most comparisons.
func (t *Tree) pushMembers(n int32) {
	base := len(t.order)
	for c, end := n+1, t.Nodes[n].Skip; c < end; c = t.Nodes[c].Skip {
		key := t.LabelText(c)
		rank := uint64(min(len(key), 0xff)) << 56
		for i := 0; i < 3 && i < len(key) && len(key) < 0xff; i++ {
			rank |= uint64(key[i]) << (48 - 8*i)
		}
		t.order = append(t.order, rank|uint64(c))
	}
	members := t.order[base:]
	slices.Sort(members)
	for i := 0; i < len(members); {
		j := i + 1
		for j < len(members) && members[j]>>32 == members[i]>>32 {
			j++
		}
		if j-i > 1 {
			slices.SortFunc(members[i:j], func(a, b uint64) int {
				return CompareKeys(t.LabelText(int32(a)), t.LabelText(int32(b)))
			})
		}
		i = j
	}
}

// CompareKeys orders decoded keys as jsonb stores them: the shorter first, then by bytes.
func CompareKeys(a, b []byte) int {
	if len(a) != len(b) {
		return len(a) - len(b)
	}
	return bytes.Compare(a, b)
}
