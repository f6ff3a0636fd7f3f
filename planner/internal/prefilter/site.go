package prefilter

import (
	"slices"
	"strconv"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/jpath"
	"github.com/jpathpg/jpathpg/planner/internal/form"
)

// A site is the place in the documents from which an expression takes its value.
type site struct {
	// path is the JPath of the node that holds the value, and toLeaf leads from there to its scalar.
	path, toLeaf string
	// keys is the path if it consists of keys only. Then path yields no other node that has children.
	keys  []table.Step
	exact bool
	root  bool // the value is the document
	text  bool // as ->> gives it, not jsonb
	// nested says that the value is any of several in the document, and label that it is the node's key.
	nested, label bool
	// For JSON_VALUE, terse says that true and false are the texts t and f, and converted that the text is read as another type.
	terse, converted bool
	// detour, where keys are those of a SQL/JSON path, is the query for the documents that have an array on their way.
	detour string
}

// site returns the site of a path column, of an unnested value, of jpath_text or of a SQL/JSON query.
func (t *translator) site(e *plan.Expr) (site, bool) {
	if e.Op == plan.Call && e.Func.Name == "jpath_text" && e.Args[1].Op == plan.Const {
		doc, _ := t.site(e.Args[0])
		q, err := jpath.Parse(e.Args[1].Value.Text())
		if !doc.root || err != nil || q.Dear() {
			return site{}, false
		}
		return site{path: embed(q), toLeaf: "(()|/)", text: true}, true
	}
	if s, ok := t.querySite(e); ok {
		return s, true
	}
	if e.Op != plan.Column {
		return t.innerSite(e)
	}
	i := slices.Index(t.scan.Cols, e.Col)
	if i < 0 {
		s, ok := t.nested[e.Col]
		return s, ok
	}
	c := t.scan.Columns[i]
	s := site{toLeaf: "/", keys: c.Path, exact: true, text: c.Source == table.PathText, root: c.Source == table.PathJSONB && len(c.Path) == 0}
	for _, step := range c.Path {
		switch {
		case step.Kind == table.Key:
			s.path += "/" + jpath.Quote(step.Key)
			continue
		case step.Kind == table.KeyOrIndex:
			s.path += "/"
		case step.Index > 0:
			s.path += "/" + strconv.Itoa(step.Index) + " "
		case step.Index == 0:
			s.path += "(/0|())" // a scalar is its own element 0
		default:
			s.path += "(/|())"
		}
		s.keys, s.exact = nil, false
	}
	return s, c.Source == table.PathJSONB || s.text
}

// embed returns a query as a part of a larger one.
func embed(q *jpath.Query) string { return "((" + q.Expr().String() + ")())" }

// The kinds of value, as tests of the node that holds one.
const (
	object = "IsObject"
	array  = "IsArray"
)

// scalar tests that the value is a scalar that one of the matchers accepts.
func (s site) scalar(matchers ...string) string {
	if s.label {
		return either(matchers...)
	}
	return s.toLeaf + either(matchers...) + " IsLeaf"
}

// where returns the query for the documents whose value passes one of the tests.
func (s site) where(tests ...string) string { return s.path + " " + either(tests...) }

func either(alternatives ...string) string {
	if len(alternatives) == 1 {
		return alternatives[0]
	}
	return "(" + strings.Join(alternatives, "|") + ")"
}

// presence translates a condition that reads one path and is not true, and cannot fail, without it.
func (t *translator) presence(e *plan.Expr, negated bool) translation {
	whole := e
	switch {
	case e.Func == form.IsNotNull && !negated, e.Func == form.IsNull && negated:
		e = e.Args[0]
	case e.Op == plan.AnyArray && !negated && !e.Func.Lax && t.fixed(e.Args[1]):
		e = e.Args[0]
	}
	for (e.Op == plan.Call && !e.Func.Lax || e.Op == plan.Not) && e.Repeatable() {
		if _, ok := t.site(e); ok {
			break
		}
		varying := slices.DeleteFunc(slices.Clone(e.Args), t.fixed)
		if len(varying) != 1 {
			return translation{}
		}
		e = varying[0]
	}
	s, ok := t.site(e)
	if !ok || s.path == "" {
		return translation{}
	}
	tr := translation{holds: hint(s.path)}
	if !Infallible(whole) {
		tr.fails = tr.holds
	}
	return tr
}

// harmless are the operators and functions that give an answer for all arguments.
var harmless = strings.Fields(`= <> < <= > >= @> <@ ? ?| ?& && ^@ -> ->> #> #>> @? @@ jsonb_typeof lower upper length char_length starts_with relabel`)

// Infallible reports whether a condition has an answer for every row, if it has one for any.
func Infallible(e *plan.Expr) bool {
	switch _, total := asTotalQuery(e); {
	case e.Query != nil:
		return false
	case e.Infallible, total, e.Func == nil, e.Func == form.IsNull, e.Func == form.IsNotNull, e.Func == form.Array, slices.Contains(harmless, e.Func.Name):
	case e.Free().Empty():
		return e.Repeatable()
	case e.Func.Name == "jpath_match" || e.Func.Name == "jpath_text":
		if e.Args[0].Type != pgtypes.JSONB || !e.Args[1].Free().Empty() {
			return false
		}
	case e.Op == plan.Call && patterns[strings.TrimPrefix(e.Operator(), "!")] != nil:
		if pattern := e.Args[1]; pattern.Op != plan.Const || pattern.Type != pgtypes.Text || patterns[strings.TrimPrefix(e.Operator(), "!")](pattern.Value.Text()) == "" {
			return false
		}
	default:
		return false
	}
	return !slices.ContainsFunc(e.Args, func(arg *plan.Expr) bool { return !Infallible(arg) })
}
