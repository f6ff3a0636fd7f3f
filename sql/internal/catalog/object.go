package catalog

import (
	"time"

	"github.com/zeebo/xxh3"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// Kind is the kind of an Object, as SQL spells it.
type Kind string

// The kinds.
const (
	Table        Kind = "table"
	View         Kind = "view"
	ForeignTable Kind = "foreign table"
	Index        Kind = "index"
	Function     Kind = "function"
)

// An Object is one definition. It is not changed once made.
type Object struct {
	OID     uint32 `json:"oid"`
	Kind    Kind   `json:"kind"`
	Name    string `json:"name"`
	Owner   string `json:"owner"`
	Comment string `json:"comment,omitempty"`
	// Columns are a relation's columns, or a function's arguments.
	Columns []Column `json:"columns,omitempty"`
	Options []Option `json:"options,omitempty"`
	// Source is a view's query, a function's body, or a plain index's definition from USING on.
	Source string `json:"source,omitempty"`
	// Zone, Made and Styles are the time zone, the moment and the settings in which the literals of a view or a default are read.
	Zone   string    `json:"zone,omitempty"`
	Made   time.Time `json:"made,omitzero"`
	Styles Styles    `json:"styles,omitzero"`
	// Needs names the relations that a view reads, or the table of an index. They
	// go by name because the tables of the command line have no Object.
	Needs []string `json:"needs,omitempty"`
}

// Styles is pgtypes.Styles as it is stored.
type Styles struct {
	DateOrder     pgtypes.DateOrder     `json:"date_order,omitempty"`
	IntervalStyle pgtypes.IntervalStyle `json:"interval_style,omitempty"`
}

// A Column is a column of a relation or an argument of a function.
type Column struct {
	Name    string   `json:"name"`
	Type    uint32   `json:"type"` // its OID
	Mod     int32    `json:"mod"`
	NotNull bool     `json:"not_null,omitempty"`
	Default string   `json:"default,omitempty"` // an expression
	Comment string   `json:"comment,omitempty"`
	Options []Option `json:"options,omitempty"`
}

// An Option is one entry of OPTIONS or WITH.
type Option struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

// OIDStride is the distance between OIDs. The numbers after an object's own are
// for what derives from it, such as its row type.
const OIDStride = 8

// OIDs below firstOID are PostgreSQL's, and those from firstNamedOID are
// NamedOID's. All stay below 2^31, as some clients keep them in signed integers.
const (
	firstOID      = 1 << 14
	firstNamedOID = 1 << 30
)

// NamedOID returns an OID for a relation that has no definition. It depends only
// on the name, unless taken says that another relation has it.
func NamedOID(name string, taken func(uint32) bool) uint32 {
	for slot := xxh3.HashString(name); ; slot++ {
		if oid := firstNamedOID + uint32(slot%(firstNamedOID/OIDStride))*OIDStride; !taken(oid) {
			return oid
		}
	}
}
