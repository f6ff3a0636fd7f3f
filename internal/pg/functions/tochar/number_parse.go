package tochar

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// A numberReader takes about one character of the text for each node of the template.
type numberReader struct {
	*Number
	rest        string
	sign        string
	digits      []byte
	count, past int // digits in all, and after the point
	pointRead   bool
}

// Parse reads a numeric. It is NULL for an empty template.
func (t *Number) Parse(text string) (pgtypes.Value, error) {
	switch {
	case len(t.nodes) == 0:
		return pgtypes.Null, nil
	case t.roman:
		return pgtypes.Null, pgtypes.Errorf(pgtypes.FeatureNotSupported, `"RN" not supported for input`)
	case t.scientific:
		return pgtypes.Null, pgtypes.Errorf(pgtypes.FeatureNotSupported, `"EEEE" not supported for input`)
	}
	r := numberReader{Number: t, rest: text}
	for i := 0; i < len(t.nodes) && r.rest != ""; i++ {
		r.read(t.nodes[i].key)
	}
	d, err := pgtypes.ParseDecimal(cmp.Or(r.sign, " ") + string(r.digits))
	if err != nil {
		return pgtypes.Null, err
	}
	if _, exponent := d.Scientific(); d.Sign() != 0 && exponent >= t.whole+t.shift {
		return pgtypes.Null, pgtypes.Errorf(pgtypes.NumericValueOutOfRange, "numeric field overflow")
	}
	if t.shifted {
		const powerScale = 16 // PostgreSQL multiplies by power(10, -shift)
		factor, _ := pgtypes.ParseDecimal("1e-" + strconv.Itoa(min(t.shift, powerScale+1)))
		d, err = d.Mul(factor.Round(powerScale))
	}
	return pgtypes.NewNumeric(d), err
}

// takeSign reads one of the signs, if it comes next.
func (r *numberReader) takeSign(signs string) bool {
	if r.rest == "" || strings.IndexByte(signs, r.rest[0]) < 0 {
		return false
	}
	r.sign, r.rest = strings.Replace(r.rest[:1], "<", "-", 1), r.rest[1:]
	return true
}

// skipDecoration skips a character that cannot be part of a number.
func (r *numberReader) skipDecoration() {
	if r.rest != "" && strings.IndexByte("0123456789.,+-", r.rest[0]) < 0 {
		r.rest = skipChar(r.rest)
	}
}

func (r *numberReader) read(key string) {
	switch {
	case key == "":
		r.rest = skipChar(r.rest)
	case isPlace(key):
		r.readPlace(key == "9" || key == "0")
	case (key == "," || key == "G") && !r.fill:
		r.rest = strings.TrimPrefix(r.rest, ",")
	case key == "TH" && !r.point && r.sign != "-":
		r.skipDecoration()
		r.skipDecoration()
	case key == "L", key == "MI" && !r.takeSign("-"), key == "PL" && !r.takeSign("+"), key == "SG" && !r.takeSign("+-"):
		r.skipDecoration()
	}
}

func (r *numberReader) readPlace(forDigit bool) {
	r.rest = strings.TrimPrefix(r.rest, " ")
	if r.sign == "" && forDigit && r.count == 0 {
		r.takeSign("+-<"[:2+boolIndex(r.brackets)])
	}
	if r.rest == "" {
		return
	}
	c, signWanted := r.rest[0], r.sign == "" && (r.count > 0 || isDigit(r.rest[0]))
	r.rest = r.rest[1:]
	switch {
	case isDigit(c) && r.pointRead && r.past == r.fraction:
		return
	case isDigit(c):
		r.count, r.past = r.count+1, r.past+boolIndex(r.pointRead)
	case c == '.' && r.point && !r.pointRead:
		r.pointRead = true
	default:
		if signWanted && (r.plus || r.minus) && (c == '-' || c == '+') {
			r.sign = string(c)
		}
		return
	}
	if r.digits = append(r.digits, c); signWanted && r.anchored {
		r.takeSign("+-")
	}
}
