package outline

import (
	"iter"
	"regexp"
	"slices"
	"strings"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/jpath"
	"github.com/jpathpg/jpathpg/nodematchers"
)

// position is the test in a step or an item that a correction adds, as it is tried. The user is not shown it.
const position = "IsNumeric\t"

var withoutPositions = strings.NewReplacer(position+":", "", position, "")

// An edit is a correction under way. In its strict text, the added steps lead through arrays only.
type edit struct {
	Correction
	strict string
}

// reach says how far the edit's trace got: by the user's own tests, and then by whether the next was nearly passed.
func (e edit) reach(t *trace) int {
	return 2*(t.passed-strings.Count(e.strict, position)) + min(len(t.nearly), 1)
}

// The patterns of labels.
const (
	quoted   = `"(?:[^"\\]|\\.)*"`
	word     = `[\pL_@$][\pL\pN_@$.-]*`
	number   = `-?\d+(?:\.\d+)?`
	anyLabel = `(?:` + quoted + `|` + word + `|` + number + `)`
)

// tokens finds the labels and the signs of a query. A slip starts at one.
var tokens = regexp.MustCompile(anyLabel + `| +|\S`)

// A slip is a kind of mistake. Mend gets the match of the pattern and its groups, and returns what to try in its place.
type slip struct {
	rule    string
	first   bool // it can stand only at the query's start
	pattern *regexp.Regexp
	mend    func(m []string, root *Node, nearly []string) []string
}

func prefix(pattern string) *regexp.Regexp { return regexp.MustCompile(`^(?:` + pattern + `)`) }

// always is a mend that needs only the match.
func always(mend func(m []string) string) func([]string, *Node, []string) []string {
	return func(m []string, _ *Node, _ []string) []string { return []string{mend(m)} }
}

const (
	stepRule    = "Each step down, to a key or to a value, begins with /."
	bracketRule = "A pattern enters an array only where it has square brackets."
)

// slips are in the order in which they are tried at one place.
var slips = []slip{
	{"An array's position is a step of its own.", false, prefix(`/`), always(func([]string) string { return "/" + position + "/" })},
	{bracketRule, false, prefix(`(?s)(:\s*)(.*)`), always(inBrackets)},
	{bracketRule, false, prefix(`(?s)(\(\s*)(\{.*)`), always(inBrackets)},
	{bracketRule, true, prefix(`(?s)()(\{.*)`), always(inBrackets)},
	{"// steps through an array. For any depth, write (/*).", false, prefix(`//(` + anyLabel + `)`), func(m []string, root *Node, _ []string) []string {
		if !root.hasBelow(labelText(m[1])) {
			return nil
		}
		return []string{"(/*)" + m[1]}
	}},
	{"Letter case matters in keys and strings.", false, prefix(quoted + `|` + word), respell},
	{"A label with spaces needs double quotes.", false, prefix(word + `(?: +(?:` + word + `|` + number + `))+|` + number + `(?: +` + word + `)+`),
		always(func(m []string) string { return jpath.Quote(m[0]) })},
	{"| joins whole queries, unless it stands in parentheses.", false, prefix(anyLabel + `(?: *\| *` + anyLabel + `)+`),
		always(func(m []string) string { return "(" + m[0] + ")" })},
	{stepRule, true, prefix(word + `|` + quoted), always(func(m []string) string { return "/" + m[0] })},
	{stepRule, false, prefix(`(\| *|(?: +))(` + anyLabel + `)`), always(func(m []string) string { return strings.TrimLeft(m[1], " ") + "/" + m[2] })},
	{stepRule, false, prefix(`[\pL_@$][\pL\pN_@$-]*\.[\pL\pN_@$.-]+`), always(func(m []string) string { return strings.ReplaceAll(m[0], ".", "/") })},
	{"A string is not a number or a boolean, whatever it spells.", false, prefix(`(/|:\s*)(?:(` + number + `|true|false)\b|"(` + number + `|true|false)")`),
		always(func(m []string) string {
			if m[2] != "" {
				return m[1] + `"` + m[2] + `"`
			}
			return m[1] + m[3]
		})},
	{"& finds the nodes that both sides yield. To require two things of a document, put each in (^ ).", true, prefix(`(?s:.*&.*)`), always(snapEach)},
}

func labelText(token string) string {
	if token[0] != '"' {
		return token
	}
	return string(jsontree.Unescape([]byte(token[1 : len(token)-1])))
}

// respell gives the labels, and the matcher, that differ from a token only in case.
func respell(m []string, _ *Node, nearly []string) (spellings []string) {
	text, spell := labelText(m[0]), spellLabel
	if m[0][0] == '"' {
		spell = jpath.Quote
	} else if matcher := nodematchers.Spelling(text); matcher != "" && matcher != text {
		spellings = []string{matcher}
	}
	for _, label := range slices.Backward(nearly) {
		if label != text && strings.EqualFold(label, text) {
			spellings = slices.Insert(spellings, 0, spell(label))
		}
	}
	return spellings
}

// inBrackets makes the pattern with which the second group begins an element of an array.
func inBrackets(m []string) string {
	text, end, depth := m[2], 0, 0
	for _, span := range tokens.FindAllStringIndex(text, -1) {
		token := text[span[0]:span[1]]
		switch token {
		case "(", "{", "[":
			depth++
		case ")", "}", "]":
			depth--
		}
		if depth < 0 || depth == 0 && token == "," {
			break
		}
		if token[0] != ' ' {
			end = span[1]
		}
	}
	return m[1] + "[" + position + ":" + text[:end] + "]" + text[end:]
}

// snapEach turns p & q into (^p)(^q).
func snapEach(m []string) string {
	text, snaps, start, depth := m[0], "", 0, 0
	for _, span := range tokens.FindAllStringIndex(text, -1) {
		switch token := text[span[0]:span[1]]; {
		case token == "(":
			depth++
		case token == ")":
			depth--
		case token == "&" && depth == 0:
			snaps, start = snaps+"(^"+strings.Trim(text[start:span[0]], " ")+")", span[1]
		}
	}
	if start == 0 {
		return text
	}
	return snaps + "(^" + strings.Trim(text[start:], " ") + ")"
}

// edits gives e with one slip mended. nearly are the labels that it would have met in another letter case.
func (e edit) edits(root *Node, nearly []string) iter.Seq[edit] {
	return func(yield func(edit) bool) {
		for _, span := range tokens.FindAllStringIndex(e.strict, -1) {
			before, rest := e.strict[:span[0]], e.strict[span[0]:]
			for _, s := range slips {
				m := s.pattern.FindStringSubmatch(rest)
				if m == nil || s.first && strings.Trim(before, " (^~") != "" {
					continue
				}
				for _, text := range s.mend(m, root, nearly) {
					next := edit{e.Correction, before + text + rest[len(m[0]):]}
					if next.Text = withoutPositions.Replace(next.strict); !slices.Contains(e.Rules, s.rule) {
						next.Rules = append(slices.Clip(e.Rules), s.rule)
					}
					if text != m[0] && !yield(next) {
						return
					}
				}
			}
		}
	}
}
