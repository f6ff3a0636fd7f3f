package engine

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/engine/walk"
	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/table/column"
	"github.com/jpathpg/jpathpg/internal/vector"
	"github.com/jpathpg/jpathpg/jpath"
	"github.com/jpathpg/jpathpg/nodematchers"
)

// An access follows keys into a jsonb column. Where that is nested, it only picks another of the table's columns.
type access struct {
	col    plan.Col
	keys   []string
	asText bool
	// scalar means that the expression is that only of scalars, and gives something else of an array or an object.
	scalar bool
}

// accessOf reports whether e is an access. A column is one with no keys.
func accessOf(e *plan.Expr) (a access, ok bool) {
	if e.Op == plan.Column {
		return access{col: e.Col}, true
	}
	steps, ok := e.PathSteps()
	scalar := !ok
	if scalar {
		steps, ok = leafSteps(e)
	}
	if !ok || slices.ContainsFunc(steps, func(s table.Step) bool { return s.Kind != table.Key }) {
		return a, false
	}
	a, ok = accessOf(e.Args[0])
	for _, step := range steps {
		a.keys = append(a.keys, step.Key)
	}
	a.asText, a.scalar = e.Func.Result == pgtypes.Text, scalar
	return a, ok
}

// leafSteps returns the keys of a call such as jpath_text(doc, '/a/b/').
func leafSteps(e *plan.Expr) (steps []table.Step, ok bool) {
	if e.Op != plan.Call || e.Func.Name != "jpath_text" || e.Args[0].Type != pgtypes.JSONB || e.Args[1].Op != plan.Const {
		return nil, false
	}
	q, err := jpath.Parse(e.Args[1].Value.Text())
	if err != nil || q.Expr().Op != jpath.Sequence {
		return nil, false
	}
	rest := q.Expr().Args
	for ; len(rest) > 2 && rest[0].Op == jpath.Child && rest[1].Op == jpath.Test; rest = rest[2:] {
		label, constant := rest[1].Matcher.Constant()
		if !constant || label.Kind != nodematchers.String {
			return nil, false
		}
		steps = append(steps, table.Step{Kind: table.Key, Key: string(label.Text)})
	}
	return steps, len(rest) == 1 && rest[0].Op == jpath.Child
}

// splitAccess returns the one access through which e reads a column, and e with the column in its place. It returns nil if there are several.
func splitAccess(e *plan.Expr, col plan.Col) (input, rest *plan.Expr) {
	several := false
	var split func(*plan.Expr) *plan.Expr
	split = func(e *plan.Expr) *plan.Expr {
		if a, ok := accessOf(e); !ok || a.col != col {
			return e.MapArgs(split)
		}
		several = several || input != nil && !plan.Equal(input, e) && (input.Op != plan.Column || e.Op != plan.Column)
		input = e
		return &plan.Expr{Op: plan.Column, Type: e.Type, Mod: e.Mod, Col: col}
	}
	if rest = split(e); several {
		return nil, nil
	}
	return input, rest
}

// compileNested is compile for a caller that can use jsonb in its parts.
func (ev *evaluator) compileNested(e *plan.Expr) kernel {
	a, ok := accessOf(e)
	if !ok {
		return ev.compile(e, false)
	}
	slot := ev.pipeline.slotOf(a.col)
	if e.Op == plan.Column {
		return func(c *chunk) vector.Vector { return c.nested(slot) }
	}
	onText := ev.memoise(a.col, func(c *chunk) vector.Vector { return c.column(slot) }, e)
	return func(c *chunk) vector.Vector {
		v := c.nested(slot)
		values := v.Nested
		for i := 0; i < len(a.keys) && values != nil; i++ {
			values = values.Member(a.keys[i])
		}
		switch {
		case values == nil || a.scalar && !values.Scalars():
			return onText(c)
		case a.asText:
			return values.Values(v.Codes, true)
		}
		return vector.Nest(values, v.Codes)
	}
}

// walkOf returns the query of a call whose results may be had from columns, or nil.
func walkOf(e *plan.Expr) walk.Query {
	if len(e.Args) < 2 || slices.ContainsFunc(e.Args[1:], func(arg *plan.Expr) bool { return arg.Op != plan.Const || arg.Value.IsNull() }) {
		return nil
	}
	switch name := e.Func.Name; {
	case name == "jpath_values" || name == "jpath_bind":
		return walk.JPath(e.Args[1].Value.Text(), name == "jpath_bind")
	case name == "jsonb_path_query" && e.Args[2].Value.Text() == "{}":
		return walk.JSONPath(e.Args[1].Value.Text())
	}
	return nil
}

// walk is unnest for a query.
func (x *expansion) walk(v vector.Vector) (parents []uint32, columns []vector.Vector, ok bool) {
	root, ok := v.Nested.(*column.Node)
	if !ok || x.query == nil || x.running != nil {
		return nil, nil, false
	}
	if x.walker == nil || x.walker.Root != root {
		if x.walker = walk.New(x.t.env.Context, x.query, root); x.walker == nil {
			return nil, nil, false
		}
	}
	first, ordinals := x.row, []int64{}
	parents = make([]uint32, 0, min(len(v.Codes)-first, x.chunkRows))
	for ; x.row < len(v.Codes) && len(parents) < x.chunkRows; x.row++ {
		x.t.tick()
		rows, ok := x.walker.Add(v.Codes[x.row])
		if !ok {
			break
		}
		for i := range rows {
			if parents = append(parents, uint32(x.row)); len(x.slots) > 1 {
				ordinals = append(ordinals, int64(i+1))
			}
		}
	}
	return parents, []vector.Vector{x.walker.Take(), vector.Ints(ordinals)}[:len(x.slots)], x.row > first
}

// unnest is call for a chunk's worth of rows whose arrays are nested. It returns the row that each
// element is of, and the function's columns. It reports false if the next row needs call.
func (x *expansion) unnest(v vector.Vector) (parents []uint32, columns []vector.Vector, ok bool) {
	if v.Nested == nil || x.unnesting == nil || x.running != nil {
		return nil, nil, false
	}
	elements, starts := v.Nested.Elements()
	if elements == nil {
		return nil, nil, false
	}
	first := x.row
	parents = make([]uint32, 0, min(len(v.Codes)-first, x.chunkRows))
	places, ordinals := make([]uint32, 0, cap(parents)), []int64{}
	for ; x.row < len(v.Codes) && len(places) < x.chunkRows; x.row++ {
		slot := v.Codes[x.row]
		from, to := starts[slot], starts[slot+1]
		if from == to {
			if kind := v.Nested.Kind(slot); !x.unnesting.Lenient && kind != jsontree.Array && kind != jsontree.None {
				break
			}
		}
		for place := from; place < to; place++ {
			parents, places = append(parents, uint32(x.row)), append(places, place)
			if len(x.slots) > 1 {
				ordinals = append(ordinals, int64(place-from+1))
			}
		}
	}
	if columns = []vector.Vector{vector.Nest(elements, places), vector.Ints(ordinals)}; x.unnesting.AsText {
		columns[0] = elements.Values(places, true)
	}
	return parents, columns[:len(x.slots)], x.row > first
}
