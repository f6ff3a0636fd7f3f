create table visits (id bigint not null, page text, seen timestamptz, seconds float8);
insert into visits values (1, '/', '2024-03-01 10:00:20Z', 1.5), (2, '/buy', '2024-03-01 10:04:59Z', 4), (3, '/', '2024-03-01 10:05:00Z', 2), (4, null, '2024-04-09 23:00:00Z', null);
create view "Long visits" as select id, page from visits where seconds > 2;

-- Metabase: tables with their comments and sizes, privileges, fields, keys, enums, and a chart.
select n.nspname, c.relname, c.relkind, d.description, s.relid is not null as counted from pg_catalog.pg_class c join pg_catalog.pg_namespace n on n.oid = c.relnamespace left join pg_catalog.pg_description d on d.objoid = c.oid and d.objsubid = 0 and d.classoid = 'pg_class'::regclass left join pg_stat_user_tables s on (s.schemaname, s.relname) = (n.nspname, c.relname) where n.nspname = 'public' and c.relname ~* 'visits' order by 2;
select name, has_table_privilege(current_user, format('%I.%I', schemaname, name), 'select'), has_schema_privilege(current_user, schemaname, 'usage') from (select schemaname, tablename as name from pg_tables union select schemaname, viewname from pg_views union select schemaname, matviewname from pg_matviews) r where schemaname = 'public' and name like '%visits' order by 1;
select c.table_name, c.column_name, c.udt_name, c.ordinal_position - 1 as place, k.column_name is not null as keyed, col_description(format('%I.%I', c.table_schema, c.table_name)::regclass::oid, c.ordinal_position), c.column_default is null and c.is_nullable = 'NO' and c.is_identity = 'NO' as required from information_schema.columns c left join (information_schema.table_constraints t join information_schema.key_column_usage k using (constraint_schema, constraint_name)) on t.constraint_type = 'PRIMARY KEY' and k.table_name = c.table_name and k.column_name = c.column_name where c.table_schema = 'public' and c.table_name like '%visits' order by 1, 4;
select conname, a.attname from pg_constraint join pg_attribute a on a.attrelid = conrelid and a.attnum = any (conkey) where contype = 'f'::char and connamespace = 'public'::regnamespace;
select typname from pg_type where oid in (select enumtypid from pg_enum);
select pos, pg_get_indexdef(indexrelid, pos, false) from pg_index, pg_catalog.generate_series(1, indnatts) pos where indrelid = 'visits'::regclass;
select true as "_" from "public"."visits" where 1 <> 1 limit 0;
select date_trunc('month', "public"."visits"."seen") as "seen", count(*) as "count" from "public"."visits" group by date_trunc('month', "public"."visits"."seen") order by 1 asc;

-- Grafana: the version, extensions, tables on the search path, columns by a parsed name, and time buckets.
select current_setting('server_version_num')::int / 10000, (select count(*) from pg_extension where extname = 'timescaledb');
select quote_ident(table_name) from information_schema.tables where table_name like '%visits' and quote_ident(table_schema) in (select case trim(path[i]) when '"$user"' then user else trim(path[i]) end from string_to_array(current_setting('search_path'), ',') path, generate_series(array_lower(path, 1), array_upper(path, 1)) i) order by 1;
select quote_ident(column_name), data_type from information_schema.columns where array[table_schema::text, table_name::text] = parse_ident('public."Long visits"') and array_length(parse_ident('a.b'), 1) = 2 order by 1;
select floor(extract(epoch from seen) / 300) * 300 as time, avg(seconds) from visits where seen between '2024-03-01T00:00:00Z' and '2024-03-02T00:00:00Z' group by 1 order by 1;

-- DBeaver: whole rows of the core catalogs, keywords, settings, dependencies and sizes.
select c.oid, c.*, pg_get_partkeydef(c.oid), pg_get_expr(c.relpartbound, c.oid) from pg_catalog.pg_class c where false;
select t.oid, t.typname, t.*, p.oid, p.* from pg_type t, pg_proc p, pg_database d where false;
select n.oid, n.*, d.*, r.*, i.*, k.*, x.* from pg_namespace n, pg_database d, pg_roles r, pg_index i, pg_constraint k, pg_trigger x limit 0;
select a.attname, pg_get_expr(f.adbin, f.adrelid, true), d.description, p.objid from pg_attribute a join pg_class c on c.oid = a.attrelid left join pg_attrdef f on (f.adrelid, f.adnum) = (a.attrelid, a.attnum) left join pg_description d on d.objoid = c.oid and d.objsubid = a.attnum left join pg_depend p on p.refobjid = c.oid and p.refobjsubid = a.attnum and p.deptype = 'i' where c.oid = 'visits'::regclass and a.attnum > 0 and not a.attisdropped order by a.attnum;
select string_agg(word, ',' order by word) from pg_catalog.pg_get_keywords() where word like 'ab%' and word <> all ('{abs,absolute}'::text[]);
select name, setting, vartype from pg_catalog.pg_settings where name in ('standard_conforming_strings', 'max_index_keys') order by 1;
select distinct r.ev_class::regclass, r.rulename, p.deptype from pg_depend p join pg_rewrite r on r.oid = p.objid and p.classid = 'pg_rewrite'::regclass where p.refobjid = 'visits'::regclass and r.ev_class::regclass::text !~ '^flat';
select pg_total_relation_size(oid) >= pg_relation_size(oid), pg_table_size(oid) > 0, pg_indexes_size(oid) >= 0, pg_database_size(current_database()) > 0 from pg_class where oid = 'visits'::regclass;
select datname, pg_encoding_to_char(encoding), datcollate, datallowconn, shobj_description(7, 'pg_database'), spcname, pg_tablespace_location(t.oid) from pg_database d join pg_tablespace t on t.oid = dattablespace where datname = current_database();
select pg_stat_get_numscans(indexrelid), (aclexplode(relacl)).grantee from pg_index join pg_class c on c.oid = indrelid where relname = 'visits';

-- Npgsql and Power BI: types by their receiving routine, composites, character sets and constraints.
select t.oid, t.typname, case when p.proname = 'array_recv' then 'a' else t.typtype end as kind, e.typname, r.rngsubtype, c.relkind from pg_type t join pg_proc p on p.oid = t.typreceive left join pg_type e on e.oid = t.typelem and p.proname = 'array_recv' left join pg_range r on r.rngtypid = t.oid left join pg_class c on c.oid = t.typrelid where t.typname ~ '^_?(int[248]|jsonb|uuid|record|void|oidvector)$' order by 3 desc, 1;
select t.oid, a.attname from pg_type t join pg_class c on c.oid = t.typrelid join pg_attribute a on a.attrelid = c.oid where t.typtype = 'c' and c.relkind = 'c';
select enumlabel from pg_enum order by enumtypid, enumsortorder;
select character_set_name, character_repertoire, form_of_use from INFORMATION_SCHEMA.character_sets;
select r.constraint_name, k.column_name, k.ordinal_position from information_schema.referential_constraints r join information_schema.key_column_usage k using (constraint_schema, constraint_name) where k.table_schema = 'public';
discard all;

-- Tableau: probes, temporary tables, and a cursor that outlives its transaction.
select oid, typbasetype from pg_type where typname = 'lo';
create local temporary table "#Probe_1" ("COL" integer) on commit preserve rows;
select pg_table_is_visible('"#Probe_1"'::regclass), relnamespace = pg_my_temp_schema() from pg_class where relname = '#Probe_1';
drop table "#Probe_1";
select top 1 "COL" from (select 1 as "COL") as "CHECKTOP";
begin;
declare "SQL_CUR1" cursor with hold for select cast("visits"."page" as text) as "page", sum("visits"."seconds") as "sum:seconds:ok" from "public"."visits" "visits" group by 1 order by 1;
commit;
fetch 2 in "SQL_CUR1";
fetch 2 in "SQL_CUR1";
close "SQL_CUR1";
