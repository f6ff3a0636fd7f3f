package plan

import (
	"slices"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table"
)

// PathSteps returns the constant steps of a call that leads into its first argument, which is jsonb.
func (e *Expr) PathSteps() (steps []table.Step, ok bool) {
	if e.Op != Call || len(e.Args) < 2 || e.Args[0].Type != pgtypes.JSONB {
		return nil, false
	}
	var values []pgtypes.Value
	for _, arg := range e.Args[1:] {
		switch {
		case arg.Op != Const:
			return nil, false
		case arg.Value.Kind() == pgtypes.KindArray:
			values = append(values, arg.Value.Array().Elems...)
		default:
			values = append(values, arg.Value)
		}
	}
	if slices.ContainsFunc(values, pgtypes.Value.IsNull) {
		return nil, false
	}
	switch e.Func.Name {
	case "->", "->>":
		if e.Args[1].Type == pgtypes.Int4 {
			return []table.Step{{Kind: table.Index, Index: int(values[0].Int())}}, true
		}
		return []table.Step{{Kind: table.Key, Key: values[0].Text()}}, true
	case "#>", "#>>", "jsonb_extract_path", "jsonb_extract_path_text":
		for _, v := range values {
			step := table.Step{Kind: table.KeyOrIndex, Key: v.Text()}
			if step.Key == "" || strings.Trim(step.Key, "0123456789+- \t\n\v\f\r") != "" {
				step.Kind = table.Key // it cannot be a position, so the index can follow it exactly
			}
			steps = append(steps, step)
		}
		return steps, true
	}
	return nil, false
}

// An Unnesting is a call that gives a row for each element of its first argument, a jsonb array.
type Unnesting struct {
	AsText bool
	// Lenient means that any other value gives no rows, where it would be an error.
	Lenient bool
}

// Unnesting reports whether e is such a call.
func (e *Expr) Unnesting() (_ Unnesting, ok bool) {
	if e.Op != Call {
		return Unnesting{}, false
	}
	switch e.Func.Name {
	case "jsonb_array_elements", "jsonb_array_elements_text":
		return Unnesting{AsText: e.Func.Result == pgtypes.Text}, true
	case "jsonb_path_query":
		is := func(arg int, text string) bool { return e.Args[arg].Op == Const && e.Args[arg].Value.Text() == text }
		return Unnesting{Lenient: true}, is(1, "strict $[*]") && is(2, "{}") && e.Args[3].Op == Const && e.Args[3].Value.Bool()
	}
	return Unnesting{}, false
}
