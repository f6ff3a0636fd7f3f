package jpathtest

import (
	"slices"
	"strconv"
	"strings"

	"github.com/jpathpg/jpathpg/jpath"
)

// Bindings is the rows of jpath_bind, sorted as text, found by trying every placement.
func (p *Pattern) Bindings(doc []byte) []string {
	return objectsOf(p.match(state{node: parse(doc)}, false))
}

// match returns the ways to extend s so that p matches its node's value, or its label.
func (p *Pattern) match(s state, label bool) (out []state) {
	switch p.form {
	case matcherForm:
		if p.accepts(s.node, label) {
			out = []state{s}
		}
	case variableForm:
		e := &jpath.Expr{Op: jpath.Bind, Variable: p.text}
		if label {
			e.Op = jpath.BindLabel
		}
		return eval(e, s)
	case bothForm:
		for _, first := range p.args[0].match(s, label) {
			out = append(out, p.args[1].match(first, label)...)
		}
	case eitherForm:
		out = slices.Concat(p.args[0].match(s, label), p.args[1].match(s, label))
	case notForm:
		if len(p.args[0].match(s, label)) == 0 {
			out = []state{s}
		}
	case anywhereForm:
		out = p.args[0].match(s, label)
		for i := 0; i < len(s.node.children) && !label && s.node.isContainer(); i++ {
			out = append(out, at(s.node, p.match(state{s.node.children[i], s.tuple}, false))...)
		}
	default:
		if _, object := s.node.value.(map[string]any); s.node.isContainer() && object == (p.form == objectForm) {
			out = p.place(p.items, s, nil, nil)
		}
	}
	return distinct(out)
}

func at(n *node, states []state) []state {
	for i := range states {
		states[i].node = n
	}
	return states
}

func (p *Pattern) accepts(n *node, label bool) bool {
	scalar := label || !n.isContainer()
	switch _, object := n.value.(map[string]any); p.text {
	case "?":
		return true
	case "IsLeaf":
		return scalar
	case "IsObject", "IsArray":
		return !scalar && object == (p.text == "IsObject")
	}
	if !label && scalar {
		n = n.children[0]
	}
	return scalar && n.acceptedBy(matchers(p.text)[0].Matcher)
}

// place goes on with the items that are left, given the positions that are taken and those that an Optional matched.
func (p *Pattern) place(items []item, s state, taken, allowed []int) (out []state) {
	if len(items) == 0 {
		for i := range s.node.children {
			if p.total && !slices.Contains(taken, i) && !slices.Contains(allowed, i) {
				return nil
			}
		}
		return []state{s}
	}
	it := items[0]
	var found []state
	for i := range s.node.children {
		ways := it.match(s, i)
		if it.mark != "" && ways != nil {
			found, allowed = append(found, ways...), append(slices.Clip(allowed), i)
		}
		if it.mark != "" || slices.Contains(taken, i) || p.ordered && len(taken) > 0 && i < taken[len(taken)-1] {
			continue
		}
		for _, way := range ways {
			out = append(out, p.place(items[1:], way, append(slices.Clip(taken), i), allowed)...)
		}
	}
	switch {
	case it.mark == "" || it.mark == "~" && found != nil:
		return out
	case found == nil:
		found = []state{s}
	}
	for _, way := range distinct(found) {
		out = append(out, p.place(items[1:], way, taken, allowed)...)
	}
	return out
}

// match returns the ways to extend s so that the item matches child i of its node.
func (it item) match(s state, i int) (out []state) {
	ways := []state{{s.node.children[i], s.tuple}}
	if it.key != nil && strings.HasPrefix(it.key.text, "-") {
		if it.key.text != strconv.Itoa(i-len(s.node.children)) {
			return nil
		}
	} else if it.key != nil {
		ways = it.key.match(ways[0], true)
	}
	for _, way := range ways {
		out = append(out, it.value.match(way, false)...)
	}
	return at(s.node, out)
}
