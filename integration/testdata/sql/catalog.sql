create table goods (id int not null, label varchar(20), price numeric(10, 2) default 0, made timestamptz(3), code char(2), wait interval day to second(1), tags text[], doc jsonb);
create view "Cheap goods" as select id, label from goods where price < 5;
create temp table scrap (n smallint);

-- Relations and their columns.
select relname, relkind, relnatts, relpersistence, relhasrules, relreplident, relispopulated, relam, relhasindex from pg_class where relname in ('goods', 'Cheap goods', 'scrap') and relnamespace::regnamespace::text not in ('flat', 'tidy') order by 1;
select attname, attnum, atttypid, atttypid::regtype, atttypmod, format_type(atttypid, atttypmod), attlen, attndims, attbyval, attalign, attstorage, attnotnull, atthasdef, attcollation, attidentity, attisdropped from pg_attribute where attrelid = 'goods'::regclass and attnum > 0 order by attnum;
select adnum, pg_get_expr(adbin, adrelid) from pg_attrdef where adrelid = 'goods'::regclass;
select * from information_schema.columns where table_schema = 'public' and table_name = 'goods' order by ordinal_position;
select * from information_schema.tables where table_schema = 'public' and table_name = 'goods';
select table_name, table_type from information_schema.tables where table_name in ('goods', 'Cheap goods', 'scrap', 'sales') and table_schema not in ('flat', 'tidy') order by 1;
select * from pg_tables where schemaname = 'public' and tablename = 'goods';
select view_name, table_schema, table_name from information_schema.view_table_usage where view_schema = 'public';
select constraint_type, check_clause from information_schema.table_constraints join information_schema.check_constraints using (constraint_name) where table_name = 'goods' and table_schema = 'public';
select data_type, udt_name, collection_type_identifier from information_schema.element_types where object_schema = 'public';
select tableoid::regclass, relname from pg_class where oid = 1259;
select attname, attnum from pg_attribute where attrelid = 'goods'::regclass and attname = 'ctid';

-- Every way to reach the rows that are made for one relation at a time.
select attname from pg_attribute where attrelid = 'goods'::regclass and attnum in (2, 99) order by 1;
select attname from pg_attribute where attrelid = 'goods'::regclass and attnum = 99;
select attname from pg_attribute where attrelid = 'goods'::regclass and attnum = 3::bigint;
select attname from pg_attribute where attrelid = 'goods'::regclass and attnum = 3.0;
select attname from pg_attribute where attrelid = 'goods'::regclass and attnum = null;
select attnum from pg_attribute where attrelid = 'goods'::regclass and attname = 'made'::text;
select n, attname from (values (1), (0), (null), (8), (9)) v(n) left join pg_attribute on attrelid = 'goods'::regclass and attnum = n order by 1;
select r, n, attname from (values ('goods'::regclass, 2), ('sales', 2), (null, 1), ('scrap', 1)) v(r, n) left join pg_attribute on attrelid = r and attnum = n order by 2, 3, r::text;
select r, attname from (values ('goods'::regclass), ('sales')) v(r) left join pg_attribute on attrelid = r and attname like 'l%' and r::text = 'goods' order by 2;
select a.attname, b.attnum from pg_attribute a left join pg_attribute b on b.attrelid = 'public."Cheap goods"'::regclass and b.attname = a.attname where a.attrelid = 'goods'::regclass and a.attnum between 1 and 3 order by 1;
select n, attname from (values (2), (20)) v(n) full join (select * from pg_attribute where attrelid = '"Cheap goods"'::regclass) a on attnum = n order by 1, 2;
select relname from pg_class c where relnamespace = 'public'::regnamespace and exists (select from pg_attribute where attrelid = c.oid and attname = 'label') order by 1;
select relname from pg_class c where relnamespace = 'public'::regnamespace and not exists (select from pg_attribute where attrelid = c.oid and attname = 'doc') order by 1;
select relname, (select string_agg(attname, ',' order by attnum) from pg_attribute where attrelid = c.oid and attnum > 0) from pg_class c where relname ~ 'goods' and relnamespace = 2200 order by 1;
select a.attname, a is null, count(*) over () from pg_class c left join pg_attribute a on attrelid = c.oid and attnum = 5 where c.oid in ('goods'::regclass, 'scrap'::regclass) order by 1;
select nspname, description from pg_namespace n left join pg_description on objoid = n.oid and objsubid = 0 and classoid = 'pg_namespace'::regclass where nspname = 'public';

-- A catalog's key determines its other columns.
select c.relname, c.relkind, count(*) from pg_class c join pg_attribute on attrelid = c.oid where c.oid = 'goods'::regclass and attnum > 0 group by c.oid;
select attname, count(*) from pg_attribute where attrelid = 'scrap'::regclass and attnum > 0 group by attnum, attrelid;
select attname from pg_attribute group by attrelid;
select relname from pg_class group by rollup (oid);

-- The reg types.
select 'pg_class'::regclass::oid, 'PG_CATALOG . pg_type'::regclass, 'public."Cheap goods"'::regclass, 'information_schema.tables'::regclass, 'scrap'::regclass, 0::regclass, 7::regclass;
select array['goods', 'pg_proc']::regclass[], 'goods'::text::regclass, format('%I.%I', 'public', 'Cheap goods')::regclass, 'postgres.public.goods'::regclass;
select 'nothing'::regclass;
select 'nowhere.goods'::regclass;
select 'Cheap goods'::regclass;
select '"goods'::regclass;
select ''::regclass;
select 'a.b.c.d'::regclass;
select 'elsewhere.public.goods'::regclass;
select to_regclass('nothing'), to_regclass('nowhere.goods'), to_regclass('goods'), to_regtype('hstore'), to_regtype('int8[]'), to_regnamespace('no'), to_regrole('no'), to_regproc('lower.x'), to_regproc('abs');
select 'int'::regtype, 'double precision'::regtype::oid, 'varchar(3)[]'::regtype, 'timestamp(2) with time zone'::regtype, '"char"'::regtype, 'char'::regtype, 'anyelement'::regtype, 'pg_catalog._text'::regtype;
select 'nothing'::regtype;
select 'int; select 1'::regtype;
select 'int, text'::regtype;
select 'int -- x'::regtype;
select 'array_in'::regproc::oid, 'now'::regproc, 'abs(int)'::regprocedure, 'pg_catalog.left( text, int4 )'::regprocedure, 'abs(int)'::regprocedure::regproc;
select 'abs'::regproc;
select 'abs(text)'::regprocedure;
select 'abs'::regprocedure;
select 'public'::regnamespace::oid, 11::regnamespace, current_user::text::regrole;
select 'nowhere'::regnamespace;
select 'nobody'::regrole;
set search_path = pg_catalog;
select 'public.goods'::regclass, pg_table_is_visible('public.goods'::regclass), pg_table_is_visible(1259), pg_table_is_visible(7), pg_type_is_visible(23);
reset search_path;
begin;
create table fleeting (a int);
select to_regclass('fleeting'), (select count(*) from pg_tables where tablename = 'fleeting' and schemaname <> 'tidy');
rollback;
select to_regclass('fleeting'), (select count(*) from pg_tables where tablename = 'fleeting' and schemaname <> 'tidy');

-- Types and functions.
select format_type(1042, null), format_type(1042, -1), format_type(1700, 655366), format_type(1015, 9), format_type(0, -1), format_type(7, -1), format_type(null, 1), oidvectortypes('23 1009');
select proname, prokind, proretset, proisstrict, provolatile, pronargs, pronargdefaults, proargtypes, proallargtypes, proargmodes, prorettype, pg_get_function_result(oid) from pg_proc where proname in ('pg_options_to_table', 'parse_ident', 'row_number') order by 1;
select pg_get_function_arguments('parse_ident'::regproc), pg_get_function_identity_arguments('parse_ident'::regproc), pg_get_function_arguments('concat_ws'::regproc), pg_get_function_arguments(7);
select oprkind, oprresult::regtype from pg_operator where oprname = '->>' and oprleft = 'jsonb'::regtype order by oprright;
select casttarget::regtype, castcontext from pg_cast where castsource = 'jsonb'::regtype order by casttarget::int;
select count(*), md5(string_agg(k::text, '' order by word)) from pg_get_keywords() k;
select string_agg(pg_encoding_to_char(n), ' ' order by n), pg_char_to_encoding('utf-8'), pg_char_to_encoding('no') from generate_series(-1, 42) n;
select * from pg_options_to_table(array['a=b=c', 'd']);
select (information_schema._pg_expandarray('7 9'::int2vector)).*;
select information_schema._pg_char_max_length(information_schema._pg_truetypid(a, t), information_schema._pg_truetypmod(a, t))::information_schema.cardinal_number from pg_attribute a join pg_type t on t.oid = atttypid where attrelid = 'goods'::regclass and attnum = 2;
select pg_get_viewdef('goods'::regclass), pg_get_indexdef(7), pg_get_constraintdef(7), pg_get_partkeydef('goods'::regclass), pg_get_serial_sequence('goods', 'id'), pg_get_userbyid(7);
select obj_description('goods'::regclass, 'pg_class'), col_description('goods'::regclass, 1), obj_description(2200, 'pg_namespace'), pg_relation_size(7), pg_relation_is_updatable('goods', false);
select name, utc_offset, is_dst from pg_timezone_names where name in ('UTC', 'Asia/Kolkata') order by 1;

-- Privileges.
select has_table_privilege('goods', 'select'), has_table_privilege(current_user, 'goods', 'INSERT, update with grant option'), has_table_privilege('goods'::regclass, 'delete'), has_table_privilege(7::oid, 'select');
select has_column_privilege('goods', 'id', 'select'), has_column_privilege('goods'::regclass, 99::int2, 'select'), has_any_column_privilege('goods', 'update'), has_schema_privilege('public', 'usage, create'), has_database_privilege(current_database(), 'connect');
select has_function_privilege('abs(int)', 'execute'), has_type_privilege('int', 'usage'), pg_has_role(current_user, 'member'), has_tablespace_privilege('pg_default', 'create');
select has_table_privilege('goods', 'fly');
select has_table_privilege('nothing', 'select');
select has_table_privilege('nobody', 'goods', 'select');
select has_column_privilege('goods', 'nothing', 'select');
select has_schema_privilege('nowhere', 'usage');
select has_database_privilege('nowhere', 'connect');
