package pgregex

import "strings"

type op uint8

const (
	opSet      op = iota // one character
	opAssert             // a constraint on the neighbouring characters
	opLook               // lookahead or lookbehind of subs[0]
	opSequence           // subs in order; divided only if it has groups, and then it has two
	opChoice             // one of subs
	opRepeat             // subs[0], from min to max times
	opGroup              // subs[0], captured
	opBackref            // what group captured, from min to max times; subs[0] is that group
)

// unbounded is the max of a repetition that has none.
const unbounded = -1

// A node is a part of a pattern. It may have several parents.
type node struct {
	op       op
	traits   traits
	subs     []*node
	set      charSet
	test     assertion
	min, max int
	index    int  // of a group, from 1, or of a lookaround, from 0
	behind   bool // of a lookaround
	negated  bool // of a lookaround
	fold     bool // of a back reference
}

// traits say which match a node prefers and what it contains.
type traits uint8

const (
	longest traits = 1 << iota
	shortest
	mixed // parts of it have opposite preferences
	hasGroup
	hasBackref

	preference = longest | shortest
	// needsDividing marks a node whose inside matters once its extent is known.
	needsDividing = hasGroup | hasBackref
)

// then returns the traits of one part followed by another: the first preference holds.
func (t traits) then(next traits) traits {
	both := t | next
	if both&preference == preference {
		both |= mixed
	}
	if t&preference != 0 {
		return both&^preference | t&preference
	}
	return both
}

func sequence(subs ...*node) *node {
	n := &node{op: opSequence, subs: subs}
	for _, sub := range subs {
		n.traits = n.traits.then(sub.traits)
	}
	return n
}

// branch joins pieces. Neighbours without groups that agree in preference take
// their share of a match as one, and the shares are given out from the left.
func branch(pieces []*node) *node {
	var parts []*node
	for len(pieces) > 0 {
		n, run := 0, traits(0)
		for ; n < len(pieces); n++ {
			if run = run.then(pieces[n].traits); run&(mixed|needsDividing) != 0 {
				break
			}
		}
		if n > 0 {
			parts = append(parts, sequence(pieces[:n]...))
		}
		if n < len(pieces) {
			parts = append(parts, pieces[n])
			n++
		}
		pieces = pieces[n:]
	}
	if len(parts) == 0 {
		return sequence()
	}
	joined := parts[len(parts)-1]
	for i := len(parts) - 2; i >= 0; i-- {
		joined = sequence(parts[i], joined)
	}
	return joined
}

// repeat applies a quantifier, whose own preference is none for an exact count.
func repeat(atom *node, min, max int, prefer traits) *node {
	t := prefer.then(atom.traits)
	switch {
	case max == 0:
		return sequence()
	case atom.op == opBackref && atom.min == 1 && atom.max == 1 && atom.traits&preference == 0:
		ref := *atom
		ref.min, ref.max, ref.traits = min, max, t
		return &ref
	case min == 1 && max == 1 && t&preference == atom.traits&preference:
		return atom
	case min == 1 && max == 1 && atom.traits&preference == 0:
		// The atom has the say in how a match is divided, and the quantifier only in how long it is.
		return &node{op: opSequence, traits: t, subs: []*node{atom, sequence()}}
	case min > 0 && atom.traits&needsDividing == hasGroup:
		// Groups keep only the last round, so the rounds before it are one part.
		if max != unbounded {
			max--
		}
		before := &node{op: opRepeat, traits: t & preference, subs: []*node{atom}, min: min - 1, max: max}
		return &node{op: opSequence, traits: t, subs: []*node{before, atom}}
	}
	return &node{op: opRepeat, traits: t, subs: []*node{atom}, min: min, max: max}
}

// anchored reports whether n can match only at the start of the text.
func (n *node) anchored() bool {
	if n.op == opGroup || n.op == opSequence && len(n.subs) > 0 {
		return n.subs[0].anchored()
	}
	return n.op == opAssert && n.test == textStart
}

// literal returns the text that n stands for, or "" if it is more than a text.
func (n *node) literal() string {
	if n.op != opSequence {
		return ""
	}
	var text strings.Builder
	for _, sub := range n.subs {
		if sub.op != opSet || len(sub.set) != 1 || sub.set[0].lo != sub.set[0].hi || !sub.set.isText() {
			return ""
		}
		text.WriteRune(sub.set[0].lo)
	}
	return text.String()
}

// An assertion is a constraint on the two characters around a position.
type assertion uint8

const (
	textStart assertion = iota
	textEnd
	lineStart
	lineEnd
	wordStart
	wordEnd
	wordEdge
	notWordEdge
)

// A side is all that an assertion needs to know of a neighbouring character.
type side uint8

const (
	sideNone side = iota
	sideNewline
	sideWord
	sideOther
)

func (a assertion) holds(before, after side) bool {
	switch a {
	case textStart:
		return before == sideNone
	case textEnd:
		return after == sideNone
	case lineStart:
		return before == sideNone || before == sideNewline
	case lineEnd:
		return after == sideNone || after == sideNewline
	case wordStart:
		return before != sideWord && after == sideWord
	case wordEnd:
		return before == sideWord && after != sideWord
	}
	return (before == sideWord) != (after == sideWord) == (a == wordEdge)
}

// needle returns a text, as long as helps, that every match contains.
func (n *node) needle() string {
	const enough = 32
	var longest, run string
	var follow func(*node)
	follow = func(n *node) {
		if len(longest) >= enough {
			return
		} else if text := sequence(n).literal(); text != "" {
			if run += text; len(run) > len(longest) {
				longest = run
			}
		} else if n.op == opSequence || n.op == opGroup {
			for _, sub := range n.subs {
				follow(sub)
			}
		} else {
			run = ""
		}
	}
	follow(n)
	return longest
}
