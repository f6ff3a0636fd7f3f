package construct

import (
	"bytes"
	"slices"
	"unsafe"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// mapBytes is what an empty table is reckoned to take.
const mapBytes = 256

// A Builder fills a template from rows, for one goroutine.
type Builder struct {
	template *Template
	root     *group // nil before the first row
	row      [][]byte
	key      []byte
	size     int
}

// A group is the rows that agree on the variables by which a scope splits.
type group struct {
	values [][]byte // of those variables, in the first row; nil if unbound
	totals []total
	tables []table // for the inner scopes
}

type table struct {
	byKey  map[string]*group
	groups []*group // in order of appearance
}

// A total is the state of an aggregate.
type total struct {
	count   int64 // of the values so far
	sum     pgtypes.Decimal
	extreme []byte
}

// NewBuilder returns a Builder without rows.
func (t *Template) NewBuilder() *Builder {
	return &Builder{template: t, row: make([][]byte, len(t.names))}
}

// Template returns the template that b fills.
func (b *Builder) Template() *Template { return b.template }

// Size returns about how many bytes b holds.
func (b *Builder) Size() int { return b.size }

// Add adds a row: an object of variables, as canonical text.
func (b *Builder) Add(row []byte) error {
	t := b.template
	if kind := jsontree.KindOf(row); kind != jsontree.Object {
		return pgtypes.Errorf(pgtypes.InvalidParameterValue, "a template's row must be an object of variables, not a jsonb %s", kind).
			WithHint("Pass the rows of jpath_bind, or to_jsonb of a row.")
	}
	for i, name := range t.names {
		b.row[i] = jsontree.LookupCanonical(row, name)
	}
	if b.root == nil {
		b.root = b.newGroup(t.root)
	}
	for slot, v := range t.root.split {
		if first, now := b.root.values[slot], b.row[v]; (first == nil) != (now == nil) || now != nil && jsontree.Compare(first, now) != 0 {
			return pgtypes.Errorf(pgtypes.CardinalityViolation, "variable {%s} stands outside every All, but has more than one value", t.names[v]).
				WithHint("Put it inside All, or GROUP BY it.")
		}
	}
	return b.add(t.root, b.root)
}

func (b *Builder) newGroup(s *scope) *group {
	g := &group{values: make([][]byte, len(s.split)), totals: make([]total, len(s.aggregates)), tables: make([]table, len(s.inner))}
	for slot, v := range s.split {
		g.values[slot] = bytes.Clone(b.row[v])
		b.size += int(unsafe.Sizeof(b.row[v])) + 2*len(b.row[v]) // once more in the key
	}
	b.size += 2*int(unsafe.Sizeof(*g)) + len(g.totals)*int(unsafe.Sizeof(total{})) + len(g.tables)*mapBytes
	return g
}

// add adds the current row to a group, and to one group of each inner scope.
func (b *Builder) add(s *scope, g *group) error {
	for i, aggregate := range s.aggregates {
		if err := b.accumulate(aggregate, &g.totals[i]); err != nil {
			return err
		}
	}
	for i, inner := range s.inner {
		if part := b.groupIn(inner, &g.tables[i]); part != nil {
			if err := b.add(inner, part); err != nil {
				return err
			}
		}
	}
	return nil
}

// groupIn returns the group of the current row, or nil if the row is passed over.
func (b *Builder) groupIn(s *scope, t *table) *group {
	if len(s.free) > 0 && !slices.ContainsFunc(s.free, func(v int) bool { return b.row[v] != nil }) {
		return nil
	}
	b.key = b.key[:0]
	for _, v := range s.split {
		if b.row[v] == nil {
			b.key = append(b.key, 0)
		} else {
			b.key = jsontree.AppendSortKey(append(b.key, 1), b.row[v])
		}
	}
	g := t.byKey[string(b.key)]
	if g == nil && (s.order != nil || len(t.groups) != s.limit) {
		if t.byKey == nil {
			t.byKey = map[string]*group{}
		}
		g = b.newGroup(s)
		t.byKey[string(b.key)], t.groups = g, append(t.groups, g)
	}
	return g
}

func (b *Builder) accumulate(aggregate *term, t *total) error {
	if aggregate.form == count {
		t.count++
		return nil
	}
	value := b.row[aggregate.variable]
	if value == nil || jsontree.KindOf(value) == jsontree.Null {
		return nil
	}
	if t.count++; aggregate.form != sum {
		sign := 1
		if aggregate.form == least {
			sign = -1
		}
		if t.count == 1 || sign*jsontree.Compare(value, t.extreme) > 0 {
			b.size += len(value) - len(t.extreme)
			t.extreme = bytes.Clone(value)
		}
		return nil
	}
	if kind := jsontree.KindOf(value); kind != jsontree.Number {
		return pgtypes.Errorf(pgtypes.InvalidParameterValue, "Sum({%s}) needs numbers, but got the %s %.40s", b.template.names[aggregate.variable], kind, value)
	}
	d, err := pgtypes.ParseDecimal(string(value))
	if err == nil && t.count > 1 {
		d, err = t.sum.Add(d)
	}
	t.sum = d
	return err
}
