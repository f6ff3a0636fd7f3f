// Package syntax parses and prints SQL/JSON paths as PostgreSQL 15 does, with the methods of 17. What it
// prints parses to the same path, so the printed text can stand for the value.
package syntax

import (
	"iter"
	"math"
)

// A Path is a parsed jsonpath.
type Path struct {
	Strict bool
	Expr   *Expr
}

// Op is what an Expr computes.
type Op uint8

// The operations. Those from Or on are predicates.
const (
	Root     Op = iota // $
	Current            // @
	Last               // the last position of the array being subscripted
	Variable           // Text is its name
	Literal            // Text is the scalar as jsonb prints it
	Plus
	Minus
	Add
	Subtract
	Multiply
	Divide
	Modulo
	Or
	And
	Not
	IsUnknown
	Exists
	Equal
	NotEqual
	Less
	LessOrEqual
	Greater
	GreaterOrEqual
	StartsWith
	LikeRegex // Text is the pattern
)

// IsPredicate reports whether the operation gives true, false or unknown.
func (op Op) IsPredicate() bool { return op >= Or }

// An Expr is an operation, and the steps that follow it. An only operand is Left.
type Expr struct {
	Op          Op
	Text        string
	Flags       string // of LikeRegex: some of "ismxq", in that order
	Left, Right *Expr
	Steps       []Step
}

// IsPredicate reports whether e is a predicate that no step makes a value of.
func (e *Expr) IsPredicate() bool { return e.Op.IsPredicate() && len(e.Steps) == 0 }

// All yields e and every expression within it.
func (e *Expr) All() iter.Seq[*Expr] {
	return func(yield func(*Expr) bool) {
		for stack := []*Expr{e}; len(stack) > 0; {
			top := stack[len(stack)-1]
			if stack = stack[:len(stack)-1]; top == nil {
				continue
			}
			if !yield(top) {
				return
			}
			stack = append(stack, top.Left, top.Right)
			for _, step := range top.Steps {
				stack = append(stack, step.Arg)
				for _, subscript := range step.Subscripts {
					stack = append(stack, subscript.From, subscript.To)
				}
			}
		}
	}
}

// StepKind is a kind of accessor, or a method.
type StepKind uint8

// The kinds of step. Those from Type on are methods: from Bigint on they convert a scalar, and from Datetime on they read dates and times.
const (
	Key         StepKind = iota // .key
	AnyKey                      // .*
	AnyElement                  // [*]
	Elements                    // [1, 2 to last]
	Descendants                 // .**{1 to 2}
	Filter                      // ?(predicate)
	Type
	Size
	Abs
	Floor
	Ceiling
	Double
	KeyValue
	Bigint
	Integer
	Number
	Decimal
	Boolean
	String
	Datetime
	Date
	Time
	TimeTZ
	Timestamp
	TimestampTZ
)

var methodNames = [...]string{Type: "type", Size: "size", Abs: "abs", Floor: "floor", Ceiling: "ceiling",
	Double: "double", KeyValue: "keyvalue", Bigint: "bigint", Integer: "integer", Number: "number", Decimal: "decimal", Boolean: "boolean", String: "string",
	Datetime: "datetime", Date: "date", Time: "time", TimeTZ: "time_tz", Timestamp: "timestamp", TimestampTZ: "timestamp_tz"}

// Method returns a method's name.
func (k StepKind) Method() string { return methodNames[k] }

// LastLevel is the level `last` of Descendants.
const LastLevel = math.MaxUint32

// A Step maps each item of a sequence to a sequence.
type Step struct {
	Kind       StepKind
	Key        string
	From, To   uint32 // the levels of Descendants
	Subscripts []Subscript
	Arg        *Expr    // Filter's predicate, or Datetime's template
	Numbers    []string // the precision of a time, or the precision and the scale of Decimal
}

// A Subscript is a position, or a range if it has To.
type Subscript struct{ From, To *Expr }

// An Error is a fault in a path's text.
type Error struct {
	Code    string // SQLSTATE
	Message string
}

func (e *Error) Error() string { return e.Message }

// SQLState returns the code.
func (e *Error) SQLState() string { return e.Code }
