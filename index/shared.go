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
	suffix []string          // of a shared node: its last labels, as spelled by labelName
	byName map[string]*draft // remembers sharedChild's answers
	links  map[*draft]bool   // the shared children
}

func (d *draft) isShared() bool { return d.sharing != nil && d.suffix != nil }

func (d *draft) link(c *draft) {
	if d.sharing == nil {
		d.sharing = new(sharing)
	}
	if d.links == nil {
		d.links, d.byName = map[*draft]bool{}, map[string]*draft{}
	}
	d.links[c] = true
}

// labelName spells a label so that no two labels, or lists of them, are spelled alike.
func labelName(r role, key string) string {
	switch r {
	case member:
		return strconv.Itoa(len(key)) + ":" + key
	case element:
		return "#"
	}
	return "*"
}

// lastLabels returns the names of up to n labels that lead to d, its own last.
func (d *draft) lastLabels(n int) []string {
	if d.isShared() {
		return slices.Clone(d.suffix[max(len(d.suffix)-n, 0):])
	}
	var names []string
	for ; len(names) < n && d.role != root; d = d.parent {
		names = append(names, labelName(d.role, d.key))
	}
	slices.Reverse(names)
	return names
}

// sharedChild returns the shared node for a member or an element of d.
func (b *Builder) sharedChild(d *draft, r role, key string) *draft {
	s := &b.shared
	name, known := labelName(r, key), 0
	if d.sharing != nil {
		if c := d.byName[name]; c != nil {
			return c
		}
		known = len(d.byName)
	}
	// At the caps, all that is new goes to one node for keys and one for positions.
	full := len(s.all) >= b.policy.MaxNodes || s.links >= linksPerNode*b.policy.MaxNodes
	if r == member && (full || known >= b.policy.MergeThreshold) {
		return b.sharedChild(d, others, "")
	}
	suffix := []string{name}
	if !full {
		suffix = append(d.lastLabels(b.policy.K-1), name)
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
	d.byName[name] = c
	s.links++
	return c
}
