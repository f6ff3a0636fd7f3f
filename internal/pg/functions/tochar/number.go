package tochar

import "github.com/jpathpg/jpathpg/internal/pg/pgtypes"

var numberKeywords = newVocabulary(", . 0 9 B C D EEEE FM G L MI PL PR RN SG SP S TH V")

// A Number is a compiled template for numbers.
type Number struct {
	nodes []node
	// The places before and after the point, and those after V, which shift the value.
	whole, fraction, shift int
	// Digits are written even if they are zeros from place firstZero, counted from 0
	// and -1 for none, and up to place lastZero, counted from 1.
	firstZero, lastZero int
	signAt              int // the whole places before S

	point, fill, shifted, roman, scientific bool
	anchored, anchoredAfter                 bool // S, and whether after the point
	minus, plus, brackets                   bool // MI, PL and PR; SG is both MI and PL
}

// CompileNumber reads a template.
func CompileNumber(text string) (*Number, error) {
	nodes, err := numberKeywords.split(text, false)
	t := &Number{nodes: nodes, firstZero: -1}
	for _, n := range nodes {
		if problem := t.conflict(n.key); problem != "" {
			return nil, pgtypes.Errorf(pgtypes.SyntaxError, "%s", problem)
		}
		t.add(n.key)
	}
	if (t.roman || t.brackets) && (t.plus || t.minus) {
		return nil, pgtypes.Unsupported(`"MI", "PL" or "SG" together with "RN" or "PR"`)
	}
	return t, err
}

// conflict says why a keyword cannot follow those so far, if it cannot.
func (t *Number) conflict(key string) string {
	isPoint, signed := key == "." || key == "D", t.anchored || t.plus || t.minus
	switch {
	case key == "":
	case t.scientific:
		return `"EEEE" must be the last pattern used`
	case (key == "9" || key == "0") && t.brackets:
		return `"` + key + `" must be ahead of "PR"`
	case isPoint && t.point:
		return "multiple decimal points"
	case isPoint && t.shifted, key == "V" && t.point:
		return `cannot use "V" and decimal point together`
	case key == "S" && t.anchored:
		return `cannot use "S" twice`
	case key == "S" && (signed || t.brackets):
		return `cannot use "S" and "PL"/"MI"/"SG"/"PR" together`
	case (key == "MI" || key == "PL" || key == "SG") && t.anchored:
		return `cannot use "S" and "` + key + `" together`
	case key == "PR" && signed:
		return `cannot use "PR" and "S"/"PL"/"MI"/"SG" together`
	case key == "EEEE" && (signed || t.brackets || t.fill || t.roman || t.shifted):
		return `"EEEE" is incompatible with other formats`
	}
	return ""
}

func (t *Number) add(key string) {
	switch key {
	case "9", "0":
		if key == "0" && t.firstZero < 0 && !t.point {
			t.firstZero = t.whole
		}
		switch {
		case t.shifted && key == "9":
			t.shift++
		case t.point:
			t.fraction++
		default:
			t.whole++
		}
		if key == "0" {
			t.lastZero = t.whole + t.fraction
		}
	case ".", "D":
		t.point = true
	case "FM":
		t.fill = true
	case "S":
		t.anchored, t.anchoredAfter, t.signAt = true, t.point, t.whole
	case "MI", "PL", "SG":
		t.minus, t.plus = t.minus || key != "PL", t.plus || key != "MI"
	case "PR":
		t.brackets = true
	case "RN":
		t.roman = true
	case "V":
		t.shifted = true
	case "EEEE":
		t.scientific = true
	}
}

func isPlace(key string) bool { return key == "9" || key == "0" || key == "." || key == "D" }
