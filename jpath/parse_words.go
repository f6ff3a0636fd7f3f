package jpath

import (
	"slices"
	"strings"

	"github.com/jpathpg/jpathpg/nodematchers"
)

// variableTypes are the types that a variable's column may have. Evaluation ignores them.
var variableTypes = []string{"text", "int", "bigint", "numeric", "float8", "boolean", "date", "timestamp", "timestamptz", "uuid", "jsonb"}

// binding parses what variableAt has found.
func (p *parser) binding() *Expr {
	open, name := p.next(), p.next().text
	e, form := &Expr{Op: Bind, Variable: name}, ""
	if p.accept(':') {
		form = p.next().text
	}
	switch earlier := p.types[name]; {
	case !p.accept('}'), form != "" && form != "label" && !slices.Contains(variableTypes, form):
		p.fail(errorAt(open.offset, "invalid variable").
			hint("Write {name} to bind a node's value, {name:label} to bind its label, or {name:type} with one of %s. A pattern's strings take quotes: {%s: ...}.",
				strings.Join(variableTypes, ", "), Quote(name)))
	case form == "label":
		e.Op = BindLabel
	case form != "" && earlier != "" && earlier != form:
		p.fail(errorAt(open.offset, "variable {%s} has the types %s and %s", name, earlier, form))
	case form != "":
		if p.types == nil {
			p.types = map[string]string{}
		}
		p.types[name] = form
	}
	p.variables = append(p.variables, occurrence{e, open.offset})
	return e
}

func (p *parser) needParenthesis(word token) {
	if p.peek().kind != '(' {
		p.fail(errorAt(word.offset, "%s needs arguments in parentheses", word.text).
			hint("It is a reserved word. For the label, write %s.", Quote(word.text)))
	}
}

// matcher parses a nodematcher. After an error its result is a stand-in.
func (p *parser) matcher() *nodematchers.Matcher {
	m, script := nodematchers.Word("?"), p.atScript()
	switch t := p.next(); {
	case t.kind == literalToken:
		return nodematchers.Equal(t.label)
	case nodematchers.Word(t.text) != nil:
		return nodematchers.Word(t.text)
	case t.text == "Not":
		p.needParenthesis(t)
		open := p.next()
		p.nested(open, func() { m = nodematchers.Not(p.matcher()) })
		if kind := p.peek().kind; kind != ')' && kind != endToken {
			p.fail(notOneMatcher(p.peek()))
		}
		p.close(open)
	case nodematchers.Callable(t.text):
		p.needParenthesis(t)
		return p.call(t)
	case t.kind != wordToken || nodematchers.Reserved(t.text):
		p.fail(notOneMatcher(t))
	case script:
		return p.call(t)
	default:
		return nodematchers.Equal(nodematchers.Label{Kind: nodematchers.String, Text: []byte(t.text)})
	}
	return m
}

// atScript reports whether the next word is called.
func (p *parser) atScript() bool {
	return p.ahead(1).kind == '(' && p.ahead(1).offset == p.peek().end && (p.ahead(2).kind == literalToken || p.ahead(2).kind == ')')
}

func notOneMatcher(at token) *Error {
	return errorAt(at.offset, "Not takes one nodematcher").hint("To negate a query, write (~q).")
}

func (p *parser) call(name token) *nodematchers.Matcher {
	open := p.next()
	var args []nodematchers.Label
	for more := p.peek().kind != ')'; more; more = p.accept(',') {
		arg := p.next()
		if arg.kind != literalToken {
			p.fail(errorAt(arg.offset, "an argument of %.40s must be a quoted string, a number, true, false or null", name.text))
		}
		args = append(args, arg.label)
	}
	p.close(open)
	if p.err == nil {
		m, err := nodematchers.Call(name.text, args, p.scripts)
		if err == nil {
			return m
		}
		p.fail(callError(name, err))
	}
	return nodematchers.Word("?")
}
