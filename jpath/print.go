package jpath

import (
	"strings"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/nodematchers"
)

// Quote returns the JPath spelling of the string label s. It is a single token
// whatever s holds, so it is the way to put users' text into a query.
func Quote(s string) string {
	return string(jsontree.AppendQuoted(nil, s))
}

// String returns JPath text that yields what e does.
func (e *Expr) String() string {
	var p printer
	p.expr(e)
	return string(p.out)
}

type printer struct{ out []byte }

// How tightly each form binds.
const (
	unionLevel = iota
	intersectLevel
	sequenceLevel
	stepLevel
)

func level(e *Expr) int {
	switch e.Op {
	case Union, Except:
		return unionLevel
	case Intersect:
		return intersectLevel
	case Sequence:
		return sequenceLevel
	}
	return stepLevel
}

// token writes text, after a space if it would otherwise run into what stands before.
func (p *printer) token(text string) {
	if n := len(p.out); n > 0 && !strings.ContainsRune("/() ^~", rune(p.out[n-1])) && !strings.ContainsRune("/*) ", rune(text[0])) {
		p.out = append(p.out, ' ')
	}
	p.out = append(p.out, text...)
}

func (p *printer) expr(e *Expr) {
	switch e.Op {
	case Self:
		p.token("()")
	case Test:
		if label, ok := e.Matcher.Constant(); ok && label.Kind == nodematchers.String && isBareLabel(string(label.Text)) {
			p.token(string(label.Text))
		} else {
			p.token(e.Matcher.String())
		}
	case Child:
		p.token("/")
	case Parent:
		p.token("Parent")
	case Sequence:
		for _, step := range e.Args {
			p.operand(step, sequenceLevel)
		}
	case Union:
		p.infix(e.Args, " | ", unionLevel)
	case Except:
		p.infix(e.Args, " Except ", unionLevel)
	case Intersect:
		p.infix(e.Args, " & ", intersectLevel)
	case Star:
		// In a parenthesis of its own, a star means the same wherever it stands.
		p.token("(")
		p.operand(e.Args[0], sequenceLevel)
		p.token("*)")
	case Snap:
		p.enclosed("(^", e.Args[0], sequenceLevel)
	case Without:
		p.enclosed("(~", e.Args[0], sequenceLevel)
	case Optional:
		p.enclosed("Optional(", e.Args[0], unionLevel)
	case Bind:
		p.token("{" + e.Variable + "}")
	case BindLabel:
		p.token("{" + e.Variable + ":label}")
	}
}

func (p *printer) infix(args []*Expr, operator string, level int) {
	p.operand(args[0], level)
	for _, arg := range args[1:] {
		p.token(operator)
		p.operand(arg, level+1)
	}
}

func (p *printer) operand(e *Expr, atLeast int) {
	if level(e) >= atLeast {
		p.expr(e)
	} else {
		p.enclosed("(", e, unionLevel)
	}
}

func (p *printer) enclosed(open string, e *Expr, atLeast int) {
	p.token(open)
	p.operand(e, atLeast)
	p.token(")")
}
