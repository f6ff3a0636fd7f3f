package pgcatalog

import (
	"slices"
	"sync"

	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// allTypes are jpathpg's types, and the pseudo-types that clients name and no value has.
var allTypes = func() []*pgtypes.Type {
	cstring := &pgtypes.Type{OID: 2275, Name: "cstring", SQLName: "cstring", Size: -2, Category: pgtypes.CategoryPseudo}
	cstring.Array = &pgtypes.Type{OID: 1263, Name: "_cstring", SQLName: "cstring[]", Size: -1, Category: pgtypes.CategoryArray, Elem: cstring}
	all := append(pgtypes.All(), cstring, cstring.Array)
	for _, t := range []pgtypes.Type{
		{OID: 32, Name: "pg_ddl_command", Size: 8}, {OID: 269, Name: "table_am_handler", Size: 4}, {OID: 325, Name: "index_am_handler", Size: 4},
		{OID: 2279, Name: "trigger", Size: 4}, {OID: 2280, Name: "language_handler", Size: 4}, {OID: 2281, Name: "internal", Size: 8},
		{OID: 3115, Name: "fdw_handler", Size: 4}, {OID: 3310, Name: "tsm_handler", Size: 4}, {OID: 3500, Name: "anyenum", Size: 4},
		{OID: 3831, Name: "anyrange", Size: -1}, {OID: 3838, Name: "event_trigger", Size: 4},
	} {
		t.SQLName, t.Category = t.Name, pgtypes.CategoryPseudo
		all = append(all, &t)
	}
	return all
}()

func typeNamed(name string) *pgtypes.Type {
	if i := slices.IndexFunc(allTypes, func(t *pgtypes.Type) bool { return t.Name == name }); i >= 0 {
		return allTypes[i]
	}
	return nil
}

// A typeFact is a type with what only the catalog says of it.
type typeFact struct {
	*pgtypes.Type
	align, storage string
	collation      uint32
	routines       []string // from typinput to typmodout
}

// typeFacts are by OID.
var typeFacts = sync.OnceValue(func() map[uint32]*typeFact {
	byOID := map[uint32]*typeFact{}
	for _, t := range allTypes {
		byOID[t.OID] = &typeFact{Type: t, align: "i", storage: "p"}
	}
	for _, line := range facts("types.txt") {
		t := byOID[typeNamed(line[0]).OID]
		t.align, t.storage, t.collation, t.routines = line[1], line[2], factOID(line[3]), line[4:]
	}
	return byOID
})

func (t *typeFact) byValue() bool { return t.Size == 1 || t.Size == 2 || t.Size == 4 || t.Size == 8 }

// isArray is false for the vectors.
func (t *typeFact) isArray() bool { return t.Elem != nil && t.Elem.Array == t.Type }

func init() {
	fill("pg_type", `oid typname typnamespace typowner typlen typbyval typtype typcategory typispreferred typisdefined typdelim typelem
		typarray typalign typstorage typtypmod typcollation typinput typoutput typreceive typsend typmodin typmodout`, typeRows)
	fill("pg_cast", "oid castsource casttarget castcontext castmethod", castRows)
}

func typeRows(_ *Catalog, add adder) {
	for _, typ := range allTypes {
		t := typeFacts()[typ.OID]
		category, elem := t.Category, t.Elem
		switch typ {
		case pgtypes.Record.Array:
			category = pgtypes.CategoryPseudo
		case pgtypes.Name:
			elem = pgtypes.Char
		}
		pseudo := category == pgtypes.CategoryPseudo || typ == pgtypes.Unknown
		row := []any{t.OID, t.Name, schemaOID(systemSchema), systemRoleOID, t.Size, t.byValue(), choose(pseudo, "p", "b"),
			string(rune(category)), t.Preferred, true, ",", typeOID(elem), typeOID(t.Array), t.align, t.storage, -1, t.collation}
		for _, name := range t.routines {
			var oid uint32
			if found := builtInRoutines().byName[name]; found != nil {
				oid = found[0].oid
			}
			row = append(row, oid)
		}
		add(row...)
	}
}

// typeOID is 0 for no type.
func typeOID(t *pgtypes.Type) uint32 {
	if t == nil {
		return 0
	}
	return t.OID
}

func castRows(_ *Catalog, add adder) {
	oid := 10000
	for _, from := range pgtypes.All() {
		for _, to := range pgtypes.All() {
			if functions.CastIsDeclared(from, to) {
				f, context, _ := functions.Cast(from, to)
				add(oid, from.OID, to.OID, string("iae"[context]), choose(f == nil && from.Size == to.Size, "b", "f"))
				oid++
			}
		}
	}
}

// formatType is format_type. Without a modifier, a type has its name in SQL even where that implies one.
func formatType(oid uint32, mod value) string {
	switch t := typeFacts()[oid]; {
	case oid == 0:
		return "-"
	case t == nil:
		return "???"
	case mod.IsNull():
		return t.SQLName
	default:
		return pgtypes.FormatType(t.Type, int32(mod.Int()))
	}
}
