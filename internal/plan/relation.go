package plan

import (
	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table"
)

// A Relation is what a name in FROM stands for. It has one of Table, View and Load.
type Relation struct {
	Schema, Name string
	OID          uint32
	Columns      []Attribute

	Table table.Table
	// Derived is set for a relation of the schemas flat and tidy.
	Derived *Derived
	View    string // the text of a SELECT, whose columns Columns names
	// Literals, if set, has the Zone, the Now and the Styles in which the times of the View or a Default are read.
	Literals *pgtypes.Locale
	Load     func(env *functions.Env) ([][]pgtypes.Value, error)
	// Parts, if set, makes the rows, and Load gives only the values of their key.
	Parts *Parts
}

// Parts makes the rows of a large computed relation for one value of a key at a time, so that a query pays for those that it reads.
type Parts struct {
	Key    int   // of the Columns
	Sought []int // likewise; there is at least one
	// Rows takes the key, then for each Sought column a value or NULL. It may leave out the rows that differ from a value.
	Rows *functions.Func
}

// An Attribute is a column of a Relation.
type Attribute struct {
	pgtypes.Field
	Hidden  bool // left out of *
	Key     bool // part of the primary key of a relation with Load
	Comment string

	// The rest is for a Table. The column is what Scan gives, or, with JPath, the
	// first value of that query in the document; in either case cast to its type.
	Scan  table.Column
	JPath string
	// Default, unless it is empty, is the expression for what INSERT does not give.
	Default string
	Derivation
}
