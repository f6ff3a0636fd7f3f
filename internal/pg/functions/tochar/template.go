// Package tochar implements the templates of to_char, to_date, to_timestamp and
// to_number, as PostgreSQL 15 has them in the C locale. A compiled template is
// immutable, and formats or parses in time linear in its length and its input.
package tochar

import (
	"strings"
	"unicode/utf8"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// maxLength bounds a template, whose compiled form is some fifty times as large.
const maxLength = 1 << 20

// A node is a keyword with its modifiers, or one literal character.
type node struct {
	key     string // in upper case; empty for a literal
	text    string // as written
	quoted  bool
	fill    bool   // FM: no padding
	native  bool   // TM: no padding of names
	ordinal string // TH or th
}

// A vocabulary maps each spelling of a keyword to its upper case.
type vocabulary map[string]string

const longestKeyword = 5

// newVocabulary takes keywords that may also be written in upper or in lower case.
func newVocabulary(keywords string) vocabulary {
	v := vocabulary{}
	for word := range strings.FieldsSeq(keywords) {
		key := strings.ToUpper(word)
		v[word], v[key], v[strings.ToLower(word)] = key, key, key
	}
	return v
}

// split finds the longest keyword at each place. With modifiers, it attaches those to their keywords.
func (v vocabulary) split(s string, modifiers bool) ([]node, error) {
	if len(s) > maxLength {
		return nil, pgtypes.Errorf(pgtypes.ProgramLimitExceeded, "format string is longer than %d bytes", maxLength)
	}
	var nodes []node
	take := func(spellings ...string) string {
		for _, word := range spellings {
			if modifiers && strings.HasPrefix(s, word) {
				s = s[len(word):]
				return word
			}
		}
		return ""
	}
	literal := func(quoted bool) {
		if len(s) > 1 && s[0] == '\\' && (quoted || s[1] == '"') {
			s = s[1:]
		}
		_, size := utf8.DecodeRuneInString(s)
		nodes, s = append(nodes, node{text: s[:size], quoted: quoted}), s[size:]
	}
	for s != "" {
		prefix := strings.ToUpper(take("FM", "fm", "TM", "tm"))
		size := min(len(s), longestKeyword)
		for size > 0 && v[s[:size]] == "" {
			size--
		}
		switch {
		case size > 0:
			n := node{key: v[s[:size]], text: s[:size], fill: prefix == "FM", native: prefix == "TM"}
			s = s[size:]
			if suffix := take("TH", "th", "SP"); suffix != "SP" {
				n.ordinal = suffix
			}
			nodes = append(nodes, n)
		case s == "":
		case s[0] == '"':
			for s = s[1:]; s != "" && s[0] != '"'; {
				literal(true)
			}
			s = strings.TrimPrefix(s, `"`)
		default:
			literal(false)
		}
	}
	return nodes, nil
}

// inCaseOf returns a capitalised word in the letter case of a keyword.
func inCaseOf(keyword, word string) string {
	switch {
	case keyword[0] >= 'a':
		return strings.ToLower(word)
	case keyword[1] < 'a':
		return strings.ToUpper(word)
	}
	return word
}

// ordinalSuffix returns st, nd, rd or th for a number that ends in a digit.
func ordinalSuffix(keyword, number string) string {
	last := len(number) - 1
	if digit := number[last] - '0'; digit >= 1 && digit <= 3 && (last == 0 || number[last-1] != '1') {
		return inCaseOf(keyword, [...]string{"st", "nd", "rd"}[digit-1])
	}
	return keyword
}

// roman writes a number from 1 to 3999.
func roman(n int) string {
	var b strings.Builder
	numerals := [...]string{"M", "CM", "D", "CD", "C", "XC", "L", "XL", "X", "IX", "V", "IV", "I"}
	for i, worth := range [...]int{1000, 900, 500, 400, 100, 90, 50, 40, 10, 9, 5, 4, 1} {
		for ; n >= worth; n -= worth {
			b.WriteString(numerals[i])
		}
	}
	return b.String()
}

func isDigit(c byte) bool { return c-'0' <= 9 }

// skipChar drops the first character of s.
func skipChar(s string) string {
	_, size := utf8.DecodeRuneInString(s)
	return s[size:]
}

func blanks(n int) string { return strings.Repeat(" ", max(n, 0)) }
