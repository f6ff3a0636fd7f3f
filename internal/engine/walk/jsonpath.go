package walk

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/jsonpath"
	"github.com/jpathpg/jpathpg/internal/pg/jsonpath/syntax"
	"github.com/jpathpg/jpathpg/internal/pg/reach"
	"github.com/jpathpg/jpathpg/internal/table/column"
)

// JSONPath returns the query of jsonb_path_query. It is nil if the function is needed.
func JSONPath(text string) Query {
	path, err := syntax.Parse(text)
	if err != nil || path.Expr.Op != syntax.Root || !jsonpath.Suppressible(text, nil) {
		return nil
	}
	for e := range path.Expr.All() {
		if e != path.Expr && e.Op == syntax.Root || slices.ContainsFunc(e.Steps, func(s syntax.Step) bool { return s.Kind >= syntax.KeyValue }) {
			return nil // a filter sees only its own item, and no locale
		}
	}
	return func(w *Walker, root *column.Node) visitor {
		w.found = []*places{{}}
		return jsonpathCompiler{w, !path.Strict, !path.Strict}.compile(path.Expr.Steps, root, !path.Strict)
	}
}

type jsonpathCompiler struct {
	*Walker
	// forgiving means that an item of the wrong structure is dropped, where it would be an error.
	lax, forgiving bool
}

// compile applies steps to the items of a node. Lax mode unwraps arrays one level, so the first is told whether it still may.
func (c jsonpathCompiler) compile(steps []syntax.Step, node *column.Node, unwrap bool) visitor {
	if !c.grow() {
		return nil
	} else if len(steps) == 0 {
		return c.yield(node)
	}
	step := steps[0]
	next := func(node *column.Node) visitor { return c.compile(steps[1:], node, c.lax) }
	if unwrap && step.Kind != syntax.AnyElement && step.Kind != syntax.Descendants {
		return all(only(node, isNot(jsontree.Array), c.compile(steps, node, false)),
			c.elements(node, func(elements *column.Node, _ *uint32) visitor { return c.compile(steps, elements, false) }))
	}
	switch {
	case step.Kind == syntax.Key:
		member, known := node.Member(step.Key).(*column.Node)
		if !known {
			return all(c.need(node, jsontree.Object), only(node, is(jsontree.Object), c.decline))
		}
		present := only(member, isNot(jsontree.None), next(member))
		if c.forgiving {
			return present
		}
		return all(func(slot uint32) { c.declined = c.declined || member.Kind(slot) == jsontree.None }, present)
	case step.Kind == syntax.AnyKey:
		return all(c.need(node, jsontree.Object), c.members(node, func(_ string, member *column.Node) visitor { return next(member) }))
	case step.Kind == syntax.AnyElement:
		others := c.need(node, jsontree.Array)
		if c.lax {
			others = only(node, isNot(jsontree.Array), next(node))
		}
		return all(others, c.elements(node, func(elements *column.Node, _ *uint32) visitor { return next(elements) }))
	case step.Kind == syntax.Descendants && step.From == 0 && step.To == syntax.LastLevel:
		c.forgiving = true
		again := func(below *column.Node) visitor { return c.compile(steps, below, false) }
		return all(next(node), c.members(node, func(_ string, member *column.Node) visitor { return again(member) }),
			c.elements(node, func(elements *column.Node, _ *uint32) visitor { return again(elements) }))
	case step.Kind == syntax.Filter && c.lax == c.forgiving:
		return c.filter(step, node, next(node))
	}
	c.declined = true
	return nil
}

// need leaves an item of another kind to the function, if that has an error for it.
func (c jsonpathCompiler) need(node *column.Node, kind jsontree.Kind) visitor {
	if c.forgiving {
		return nil
	}
	return only(node, isNot(kind), c.decline)
}

// filter runs a predicate on just the parts of each item that it can see, which repeat more often than the items.
func (c jsonpathCompiler) filter(step syntax.Step, node *column.Node, next visitor) visitor {
	alone := &syntax.Path{Strict: !c.lax, Expr: &syntax.Expr{Op: syntax.Root, Steps: []syntax.Step{step}}}
	predicate, err := jsonpath.Compile(alone.String())
	c.declined = c.declined || err != nil
	return c.where(node.Within(reach.OfJSONPath(alone, nil)), func(item []byte) bool {
		truth, err := predicate.Exists(c.ctx, jsonpath.Input{Document: item})
		// Alone, a lax filter would unwrap an array once more.
		c.declined = c.declined || err != nil || c.lax && jsontree.KindOf(item) == jsontree.Array
		return truth == jsonpath.True
	}, next)
}
