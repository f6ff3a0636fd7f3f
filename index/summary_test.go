package index

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/jsontree/notation"
)

func (s *segment) paths() []PathInfo {
	paths, err := s.Paths()
	require.NoError(s.t, err)
	return paths
}

func byName(paths []PathInfo) map[string]PathInfo {
	named := map[string]PathInfo{}
	for _, info := range paths {
		name := Path{steps: info.Steps, except: make([]map[string]bool, len(info.Steps))}.String()
		info.Steps = nil
		named[name] = info
	}
	return named
}

func TestPathsMergeOverSegments(t *testing.T) {
	a := newSegment(t, Policy{MaxValues: 1}, `{"n":1,"at":"2020-01-01","tags":[true,null],"m":{"x":1}}`, `{"n":2,"at":null}`)
	b := newSegment(t, Policy{MergeThreshold: 3}, `{"n":2.5,"m":{"p":1,"q":1}}`, `{"m":{"r":1,"x":"s"}}`)
	paths := byName(MergePaths(MergePaths(nil, a.paths()), b.paths()))
	assert.Equal(t, PathInfo{Documents: 4, Types: 1 << Object, Traits: allTraits}, paths[`/`])
	assert.Equal(t, PathInfo{Documents: 3, Types: 1 << Number, Traits: allTraits &^ AllBigint, Notations: notation.NoEpoch, Example: "1"}, paths[`/"n"/`])
	assert.Equal(t, PathInfo{Documents: 2, Types: 1<<Null | 1<<String, Traits: AllBigint | AllDate, Notations: notation.Date, Example: `"2020-01-01"`}, paths[`/"at"/`])
	assert.Equal(t, PathInfo{Documents: 1, Types: 1<<Null | 1<<True, Traits: allTraits, Example: "true"}, paths[`/"tags"/IsNumeric/`])
	assert.True(t, paths[`/"m"/`].MapLike)
	assert.True(t, paths[`/"m"/"x"/`].Partial, "the second segment has merged it")

	for path, want := range map[string]Traits{"x": 0, "n": allTraits &^ AllBigint, "absent": allTraits} {
		p := KeyPath(path)
		if path == "x" {
			p = KeyPath("m", "x")
		}
		traits, err := b.Traits(p)
		require.NoError(t, err)
		assert.Equal(t, want, traits, path)
	}
}

func TestTraits(t *testing.T) {
	traitsOf := func(v Value) Traits {
		var one tally
		one.note(v)
		return one.traits()
	}
	for want, texts := range map[Traits][]string{
		AllDate:        {"2024-02-29", "0001-01-01"},
		AllTimestamp:   {"2020-01-31T23:59", "2020-01-01 00:00:59", "2020-01-01T00:00:00.123456000"},
		AllTimestampTZ: {"2020-01-01T00:00:00Z", "2020-01-01T00:00+05", "2020-01-01T00:00:00.5-0330", "2020-01-01T00:00:00+15:59"},
		0: {"", "2023-02-29", "0000-01-01", "2020-13-01", "2020-01-01T", "2020-01-01T24:00", "2020-01-01T00:00:60", "2020-01-01T00:00:",
			"2020-01-01T00:00:00.", "2020-01-01T00:00:00.1234567", "2020-01-01T00:00:00+16", "2020-01-01T00:00:00+01:", "2020-01-01T00:00:00 Z"},
	} {
		for _, text := range texts {
			assert.Equal(t, want|AllBigint, traitsOf(Value{String, text}), text)
		}
	}
	for number, want := range map[string]bool{"0": true, "-9223372036854775808": true, "9223372036854775808": false, "1.0": false, "1e2": false} {
		assert.Equal(t, want, traitsOf(Value{Number, number})&AllBigint != 0, number)
	}
}

// spell returns each document's value in a column, and "-" where it has none.
func spell(c *Column, documents int) (values []string) {
	for _, code := range c.Codes(documents) {
		if int(code) == c.Values() {
			values = append(values, "-")
		} else {
			values = append(values, fmt.Sprint(c.Value(int(code))))
		}
	}
	return values
}

func TestColumnsKeepValuesAsWritten(t *testing.T) {
	s := newSegment(t, Policy{}, `{"a":1.0}`, `{"b":1}`, `{"a":1}`, "", `{"a":"\u00e9"}`, `{"a":[1]}`, `{"a":false}`)
	want := []string{"{3 1.0}", "-", "{3 1}", "-", "{4 é}", "{6 }", "{1 }"}
	fromIndex, err := s.Column(KeyPath("a"))
	require.NoError(t, err)
	assert.Equal(t, want, spell(fromIndex, 7))
	built, err := OpenColumn(s.columnBytes(KeyPath("a")))
	require.NoError(t, err)
	assert.Equal(t, want, spell(built, 7))

	none, err := s.Column(KeyPath("a", "0"))
	require.NoError(t, err)
	assert.Equal(t, []string{"-", "-"}, spell(none, 2))
	present, err := s.Presence(KeyPath("b"))
	require.NoError(t, err)
	assert.Equal(t, []int{1}, members(present))
}

func TestTheIndexHasNoColumnThatItCannotFill(t *testing.T) {
	for _, policy := range []Policy{{MaxValues: 1}, {MergeThreshold: 1}, {K: 1}} {
		s := newSegment(t, policy, `{"o":{"a":1}}`, `{"o":{"a":2}}`, `{"o":{"b":1}}`, `{"o":{"c":1}}`, `{"o":{"b":1}}`)
		column, err := s.Column(KeyPath("o", "a"))
		require.NoError(t, err)
		assert.Nil(t, column, "%+v", policy)
	}
}

func TestExamplesAreShort(t *testing.T) {
	paths := byName(newSegment(t, Policy{}, `{"n":1e100000,"s":"a`+strings.Repeat("é", 100)+`"}`).paths())
	assert.Equal(t, "1e100000", paths[`/"n"/`].Example)
	assert.Equal(t, `"a`+strings.Repeat("é", 23)+`…"`, paths[`/"s"/`].Example)
}
