package syntax

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/jpathpg/jpathpg/internal/jsontree"
)

// Parse reads a path. It does not check the patterns of like_regex.
func Parse(text string) (*Path, error) {
	tokens, err := lex(text)
	if err != nil {
		return nil, err
	}
	if len(tokens) == 1 {
		return nil, &Error{codeInvalidText, fmt.Sprintf(`invalid input syntax for type jsonpath: "%s"`, text)}
	}
	p := parser{tokens: tokens}
	path := &Path{Strict: p.accept("strict")}
	if !path.Strict {
		p.accept("lax")
	}
	path.Expr = p.expression(precedenceOr)
	p.require(p.peek().kind == endToken)
	if p.err != nil {
		return nil, p.err
	}
	return path, nil
}

// A parser keeps its first error, and from then on sees only the end of the text.
type parser struct {
	tokens              []token
	err                 error
	filters, subscripts int // how many enclose the current token
}

func (p *parser) peek() token { return p.tokens[0] }

func (p *parser) take() token {
	t := p.tokens[0]
	if t.kind != endToken {
		p.tokens = p.tokens[1:]
	}
	return t
}

func (p *parser) fail(err error) {
	if p.err == nil {
		p.err, p.tokens = err, []token{{}}
	}
}

// require fails at the current token unless ok.
func (p *parser) require(ok bool) {
	if !ok {
		p.fail(syntaxError("syntax error", p.peek().source))
	}
}

// at reports whether the current token is a symbol, or a keyword in any case.
func (p *parser) at(text string) bool {
	t := p.peek()
	return (t.kind == symbolToken || t.kind == wordToken && isWordByte(text[0])) &&
		len(t.text) == len(text) && strings.EqualFold(t.text, text)
}

func (p *parser) accept(text string) bool {
	found := p.at(text)
	if found {
		p.take()
	}
	return found
}

func (p *parser) expect(text string) { p.require(p.accept(text)) }

// expression reads a value or a predicate whose operators bind at least as tightly as lowest.
func (p *parser) expression(lowest int) *Expr {
	left := p.prefixed()
	for {
		op, ok := p.infix()
		if !ok || op.precedence() < lowest {
			return left
		}
		logical := op == And || op == Or
		p.require(left.IsPredicate() == logical)
		p.take()
		left = &Expr{Op: op, Left: left}
		switch op {
		case LikeRegex:
			p.pattern(left)
		case StartsWith:
			p.expect("with")
			p.require(p.peek().kind == stringToken || p.peek().kind == variableToken)
			left.Right = p.primary()
		default:
			left.Right = p.expression(op.precedence() + 1)
			p.require(left.Right.IsPredicate() == logical)
		}
	}
}

func (p *parser) infix() (Op, bool) {
	for op := Add; op <= LikeRegex; op++ {
		if word, _, _ := strings.Cut(symbols[op], " "); word != "" && p.at(word) {
			return op, true
		}
	}
	return 0, false
}

func (p *parser) value(lowest int) *Expr {
	e := p.expression(lowest)
	p.require(!e.IsPredicate())
	return e
}

// enclosedPredicate reads a predicate in parentheses.
func (p *parser) enclosedPredicate() *Expr {
	p.expect("(")
	e := p.expression(precedenceOr)
	p.require(e.IsPredicate())
	p.expect(")")
	return e
}

func (p *parser) prefixed() *Expr {
	switch {
	case p.accept("+"):
		return signed(Plus, p.value(precedenceSign))
	case p.accept("-"):
		return signed(Minus, p.value(precedenceSign))
	case p.accept("!"):
		if p.at("exists") {
			return &Expr{Op: Not, Left: p.prefixed()}
		}
		return &Expr{Op: Not, Left: p.enclosedPredicate()}
	case p.accept("exists"):
		p.expect("(")
		e := &Expr{Op: Exists, Left: p.value(precedenceSum)}
		p.expect(")")
		return e
	case p.accept("("):
		e := p.expression(precedenceOr)
		p.expect(")")
		if e.IsPredicate() && p.accept("is") {
			p.expect("unknown")
			return &Expr{Op: IsUnknown, Left: e}
		}
		return p.steps(e)
	}
	return p.steps(p.primary())
}

// signed folds a sign into a number.
func signed(op Op, e *Expr) *Expr {
	if !e.isNumber() || len(e.Steps) > 0 {
		return &Expr{Op: op, Left: e}
	}
	if op == Minus {
		if magnitude, negative := strings.CutPrefix(e.Text, "-"); negative {
			e.Text = magnitude
		} else {
			e.Text = string(jsontree.AppendCanonicalNumber(nil, []byte("-"+magnitude)))
		}
	}
	return e
}

func (e *Expr) isNumber() bool {
	return e.Op == Literal && jsontree.KindOf([]byte(e.Text)) == jsontree.Number
}

func (p *parser) primary() *Expr {
	e := &Expr{Op: Literal}
	switch t := p.peek(); {
	case t.kind == stringToken:
		e.Text = string(jsontree.AppendQuoted(nil, t.text))
	case t.kind == numberToken, t.kind == wordToken && (t.text == "true" || t.text == "false" || t.text == "null"):
		e.Text = t.text
	case t.kind == variableToken:
		e.Op, e.Text = Variable, t.text
	case p.at("$"):
		e.Op = Root
	case p.at("@"):
		if e.Op = Current; p.filters == 0 {
			p.fail(&Error{codeSyntax, "@ is not allowed in root expressions"})
		}
	case p.at("last"):
		if e.Op = Last; p.subscripts == 0 {
			p.fail(&Error{codeSyntax, "LAST is allowed only in array subscripts"})
		}
	default:
		p.require(false)
	}
	p.take()
	return e
}

func (p *parser) quoted() string {
	p.require(p.peek().kind == stringToken)
	return p.take().text
}

func (p *parser) pattern(e *Expr) {
	const known = "ismxq"
	e.Text = p.quoted()
	if !p.accept("flag") {
		return
	}
	flags := p.quoted()
	if strings.Trim(flags, known) != "" {
		p.fail(&Error{codeSyntax, "invalid input syntax for type jsonpath: the flags of like_regex are i, s, m and q"})
	}
	for _, flag := range known {
		if strings.ContainsRune(flags, flag) {
			e.Flags += string(flag)
		}
	}
	if strings.Contains(flags, "x") && !strings.Contains(flags, "q") {
		p.fail(&Error{codeUnsupported, `XQuery "x" flag (expanded regular expressions) is not implemented`})
	}
}

func (p *parser) steps(e *Expr) *Expr {
	for {
		switch {
		case p.accept("."):
			e.Steps = append(e.Steps, p.dotStep())
		case p.accept("["):
			e.Steps = append(e.Steps, p.arrayStep())
			p.expect("]")
		case p.accept("?"):
			p.filters++
			e.Steps = append(e.Steps, Step{Kind: Filter, Arg: p.enclosedPredicate()})
			p.filters--
		default:
			return e
		}
	}
}

func (p *parser) dotStep() Step {
	if p.accept("*") {
		return Step{Kind: AnyKey}
	}
	if p.accept("**") {
		return p.levels()
	}
	p.require(p.peek().kind == wordToken || p.peek().kind == stringToken)
	name := p.take()
	method := slices.Index(methodNames[Type:], strings.ToLower(name.text))
	if name.kind != wordToken || method < 0 || !p.accept("(") {
		return Step{Kind: Key, Key: name.text}
	}
	step := Step{Kind: Type + StepKind(method)}
	switch {
	case p.at(")"):
	case step.Kind == Datetime && p.peek().kind == stringToken:
		step.Arg = p.primary()
	case step.Kind >= Time:
		step.Numbers = []string{p.natural()}
	case step.Kind == Decimal:
		for more := true; more; more = len(step.Numbers) < 2 && p.accept(",") {
			sign := Plus
			if !p.accept("+") && p.accept("-") {
				sign = Minus
			}
			step.Numbers = append(step.Numbers, signed(sign, &Expr{Op: Literal, Text: p.natural()}).Text)
		}
	}
	p.expect(")")
	return step
}

func (p *parser) levels() Step {
	step := Step{Kind: Descendants, To: LastLevel}
	if p.accept("{") {
		step.From = p.level()
		if step.To = step.From; p.accept("to") {
			step.To = p.level()
		}
		p.expect("}")
	}
	return step
}

// natural reads a number that has only digits.
func (p *parser) natural() string {
	source := p.peek().source
	p.require(p.peek().kind == numberToken && digitsEnd(source, 0) == len(source))
	return cmp.Or(p.take().text, "0")
}

func (p *parser) level() uint32 {
	if p.accept("last") {
		return LastLevel
	}
	source := p.natural()
	level, err := strconv.ParseInt(source, 10, 32)
	if err != nil {
		p.fail(&Error{codeOutOfRange, fmt.Sprintf(`value "%s" is out of range for type integer`, source)})
	}
	return uint32(level)
}

func (p *parser) arrayStep() Step {
	if p.accept("*") {
		return Step{Kind: AnyElement}
	}
	step := Step{Kind: Elements}
	p.subscripts++
	for more := true; more; more = p.accept(",") {
		subscript := Subscript{From: p.value(precedenceSum)}
		if p.accept("to") {
			subscript.To = p.value(precedenceSum)
		}
		step.Subscripts = append(step.Subscripts, subscript)
	}
	p.subscripts--
	return step
}
