package plan

import (
	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/table/outline"
)

// Derived says how the rows of a relation of the schemas flat and tidy come from its Table's documents.
// What it says of the values holds in the snapshot for which it was made.
type Derived struct {
	// The rows are the values that Nests lead to, from each document. With Object,
	// they are only those that have an object at these keys.
	Nests  []outline.Nest
	Object []string
}

// A Role is what a column of a derived relation gives of a value.
type Role uint8

// The roles.
const (
	Content   Role = iota // what the attribute's Scan gives, starting there
	ID                    // the number that the attribute's Scan gives for the document, extended by the way down
	Position              // among its siblings, from 0
	MemberKey             // its key in a map
)

// Width counts the columns before the hidden ones.
func (r *Relation) Width() (width int) {
	for width = len(r.Columns); width > 0 && r.Columns[width-1].Hidden; {
		width--
	}
	return width
}

// IsDocument reports whether an attribute of a Table is the document itself.
func (a *Attribute) IsDocument() bool {
	return a.Scan.Source == table.PathJSONB && a.Scan.Path == nil && a.JPath == "" && a.Depth == 0 && a.Read == nil
}

// A Derivation is the part of an Attribute that concerns derived relations.
type Derivation struct {
	// Depth counts the Nests that lead to the value of which the column tells.
	Depth int
	Role  Role
	// Parts, unless it is 0, makes an ID one of its own among those of as many tables: times Parts, plus Part.
	Part, Parts int64
	// Folder, unless it is empty, makes the content the value of that name=value folder in the file's path.
	Folder string
	// Read holds the functions that the content passes, in order, before it is cast.
	Read []*functions.Func
	// Fits says that every value passes them and the cast.
	Fits bool
	// Misleads is "times" or "numbers" for a text column that holds those.
	Misleads string
}
