// Package pgregex matches PostgreSQL's advanced regular expressions, LIKE and
// SIMILAR TO, as under collation C: classes and case folding know only ASCII.
//
// PostgreSQL takes the longest or the shortest match, and then divides it among
// the groups by the same preference, from left to right. Go's regexp does
// neither, and lacks lookaround and back references, so the package has its own
// automata: a lazy DFA finds where a part of the pattern can start or end, and
// the match is divided from the top down. [Regexp.RE2] gives a translation for
// those who only ask whether there is a match.
//
// Without back references, Match takes linear time and Find polynomial time.
// Memory is bounded, and every search ends soon after its context does.
package pgregex

import (
	"context"
	"strings"
	"sync"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// A Regexp is a compiled pattern. It is safe for concurrent use.
type Regexp struct {
	root     *node
	groups   int
	looks    []*node
	literal  string // if the pattern is no more than this text
	needle   string // that every match contains
	programs [2]*program
	alphabet *alphabet
	searches sync.Pool
}

// Compile compiles a pattern with PostgreSQL's flag letters, but for g.
func Compile(pattern, flags string) (*Regexp, error) {
	p := parser{rest: pattern}
	for _, flag := range flags {
		if !p.set(flag) {
			return nil, pgtypes.Errorf(pgtypes.InvalidParameterValue, `invalid regular expression option: "%c"`, flag)
		}
	}
	root, err := p.parse()
	if err != nil {
		return nil, err
	}
	re := &Regexp{root: root, groups: len(p.groups), looks: p.looks, literal: root.literal(), needle: root.needle()}
	for dir := range re.programs {
		if re.programs[dir], err = compile(root, p.looks, direction(dir)); err != nil {
			return nil, err
		}
	}
	re.alphabet = newAlphabet(re.programs[forward])
	re.searches.New = func() any { return newSearch(re) }
	return re, nil
}

// Groups counts the capturing groups.
func (re *Regexp) Groups() int { return re.groups }

// Match reports whether text contains a match.
func (re *Regexp) Match(ctx context.Context, text string) (found bool, err error) {
	if re.literal != "" {
		return strings.Contains(text, re.literal), nil
	}
	if !strings.Contains(text, re.needle) {
		return false, nil
	}
	s := re.Search(ctx, text)
	defer s.Close()
	if re.root.traits&hasBackref != 0 {
		match, err := s.Find(0, false)
		return match != nil, err
	}
	s.scan(route{node: re.root, dir: forward, floating: !re.root.anchored()}, 0, len(text), func(int) bool {
		found = true
		return false
	})
	return found, s.err
}

func invalid(reason string) error {
	return pgtypes.Errorf(pgtypes.InvalidRegularExpression, "invalid regular expression: %s", reason)
}
