package fdw

import "fmt"

// parentConstraint keeps a shared table empty, so that its parts hold all its rows.
const parentConstraint = "insert_into_a_shard"

// eachShardSQL repeats a query for each part of a table, with the table's bare name standing for
// that part. Each copy then reads one foreign table, so postgres_fdw ships it whole, and runs all at once.
//
// A query that read the table by its full name would give every row once for each part. Only one
// that uses the bare name is recursive inside a CTE of that name, which is how the two are told apart.
const eachShardSQL = `
DECLARE
  called name := (SELECT relname FROM pg_catalog.pg_class WHERE oid = "table");
  body text := pg_catalog.rtrim(query, E'; \t\r\n') || E'\n';
  parts regclass[] := ARRAY(SELECT inhrelid::regclass FROM pg_catalog.pg_inherits JOIN pg_catalog.pg_constraint ON conrelid = inhparent
                            WHERE inhparent = "table" AND conname = '` + parentConstraint + `' ORDER BY inhrelid);
BEGIN
  BEGIN
    EXECUTE pg_catalog.format('WITH RECURSIVE %I AS (SELECT FROM (%s) AS q) SELECT', called, body);
    RAISE invalid_parameter_value USING MESSAGE = pg_catalog.format('the query does not read a shard of %s', "table"),
      HINT = pg_catalog.format('Name it %I, without its schema.', called);
  EXCEPTION WHEN invalid_recursion THEN
    RETURN (SELECT pg_catalog.string_agg(pg_catalog.format('(WITH %I AS NOT MATERIALIZED (TABLE %s) SELECT * FROM (%s) AS q)', called, part, body), ' UNION ALL ')
            FROM pg_catalog.unnest(CASE parts WHEN '{}' THEN ARRAY["table"] ELSE parts END) AS part);
  END;
END `

// defineEachShard defines the functions that run a query on every part of a table. They have the caller's privileges and search path.
func (k *kit) defineEachShard() {
	const attributes = "STABLE STRICT LANGUAGE plpgsql"
	union := k.function("jpath_each_shard_sql", `"table" regclass`, "query text")
	k.define(union, "text", attributes, eachShardSQL)
	k.define(k.function("jpath_each_shard", union.args...), "SETOF record", attributes,
		fmt.Sprintf(`BEGIN RETURN QUERY EXECUTE %s("table", query); END`, union.name))
}
