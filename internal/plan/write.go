package plan

import "github.com/jpathpg/jpathpg/internal/pg/pgtypes"

// WriteKind is the statement that a Write stands for.
type WriteKind uint8

// The statements.
const (
	Insert WriteKind = iota
	Update
	Delete
)

// A Write says what to do with each row of the query of an INSERT, UPDATE or
// DELETE. The row holds the old row's identity (but for Insert), then the new
// value of each visible column (but for Delete), then the RETURNING list.
type Write struct {
	Kind     WriteKind
	Relation *Relation
	// Width counts the columns before the RETURNING list.
	Width int
}

// ErrNotStored returns the error for a write to a relation of another kind.
func ErrNotStored(name string) error {
	return pgtypes.Errorf(pgtypes.WrongObjectType, `cannot change "%s", as it is not a stored table`, name).
		WithHint("Files, views and catalogs are never written to. CREATE TABLE makes a table that can be.")
}
