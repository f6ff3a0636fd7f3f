package pgcatalog

import (
	"fmt"
	"slices"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

func declareNames() {
	for _, t := range pgtypes.All() {
		if t.IsReg() && t != pgtypes.RegConfig && t != pgtypes.RegDictionary {
			declare(func(c *Catalog, args []value) (any, error) {
				oid, err := c.RegOID(t, args[0].Text())
				if err != nil && slices.Contains(notFound, pgtypes.AsError(err).Code) {
					return nil, nil
				}
				return oid, err
			}, fmt.Sprintf("to_%s(text) %[1]s", t.Name))
		}
	}
	declareTotal(func(_ *Catalog, args []value) any {
		return when(!args[0].IsNull(), formatType(oidOf(args[0]), args[1]))
	}, "format_type(oid int4) text")[0].Lax = true
	declareTotal(func(_ *Catalog, args []value) any {
		var names []string
		for _, oid := range args[0].Array().Elems {
			names = append(names, formatType(oidOf(oid), pgtypes.Null))
		}
		return strings.Join(names, ", ")
	}, "oidvectortypes(oidvector) text")
	declareTotal(func(c *Catalog, args []value) any {
		if r := c.role(oidOf(args[0])); r != nil {
			return r.Name
		}
		return fmt.Sprintf("unknown (OID=%d)", args[0].Int())
	}, "pg_get_userbyid(oid) name")

	declareOfRelation(func(c *Catalog, r *Relation, _ []value) any { return c.relationIsVisible(r) }, "pg_table_is_visible(oid) bool")
	declareOfFunction(func(c *Catalog, r *routine) any { return c.functionIsVisible(r) }, "pg_function_is_visible(oid) bool")
	// These objects are all in pg_catalog, which is always searched.
	for kind, exists := range map[string]func(oid uint32) bool{
		"type": func(oid uint32) bool { return typeFacts()[oid] != nil },
		"collation": func(oid uint32) bool {
			return slices.ContainsFunc(collations, func(c collation) bool { return c.oid == oid })
		},
		"opclass":  func(oid uint32) bool { return oid == jpathClassOID },
		"opfamily": func(oid uint32) bool { return oid == jpathFamilyOID },
		"operator": func(oid uint32) bool {
			return slices.ContainsFunc(builtInRoutines().operators, func(r *routine) bool { return r.oid == oid })
		},
	} {
		declareTotal(func(_ *Catalog, args []value) any { return when(exists(oidOf(args[0])), true) }, "pg_"+kind+"_is_visible(oid) bool")
	}
}

// notFound are the errors for which to_regclass and its kin give NULL.
var notFound = []string{pgtypes.UndefinedTable, pgtypes.UndefinedObject, pgtypes.UndefinedFunction, pgtypes.AmbiguousFunction, pgtypes.InvalidSchemaName}
