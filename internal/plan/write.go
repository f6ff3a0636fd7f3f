package plan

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
