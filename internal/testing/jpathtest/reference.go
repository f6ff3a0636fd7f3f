package jpathtest

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"maps"
	"slices"
	"strconv"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/jpath"
	"github.com/jpathpg/jpathpg/nodematchers"
)

// Match reports whether q, which must not join, matches the document.
func Match(q *jpath.Query, doc []byte) bool { return len(run(q.Expr(), doc)) > 0 }

// Values returns the values of the nodes that e yields, in jsonb's order and print.
func Values(e *jpath.Expr, doc []byte) (values []string) {
	nodes := map[int]*node{}
	for _, s := range run(e, doc) {
		nodes[s.node.rank] = s.node
	}
	for _, rank := range slices.Sorted(maps.Keys(nodes)) {
		values = append(values, string(canonical(nodes[rank].value)))
	}
	return values
}

// Bindings returns an object for each distinct tuple that e binds, sorted as text.
func Bindings(e *jpath.Expr, doc []byte) []string { return objectsOf(run(e, doc)) }

func objectsOf(states []state) (objects []string) {
	seen := map[string]bool{}
	for _, s := range states {
		if key := s.tupleKey(); !seen[key] {
			seen[key] = true
			object := map[string]any{}
			for name, b := range s.tuple {
				object[name] = b.value
			}
			objects = append(objects, string(canonical(object)))
		}
	}
	slices.Sort(objects)
	return objects
}

func canonical(value any) []byte {
	text, err := json.Marshal(value)
	if err == nil {
		text, err = jsontree.Canonical(nil, text, jsontree.Lenient)
	}
	if err != nil {
		panic(err)
	}
	return text
}

type node struct {
	rank     int // in the order in which jsonb prints
	label    any
	value    any
	kind     nodematchers.Kind
	parent   *node
	children []*node
}

func build(parent *node, label, value any, count *int) *node {
	*count++
	n := &node{rank: *count, label: label, value: value, parent: parent}
	switch value := value.(type) {
	case map[string]any:
		n.kind = nodematchers.Object
		byJSONB := func(a, b string) int { return cmp.Or(len(a)-len(b), cmp.Compare(a, b)) }
		for _, key := range slices.SortedFunc(maps.Keys(value), byJSONB) {
			n.children = append(n.children, build(n, key, value[key], count))
		}
	case []any:
		n.kind = nodematchers.Array
		for i, element := range value {
			n.children = append(n.children, build(n, json.Number(strconv.Itoa(i)), element, count))
		}
	default:
		*count++
		n.kind = nodematchers.LeafParent
		n.children = []*node{{rank: *count, label: value, value: value, kind: nodematchers.Leaf, parent: n}}
	}
	return n
}

func (n *node) isContainer() bool { return n.kind&(nodematchers.Object|nodematchers.Array) != 0 }

func (n *node) acceptedBy(m *nodematchers.Matcher) bool {
	if m.OnKind() {
		return m.AcceptsKind(n.kind, n.parent == nil)
	}
	if n.parent == nil {
		return false
	}
	label := nodematchers.Label{Kind: nodematchers.Null, Text: []byte("null")}
	switch l := n.label.(type) {
	case string:
		label = nodematchers.Label{Kind: nodematchers.String, Text: []byte(l)}
	case json.Number:
		label = nodematchers.Label{Kind: nodematchers.Number, Text: []byte(l)}
	case bool:
		label = nodematchers.Label{Kind: nodematchers.Boolean, Text: strconv.AppendBool(nil, l)}
	}
	verdict := []bool{false}
	if err := m.Test(context.Background(), []nodematchers.Label{label}, verdict); err != nil {
		panic(err)
	}
	return verdict[0]
}

// A state is a node and the bindings with which it was reached.
type state struct {
	node  *node
	tuple map[string]bound
}

type bound struct {
	identity string
	value    any
}

func (s state) tupleKey() (key string) {
	for _, name := range slices.Sorted(maps.Keys(s.tuple)) {
		key += name + "=" + s.tuple[name].identity + ";"
	}
	return key
}

func distinct(states []state) []state {
	type identity struct {
		node  *node
		tuple string
	}
	seen := map[identity]bool{}
	return slices.DeleteFunc(states, func(s state) bool {
		id := identity{s.node, s.tupleKey()}
		repeated := seen[id]
		seen[id] = true
		return repeated
	})
}

func run(e *jpath.Expr, doc []byte) []state { return eval(e, state{node: parse(doc)}) }

func parse(doc []byte) *node {
	decoder := json.NewDecoder(bytes.NewReader(doc))
	decoder.UseNumber()
	var value any
	if err := decoder.Decode(&value); err != nil {
		panic(err)
	}
	return build(nil, nil, value, new(int))
}

func evalAll(e *jpath.Expr, states []state) (out []state) {
	for _, s := range states {
		out = append(out, eval(e, s)...)
	}
	return distinct(out)
}

func eval(e *jpath.Expr, s state) (out []state) {
	keep := func(condition bool) {
		if condition {
			out = append(out, s)
		}
	}
	switch e.Op {
	case jpath.Self:
		keep(true)
	case jpath.Test:
		keep(s.node.acceptedBy(e.Matcher))
	case jpath.Child:
		for _, c := range s.node.children {
			out = append(out, state{c, s.tuple})
		}
	case jpath.Parent:
		s.node = s.node.parent
		keep(s.node != nil)
	case jpath.Sequence:
		keep(true)
		for _, arg := range e.Args {
			out = evalAll(arg, out)
		}
	case jpath.Union:
		for _, arg := range e.Args {
			out = append(out, eval(arg, s)...)
		}
	case jpath.Intersect:
		out = eval(e.Args[0], s)
		for _, arg := range e.Args[1:] {
			var both []state
			for _, r := range out {
				both = append(both, slices.DeleteFunc(eval(arg, state{s.node, r.tuple}), func(o state) bool { return o.node != r.node })...)
			}
			out = both
		}
	case jpath.Except:
		others := eval(e.Args[1], s)
		out = slices.DeleteFunc(eval(e.Args[0], s), func(r state) bool {
			return slices.ContainsFunc(others, func(o state) bool { return o.node == r.node })
		})
	case jpath.Star:
		keep(true)
		for done := 0; done < len(out); {
			out, done = distinct(append(out, evalAll(e.Args[0], out[done:])...)), len(out)
		}
	case jpath.Snap, jpath.Optional:
		for _, r := range eval(e.Args[0], s) {
			out = append(out, state{s.node, r.tuple})
		}
		keep(e.Op == jpath.Optional && len(out) == 0)
	case jpath.Without:
		keep(len(eval(e.Args[0], s)) == 0)
	case jpath.Bind, jpath.BindLabel:
		b := bound{strconv.Itoa(s.node.rank), s.node.value}
		if e.Op == jpath.BindLabel {
			b = bound{"label of " + b.identity, s.node.label}
		}
		earlier, again := s.tuple[e.Variable]
		if !again {
			tuple := map[string]bound{e.Variable: b}
			maps.Copy(tuple, s.tuple)
			s.tuple = tuple
		}
		keep(!again || jsontree.Compare(canonical(earlier.value), canonical(b.value)) == 0)
	}
	return distinct(out)
}
