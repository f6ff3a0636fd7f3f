package pgtypes

import (
	"bytes"
	"math"
	"math/big"
	"strconv"
	"strings"
)

// ParseDecimal reads a numeric.
func ParseDecimal(text string) (Decimal, error) {
	s := trimSpace(text)
	unsigned, negative := cutSign(s)
	var d Decimal
	digits, point, end := 0, -1, 0
	for ; end < len(unsigned); end++ {
		if c := unsigned[end]; isDigit(c) {
			d.small = d.small*10 + int64(c-'0')
			digits++
		} else if c == '.' && point < 0 {
			point = end
		} else {
			break
		}
	}
	if digits == 0 {
		if f, ok := parseNonFinite(s); ok && (!math.IsNaN(f) || s == unsigned) {
			return DecimalFromFloat(f, 64), nil
		}
		return d, errSyntax(Numeric, text)
	}
	scale := 0
	if point >= 0 {
		scale = end - point - 1
	}
	if end < len(unsigned) {
		exponent, status := scanInt(unsigned[end+1:])
		switch {
		case unsigned[end]|0x20 != 'e' || status == intMalformed:
			return d, errSyntax(Numeric, text)
		case status == intOverflow || max(exponent, -exponent) >= math.MaxInt32/2:
			return d, errNumericOverflow()
		}
		scale -= int(exponent)
	}
	switch {
	case scale > maxScale:
		return d, errNumericOverflow()
	case digits < len(pow10) && scale >= 0:
		d.scale = int32(scale)
	default:
		significant := strings.TrimLeft(strings.Replace(unsigned[:end], ".", "", 1), "0")
		if significant == "" {
			return ScaledDecimal(0, max(scale, 0)), nil
		}
		if len(significant)-scale > maxWholeDigits {
			return d, errNumericOverflow()
		}
		c, _ := new(big.Int).SetString(significant, 10)
		d = decimalOf(c, scale)
	}
	if negative {
		d = d.Neg()
	}
	return d, nil
}

// DecimalFromFloat converts a float of 32 or 64 bits as a cast does: it keeps the
// 6 or 15 digits that such a float always holds.
func DecimalFromFloat(f float64, bits int) Decimal {
	switch {
	case math.IsNaN(f):
		return decimalNaN
	case math.IsInf(f, 0):
		return decimalInf(int(math.Copysign(1, f)))
	}
	d, _ := ParseDecimal(strconv.FormatFloat(f, 'g', floatDigits(bits), 64)) // every float is in range
	return d
}

// Float64 returns the nearest float, which is an infinity or zero if d is out of range.
func (d Decimal) Float64() float64 {
	for d.big == nil && d.scale > 0 && max(d.small, -d.small) > 1<<53 && d.small%10 == 0 { // as a quotient's padding
		d.small, d.scale = d.small/10, d.scale-1
	}
	if d.IsFinite() && d.big == nil && d.Scale() < len(pow10) && max(d.small, -d.small) <= 1<<53 {
		return float64(d.small) / float64(pow10[d.scale]) // both are exact, so this rounds once
	}
	f, _ := strconv.ParseFloat(d.String(), 64)
	return f
}

// appendDigits appends the digits of the coefficient, and none for zero.
func (d Decimal) appendDigits(dst []byte) []byte {
	switch {
	case d.big != nil:
		return append(dst, strings.TrimPrefix(d.big.String(), "-")...)
	case d.small == 0:
		return dst
	}
	return strconv.AppendInt(dst, max(d.small, -d.small), 10)
}

func trimZeros(digits []byte) []byte { return bytes.TrimRight(digits, "0") }

// Append appends d as numeric prints it.
func (d Decimal) Append(dst []byte) []byte {
	if d.IsNaN() {
		return append(dst, "NaN"...)
	}
	if d.Sign() < 0 {
		dst = append(dst, '-')
	}
	if !d.IsFinite() {
		return append(dst, "Infinity"...)
	}
	var buf [24]byte
	digits := d.appendDigits(buf[:0])
	whole := len(digits) - d.Scale()
	if whole > 0 {
		dst, digits = append(dst, digits[:whole]...), digits[whole:]
	} else {
		dst = append(dst, '0')
	}
	if d.scale > 0 {
		dst = append(dst, '.')
	}
	for ; whole < 0; whole++ {
		dst = append(dst, '0')
	}
	return append(dst, digits...)
}

func (d Decimal) String() string {
	var buf [32]byte
	return string(d.Append(buf[:0]))
}

// Scientific splits a finite d into a number with one whole digit and a power of ten.
func (d Decimal) Scientific() (mantissa Decimal, exponent int) {
	if d.Sign() == 0 {
		return Decimal{}, 0
	}
	exponent = d.exponent()
	d.scale += int32(exponent)
	return d, exponent
}
