package tochar

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// Format returns the text of an integer, a float or a numeric.
func (t *Number) Format(typ *pgtypes.Type, v pgtypes.Value) (pgtypes.Value, error) {
	if typ == pgtypes.Int4 && (t.scientific || t.roman) {
		v = pgtypes.NewFloat(float64(v.Int()))
	} else if v.Kind() == pgtypes.KindInt {
		v = pgtypes.NewNumeric(pgtypes.DecimalFromInt(v.Int()))
	}
	w := numberWriter{Number: *t}
	switch {
	case t.scientific:
		return pgtypes.NewText(t.exponential(v)), nil
	case t.roman:
		if v.Kind() == pgtypes.KindNumeric && !v.Decimal().IsFinite() {
			return pgtypes.Null, pgtypes.Errorf(pgtypes.FeatureNotSupported, "cannot convert %s to integer", v.Decimal())
		}
		if v.Kind() == pgtypes.KindNumeric && !(math.Abs(v.Decimal().Float64()) <= math.MaxInt32) {
			return pgtypes.Null, pgtypes.Errorf(pgtypes.NumericValueOutOfRange, "integer out of range")
		}
		w.digits = romanDigits(v)
	default:
		text, err := w.fixed(typ, v)
		if err != nil {
			return pgtypes.Null, err
		}
		w.layOut(text)
	}
	for i := 0; i < len(t.nodes) && !w.ended; i++ {
		if err := w.write(&t.nodes[i]); err != nil {
			return pgtypes.Null, err
		}
	}
	return pgtypes.NewText(pgtypes.Own(w.out)), nil
}

const romanWidth = 15

func romanDigits(v pgtypes.Value) string {
	n := math.RoundToEven(v.Float())
	if v.Kind() == pgtypes.KindNumeric {
		n = v.Decimal().Round(0).Float64()
	}
	if n >= 1 && n <= 3999 {
		return roman(int(n))
	}
	return strings.Repeat("#", romanWidth)
}

func (t *Number) exponential(v pgtypes.Value) string {
	var text string
	if v.Kind() == pgtypes.KindFloat && !math.IsNaN(v.Float()) && !math.IsInf(v.Float(), 0) {
		text = strconv.FormatFloat(v.Float(), 'e', t.fraction, 64)
	} else if v.Kind() == pgtypes.KindNumeric && v.Decimal().IsFinite() {
		mantissa, exponent := v.Decimal().Scientific()
		text = fmt.Sprintf("%se%+03d", mantissa.Round(t.fraction), exponent)
	} else {
		return " " + strings.Repeat("#", t.whole) + "." + strings.Repeat("#", t.fraction+4)
	}
	return blanks(boolIndex(text[0] != '-')) + text
}

// fixed rounds a value to the template's places. A float shows no more digits than it holds.
func (w *numberWriter) fixed(typ *pgtypes.Type, v pgtypes.Value) (string, error) {
	if v.Kind() == pgtypes.KindNumeric {
		factor, err := pgtypes.ParseDecimal("1e" + strconv.Itoa(w.shift))
		if err != nil {
			return "", err
		}
		d, err := v.Decimal().Mul(factor)
		if n, ok := d.Int64(); typ != pgtypes.Numeric && (!ok || typ == pgtypes.Int4 && n != int64(int32(n))) {
			return "", pgtypes.Errorf(pgtypes.NumericValueOutOfRange, "%s out of range", typ)
		}
		return d.Round(w.fraction).String(), err
	}
	f, held := v.Float()*math.Pow10(w.shift), 15
	if typ == pgtypes.Float4 {
		f, held = float64(float32(f)), 6
	}
	whole := strings.TrimPrefix(pgtypes.DecimalFromFloat(f, 64).String(), "-")
	finite := isDigit(whole[0])
	if finite {
		whole = strconv.FormatFloat(math.Abs(f), 'f', 0, 64)
	}
	if w.fraction = max(min(w.fraction, held-len(whole)), 0); !finite {
		return pgtypes.DecimalFromFloat(f, 64).String(), nil
	}
	return strconv.FormatFloat(f, 'f', w.fraction, 64), nil
}

// A numberWriter fills a template's places from left to right.
type numberWriter struct {
	Number   // a copy, since a float may have fewer fractional digits
	out      []byte
	digits   string // with the point, without the sign
	negative bool
	padding  int // places before the digits
	needed   int // with FM, zeros from this index of digits on are dropped
	place    int
	inNumber bool // the last place got a digit, so a separator may follow
	ended    bool // the digits ran out before the places, where PostgreSQL stops
	signDue  bool // a sign is still to go before the digits
}

func (w *numberWriter) layOut(text string) {
	w.digits, w.negative = strings.CutPrefix(text, "-")
	whole, _, _ := strings.Cut(w.digits, ".")
	if w.padding = w.whole + w.shift - len(whole); w.padding < 0 {
		w.padding, w.digits = 0, strings.Repeat("#", w.whole+w.shift)+"."+strings.Repeat("#", w.fraction)
	}
	w.needed = len(w.digits)
	if w.fill && w.point && strings.Contains(w.digits, ".") {
		w.needed = min(max(len(strings.TrimRight(w.digits, "0")), w.lastZero-w.padding+1), len(w.digits))
	}
	w.signDue = !w.minus && !w.signFollows()
}

// signFollows reports whether S puts the sign after the last place.
func (w *numberWriter) signFollows() bool {
	return w.anchored && (w.anchoredAfter || w.signAt == w.whole+w.shift)
}

// blank writes padding, which FM leaves out.
func (w *numberWriter) blank() {
	if !w.fill {
		w.out = append(w.out, ' ')
	}
}

func (w *numberWriter) mark(c byte, shown bool) {
	if shown {
		w.out = append(w.out, c)
	} else {
		w.blank()
	}
}

func (w *numberWriter) sign() { w.out = append(w.out, "+-"[boolIndex(w.negative)]) }

func (w *numberWriter) write(n *node) error {
	switch n.key {
	case "":
		w.out = append(w.out, n.text...)
	case "9", "0", ".", "D":
		if !w.roman {
			w.writePlace(n.key == "0")
		}
	case ",", "G":
		w.mark(',', w.inNumber)
	case "L":
		w.out = append(w.out, ' ')
	case "MI":
		w.mark('-', w.negative)
	case "PL":
		w.mark('+', !w.negative)
	case "SG":
		w.sign()
	case "RN":
		w.out = append(w.out, blanks(boolIndex(!w.fill)*(romanWidth-len(w.digits)))+inCaseOf(n.text, w.digits)...)
	case "TH":
		if w.roman || w.negative || w.point || w.digits[0] == '#' {
			break
		}
		if !isDigit(w.digits[len(w.digits)-1]) {
			return pgtypes.Errorf(pgtypes.InvalidTextRepresentation, `"%s" is not a number`, w.digits)
		}
		w.out = append(w.out, ordinalSuffix(n.text, w.digits)...)
	}
	return nil
}

func (w *numberWriter) writePlace(forced bool) {
	i := w.place - w.padding
	zeroPadded := w.firstZero >= 0 && w.place >= w.firstZero
	// The 0 of 0.5 is not written, unless FM would otherwise leave only the point.
	loneZero := i == 0 && w.firstZero < 0 && strings.HasPrefix(w.digits, "0.")
	onlyPoint := w.fill && w.needed == len("0.")
	if w.signDue && (i >= 0 || zeroPadded) && (!loneZero || onlyPoint) {
		if w.signDue = false; w.anchored {
			w.sign()
		} else {
			w.mark("-<"[boolIndex(w.brackets)], w.negative)
		}
	}
	w.inNumber = false
	switch {
	case i < 0:
		w.mark('0', zeroPadded)
		w.inNumber = zeroPadded
	case loneZero:
		w.mark('0', onlyPoint)
	case i >= w.needed && !forced && w.fill && strings.Contains(w.digits, "."):
	case i >= len(w.digits):
		w.ended = true
		return
	default:
		w.out, w.inNumber = append(w.out, w.digits[i]), w.digits[i] != '.'
	}
	if w.place++; w.place != w.whole+w.shift+boolIndex(w.point)+w.fraction {
		return
	}
	if w.brackets {
		w.mark('>', w.negative)
	} else if w.signFollows() {
		w.sign()
	}
}
