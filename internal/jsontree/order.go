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
