package pgcatalog

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/pg/sqltext"
)

// What every server brings with it belongs to one built-in extension. That is how
// pg_dump and its kin know to leave it out, as they do PostgreSQL's own plpgsql.
const (
	extensionName, extensionVersion = "jpathpg", "1"
	extensionComment                = "what every jpathpg server provides"
)

func init() {
	fillFixed("pg_extension", "oid extname extowner extnamespace extversion",
		[]any{extensionOID, extensionName, systemRoleOID, schemaOID(systemSchema), extensionVersion})
	// The derived relations get their columns from data. Dumps restore an event trigger after the data, and
	// so whatever depends on one: this one stands for the deriving, and the views of such relations depend on it.
	fillFixed("pg_event_trigger", "oid evtname evtevent evtowner evtenabled", []any{deriveTriggerOID, "derive_relations", "ddl_command_end", systemRoleOID, "A"})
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
