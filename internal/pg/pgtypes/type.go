// Package pgtypes holds PostgreSQL's SQL types, their values, their text and
// binary forms, and errors that carry a SQLSTATE.
package pgtypes

import (
	"slices"
	"strings"
)

// Category is pg_type.typcategory, which steers type resolution.
type Category byte

// The categories, with PostgreSQL's letters.
const (
	CategoryArray     Category = 'A'
	CategoryBoolean   Category = 'B'
	CategoryDateTime  Category = 'D'
	CategoryNetwork   Category = 'I'
	CategoryNumeric   Category = 'N'
	CategoryPseudo    Category = 'P'
	CategoryString    Category = 'S'
	CategoryTimespan  Category = 'T'
	CategoryUser      Category = 'U'
	CategoryBitString Category = 'V'
	CategoryUnknown   Category = 'X'
	CategoryInternal  Category = 'Z'
)

// NoMod is the type modifier of a type that was declared without one.
const NoMod int32 = -1

// A Type is a SQL type. Types are compared by pointer, except records, whose
// fields differ from one expression to the next: see [Type.IsRecord].
type Type struct {
	OID       uint32
	Name      string // as in pg_type: int4
	SQLName   string // as format_type prints it: integer
	Size      int16  // typlen
	Category  Category
	Preferred bool    // wins among the types of its category
	Elem      *Type   // of an array or vector
	Array     *Type   // the array of this type, if there is one
	Fields    []Field // of a record, when known
}

// A Field is one named and typed part of a record or a result row.
type Field struct {
	Name string
	Type *Type
	Mod  int32
	// Origin is set in a relation's row type, and in a result row where the field is a relation's column as it stands.
	Origin Origin
}

// An Origin is a column as pg_attribute names it.
type Origin struct {
	Relation uint32
	Number   int16
}

var (
	all    []*Type
	byOID  = map[uint32]*Type{}
	byName = map[string]*Type{}
)

// The types, with PostgreSQL 15's OIDs.
var (
	Bool          = declare(16, 1000, "bool", "boolean", 1, CategoryBoolean, true)
	Bytea         = declare(17, 1001, "bytea", "bytea", -1, CategoryUser, false)
	Char          = declare(18, 1002, "char", `"char"`, 1, CategoryInternal, false)
	Name          = declare(19, 1003, "name", "name", 64, CategoryString, false)
	Int8          = declare(20, 1016, "int8", "bigint", 8, CategoryNumeric, false)
	Int2          = declare(21, 1005, "int2", "smallint", 2, CategoryNumeric, false)
	Int2Vector    = vector(22, 1006, "int2vector", Int2)
	Int4          = declare(23, 1007, "int4", "integer", 4, CategoryNumeric, false)
	RegProc       = declare(24, 1008, "regproc", "regproc", 4, CategoryNumeric, false)
	Text          = declare(25, 1009, "text", "text", -1, CategoryString, true)
	OID           = declare(26, 1028, "oid", "oid", 4, CategoryNumeric, true)
	TID           = declare(27, 1010, "tid", "tid", 6, CategoryUser, false)
	XID           = declare(28, 1011, "xid", "xid", 4, CategoryUser, false)
	OIDVector     = vector(30, 1013, "oidvector", OID)
	JSON          = declare(114, 199, "json", "json", -1, CategoryUser, false)
	NodeTree      = declare(194, 0, "pg_node_tree", "pg_node_tree", -1, CategoryInternal, false)
	Cidr          = declare(650, 651, "cidr", "cidr", -1, CategoryNetwork, false)
	Float4        = declare(700, 1021, "float4", "real", 4, CategoryNumeric, false)
	Float8        = declare(701, 1022, "float8", "double precision", 8, CategoryNumeric, true)
	Unknown       = declare(705, 0, "unknown", "unknown", -2, CategoryUnknown, false)
	Inet          = declare(869, 1041, "inet", "inet", -1, CategoryNetwork, true)
	ACLItem       = declare(1033, 1034, "aclitem", "aclitem", 12, CategoryUser, false)
	BPChar        = declare(1042, 1014, "bpchar", "character", -1, CategoryString, false)
	Varchar       = declare(1043, 1015, "varchar", "character varying", -1, CategoryString, false)
	Date          = declare(1082, 1182, "date", "date", 4, CategoryDateTime, false)
	Time          = declare(1083, 1183, "time", "time without time zone", 8, CategoryDateTime, false)
	Timestamp     = declare(1114, 1115, "timestamp", "timestamp without time zone", 8, CategoryDateTime, false)
	Timestamptz   = declare(1184, 1185, "timestamptz", "timestamp with time zone", 8, CategoryDateTime, true)
	Interval      = declare(1186, 1187, "interval", "interval", 16, CategoryTimespan, true)
	Timetz        = declare(1266, 1270, "timetz", "time with time zone", 12, CategoryDateTime, false)
	Bit           = declare(1560, 1561, "bit", "bit", -1, CategoryBitString, false)
	Varbit        = declare(1562, 1563, "varbit", "bit varying", -1, CategoryBitString, true)
	Numeric       = declare(1700, 1231, "numeric", "numeric", -1, CategoryNumeric, false)
	RefCursor     = declare(1790, 2201, "refcursor", "refcursor", -1, CategoryUser, false)
	RegProcedure  = declare(2202, 2207, "regprocedure", "regprocedure", 4, CategoryNumeric, false)
	RegOper       = declare(2203, 2208, "regoper", "regoper", 4, CategoryNumeric, false)
	RegOperator   = declare(2204, 2209, "regoperator", "regoperator", 4, CategoryNumeric, false)
	RegClass      = declare(2205, 2210, "regclass", "regclass", 4, CategoryNumeric, false)
	RegType       = declare(2206, 2211, "regtype", "regtype", 4, CategoryNumeric, false)
	Record        = declare(2249, 2287, "record", "record", -1, CategoryPseudo, false)
	Void          = declare(2278, 0, "void", "void", 4, CategoryPseudo, false)
	UUID          = declare(2950, 2951, "uuid", "uuid", 16, CategoryUser, false)
	JSONB         = declare(3802, 3807, "jsonb", "jsonb", -1, CategoryUser, false)
	JSONPath      = declare(4072, 4073, "jsonpath", "jsonpath", -1, CategoryUser, false)
	RegNamespace  = declare(4089, 4090, "regnamespace", "regnamespace", 4, CategoryNumeric, false)
	RegRole       = declare(4096, 4097, "regrole", "regrole", 4, CategoryNumeric, false)
	RegCollation  = declare(4191, 4192, "regcollation", "regcollation", 4, CategoryNumeric, false)
	RegConfig     = declare(3734, 3735, "regconfig", "regconfig", 4, CategoryNumeric, false)
	RegDictionary = declare(3769, 3770, "regdictionary", "regdictionary", 4, CategoryNumeric, false)
)

// The polymorphic types, which stand only in signatures.
var (
	Any                = declare(2276, 0, "any", `"any"`, 4, CategoryPseudo, false)
	AnyArray           = declare(2277, 0, "anyarray", "anyarray", -1, CategoryPseudo, false)
	AnyElement         = declare(2283, 0, "anyelement", "anyelement", 4, CategoryPseudo, false)
	AnyNonArray        = declare(2776, 0, "anynonarray", "anynonarray", 4, CategoryPseudo, false)
	AnyCompatible      = declare(5077, 0, "anycompatible", "anycompatible", 4, CategoryPseudo, false)
	AnyCompatibleArray = declare(5078, 0, "anycompatiblearray", "anycompatiblearray", -1, CategoryPseudo, false)
)

func declare(oid, arrayOID uint32, name, sqlName string, size int16, category Category, preferred bool) *Type {
	t := &Type{OID: oid, Name: name, SQLName: sqlName, Size: size, Category: category, Preferred: preferred}
	all = append(all, t)
	byOID[oid], byName[name] = t, t
	if arrayOID != 0 {
		t.Array = declare(arrayOID, 0, "_"+name, sqlName+"[]", -1, CategoryArray, false)
		t.Array.Elem = t
	}
	return t
}

func vector(oid, arrayOID uint32, name string, elem *Type) *Type {
	t := declare(oid, arrayOID, name, name, -1, CategoryArray, false)
	t.Elem = elem
	return t
}

// All lists the types.
func All() []*Type { return slices.Clone(all) }

// ByOID returns the type with that OID, or nil.
func ByOID(oid uint32) *Type { return byOID[oid] }

// ByName returns the type with that name in pg_type, or nil.
func ByName(name string) *Type { return byName[name] }

// RecordOf returns a record type with known fields, together with its array type.
func RecordOf(fields []Field) *Type {
	t, array := *Record, *Record.Array
	t.Fields, t.Array, array.Elem = fields, &array, &t
	return &t
}

// IsRecord reports whether t is a record, whatever its fields.
func (t *Type) IsRecord() bool { return t.OID == Record.OID }

// IsArray reports whether t is an array or a vector.
func (t *Type) IsArray() bool { return t.Elem != nil }

func (t *Type) String() string { return t.SQLName }

// IsReg reports whether t is regclass or one of its kin: an oid that prints as a name.
func (t *Type) IsReg() bool {
	return t.Category == CategoryNumeric && strings.HasPrefix(t.Name, "reg")
}
