package index

import (
	"unsafe"

	"github.com/jpathpg/jpathpg/internal/jsontree"
)

// role says what labels a node stands for.
type role uint8

const (
	root    role = iota
	member       // one key
	others       // every key of its parent that has no member node
	element      // every array position
)

// A draft is an index node while the documents come in.
type draft struct {
	// first and next remember the order in which the keys came last time. It
	// nearly always repeats, which spares the look-up.
	first, next *draft
	parent      *draft // nil for the root, a shared node, and one that was merged away
	key         string
	role        role
	depth       int32
	values      tally

	members          []*draft
	byKey            map[string]*draft // of the members; nil for a few
	others, elements *draft
	keys             *tally // of an others node
	lastPosition     uint32 // of an element node
	*sharing                // nil unless the node is shared or has shared children
	id               uint32 // given when the index is written
}

// A Builder makes the index of the documents that it is given. It keeps about
// eight bytes for each of their values, and nothing of their text but dictionaries.
type Builder struct {
	tallier
	policy    Policy
	small     int // smallIndex, but for tests
	root      *draft
	nodes     int // in the tree
	shared    sharedNodes
	documents uint32
	jsonBytes int
	parser    jsontree.Tree
	pending   []pending
	touched   byte // keeps the loads of flush from being optimised away
}

// NewBuilder returns an empty Builder. The policy must be valid.
func NewBuilder(policy Policy) *Builder {
	b := &Builder{policy: policy.withDefaults(), small: smallIndex}
	b.reset()
	return b
}

func (b *Builder) reset() {
	*b = Builder{policy: b.policy, small: b.small, tallier: tallier{maxValues: b.policy.MaxValues}, root: new(draft), nodes: 1}
	b.parser.Fold = jsontree.FoldAt
}

// AddJSON parses the next document and adds it. After an error, nothing is added.
func (b *Builder) AddJSON(text []byte) error {
	if err := b.parser.Parse(text); err != nil {
		return err
	}
	b.Add(&b.parser)
	return nil
}

// Add adds the next document, of which it keeps nothing. It panics past MaxDocuments.
func (b *Builder) Add(doc *jsontree.Tree) {
	b.jsonBytes += len(doc.Raw(0))
	b.maxEntries = fewEntries + b.jsonBytes/bytesPerEntry
	b.visit(b.root, doc, 0)
	b.flush()
	b.Skip()
	if b.nodes > mergeAt*b.policy.MaxNodes {
		b.shrink(b.policy.MaxNodes, b.policy.MaxNodes)
	}
}

// Size returns about the bytes that the Builder holds, or more.
func (b *Builder) Size() int {
	return b.rowBytes + b.entries*entryBytes + (b.nodes+len(b.shared.all))*int(unsafe.Sizeof(draft{}))
}

// Skip uses up a document number, for a document that is in no result.
func (b *Builder) Skip() {
	if b.documents++; b.documents > MaxDocuments {
		panic("index: more than MaxDocuments in one index")
	}
}

// visit records node n of the document, and all below it, at d.
func (b *Builder) visit(d *draft, t *jsontree.Tree, n int32) {
	v := valueOf(t, n)
	b.queue(&d.values, v)
	end := t.Nodes[n].Skip
	switch {
	case t.Folded():
		b.visitFolded(d, t, n)
	case v.Kind == Object:
		guess := &d.first
		for c := n + 1; c < end; c = t.Nodes[c].Skip {
			key, child := asString(t.LabelText(c)), *guess
			if child == nil || child.parent != d || child.key != key || child.role != member {
				child = b.child(d, member, key)
				*guess = child
				if child.role == others {
					b.queue(child.keys, Value{String, key})
				}
			}
			guess = &child.next
			b.visit(child, t, c)
		}
	case v.Kind == Array && n+1 < end:
		child := d.elements
		if child == nil {
			child = b.child(d, element, "")
		}
		for c := n + 1; c < end; c = t.Nodes[c].Skip {
			child.lastPosition = max(child.lastPosition, uint32(t.Nodes[c].Position()))
			b.visit(child, t, c)
		}
	}
}

func (b *Builder) visitFolded(d *draft, t *jsontree.Tree, n int32) {
	for part, c := range t.Children(n) {
		child := d.elements
		if node := &part.Nodes[c]; node.Role == jsontree.Element {
			if child == nil {
				child = b.child(d, element, "")
			}
			child.lastPosition = max(child.lastPosition, uint32(node.Position()))
		} else {
			key := asString(part.LabelText(c))
			if child = b.child(d, member, key); child.role == others {
				b.queue(child.keys, Value{String, key})
			}
		}
		b.visit(child, part, c)
	}
}

// Multiples of Policy.MaxNodes. Nodes are merged only between documents, so one
// large document needs the later two.
const (
	mergeAt     = 2 // rare keys are merged
	noNewKeysAt = 3 // new keys go to others nodes
	sealAt      = 4 // the tree stops growing, and new paths go to shared nodes
)

// keysPerThreshold, times Policy.MergeThreshold, is the most member nodes of one
// parent. Until then a wide record cannot be told from a map.
const keysPerThreshold = 16

// child returns the node for a member or an element of d.
//
// A key that has a member node has all its occurrences there: once d has an
// others node or a shared child, it gets no new member.
func (b *Builder) child(d *draft, r role, key string) *draft {
	if r == member {
		if c := d.member(key); c != nil {
			return c
		}
		if d.others != nil {
			return d.others
		}
	}
	b.shared.sealed = b.shared.sealed || b.nodes >= sealAt*b.policy.MaxNodes
	switch {
	case b.shared.sealed || int(d.depth) >= b.policy.MaxDepth:
		return b.sharedChild(d, r, key)
	case r == member && (len(d.members) >= keysPerThreshold*b.policy.MergeThreshold || b.nodes >= noNewKeysAt*b.policy.MaxNodes):
		r = others
	}
	return b.newChild(d, r, key)
}

func newDraft(r role, key string, depth int32) *draft {
	d := &draft{role: r, depth: depth}
	switch r {
	case member:
		d.key = string(asBytes(key))
	case others:
		d.keys = new(tally)
	}
	return d
}

func (b *Builder) newChild(d *draft, r role, key string) *draft {
	c := newDraft(r, key, d.depth+1)
	d.adopt(c)
	b.nodes++
	return c
}

// adopt makes c a child of d, which has none with c's label.
func (d *draft) adopt(c *draft) {
	c.parent = d
	switch c.role {
	case others:
		d.others = c
	case element:
		d.elements = c
	default:
		if d.members = append(d.members, c); d.byKey != nil {
			d.byKey[c.key] = c
		}
	}
}

// member returns the member node for a key, or nil.
func (d *draft) member(key string) *draft {
	if d.byKey == nil && len(d.members) > few {
		d.byKey = make(map[string]*draft, 2*len(d.members))
		for _, c := range d.members {
			d.byKey[c.key] = c
		}
	}
	if d.byKey != nil {
		return d.byKey[key]
	}
	for _, c := range d.members {
		if c.key == key {
			return c
		}
	}
	return nil
}

// eachChild calls f with the nodes below d in the tree, in an order that the documents decide.
func (d *draft) eachChild(f func(*draft)) {
	for _, c := range d.members {
		f(c)
	}
	if d.others != nil {
		f(d.others)
	}
	if d.elements != nil {
		f(d.elements)
	}
}
