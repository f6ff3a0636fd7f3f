package pgregex

import (
	"context"
	"math/bits"
	"slices"
	"strings"
)

// A Search finds the matches of a Regexp in one text. Constraints see the whole
// text, wherever Find starts. It is for one goroutine.
type Search struct {
	re   *Regexp
	ctx  context.Context
	text string
	err  error
	work int

	looks     []positions // where the pattern of each lookaround matches
	starts    positions   // where a match may start
	hasStarts bool
	captures  []int

	// The automata outlive the text.
	dfas     map[route]*dfa
	recent   *dfa
	dfaBytes int
	seen     []uint64 // for each instruction, the pass that last came by
	pass     uint64
}

func newSearch(re *Regexp) *Search {
	return &Search{re: re, dfas: map[route]*dfa{}, captures: make([]int, 2+2*re.groups)}
}

// Search starts a search of text.
func (re *Regexp) Search(ctx context.Context, text string) *Search {
	s := re.searches.Get().(*Search)
	s.ctx, s.text, s.err, s.hasStarts = ctx, text, nil, false
	for _, look := range re.looks {
		r := route{node: look.subs[0], dir: backward, floating: true}
		if look.behind {
			r.dir = forward
		}
		s.looks = append(s.looks, s.collect(r, 0, len(text), nil))
	}
	return s
}

// Close lets a later search reuse this one's automata. It need not be called.
func (s *Search) Close() {
	s.ctx, s.text, s.looks = nil, "", nil
	s.re.searches.Put(s)
}

// Find returns the first match that starts at or after the byte offset from, or
// nil. A match is pairs of offsets: the whole and, if groups is set, each group,
// with -1 for one that took no part. It is valid until the next call.
func (s *Search) Find(from int, groups bool) ([]int, error) {
	root, end := s.re.root, len(s.text)
	if literal := s.re.literal; literal != "" {
		if i := strings.Index(s.text[from:], literal); i >= 0 {
			return append(s.captures[:0], from+i, from+i+len(literal)), nil
		}
		return nil, nil
	}
	if !s.hasStarts {
		s.hasStarts = true
		if root.anchored() {
			s.starts = positions{words: append(s.starts.words[:0], 1)}
		} else {
			s.starts = s.collect(route{node: root, dir: backward, floating: true}, 0, end, s.starts.words)
		}
	}
	for start := s.starts.next(from); start >= 0 && s.err == nil; start = s.starts.next(start + 1) {
		for stop := s.pick(root, start, end, -1, nil); stop >= 0; stop = s.pick(root, start, end, stop, nil) {
			s.forget(root)
			if !groups && root.traits&hasBackref == 0 || s.divide(root, start, stop) {
				s.captures[0], s.captures[1] = start, stop
				return s.captures, s.err
			}
		}
	}
	return nil, s.err
}

// pick returns where n prefers to end if it starts at begin and ends by limit, or
// -1. With a tried end, it returns the next in order of preference. With a
// filter, it considers only the ends in that.
func (s *Search) pick(n *node, begin, limit, tried int, filter *positions) int {
	short, best := n.traits&shortest != 0, -1
	s.scan(route{node: n}, begin, limit, func(pos int) bool {
		switch {
		case !short && tried >= 0 && pos >= tried:
			return false
		case short && pos <= tried || filter != nil && !filter.has(pos):
			return true
		}
		best = pos
		return !short
	})
	if s.err != nil {
		return -1
	}
	return best
}

// collect returns the positions at which a route has matched, on its way across
// the text between begin and end. It reuses the room of words.
func (s *Search) collect(r route, begin, end int, words []uint64) positions {
	n := (end-begin)/64 + 1
	found := positions{base: begin, words: slices.Grow(words[:0], n)[:n]}
	clear(found.words)
	s.spend(n)
	if r.dir == backward {
		begin, end = end, begin
	}
	s.scan(r, begin, end, func(pos int) bool {
		pos -= found.base
		found.words[pos/64] |= 1 << (pos % 64)
		return true
	})
	return found
}

// positions is a set of byte offsets, from base on.
type positions struct {
	base  int
	words []uint64
}

func (p *positions) has(pos int) bool {
	pos -= p.base
	return p.words[pos/64]>>(pos%64)&1 != 0
}

// next returns the first member from pos on, or -1.
func (p *positions) next(pos int) int {
	for pos -= p.base; pos/64 < len(p.words); pos += 64 - pos%64 {
		if rest := p.words[pos/64] >> (pos % 64); rest != 0 {
			return p.base + pos + bits.TrailingZeros64(rest)
		}
	}
	return -1
}
