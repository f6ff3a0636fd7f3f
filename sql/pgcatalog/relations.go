package pgcatalog

import (
	"slices"
	"strings"
	"sync"

	"github.com/jpathpg/jpathpg/internal/functions"
	"github.com/jpathpg/jpathpg/internal/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
)

type value = pgtypes.Value

// Find returns a relation of pg_catalog or information_schema, or nil. It always returns the same pointer.
func Find(schema, name string) *plan.Relation {
	if get := builtIn().planned[qualified{schema, name}]; get != nil {
		return get()
	}
	return nil
}

// ownRelations are those of facts/relations.txt.
type ownRelations struct {
	described []*Relation
	// planned makes each on demand, as every name in every statement is sought here first.
	planned map[qualified]func() *plan.Relation
}

var builtIn = sync.OnceValue(func() ownRelations {
	own := ownRelations{planned: map[qualified]func() *plan.Relation{}}
	for _, line := range facts("relations.txt") {
		r := &Relation{Schema: line[0], Name: line[1], OID: factOID(line[2]), Kind: Kind(line[3])}
		r.Columns = sync.OnceValue(func() []Column { return readColumns(line[4:], r.Kind) })
		planned := sync.OnceValue(func() *plan.Relation { return planRelation(r, line[4:]) })
		r.Query = func() string { return planned().View }
		own.described, own.planned[qualified{r.Schema, r.Name}] = append(own.described, r), planned
	}
	return own
})

func readColumns(words []string, kind Kind) (columns []Column) {
	for _, word := range words {
		name, marked, _ := strings.Cut(word, ":")
		t := strings.TrimRight(marked, "!*")
		columns = append(columns, Column{Field: field(name, pgtypes.ByName(t)), NotNull: t != marked})
	}
	if kind == Table {
		columns = append(columns, Column{Field: field("xmin", pgtypes.XID), Hidden: true, NotNull: true},
			Column{Field: field("tableoid", pgtypes.OID), Hidden: true, NotNull: true})
	}
	return columns
}

func field(name string, t *pgtypes.Type) pgtypes.Field {
	return pgtypes.Field{Name: name, Type: t, Mod: pgtypes.NoMod}
}

func planRelation(r *Relation, _ []string) *plan.Relation {
	p := &plan.Relation{Schema: r.Schema, Name: r.Name, OID: r.OID}
	for _, c := range r.Columns() {
		p.Columns = append(p.Columns, plan.Attribute{Field: c.Field, Hidden: c.Hidden})
	}
	if p.View = viewQuery(r); p.View == "" {
		p.Load = contents[r.Name].loader(r)
	}
	return p
}

// An adder takes one row, as Go's values.
type adder func(cells ...any)

// A content gives the rows of a relation. A column that it does not name is NULL, or zero if it cannot be.
type content struct {
	columns string
	rows    func(c *Catalog, add adder)
	// rowsOf gives the rows that are about one relation, whose OID is their first cell.
	rowsOf func(c *Catalog, r *Relation, add adder)
}

// contents are by the relation's name. It is filled during initialisation.
var contents = map[string]content{}

func fill(name, columns string, rows func(*Catalog, adder)) {
	contents[name] = content{columns: columns, rows: rows}
}

func fillByRelation(name, columns string, rowsOf func(*Catalog, *Relation, adder)) {
	contents[name] = content{columns: columns, rowsOf: rowsOf}
}

// fillFixed is fill for rows that never change.
func fillFixed(name, columns string, rows ...[]any) {
	fill(name, columns, func(_ *Catalog, add adder) {
		for _, row := range rows {
			add(row...)
		}
	})
}

func (n content) loader(r *Relation) func(*functions.Env) ([][]value, error) {
	columns := r.Columns()
	blank := make([]value, len(columns))
	for i, c := range columns {
		if c.Name == "tableoid" {
			blank[i] = pgtypes.ValueOf(r.OID)
		} else if c.NotNull {
			blank[i] = zero(c.Type)
		}
	}
	var places []int
	for name := range strings.FieldsSeq(n.columns) {
		places = append(places, slices.IndexFunc(columns, func(c Column) bool { return c.Name == name }))
	}
	return func(env *functions.Env) (rows [][]value, _ error) {
		add := func(cells ...any) {
			row := slices.Clone(blank)
			for i, cell := range cells {
				row[places[i]] = pgtypes.ValueOf(cell)
			}
			rows = append(rows, row)
		}
		if n.rows != nil {
			n.rows(catalogOf(env), add)
		}
		if n.rowsOf != nil {
			c := catalogOf(env)
			for _, r := range c.relations {
				n.rowsOf(c, r, add)
			}
		}
		return rows, nil
	}
}

func zero(t *pgtypes.Type) value {
	switch {
	case t == pgtypes.Bool:
		return pgtypes.NewBool(false)
	case t == pgtypes.Float4:
		return pgtypes.NewFloat(0)
	case t.IsArray():
		return pgtypes.NewList(nil)
	case t.Category == pgtypes.CategoryNumeric || t == pgtypes.XID:
		return pgtypes.NewInt(0)
	}
	return pgtypes.NewText("")
}

// list is a cell that holds an array, or NULL if there are no elements.
func list[T any](elems []T) value {
	if len(elems) == 0 {
		return pgtypes.Null
	}
	values := make([]value, len(elems))
	for i, elem := range elems {
		values[i] = pgtypes.ValueOf(elem)
	}
	return pgtypes.NewList(values)
}

// vector is a cell that holds an oidvector or an int2vector, which count from 0.
func vector[T any](elems ...T) value {
	if len(elems) == 0 {
		return pgtypes.NewList(nil)
	}
	v := list(elems)
	v.Array().Dims[0].Lower = 0
	return v
}

// when is a cell that is NULL unless a condition holds.
func when(condition bool, cell any) any {
	if condition {
		return cell
	}
	return nil
}

func choose[T any](condition bool, yes, no T) T {
	if condition {
		return yes
	}
	return no
}
