package functions

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// ColumnSize is pg_column_size: the bytes that PostgreSQL holds a computed value in. StoredSize
// is the same for a column of a table, where a small value has a shorter header. Neither compresses.
var ColumnSize, StoredSize = sizeFunction(datumSize), sizeFunction(storedSize)

func init() { Register(ColumnSize) }

func sizeFunction(size func(*pgtypes.Type, value) int) *Func {
	return scalar("pg_column_size", types{pgtypes.Any}, pgtypes.Int4, func(c *Call, a []value) (value, error) {
		if hasJSONPath(c.Args[0]) {
			return pgtypes.Null, pgtypes.Unsupported("pg_column_size of a jsonpath")
		}
		return checkedInt(pgtypes.Int4, int64(size(c.Args[0], a[0])), true)
	}).stable()
}

func hasJSONPath(t *pgtypes.Type) bool {
	return t == pgtypes.JSONPath || t.IsArray() && hasJSONPath(t.Elem) ||
		slices.ContainsFunc(t.Fields, func(f pgtypes.Field) bool { return hasJSONPath(f.Type) })
}

const (
	// lengthWord is the header of a value of variable length.
	lengthWord = 4
	// longestShort is the most that a row holds with a header of one byte instead, and with no padding.
	longestShort = 127
)

func storedSize(t *pgtypes.Type, v value) int {
	size := datumSize(t, v)
	if short := size - lengthWord + 1; t.Size < 0 && short <= longestShort {
		return short
	}
	return size
}

func datumSize(t *pgtypes.Type, v value) int {
	switch {
	case t.Size > 0:
		return int(t.Size)
	case t == pgtypes.Unknown:
		return len(v.Text()) + 1
	case t == pgtypes.Numeric:
		return numericSize(v.Decimal())
	case t == pgtypes.JSONB && !jsontree.KindOf(v.Bytes()).IsContainer():
		return jsonbEnd(lengthWord+8, v.Bytes()) // as the one element of an array
	case t == pgtypes.JSONB:
		return jsonbEnd(lengthWord, v.Bytes())
	case t.Category == pgtypes.CategoryNetwork:
		return lengthWord + 2 + v.Inet().Addr().BitLen()/8
	case t.Category == pgtypes.CategoryBitString:
		return lengthWord + 4 + (len(v.Text())+7)/8
	case t.IsArray():
		size := headerSize(16+8*len(v.Array().Dims), v.Array().Elems)
		for _, elem := range v.Array().Elems {
			if !elem.IsNull() {
				size = alignUp(size+datumSize(t.Elem, elem), alignment(t.Elem))
			}
		}
		return size
	case t.IsRecord():
		return recordSize(t.Fields, v.Record())
	}
	return lengthWord + len(v.Text())
}

func alignUp(n, alignment int) int { return (n + alignment - 1) / alignment * alignment }

func alignment(t *pgtypes.Type) int {
	switch {
	case t == pgtypes.Name || t == pgtypes.UUID || t.Size == 1:
		return 1
	case t == pgtypes.TID || t.Size == 2:
		return 2
	case t == pgtypes.Interval || t == pgtypes.Timetz || t.Size == 8 || t.IsRecord() || t.IsArray() && alignment(t.Elem) == 8:
		return 8
	}
	return 4
}

// headerSize adds to a header the bitmap of NULLs, if there are any, and padding.
func headerSize(fixed int, values []value) int {
	if slices.ContainsFunc(values, value.IsNull) {
		fixed += (len(values) + 7) / 8
	}
	return alignUp(fixed, 8)
}

func recordSize(fields []pgtypes.Field, values []value) int {
	const tupleHeader = 23
	size := headerSize(tupleHeader, values)
	for i, f := range fields {
		if values[i].IsNull() {
			continue
		}
		n := storedSize(f.Type, values[i])
		if f.Type.Size > 0 || n > longestShort {
			size = alignUp(size, alignment(f.Type))
		}
		size += n
	}
	return size
}

func numericSize(d pgtypes.Decimal) int {
	// The binary format has four words, of which the second is the weight, and then the same digits.
	sent := pgtypes.AppendBinary(nil, pgtypes.Numeric, pgtypes.NewNumeric(d), nil)
	size, weight := lengthWord+2+len(sent)-8, int16(sent[2])<<8|int16(sent[3])
	if d.IsFinite() && (d.Scale() > 63 || weight > 63 || weight < -64) {
		size += 2
	}
	return size
}

// jsonbEnd returns where a value ends that starts at an offset in a jsonb.
func jsonbEnd(offset int, text []byte) int {
	switch label := jsontree.LabelOf(text); label.Kind {
	case jsontree.String:
		return offset + len(label.Text)
	case jsontree.Number:
		d, _ := pgtypes.ParseDecimal(pgtypes.Own(text)) // every number of a jsonb is one
		return alignUp(offset, 4) + numericSize(d)
	case jsontree.Array, jsontree.Object:
		children := jsonChildren(text)
		offset = alignUp(offset, 4) + 4 + 4*len(children)
		for i := 0; label.Kind == jsontree.Object && i < len(children); i++ {
			offset += 4 + len(jsontree.Unescape(children[i].key))
		}
		for _, child := range children {
			offset = jsonbEnd(offset, child.value)
		}
	}
	return offset
}
