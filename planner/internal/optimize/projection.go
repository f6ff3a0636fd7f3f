package optimize

import (
	"cmp"
	"slices"
	"strings"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/jsonpath/syntax"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/pg/reach"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/planner/internal/form"
)

var (
	wholeValue = &reach.Tree{Whole: true}
	// bareValue is a scalar, or of an array or an object only that it is one.
	bareValue = &reach.Tree{}
)

// A projector finds out how much of each jsonb value the plan can see. A function of a document
// then gets a scan column of its own with just that much, which the table can make from its columns.
type projector struct {
	*optimizer
	seen    map[plan.Col]*reach.Tree // of the columns that are computed, by the readers met so far
	changed bool
}

// project reports whether it has changed the plan.
func (o *optimizer) project() bool {
	if len(o.origins) == 0 {
		return false
	}
	p := &projector{optimizer: o, seen: map[plan.Col]*reach.Tree{}}
	p.seeWhole(o.q.Output...)
	p.node(o.q.Root)
	return p.changed
}

func (p *projector) seeWhole(cols ...plan.Col) {
	for _, col := range cols {
		p.seen[col] = wholeValue
	}
}

func (p *projector) seenOf(col plan.Col) *reach.Tree { return cmp.Or(p.seen[col], bareValue) }

// node visits each reader of a column before the node that sets it.
func (p *projector) node(node plan.Node) {
	switch n := node.(type) {
	case *plan.Project:
		for i, e := range slices.Backward(n.Exprs) {
			n.Exprs[i] = p.expr(e, p.seenOf(n.Cols[i]))
		}
	case *plan.Functions:
		for i, call := range n.Calls {
			last := wholeValue
			if len(call.Cols) > 0 && !call.Expand {
				last = p.seenOf(call.Cols[len(call.Cols)-1])
			}
			n.Calls[i].Expr = p.expr(call.Expr, last)
		}
	default:
		for _, b := range plan.Branches(node) {
			p.seeWhole(b.Cols...)
		}
		for _, e := range plan.Exprs(node) {
			*e = p.expr(*e, wholeValue)
		}
	}
	for _, input := range slices.Backward(plan.Inputs(node)) {
		p.node(*input)
	}
}

// expr returns e, of whose value so much is seen. For a set, that is of its last column.
func (p *projector) expr(e *plan.Expr, seen *reach.Tree) *plan.Expr {
	if e.Type != pgtypes.JSONB && !e.Type.IsRecord() {
		seen = wholeValue
	}
	if e.Op == plan.Column {
		if p.origins[e.Col] == nil || seen.Whole {
			p.seen[e.Col] = reach.Union(p.seen[e.Col], seen)
			return e
		}
		p.changed = true
		return p.q.Ref(p.pathColumn(e.Col, table.Column{Source: table.PathJSONB, Reach: seen}))
	}
	first, i := p.firstArgument(e, seen), -1
	e = e.MapArgs(func(arg *plan.Expr) *plan.Expr {
		switch i++; {
		case e.Op == plan.Coalesce, e.Op == plan.Case && (i%2 == 1 || i == len(e.Args)-1):
			return p.expr(arg, seen)
		case i == 0:
			return p.expr(arg, first)
		}
		return p.expr(arg, wholeValue)
	})
	if e.Query != nil {
		p.seeWhole(e.Cols...)
		if e.Op == plan.Scalar || e.Op == plan.Collect {
			p.seeWhole(e.Col)
		}
		p.node(e.Query)
	}
	return e
}

// firstArgument returns what a call sees of its first argument, given what is seen of its result.
func (p *projector) firstArgument(e *plan.Expr, seen *reach.Tree) *reach.Tree {
	if e.Op != plan.Call || len(e.Args) == 0 || e.Args[0].Type != pgtypes.JSONB {
		return wholeValue
	}
	if steps, ok := e.PathSteps(); ok {
		return table.Through(steps, seen)
	}
	if _, ok := e.Unnesting(); ok {
		return &reach.Tree{Elements: seen}
	}
	switch name := e.Func.Name; {
	case name == "jsonb_typeof", e.Func == form.IsNull, e.Func == form.IsNotNull,
		e.IsCast() && (e.Type.Category == pgtypes.CategoryNumeric || e.Type == pgtypes.Bool):
		return bareValue
	case name == "jsonb_array_length":
		return &reach.Tree{Elements: bareValue}
	case name == "jsonb_object_keys":
		return &reach.Tree{AnyKey: bareValue}
	case name == "jsonb_each" || name == "jsonb_members":
		return &reach.Tree{AnyKey: seen}
	case len(e.Args) < 2 || !isConst(e.Args[1]) || isNull(e.Args[1]) || e.Func.Kind == functions.Aggregate:
		return wholeValue
	}
	return cmp.Or(p.queried(e.Func.Name, e.Args[1], seen), bareValue)
}

// queried returns what a function sees of a value when it asks a constant of it.
func (p *projector) queried(name string, query *plan.Expr, seen *reach.Tree) *reach.Tree {
	switch {
	case query.Type == pgtypes.JSONPath:
		switch {
		case name == "@?", name == "JSON_VALUE", strings.Contains(strings.ToLower(name), "exists"):
			seen = bareValue
		case name != "jsonb_path_query" && name != "jsonb_path_query_first": // which give the items as they are
			seen = wholeValue
		}
		if path, err := syntax.Parse(query.Value.Text()); err == nil {
			return reach.OfJSONPath(path, seen)
		}
	case slices.Contains([]string{"jpath_match", "jpath_text", "jpath_values", "jpath_query", "jpath_bind"}, name):
		q, err := functions.CompileJPath(p.Env, query.Value.Text())
		if err == nil && name == "jpath_bind" {
			return reach.OfBindings(q)
		} else if err == nil {
			return reach.OfJPath(q, name != "jpath_match")
		}
	case name == "?":
		return &reach.Tree{Keys: map[string]*reach.Tree{query.Value.Text(): bareValue}, Elements: bareValue}
	case name == "?|" || name == "?&":
		tree := &reach.Tree{Keys: map[string]*reach.Tree{}, Elements: bareValue}
		for _, key := range query.Value.Array().Elems {
			tree.Keys[key.Text()] = bareValue
		}
		return tree
	case name == "@>" && jsontree.KindOf(query.Value.Bytes()).IsContainer():
		return contained(query.Value.Bytes())
	case name == "@>":
		return &reach.Tree{Elements: bareValue}
	}
	return wholeValue
}

// contained returns the places at which a value is compared with this one, to see whether it contains it.
func contained(value []byte) *reach.Tree {
	tree := &reach.Tree{Keys: map[string]*reach.Tree{}}
	for key, member := range jsontree.Members(value) {
		tree.Keys[string(jsontree.Unescape(key))] = contained(member)
	}
	for element := range jsontree.Elements(value) {
		tree.Elements = reach.Union(tree.Elements, contained(element))
	}
	return tree
}
