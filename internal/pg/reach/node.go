package reach

// A node is a Tree in the making. An analysis runs its query on nodes in the place
// of values, and makes a node for each class of values that the query visits.
type node struct {
	parent *node
	key    string // if it is one of its parent's keys
	// floating says that the node is its parent's anywhere: that value, or any below it.
	floating bool

	whole                      bool
	keys                       map[string]*node
	anyKey, elements, anywhere *node
}

func (n *node) member(key string) *node {
	if n.keys == nil {
		n.keys = map[string]*node{}
	}
	if n.keys[key] == nil {
		n.keys[key] = &node{parent: n, key: key}
	}
	return n.keys[key]
}

func (n *node) anyMember() *node { return n.child(&n.anyKey) }

func (n *node) element() *node { return n.child(&n.elements) }

func (n *node) child(field **node) *node {
	if *field == nil {
		*field = &node{parent: n}
	}
	return *field
}

func (n *node) descendant() *node {
	if n.floating {
		return n
	}
	n.child(&n.anywhere).floating = true
	return n.anywhere
}

// need notes that the query can tell whether each value of n is there. Of those of
// a floating node, only a whole projection has all.
func (n *node) need() { n.whole = n.whole || n.floating }

// graft makes n reach what t does too.
func (n *node) graft(t *Tree) {
	if t == nil {
		return
	}
	n.whole = n.whole || t.Whole || t.Anywhere != nil
	for key, below := range t.Keys {
		n.member(key).graft(below)
	}
	if t.AnyKey != nil {
		n.anyMember().graft(t.AnyKey)
	}
	if t.Elements != nil {
		n.element().graft(t.Elements)
	}
}

func (n *node) tree() *Tree {
	if n == nil {
		return nil
	}
	if a := n.anywhere; n.whole || a != nil && (a.whole || a.anyKey != nil || a.elements != nil) {
		return &Tree{Whole: true}
	}
	t := &Tree{AnyKey: n.anyKey.tree(), Elements: n.elements.tree()}
	if n.anywhere != nil && len(n.anywhere.keys) > 0 {
		t.Anywhere = n.anywhere.tree()
	}
	if len(n.keys) > 0 {
		t.Keys = make(map[string]*Tree, len(n.keys))
		for key, below := range n.keys {
			t.Keys[key] = below.tree()
		}
	}
	return t.normal()
}

// distinct removes repeats from a list, in place.
func distinct[T comparable](list []T) []T {
	seen, kept := make(map[T]bool, len(list)), list[:0]
	for _, item := range list {
		if !seen[item] {
			seen[item], kept = true, append(kept, item)
		}
	}
	return kept
}
