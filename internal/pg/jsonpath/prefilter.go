package jsonpath

import (
	"slices"
	"strings"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/jsonpath/syntax"
	"github.com/jpathpg/jpathpg/jpath"
)

// Prefilter returns a JPath query that matches every document for which
// doc @? path is true, or doc @@ path if predicate is set. It may match others
// too. It reports false if it has no query that rules anything out, or if the
// path can raise an error, which a prefilter would hide.
func Prefilter(path string, predicate bool, vars ...Variable) (jpathText string, ok bool) {
	p, err := Compile(path)
	if err != nil {
		return "", false
	}
	in := Input{Passed: vars}
	for e := range p.tree.Expr.All() {
		if item := in.variable(e.Text); e.Op == syntax.Variable && item != nil && !isMoment(item) && !jsontree.KindOf(item).IsContainer() {
			e.Op, e.Text = syntax.Literal, string(item)
		}
	}
	if canRaise(p.tree.Expr) {
		return "", false
	}
	t, e := translator{Path: p, anchor: syntax.Root}, p.tree.Expr
	switch {
	case predicate && e.IsPredicate():
		jpathText = t.condition(e)
	case predicate:
		jpathText = t.scalar(e, false, "true")
	default:
		jpathText, _ = t.items(e)
	}
	if _, err := jpath.Parse(jpathText); err != nil { // beyond JPath's limits
		return "", false
	}
	return jpathText, jpathText != ""
}

// Locate returns a JPath sequence that yields, among others, the node of each item of a path. If the path
// has only keys, it returns those too. It reports false for a path that computes its items or can raise an error.
// The variables may have any values but dates and times.
func Locate(path string, variables ...string) (jpathText string, keys []string, ok bool) {
	p, err := Compile(path)
	if err != nil || canRaise(p.tree.Expr, variables...) {
		return "", nil, false
	}
	jpathText, ok = translator{Path: p, anchor: syntax.Root}.items(p.tree.Expr)
	for _, step := range p.tree.Expr.Steps {
		if step.Kind != syntax.Key {
			return jpathText, nil, ok
		}
		keys = append(keys, step.Key)
	}
	return jpathText, keys, ok
}

// Suppressible reports whether all the errors of a path can be suppressed, given variables that are no dates or times.
func Suppressible(path string, variables []string) bool {
	p, err := Compile(path)
	return err == nil && !canRaise(p.tree.Expr, variables...)
}

// Quiet reports whether a path raises no error on any document even where errors
// are not suppressed: as a predicate if that is set, and otherwise as a query.
func Quiet(path string, predicate bool) bool {
	p, err := Compile(path)
	if err != nil || canRaise(p.tree.Expr) {
		return false
	}
	e := p.tree.Expr
	if predicate {
		return e.IsPredicate()
	}
	return !p.tree.Strict && e.Op == syntax.Root && !slices.ContainsFunc(e.Steps, func(s syntax.Step) bool {
		return s.Kind == syntax.Elements && (constantPosition(s) == "" || len(constantPosition(s)) > 9) || s.Kind > syntax.Size
	})
}

// canRaise reports whether e has a part whose errors the operators do not suppress.
func canRaise(e *syntax.Expr, variables ...string) bool {
	for part := range e.All() {
		if part.Op == syntax.Variable && !slices.Contains(variables, part.Text) ||
			slices.ContainsFunc(part.Steps, func(s syntax.Step) bool { return s.Kind >= syntax.Datetime }) {
			return true
		}
	}
	return false
}

// A translator writes JPath sequences that run at the node whose value is the
// anchor: $ at the top, and @ within a filter. The empty sequence yields that
// node, so it is what stands for "nothing is known".
type translator struct {
	*Path
	anchor syntax.Op
}

// orElements yields a node, and the elements that lax mode may unwrap it to.
const orElements = "(()|IsArray/)"

func join(parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(s string) bool { return s == "" }), " ")
}

func snap(q string) string {
	if q == "" {
		return ""
	}
	return "(^ " + q + ")"
}

// both yields something where p and q each do.
func both(p, q string) string { return join(snap(p), snap(q)) }

// items returns a sequence that yields something wherever e has an item. If
// located is set, it yields, among others, a node for each item.
func (t translator) items(e *syntax.Expr) (q string, located bool) {
	switch {
	case e.Op == t.anchor:
		return t.steps(e.Steps)
	case e.Left == nil || e.Op.IsPredicate():
		return "", false
	}
	q, _ = t.items(e.Left)
	if e.Right != nil {
		right, _ := t.items(e.Right)
		q = both(q, right)
	}
	return q, false
}

func (t translator) steps(steps []syntax.Step) (q string, located bool) {
	var parts []string
	for _, step := range steps {
		if step.Kind >= syntax.Type { // a method's result is no node
			return join(parts...), false
		}
		part := t.step(step)
		if !t.tree.Strict && unwraps(step.Kind) {
			part = join(orElements, part)
		}
		parts = append(parts, part)
	}
	return join(parts...), true
}

func (t translator) step(step syntax.Step) string {
	switch step.Kind {
	case syntax.Key:
		return "/" + jpath.Quote(step.Key)
	case syntax.AnyKey:
		return "IsObject/"
	case syntax.Descendants:
		// Levels past this are not worth spelling out.
		const spelled = 8
		if step.From == syntax.LastLevel {
			return "/ (/*)"
		}
		down := strings.Repeat("/", int(min(step.From, spelled)))
		if step.From == step.To && step.From <= spelled {
			return down
		}
		return join(down, "(/*)")
	case syntax.Filter:
		return snap(translator{Path: t.Path, anchor: syntax.Current}.condition(step.Arg))
	}
	position := constantPosition(step)
	if t.tree.Strict || position != "" && position != "0" {
		return "IsArray/" + position
	}
	return "(()|IsArray/" + position + ")" // lax mode takes any other item as an array of one
}

// constantPosition returns a step's only subscript if that is a natural number.
func constantPosition(step syntax.Step) string {
	if len(step.Subscripts) != 1 || step.Subscripts[0].To != nil {
		return ""
	}
	if e := step.Subscripts[0].From; isConstant(e) && strings.Trim(e.Text, "0123456789") == "" {
		return e.Text
	}
	return ""
}

func isConstant(e *syntax.Expr) bool { return e.Op == syntax.Literal && len(e.Steps) == 0 }

// condition returns a sequence that yields something wherever the predicate is true.
func (t translator) condition(e *syntax.Expr) string {
	lax := !t.tree.Strict
	switch e.Op {
	case syntax.And:
		return both(t.condition(e.Left), t.condition(e.Right))
	case syntax.Or:
		left, right := t.condition(e.Left), t.condition(e.Right)
		if left == "" || right == "" {
			return ""
		}
		return "(" + left + " | " + right + ")"
	case syntax.Not, syntax.IsUnknown:
		return ""
	case syntax.Exists:
		q, _ := t.items(e.Left)
		return q
	case syntax.StartsWith:
		if !isConstant(e.Right) {
			return t.scalar(e.Left, lax, "IsString")
		}
		return t.scalar(e.Left, lax, "Prefix("+e.Right.Text+")")
	case syntax.LikeRegex:
		if re2, ok := t.patterns[e].RE2(); ok {
			return t.scalar(e.Left, lax, "Regex("+jpath.Quote(re2)+")")
		}
		return t.scalar(e.Left, lax, "IsString")
	}
	switch {
	case e.Op == syntax.NotEqual:
	case isConstant(e.Right):
		return t.scalar(e.Left, lax, comparisonMatcher(e.Op, e.Right.Text))
	case isConstant(e.Left):
		return t.scalar(e.Right, lax, comparisonMatcher(mirrored[e.Op], e.Left.Text))
	}
	left, _ := t.items(e.Left)
	right, _ := t.items(e.Right)
	return both(left, right)
}

// scalar returns a sequence that yields something wherever an item of e, or an
// element of one if unwrap is set, is a scalar that the nodematcher accepts.
func (t translator) scalar(e *syntax.Expr, unwrap bool, matcher string) string {
	q, located := t.items(e)
	if !located {
		return q
	}
	if unwrap {
		q = join(q, orElements)
	}
	return join(q, "/"+matcher, "IsLeaf")
}

var mirrored = map[syntax.Op]syntax.Op{
	syntax.Equal: syntax.Equal, syntax.Less: syntax.Greater, syntax.Greater: syntax.Less,
	syntax.LessOrEqual: syntax.GreaterOrEqual, syntax.GreaterOrEqual: syntax.LessOrEqual,
}

var rangeMatchers = map[syntax.Op]string{
	syntax.Less: "Lt", syntax.LessOrEqual: "Le", syntax.Greater: "Gt", syntax.GreaterOrEqual: "Ge",
}

// comparisonMatcher returns a nodematcher that accepts every x for which `x op literal` is true.
func comparisonMatcher(op syntax.Op, literal string) string {
	switch kind := jsontree.KindOf([]byte(literal)); {
	case op == syntax.Equal || kind == jsontree.Null:
		return literal
	case kind == jsontree.Bool:
		return "IsBoolean"
	}
	return rangeMatchers[op] + "(" + literal + ")"
}
