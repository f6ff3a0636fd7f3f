package pgcatalog

import (
	"context"
	"slices"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
)

// An adder takes one row, as Go's values.
type adder func(cells ...any)

// A content gives the rows of a relation. A column that it does not name is NULL, or zero if it cannot be.
type content struct {
	columns string
	// rows gives the rows, or, if there is a part, the values of the first column.
	rows func(c *Catalog, add adder)
	// part gives the rows about one object. It need not give those that differ from a sought value that is not NULL.
	part   func(c *Catalog, oid uint32, sought []value, add adder)
	sought string // columns
}

// contents are by the relation's name. It is filled during initialisation.
var contents = map[string]content{}

func fill(name, columns string, rows func(*Catalog, adder)) {
	contents[name] = content{columns: columns, rows: rows}
}

func fillByRelation(name, columns string, rows func(*Catalog, *Relation, adder)) {
	fill(name, columns, func(c *Catalog, add adder) {
		for _, r := range c.relations {
			rows(c, r, add)
		}
	})
}

// fillFixed is fill for rows that never change.
func fillFixed(name, columns string, rows ...[]any) {
	fill(name, columns, func(_ *Catalog, add adder) {
		for _, row := range rows {
			add(row...)
		}
	})
}

// A sheet collects rows.
type sheet struct {
	blank  []value
	places []int // of the cells that add gets
	xmin   int   // the place of that column, or 0 if there is none
	cells  []value
}

// of returns an empty sheet for the rows of one catalog.
func (s sheet) of(c *Catalog) *sheet {
	if s.xmin > 0 {
		s.blank = slices.Clone(s.blank)
		s.blank[s.xmin] = pgtypes.ValueOf(c.objects.Transaction)
	}
	return &s
}

func (s *sheet) add(cells ...any) {
	s.cells = append(s.cells, s.blank...)
	row := s.cells[len(s.cells)-len(s.blank):]
	for i, cell := range cells {
		row[s.places[i]] = pgtypes.ValueOf(cell)
	}
}

// attach gives a relation its rows.
func (n content) attach(p *plan.Relation, columns []Column) {
	placesOf := func(names string) (places []int) {
		for name := range strings.FieldsSeq(names) {
			places = append(places, slices.IndexFunc(columns, func(c Column) bool { return c.Name == name }))
		}
		return places
	}
	empty := sheet{blank: make([]value, len(columns)), places: placesOf(n.columns)}
	for i, c := range columns {
		if c.Name == "tableoid" {
			empty.blank[i] = pgtypes.ValueOf(p.OID)
		} else if c.Name == "xmin" && c.Hidden {
			empty.xmin = i
		} else if c.NotNull {
			empty.blank[i] = zero(c.Type)
		}
	}
	loaded := empty
	if n.part != nil {
		p.Parts = &plan.Parts{Key: empty.places[0], Sought: placesOf(n.sought), Rows: n.partFunc(p.Name, empty)}
		loaded = sheet{blank: make([]value, 1), places: []int{0}}
	}
	p.Load = func(env *functions.Env) (rows [][]value, _ error) {
		if n.rows != nil {
			s := loaded.of(catalogOf(env))
			n.rows(catalogOf(env), func(cells ...any) {
				s.add(cells...)
				rows, s.cells = append(rows, s.cells), nil
			})
		}
		return rows, nil
	}
}

func (n content) partFunc(name string, empty sheet) *functions.Func {
	f := &functions.Func{Name: name, Kind: functions.SetReturning, Result: pgtypes.Record, Lax: true, Volatility: functions.Stable}
	f.Rows = func(call *functions.Call, args []value) (functions.Rows, error) {
		if call.Cache == nil {
			call.Cache = empty.of(catalogOf(call.Env))
		}
		s := call.Cache.(*sheet)
		s.cells = s.cells[:0]
		n.part(catalogOf(call.Env), oidOf(args[0]), args[1:], s.add)
		return rowsOf(s.cells), context.Cause(call.Env.Context)
	}
	return f
}

// rowsOf yields cells, as many at a time as a row has.
func rowsOf(cells []value) functions.Rows {
	return func(row []value) (bool, error) {
		n := copy(row, cells)
		cells = cells[n:]
		return n > 0, nil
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
