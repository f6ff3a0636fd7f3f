package jsontree

import (
	"bytes"
	"cmp"
	"encoding/binary"
)

// Compare orders two canonical values as jsonb does: null, then strings,
// numbers, booleans, arrays and objects. Containers go by their size and then by
// their children. An empty array that is the whole value comes before all else.
func Compare(a, b []byte) int {
	if bytes.Equal(a, b) {
		return 0
	}
	kind := KindOf(a)
	if order := cmp.Compare(topRank(a), topRank(b)); order != 0 {
		return order
	}
	switch kind {
	case Number:
		return CompareNumbers(a, b)
	case Array, Object:
		return bytes.Compare(AppendSortKey(nil, a), AppendSortKey(nil, b))
	}
	return bytes.Compare(LabelOf(a).Text, LabelOf(b).Text)
}

func topRank(canonical []byte) Kind {
	if string(canonical) == "[]" {
		return None
	}
	return KindOf(canonical)
}

// AppendSortKey appends bytes that sort as [Compare] orders the canonical value.
// They are equal for equal values, and no prefix of another value's.
func AppendSortKey(dst, canonical []byte) []byte {
	if topRank(canonical) == None {
		return append(dst, byte(None))
	}
	dst, _ = appendSortKey(dst, canonical, 0)
	return dst
}

// appendSortKey appends the key of the value at i, and returns its end.
func appendSortKey(dst, text []byte, i int) ([]byte, int) {
	kind := KindOf(text[i:])
	dst = append(dst, byte(kind))
	if !kind.IsContainer() {
		end := Skip(text, i)
		switch kind {
		case String: // holds no NUL
			dst = append(AppendUnescaped(dst, text[i+1:end-1]), 0)
		case Number:
			dst = AppendNumberKey(dst, text[i:end])
		case Bool:
			dst = append(dst, text[i])
		}
		return dst, end
	}
	// An object counts its keys and its values, which orders as counting members does.
	count, countAt := uint32(0), len(dst)
	dst = append(dst, 0, 0, 0, 0)
	for i++; text[i] != ']' && text[i] != '}'; count++ {
		if count > 0 {
			i += len(", ")
		}
		dst, i = appendSortKey(dst, text, i)
	}
	binary.BigEndian.PutUint32(dst[countAt:], count)
	return dst, i + 1
}

// Contains reports whether a @> b, for canonical values.
func Contains(a, b []byte) bool {
	if KindOf(a) == Array && !KindOf(b).IsContainer() {
		return anyContains(a, b)
	}
	return contains(a, b)
}

func contains(a, b []byte) bool {
	switch kind := KindOf(b); {
	case KindOf(a) != kind:
		return false
	case kind == Object:
		return containsMembers(a, b)
	case kind == Array:
		return containsElements(a, b)
	case kind == Number:
		return CompareNumbers(a, b) == 0
	}
	return bytes.Equal(a, b)
}

// containsMembers merges the two sorted lists of members.
func containsMembers(a, b []byte) bool {
	have := Open(a)
	for key, value := range Members(b) {
		key = Unescape(key)
		order := -1
		for order < 0 && have.Next() {
			order = CompareKeys(Unescape(have.Key), key)
		}
		if order != 0 || !contains(have.Value(), value) {
			return false
		}
	}
	return true
}

func containsElements(a, b []byte) bool {
	// After this many searches for scalars, a set of them is cheaper.
	const searches = 16
	var scalars map[string]bool
	n := 0
	for want := range Elements(b) {
		if n++; n <= searches || KindOf(want).IsContainer() {
			if !anyContains(a, want) {
				return false
			}
			continue
		}
		if scalars == nil {
			scalars = scalarSet(a)
		}
		if !scalars[string(AppendSortKey(nil, want))] {
			return false
		}
	}
	return true
}

func scalarSet(array []byte) map[string]bool {
	set := map[string]bool{}
	for element := range Elements(array) {
		if !KindOf(element).IsContainer() {
			set[string(AppendSortKey(nil, element))] = true
		}
	}
	return set
}

func anyContains(array, b []byte) bool {
	for element := range Elements(array) {
		if contains(element, b) {
			return true
		}
	}
	return false
}
