// Package pgcatalog shows a session's objects as PostgreSQL 15 would: in the
// relations of pg_catalog and information_schema, as values of the reg types,
// and through the functions that describe them. It is for package sql.
//
// The relations have PostgreSQL's columns and OIDs, and are planned like any
// other: nothing here looks at a query. One for objects that jpathpg lacks is
// empty. A statement sees one state of the objects, and reads no table's data.
package pgcatalog

import (
	"cmp"
	"slices"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/sql/internal/catalog"
)

// DatabaseOID is that of the one database, whatever name a client gives it.
const DatabaseOID = 5

// FileServer is the one foreign server.
const FileServer = "files"

const (
	systemSchema      = "pg_catalog"
	informationSchema = "information_schema"
	publicSchema      = "public"
	tempSchema        = "pg_temp"

	// systemRole owns what no user made.
	systemRole    = "jpathpg"
	systemRoleOID = 10
	// publicOwner owns the schema public, as in PostgreSQL, so that a dump has no need to say who does.
	publicOwner    = "pg_database_owner"
	publicOwnerOID = 6171
)

// Objects are what a statement can see.
type Objects struct {
	Database, User string
	Schemas        []string
	// SearchPath lists the schemas in the order of search, with those that are searched without being named.
	SearchPath []string
	// Relations are all but this package's own.
	Relations []*Relation
	Matchers  []Matcher
	Roles     []Role
	// Transaction is the reader's. It makes the rows, and so is their xmin: a tool that asks what has changed is told all.
	Transaction uint32
}

// Kind is pg_class.relkind.
type Kind string

// The kinds.
const (
	Table        Kind = "r"
	View         Kind = "v"
	ForeignTable Kind = "f"
	Index        Kind = "i"
)

// A Relation describes a table, view or index. Its functions must be safe for concurrent use.
type Relation struct {
	OID          uint32
	Schema, Name string
	Kind         Kind
	Owner        string // empty if no user made it
	Comment      string
	Writable     bool
	Options      []catalog.Option
	// Needs are the relations that a view reads, or the table of an index.
	Needs []uint32
	// Primary says that an index is that of its table's primary key. Parent, unless
	// it is 0, is the table to which a table's foreign key, named ForeignKey, refers.
	Primary    bool
	Parent     uint32
	ForeignKey string
	// Columns lists the hidden columns last. It may be called for every row of a query.
	Columns func() []Column
	// Width is for a relation whose Columns may wait: it counts them as well as it can at once. Columns
	// is then called only for a query that asks about this relation's columns.
	Width func() int
	Query func() string // of a view; may be nil
	Size  func() Size   // may be nil
	Plain *PlainIndex   // nil but for such an index
}

// A Column describes a column of a Relation.
type Column struct {
	pgtypes.Field
	Hidden, NotNull  bool
	Default, Comment string
	Options          []catalog.Option
}

// Size is what a table holds.
type Size struct {
	Rows, DeadRows    int64 // Rows is -1 while it is not known
	Bytes, IndexBytes int64
}

// A Matcher is a function in JavaScript. It is in the schema public.
type Matcher struct {
	OID               uint32
	Name, Owner, Body string
	Args              []pgtypes.Field
}

// A Role is a user.
type Role struct {
	Name         string
	Admin, Login bool
}

// A Catalog answers questions about Objects. It is safe for concurrent use.
type Catalog struct {
	objects   Objects
	relations []*Relation // with this package's own
	byOID     map[uint32]*Relation
	byName    map[qualified]*Relation
	indexes   map[uint32][]*Relation // by table
	matchers  []*routine
}

type qualified struct{ schema, name string }

// A Session is what the Env of a statement must have.
type Session interface{ Catalog() *Catalog }

func catalogOf(env *functions.Env) *Catalog { return env.Session.(Session).Catalog() }

// New returns the catalog of some objects, and keeps them.
func New(objects Objects) *Catalog {
	c := &Catalog{objects: objects, relations: slices.Concat(builtIn().described, objects.Relations), indexes: map[uint32][]*Relation{}}
	c.byOID, c.byName = make(map[uint32]*Relation, len(c.relations)), make(map[qualified]*Relation, len(c.relations))
	for _, r := range c.relations {
		c.byOID[r.OID], c.byName[qualified{r.Schema, r.Name}] = r, r
		if r.Kind == Index {
			c.indexes[r.Needs[0]] = append(c.indexes[r.Needs[0]], r)
		}
		c.noteOwner(r.Owner)
	}
	c.noteOwner(publicOwner)
	for _, m := range objects.Matchers {
		c.matchers = append(c.matchers, matcherRoutine(m))
		c.noteOwner(m.Owner)
	}
	return c
}

// noteOwner lists the owner of an object among the roles, even if it is no longer a user.
func (c *Catalog) noteOwner(name string) {
	if name = cmp.Or(name, systemRole); !slices.ContainsFunc(c.objects.Roles, func(r Role) bool { return r.Name == name }) {
		c.objects.Roles = append(c.objects.Roles, Role{Name: name, Admin: name == systemRole})
	}
}

func (c *Catalog) role(oid uint32) *Role {
	if i := slices.IndexFunc(c.objects.Roles, func(r Role) bool { return RoleOID(r.Name) == oid }); i >= 0 {
		return &c.objects.Roles[i]
	}
	return nil
}

// RoleOID returns the OID of a user, or for the empty name that of the system's role.
func RoleOID(name string) uint32 {
	switch name {
	case "", systemRole:
		return systemRoleOID
	case publicOwner:
		return publicOwnerOID
	}
	return namedOID("role " + name)
}

func schemaOID(name string) uint32 {
	switch name {
	case systemSchema:
		return 11
	case publicSchema:
		return 2200
	case informationSchema:
		return 13207
	}
	return namedOID("schema " + name)
}

func namedOID(name string) uint32 { return catalog.NamedOID(name, func(uint32) bool { return false }) }

func (r *Relation) size() Size {
	if r.Size == nil {
		return Size{Rows: -1}
	}
	return r.Size()
}

// visible returns the columns that * stands for. Their numbers count from 1.
func (r *Relation) visible() []Column {
	columns := r.Columns()
	for len(columns) > 0 && columns[len(columns)-1].Hidden {
		columns = columns[:len(columns)-1]
	}
	return columns
}

// column returns the column with that number, or nil.
func (r *Relation) column(number int64) *Column {
	if columns := r.visible(); number >= 1 && number <= int64(len(columns)) {
		return &columns[number-1]
	}
	return nil
}

func (r *Relation) width() int {
	if r.Width != nil {
		return r.Width()
	}
	return len(r.visible())
}

// comment returns that of a column, or for the number 0 the relation's own.
func (r *Relation) comment(number int64) string {
	if number == 0 {
		return r.Comment
	} else if c := r.column(number); c != nil {
		return c.Comment
	}
	return ""
}
