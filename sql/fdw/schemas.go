package fdw

import (
	"slices"
)

// extensionMark is the comment of an extension that a run installed. The attachments of a database share it.
const extensionMark = "Installed by jpathpg attach."

var extensions = []string{"postgres_fdw", "dblink"}

// createSchemas marks only those that it creates.
func (k *kit) createSchemas(mounts []*mount) {
	schemas := []string{k.Schema, k.flatSchema(), k.tidySchema()}
	if slices.ContainsFunc(mounts, (*mount).shared) {
		schemas = append(schemas, k.shardsSchema())
	}
	for _, schema := range schemas {
		k.add("creating the schema "+ident(schema), "CREATE on the database",
			block("IF NOT EXISTS (SELECT FROM pg_namespace WHERE nspname = %s) THEN\n    CREATE SCHEMA %s;\n    %s;\n  END IF;",
				literal(schema), ident(schema), k.markAs("SCHEMA", ident(schema))))
	}
}

// createExtensions puts them where they are usually found, as the user's own objects may come to use them.
func (k *kit) createExtensions() {
	for _, extension := range extensions {
		k.add("installing the extension "+extension, "a superuser",
			block("IF NOT EXISTS (SELECT FROM pg_extension WHERE extname = '%[1]s') THEN\n"+
				"    EXECUTE 'CREATE EXTENSION %[1]s SCHEMA ' || coalesce(to_regnamespace('public')::text, %[2]s);\n"+
				"    COMMENT ON EXTENSION %[1]s IS %[3]s;\n  END IF;",
				extension, literal(ident(k.Schema)), literal(extensionMark)))
	}
}

// dropExtensions leaves them if there is any sign of another user: a server, or a function that names dblink.
func (k *kit) dropExtensions() {
	for _, extension := range extensions {
		k.add("removing the extension "+extension, "a superuser", block(
			`IF EXISTS (SELECT FROM pg_extension WHERE extname = '%[1]s' AND obj_description(oid, 'pg_extension') = %[2]s)
     AND NOT EXISTS (SELECT FROM pg_proc p JOIN pg_language l ON l.oid = p.prolang WHERE lanname <> 'c' AND prosrc ~* '%[1]s') THEN
    DROP EXTENSION %[1]s;
  END IF;
EXCEPTION WHEN dependent_objects_still_exist THEN
  RAISE WARNING 'the extension %[1]s stays, because it is in use';`, extension, literal(extensionMark)))
	}
}

func (k *kit) dropSchemas() {
	for _, o := range k.db.made {
		if o.kind == "schema" {
			k.add("dropping the schema "+o.identity, ownership,
				block("DROP SCHEMA %s;\nEXCEPTION WHEN dependent_objects_still_exist THEN\n"+
					"  RAISE WARNING 'the schema %% stays, because it holds other objects', %s;", o.identity, literal(o.identity)))
		}
	}
}
