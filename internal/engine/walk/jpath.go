package walk

import (
	"slices"
	"strconv"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/table/column"
	"github.com/jpathpg/jpathpg/jpath"
	"github.com/jpathpg/jpathpg/nodematchers"
)

// JPath returns the query of jpath_values, or with bindings of jpath_bind. It is nil if the function is needed.
func JPath(text string, bindings bool) Query {
	q, err := jpath.Parse(text)
	if err != nil || q.Joins() {
		return nil
	}
	e, names := q.Expr(), []string{}
	if bindings {
		// A pattern's footprint may leave conditions out. It has not if, as a query, it comes to the same tree.
		e = q.Footprint()
		if plain, err := jpath.Parse(e.String()); err != nil || plain.Expr().String() != q.Expr().String() {
			return nil
		}
	}
	if e.Any(func(e *jpath.Expr) bool {
		if e.Op == jpath.Bind {
			names = append(names, e.Variable)
		}
		return e.Op == jpath.Parent || e.Op == jpath.Intersect || e.Op == jpath.Except || e.Op == jpath.BindLabel || e.Op == jpath.Optional ||
			e.Op == jpath.Test && e.Matcher.Dear() || e.Op == jpath.Star && e.Args[0].Op != jpath.Child
	}) {
		return nil
	}
	slices.SortFunc(names, func(a, b string) int { return jsontree.CompareKeys([]byte(a), []byte(b)) })
	return func(w *Walker, root *column.Node) visitor {
		c := &jpathCompiler{Walker: w}
		if !bindings {
			w.found = []*places{{}}
			return c.compile(e, node{Node: root}, func(n node) visitor { return w.yield(n.Node) })
		}
		w.names, c.bound = names, make([]binding, len(names))
		for range names {
			w.found = append(w.found, new(places))
		}
		return c.bind(e, node{Node: root}, func() visitor { return c.yieldTuple })
	}
}

// A node is a class of nodes of JPath's tree: the values of a column, or the leaves below them.
type node struct {
	*column.Node
	leaf bool
	// Its label is one of these, or none at the root.
	key      *string
	position *uint32
}

type binding struct {
	from uint16
	slot uint32
}

// A jpathCompiler visits each result once and in order, by declining the forms that might not.
type jpathCompiler struct {
	*Walker
	bound []binding
	// probing means that only the existence of a result counts, and descended that a (/*) lies behind.
	probing, descended bool
}

func (c *jpathCompiler) yieldTuple(uint32) {
	for i, p := range c.found {
		p.from, p.slots = append(p.from, c.bound[i].from), append(p.slots, c.bound[i].slot)
	}
	c.rows++
	if c.visits++; c.visits > maxVisits {
		c.declined = true
	}
}

func binds(e *jpath.Expr) bool {
	return e.Any(func(e *jpath.Expr) bool { return e.Op == jpath.Bind })
}

// bind goes on once for each tuple that e binds. What follows its last variable is only a condition.
func (c *jpathCompiler) bind(e *jpath.Expr, at node, then func() visitor) visitor {
	steps := []*jpath.Expr{e}
	if e.Op == jpath.Sequence {
		steps = e.Args
	}
	end := len(steps)
	for end > 0 && !binds(steps[end-1]) {
		end--
	}
	if end > 0 && steps[end-1].Op != jpath.Bind && steps[end-1].Op != jpath.Snap {
		c.declined = true
	}
	return c.sequence(steps[:end], at, func(n node) visitor {
		if end == len(steps) {
			return then()
		}
		return c.probe(&jpath.Expr{Op: jpath.Sequence, Args: steps[end:]}, n, true, then)
	})
}

func (c *jpathCompiler) sequence(steps []*jpath.Expr, at node, then func(node) visitor) visitor {
	if len(steps) == 0 {
		return then(at)
	}
	return c.compile(steps[0], at, func(n node) visitor { return c.sequence(steps[1:], n, then) })
}

func (c *jpathCompiler) compile(e *jpath.Expr, at node, then func(node) visitor) visitor {
	if !c.grow() {
		return nil
	}
	here := func() visitor { return then(at) }
	switch {
	case e.Op == jpath.Self:
		return here()
	case e.Op == jpath.Test:
		return c.test(e.Matcher, at, here)
	case e.Op == jpath.Child:
		return c.children(at, then)
	case e.Op == jpath.Sequence:
		return c.sequence(e.Args, at, then)
	case e.Op == jpath.Star:
		return c.descend(at, then)
	case e.Op == jpath.Bind:
		i := slices.Index(c.names, e.Variable)
		from, next := c.found[i].number(at.Node), here()
		if next == nil {
			return nil
		}
		return func(slot uint32) { c.bound[i] = binding{from, slot}; next(slot) }
	case e.Op == jpath.Snap && binds(e):
		var start uint32
		next := here()
		if next == nil {
			return nil
		}
		below := c.bind(e.Args[0], at, func() visitor { return func(uint32) { next(start) } })
		return all(func(slot uint32) { start = slot }, below)
	case e.Op == jpath.Snap, e.Op == jpath.Without:
		return c.probe(e.Args[0], at, e.Op == jpath.Snap, here)
	case e.Op == jpath.Union && c.probing:
		var visitors []visitor
		for _, arg := range e.Args {
			visitors = append(visitors, c.compile(arg, at, then))
		}
		return all(visitors...)
	case e.Op == jpath.Union && e.IsFilter() && !binds(e):
		return c.probe(e, at, true, here)
	}
	c.declined = true
	return nil
}

// probe goes on if e yields anything, or if that is not wanted, nothing.
func (c *jpathCompiler) probe(e *jpath.Expr, at node, wanted bool, then func() visitor) visitor {
	found, outer := false, c.probing
	c.probing = true
	search := c.compile(e, at, func(node) visitor { return func(uint32) { found = true } })
	if c.probing = outer; search == nil && wanted {
		return nil
	}
	next := then()
	if search == nil || next == nil {
		return next
	}
	return func(slot uint32) {
		found = false
		if search(slot); found == wanted {
			next(slot)
		}
	}
}

func isScalar(kind jsontree.Kind) bool { return !kind.IsContainer() }

func (c *jpathCompiler) children(at node, then func(node) visitor) visitor {
	if at.leaf {
		return nil
	}
	var leaves visitor
	if only(at.Node, isScalar, c.decline) != nil {
		leaves = only(at.Node, isScalar, then(node{Node: at.Node, leaf: true}))
	}
	return all(leaves,
		c.members(at.Node, func(key string, member *column.Node) visitor { return then(node{Node: member, key: &key}) }),
		c.elements(at.Node, func(elements *column.Node, position *uint32) visitor {
			return then(node{Node: elements, position: position})
		}))
}

// descend is (/*). Two of them could reach a node twice, and results below one another could come out of order.
func (c *jpathCompiler) descend(at node, then func(node) visitor) visitor {
	outer := c.descended
	c.declined, c.descended = c.declined || outer && !c.probing, true
	defer func() { c.descended = outer }()
	var from func(node) visitor
	from = func(n node) visitor {
		if !c.grow() {
			return nil
		}
		here, below := then(n), c.children(n, from)
		c.declined = c.declined || here != nil && below != nil && !c.probing && !n.Scalars()
		return all(here, below)
	}
	return from(at)
}

func (c *jpathCompiler) test(m *nodematchers.Matcher, at node, then func() visitor) visitor {
	root := !at.leaf && at.key == nil && at.position == nil
	switch {
	case m.OnKind():
		return only(at.Node, func(kind jsontree.Kind) bool { return m.AcceptsKind(at.kind(kind), root) }, then())
	case at.leaf:
		return c.where(at.Node, func(json []byte) bool { return m.Accepts(jsontree.LabelOf(json)) }, then())
	case at.key != nil && m.Accepts(nodematchers.Label{Kind: nodematchers.String, Text: []byte(*at.key)}):
		return then()
	}
	if numbers, _ := m.OfType(nodematchers.Number); at.position == nil || !numbers {
		return nil
	}
	next, label := then(), nodematchers.Label{Kind: nodematchers.Number}
	if next == nil {
		return nil
	}
	return func(slot uint32) {
		if label.Text = strconv.AppendUint(label.Text[:0], uint64(*at.position), 10); m.Accepts(label) {
			next(slot)
		}
	}
}

func (n node) kind(value jsontree.Kind) nodematchers.Kind {
	switch {
	case n.leaf:
		return nodematchers.Leaf
	case value == jsontree.Object:
		return nodematchers.Object
	case value == jsontree.Array:
		return nodematchers.Array
	}
	return nodematchers.LeafParent
}
