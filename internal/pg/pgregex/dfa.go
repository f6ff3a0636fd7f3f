package pgregex

import (
	"context"
	"encoding/binary"
	"slices"
	"unicode/utf8"
)

const (
	// maxDFABytes is about how much a search keeps in states before it forgets them all.
	maxDFABytes = 2 << 20
	// checkInterval is the work, in characters read or instructions run, between looks at the context.
	checkInterval = 1 << 16
)

// A route is a way to run one node over a text.
type route struct {
	node     *node
	dir      direction
	floating bool // a match may begin anywhere along the way
}

// A dfa holds the states found so far for a route.
type dfa struct {
	route
	span
	starts [sideOther + 1]*state
	states map[string]*state
}

// A state is the set of instructions that wait after a character. Constraints
// need the next character too, so a match shows one step late.
type state struct {
	next     []*state // by class, where no lookaround holds
	matched  bool     // before the last character
	dead     bool
	last     side
	waiting  []int32
	nextLook map[lookKey]*state
}

type lookKey struct {
	class int
	looks uint64
}

// scan runs a route from one position towards another, and visits each position
// at which its node has matched, until visit returns false.
func (s *Search) scan(r route, from, to int, visit func(pos int) bool) {
	if s.spend(1); s.err != nil {
		return
	}
	d, a, text := s.dfa(r), s.re.alphabet, s.text
	behind, _ := a.read(text, from, 1-r.dir)
	st := d.starts[a.sides[behind]]
	if st == nil {
		st = s.state(d, []int32{d.entry}, a.sides[behind], false)
		d.starts[st.last] = st
	}
	for pos := from; s.err == nil; {
		if len(s.looks) == 0 {
			st, pos = s.glide(st, pos, to, r.dir)
		}
		class, beyond := a.read(text, pos, r.dir)
		st = s.step(d, st, class, pos)
		s.spend(1)
		if st.matched && !visit(pos) || st.dead || (pos >= to) == (r.dir == forward) || pos == to {
			return
		}
		pos = beyond
	}
}

// glide takes the steps that need no thought: known ones over ASCII that neither match nor fail.
func (s *Search) glide(st *state, from, to int, dir direction) (*state, int) {
	classes, text := &s.re.alphabet.ascii, s.text
	pos, stride, offset := from, 1, 0
	if dir == backward {
		stride, offset = -1, -1
	}
	for ; pos != to && text[pos+offset] < utf8.RuneSelf; pos += stride {
		next := st.next[classes[text[pos+offset]]]
		if next == nil || next.matched || next.dead {
			break
		}
		st = next
	}
	s.spend((pos - from) * stride)
	return st, pos
}

func (s *Search) spend(work int) {
	if s.work += work; s.work >= checkInterval {
		s.work = 0
		if s.ctx.Err() != nil {
			s.err = context.Cause(s.ctx)
		}
	}
}

func (s *Search) dfa(r route) *dfa {
	if s.recent != nil && s.recent.route == r {
		return s.recent
	}
	if s.recent = s.dfas[r]; s.recent == nil {
		s.recent = &dfa{route: r, span: s.re.programs[r.dir].spans[r.node], states: map[string]*state{}}
		s.dfas[r] = s.recent
	}
	return s.recent
}

func (s *Search) step(d *dfa, st *state, class, pos int) *state {
	key := lookKey{class: class}
	for i, holds := range s.looks {
		if holds.has(pos) != s.re.looks[i].negated {
			key.looks |= 1 << i
		}
	}
	if key.looks == 0 {
		if st.next[class] == nil {
			st.next[class] = s.follow(d, st, key)
		}
		return st.next[class]
	}
	next := st.nextLook[key]
	if next == nil {
		if st.nextLook == nil {
			st.nextLook = map[lookKey]*state{}
		}
		next = s.follow(d, st, key)
		st.nextLook[key] = next
	}
	return next
}

// follow computes a step from the NFA.
func (s *Search) follow(d *dfa, st *state, on lookKey) *state {
	insts, a := s.re.programs[d.dir].insts, s.re.alphabet
	before, after := st.last, a.sides[on.class]
	if d.dir == backward {
		before, after = after, before
	}
	if len(s.seen) < len(insts) {
		s.seen = make([]uint64, len(insts))
	}
	s.pass++
	var waiting []int32
	matched := false
	for todo := slices.Clone(st.waiting); len(todo) > 0; s.work++ {
		pc := todo[len(todo)-1]
		todo = todo[:len(todo)-1]
		if s.seen[pc] == s.pass {
			continue
		}
		s.seen[pc] = s.pass
		switch i := insts[pc]; {
		case pc == d.exit:
			matched = true
		case i.node == nil:
			todo = append(todo, i.next, i.alt)
		case i.node.op == opSet:
			if on.class != a.edge() && i.node.set.contains(a.first[on.class]) {
				waiting = append(waiting, i.next)
			}
		case i.node.op == opLook && on.looks>>i.node.index&1 != 0, i.node.op == opAssert && i.node.test.holds(before, after):
			todo = append(todo, i.next)
		}
	}
	if d.floating {
		waiting = append(waiting, d.entry)
	}
	slices.Sort(waiting)
	return s.state(d, slices.Compact(waiting), a.sides[on.class], matched)
}

// state returns the one state with these parts.
func (s *Search) state(d *dfa, waiting []int32, last side, matched bool) *state {
	key := append(make([]byte, 0, 64), byte(last))
	if matched {
		key[0] |= 0x80
	}
	for _, pc := range waiting {
		key = binary.AppendUvarint(key, uint64(pc))
	}
	const transitionBytes, stateBytes = 32, 128
	if s.dfaBytes += transitionBytes; s.dfaBytes > maxDFABytes {
		for _, d := range s.dfas {
			clear(d.starts[:])
			clear(d.states)
		}
		s.dfaBytes = 0
	}
	st := d.states[string(key)]
	if st == nil {
		st = &state{next: make([]*state, len(s.re.alphabet.sides)), matched: matched, dead: len(waiting) == 0, last: last, waiting: waiting}
		d.states[string(key)] = st
		s.dfaBytes += stateBytes + 8*len(st.next) + 4*cap(waiting) + len(key)
	}
	return st
}
