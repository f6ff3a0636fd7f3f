package plan

import (
	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// Op is the form of an Expr.
type Op uint8

// The forms. Casts, constructors, subscripts, tests for NULL and the like are all Calls.
const (
	Const    Op = iota // Value
	Param              // the statement's parameter Index, from 0
	Column             // Col, of this query or of one around it
	Call               // Func(Args...)
	And                // of Args, in three-valued logic, left to right, stopping early
	Or                 // likewise
	Not                // Args[0]
	Case               // Args holds condition, result, condition, result, ..., else
	Coalesce           // the first of Args that is not NULL, stopping there
	Let                // Args[1], with Col set to Args[0]
	AnyArray           // Func(Args[0], e) for some element e of the array Args[1], in three-valued logic
	AllArray           // the same for every element

	// The subqueries. One that reads no outer column gives the same rows throughout a run.
	// Those with the same Index, unless that is 0, are one subquery that was written twice.

	Scalar  // Col of the one row of Query; NULL for none, an error for more
	Exists  // whether Query has a row
	Collect // Args[0], with Col, a column of Query, set to the list of its values
	AnyRow  // Args[0] for some row of Query, whose columns it reads, in three-valued logic
	// In is AnyRow for equality, which can be hashed: Args are compared by
	// pgtypes.Compare with Cols of Query, pair by pair, in three-valued logic.
	In
)

// An Expr is a typed scalar expression. It is not changed once made.
type Expr struct {
	Op    Op
	Type  *pgtypes.Type
	Mod   int32 // the type modifier
	Args  []*Expr
	Value pgtypes.Value
	Index int
	Col   Col
	Cols  []Col
	Func  *functions.Func
	Query Node
	Pos   int // in the statement's text, as in pgtypes.Error
	// Infallible says that a Call raises no error, as the values that reach it are known.
	Infallible bool
}
