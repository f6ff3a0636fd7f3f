// Package functions is the one table of operator, function, aggregate and cast
// signatures, each with its implementation. What is not in the table does not
// exist for SQL. Signatures are PostgreSQL 15's, so that overloads resolve alike.
package functions

import (
	"cmp"
	"maps"
	"slices"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

type (
	value = pgtypes.Value
	types = []*pgtypes.Type
)

// Kind is the syntactic role of a Func.
type Kind uint8

// The kinds.
const (
	Scalar       Kind = iota // has Eval
	Operator                 // has Eval; prefix when it has one argument
	SetReturning             // has Rows
	Aggregate                // has Accumulate
	OrderedSet               // has Accumulate; called with WITHIN GROUP
	Window                   // has Window
)

// Volatility says when a call may give another result for the same arguments.
type Volatility uint8

// The volatilities.
const (
	Immutable Volatility = iota // never
	Stable                      // in another statement
	Volatile                    // at any call
)

// A Func is one signature and its implementation.
type Func struct {
	Name   string
	Schema string // empty means pg_catalog
	Kind   Kind
	Args   []*pgtypes.Type
	Result *pgtypes.Type
	// Variadic means that the last of Args stands for one or more arguments of
	// that type. They reach the implementation one by one, not as an array.
	Variadic bool
	ArgNames []string        // for named notation
	Defaults []pgtypes.Value // of the last arguments
	// Columns are the OUT parameters. With several, Result is record. With none
	// and a Result of record, the query lists the columns: see Call.Result.
	Columns []pgtypes.Field
	// Lax means that the implementation sees NULL arguments. Otherwise a NULL
	// argument gives NULL, or no rows, or leaves the row out of the aggregate.
	Lax        bool
	Volatility Volatility
	// Direct counts the leading Args of an OrderedSet that are direct arguments.
	// Add gets them with every row, and the rows in the order of WITHIN GROUP.
	Direct int

	// No implementation may keep the slice args; it may keep the values.

	// Eval computes a scalar. One with several Columns returns a record.
	Eval func(c *Call, args []pgtypes.Value) (pgtypes.Value, error)
	// Rows starts a set.
	Rows func(c *Call, args []pgtypes.Value) (Rows, error)
	// Accumulate starts a group.
	Accumulate func(c *Call) Accumulator
	// Window computes the current row of a partition.
	Window func(c *Call, p Partition) (pgtypes.Value, error)

	guarded bool
}

// A Call is one call site of a Func, used by one goroutine.
type Call struct {
	Env    *Env
	Args   []*pgtypes.Type // the actual types, with polymorphism resolved
	Result *pgtypes.Type   // likewise; a record has its Fields
	Cache  any             // the implementation's own, such as the last compiled pattern

	quick streak
}

// Rows yields the next row of a set into row, which has one place for each
// column, and reports false at the end.
type Rows func(row []pgtypes.Value) (bool, error)

// An Accumulator is the state of an aggregate for one group.
type Accumulator interface {
	Add(args []pgtypes.Value) error
	// Result may be called between calls of Add.
	Result() (pgtypes.Value, error)
}

// A Partition is what a window function sees. Rows count from 0.
type Partition interface {
	Len() int
	Row() int
	// Peers returns the rows [start, end) that sort as the current one does, and
	// how many such groups come before.
	Peers() (start, end, group int)
	// FrameRow returns the nth row of the current frame, from its end if n is negative.
	FrameRow(n int) (row int, ok bool)
	// Arg returns an argument of the call as evaluated at a row.
	Arg(row, arg int) pgtypes.Value
}

var (
	byName    = map[string][]*Func{}
	operators = map[string][]*Func{}
)

// Register adds to the table. It is for package initialisation only.
func Register(funcs ...*Func) {
	for _, f := range funcs {
		if f.Volatility == Immutable { // another may use its session, which it must not outlive
			f.guard()
		}
		if f.Kind == Operator {
			operators[f.Name] = append(operators[f.Name], f)
		} else {
			byName[f.Name] = append(byName[f.Name], f)
		}
	}
}

// Named returns the overloads of a function or aggregate.
func Named(name string) []*Func { return byName[name] }

// Operators returns the overloads of an operator.
func Operators(name string) []*Func { return operators[name] }

// All lists the table by name.
func All() []*Func {
	all := slices.Concat(slices.Concat(slices.Collect(maps.Values(byName))...), slices.Concat(slices.Collect(maps.Values(operators))...))
	slices.SortStableFunc(all, func(a, b *Func) int { return cmp.Compare(a.Name, b.Name) })
	return all
}

// scalar declares a strict, immutable function.
func scalar(name string, args types, result *pgtypes.Type, eval func(*Call, []value) (value, error)) *Func {
	return (&Func{Name: name, Args: args, Result: result, Eval: eval}).guard()
}

// operator declares a strict, immutable operator.
func operator(name string, args types, result *pgtypes.Type, eval func(*Call, []value) (value, error)) *Func {
	return (&Func{Name: name, Kind: Operator, Args: args, Result: result, Eval: eval}).guard()
}

// setOf declares a strict, immutable set-returning function.
func setOf(name string, args types, result *pgtypes.Type, rows func(*Call, []value) (Rows, error)) *Func {
	return (&Func{Name: name, Kind: SetReturning, Args: args, Result: result, Rows: rows}).guard()
}

func (f *Func) lax() *Func      { f.Lax = true; return f }
func (f *Func) stable() *Func   { f.Volatility = Stable; return f }
func (f *Func) volatile() *Func { f.Volatility = Volatile; return f }
func (f *Func) variadic() *Func { f.Variadic = true; return f }

// RowsOf yields each value as a row of one column.
func RowsOf(values []pgtypes.Value) Rows {
	return func(row []value) (bool, error) {
		if len(values) == 0 {
			return false, nil
		}
		row[0], values = values[0], values[1:]
		return true, nil
	}
}
