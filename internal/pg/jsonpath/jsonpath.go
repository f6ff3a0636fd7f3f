// Package jsonpath evaluates SQL/JSON paths as PostgreSQL 15 does, with what 17 adds, in lax and
// strict mode, and translates them to JPath prefilters.
//
// An item is canonical jsonb text, and an accessor's result is a part of its
// input, so evaluation builds no tree and copies nothing of the document.
package jsonpath

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/jsonpath/syntax"
	"github.com/jpathpg/jpathpg/internal/pg/pgregex"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// A Path is a compiled jsonpath with the buffers to run it, for one goroutine.
type Path struct {
	tree     *syntax.Path
	patterns map[*syntax.Expr]*pgregex.Regexp
	items    [][]byte
}

// Compile parses a path and its patterns.
func Compile(text string) (*Path, error) {
	tree, err := syntax.Parse(text)
	if err != nil {
		return nil, err
	}
	p := &Path{tree: tree, patterns: map[*syntax.Expr]*pgregex.Regexp{}}
	for e := range tree.Expr.All() {
		if e.Op == syntax.LikeRegex {
			if p.patterns[e], err = pgregex.Compile(e.Text, regexFlags(e.Flags)); err != nil {
				return nil, err
			}
		}
	}
	return p, nil
}

// regexFlags turns XQuery's flags into PostgreSQL's.
func regexFlags(xquery string) string {
	dotAll, multiline := strings.Contains(xquery, "s"), strings.Contains(xquery, "m")
	flags := "p"
	switch {
	case strings.Contains(xquery, "q"):
		flags = "q"
	case dotAll && multiline:
		flags = "w"
	case dotAll:
		flags = "s"
	case multiline:
		flags = "n"
	}
	if strings.Contains(xquery, "i") {
		flags += "i"
	}
	return flags
}

// Input is what a path runs on. Its values are canonical text.
type Input struct {
	Document []byte
	Vars     []byte // an object, or nil
	// Silent suppresses the errors that depend on the document: missing keys and
	// positions, items of the wrong type, and arithmetic.
	Silent bool
	Locale *pgtypes.Locale
	// UseZone lets dates and times without a zone be compared to those with one, and converted to them.
	UseZone bool
	// Passed are further variables.
	Passed []Variable
}

// A Variable is one that PASSING gives. Unlike a member of Vars, it can be a date or a time.
type Variable struct {
	Name string
	Item []byte
}

func (in *Input) variable(name string) []byte {
	if i := slices.IndexFunc(in.Passed, func(v Variable) bool { return v.Name == name }); i >= 0 {
		return in.Passed[i].Item
	}
	return jsontree.LookupCanonical(in.Vars, name)
}

// Truth is a predicate's result.
type Truth uint8

// The truth values, ordered so that "and" is the minimum and "or" the maximum.
const (
	False Truth = iota
	Unknown
	True
)

func truthOf(b bool) Truth {
	if b {
		return True
	}
	return False
}

// Items returns the path's items, and whether they are all: after a suppressed error, they are
// those found before it. The slice is valid until the next use of p, and the items for good.
func (p *Path) Items(ctx context.Context, in Input) (items [][]byte, complete bool, _ error) {
	ev, err := p.start(ctx, in)
	if err != nil {
		return nil, false, err
	}
	err = ev.expr(p.tree.Expr)
	if p.items = ev.items; err != nil && !errors.Is(err, errSuppressed) {
		return nil, false, err
	}
	return ev.items, err == nil, nil
}

// Query is Items with each of them as JSON.
func (p *Path) Query(ctx context.Context, in Input) ([][]byte, error) {
	items, _, err := p.Items(ctx, in)
	for i, item := range items {
		items[i] = JSON(item)
	}
	return items, err
}

// Exists reports whether the path has an item. A suppressed error makes that unknown.
func (p *Path) Exists(ctx context.Context, in Input) (Truth, error) {
	ev, err := p.start(ctx, in)
	if err != nil {
		return Unknown, err
	}
	truth, err := ev.exists(p.tree.Expr)
	p.items = ev.items
	return truth, err
}

// Match returns the path's only item, which must be a boolean or null.
func (p *Path) Match(ctx context.Context, in Input) (Truth, error) {
	items, err := p.Query(ctx, in)
	if err != nil {
		return Unknown, err
	}
	for truth, text := range truthItems {
		if len(items) == 1 && string(items[0]) == string(text) {
			return Truth(truth), nil
		}
	}
	if in.Silent {
		return Unknown, nil
	}
	return Unknown, pgtypes.Errorf(pgtypes.SingletonSQLJSONItemRequired, "single boolean result is expected")
}

func (p *Path) start(ctx context.Context, in Input) (evaluator, error) {
	if in.Vars != nil && jsontree.KindOf(in.Vars) != jsontree.Object {
		return evaluator{}, pgtypes.Errorf(pgtypes.InvalidParameterValue, `"vars" argument is not an object`).
			WithDetail(`Jsonpath parameters should be encoded as key-value pairs of "vars" object.`)
	}
	lax := !p.tree.Strict
	return evaluator{
		ctx: ctx, in: in, lax: lax, patterns: p.patterns, items: p.items[:0], origins: varsOrigin + 1,
		scope: scope{quiet: in.Silent, forgiving: lax},
	}, nil
}
