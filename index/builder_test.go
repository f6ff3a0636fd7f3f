package index

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestMapsAreMerged(t *testing.T) {
	s := newSegment(t, Policy{}, mapDocuments(5000)...)
	assert.Equal(t, 7, s.Nodes())
	assert.Less(t, s.percent(), 8.0)
	key := strings.Split(s.docs[77], `"`)[9]
	r := s.eval(fmt.Sprintf("/users/%q/score", key), Options{})
	assert.True(t, r.Candidates.Contains(77))
	assert.Less(t, r.Candidates.Count(), 10)
	assert.Equal(t, []int{77}, members(s.eval(fmt.Sprintf("/users/%q", key), Options{Source: s.source}).Sure))
}

func wideObject(keys int) string {
	return "{" + strings.Join(generate(keys, func(i int, _ *rand.Rand) string { return fmt.Sprintf(`"k%d":%d`, i, i) }), ",") + "}"
}

func TestAWideRecordKeepsItsKeys(t *testing.T) {
	assert.Equal(t, 2001, newSegment(t, Policy{}, wideObject(2000), wideObject(2000)).Nodes())
	assert.Equal(t, 2, newSegment(t, Policy{}, wideObject(50000)).Nodes())
}

func TestNodesAreCapped(t *testing.T) {
	assert.LessOrEqual(t, newSegment(t, Policy{MaxNodes: 200}, syntaxTrees(300)...).Nodes(), 200)

	oneDocument := "[" + strings.Join(syntaxTrees(300), ",") + "]"
	assert.LessOrEqual(t, newSegment(t, Policy{MaxNodes: 200}, oneDocument).Nodes(), (sealAt+1)*200+2)

	deep := strings.Repeat(`{"a":[`, 499) + "1" + strings.Repeat("]}", 499)
	s := newSegment(t, Policy{}, deep, `{"a":[2]}`)
	assert.Equal(t, 1+64+2, s.Nodes())
	assert.Equal(t, []int{0}, members(s.eval("(/*)1", Options{}).Sure))
}

func TestNodesLevelOffWithK(t *testing.T) {
	few, many := newSegment(t, Policy{K: 3}, syntaxTrees(100)...), newSegment(t, Policy{K: 3}, syntaxTrees(1000)...)
	assert.InEpsilon(t, few.Nodes(), many.Nodes(), 0.15)
	r := few.eval("(/*)left/callee/op/add", Options{})
	assert.Equal(t, members(few.matches("(/*)left/callee/op/add")), members(r.Sure), "a query of k steps is exact")
	assert.True(t, r.Sure.Equal(r.Candidates))
}

func TestBuildsRepeat(t *testing.T) {
	for _, policy := range []Policy{{MaxNodes: 100}, {K: 2, MergeThreshold: 3, MaxValues: 9}} {
		b, docs := NewBuilder(policy), syntaxTrees(100)
		assert.Equal(t, buildSegment(t, b, docs).data, buildSegment(t, b, docs).data)
	}
}

func TestAnEmptyIndex(t *testing.T) {
	for _, s := range []*segment{newSegment(t, Policy{}), newSegment(t, Policy{}, "", "")} {
		assert.True(t, s.eval("", Options{}).Candidates.IsEmpty())
		assert.True(t, s.eval("~/a", Options{Templates: []*Template{s.template("")}}).Candidates.IsEmpty())
	}
}

func TestAMalformedDocumentIsNotAdded(t *testing.T) {
	b := NewBuilder(Policy{})
	require.Error(t, b.AddJSON([]byte(`{"a":`)))
	assert.Equal(t, 1, buildSegment(t, b, []string{"1"}).Documents())
}

func TestPolicyValidate(t *testing.T) {
	assert.NoError(t, Policy{}.Validate())
	assert.EqualError(t, Policy{K: -1}.Validate(), "k must be between 0 (the default) and 1000, not -1")
}

func TestSortedOrderIsThatOfCompare(t *testing.T) {
	values := []Value{{Kind: Array}, {Kind: True}, {Kind: Null}}
	for _, number := range strings.Fields("1e400 1e401 -1e400 0 -0 0.0 1e-400 -1e-400 1 1.0 -1 -2 9007199254740993 9007199254740992 0.1 12e-1") {
		values = append(values, Value{Number, number})
	}
	for _, tail := range []string{"b", "", "a\x01", "a", "é", "abcdefghij", "abcdefghi", "abcdefghia"} {
		values = append(values, Value{String, "http://" + tail})
	}
	order := sortedOrder(values)
	require.Len(t, slices.Compact(slices.Sorted(slices.Values(order))), len(values))
	require.True(t, slices.IsSortedFunc(order, func(i, j uint32) int { return values[i].compare(values[j]) }))
}
