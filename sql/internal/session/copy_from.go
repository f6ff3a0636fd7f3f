package session

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strconv"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/copyformat"
	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/pg/sqltext"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table/stored"
	"github.com/jpathpg/jpathpg/pgwire"
	"github.com/jpathpg/jpathpg/planner"
	"github.com/jpathpg/jpathpg/sql/internal/catalog"
	"github.com/jpathpg/jpathpg/sql/internal/objects"
)

// A copyFrom is a COPY FROM STDIN.
type copyFrom struct {
	table   *objects.Object
	options copyformat.Options
	places  []int // of the input's columns in the table
}

func (sc *scope) copyFromAction(n *pg.CopyStmt, options copyformat.Options) (*action, error) {
	if n.WhereClause != nil {
		return nil, pgtypes.Unsupported("COPY FROM with WHERE")
	}
	o, err := sc.findStored(n.Relation)
	if err != nil {
		return nil, err
	}
	c := &copyFrom{table: o, options: options}
	for _, name := range sqltext.Names(n.Attlist) {
		i := slices.IndexFunc(o.Columns, func(c catalog.Column) bool { return c.Name == name })
		if i < 0 {
			return nil, pgtypes.Errorf(pgtypes.UndefinedColumn, "column %q of relation %q does not exist", name, o.Name)
		} else if slices.Contains(c.places, i) {
			return nil, pgtypes.Errorf(pgtypes.DuplicateColumn, "column %q specified more than once", name)
		}
		c.places = append(c.places, i)
	}
	if doc := objects.DocumentOf(o.Columns); c.places == nil && options.Format == copyformat.NDJSON && doc >= 0 {
		c.places = []int{doc}
	} else if c.places == nil {
		for i := range o.Columns {
			c.places = append(c.places, i)
		}
	}
	return &action{tag: "COPY FROM", writes: o.Schema != objects.Temp, run: c.run}, nil
}

func (c *copyFrom) run(sc *scope, out pgwire.Output) (string, error) {
	o := c.table
	sc.tx.queried = true
	// The builders of segments check the documents as they index them, in parallel.
	input := copyformat.Input{Table: o.Name, Locale: &sc.Env.Locale, Unparsed: slices.Index(c.places, objects.DocumentOf(o.Columns))}
	for _, i := range c.places {
		input.Columns = append(input.Columns, o.Relation.Columns[i].Field)
	}
	reader, err := copyformat.NewReader(c.options, input)
	if err != nil {
		return "", err
	}
	defaults, err := sc.defaultsOf(o, c.places)
	if err != nil {
		return "", err
	}
	inserter, err := sc.tx.data.Insert(sc.Context(), o.Stored)
	if err != nil {
		return "", err
	}
	defer inserter.Abandon() //nolint:errcheck // for a panic
	stream, err := out.CopyIn(len(c.places), c.options.Format == copyformat.Binary)
	if err == nil {
		err = reader.Start(stream)
	}
	if err != nil {
		return "", err
	}
	count, err := c.load(sc, reader, defaults, inserter)
	if err != nil {
		err = cmp.Or(inserter.Abandon(), err) // a bad document may have come before
	}
	if bad, ok := errors.AsType[*stored.BadDocument](err); ok {
		err = reader.Locate(bad.Err, bad.Line, input.Unparsed)
	}
	return "COPY " + strconv.FormatInt(count, 10), err
}

func (c *copyFrom) load(sc *scope, reader *copyformat.Reader, defaults *plan.Query, inserter *stored.Inserter) (count int64, err error) {
	volatile := false
	plan.Walk(defaults.Root, nil, func(e *plan.Expr) { volatile = volatile || e.Volatility() == functions.Volatile })
	row := make([]pgtypes.Value, len(c.table.Columns))
	for ; ; count++ {
		given, err := reader.Next()
		switch {
		case err != nil:
			return count, err
		case sc.Context().Err() != nil:
			return count, context.Cause(sc.Context())
		case given == nil:
			return count, inserter.Finish()
		case count == 0 || volatile:
			if _, err := sc.drain(defaults, nil, func(values []pgtypes.Value) error { copy(row, values); return nil }); err != nil {
				return count, err
			}
		}
		for i, place := range c.places {
			row[place] = given[i]
		}
		if err := sc.admit(c.table, row); err != nil {
			return count, reader.Locate(err, reader.Line(), -1)
		}
		if err := inserter.Add(row, reader.Line()); err != nil {
			return count, err
		}
	}
}

// defaultsOf plans the query whose one row has a table's defaults, but NULL for the columns that are given.
func (sc *scope) defaultsOf(o *objects.Object, given []int) (*plan.Query, error) {
	insert := &pg.InsertStmt{Relation: &pg.RangeVar{Schemaname: o.Schema, Relname: o.Name, Location: -1}}
	var nulls []*pg.Node
	for _, i := range given {
		insert.Cols = append(insert.Cols, pg.MakeResTargetNodeWithName(o.Columns[i].Name, -1))
		nulls = append(nulls, &pg.Node{Node: &pg.Node_AConst{AConst: &pg.A_Const{Isnull: true, Location: -1}}})
	}
	if nulls != nil {
		insert.SelectStmt = selectOf(nulls, nil)
	}
	result, err := planner.Plan(&pg.Node{Node: &pg.Node_InsertStmt{InsertStmt: insert}}, sc.plannerOptions("", nil))
	if err != nil {
		return nil, objects.WithoutPosition(err)
	}
	return result.Query, nil
}
