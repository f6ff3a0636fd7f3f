package index

import (
	"slices"
	"strconv"
	"strings"
)

// Below the policy's depth the tree turns into a graph, the A(k) index: a shared
// node stands for all occurrences that end in the same k labels, whatever their
// path. So recursive data has a bounded number of nodes.

// sharedNodes are the shared nodes of an index in the making.
type sharedNodes struct {
	bySuffix map[string]*draft
	all      []*draft // in order of creation
	links    int      // edges that lead to them
	sealed   bool     // the tree takes no new nodes, and none of its nodes are merged
}

// linksPerNode, times Policy.MaxNodes, bounds the edges to shared nodes.
const linksPerNode = 8

// sharing is the part of a draft that concerns shared nodes.
type sharing struct {
	suffix  []string         // of a shared node: its last labels, by their names
	byLabel map[label]*draft // remembers sharedChild's answers
	links   map[*draft]bool  // the shared children
}

func (d *draft) isShared() bool { return d.sharing != nil && d.suffix != nil }

func (d *draft) link(c *draft) {
	if d.sharing == nil {
		d.sharing = new(sharing)
	}
	if d.links == nil {
		d.links, d.byLabel = map[*draft]bool{}, map[label]*draft{}
	}
	d.links[c] = true
}

// A label is what a node stands for. Only a member has a key.
type label struct {
	role role
	key  string
}

// name spells a label so that no two labels, or lists of them, are spelled alike.
func (l label) name() string {
	switch l.role {
	case member:
		return strconv.Itoa(len(l.key)) + ":" + l.key
	case element:
		return "#"
	}
	return "*"
}

// lastLabels returns the names of up to n labels that lead to d, its own last.
// The keys of a map have the name of the others node into which they will be merged.
func (b *Builder) lastLabels(d *draft, n int) []string {
	if d.isShared() {
		return slices.Clone(d.suffix[max(len(d.suffix)-n, 0):])
	}
	var names []string
	for ; len(names) < n && d.role != root; d = d.parent {
		l := label{d.role, d.key}
		if d.role == member && len(d.parent.members) > b.policy.MergeThreshold {
			l = label{role: others}
		}
		names = append(names, l.name())
	}
	slices.Reverse(names)
	return names
}

// sharedChild returns the shared node for a member or an element of d.
func (b *Builder) sharedChild(d *draft, r role, key string) *draft {
	s := &b.shared
	known := 0
	if d.sharing != nil {
		if c := d.byLabel[label{r, key}]; c != nil {
			return c
		}
		known = len(d.byLabel)
	}
	// At the caps, all that is new goes to one node for keys and one for positions.
	full := len(s.all) >= b.policy.MaxNodes || s.links >= linksPerNode*b.policy.MaxNodes
	if r == member && (full || known >= b.policy.MergeThreshold) {
		return b.sharedChild(d, others, "")
	}
	suffix := []string{label{r, key}.name()}
	if !full {
		suffix = append(b.lastLabels(d, b.policy.K-1), suffix...)
	}
	joined := strings.Join(suffix, "")
	c := s.bySuffix[joined]
	if c == nil {
		c = newDraft(r, key, int32(b.policy.MaxDepth))
		c.sharing = &sharing{suffix: suffix}
		if s.bySuffix == nil {
			s.bySuffix = map[string]*draft{}
		}
		s.bySuffix[joined], s.all = c, append(s.all, c)
	}
	d.link(c)
	d.byLabel[label{r, c.key}] = c
	s.links++
	return c
}
