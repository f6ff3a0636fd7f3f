// Package bind resolves the names and types of a parse tree by PostgreSQL's
// rules, and lowers it to a plan that does things in the order written.
//
// Inside the package an error is a panic with a *pgtypes.Error, which the
// exported functions recover: the first error ends a deep recursion.
package bind

import (
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
)

const (
	// maxDepth bounds the nesting of expressions, subqueries and views.
	maxDepth = 4000
	// maxCols bounds the columns of a whole statement, and so the expansion of views.
	maxCols = 200_000
	// maxTargets and maxParams are the limits of PostgreSQL and of its protocol.
	maxTargets = 1664
	maxParams  = 65535
)

// Input is the context of a statement.
type Input struct {
	// Relation finds a relation, or returns nil.
	Relation func(schema, name string) (*plan.Relation, error)
	Env      *functions.Env
	Text     string
	Params   []*pgtypes.Type
	// PointerColumns allows the names of pointerAttribute. A stored view keeps those that it was made with.
	PointerColumns bool
}

// Output is a bound statement.
type Output struct {
	*plan.Query
	Write     *plan.Write
	Relations []*plan.Relation
	OneShot   bool
	// Fenced holds the CTEs that were declared MATERIALIZED.
	Fenced map[*plan.CTE]bool

	collatedKey bool // see noteSortKey
}

type binder struct {
	Input
	out   Output
	q     *plan.Query
	level *level
	depth int
	// subqueries counts those that differ.
	subqueries int
	// views are those being expanded. Locations inside one are not in Text.
	views []*plan.Relation
	// inlined are the plans that stand in place of a read of a CTE.
	inlined []plan.Node
	// rows maps the column of a whole row to its item, whose aliases may not be the names of its fields.
	rows map[plan.Col]*item
	// usesLatent says that a name has found a latent column.
	usesLatent bool
}

// Statement binds a SELECT, VALUES, INSERT, UPDATE or DELETE.
func Statement(stmt *pg.Node, in Input) (_ *Output, err error) {
	defer catch(&err)
	b := &binder{Input: in, q: &plan.Query{}, rows: map[plan.Col]*item{}}
	b.out.Query = b.q
	for _, t := range in.Params {
		if t == pgtypes.Unknown {
			t = nil
		}
		b.q.Params = append(b.q.Params, t)
	}
	var r *relation
	switch s := stmt.Node.(type) {
	case *pg.Node_SelectStmt:
		r = b.query(s.SelectStmt, false)
	case *pg.Node_InsertStmt:
		r = b.insert(s.InsertStmt)
	case *pg.Node_UpdateStmt:
		r = b.update(s.UpdateStmt)
	case *pg.Node_DeleteStmt:
		r = b.delete(s.DeleteStmt)
	default:
		b.unsupported(0, "this statement")
	}
	b.q.Root = r.node
	for _, c := range r.cols {
		b.q.Output = append(b.q.Output, c.expr.Col)
		b.q.Fields = append(b.q.Fields, pgtypes.Field{Name: c.name, Type: c.expr.Type, Mod: c.expr.Mod, Origin: b.q.Cols[c.expr.Col].Origin})
	}
	b.caution()
	for i, t := range b.q.Params {
		if t == nil {
			b.fail(0, pgtypes.IndeterminateDatatype, "could not determine data type of parameter $%d", i+1)
		}
	}
	return &b.out, nil
}

func catch(err *error) {
	switch r := recover().(type) {
	case nil:
	case *pgtypes.Error:
		*err = r
	default:
		panic(r)
	}
}

// pos turns a location of the parse tree into a position of an error.
func (b *binder) pos(location int32) int {
	if len(b.views) > 0 {
		return 0
	}
	return int(location) + 1
}

func (b *binder) fail(pos int, code, format string, args ...any) {
	b.check(pos, pgtypes.Errorf(code, format, args...))
}

func (b *binder) unsupported(pos int, format string, args ...any) {
	b.check(pos, pgtypes.Unsupported(format, args...))
}

// check ends binding with err, at pos, unless err is nil.
func (b *binder) check(pos int, err error) {
	if err != nil {
		e := *pgtypes.AsError(err)
		e.Position = pos
		panic(&e)
	}
}

// descend counts one level of recursion. The caller undoes it with ascend.
func (b *binder) descend() {
	b.check(0, b.Env.Ended())
	if b.depth++; b.depth > maxDepth || len(b.q.Cols) > maxCols {
		b.fail(0, pgtypes.StatementTooComplex, "statement is too complex")
	}
}

func (b *binder) ascend() { b.depth-- }

func names(nodes []*pg.Node) []string {
	list := make([]string, len(nodes))
	for i, n := range nodes {
		if n.GetAStar() != nil {
			list[i] = "*"
		} else {
			list[i] = n.GetString_().GetSval()
		}
	}
	return list
}

// qualified splits the name of a function, operator or type. The schema of the built-in ones is empty.
func qualified(nodes []*pg.Node) (schema, name string) {
	list := names(nodes)
	schema = strings.Join(list[:len(list)-1], ".")
	if schema == "pg_catalog" {
		schema = ""
	}
	return schema, list[len(list)-1]
}
