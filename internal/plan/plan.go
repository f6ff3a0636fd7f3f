// Package plan is the typed plan that the planner makes and the engine runs.
//
// Every column of a statement has a number of its own, a Col. An operator
// defines some columns and passes on those of its input, so an expression names
// a column in the same way wherever it stands, and a correlated subquery or the
// right side of a lateral join simply reads a column that it does not define.
//
// A plan is not changed by running it, so it can be kept and run again.
package plan

import (
	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table"
)

// A Col numbers a column within its statement, from 0.
type Col int32

// A Query is a planned statement.
type Query struct {
	Root   Node
	Output []Col           // the result's columns, which may repeat
	Fields []pgtypes.Field // their names and types
	Params []*pgtypes.Type
	Cols   []pgtypes.Field // every column, by Col
	// Shunned makes EXPLAIN give a cost that keeps postgres_fdw from shipping the query.
	Shunned bool
	// JPaths are the queries that the statement runs on its tables' documents.
	JPaths []JPathUse
	// Derived are the relations of the schemas flat and tidy that it reads, whose types hold only for some snapshots.
	Derived []*Relation
	// Locks are those that its conditions take on rows, through a Locker.
	Locks []*RowLock
}

// A JPathUse is the text of a JPath query, which reads no column, and the table on whose documents it runs.
type JPathUse struct {
	Table table.Table
	Text  *Expr
	// Operator, if it is -> or ->>, says that Text is rather a key of the documents, and looks like a path.
	Operator string
}

// A Node is a relational operator.
type Node interface {
	// Estimated returns the planner's estimate of the rows of one run, to read or to set.
	Estimated() *float64
}

// Estimate is the part that all nodes share.
type Estimate struct{ Rows float64 }

// Estimated implements Node.
func (e *Estimate) Estimated() *float64 { return &e.Rows }

// Scan reads a table. Cols[i] is Columns[i].
type Scan struct {
	Estimate
	Table   table.Table
	Alias   string
	Cols    []Col
	Columns []table.Column
	// Filter, if not nil, makes the scan's filter from the values of FilterArgs,
	// each time that the scan starts. It may return nil.
	Filter     func(env *functions.Env, args []pgtypes.Value) (*table.Filter, error)
	FilterArgs []*Expr
	// Asked is what the index said of the filter during planning, if it could be asked.
	Asked *table.Estimate
}

// Virtual reads a relation that is computed on demand, such as a catalog.
type Virtual struct {
	Estimate
	Name string
	Cols []Col
	Load func(env *functions.Env) ([][]pgtypes.Value, error) // the same rows throughout a run
}

// Values is a list of rows. With one empty row, it is a SELECT without FROM.
type Values struct {
	Estimate
	Cols []Col
	List [][]*Expr
}

// Functions runs functions side by side until the longest ends; the others
// give NULLs. A function that is not set-returning, or any other expression,
// gives one row.
type Functions struct {
	Estimate
	Calls      []FunctionCall
	Ordinality []Col // none, or the one that numbers the rows from 1
	// Sought is set if the one call is of Parts.Rows: it has the columns of Parts.Sought.
	Sought []Col
}

// A FunctionCall is one function of Functions.
type FunctionCall struct {
	Expr *Expr
	Cols []Col
	// Expand means that Expr gives one record a row, whose fields are Cols.
	// Otherwise it fills Cols itself: a set-returning call all, any other the one.
	Expand bool
}

// Filter keeps the rows for which all Conds are true, testing them in order.
type Filter struct {
	Estimate
	Input Node
	Conds []*Expr
}

// Project adds a column for each expression. A later one may read an earlier one.
type Project struct {
	Estimate
	Input Node
	Cols  []Col
	Exprs []*Expr
}

// JoinKind says what becomes of rows with and without a partner.
type JoinKind uint8

// The kinds of join. Semi and Anti give the left columns only.
const (
	Inner JoinKind = iota
	Left
	Full
	Semi
	Anti
)

// Join pairs rows whose keys are equal by pgtypes.Compare and not NULL, and
// for which all Conds are true. Right is the side to hold in memory.
type Join struct {
	Estimate
	Kind                JoinKind
	Left, Right         Node
	LeftKeys, RightKeys []*Expr
	Conds               []*Expr
	// Lateral means that Right reads columns of Left, and runs for each of its
	// rows. Such a join has no keys, and is not Full.
	Lateral bool
}

// Aggregate groups its input. It gives Cols, the columns of Calls and SetCol, and no others.
type Aggregate struct {
	Estimate
	Input Node
	Keys  []*Expr
	Cols  []Col // of Keys
	Calls []AggregateCall
	// Sets, if not nil, are the grouping sets, as indexes into Keys. A key outside
	// a row's set is NULL, and SetCol is the index of the set.
	Sets   [][]int
	SetCol Col
}

// An AggregateCall is one aggregate of an Aggregate, or one function of a Window.
type AggregateCall struct {
	Col      Col
	Call     *Expr // a Call of an aggregate or window Func
	Distinct bool
	Filter   *Expr // or nil
	Order    []SortKey
}

// A SortKey orders rows by pgtypes.Compare.
type SortKey struct {
	Expr       *Expr
	Descending bool
	NullsFirst bool
}

// Window adds the columns of Calls, and gives the rows by Partition, then by Order.
type Window struct {
	Estimate
	Input     Node
	Partition []*Expr
	Order     []SortKey
	Frame     Frame
	Calls     []AggregateCall
}

// FrameMode is the unit of a frame's offsets.
type FrameMode uint8

// The modes.
const (
	Range FrameMode = iota
	Rows
	Groups
)

// BoundKind is the form of one end of a frame.
type BoundKind uint8

// The forms.
const (
	Unbounded BoundKind = iota
	Preceding
	CurrentRow
	Following
)

// Exclusion is a frame's EXCLUDE clause.
type Exclusion uint8

// The exclusions.
const (
	ExcludeNothing Exclusion = iota
	ExcludeCurrentRow
	ExcludeGroup
	ExcludeTies
)

// A Frame selects the rows of a partition that a function sees.
type Frame struct {
	Mode       FrameMode
	Start, End Bound
	Exclude    Exclusion
}

// A Bound is one end of a Frame.
type Bound struct {
	Kind BoundKind
	// Offset is constant throughout the window, and a bigint but in Range mode.
	Offset *Expr
	// In Range mode, Edge is the current row's sort key moved by Offset in the
	// right direction. It can be compared with the keys by pgtypes.Compare.
	Edge *Expr
}

// Sort orders its input. Equal rows keep their order.
type Sort struct {
	Estimate
	Input Node
	Keys  []SortKey
}

// Distinct keeps the first row for each value of Keys, in the order of its input. NULLs are equal.
type Distinct struct {
	Estimate
	Input Node
	Keys  []*Expr
}

// Limit skips Offset rows and keeps Count. Each is a bigint, or nil or NULL for none.
type Limit struct {
	Estimate
	Input         Node
	Count, Offset *Expr
	Ties          []SortKey // WITH TIES: also keep the rows that equal the last in these
}

// SetKind is the operator of a SetOp.
type SetKind uint8

// The operators. UNION is a Distinct over UnionAll.
const (
	UnionAll SetKind = iota
	Intersect
	IntersectAll
	Except
	ExceptAll
)

// A Branch is an input together with the columns that are read from it.
type Branch struct {
	Input Node
	Cols  []Col
}

// SetOp combines its branches, of which only UnionAll may have more than two. It gives Cols and no others.
type SetOp struct {
	Estimate
	Kind     SetKind
	Branches []Branch
	Cols     []Col
}

// A CTE is a query that runs at most once each time that its With starts, as
// far as its readers need it. If it is recursive, Step then runs on the rows
// that came last, until it gives none.
type CTE struct {
	Name     string
	Branch   Branch
	Step     *Branch
	Distinct bool // a recursive UNION, which drops the rows that it has seen
}

// With gives the rows of Input, in which CTEScans read CTE.
type With struct {
	Estimate
	CTE   *CTE
	Input Node
}

// CTEScan reads a CTE, or, with Working set and inside its Step, the rows that came last.
type CTEScan struct {
	Estimate
	CTE     *CTE
	Working bool
	Cols    []Col
}
