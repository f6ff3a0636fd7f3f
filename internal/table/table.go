// Package table holds file tables and stored tables: their segments, snapshots and scans.
package table

import (
	"context"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/pg/reach"
	"github.com/jpathpg/jpathpg/internal/vector"
	"github.com/jpathpg/jpathpg/jpath"
)

// A Table is a file table or a stored table. A transaction reads it through a Snapshot.
type Table interface {
	Name() string
}

// A Snapshot is a table's rows at one moment. It is safe for concurrent use.
type Snapshot interface {
	// Scan prepares to read the rows that the request selects.
	Scan(ctx context.Context, req Request) (Scan, error)
	// Estimate says from the index alone, and quickly, how many rows there are
	// and how many may pass the filter, which may be nil.
	Estimate(ctx context.Context, filter *Filter) (Estimate, error)
	// Release ends the use of the snapshot.
	Release()
}

// An Estimate sizes a scan.
type Estimate struct {
	Documents, Candidates, Bytes int64
	// Indexes names the template indexes that serve the filter.
	Indexes []string
}

// A Request says which rows a scan gives, and what of them.
type Request struct {
	Filter   *Filter // nil selects every row
	Columns  []Column
	UseIndex bool
	// Whole says that all rows will be read, as they may not be under a LIMIT.
	Whole bool
	// Notice sends a notice or a warning. It is safe for concurrent use.
	Notice func(*pgtypes.Error)
}

// FilterOp is the form of a Filter.
type FilterOp uint8

// The forms. Negation stands at the leaves, so a NULL document passes none of them.
const (
	And     FilterOp = iota // every one of Args; true if there are none
	Or                      // one of Args; false if there are none
	Match                   // Query matches the document
	NoMatch                 // Query does not match the document
	// Hint is Match where the index can tell and true elsewhere. It stands for a
	// condition that the caller tests again, so no document is read for it.
	Hint
	// Irregular is true at least where the value at Path, which has only Key steps,
	// is not in Form. Like Hint it may be true anywhere, and no document is read for it.
	Irregular
	// Equal says that Column, which is Stored or RowID, equals Value by pgtypes.Compare.
	// Like Hint it may be true anywhere, and it can be true where the document is NULL.
	Equal
)

// A Form is a way of writing values that some cast takes without fail.
type Form uint8

// The forms. Each says nothing of values of other JSON types.
const (
	Integers   Form = iota // numbers are written as plain integers
	Timestamps             // strings are ISO 8601 dates or timestamps
)

// A Filter is a condition on a row's document.
type Filter struct {
	Op     FilterOp
	Args   []*Filter
	Query  *jpath.Query
	Path   []Step
	Form   Form
	Column Column
	Value  pgtypes.Value
	// Keep, if set, takes the place of Value in an Equal on the column File. It says which files may have rows that pass.
	Keep func(file string) bool
}

// Source is where a scan column comes from.
type Source uint8

// The sources.
const (
	PathJSONB Source = iota // the document's value at Path, as jsonb; with no Path, the document
	PathText                // the same as ->> gives it
	Stored                  // the stored table's column at Position
	File                    // the name of the file, as text
	Line                    // the line on which the document starts, as bigint
	RowID                   // the stored row's identity, as tid
	Place                   // where Scan.Fetch finds the row again
	Number                  // of a document of a file table, as bigint: it stays while the file only grows
	Prefix                  // the text before the JSON on its line, or NULL
	MemberKey               // the key of the member that is the row, as text, or NULL
	Nothing                 // always NULL
)

// A Column is one output of a scan.
type Column struct {
	Source   Source
	Path     []Step
	Position int
	// Reach, unless it is nil, is all that matters of a PathJSONB. The scan may leave out the rest.
	Reach *reach.Tree
}

// StepKind is the operator that a Step stands for.
type StepKind uint8

// The kinds of step. Each does exactly what its jsonb operator does.
const (
	Key        StepKind = iota // -> text
	Index                      // -> integer: negative from the end, and a scalar is its own element 0
	KeyOrIndex                 // an element of #>: Key in an object, Index in an array
)

// A Step leads from a JSON value to one inside it.
type Step struct {
	Kind  StepKind
	Key   string
	Index int
}

// A Scan reads rows in parts, which in order make up the table. Parts may be
// read concurrently, each by one goroutine, and need not all be read.
type Scan interface {
	Parts() int
	// Effort is about the most bytes of JSON that reading all parts can take.
	Effort() int64
	// Open starts a part. The caller closes the Reader.
	Open(part int) Reader
	// Fetch returns other columns of the rows at some Places, and how many documents it has read. It
	// may be called for as long as the snapshot is held, and does not count in Stats.
	Fetch(ctx context.Context, places []int64, columns []Column) (_ []vector.Vector, read int64, _ error)
	// Stats counts the work done so far.
	Stats() Stats
}

// A Waiter is a Scan whose readers spend most of their time waiting.
type Waiter interface {
	// Readers is how many parts are worth reading at once, however few the cores.
	Readers() int
}

// A Reader reads one part of a scan.
type Reader interface {
	// Next returns the next rows, or nil at the end.
	Next(ctx context.Context) (*Batch, error)
	Close()
}

// Stats is the work of a scan, as EXPLAIN ANALYZE shows it.
type Stats struct {
	Documents  int64 // in the table
	Candidates int64 // that the index could not rule out
	Read       int64 // whose JSON was read
	Matched    int64 // that passed the filter
	Columns    int64 // that were used, counted in each segment
	// Requests were sent to a bucket, and Fetched bytes came back.
	Requests, Fetched int64
}

// Add sums up the work of scans.
func (s *Stats) Add(more Stats) {
	s.Documents, s.Candidates, s.Read, s.Matched = s.Documents+more.Documents, s.Candidates+more.Candidates, s.Read+more.Read, s.Matched+more.Matched
	s.Columns, s.Requests, s.Fetched = s.Columns+more.Columns, s.Requests+more.Requests, s.Fetched+more.Fetched
}
