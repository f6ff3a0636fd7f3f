package jsontree

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"strconv"
)

// The limits of PostgreSQL's numeric.
const (
	maxIntegerDigits = 131072
	maxScale         = 16383
	maxExponent      = 1<<30 - 1 // as written, even on a zero
)

// A decimal is the number ±0.DIGITS × 10^point. Its digits are head and then
// tail, which the decimal point parts in the text. They neither start nor end
// with a 0, so zero has none.
type decimal struct {
	head, tail []byte
	sign       int
	point      int
	scale      int // how many digits numeric prints after the point
	exponent   int // as written, held within ±maxExponent
}

func parseDecimal(text []byte) decimal {
	d := decimal{sign: 1}
	if len(text) > 0 && text[0] == '-' {
		d.sign, text = -1, text[1:]
	}
	end := skipDigits(text, 0)
	d.head, text = text[:end], text[end:]
	if len(text) > 0 && text[0] == '.' {
		end = skipDigits(text, 1)
		d.tail, text = text[1:end], text[end:]
	}
	for _, c := range text {
		if c-'0' <= 9 {
			d.exponent = int(min(int64(d.exponent)*10+int64(c-'0'), maxExponent))
		}
	}
	if len(text) > 1 && text[1] == '-' {
		d.exponent = -d.exponent
	}
	d.scale = max(len(d.tail)-d.exponent, 0)

	d.head = bytes.TrimLeft(d.head, "0")
	d.point = len(d.head) + d.exponent
	if len(d.head) == 0 {
		d.head = bytes.TrimLeft(d.tail, "0")
		d.point -= len(d.tail) - len(d.head)
		d.tail = nil
	}
	if d.tail = bytes.TrimRight(d.tail, "0"); len(d.tail) == 0 {
		d.head = bytes.TrimRight(d.head, "0")
	}
	if len(d.head) == 0 {
		d.sign, d.point = 0, 0
	}
	return d
}

func (d *decimal) fitsNumeric() bool {
	return d.point <= maxIntegerDigits && d.scale <= maxScale && d.exponent < maxExponent
}

func (d *decimal) len() int { return len(d.head) + len(d.tail) }

// digit returns digit i, with zeros on both sides.
func (d *decimal) digit(i int) byte {
	switch {
	case i < 0 || i >= d.len():
		return '0'
	case i < len(d.head):
		return d.head[i]
	}
	return d.tail[i-len(d.head)]
}

// appendPlain appends d without an exponent, with scale digits after the point.
func (d *decimal) appendPlain(dst []byte, scale int) []byte {
	if d.sign < 0 {
		dst = append(dst, '-')
	}
	for i := min(0, d.point-1); i < d.point+scale; i++ {
		if i == d.point {
			dst = append(dst, '.')
		}
		dst = append(dst, d.digit(i))
	}
	return dst
}

// isNatural reports whether a number is nothing but digits, with no leading zero.
func isNatural(text []byte) bool {
	return skipDigits(text, 0) == len(text) && (len(text) < 2 || text[0] != '0')
}

// CompareNumbers orders two JSON numbers by their exact values.
func CompareNumbers(a, b []byte) int {
	if isNatural(a) && isNatural(b) {
		return cmp.Compare(CompareKeys(a, b), 0)
	}
	x, y := parseDecimal(a), parseDecimal(b)
	if x.sign != y.sign {
		return cmp.Compare(x.sign, y.sign)
	}
	order := cmp.Compare(x.point, y.point)
	for i := 0; order == 0 && i < max(x.len(), y.len()); i++ {
		order = cmp.Compare(x.digit(i), y.digit(i))
	}
	return order * x.sign
}

// AppendCanonicalNumber appends a JSON number as jsonb prints it: without an
// exponent, and with its trailing zeros. One that numeric cannot hold stays as it is.
func AppendCanonicalNumber(dst, text []byte) []byte {
	if isNatural(text) {
		return append(dst, text...)
	}
	d := parseDecimal(text)
	if !d.fitsNumeric() {
		return append(dst, text...)
	}
	return d.appendPlain(dst, d.scale)
}

// AppendNormalNumber appends a JSON number in a form that is the same for equal
// values, and is itself a JSON number. An integer of up to 40 digits is its plain digits.
func AppendNormalNumber(dst, text []byte) []byte {
	const plain = 40
	if len(text) <= plain && isNatural(text) {
		return append(dst, text...)
	}
	d := parseDecimal(text)
	if -plain <= d.point && d.point <= plain {
		return d.appendPlain(dst, max(d.len()-d.point, 0))
	}
	exponent := d.point - 1
	d.point = 1
	return strconv.AppendInt(append(d.appendPlain(dst, d.len()-1), 'e'), int64(exponent), 10)
}

// AppendNumberKey appends bytes that sort as the JSON number does, and that are
// no prefix of another number's.
func AppendNumberKey(dst, text []byte) []byte {
	d := parseDecimal(text)
	dst = append(dst, byte(d.sign+1))
	start := len(dst)
	dst = binary.BigEndian.AppendUint32(dst, uint32(d.point)^1<<31)
	dst = append(append(append(dst, d.head...), d.tail...), 0)
	if d.sign < 0 {
		for i := start; i < len(dst); i++ {
			dst[i] ^= 0xff
		}
	}
	return dst
}
