package construct

import (
	"slices"
	"strconv"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// Result returns the filled template, or nil if there were no rows. It is JSON
// text whose keys have yet to be put in jsonb's order, and may repeat. Once it is
// longer than jsonb allows, it is cut short. More rows may be added afterwards.
func (b *Builder) Result() ([]byte, error) {
	if b.root == nil {
		return nil, nil
	}
	r := renderer{names: b.template.names}
	r.term(b.template.root.value, b.template.root, b.root)
	return r.out, r.err
}

type renderer struct {
	names []string
	out   []byte
	err   error
}

// write writes a value, or null for none.
func (r *renderer) write(value []byte) {
	if value == nil {
		value = []byte("null")
	}
	r.out = append(r.out, value...)
}

func (r *renderer) term(t *term, s *scope, g *group) {
	switch t.form {
	case scalar:
		r.write(t.text)
	case variable:
		r.write(g.values[t.slot])
	case array:
		r.container(t, s, g, "[]")
	case object:
		r.container(t, s, g, "{}")
	case count:
		r.out = strconv.AppendInt(r.out, g.totals[t.slot].count, 10)
	default:
		if total := g.totals[t.slot]; t.form == sum && total.count > 0 {
			r.out = total.sum.Append(r.out)
		} else {
			r.write(total.extreme)
		}
	}
}

func (r *renderer) container(t *term, s *scope, g *group, brackets string) {
	r.out = append(r.out, brackets[0])
	start := len(r.out)
	entry := func(e entry, s *scope, g *group) {
		if r.err != nil || len(r.out) > jsontree.MaxSize {
			return
		}
		if len(r.out) > start {
			r.out = append(r.out, ',')
		}
		if e.key != nil {
			r.key(e.key, g)
		}
		r.term(e.value, s, g)
	}
	for _, p := range t.parts {
		if p.all {
			inner := s.inner[p.slot]
			for _, each := range inner.arrange(g.tables[p.slot].groups) {
				entry(inner.entry, inner, each)
			}
		} else if !slices.ContainsFunc(p.needs, func(slot int) bool { return g.values[slot] == nil }) {
			entry(p.entry, s, g)
		}
	}
	r.out = append(r.out, brackets[1])
}

func (r *renderer) key(t *term, g *group) {
	key := t.text
	if t.form == variable {
		key = g.values[t.slot]
	}
	switch kind := jsontree.KindOf(key); kind {
	case jsontree.String:
		r.write(key)
	case jsontree.Number, jsontree.Bool:
		r.out = jsontree.AppendQuoted(r.out, key)
	default:
		what := "a jsonb " + kind.String()
		if key == nil {
			what = "unbound"
		}
		r.err = pgtypes.Errorf(pgtypes.InvalidParameterValue, "the key {%s} must be a string, a number or a boolean, but is %s", r.names[t.variable], what)
	}
	r.out = append(r.out, ':')
}

// arrange applies a scope's Order and Limit.
func (s *scope) arrange(groups []*group) []*group {
	if s.order != nil {
		groups = slices.SortedStableFunc(slices.Values(groups), s.compare)
	}
	if s.limit >= 0 {
		groups = groups[:min(s.limit, len(groups))]
	}
	return groups
}

func (s *scope) compare(a, b *group) int {
	for _, key := range s.order {
		x, y := a.values[key.slot], b.values[key.slot]
		order := len(y) - len(x) // puts the unbound last
		if key.descending {
			x, y = y, x
		}
		if x != nil && y != nil {
			order = jsontree.Compare(x, y)
		}
		if order != 0 {
			return order
		}
	}
	return 0
}
