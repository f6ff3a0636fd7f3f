package pgtypes

import (
	"encoding/binary"
	"math"
	"math/big"

	"github.com/jpathpg/jpathpg/internal/memory"
)

var be = binary.BigEndian

// jsonVersion starts the binary forms of jsonb and jsonpath.
const jsonVersion = 1

// AppendBinary appends a value in the protocol's binary format, and nothing for NULL.
func AppendBinary(dst []byte, t *Type, v Value, loc *Locale) []byte {
	switch v.kind {
	case KindNull:
		return dst
	case KindBool, KindInt:
		if t == Timetz {
			clock, offset := v.Timetz()
			return appendInt32s(be.AppendUint64(dst, uint64(clock)), int32(-offset))
		}
		for shift := 8 * (int(t.Size) - 1); shift >= 0; shift -= 8 {
			dst = append(dst, byte(v.n>>shift))
		}
		return dst
	case KindFloat:
		if math.IsNaN(v.Float()) {
			v.n = 0x7ff8 << 48 // C's NaN, which differs from Go's in a bit
		}
		if t == Float4 {
			return be.AppendUint32(dst, math.Float32bits(float32(v.Float())))
		}
		return be.AppendUint64(dst, uint64(v.n))
	case KindNumeric:
		return v.Decimal().appendBinary(dst)
	case KindInterval:
		i := v.Interval()
		return appendInt32s(be.AppendUint64(dst, uint64(i.Micros)), i.Days, i.Months)
	case KindArray:
		a := v.Array()
		if len(a.Dims) == 0 && (t == Int2Vector || t == OIDVector) {
			a = &ArrayValue{Dims: []Dim{{}}} // a vector always has its dimension
		}
		return appendBinaryArray(dst, t.elemType(a), a, loc)
	case KindRecord:
		dst = appendInt32s(dst, int32(v.n))
		for i, field := range v.Record() {
			fieldType := t.fieldType(i, field)
			dst = appendSized(be.AppendUint32(dst, fieldType.OID), fieldType, field, loc)
		}
		return dst
	}
	switch {
	case t == JSONB || t == JSONPath:
		dst = append(dst, jsonVersion)
	case t == Char && v.n == 0:
		return append(dst, 0)
	case t.Category == CategoryNetwork:
		return appendBinaryInet(dst, t, v.Inet())
	case t.Category == CategoryBitString:
		return appendBinaryBits(dst, v.Text())
	}
	return append(dst, v.Text()...)
}

func appendInt32s(dst []byte, numbers ...int32) []byte {
	for _, n := range numbers {
		dst = be.AppendUint32(dst, uint32(n))
	}
	return dst
}

func appendSized(dst []byte, t *Type, v Value, loc *Locale) []byte {
	if dst = appendInt32s(dst, -1); v.IsNull() {
		return dst
	}
	start := len(dst)
	dst = AppendBinary(dst, t, v, loc)
	be.PutUint32(dst[start-4:], uint32(len(dst)-start))
	return dst
}

func appendBinaryArray(dst []byte, elem *Type, a *ArrayValue, loc *Locale) []byte {
	var hasNull int32
	for _, v := range a.Elems {
		if v.IsNull() {
			hasNull = 1
		}
	}
	dst = appendInt32s(dst, int32(len(a.Dims)), hasNull, int32(elem.OID))
	for _, dim := range a.Dims {
		dst = appendInt32s(dst, dim.Len, dim.Lower)
	}
	for _, v := range a.Elems {
		dst = appendSized(dst, elem, v, loc)
	}
	return dst
}

// ParseBinary reads a value in the protocol's binary format. The value does not keep data.
func ParseBinary(t *Type, data []byte, loc *Locale) (Value, error) {
	r := reader{data: data}
	v, err := r.binary(t, loc)
	switch {
	case r.failed:
		return Null, Errorf(ProtocolViolation, "insufficient data left in message")
	case err != nil:
		return Null, err
	case len(r.data) > 0:
		return Null, errBinary("incorrect binary data format for type %s", t)
	}
	return v, nil
}

func errBinary(format string, args ...any) error {
	return Errorf(InvalidBinaryRepresentation, format, args...)
}

func (r *reader) binary(t *Type, loc *Locale) (Value, error) {
	switch t {
	case Bool:
		return NewBool(r.uint(1) != 0), nil
	case Int2, Int4, Int8:
		return NewInt(r.int(int(t.Size))), nil
	case Float4:
		return NewFloat(float64(math.Float32frombits(uint32(r.uint(4))))), nil
	case Float8:
		return NewFloat(math.Float64frombits(r.uint(8))), nil
	case Numeric:
		d, err := r.decimal()
		return NewNumeric(d), err
	case Date, Time, Timestamp, Timestamptz:
		n := r.int(int(t.Size))
		if IsInfinite(t, n) {
			return NewInt(n), nil
		}
		return NewInt(n), CheckRange(t, n)
	case Timetz:
		return r.timetz()
	case Interval:
		return NewInterval(IntervalValue{Micros: r.int(8), Days: int32(r.int(4)), Months: int32(r.int(4))}), nil
	case Char:
		return NewChar(byte(r.uint(1))), nil
	case UUID:
		return NewText(string(r.bytes(16))), nil
	case Inet, Cidr:
		return r.inet(t)
	case Bit, Varbit:
		return r.bitString()
	case Bytea:
		return NewText(string(r.bytes(len(r.data)))), nil
	case JSONB, JSONPath:
		if version := r.uint(1); version != jsonVersion {
			return Null, Errorf(InternalError, "unsupported %s version number %d", t, version)
		}
	}
	switch {
	case t == OID || t == XID || t == TID || t.IsReg():
		return NewInt(int64(r.uint(int(t.Size)))), nil
	case t.IsArray():
		return r.array(t.Elem, loc)
	case t.IsRecord():
		return Parse(t, "", loc)
	}
	text := string(r.bytes(len(r.data)))
	if err := CheckUTF8(text); err != nil {
		return Null, err
	}
	return Parse(t, text, loc)
}

func (r *reader) array(elem *Type, loc *Locale) (Value, error) {
	dims, flags, oid := int(r.int(4)), r.uint(4), uint32(r.uint(4))
	switch {
	case dims > MaxDims:
		return Null, errTooManyDims(dims)
	case dims < 0 || flags > 1:
		return Null, errBinary("invalid array header")
	case oid != elem.OID:
		return Null, Errorf(DatatypeMismatch, "binary data has array element type %d instead of expected %d (%s)", oid, elem.OID, elem)
	}
	a, count := new(ArrayValue), int64(min(dims, 1))
	for range dims {
		n, lower := r.int(4), r.int(4)
		if count *= n; n < 0 || !fitsInt32(count) || !fitsInt32(lower+n) {
			return Null, Errorf(ProgramLimitExceeded, "array size exceeds the maximum allowed")
		}
		a.Dims = append(a.Dims, Dim{Lower: int32(lower), Len: int32(n)})
	}
	switch {
	case count == 0:
		return NewList(nil), nil
	case count > int64(len(r.data)/4):
		return Null, errBinary("insufficient data left in message")
	}
	a.Elems = memory.Grow(a.Elems, int(count))[:count]
	for i := range a.Elems {
		if size := int(r.int(4)); size != -1 {
			var err error
			if a.Elems[i], err = ParseBinary(elem, r.bytes(size), loc); err != nil {
				return Null, err
			}
		}
	}
	return NewArray(a), nil
}

// The signs of a binary numeric, whose digits are in base 10000.
const (
	signPositive = 0x0000
	signNegative = 0x4000
	signNaN      = 0xc000
	signInf      = 0xd000
	signMinusInf = 0xf000
)

func (d Decimal) appendBinary(dst []byte) []byte {
	if !d.IsFinite() {
		const infinityScale = 32 // what PostgreSQL happens to send
		tail := [...]uint32{signMinusInf<<16 | infinityScale, signNaN << 16, signInf<<16 | infinityScale}[d.Sign()+1]
		return be.AppendUint64(dst, uint64(tail))
	}
	var buf [24]byte
	digits := d.appendDigits(buf[:0])
	exponent, sign := len(digits)-d.Scale()-1, signPositive
	if d.Sign() < 0 {
		sign = signNegative
	} else if d.Sign() == 0 {
		return be.AppendUint64(dst, uint64(d.scale))
	}
	start := exponent&3 - 3
	groups := (len(trimZeros(digits)) - start + 3) / 4
	for _, n := range [...]int{groups, exponent >> 2, sign, d.Scale()} {
		dst = be.AppendUint16(dst, uint16(n))
	}
	for i := range groups {
		dst = be.AppendUint16(dst, uint16(groupAt(digits, start+4*i)))
	}
	return dst
}

func (r *reader) decimal() (d Decimal, err error) {
	groups, weight, sign, scale := int(r.uint(2)), int(r.int(2)), r.uint(2), int(r.uint(2))
	c, group := new(big.Int), new(big.Int)
	for range groups {
		if group.SetUint64(r.uint(2)); group.Uint64() > 9999 {
			return d, errBinary(`invalid digit in external "numeric" value`)
		}
		c.Add(c.Mul(c, bigPow10(4)), group)
	}
	switch sign {
	case signNaN:
		return decimalNaN, nil
	case signInf:
		return decimalInf(1), nil
	case signMinusInf:
		return decimalInf(-1), nil
	case signNegative:
		c.Neg(c)
	case signPositive:
	default:
		return d, errBinary(`invalid sign in external "numeric" value`)
	}
	if scale > maxScale {
		return d, errBinary(`invalid scale in external "numeric" value`)
	}
	return decimalOf(c, 4*(groups-weight-1)).Trunc(scale), nil
}
