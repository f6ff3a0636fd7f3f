// Package jsontest makes random documents for tests. Their keys and scalars come
// from short lists, so that equal values, duplicate keys and matches are common.
package jsontest

import (
	"math/rand/v2"
	"strings"
)

// Keys and Scalars are what documents are made of, as JSON spells them.
var (
	Keys    = []string{`"a"`, `"a"`, `"b"`, `"b"`, `"c"`, `"\u0061"`, `""`, `"0"`, `"ab"`, `"é"`, `"a\"]"`}
	Scalars = []string{
		`null`, `true`, `false`, `0`, `1`, `1`, `2`, `-1`, `1.0`, `10e-1`, `-0.0`, `2.50`, `1E2`, `-0.001`, `9007199254740993`,
		`""`, `"a"`, `"a"`, `"ab"`, `"B"`, `"1.5"`, `"é"`, `"\u00e9"`, `"a\nb"`, `"\\"`, `"}\"\/"`, `"\ud83d\ude00"`, `"\u001f"`,
	}
)

// A Source makes the same choices for the same seed.
type Source struct{ *rand.Rand }

// New returns a Source.
func New(seed uint64) Source { return Source{rand.New(rand.NewPCG(seed, 0))} }

// Pick returns one of the choices.
func (s Source) Pick(choices ...string) string { return choices[s.IntN(len(choices))] }

// Document returns valid JSON nested at most depth levels.
func (s Source) Document(depth int) string {
	if depth == 0 || s.IntN(4) == 0 {
		return s.Pick(Scalars...)
	}
	object := s.IntN(2) == 0
	children := make([]string, s.IntN(5))
	for i := range children {
		if children[i] = s.spaced(s.Document(depth - 1)); object {
			children[i] = s.spaced(s.Pick(Keys...)) + ":" + children[i]
		}
	}
	if object {
		return "{" + s.spaced(strings.Join(children, ",")) + "}"
	}
	return "[" + s.spaced(strings.Join(children, ",")) + "]"
}

func (s Source) spaced(text string) string {
	return s.Pick("", "", "", " ", "\r\n\t") + text + s.Pick("", "", "", " ")
}
