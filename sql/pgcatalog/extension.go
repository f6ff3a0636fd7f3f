package pgcatalog

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/pg/sqltext"
)

// What every server brings with it belongs to one built-in extension. That is how
// pg_dump and its kin know to leave it out, as they do PostgreSQL's own plpgsql.
const (
	extensionName, extensionVersion = "jpathpg", "1"
	deriveTrigger                   = "derive_relations"
	extensionComment                = "what every jpathpg server provides"
)

func init() {
	fillFixed("pg_extension", "oid extname extowner extnamespace extversion",
		[]any{extensionOID, extensionName, systemRoleOID, schemaOID(systemSchema), extensionVersion})
	// The derived relations get their columns from data. Dumps restore an event trigger after the data, and
	// so whatever depends on one: this one stands for the deriving, and the views of such relations depend on it.
	fillFixed("pg_event_trigger", "oid evtname evtevent evtowner evtenabled", []any{deriveTriggerOID, deriveTrigger, "ddl_command_end", systemRoleOID, "A"})
	declare(describeObject, "pg_describe_object(oid oid int4) text")
	declareSet("pg_available_extensions() record", "name:name default_version:text comment:text", func(_ []value, add adder) {
		add(extensionName, extensionVersion, extensionComment)
	})
	declareSet("pg_available_extension_versions() record",
		"name:name version:text superuser:bool trusted:bool relocatable:bool schema:name requires:_name comment:text", func(_ []value, add adder) {
			add(extensionName, extensionVersion, true, false, false, systemSchema, nil, extensionComment)
		})
}

// isDerived reports whether a schema is worked out from the tables, as flat is.
func isDerived(schema string) bool {
	return !slices.Contains([]string{systemSchema, informationSchema, publicSchema, tempSchema}, schema)
}

// readsDerived reports whether a view names a derived relation.
func readsDerived(view *Relation) bool {
	return view.Schema == publicSchema && slices.ContainsFunc(sqltext.SchemasRead(view.Query()), isDerived)
}

// memberRows gives the rows of pg_depend that make objects members of the extension.
func memberRows(c *Catalog, add adder) {
	member := func(catalog string, oid uint32) {
		add(c.byName[qualified{systemSchema, catalog}].OID, oid, c.byName[qualified{systemSchema, "pg_extension"}].OID, extensionOID, "e")
	}
	member("pg_foreign_data_wrapper", fileWrapperOID)
	member("pg_foreign_server", fileServerOID)
	member("pg_event_trigger", deriveTriggerOID)
	for _, schema := range c.objects.Schemas {
		if isDerived(schema) {
			member("pg_namespace", schemaOID(schema))
		}
	}
	for _, r := range c.objects.Relations {
		if isDerived(r.Schema) {
			member("pg_class", r.OID)
		}
	}
	for _, m := range c.matchers {
		if m.matcher.Owner == "" { // it comes from a file, whose text the catalog lacks
			member("pg_proc", m.oid)
		}
	}
}

// describeObject names an object of one of the kinds that the extension has, or gives NULL if there is none.
func describeObject(c *Catalog, args []value) (any, error) {
	class, oid := c.byOID[oidOf(args[0])], oidOf(args[1])
	named := func(kind string, t *pgtypes.Type) (any, error) {
		name, found := c.RegName(t, oid)
		return when(found, kind+" "+name), nil
	}
	switch {
	case class == nil || args[2].Int() != 0:
	case class.OID == classCatalog && c.byOID[oid] == nil:
		return nil, nil
	case class.OID == classCatalog:
		return named(map[Kind]string{Table: "table", View: "view", Index: "index", ForeignTable: "foreign table"}[c.byOID[oid].Kind], pgtypes.RegClass)
	case class.OID == namespaceCatalog:
		return named("schema", pgtypes.RegNamespace)
	case class.OID == procCatalog:
		return named("function", pgtypes.RegProcedure)
	case class.OID == eventCatalog:
		return when(oid == deriveTriggerOID, "event trigger "+deriveTrigger), nil
	case class.Name == "pg_foreign_server":
		return when(oid == fileServerOID, "server "+FileServer), nil
	case class.Name == "pg_foreign_data_wrapper":
		return when(oid == fileWrapperOID, "foreign-data wrapper "+fileWrapper), nil
	}
	return nil, pgtypes.Unsupported("pg_describe_object for this kind of object")
}
