package engine

import (
	"math"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/vector"
)

// A direction says how one column orders rows. The zero direction is ASC NULLS LAST.
type direction struct{ descending, nullsFirst bool }

func directionsOf(keys []plan.SortKey) []direction {
	order := make([]direction, len(keys))
	for i, key := range keys {
		order[i] = direction{key.Descending, key.NullsFirst}
	}
	return order
}

func (d direction) compare(a, b value) int {
	switch {
	case a.IsNull() && b.IsNull():
		return 0
	case a.IsNull() || b.IsNull():
		if a.IsNull() == d.nullsFirst {
			return -1
		}
		return 1
	case d.descending:
		return pgtypes.Compare(b, a)
	}
	return pgtypes.Compare(a, b)
}

// appendKey appends bytes that order as compare does.
func (d direction) appendKey(key []byte, v value) []byte {
	switch {
	case v.IsNull() && d.nullsFirst:
		return append(key, 0)
	case v.IsNull():
		return append(key, 2)
	}
	start := len(key) + 1
	key = pgtypes.AppendKey(append(key, 1), v)
	if d.descending {
		for i := start; i < len(key); i++ {
			key[i] = ^key[i]
		}
	}
	return key
}

// normalise returns a vector that orders as v does, and has either Words that compare as integers or strings that compare as bytes.
func normalise(v vector.Vector) vector.Vector {
	switch kind := v.ValueKind(); {
	case v.Spelling != nil && v.Spelling.Time, kind == pgtypes.KindNumeric && v.Words != nil && v.Scales == nil:
		return v
	case kind == pgtypes.KindText:
		return v.Spelled()
	case kind == pgtypes.KindFloat:
		words, nulls := v.Flat()
		return wordVector(pgtypes.KindInt, mapWords(words, floatOrder), nulls)
	case kind != pgtypes.KindInt && kind != pgtypes.KindBool && kind != pgtypes.KindNull:
		entries, places := compact(v)
		return entries.Keys().Take(places)
	case v.Words == nil:
		words, nulls := v.Flat()
		return wordVector(pgtypes.KindInt, words, nulls)
	}
	return v
}

// floatOrder maps the bits of floats to integers in the same order, with one zero and one NaN, which is the greatest.
func floatOrder(word int64) int64 {
	switch magnitude := word & math.MaxInt64; {
	case math.IsNaN(math.Float64frombits(uint64(word))):
		return math.MaxInt64
	case word < 0:
		return -magnitude
	}
	return word
}
