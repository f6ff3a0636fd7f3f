package pgtypes

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"
	"strings"

	"github.com/jpathpg/jpathpg/internal/jsontree"
)

// Compare orders two values of one kind as PostgreSQL's btree does under
// collation C. NaN is above all numbers, and NULL above everything.
func Compare(a, b Value) int {
	if a.kind == KindNull || b.kind == KindNull {
		return cmp.Compare(b.kind, a.kind)
	}
	switch a.kind {
	case KindText:
		return strings.Compare(a.Text(), b.Text())
	case KindFloat:
		return cmp.Compare(floatOrder(a.Float()), floatOrder(b.Float()))
	case KindNumeric:
		return a.Decimal().Cmp(b.Decimal())
	case KindBPChar:
		return strings.Compare(strings.TrimRight(a.Text(), " "), strings.TrimRight(b.Text(), " "))
	case KindJSONB:
		return jsontree.Compare(a.Bytes(), b.Bytes())
	case KindInterval:
		return a.Interval().Cmp(b.Interval())
	case KindArray:
		return compareArrays(a.Array(), b.Array())
	case KindRecord:
		return slices.CompareFunc(a.Record(), b.Record(), Compare)
	}
	return cmp.Compare(a.n, b.n)
}

func compareArrays(a, b *ArrayValue) int {
	return cmp.Or(
		slices.CompareFunc(a.Elems, b.Elems, Compare),
		cmp.Compare(len(a.Dims), len(b.Dims)),
		slices.CompareFunc(a.Dims, b.Dims, func(x, y Dim) int { return cmp.Compare(x.Len, y.Len) }),
		slices.CompareFunc(a.Dims, b.Dims, func(x, y Dim) int { return cmp.Compare(x.Lower, y.Lower) }),
	)
}

// floatOrder maps floats to integers in the same order, with one zero and one NaN.
func floatOrder(f float64) int64 {
	switch {
	case f < 0:
		return -int64(math.Float64bits(-f))
	case f > 0:
		return int64(math.Float64bits(f))
	case f == 0:
		return 0
	}
	return math.MaxInt64
}

// The first byte of a key, and the byte that ends a list of keys.
const (
	keyEnd = iota
	keyValue
	keyNull
)

// AppendKey appends bytes whose order, among values of one kind, is that of
// Compare. No key is a prefix of another, so keys can be joined or inverted.
func AppendKey(dst []byte, v Value) []byte {
	if v.kind == KindNull {
		return append(dst, keyNull)
	}
	dst = append(dst, keyValue)
	switch v.kind {
	case KindBool:
		return append(dst, byte(v.n))
	case KindText:
		return appendTextKey(dst, v.Text())
	case KindFloat:
		return appendIntKey(dst, floatOrder(v.Float()))
	case KindNumeric:
		return v.Decimal().appendKey(dst)
	case KindBPChar:
		return appendTextKey(dst, strings.TrimRight(v.Text(), " "))
	case KindJSONB:
		return jsontree.AppendSortKey(dst, v.Bytes())
	case KindInterval:
		days, micros := v.Interval().span()
		return appendIntKey(appendIntKey(dst, days), micros)
	case KindArray:
		a := v.Array()
		dst = append(appendKeys(dst, a.Elems), byte(len(a.Dims)))
		for _, dim := range a.Dims {
			dst = appendIntKey(dst, int64(dim.Len))
		}
		for _, dim := range a.Dims {
			dst = appendIntKey(dst, int64(dim.Lower))
		}
		return dst
	case KindRecord:
		return appendKeys(dst, v.Record())
	}
	return appendIntKey(dst, v.n)
}

func appendKeys(dst []byte, values []Value) []byte {
	for _, v := range values {
		dst = AppendKey(dst, v)
	}
	return append(dst, keyEnd)
}

func appendIntKey(dst []byte, n int64) []byte {
	return binary.BigEndian.AppendUint64(dst, uint64(n)^1<<63)
}

// appendTextKey writes a zero byte as 0 1, and the end as 0 0.
func appendTextKey(dst []byte, s string) []byte {
	for {
		i := strings.IndexByte(s, 0)
		if i < 0 {
			return append(append(dst, s...), 0, 0)
		}
		dst, s = append(append(dst, s[:i]...), 0, 1), s[i+1:]
	}
}

// appendKey writes a class, then the exponent and the significant digits, which
// are inverted for a negative number.
func (d Decimal) appendKey(dst []byte) []byte {
	dst = append(dst, byte(2+2*d.rank()+d.Sign()+1))
	if !d.IsFinite() || d.Sign() == 0 {
		return dst
	}
	var buf [24]byte
	digits, start := d.appendDigits(buf[:0]), len(dst)
	dst = binary.BigEndian.AppendUint32(dst, uint32(len(digits)-d.Scale()+maxScale))
	dst = append(append(dst, trimZeros(digits)...), 0)
	if d.Sign() < 0 {
		for i := start; i < len(dst); i++ {
			dst[i] = ^dst[i]
		}
	}
	return dst
}
