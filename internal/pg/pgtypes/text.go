package pgtypes

import (
	"encoding/hex"
	"math"
	"strconv"
	"unicode/utf8"
)

// Parse reads a value from its text, which must be valid UTF-8. The value may keep text.
func Parse(t *Type, text string, loc *Locale) (Value, error) {
	switch t {
	case Text, Varchar, Unknown, RefCursor, NodeTree, ACLItem:
		return NewText(text), nil
	case Int8:
		return parseInt(t, text, math.MinInt64, math.MaxInt64)
	case Int4:
		return parseInt(t, text, math.MinInt32, math.MaxInt32)
	case Timestamptz, Timestamp, Date, Time:
		return parseDateTime(t, text, loc.orDefault())
	case Timetz:
		return parseTimetz(text, loc.orDefault())
	case Numeric:
		d, err := ParseDecimal(text)
		return NewNumeric(d), err
	case Float8, Float4:
		return parseFloat(t, text)
	case Bool:
		return parseBool(text)
	case Int2:
		return parseInt(t, text, math.MinInt16, math.MaxInt16)
	case Interval:
		return parseInterval(text, allFields, loc.orDefault().IntervalStyle)
	case JSON, JSONB:
		return parseJSON(t, text)
	case JSONPath:
		return parseJSONPath(text)
	case BPChar:
		return NewBPChar(text), nil
	case Name:
		return NewText(clipName(text)), nil
	case Char:
		return parseChar(text), nil
	case Bytea:
		return parseBytea(text)
	case UUID:
		return parseUUID(text)
	case Inet, Cidr:
		return parseInet(t, text)
	case Bit, Varbit:
		return parseBits(text)
	case OID, XID:
		return parseOID(t, text)
	case TID:
		return parseTID(text)
	case Void:
		return NewText(""), nil
	case Int2Vector, OIDVector:
		return parseVector(t, text)
	}
	switch {
	case t.IsArray():
		return parseArray(t.Elem, text, loc)
	case t.IsReg():
		return parseReg(t, text, loc.orDefault())
	case t.IsRecord():
		return Null, Errorf(FeatureNotSupported, "input of anonymous composite types is not implemented")
	}
	return Null, Errorf(FeatureNotSupported, "cannot accept a value of type %s", t.Name)
}

// ParseWithMod is Parse and then an explicit ApplyMod, except that an interval's
// modifier also gives the unit of a bare number, as in INTERVAL '3' DAY.
func ParseWithMod(t *Type, mod int32, text string, loc *Locale) (Value, error) {
	return parseWithMod(t, mod, text, loc, true)
}

// Input is ParseWithMod as a type's input routine does it, which cuts no string short.
func Input(t *Type, mod int32, text string, loc *Locale) (Value, error) {
	return parseWithMod(t, mod, text, loc, false)
}

func parseWithMod(t *Type, mod int32, text string, loc *Locale, explicit bool) (v Value, err error) {
	if t == Interval && mod >= 0 {
		v, err = parseInterval(text, mod>>16, loc.orDefault().IntervalStyle)
	} else {
		v, err = Parse(t, text, loc)
	}
	if err != nil {
		return Null, err
	}
	return ApplyMod(t, mod, v, explicit)
}

// Format returns the text of a value that is not NULL.
func Format(t *Type, v Value, loc *Locale) string {
	if t.Category == CategoryString || t == JSONB || t == JSON {
		return v.Text()
	}
	return Own(AppendText(nil, t, v, loc))
}

// AppendText appends the text of a value, and nothing for NULL. It panics with an
// *Error if nesting makes the text grow out of all proportion.
func AppendText(dst []byte, t *Type, v Value, loc *Locale) []byte {
	switch v.kind {
	case KindNull:
		return dst
	case KindBool:
		return append(dst, "ft"[v.n])
	case KindInt:
		return appendIntKind(dst, t, v.n, loc.orDefault())
	case KindFloat:
		if t == Float4 {
			return appendFloat(dst, v.Float(), 32, loc.orDefault().ExtraFloatDigits)
		}
		return appendFloat(dst, v.Float(), 64, loc.orDefault().ExtraFloatDigits)
	case KindNumeric:
		return v.Decimal().Append(dst)
	case KindInterval:
		return v.Interval().appendText(dst, loc.orDefault().IntervalStyle)
	case KindArray:
		return appendArray(dst, t, v.Array(), loc)
	case KindRecord:
		return appendRecord(dst, t, v.Record(), loc)
	}
	switch t {
	case Bytea:
		return hex.AppendEncode(append(dst, `\x`...), v.Bytes())
	case UUID:
		return appendUUID(dst, v.Bytes())
	case Inet, Cidr:
		return appendInet(dst, t, v.Inet())
	case Char:
		if b := v.Bytes(); len(b) > 0 && b[0] >= utf8.RuneSelf {
			return strconv.AppendInt(append(dst, '\\'), int64(b[0]), 8)
		}
	}
	return append(dst, v.Text()...)
}

func appendIntKind(dst []byte, t *Type, n int64, loc *Locale) []byte {
	switch {
	case t.Category == CategoryDateTime:
		return appendDateTime(dst, t, n, loc, false)
	case t == TID:
		dst = strconv.AppendInt(append(dst, '('), n>>16, 10)
		return append(strconv.AppendInt(append(dst, ','), n&0xffff, 10), ')')
	case !t.IsReg(), n == 0 && namesOperator(t):
	case n == 0:
		return append(dst, '-')
	case loc.Names != nil:
		if name, ok := loc.Names.RegName(t, uint32(n)); ok {
			return append(dst, name...)
		}
	}
	return strconv.AppendInt(dst, n, 10)
}

func errSyntax(t *Type, text string) *Error {
	return Errorf(InvalidTextRepresentation, `invalid input syntax for type %s: "%s"`, t, text)
}

func isDigit(c byte) bool  { return c-'0' <= 9 }
func isLetter(c byte) bool { return c|0x20-'a' < 26 }
func isSpace(c byte) bool  { return c == ' ' || c-'\t' <= '\r'-'\t' }

// span returns the length of the prefix of s whose bytes all satisfy in.
func span(s string, in func(byte) bool) (n int) {
	for n < len(s) && in(s[n]) {
		n++
	}
	return n
}

func trimSpace(s string) string {
	for s != "" && isSpace(s[len(s)-1]) {
		s = s[:len(s)-1]
	}
	return s[span(s, isSpace):]
}

func cutSign(s string) (rest string, negative bool) {
	if s != "" && (s[0] == '-' || s[0] == '+') {
		return s[1:], s[0] == '-'
	}
	return s, false
}
