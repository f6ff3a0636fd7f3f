package prefilter

import (
	"strconv"
	"strings"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/pgregex"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/jpath"
)

// patterns maps an operator to the function that gives the nodematcher for its pattern, or "".
var patterns = map[string]func(pattern string) string{
	"~~":  func(p string) string { return regex(pgregex.LikeRE2(p, false)) },
	"~~*": func(p string) string { return regex(pgregex.LikeRE2(p, true)) },
	"~":   func(p string) string { return posix(p, "") },
	"~*":  func(p string) string { return posix(p, "i") },
	"^@":  func(p string) string { return "Prefix(" + jpath.Quote(p) + ")" },
}

func posix(pattern, flags string) string {
	re, err := pgregex.Compile(pattern, flags)
	if err != nil {
		return ""
	}
	return regex(re.RE2())
}

func regex(re2 string, ok bool) string {
	if !ok {
		return ""
	}
	return "Regex(" + jpath.Quote(re2) + ")"
}

// textSpelling spells an operator on the text that ->> gives, which any kind of value has.
func (s site) textSpelling(op string) spelling {
	// unlessString keeps the strings that a matcher accepts, and all other values.
	unlessString := func(matcher string) (string, bool) {
		if matcher == "" {
			return "", false
		}
		return s.where(s.scalar(matcher, "IsNumeric", "IsBoolean"), object, array), false
	}
	switch {
	case op == "=":
		return func(v pgtypes.Value) (string, bool) { return s.textIn([]pgtypes.Value{v}) }
	case op == "= ANY":
		return func(v pgtypes.Value) (string, bool) { return s.textIn(elements(v)) }
	case ranges[op] != "":
		return func(v pgtypes.Value) (string, bool) {
			return unlessString(ranges[op] + "(" + jpath.Quote(v.Text()) + ")")
		}
	case patterns[op] != nil:
		return func(v pgtypes.Value) (string, bool) { return unlessString(patterns[op](v.Text())) }
	}
	return nil
}

// textIn spells equality with one of some texts. '1' is the text of "1" and of
// 1, but not of 1.0, which JPath cannot tell from 1.
func (s site) textIn(values []pgtypes.Value) (string, bool) {
	if values == nil {
		return "", false
	}
	var labels, containers []string
	exact := s.exact
	for _, v := range values {
		text := v.Text()
		labels = append(labels, jpath.Quote(text))
		switch {
		case text == "true" || text == "false":
			labels = append(labels, text)
		case s.terse && (text == "t" || text == "f"):
			labels = append(labels, strconv.FormatBool(text == "t"))
		case isNumber(text):
			labels, exact = append(labels, text), false
		case strings.HasPrefix(text, "{") || strings.HasPrefix(text, "["):
			containers, exact = []string{object, array}, false
		}
	}
	return s.where(append(containers, s.scalar(labels...))...), exact
}

// isNumber reports whether text is a JSON number and nothing more.
func isNumber(text string) bool {
	return text != "" && strings.Trim(text, "0123456789+-.eE") == "" && jsontree.Validate([]byte(text), jsontree.Strict) == nil
}
