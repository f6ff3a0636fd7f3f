package optimize

import (
	"cmp"
	"math"
	"slices"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/jsonpath"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/planner/internal/form"
)

const (
	// fewLoops is how often a correlated query may ask the index anew. Beyond that, one hash table serves all its runs.
	fewLoops = 50
	// probedRows is the size from which asking the index costs less than testing each document.
	probedRows = 5000
	// crossPenalty puts a join without a condition after all that have one.
	crossPenalty = 1e12
)

// A part is a leaf of a region, or several that are joined.
type part struct {
	node plan.Node
	cols plan.ColSet
	// conds are a leaf's own, until it is planned.
	conds []*plan.Expr
	// late are its tests of EXISTS, which wait for as long as joins leave far fewer rows.
	late []*plan.Expr
	// needs are the columns of other parts that a lateral leaf reads. It is planned when they are joined.
	needs plan.ColSet
	// varies means that its rows change from one run of the region to the next.
	varies bool
	base   float64 // the rows of its largest table
}

// A link is a condition on several parts.
type link struct {
	cond *plan.Expr
	cols plan.ColSet
}

// joinAll plans a region. It joins greedily: always the two parts that give the fewest rows.
func (o *optimizer) joinAll(r *region, loops float64) plan.Node {
	if len(r.leaves) == 1 && loops <= fewLoops {
		return o.leaf(r.leaves[0], r.conds, loops)
	}
	parts, links := o.divide(r, loops)
	for _, p := range parts {
		if p.needs.Empty() {
			if scan, ok := p.node.(*plan.Scan); ok && len(parts) > 1 && loops <= fewLoops {
				if documents, _ := o.ask(scan); documents >= probedRows {
					p.late, p.conds = partition(p.conds, isExists)
				}
			}
			p.base = o.planPart(p, loops)
		}
	}
	for len(parts) > 1 {
		o.heedCancel()
		left, right := o.cheapestPair(parts, links)
		joined := &part{cols: union(left.cols, right.cols), varies: left.varies || right.varies, base: max(left.base, right.base)}
		var conds []*plan.Expr
		links = slices.DeleteFunc(links, func(l link) bool {
			ready := l.cols.Minus(joined.cols).Empty()
			if ready {
				conds = append(conds, l.cond)
			}
			return ready
		})
		for _, p := range []*part{left, right} {
			if p.late != nil && right.needs.Empty() && 2*o.joinRows(left, right, conds, true) < rowsOf(p.node) {
				joined.late = append(joined.late, p.late...)
			} else if p.late != nil {
				p.node = o.filter(p.node, p.late, loops)
			}
		}
		joined.node = o.joinPair(left, right, conds, loops)
		parts[slices.Index(parts, left)] = joined
		parts = slices.DeleteFunc(parts, func(p *part) bool { return p == right })
	}
	return o.filter(parts[0].node, parts[0].late, loops)
}

func isExists(e *plan.Expr) bool {
	return e.Op == plan.Exists || e.Op == plan.Not && isExists(e.Args[0])
}

func union(a, b plan.ColSet) plan.ColSet {
	both := slices.Clone(a)
	both.AddSet(b)
	return both
}

func intersection(a, b plan.ColSet) plan.ColSet { return a.Minus(a.Minus(b)) }

func (o *optimizer) planPart(p *part, loops float64) (base float64) {
	leaf := p.node
	p.node = o.leaf(leaf, p.conds, loops)
	return max(o.bases[leaf], rowsOf(p.node))
}

// divide makes a part of each leaf, and gives it the conditions that concern it alone.
func (o *optimizer) divide(r *region, loops float64) (parts []*part, links []link) {
	var all plan.ColSet
	for _, leaf := range r.leaves {
		p := &part{node: leaf, cols: plan.Defined(leaf)}
		parts = append(parts, p)
		all.AddSet(p.cols)
	}
	for _, p := range parts {
		free := plan.Free(p.node)
		p.needs = intersection(free, all)
		p.varies = !free.Minus(all).Empty() || plan.FreeCTEs(p.node) != nil
	}
	// outer stands for the row of the query around. Joining it, instead of filtering
	// by it, leaves the other side the same in every run, to be hashed once.
	outer := &part{node: plan.NewUnit(), varies: true}
	// The two sides of a join key are computed for all rows anyway, so these raise no new errors.
	derived := transitive(r.conds)
	for _, e := range slices.Concat(r.conds, derived, o.implied(r.leaves)) {
		free := e.Free()
		cols := intersection(free, all)
		i := slices.IndexFunc(parts, func(p *part) bool {
			return cols.Minus(p.cols).Empty() && (p.needs.Empty() || !cols.Empty())
		})
		switch outside := free.Minus(all); {
		case o.probeIndex(e, r.conds, parts, cols):
		case loops > fewLoops && !outside.Empty() && (i < 0 || !parts[i].varies && parts[i].needs.Empty() && !cols.Empty()):
			outer.cols.AddSet(outside)
			links = append(links, link{cond: e, cols: free})
		case i >= 0:
			parts[i].conds = append(parts[i].conds, e)
			parts[i].varies = parts[i].varies || !outside.Empty()
		default:
			links = append(links, link{cond: e, cols: cols})
			for _, p := range parts {
				if own := restriction(e, p.cols); own != nil {
					p.conds = append(p.conds, conjuncts(own)...)
				}
			}
		}
	}
	if !outer.cols.Empty() {
		parts = slices.Insert(parts, 0, outer)
	}
	return parts, links
}

// probeIndex gives jpath_match(doc, q), where q comes from other rows, to the scan of doc, which then runs for each q.
// It does the same with doc @> q and doc ? q, where the other choice is a nested loop over a large table.
func (o *optimizer) probeIndex(e *plan.Expr, conds []*plan.Expr, parts []*part, cols plan.ColSet) bool {
	contains := e.Operator() == "@>" || e.Operator() == "?"
	if e.Op != plan.Call || e.Func.Name != "jpath_match" && !contains || e.Args[0].Op != plan.Column || !e.Repeatable() {
		return false
	}
	i := slices.IndexFunc(parts, func(p *part) bool { return p.node == o.origins[e.Args[0].Col] })
	query := e.Args[1].Free()
	if i < 0 || query.Empty() || query.Meets(parts[i].cols) || contains && !o.worthProbing(parts[i], conds) {
		return false
	}
	needs := cols.Minus(parts[i].cols)
	// What it reads must not wait for anything itself, or two parts could wait for each other.
	if slices.ContainsFunc(parts, func(p *part) bool { return p.cols.Meets(needs) && !p.needs.Empty() }) {
		return false
	}
	p := parts[i]
	p.conds, p.varies = append(p.conds, e), p.varies || !query.Minus(cols).Empty()
	p.needs.AddSet(needs)
	return true
}

// worthProbing reports whether a part is a large table that no equality joins.
func (o *optimizer) worthProbing(p *part, conds []*plan.Expr) bool {
	scan, ok := p.node.(*plan.Scan)
	if !ok || slices.ContainsFunc(conds, func(e *plan.Expr) bool {
		_, _, keyed := hashKeys(e, p.cols, e.Free().Minus(p.cols))
		return keyed
	}) {
		return false
	}
	documents, _ := o.ask(scan)
	return documents >= probedRows
}

// implied returns conditions that hold wherever a lateral function gives a row, and that an index can serve.
func (o *optimizer) implied(leaves []plan.Node) (conds []*plan.Expr) {
	for _, leaf := range leaves {
		f, ok := leaf.(*plan.Functions)
		if !ok || len(f.Calls) != 1 {
			continue
		}
		e := f.Calls[0].Expr
		if e.Op != plan.Call || e.Func.Kind != functions.SetReturning || e.Func.Lax || len(e.Args) == 0 || e.Args[0].Op != plan.Column {
			continue
		}
		if !slices.Contains(leaves, o.origins[e.Args[0].Col]) {
			continue
		}
		if match := matchFor(e); match != nil {
			conds = append(conds, plan.NewCall(match, pgtypes.Bool, e.Args...))
		} else if e.Func.Name == "jsonb_path_query" && isConst(e.Args[1]) && jsonpath.Quiet(e.Args[1].Value.Text(), false) && silent(e, false) {
			conds = append(conds, callOperator("@?", e))
		} else {
			conds = append(conds, plan.NewCall(form.IsNotNull, pgtypes.Bool, e.Args[0]))
		}
	}
	o.hints = append(o.hints, conds...)
	return conds
}

// matchFor returns jpath_match if e is a JPath function whose query is the same for every row.
func matchFor(e *plan.Expr) *functions.Func {
	if !slices.Contains([]string{"jpath_values", "jpath_query", "jpath_bind"}, e.Func.Name) || !e.Args[1].Repeatable() || !e.Args[1].Free().Empty() {
		return nil
	}
	matches := functions.Named("jpath_match")
	if i := slices.IndexFunc(matches, func(f *functions.Func) bool { return slices.Equal(f.Args, e.Func.Args) }); i >= 0 {
		return matches[i]
	}
	return nil
}

// cheapestPair returns the two parts to join next. The left one is never lateral.
func (o *optimizer) cheapestPair(parts []*part, links []link) (left, right *part) {
	least := math.Inf(1)
	for i, l := range parts {
		for j, r := range parts {
			if !l.needs.Empty() || i == j || r.needs.Empty() && j < i || !r.needs.Minus(l.cols).Empty() {
				continue
			}
			var conds []*plan.Expr
			for _, link := range links {
				if link.cols.Meets(r.cols) && link.cols.Minus(l.cols).Minus(r.cols).Empty() {
					conds = append(conds, link.cond)
				}
			}
			rows := rowsOf(l.node) * fanOut
			if r.needs.Empty() {
				if rows = o.joinRows(l, r, conds, len(parts) > 2); conds == nil {
					rows *= crossPenalty
				}
			}
			if rows < least || left == nil {
				least, left, right = rows, l, r
			}
		}
	}
	return left, right
}

// joinRows takes the keys of the side with fewer to be among those of the other. Without statistics, which
// are consulted only where an order depends on them, it takes an equality to be a key of the smaller table.
func (o *optimizer) joinRows(left, right *part, conds []*plan.Expr, consult bool) float64 {
	rows, values := rowsOf(left.node)*rowsOf(right.node), 1.0
	consult = consult && max(left.base, right.base) > guessedRows
	keys, others := partition(conds, func(e *plan.Expr) bool {
		l, r, ok := hashKeys(e, left.cols, right.cols)
		if ok {
			known := max(o.cardinality(l, consult), o.cardinality(r, consult))
			values *= cmp.Or(known, min(left.base, right.base))
		}
		return ok
	})
	if keys != nil && min(left.base, right.base) > 1 {
		rows /= min(values, max(left.base, right.base)) // several keys together tell rows apart no better than one that is unique
	} else if keys != nil {
		rows *= selectivityOfAll(keys)
	}
	return clampRows(rows * selectivityOfAll(others))
}

func (o *optimizer) joinPair(left, right *part, conds []*plan.Expr, loops float64) plan.Node {
	if !right.needs.Empty() {
		right.conds = append(right.conds, conds...)
		o.planPart(right, loops*rowsOf(left.node))
		return estimate(&plan.Join{Left: left.node, Right: right.node, Lateral: true})
	}
	rows := o.joinRows(left, right, conds, false)
	// The right side is held in memory: the one that can be kept between runs, or else the much smaller.
	if left.varies != right.varies && right.varies || left.varies == right.varies && rowsOf(right.node) > max(2*rowsOf(left.node), guessedRows) {
		left, right = right, left
	}
	join := &plan.Join{Left: left.node, Right: right.node}
	setJoinConds(join, conds, left.cols, right.cols)
	join.Rows = rows
	return join
}

// setJoinConds makes hash keys of the conditions that can be.
func setJoinConds(join *plan.Join, conds []*plan.Expr, left, right plan.ColSet) {
	join.Conds = nil
	for _, e := range order(conds) {
		if l, r, ok := hashKeys(e, left, right); ok && !join.Lateral {
			join.LeftKeys, join.RightKeys = append(join.LeftKeys, l), append(join.RightKeys, r)
		} else {
			join.Conds = append(join.Conds, e)
		}
	}
}
