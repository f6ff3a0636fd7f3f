package syntax

import (
	"strconv"
	"strings"

	"github.com/jpathpg/jpathpg/internal/jsontree"
)

const (
	precedenceOr = iota
	precedenceAnd
	precedenceComparison
	precedenceSum
	precedenceProduct
	precedenceSign
	precedencePrimary
)

var symbols = [...]string{
	Root: "$", Current: "@", Last: "last", Plus: "+", Minus: "-",
	Add: "+", Subtract: "-", Multiply: "*", Divide: "/", Modulo: "%", Or: "||", And: "&&",
	Equal: "==", NotEqual: "!=", Less: "<", LessOrEqual: "<=", Greater: ">", GreaterOrEqual: ">=",
	StartsWith: "starts with", LikeRegex: "like_regex",
}

// String returns an operator's symbol.
func (op Op) String() string { return symbols[op] }

func (op Op) precedence() int {
	switch {
	case op == Or:
		return precedenceOr
	case op == And:
		return precedenceAnd
	case op >= Equal:
		return precedenceComparison
	case op == Add || op == Subtract:
		return precedenceSum
	case op == Multiply || op == Divide || op == Modulo:
		return precedenceProduct
	case op == Plus || op == Minus:
		return precedenceSign
	}
	return precedencePrimary
}

// String returns the path as PostgreSQL prints it, except that an operation that
// steps follow is always in parentheses: without them it would read as another path.
func (p *Path) String() string {
	var text []byte
	if p.Strict {
		text = append(text, "strict "...)
	}
	return string(p.Expr.appendOperand(text, precedencePrimary))
}

// appendOperand appends e, in parentheses unless it binds more tightly than outer.
func (e *Expr) appendOperand(dst []byte, outer int) []byte {
	own := e.Op.precedence()
	enclose := own < precedencePrimary && own <= outer
	if len(e.Steps) > 0 {
		enclose = e.Op > Literal || e.isNumber()
	}
	if enclose {
		dst = append(e.appendOperation(append(dst, '(')), ')')
	} else {
		dst = e.appendOperation(dst)
	}
	for i := range e.Steps {
		dst = e.Steps[i].append(dst)
	}
	return dst
}

// appendBetween appends e where delimiters make parentheses needless.
func (e *Expr) appendBetween(dst []byte, before, after string) []byte {
	return append(e.appendOperand(append(dst, before...), precedenceOr-1), after...)
}

func (e *Expr) appendOperation(dst []byte) []byte {
	switch e.Op {
	case Root, Current, Last:
		return append(dst, e.Op.String()...)
	case Variable:
		return jsontree.AppendQuoted(append(dst, '$'), e.Text)
	case Literal:
		return append(dst, e.Text...)
	case Plus, Minus:
		return e.Left.appendOperand(append(dst, e.Op.String()...), precedenceSign)
	case Not:
		return e.Left.appendBetween(dst, "!(", ")")
	case IsUnknown:
		return e.Left.appendBetween(dst, "(", ") is unknown")
	case Exists:
		return e.Left.appendBetween(dst, "exists (", ")")
	case LikeRegex:
		dst = jsontree.AppendQuoted(append(e.Left.appendOperand(dst, precedencePrimary), " like_regex "...), e.Text)
		if e.Flags != "" {
			dst = jsontree.AppendQuoted(append(dst, " flag "...), e.Flags)
		}
		return dst
	}
	dst = append(e.Left.appendOperand(dst, e.Op.precedence()), " "+e.Op.String()+" "...)
	return e.Right.appendOperand(dst, e.Op.precedence())
}

func (s *Step) append(dst []byte) []byte {
	switch s.Kind {
	case Key:
		return jsontree.AppendQuoted(append(dst, '.'), s.Key)
	case AnyKey:
		return append(dst, ".*"...)
	case AnyElement:
		return append(dst, "[*]"...)
	case Elements:
		before := "["
		for _, subscript := range s.Subscripts {
			dst, before = subscript.From.appendBetween(dst, before, ""), ","
			if subscript.To != nil {
				dst = subscript.To.appendBetween(dst, " to ", "")
			}
		}
		return append(dst, ']')
	case Descendants:
		switch {
		case s.From == 0 && s.To == LastLevel:
			return append(dst, ".**"...)
		case s.From == s.To:
			return append(dst, ".**{"+levelName(s.From)+"}"...)
		}
		return append(dst, ".**{"+levelName(s.From)+" to "+levelName(s.To)+"}"...)
	case Filter:
		return s.Arg.appendBetween(dst, "?(", ")")
	}
	if dst = append(dst, "."+s.Kind.Method()...); s.Arg != nil {
		return s.Arg.appendBetween(dst, "(", ")")
	}
	return append(dst, "("+strings.Join(s.Numbers, ",")+")"...)
}

func levelName(level uint32) string {
	if level == LastLevel {
		return "last"
	}
	return strconv.FormatUint(uint64(level), 10)
}
