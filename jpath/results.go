package jpath

import (
	"context"
	"slices"

	"github.com/jpathpg/jpathpg/internal/jsontree"
)

// A Stream gives JSON values one by one, and nil at the end. Each is valid until the next call.
type Stream func() ([]byte, error)

// Values gives the value of each node that the query yields, in the order in which jsonb prints them.
func (ev *Evaluator) Values(ctx context.Context, doc []byte) (Stream, error) {
	nodes, err := ev.nodes(ctx, doc)
	return ev.stream(nodes, func(dst []byte, n int32) []byte { return ev.tree.AppendCanonical(dst, n) }), err
}

// Text returns the first of Values as text: a string without its quotes, and
// anything else as JSON. It reports false if there is none, or if it is null.
func (ev *Evaluator) Text(ctx context.Context, doc []byte) (text []byte, ok bool, err error) {
	nodes, err := ev.nodes(ctx, doc)
	if len(nodes) == 0 {
		return nil, false, err
	}
	ev.out, ok = ev.tree.AppendText(ev.out[:0], nodes[0])
	return ev.out, ok, nil
}

// Results gives the query's results as the paper defines them. With a cut p ! q
// they are the values of p's nodes, pruned to what q finds below them. Without
// one they are the scalar for a leaf, the document for the root, and
// {"label": value} for any other node.
func (ev *Evaluator) Results(ctx context.Context, doc []byte) (Stream, error) {
	if ev.query.tail != nil {
		return ev.cut(ctx, doc)
	}
	nodes, err := ev.nodes(ctx, doc)
	return ev.stream(nodes, func(dst []byte, n int32) []byte {
		if ev.isRoot(n) || ev.tree.Nodes[n].Role == jsontree.Leaf {
			return ev.tree.AppendCanonical(dst, n)
		}
		dst = appendKey(append(dst, '{'), ev.label(n).Text)
		return append(ev.tree.AppendCanonical(dst, n), '}')
	}), err
}

func appendKey[S string | []byte](dst []byte, key S) []byte {
	return append(jsontree.AppendQuoted(dst, key), ": "...)
}

func (ev *Evaluator) stream(nodes []int32, appendResult func(dst []byte, n int32) []byte) Stream {
	return func() ([]byte, error) {
		if len(nodes) == 0 {
			return nil, nil
		}
		if !ev.proceed() {
			return nil, ev.err
		}
		ev.out, nodes = appendResult(ev.out[:0], nodes[0]), nodes[1:]
		return ev.out, nil
	}
}

// nodes returns what the query yields, in jsonb's order.
func (ev *Evaluator) nodes(ctx context.Context, doc []byte) ([]int32, error) {
	ev.begin(ctx)
	pc, possible, err := ev.open(ev.results.ready(ev.query.whole, ev.query.skeleton), doc)
	if !possible {
		return nil, err
	}
	return ev.yielded(pc)
}

// Nodes returns the nodes that the query yields in a document that has been parsed, in the order of Values.
func (ev *Evaluator) Nodes(ctx context.Context, tree *jsontree.Tree) ([]int32, error) {
	ev.begin(ctx)
	ev.results.ready(ev.query.whole, ev.query.skeleton)
	ev.tree, ev.top = tree, jsontree.Label{}
	return ev.yielded(0)
}

// yielded is nodes for the open document, from an instruction on.
func (ev *Evaluator) yielded(pc int32) (nodes []int32, _ error) {
	err := ev.settled(func() {
		if ev.query.joins != nil {
			nodes = endsOf(ev.fill(&ev.results, false))
		} else {
			nodes = ev.collect(ev.results.skeleton, pc, 0)
		}
	})
	if err != nil {
		return nil, err
	}
	return ev.inPrintOrder(nodes), nil
}

// inPrintOrder takes nodes in tape order, and returns them in the order in which jsonb prints them.
func (ev *Evaluator) inPrintOrder(nodes []int32) []int32 {
	if len(nodes) < 2 {
		return nodes
	}
	return ev.appendInOrder(make([]int32, 0, len(nodes)), 0, nodes)
}

// appendInOrder appends nodes, which all lie at or below n.
func (ev *Evaluator) appendInOrder(dst []int32, n int32, nodes []int32) []int32 {
	if len(nodes) < 2 {
		return append(dst, nodes...)
	}
	if nodes[0] == n {
		dst = append(dst, n)
	}
	for _, c := range ev.tree.AppendChildren(nil, n) {
		dst = ev.appendInOrder(dst, c, ev.within(c, nodes))
	}
	return dst
}

// within returns those of the nodes, in tape order, that lie at or below n.
func (ev *Evaluator) within(n int32, nodes []int32) []int32 {
	start, _ := slices.BinarySearch(nodes, n)
	end, _ := slices.BinarySearch(nodes, ev.tree.Nodes[n].Skip)
	return nodes[start:end]
}

func (ev *Evaluator) cut(ctx context.Context, doc []byte) (Stream, error) {
	ev.begin(ctx)
	if err := ev.openWhole(doc); err != nil {
		return nil, err
	}
	if q := ev.query; ev.head == nil {
		ev.head, ev.tail = q.newPlan(q.head), q.newPlan(q.tail)
	}
	var roots []int32
	var kept map[int32][]int32
	err := ev.settled(func() {
		roots, kept = nil, map[int32][]int32{}
		x := ev.newMatrix(false)
		for ways := x.fill(ev.head, x.origin()); len(ways) > 0; {
			here := waysAt(ways, ways[0].node)
			if ends := endsOf(x.fill(ev.tail, here)); len(ends) > 0 {
				roots, kept[here[0].node] = append(roots, here[0].node), ends
				ev.runBytes += 4 * len(ends)
			}
			ways = ways[len(here):]
		}
	})
	if err != nil {
		return nil, err
	}
	return ev.stream(ev.inPrintOrder(roots), func(dst []byte, n int32) []byte {
		// With Parent, a kept node may lie above n, and then all of n is below it.
		if slices.ContainsFunc(kept[n], func(k int32) bool { return k < n && n < ev.tree.Nodes[k].Skip }) {
			return ev.tree.AppendCanonical(dst, n)
		}
		return ev.appendPruned(dst, n, ev.within(n, kept[n]))
	}), nil
}

// appendPruned appends the value of n with only the kept nodes, which lie at or
// below it, the paths to them and all below them.
func (ev *Evaluator) appendPruned(dst []byte, n int32, kept []int32) []byte {
	node := &ev.tree.Nodes[n]
	if !node.Kind.IsContainer() || len(kept) > 0 && kept[0] == n {
		return ev.tree.AppendCanonical(dst, n)
	}
	children := ev.tree.AppendChildren(nil, n)
	count := len(children)
	// Positions in rising order are keys in jsonb's order too.
	children = slices.DeleteFunc(children, func(c int32) bool { return len(ev.within(c, kept)) == 0 })
	brackets := "{}"
	if node.Kind == jsontree.Array && len(children) == count {
		brackets = "[]"
	}
	dst = append(dst, brackets[0])
	for i, c := range children {
		if i > 0 {
			dst = append(dst, ", "...)
		}
		if brackets == "{}" {
			dst = appendKey(dst, ev.tree.LabelText(c))
		}
		dst = ev.appendPruned(dst, c, ev.within(c, kept))
	}
	return append(dst, brackets[1])
}
