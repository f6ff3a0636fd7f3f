package pgregex

import (
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

var (
	similarChars = map[rune]string{'%': ".*", '_': ".", '(': "(?:", '\\': `\\`, '.': `\.`, '^': `\^`, '$': `\$`}
	// similarMarkers stand for the escaped double quotes around the part that
	// substring returns. What comes before that part is as short as it can be.
	similarMarkers = []string{"){1,1}?(", "){1,1}(?:"}
)

// Similar translates a pattern of SIMILAR TO, with an escape character or none, to a regular expression.
func Similar(pattern, escape string) (string, error) {
	if err := checkEscape(escape); err != nil {
		return "", err
	}
	var b strings.Builder
	b.WriteString("^(?:")
	var (
		markers  = similarMarkers
		escaped  bool
		brackets int    // how many are open
		opening  string // the outermost one with what follows, while a ] would still be a member
	)
	for _, c := range pattern {
		switch {
		case escaped && c == '"' && brackets == 0:
			if len(markers) == 0 {
				return "", pgtypes.Errorf(pgtypes.InvalidUseOfEscapeCharacter, "SQL regular expression may not contain more than two escape-double-quote separators")
			}
			b.WriteString(markers[0])
			markers, escaped = markers[1:], false
		case escaped:
			b.WriteString(`\` + string(c))
			escaped, opening = false, ""
		case string(c) == escape:
			escaped = true
		case brackets > 0:
			if c == '\\' {
				b.WriteByte('\\')
			}
			b.WriteRune(c)
			if c == '[' {
				brackets++
			} else if c == ']' && opening == "" {
				brackets--
			}
			if opening == "[" && c == '^' {
				opening = "[^"
			} else {
				opening = ""
			}
		case similarChars[c] != "":
			b.WriteString(similarChars[c])
		default:
			if b.WriteRune(c); c == '[' {
				brackets, opening = 1, "["
			}
		}
	}
	return b.String() + ")$", nil
}
