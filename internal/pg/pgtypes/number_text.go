package pgtypes

import (
	"errors"
	"math"
	"math/big"
	"strconv"
	"strings"
)

type intStatus uint8

const (
	intValid intStatus = iota
	intMalformed
	intOverflow
)

// scanInt reads a signed decimal integer that is all of s.
func scanInt(s string) (int64, intStatus) {
	digits, negative := cutSign(s)
	limit := uint64(math.MaxInt64)
	if negative {
		limit++
	}
	var n uint64
	for i := range len(digits) {
		if !isDigit(digits[i]) {
			return 0, intMalformed
		}
		previous := n
		if n = n*10 + uint64(digits[i]-'0'); n > limit || previous > math.MaxInt64/10 {
			return 0, intOverflow
		}
	}
	switch {
	case digits == "":
		return 0, intMalformed
	case negative:
		return -int64(n), intValid
	}
	return int64(n), intValid
}

func parseInt(t *Type, text string, lowest, highest int64) (Value, error) {
	n, status := scanInt(trimSpace(text))
	switch {
	case status == intMalformed:
		return Null, errSyntax(t, text)
	case status == intOverflow || n < lowest || n > highest:
		return Null, Errorf(NumericValueOutOfRange, `value "%s" is out of range for type %s`, text, t)
	}
	return NewInt(n), nil
}

// parseOID also takes a negative number, as the int4 with the same bits.
func parseOID(t *Type, text string) (Value, error) {
	v, err := parseInt(t, text, math.MinInt32, math.MaxUint32)
	v.n = int64(uint32(v.n))
	return v, err
}

func parseNonFinite(s string) (float64, bool) {
	word, negative := cutSign(s)
	switch {
	case strings.EqualFold(word, "nan"):
		return math.NaN(), true
	case !strings.EqualFold(word, "inf") && !strings.EqualFold(word, "infinity"):
		return 0, false
	case negative:
		return math.Inf(-1), true
	}
	return math.Inf(1), true
}

func parseFloat(t *Type, text string) (Value, error) {
	s, exponentMarks := trimSpace(text), "eE"
	if f, ok := parseNonFinite(s); ok {
		return NewFloat(f), nil
	}
	if unsigned, _ := cutSign(s); len(unsigned) > 2 && unsigned[1]|0x20 == 'x' {
		if exponentMarks = "pP"; !strings.ContainsAny(s, exponentMarks) {
			s += "p0"
		}
	}
	f, err := strconv.ParseFloat(s, 8*int(t.Size))
	if err != nil && !errors.Is(err, strconv.ErrRange) || strings.IndexByte(s, '_') >= 0 {
		return Null, errSyntax(t, text)
	}
	underflow := false
	if f == 0 {
		if i := strings.IndexAny(s, exponentMarks); i >= 0 {
			s = s[:i]
		}
		underflow = strings.Trim(s, "+-0.xX") != ""
	}
	if err != nil || underflow {
		return Null, Errorf(NumericValueOutOfRange, `"%s" is out of range for type %s`, text, t)
	}
	return NewFloat(f), nil
}

// floatDigits returns how many decimal digits a float of that size always holds.
func floatDigits(bits int) int {
	if bits == 32 {
		return 6
	}
	return 15
}

func appendFloat(dst []byte, f float64, bits, extraDigits int) []byte {
	if math.IsNaN(f) || math.IsInf(f, 0) {
		return DecimalFromFloat(f, bits).Append(dst)
	}
	digits := floatDigits(bits)
	if extraDigits <= 0 {
		return strconv.AppendFloat(dst, f, 'g', max(digits+extraDigits, 1), 64)
	}
	abs := math.Abs(f)
	if f == 0 || abs < float64(pow10[digits]) && (abs >= 1e-4 || bits == 32 && float32(abs) == 1e-4) {
		return strconv.AppendFloat(dst, f, 'f', -1, bits)
	}
	text := strconv.FormatFloat(f, 'e', -1, bits)
	// Outside these bounds, no point between two floats has so few digits.
	for abs > 1 && abs < 1e41 && isHalfway(text, f, bits) {
		mantissa, _, _ := strings.Cut(strings.TrimPrefix(text, "-"), "e")
		text = strconv.FormatFloat(f, 'e', max(len(mantissa)-1, 1), bits)
	}
	return append(dst, text...)
}

// isHalfway reports whether text is exactly between f and a neighbouring float.
// Such a text reads back as f only by the rule for ties, so PostgreSQL prints a
// longer one.
func isHalfway(text string, f float64, bits int) bool {
	printed, _ := new(big.Rat).SetString(text)
	mirror := printed.Sub(printed.Add(printed, printed), new(big.Rat).SetFloat64(f))
	if bits == 32 {
		neighbour, exact := mirror.Float32()
		return exact && float64(neighbour) != f
	}
	neighbour, exact := mirror.Float64()
	return exact && neighbour != f
}
