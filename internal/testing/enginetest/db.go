// Package enginetest runs SQL on an engine and tables in memory, for tests and benchmarks.
package enginetest

import (
	"context"
	"slices"
	"strings"
	"testing"
	"time"

	pg "github.com/pganalyze/pg_query_go/v6"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/engine"
	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/planner"
)

// A DB is an engine and its tables.
type DB struct {
	*engine.Engine
	Profile   plan.Profile // for the next runs
	relations map[string]*plan.Relation
}

// New returns a DB without tables.
func New(config engine.Config) *DB {
	return &DB{Engine: engine.New(config), relations: map[string]*plan.Relation{}}
}

// Relation implements planner.Catalog.
func (db *DB) Relation(_, name string) (*plan.Relation, error) { return db.relations[name], nil }

// Snapshot implements planner.Catalog.
func (db *DB) Snapshot(t table.Table) (table.Snapshot, error) { return t.(*Table), nil }

func newEnv(ctx context.Context) *functions.Env {
	return &functions.Env{Locale: pgtypes.Locale{Zone: time.UTC, ExtraFloatDigits: 1}, Context: ctx, Notice: func(*pgtypes.Error) {}}
}

// Plan plans one statement.
func (db *DB) Plan(sql string) (*plan.Query, error) {
	tree, err := pg.Parse(sql)
	if err != nil {
		return nil, err
	}
	result, err := planner.Plan(tree.Stmts[0].Stmt, planner.Options{Catalog: db, Env: newEnv(context.Background()), Text: sql})
	if err != nil {
		return nil, err
	}
	return result.Query, nil
}

// Start starts a run of q.
func (db *DB) Start(ctx context.Context, q *plan.Query) (*engine.Rows, error) {
	return db.Run(q, engine.Options{Env: newEnv(ctx), Snapshot: db.Snapshot, Profile: db.Profile})
}

// Each visits the rows of q.
func (db *DB) Each(ctx context.Context, q *plan.Query, visit func([]pgtypes.Value)) error {
	rows, err := db.Start(ctx, q)
	if err != nil {
		return err
	}
	defer rows.Close()
	for {
		row, err := rows.Next()
		if row == nil {
			return err
		}
		visit(row)
	}
}

// Query returns a line for each row, as psql -At prints it, and then one with the SQLSTATE of an error.
func (db *DB) Query(ctx context.Context, sql string) (lines []string) {
	q, err := db.Plan(sql)
	if err == nil {
		err = db.Each(ctx, q, func(row []pgtypes.Value) {
			cells := make([]string, len(row))
			for i, v := range row {
				if !v.IsNull() {
					cells[i] = pgtypes.Format(q.Fields[i].Type, v, &newEnv(ctx).Locale)
				}
			}
			lines = append(lines, strings.Join(cells, "|"))
		})
	}
	if err != nil {
		lines = append(lines, "ERROR "+pgtypes.AsError(err).Code)
	}
	return lines
}

// Create makes a table of the rows of a query.
func (db *DB) Create(tb testing.TB, name string, layout Layout, sql string) *Table {
	q, err := db.Plan(sql)
	require.NoError(tb, err)
	t := &Table{name: name, layout: layout}
	var rows [][]pgtypes.Value
	require.NoError(tb, db.Each(tb.Context(), q, func(row []pgtypes.Value) {
		if rows = append(rows, slices.Clone(row)); len(rows) == layout.PartRows {
			t.addPart(rows)
			rows = nil
		}
	}))
	if len(rows) > 0 {
		t.addPart(rows)
	}
	relation := &plan.Relation{Schema: "public", Name: name, Table: t}
	for i, field := range q.Fields {
		relation.Columns = append(relation.Columns, plan.Attribute{Field: field, Scan: table.Column{Source: table.Stored, Position: i}})
	}
	db.relations[name] = relation
	return t
}
