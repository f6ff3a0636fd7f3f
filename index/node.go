package index

import "sort"

// The fields of a node's record.
const (
	nodeFlags    = iota // the role, the flags below, the traits from bit 8, and the notations from bit 12
	nodeParent          // of a shared node, a blob that lists its parents
	nodeEnd             // the first node after its subtree
	nodeEdges           // a blob of (key hash, child), sorted
	nodeLabel           // a member's key; an others node's label set; an element's last position
	nodeValues          // a label set
	nodePresence        // the documents that have the node
	nodeSeveral         // those that have it more than once
	nodeScalars         // those that have a leaf below it
	nodeExample         // a blob of JSON
	nodeFields
)

const (
	roleMask       = 3
	repeatedFlag   = 1 << 2 // the node or an ancestor is an others or element node
	notedFlag      = 1 << 3 // the notations are there, which an index of the first release lacks
	traitsShift    = 8
	notationsShift = 12
)

// A place is where a query can stand in the index: at node n, which is place 2n,
// or at the leaves below it, 2n+1. Places are in preorder.
type place uint32

func placeOf(id uint32) place { return place(id << 1) }

func (p place) node() uint32 { return uint32(p >> 1) }
func (p place) isLeaf() bool { return p&1 != 0 }
func (p place) leaf() place  { return p | 1 }

// A node reads one node of an Index.
type node struct {
	ix *Index
	id uint32
	record
}

func (ix *Index) node(id uint32) node {
	check(id < ix.nodes, "a node is missing")
	return node{ix, id, ix.record(ix.nodeTable+id*4*nodeFields, nodeFields)}
}

func (n node) role() role       { return role(n.at(nodeFlags) & roleMask) }
func (n node) isShared() bool   { return n.id >= n.ix.treeNodes }
func (n node) isRepeated() bool { return n.at(nodeFlags)&repeatedFlag != 0 }
func (n node) key() string      { return asString(n.ix.blob(n.at(nodeLabel))) }
func (n node) several() posting { return posting(n.at(nodeSeveral)) }
func (n node) hasLeaves() bool  { return n.at(nodeScalars) != 0 }
func (n node) edges() edges     { return edges(n.ix.blob(n.at(nodeEdges))) }

// parent returns the parent of a tree node other than the root.
func (n node) parent() uint32 {
	parent := n.at(nodeParent)
	check(parent < n.id && !n.isShared(), "a node precedes its parent")
	return parent
}

// eachParent calls f with n's parents: none for the root, and any number for a shared node.
func (n node) eachParent(f func(id uint32)) {
	if n.isShared() {
		parents := record(n.ix.blob(n.at(nodeParent)))
		for i := range parents.len() {
			f(parents.at(i))
		}
	} else if n.id != 0 {
		f(n.parent())
	}
}

// end returns the first node after the subtree of a tree node. For the root, that is after all nodes.
func (n node) end() uint32 {
	end := n.at(nodeEnd)
	check(n.id < end && end <= n.ix.nodes, "a subtree overruns the index")
	return end
}

// presence returns the documents that have an occurrence of p.
func (ix *Index) presence(p place) posting {
	if p.isLeaf() {
		return posting(ix.node(p.node()).at(nodeScalars))
	}
	return posting(ix.node(p.node()).at(nodePresence))
}

// edges lists a node's children. Those that are no members have hash 0, and so come first.
type edges record

func edgeHash(keyHash uint32) uint32 { return keyHash | 1 }

func (e edges) len() int           { return len(e) / 8 }
func (e edges) hash(i int) uint32  { return record(e).at(2 * i) }
func (e edges) child(i int) uint32 { return record(e).at(2*i + 1) }

// withHash returns the edges that have a hash.
func (e edges) withHash(hash uint32) edges {
	from := 0
	if hash != 0 {
		from = sort.Search(e.len(), func(i int) bool { return e.hash(i) >= hash })
	}
	to := from
	for to < e.len() && e.hash(to) == hash {
		to++
	}
	return e[8*from : 8*to]
}

// A labelSet holds the values of a node, or the keys of an others node: some in a
// dictionary, each with its posting, and the rest by kind.
type labelSet struct {
	dictionary
	postings record
	rest     record // nil if the dictionary has them all
}

// The fields of a label set's rest. Numbers and then strings have the last three.
const (
	restSlot = iota // in Index.hashes, or noSlot
	restPosting
	restLeast    // a blob: a byte, 1, and the text; no blob if there is no bound
	restGreatest // the same
	restFields   = 7
)

const noSlot = 1<<32 - 1

// labels returns the label set of p, which is a leaf or an others node.
func (ix *Index) labels(p place) labelSet {
	field := nodeLabel
	if p.isLeaf() {
		field = nodeValues
	}
	r := ix.record(ix.node(p.node()).at(field), 3)
	s := labelSet{dictionary: openDictionary(ix.blob(r.at(0))), postings: ix.blob(r.at(1))}
	check(s.postings.len() == s.len(), badDictionary)
	if rest := r.at(2); rest != 0 {
		s.rest = ix.record(rest, restFields)
	}
	return s
}

func (s *labelSet) posting(code int) posting { return posting(s.postings.at(code)) }

// restField returns a field of the rest's numbers or strings.
func (s *labelSet) restField(k Kind, field int) uint32 {
	if s.rest == nil {
		return 0
	}
	return s.rest.at(3*int(k-Number) + field)
}

// restRange returns bounds for the rest's numbers or strings, if it has any.
func (ix *Index) restRange(s *labelSet, k Kind) (least, greatest Value, ok bool) {
	low, high := ix.blob(s.restField(k, restLeast)), ix.blob(s.restField(k, restGreatest))
	if len(low) == 0 || len(high) == 0 {
		return least, greatest, false
	}
	return Value{k, asString(low[1:])}, Value{k, asString(high[1:])}, true
}
