package construct

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// As for a JPath, these bound the work for one row, and recursion.
const (
	maxLength  = 64 << 10
	maxNesting = 256
)

// token matches a string, closed or not; a word, as JPath has them; a number; or any other character.
var token = regexp.MustCompile(`(?s)"(?:[^"\\]|\\.)*"?|[\pL_@$][\pL\pM\p{Nd}_@$.-]*|[-\d][\w.+-]*|'[^']*'|[^\s\pZ]`)

var (
	word       = regexp.MustCompile(`^[\pL_@$]`)
	aggregates = map[string]form{"Count": count, "Sum": sum, "Min": least, "Max": greatest}
)

// Parse parses a template. An error is a *pgtypes.Error whose Position is in the text.
func Parse(text string) (*Template, error) {
	if len(text) > maxLength {
		return nil, pgtypes.Errorf(pgtypes.ProgramLimitExceeded, "the template is longer than 64 KB")
	}
	t := &Template{text: text, root: &scope{limit: -1}}
	p := parser{Template: t, tokens: token.FindAllStringIndex(text, -1), scope: t.root}
	if t.root.value = p.term(); p.ahead(0) != "" {
		p.expected("the end")
	}
	if p.err != nil {
		return nil, p.err
	}
	t.root.free = t.root.split
	return t, nil
}

// A parser descends recursively. After its first error it sees only the end of the text.
type parser struct {
	*Template
	tokens [][]int
	depth  int
	scope  *scope
	needs  []int // the slots met since the nearest Optional or All began
	err    *pgtypes.Error
}

func (p *parser) ahead(n int) string {
	if n >= len(p.tokens) {
		return ""
	}
	return p.text[p.tokens[n][0]:p.tokens[n][1]]
}

// accept takes the tokens if they all come next.
func (p *parser) accept(tokens ...string) bool {
	for i, t := range tokens {
		if p.ahead(i) != t {
			return false
		}
	}
	p.tokens = p.tokens[min(len(tokens), len(p.tokens)):]
	return true
}

func (p *parser) expect(token string) {
	if !p.accept(token) {
		p.expected(strconv.Quote(token))
	}
}

func (p *parser) fail(code, message, hint string) {
	offset := len(p.text)
	if len(p.tokens) > 0 {
		offset = p.tokens[0][0]
	}
	if p.tokens = nil; p.err == nil {
		p.err = pgtypes.Errorf(code, "invalid template at offset %d: %s", offset, message)
		p.err.Hint, p.err.Position = hint, offset+1
	}
}

func (p *parser) expected(what string) {
	t, hint := p.ahead(0), ""
	switch _, aggregate := aggregates[t]; {
	case t == "":
		p.fail(pgtypes.SyntaxError, "expected "+what+", but the template ends", "")
		return
	case t[0] == '\'':
		hint = fmt.Sprintf("Strings take double quotes: %s.", jsontree.AppendQuoted(nil, strings.Trim(t, "'")))
	case t == "All" || t == "Optional":
		hint = fmt.Sprintf(`%s is a whole element or member: [%[1]s({x})], or {%[1]s({k}: {x})}.`, t)
	case word.MatchString(t) && p.ahead(1) != "(" && !aggregate:
		hint = fmt.Sprintf(`Write "%s" for the string, or {%[1]s} for a variable.`, t)
	}
	p.fail(pgtypes.SyntaxError, fmt.Sprintf("expected %s, but found %.40q", what, t), hint)
}

func (p *parser) atVariable() bool {
	return p.ahead(0) == "{" && word.MatchString(p.ahead(1)) && p.ahead(2) == "}"
}

// variable parses a variable, and returns its place in a row.
func (p *parser) variable() int {
	name := p.ahead(1)
	if !p.atVariable() {
		p.expected("a variable")
	}
	p.accept("{", name, "}")
	return enter(&p.names, name)
}

// enter returns the place of an item in a list, to which it is added if it is new.
func enter[T comparable](list *[]T, item T) int {
	if !slices.Contains(*list, item) {
		*list = append(*list, item)
	}
	return slices.Index(*list, item)
}

func (p *parser) term() *term {
	defer func() { p.depth-- }()
	if p.depth++; p.depth > maxNesting {
		p.fail(pgtypes.ProgramLimitExceeded, fmt.Sprintf("it is nested more than %d deep", maxNesting), "")
	}
	first := p.ahead(0)
	switch form, aggregate := aggregates[first]; {
	case p.atVariable():
		t := &term{form: variable, variable: p.variable()}
		t.slot = enter(&p.scope.split, t.variable)
		enter(&p.needs, t.slot)
		return t
	case p.accept("["):
		return p.container(array, "]")
	case p.accept("{"):
		return p.container(object, "}")
	case aggregate && p.accept(first, "("):
		t := &term{form: form, slot: len(p.scope.aggregates)}
		if form != count {
			t.variable = p.variable()
		}
		p.expect(")")
		p.scope.aggregates = append(p.scope.aggregates, t)
		return t
	}
	text, err := jsontree.Canonical(nil, []byte(first), jsontree.Strict)
	if err != nil && strings.HasPrefix(first, `"`) {
		p.fail(pgtypes.SyntaxError, "invalid string: "+err.Error(), "")
	} else if err != nil {
		p.expected("a value")
	}
	p.accept(first)
	return &term{text: text}
}

func (p *parser) container(form form, closing string) *term {
	t := &term{form: form}
	for more := p.ahead(0) != closing; more; more = p.accept(",") {
		t.parts = append(t.parts, p.part(form))
	}
	if !p.accept(closing) {
		p.expected(`"," or ` + strconv.Quote(closing))
	}
	return t
}

func (p *parser) part(container form) (result part) {
	all := p.accept("All", "(")
	if !all && !p.accept("Optional", "(") {
		return part{entry: p.entry(container)}
	}
	outer, needs := p.scope, p.needs
	if p.needs = nil; all {
		result = part{all: true, slot: len(outer.inner)}
		p.scope = &scope{limit: -1}
		outer.inner = append(outer.inner, p.scope)
		p.scope.entry = p.entry(container)
		p.scope.free = p.scope.split
		p.clauses()
	} else {
		result.entry = p.entry(container)
		result.needs = p.needs
	}
	p.scope, p.needs = outer, needs
	p.expect(")")
	return result
}

func (p *parser) entry(container form) (e entry) {
	if container == object {
		if !p.atVariable() && !strings.HasPrefix(p.ahead(0), `"`) {
			p.expected("a key")
		}
		e.key = p.term()
		p.expect(":")
	}
	e.value = p.term()
	return e
}

// clauses parses what may follow the entry of an All.
func (p *parser) clauses() {
	s := p.scope
	list := func(name string, item func()) {
		if p.accept(",", name, "(") {
			for item(); p.accept(","); {
				item()
			}
			p.expect(")")
		}
	}
	list("By", func() { enter(&s.split, p.variable()) })
	list("Order", func() {
		descending := p.accept("Desc", "(")
		if s.order = append(s.order, sortKey{enter(&s.split, p.variable()), descending}); descending {
			p.expect(")")
		}
	})
	if p.accept(",", "Limit", "(") {
		n, err := strconv.ParseUint(p.ahead(0), 10, 63)
		if s.limit = int(n); err != nil {
			p.expected("a count")
		}
		p.accept(p.ahead(0))
		p.expect(")")
	}
	if p.accept(",") {
		p.fail(pgtypes.SyntaxError, "All takes one entry, and then By, Order and Limit, in that order", "")
	}
}
