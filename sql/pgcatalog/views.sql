-- A view with no list of columns gives all of them, in order.

CREATE VIEW pg_roles AS
SELECT rolname, rolsuper, rolinherit, rolcreaterole, rolcreatedb, rolcanlogin, rolreplication, rolconnlimit, '********', rolvaliduntil,
  rolbypassrls, NULL, oid
FROM pg_authid;

CREATE VIEW pg_user (usename, usesysid, usecreatedb, usesuper, userepl, usebypassrls, passwd) AS
SELECT rolname, oid, rolcreatedb, rolsuper, rolreplication, rolbypassrls, '********' FROM pg_authid WHERE rolcanlogin;

CREATE VIEW pg_shadow (usename, usesysid, usecreatedb, usesuper, userepl, usebypassrls) AS
SELECT usename, usesysid, usecreatedb, usesuper, userepl, usebypassrls FROM pg_user;

CREATE VIEW pg_group AS SELECT rolname, oid, '{}' FROM pg_authid WHERE NOT rolcanlogin;

CREATE VIEW pg_tables AS
SELECT nspname, relname, pg_get_userbyid(relowner), NULL, relhasindex, false, false, false
FROM pg_class JOIN pg_namespace n ON n.oid = relnamespace WHERE relkind = 'r';

CREATE VIEW pg_views AS
SELECT nspname, relname, pg_get_userbyid(relowner), pg_get_viewdef(c.oid)
FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace WHERE relkind = 'v';

CREATE VIEW pg_indexes AS
SELECT schemaname, relname, indexrelname, NULL, pg_get_indexdef(indexrelid) FROM pg_stat_all_indexes;

CREATE VIEW pg_stat_user_tables AS SELECT * FROM pg_stat_all_tables WHERE schemaname <> 'pg_catalog';

CREATE VIEW pg_stat_sys_tables AS SELECT * FROM pg_stat_all_tables WHERE schemaname = 'pg_catalog';

CREATE VIEW pg_statio_all_tables (relid, schemaname, relname) AS SELECT relid, schemaname, relname FROM pg_stat_all_tables;

CREATE VIEW pg_statio_user_tables (relid, schemaname, relname) AS SELECT relid, schemaname, relname FROM pg_stat_user_tables;

CREATE VIEW pg_statio_sys_tables (relid, schemaname, relname) AS SELECT relid, schemaname, relname FROM pg_stat_sys_tables;

CREATE VIEW pg_stat_all_indexes (relid, indexrelid, schemaname, relname, indexrelname) AS
SELECT indrelid, indexrelid, nspname, t.relname, i.relname
FROM pg_index JOIN pg_class t ON t.oid = indrelid JOIN pg_class i ON i.oid = indexrelid JOIN pg_namespace n ON n.oid = t.relnamespace;

CREATE VIEW pg_stat_user_indexes AS SELECT * FROM pg_stat_all_indexes;

CREATE VIEW pg_statio_all_indexes AS SELECT relid, indexrelid, schemaname, relname, indexrelname, NULL, NULL FROM pg_stat_all_indexes;

CREATE VIEW pg_statio_user_indexes AS SELECT * FROM pg_statio_all_indexes;

CREATE VIEW pg_stat_database (datid, datname, numbackends) AS
SELECT oid, datname, (SELECT count(*) FROM pg_stat_activity) FROM pg_database;

CREATE VIEW pg_stat_gssapi (pid, gss_authenticated, encrypted) AS SELECT pid, false, false FROM pg_stat_activity;

CREATE VIEW pg_available_extensions AS SELECT name, default_version, default_version, comment FROM pg_available_extensions();

CREATE VIEW pg_available_extension_versions AS
SELECT name, version, true, superuser, trusted, relocatable, schema, requires, comment FROM pg_available_extension_versions();

CREATE VIEW information_schema_catalog_name AS SELECT current_database();

CREATE VIEW schemata (catalog_name, schema_name, schema_owner) AS
SELECT current_database(), nspname, pg_get_userbyid(nspowner) FROM pg_namespace;

CREATE VIEW character_sets (character_set_name, character_repertoire, form_of_use, default_collate_catalog, default_collate_schema,
  default_collate_name) AS
SELECT 'UTF8', 'UCS', 'UTF8', current_database(), 'pg_catalog', 'ucs_basic';

CREATE VIEW collations AS SELECT current_database(), 'pg_catalog', collname, 'NO PAD' FROM pg_collation;

CREATE VIEW collation_character_set_applicability AS
SELECT collation_catalog, collation_schema, collation_name, NULL, NULL, 'UTF8' FROM collations;

CREATE VIEW enabled_roles AS SELECT rolname FROM pg_authid WHERE pg_has_role(oid, 'USAGE');

CREATE VIEW tables (table_catalog, table_schema, table_name, table_type, is_insertable_into, is_typed) AS
SELECT current_database(), nspname, relname,
  CASE WHEN relpersistence = 't' THEN 'LOCAL TEMPORARY' WHEN relkind = 'v' THEN 'VIEW' WHEN relkind = 'f' THEN 'FOREIGN' ELSE 'BASE TABLE' END,
  CASE pg_relation_is_updatable(c.oid, false) WHEN 0 THEN 'NO' ELSE 'YES' END, 'NO'
FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace WHERE relkind <> 'i';

CREATE VIEW views AS
SELECT current_database(), schemaname, viewname, definition, 'NONE', 'NO', 'NO', 'NO', 'NO', 'NO' FROM pg_views;

CREATE VIEW view_table_usage AS
SELECT current_database(), vn.nspname, v.relname, current_database(), tn.nspname, t.relname
FROM pg_depend JOIN pg_rewrite r ON r.oid = objid AND deptype = 'n'
  JOIN pg_class v ON v.oid = ev_class JOIN pg_namespace vn ON vn.oid = v.relnamespace
  JOIN pg_class t ON t.oid = refobjid JOIN pg_namespace tn ON tn.oid = t.relnamespace;

CREATE VIEW columns (table_catalog, table_schema, table_name, column_name, ordinal_position, column_default, is_nullable, data_type,
  character_maximum_length, character_octet_length, numeric_precision, numeric_precision_radix, numeric_scale, datetime_precision,
  interval_type, udt_catalog, udt_schema, udt_name, dtd_identifier, is_self_referencing, is_identity, identity_cycle, is_generated,
  is_updatable) AS
SELECT current_database(), nspname, relname, attname, attnum, pg_get_expr(adbin, adrelid), CASE WHEN attnotnull THEN 'NO' ELSE 'YES' END,
  CASE typcategory WHEN 'A' THEN 'ARRAY' ELSE format_type(atttypid, NULL) END,
  information_schema._pg_char_max_length(atttypid, atttypmod), information_schema._pg_char_octet_length(atttypid, atttypmod),
  information_schema._pg_numeric_precision(atttypid, atttypmod), information_schema._pg_numeric_precision_radix(atttypid, atttypmod),
  information_schema._pg_numeric_scale(atttypid, atttypmod), information_schema._pg_datetime_precision(atttypid, atttypmod),
  information_schema._pg_interval_type(atttypid, atttypmod), current_database(), 'pg_catalog', typname, attnum, 'NO', 'NO', 'NO', 'NEVER',
  CASE pg_relation_is_updatable(c.oid, false) WHEN 0 THEN 'NO' ELSE 'YES' END
FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace JOIN pg_attribute ON attrelid = c.oid JOIN pg_type t ON t.oid = atttypid
  LEFT JOIN pg_attrdef ON adrelid = attrelid AND adnum = attnum
WHERE relkind <> 'i' AND attnum > 0;

CREATE VIEW column_udt_usage AS
SELECT udt_catalog, udt_schema, udt_name, table_catalog, table_schema, table_name, column_name FROM columns;

CREATE VIEW element_types (object_catalog, object_schema, object_name, object_type, collection_type_identifier, data_type, udt_catalog,
  udt_schema, udt_name, dtd_identifier) AS
SELECT table_catalog, table_schema, table_name, 'TABLE', dtd_identifier, format_type(e.oid, NULL), udt_catalog, udt_schema, e.typname,
  'a' || dtd_identifier
FROM columns JOIN pg_type a ON a.typname = udt_name JOIN pg_type e ON e.oid = a.typelem WHERE data_type = 'ARRAY';

CREATE VIEW table_constraints (constraint_catalog, constraint_schema, constraint_name, table_catalog, table_schema, table_name,
  constraint_type, is_deferrable, initially_deferred, enforced) AS
SELECT current_database(), nspname, concat_ws('_', n.oid, c.oid, attnum, 'not_null'), current_database(), nspname, relname,
  'CHECK', 'NO', 'NO', 'YES'
FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace JOIN pg_attribute ON attrelid = c.oid
WHERE relkind = 'r' AND attnotnull AND attnum > 0
UNION ALL
SELECT current_database(), nspname, conname, current_database(), nspname, relname,
  CASE contype WHEN 'p' THEN 'PRIMARY KEY' ELSE 'FOREIGN KEY' END, 'NO', 'NO', 'YES'
FROM pg_constraint JOIN pg_class c ON c.oid = conrelid JOIN pg_namespace n ON n.oid = relnamespace;

CREATE VIEW key_column_usage AS
SELECT current_database(), nspname, conname, current_database(), nspname, relname, attname, 1, CASE contype WHEN 'f' THEN 1 END
FROM pg_constraint JOIN pg_class c ON c.oid = conrelid JOIN pg_namespace n ON n.oid = relnamespace
  JOIN pg_attribute ON attrelid = c.oid AND attnum = conkey[1];

CREATE VIEW referential_constraints AS
SELECT current_database(), nspname, conname, current_database(), nspname, relname, 'NONE', 'NO ACTION', 'NO ACTION'
FROM pg_constraint JOIN pg_class i ON i.oid = conindid JOIN pg_namespace n ON n.oid = connamespace WHERE contype = 'f';

CREATE VIEW constraint_column_usage AS
SELECT current_database(), nspname, relname, attname, current_database(), nspname, conname
FROM pg_constraint JOIN pg_index ON indexrelid = conindid JOIN pg_class c ON c.oid = indrelid JOIN pg_namespace n ON n.oid = relnamespace
  JOIN pg_attribute ON attrelid = c.oid AND attnum = indkey[0];

CREATE VIEW constraint_table_usage AS
SELECT table_catalog, table_schema, table_name, constraint_catalog, constraint_schema, constraint_name FROM constraint_column_usage;

CREATE VIEW check_constraints AS
SELECT current_database(), nspname, concat_ws('_', n.oid, c.oid, attnum, 'not_null'), attname || ' IS NOT NULL'
FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace JOIN pg_attribute ON attrelid = c.oid
WHERE relkind = 'r' AND attnotnull AND attnum > 0;

CREATE VIEW table_privileges AS
SELECT pg_get_userbyid(relowner), rolname, current_database(), nspname, relname, p, 'NO', CASE p WHEN 'SELECT' THEN 'YES' ELSE 'NO' END
FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace, pg_authid r, unnest(ARRAY['SELECT', 'INSERT', 'UPDATE', 'DELETE', 'TRUNCATE']) p
WHERE relkind <> 'i' AND rolcanlogin AND pg_has_role(r.oid, 'USAGE') AND has_table_privilege(r.oid, c.oid, p);

CREATE VIEW role_table_grants AS SELECT * FROM table_privileges;

CREATE VIEW column_privileges AS
SELECT grantor, grantee, table_catalog, table_schema, table_name, column_name, privilege_type, is_grantable
FROM table_privileges JOIN columns USING (table_catalog, table_schema, table_name) WHERE privilege_type IN ('SELECT', 'INSERT', 'UPDATE');

CREATE VIEW role_column_grants AS SELECT * FROM column_privileges;

CREATE VIEW routines (specific_catalog, specific_schema, specific_name, routine_catalog, routine_schema, routine_name, routine_type,
  data_type, type_udt_catalog, type_udt_schema, type_udt_name, dtd_identifier, routine_body, routine_definition, external_language,
  parameter_style, is_deterministic, sql_data_access, is_null_call, schema_level_routine, max_dynamic_result_sets, security_type,
  as_locator, is_udt_dependent) AS
SELECT current_database(), nspname, proname || '_' || p.oid, current_database(), nspname, proname, CASE prokind WHEN 'f' THEN 'FUNCTION' END,
  CASE typcategory WHEN 'A' THEN 'ARRAY' ELSE format_type(t.oid, NULL) END, current_database(), 'pg_catalog', typname, '0', 'EXTERNAL',
  prosrc, upper(lanname), 'GENERAL', CASE provolatile WHEN 'i' THEN 'YES' ELSE 'NO' END, 'MODIFIES',
  CASE WHEN proisstrict THEN 'YES' ELSE 'NO' END, 'YES', 0, 'INVOKER', 'NO', 'NO'
FROM pg_proc p JOIN pg_namespace n ON n.oid = pronamespace JOIN pg_language l ON l.oid = prolang JOIN pg_type t ON t.oid = prorettype;

CREATE VIEW routine_privileges AS
SELECT pg_get_userbyid(proowner), 'PUBLIC', current_database(), nspname, proname || '_' || p.oid, current_database(), nspname, proname, 'EXECUTE', 'NO'
FROM pg_proc p JOIN pg_namespace n ON n.oid = pronamespace;

CREATE VIEW role_routine_grants AS SELECT * FROM routine_privileges WHERE grantor IN (TABLE enabled_roles);

CREATE VIEW usage_privileges AS
SELECT pg_get_userbyid(collowner), 'PUBLIC', current_database(), 'pg_catalog', collname, 'COLLATION', 'USAGE', 'NO' FROM pg_collation;

CREATE VIEW role_usage_grants AS SELECT * FROM usage_privileges WHERE grantor IN (TABLE enabled_roles);

CREATE VIEW parameters (specific_catalog, specific_schema, specific_name, ordinal_position, parameter_mode, is_result, as_locator,
  parameter_name, data_type, udt_catalog, udt_schema, udt_name, dtd_identifier) AS
SELECT current_database(), nspname, proname || '_' || p.oid, a.place, CASE proargmodes[a.place] WHEN 'o' THEN 'OUT' ELSE 'IN' END, 'NO', 'NO',
  nullif(proargnames[a.place], ''), CASE typcategory WHEN 'A' THEN 'ARRAY' ELSE format_type(t.oid, NULL) END,
  current_database(), 'pg_catalog', typname, a.place
FROM pg_proc p JOIN pg_namespace n ON n.oid = pronamespace
  CROSS JOIN unnest(coalesce(proallargtypes, proargtypes::oid[])) WITH ORDINALITY a(type, place) JOIN pg_type t ON t.oid = a.type;

CREATE VIEW foreign_data_wrappers AS SELECT current_database(), fdwname, pg_get_userbyid(fdwowner), NULL, 'c' FROM pg_foreign_data_wrapper;

CREATE VIEW foreign_servers AS
SELECT current_database(), srvname, current_database(), fdwname, srvtype, srvversion, pg_get_userbyid(srvowner)
FROM pg_foreign_server JOIN pg_foreign_data_wrapper w ON w.oid = srvfdw;

CREATE VIEW foreign_tables AS
SELECT current_database(), nspname, relname, current_database(), srvname
FROM pg_foreign_table JOIN pg_class c ON c.oid = ftrelid JOIN pg_namespace n ON n.oid = relnamespace JOIN pg_foreign_server s ON s.oid = ftserver;

CREATE VIEW foreign_table_options AS
SELECT current_database(), nspname, relname, option_name, option_value
FROM pg_foreign_table JOIN pg_class c ON c.oid = ftrelid JOIN pg_namespace n ON n.oid = relnamespace, pg_options_to_table(ftoptions);

CREATE VIEW column_options AS
SELECT current_database(), nspname, relname, attname, option_name, option_value
FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace JOIN pg_attribute ON attrelid = c.oid, pg_options_to_table(attfdwoptions)
WHERE relkind = 'f';
