package jsontree

import (
	"bytes"
	"hash/maphash"
	"iter"
	"math/bits"
	"slices"

	"github.com/jpathpg/jpathpg/internal/memory"
)

// A tape takes up to 28 times as much as its text. So that of a large document may be
// folded: it then has only the containers that were open at one of the times when it was
// full, its spine. What lies between those is parsed again when it is asked for, a run
// at a time, and so reading all of a folded document is still linear in its text.

// FoldAt is a Tree.Fold at which the tape takes about 2 MB.
const FoldAt = 1 << 16

// runSize is how much text of a folded container is parsed at once.
const runSize = 16 << 10

// Folded reports whether the tape has only some of the document's containers. The
// nodes that it has are right, but their children must be reached through Children.
func (t *Tree) Folded() bool { return t.spine > 0 }

// makeRoom is for a parser that has filled the tape and read the text up to an offset.
// It returns the tape, the new number of its open container, and when it is next full.
func (t *Tree) makeRoom(nodes []Node, open int32, read int) (_ []Node, _ int32, full int) {
	if t.Fold > 0 {
		open = t.fold(nodes, open)
		return nodes[:t.spine], open, int(t.spine) + t.Fold
	}
	const margin = MaxDepth + 2 // the nodes that the parser may add before it looks again
	if cap(nodes)-len(nodes) < FoldAt {
		expected := int(float64(len(nodes)) * float64(len(t.text)-read) / float64(read))
		nodes = memory.Grow(nodes, min(expected+expected/16, 7*len(nodes))+2*margin)
	}
	return nodes, open, cap(nodes) - margin
}

// fold adds the open containers to the spine, drops the rest, and returns the new number of open.
func (t *Tree) fold(nodes []Node, open int32) int32 {
	var chain []int32
	for ; open >= t.spine; open = nodes[open].Parent {
		chain = append(chain, open)
	}
	for _, n := range slices.Backward(chain) {
		nodes[t.spine] = nodes[n]
		nodes[t.spine].Parent, open = open, t.spine
		t.spine++
	}
	return open
}

// closeSpine makes the spine the whole tape.
func (t *Tree) closeSpine() {
	t.Nodes = t.Nodes[:t.spine]
	for n := range t.Nodes {
		t.Nodes[n].Skip = int32(n) + 1
	}
	for n := t.spine - 1; n > 0; n-- {
		parent := &t.Nodes[t.Nodes[n].Parent]
		parent.Skip = max(parent.Skip, t.Nodes[n].Skip)
	}
}

// Children yields the members or elements of node n in the order of the text, each
// as a node of some tree. That tree is valid for its turn, and its text for ever.
func (t *Tree) Children(n int32) iter.Seq2[*Tree, int32] {
	return func(yield func(*Tree, int32) bool) {
		if t.Folded() {
			t.unfold(n, false, yield)
		} else if t.Nodes[n].Kind.IsContainer() {
			for c := n + 1; c < t.Nodes[n].Skip && yield(t, c); c = t.Nodes[c].Skip {
			}
		}
	}
}

// A span is where a child of a folded container is in the text, with its key.
type span struct{ start, end int32 }

// unfold yields the children of a node of the spine. Members come in jsonb's order if sorted is set.
func (t *Tree) unfold(n int32, sorted bool, yield func(*Tree, int32) bool) {
	var spine []int32 // the children that are on it
	for c := n + 1; c < t.Nodes[n].Skip; c = t.Nodes[c].Skip {
		spine = append(spine, c)
	}
	spans := t.spans(n, spine)
	if t.Nodes[n].Kind == Object {
		spans = slices.Values(t.members(spans, sorted))
	}
	raw, part, count := t.Raw(n), Tree{Mode: t.Mode}, int32(0)
	var run []byte
	flush := func() bool {
		if run == nil {
			return true
		}
		run[0], part.labels = raw[0], nil
		if err := part.Parse(append(run, raw[len(raw)-1])); err != nil {
			panic(err) // a part of a valid text is valid
		}
		for c := int32(1); int(c) < len(part.Nodes); c, count = part.Nodes[c].Skip, count+1 {
			if part.Nodes[c].Role == Element {
				part.Nodes[c].from = count
			}
			if !yield(&part, c) {
				return false
			}
		}
		run = nil
		return true
	}
	for s := range spans {
		if last := t.text[s.end-1]; last == ']' || last == '}' {
			if i, found := slices.BinarySearchFunc(spine, s.end, func(c, end int32) int { return int(t.Nodes[c].End - end) }); found {
				if !flush() || !yield(t, spine[i]) {
					return
				}
				count++
				continue
			}
		}
		text := t.text[s.start:s.end]
		if len(run)+len(text)+2 > cap(run) {
			if !flush() {
				return
			}
			run = memory.Grow(run, max(len(text), min(runSize, len(raw)))+2)
		}
		run = append(append(run, ','), text...)
	}
	flush()
}

// spans yields where the children of n are. It leaps over those that are on the spine.
func (t *Tree) spans(n int32, spine []int32) iter.Seq[span] {
	return func(yield func(span) bool) {
		text, object := t.text, t.Nodes[n].Kind == Object
		for i := int(t.Nodes[n].Start); text[i] != ']' && text[i] != '}'; i = SkipSpace(text, i) {
			start := SkipSpace(text, i+1)
			if i = start; object {
				i = SkipSpace(text, SkipSpace(text, skipString(text, i))+1)
			}
			if len(spine) > 0 && int(t.Nodes[spine[0]].Start) == i {
				i, spine = int(t.Nodes[spine[0]].End), spine[1:]
			} else {
				i = Skip(text, i)
			}
			if !yield(span{int32(start), int32(i)}) {
				return
			}
		}
	}
}

// members returns those of an object that no later duplicate hides, whatever the Mode.
func (t *Tree) members(spans iter.Seq[span], sorted bool) (members []span) {
	for s := range spans {
		members = memory.Append(members, s)
	}
	key := func(s span) []byte { return Unescape(t.text[s.start+1 : skipString(t.text, int(s.start))-1]) }
	// A slot has a member's number plus 1, below the rest of its key's hash.
	mask := uint32(1)<<bits.Len(uint(len(members)+len(members)/2)) - 1
	slots := memory.Grow([]uint32(nil), int(mask)+1)[:mask+1]
	for m, s := range members {
		name := key(s)
		hash := uint32(maphash.Bytes(keySeed, name))
		i := hash & mask
		for ; slots[i] != 0; i = (i + 1) & mask {
			if other := &members[slots[i]&mask-1]; (slots[i]^hash)&^mask == 0 && bytes.Equal(name, key(*other)) {
				*other = span{}
				break
			}
		}
		slots[i] = hash&^mask | uint32(m+1)
	}
	members = slices.DeleteFunc(members, func(s span) bool { return s.end == 0 })
	if sorted {
		slices.SortFunc(members, func(a, b span) int { return CompareKeys(key(a), key(b)) })
	}
	return members
}
