// Package planner turns PostgreSQL's parse tree into a typed, optimised plan.
//
// It resolves names and types by PostgreSQL's rules from the table in package
// functions, so a statement is described without being run, and what it does
// not know is an error.
package planner

import (
	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/planner/internal/bind"
	"github.com/jpathpg/jpathpg/planner/internal/optimize"
)

// A Catalog is what the planner asks of a session.
type Catalog interface {
	// Relation finds a relation, on the search path if schema is empty. It returns nil if there is none.
	Relation(schema, name string) (*plan.Relation, error)
	// Snapshot returns the transaction's snapshot of a table, for row estimates.
	Snapshot(t table.Table) (table.Snapshot, error)
}

// Options is the context in which a statement is planned.
type Options struct {
	Catalog Catalog
	// Env evaluates constants. A plan holds for as long as the catalog, the
	// search path and the time zone stay the same, and only once if Result.OneShot.
	Env *functions.Env
	// Text is the SQL that the statement's locations refer to.
	Text string
	// Params are the declared parameter types. One that is nil or missing is inferred.
	Params []*pgtypes.Type
	// Estimates asks the index for row estimates even where no choice depends on them, as EXPLAIN needs.
	Estimates bool
	// ClientCollates says that the statement was shipped by a database whose collation is not C.
	// One that needs that collation is then an error, or with Estimates is marked Shunned.
	ClientCollates bool
	// PointerColumns lets a name such as "/payload/size::int8" stand for a path of a table's documents.
	PointerColumns bool
}

// A Result is a planned statement.
type Result struct {
	*plan.Query
	// Write is set for INSERT, UPDATE and DELETE, and says what to do with the query's rows.
	Write *plan.Write
	// Relations are those that the statement names, also through views.
	Relations []*plan.Relation
	// OneShot means that the plan holds a constant such as 'now', and must not be kept.
	OneShot bool
}

// Plan plans a SELECT, VALUES, INSERT, UPDATE or DELETE. It does not change stmt.
func Plan(stmt *pg.Node, opts Options) (*Result, error) {
	bound, err := bind.Statement(stmt, bind.Input{
		Relation: opts.Catalog.Relation, Env: opts.Env, Text: opts.Text, Params: opts.Params, PointerColumns: opts.PointerColumns,
	})
	if err != nil {
		return nil, err
	}
	if bound.Shunned = opts.ClientCollates && bound.NeedsCollation(); bound.Shunned && !opts.Estimates {
		return nil, pgtypes.Errorf(pgtypes.FeatureNotSupported, "the sidecar cannot order these values by the collation of your database").
			WithHint("Read the table through a subquery that ends in OFFSET 0, so that PostgreSQL compares them itself.")
	}
	err = optimize.Query(bound.Query, optimize.Input{Env: opts.Env, Snapshot: opts.Catalog.Snapshot, Estimates: opts.Estimates, Fenced: bound.Fenced})
	if err != nil {
		return nil, err
	}
	return &Result{Query: bound.Query, Write: bound.Write, Relations: bound.Relations, OneShot: bound.OneShot}, nil
}

// Type resolves a type name to a type and its modifier.
func Type(name *pg.TypeName) (*pgtypes.Type, int32, error) { return bind.Type(name) }
