package jpathtest

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
)

// A Pattern is the tree of a pattern, as its grammar has it. It shares nothing
// with package jpath's own form.
type Pattern struct {
	form           form
	text           string // of a matcher or a variable
	args           []*Pattern
	items          []item
	total, ordered bool
}

type form uint8

const (
	matcherForm form = iota
	variableForm
	bothForm
	eitherForm
	notForm
	anywhereForm
	objectForm
	arrayForm
)

type item struct {
	mark       string   // "", "~" or "Optional"
	key, value *Pattern // the key may be nil
}

// String returns the pattern's text.
func (p *Pattern) String() string {
	var parts []string
	for _, arg := range p.args {
		parts = append(parts, arg.String())
	}
	switch p.form {
	case matcherForm:
		return p.text
	case variableForm:
		return "{" + p.text + "}"
	case bothForm:
		return strings.Join(parts, " ")
	case eitherForm:
		return "(" + strings.Join(parts, " | ") + ")"
	case notForm:
		return "Not(" + parts[0] + ")"
	case anywhereForm:
		return "Anywhere(" + parts[0] + ")"
	}
	for _, it := range p.items {
		text := it.value.String()
		if it.key != nil {
			text = it.key.String() + ": " + text
		}
		if it.mark == "Optional" {
			text = "(" + text + ")"
		}
		parts = append(parts, it.mark+text)
	}
	text := "[" + strings.Join(parts, ", ") + "]"
	if p.form == objectForm {
		text = "{" + strings.Join(parts, ", ") + "}"
	}
	if p.ordered {
		text = "InOrder(" + text + ")"
	}
	if p.total {
		text = "Only(" + text + ")"
	}
	return text
}

// PatternDocument returns a document with few labels and many arrays, in which random patterns often match.
func PatternDocument(rng *rand.Rand) []byte {
	var value func(depth int) string
	value = func(depth int) string {
		if depth == 0 || depth < 3 && rng.IntN(2) == 0 {
			return pick(rng, `0`, `1`, `1`, `1.0`, `2`, `"a"`, `"a"`, `"b"`, `null`)
		}
		children := make([]string, rng.IntN(5))
		for i := range children {
			children[i] = value(depth - 1)
		}
		if rng.IntN(5) < 3 {
			return "[" + strings.Join(children, ", ") + "]"
		}
		for i := range children {
			children[i] = pick(rng, `"a"`, `"b"`, `"c"`) + ": " + children[i]
		}
		return "{" + strings.Join(children, ", ") + "}"
	}
	return []byte(value(3))
}

// RandomPattern returns a valid pattern that is a query.
func RandomPattern(rng *rand.Rand) *Pattern {
	g := patternMaker{rng: rng, variables: pick(rng, nil, []string{"x"}, []string{"x", "y"}, strings.Fields("p q r s t u v w x y z"))}
	p := g.bracket(rng.IntN(3))
	if rng.IntN(3) == 0 {
		return &Pattern{form: anywhereForm, args: []*Pattern{p}}
	}
	return p
}

// RandomInequality returns an array's pattern that binds x, and whose other items mostly ask for values that differ from it.
func RandomInequality(rng *rand.Rand) *Pattern {
	of := func(form form, args ...*Pattern) *Pattern { return &Pattern{form: form, args: args} }
	in := func(p *Pattern) *Pattern { return &Pattern{form: arrayForm, items: []item{{value: p}}} }
	x, y, z := &Pattern{form: variableForm, text: "x"}, &Pattern{form: variableForm, text: "y"}, &Pattern{form: variableForm, text: "z"}
	other := of(notForm, x)
	p := in(pick(rng, x, x, in(x)))
	p.ordered = rng.IntN(2) == 0
	for range 1 + rng.IntN(3) {
		it := item{value: pick(rng, other, other, other, x, matcher("?"), in(other), of(anywhereForm, other), of(bothForm, in(other), in(x)), of(eitherForm, x, matcher("0")))}
		switch rng.IntN(8) {
		case 0:
			it.mark = "~"
		case 1:
			it.value = of(bothForm, y, it.value)
		case 2:
			it.value = of(eitherForm, in(z), it.value)
		}
		p.items = append(p.items, it)
	}
	if rng.IntN(4) == 0 { // x is bound before the first item
		first := &Pattern{form: arrayForm, items: p.items[:1]}
		p.items = p.items[1:]
		return of(bothForm, first, p)
	}
	return p
}

// Crowded returns [{v0}, {v1}, ..., 0, 0], with k items.
func Crowded(k int) *Pattern {
	p := &Pattern{form: arrayForm}
	for i := range k - 2 {
		p.items = append(p.items, item{value: &Pattern{form: variableForm, text: "v" + strconv.Itoa(i)}})
	}
	p.items = append(p.items, item{value: matcher("0")}, item{value: matcher("0")})
	return p
}

type patternMaker struct {
	rng       *rand.Rand
	variables []string // those that may stand here
	sure      []string // those that are surely bound
}

// aside makes a part whose bindings are not sure afterwards. If it is negated, it may only test.
func (g patternMaker) aside(negated bool) *patternMaker {
	if g.sure = slices.Clip(g.sure); negated {
		g.variables = g.sure
	}
	return &g
}

func matcher(text string) *Pattern { return &Pattern{text: text} }

// scalar makes a pattern without brackets, of these matchers.
func (g *patternMaker) scalar(matchers ...string) *Pattern {
	if len(g.variables) == 0 || g.rng.IntN(2) == 0 {
		return matcher(pick(g.rng, matchers...))
	}
	name := pick(g.rng, g.variables...)
	g.sure = append(g.sure, name)
	return &Pattern{form: variableForm, text: name}
}

func (g *patternMaker) combined(part func(*patternMaker) *Pattern) *Pattern {
	switch g.rng.IntN(14) {
	case 0:
		return &Pattern{form: bothForm, args: []*Pattern{part(g), part(g)}}
	case 1:
		return &Pattern{form: eitherForm, args: []*Pattern{part(g.aside(false)), part(g.aside(false))}}
	case 2:
		return &Pattern{form: notForm, args: []*Pattern{part(g.aside(true))}}
	case 3:
		return &Pattern{form: anywhereForm, args: []*Pattern{part(g)}}
	}
	return part(g)
}

func (g *patternMaker) value(depth int) *Pattern {
	return g.combined(func(g *patternMaker) *Pattern {
		if depth > 0 && g.rng.IntN(2) == 0 {
			return g.bracket(depth - 1)
		}
		return g.scalar(`?`, `?`, `?`, `1`, `"a"`, `null`, `IsLeaf`, `IsLeaf`, `IsNumeric`, `Gt(0)`, `IsString`, `IsArray`, `IsObject`)
	})
}

func (g *patternMaker) key(object bool) *Pattern {
	literals, others := []string{`0`, `1`, `2`, `-1`, `-2`}, []string{`?`, `Lt(2)`, `Gt(0)`, `IsLeaf`, `IsArray`}
	if object {
		literals, others = []string{`"a"`, `"b"`, `"c"`}, []string{`?`, `?`, `Lt("c")`, `IsString`, `IsLeaf`}
	}
	switch choice := g.rng.IntN(6); {
	case !object && choice < 4:
		return nil
	case choice < 5:
		return matcher(pick(g.rng, literals...))
	}
	return g.combined(func(g *patternMaker) *Pattern { return g.scalar(others...) })
}

func (g *patternMaker) bracket(depth int) *Pattern {
	p := &Pattern{form: pick(g.rng, objectForm, arrayForm, arrayForm), total: g.rng.IntN(4) == 0}
	p.ordered = p.form == arrayForm && g.rng.IntN(3) == 0
	taken := map[string]bool{}
	for range pick(g.rng, 0, 1, 1, 2, 2, 2, 3, 3, 4) {
		it, maker := item{mark: pick(g.rng, "", "", "", "", "", "~", "Optional", "Optional")}, g
		if it.mark != "" {
			maker = g.aside(it.mark == "~")
		}
		if it.key = maker.key(p.form == objectForm); it.mark == "" && it.key != nil && it.key.isLiteral() {
			if taken[it.key.text] {
				continue
			}
			taken[it.key.text] = true
		}
		it.value = maker.value(depth)
		p.items = append(p.items, it)
	}
	return p
}

func (p *Pattern) isLiteral() bool {
	_, err := strconv.Atoi(p.text)
	return p.form == matcherForm && (err == nil || p.text[0] == '"')
}
