package bind

// This file reads what postgres_fdw ships from a database that package sql/fdw has set up.

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table"
)

// unship turns a shipped call of a JPath function into the plain one. It has the schema of the
// sender's choice, and gets round postgres_fdw's refusal of text arguments in one of two ways:
// by a third argument of type name, which means nothing, or by a query of type refcursor.
func (b *binder) unship(s site) site {
	switch {
	case !isJPath(s.name) || s.names != nil:
	case len(s.args) == 3 && s.args[2].Type == pgtypes.Name:
		s.schema, s.args = "", s.args[:2]
	case len(s.args) == 2 && s.args[1].Type == pgtypes.RefCursor:
		s.schema, s.args[1] = "", b.cast(s.args[1], pgtypes.Text, pgtypes.NoMod)
	}
	return s
}

// columnsFor returns the columns among which a name is sought.
func (it *item) columnsFor(name string) []*column {
	named := func(c *column) bool { return c.name == name }
	if it.byPointer == nil || !strings.HasPrefix(name, "/") || slices.ContainsFunc(it.cols, named) {
		return it.cols
	}
	if !slices.ContainsFunc(it.pointed, named) {
		if c := it.byPointer(name); c != nil {
			it.pointed = append(it.pointed, c)
		}
	}
	return it.pointed
}

var pointerEscapes = strings.NewReplacer("~1", "/", "~0", "~")

// pointerAttribute reads a name such as "/payload/size::int8": the value at a JSON pointer of keys,
// as that type or else as text. With these, one column means the same on shards whose flat tables differ.
func pointerAttribute(rel *plan.Relation, name string) *plan.Attribute {
	if a := sharedKey(rel, name); a != nil {
		return a
	}
	if !slices.ContainsFunc(rel.Columns, func(a plan.Attribute) bool { return a.Scan.Source == table.PathJSONB }) {
		return nil
	}
	a := &plan.Attribute{Field: pgtypes.Field{Name: name, Type: pgtypes.Text, Mod: pgtypes.NoMod}, Scan: table.Column{Source: table.PathText}}
	if i := strings.LastIndex(name, "::"); i >= 0 {
		if a.Type = pgtypes.ByName(name[i+2:]); a.Type == nil || polymorphic(a.Type) {
			return nil
		}
		name = name[:i]
	}
	if a.Type == pgtypes.JSONB {
		a.Scan.Source = table.PathJSONB
	}
	for key := range strings.SplitSeq(name[1:], "/") {
		a.Scan.Path = append(a.Scan.Path, table.Step{Kind: table.Key, Key: pointerEscapes.Replace(key)})
	}
	return a
}

var sharedKeyName = regexp.MustCompile(`^/~(\w+)/(\d{1,9})/(\d{1,9})$`)

// sharedKey reads a name such as "/~_id/1/3", which is no pointer: a key of a tidy table as it is in part 1 of 3, from 0.
func sharedKey(rel *plan.Relation, name string) *plan.Attribute {
	m := sharedKeyName.FindStringSubmatch(name)
	for _, a := range rel.Columns {
		if m != nil && a.Name == m[1] && a.Role == plan.ID {
			a.Name = name
			a.Part, _ = strconv.ParseInt(m[2], 10, 64)
			a.Parts, _ = strconv.ParseInt(m[3], 10, 64)
			return &a
		}
	}
	return nil
}

// noteSortKey notes a key that PostgreSQL would order by its database's collation: jsonb, and
// text that does not come from a text column, since the foreign tables declare those with "C".
func (b *binder) noteSortKey(e *plan.Expr) {
	if len(b.views) == 0 && (holds(e.Type, isJSONB) || holds(e.Type, isString) && !fromTextColumn(e)) {
		b.out.collatedKey = true
	}
}

// NeedsCollation reports whether the statement, outside its views, orders values
// that PostgreSQL would order by the collation of the database that sent it.
func (o *Output) NeedsCollation() bool {
	needs := o.collatedKey
	plan.Walk(o.Root, nil, func(e *plan.Expr) {
		if e.Func != nil && e.Pos > 0 && slices.Contains([]string{"<", "<=", ">", ">=", "min", "max", "jsonb_cmp"}, e.Func.Name) {
			needs = needs || !slices.ContainsFunc(e.Args, func(arg *plan.Expr) bool { return !mayHoldJSONStrings(arg) })
		}
	})
	return needs
}

func mayHoldJSONStrings(e *plan.Expr) bool {
	if e.Op == plan.Const && e.Type == pgtypes.JSONB && !e.Value.IsNull() {
		return slices.Contains([]jsontree.Kind{jsontree.String, jsontree.Array, jsontree.Object}, jsontree.KindOf(e.Value.Bytes()))
	}
	return holds(e.Type, isJSONB)
}

func fromTextColumn(e *plan.Expr) bool {
	return holds(e.Type, isString) && (e.Op == plan.Column || slices.ContainsFunc(e.Args, fromTextColumn))
}

// holds reports whether a type, or that of its elements, passes the test.
func holds(t *pgtypes.Type, test func(*pgtypes.Type) bool) bool {
	return test(t) || t.IsArray() && test(t.Elem)
}

func isJSONB(t *pgtypes.Type) bool  { return t == pgtypes.JSONB }
func isString(t *pgtypes.Type) bool { return t.Category == pgtypes.CategoryString }
