-- What administration tools, dumps and tutorials send.

-- LOCK TABLE
create table held (n int);
create temp table own (n int);
lock table held in access share mode;
begin;
lock table held, parcels, pg_class in access share mode;
lock only held in row share mode nowait;
lock held in row exclusive mode;
lock own;
lock missing in access share mode;
rollback;
begin;
lock nowhere.held in access share mode;
rollback;
begin;
-- refused: no session waits for a whole table
lock held in share mode;
rollback;

-- Plain indexes
create table logs (id int, "Kind" text, doc jsonb);
insert into logs values (1, 'a', '{"level": "warn", "tags": ["x"]}'), (2, 'b', '{"level": "info"}');
create index on logs using gin (doc);
create index on logs using gin (doc jsonb_path_ops);
create index concurrently by_level on logs ((doc->>'level'));
create index on logs using gin ((doc->'tags'));
create index on logs (id desc, "Kind") where id > 0;
create index on logs using hash (lower("Kind"));
create index on logs ((id + 1), (id + 2));
create index if not exists by_level on logs (id);
create index by_level on logs (id);
create index on logs (nope);
create index on logs (id) where nope;
create index on logs using nope (id);
create index on logs ((sum(id)));
create index on logs ((generate_series(1, id)));
create index on logs (((select 1)));
create index on nope (id);
begin;
-- refused: there are no unique keys
create unique index on logs (id);
rollback;
select c.relname, amname, indkey, indexprs is null, indpred is null, indisunique
  from pg_index join pg_class c on c.oid = indexrelid join pg_am a on a.oid = relam where indrelid = 'logs'::regclass order by 1;
select indexdef from pg_indexes where indexname in ('logs_doc_idx', 'logs_doc_idx1', 'logs_lower_idx') order by 1;
select pg_get_indexdef('"logs_id_Kind_idx"'::regclass, 2, true), pg_get_indexdef('logs_doc_idx'::regclass, 2, true);
select id from logs where doc @> '{"level": "warn"}' and doc->>'level' = 'warn';
drop index by_level;
drop index concurrently logs_doc_idx;
drop index by_level;
begin;
create index undone on logs (id);
rollback;
select to_regclass('undone');

-- Owners
create view recent as select id from logs;
alter table logs owner to pg_database_owner;
alter view recent owner to pg_database_owner;
select relname, relowner::regrole from pg_class where relname in ('logs', 'recent', 'logs_doc_idx1') and relnamespace = 2200 order by 1;
begin;
insert into logs values (3);
alter table recent owner to current_user;
alter table logs owner to session_user;
insert into logs values (4);
commit;
select tableowner = current_user, (select count(*) from recent) from pg_tables where (schemaname, tablename) = ('public', 'logs');
alter view logs owner to current_user;
alter table nope owner to current_user;
alter table if exists nope owner to current_user;
alter table logs owner to public;
alter index logs_doc_idx1 owner to current_user;
alter schema public owner to pg_database_owner;
alter schema nope owner to current_user;
alter function nope() owner to current_user;

-- Comments
comment on table logs is 'what happened';
comment on column logs."Kind" is 'its kind';
comment on index logs_doc_idx1 is 'for @>';
comment on view recent is 'lately';
comment on column public.recent.id is 'which';
create or replace view recent as select id, doc from logs;
begin;
comment on table logs is 'undone';
comment on column logs.id is 'undone';
rollback;
select relname, objsubid, description from pg_description join pg_class c on c.oid = objoid where relname ~ '^(logs|recent)' and relnamespace = 2200 order by 1, 2;
comment on table logs is null;
select obj_description('logs'::regclass, 'pg_class'), col_description('logs'::regclass, 2), count(*) from logs;
comment on table recent is 'no';
comment on column logs.nope is 'no';
comment on column id is 'no';
comment on table nope is 'no';
drop table logs cascade;
select count(*) from pg_class where relname like 'logs%';

-- Settings that tune what only PostgreSQL has
set enable_memoize = off;
set hash_mem_multiplier = 2.50;
set random_page_cost = '1.1';
set effective_cache_size = '1GB';
set temp_buffers = 101;
set min_parallel_table_scan_size = 0;
set tcp_keepalives_count = 0;
select name, setting, unit, vartype, current_setting(name) from pg_show_all_settings()
  where name in ('enable_memoize', 'hash_mem_multiplier', 'random_page_cost', 'effective_cache_size', 'temp_buffers', 'min_parallel_table_scan_size',
    'enable_partitionwise_join', 'jit_above_cost', 'cpu_operator_cost', 'maintenance_work_mem', 'bytea_output') order by 1;
set hash_mem_multiplier = 0.5;
set random_page_cost = 'cheap';
set default_with_oids = false;
set default_with_oids = true;

-- Catalogs
select nspacl, (aclexplode(nspacl)).* from pg_namespace where nspname = 'public';
select gss_authenticated, encrypted, ssl from pg_stat_gssapi join pg_stat_ssl using (pid) where pid = pg_backend_pid();
select count(host(client_addr)) from pg_stat_replication;
select case when pg_is_in_recovery() then pg_is_wal_replay_paused() else false end;
select pg_is_wal_replay_paused();
select count(*) > 0 from pg_extension join pg_available_extensions() a on name = extname join pg_available_extension_versions() v using (name);
select distinct grantee, privilege_type from information_schema.routine_privileges where routine_name = 'md5' and grantee = 'PUBLIC';
select object_type, privilege_type from information_schema.usage_privileges where object_name = 'POSIX';
select 'trigger'::regtype, 'event_trigger'::regtype::oid, 'pg_catalog.fdw_handler'::regtype, typtype from pg_type where typname = 'trigger';
select 0::regoper, 0::regoperator, 0::regconfig, 0::regdictionary, '0'::regoper, 1::regoper;
select '+(integer, int4)'::regoperator, '-(NONE,bigint)'::regoperator, '@?'::regoper, '+(int4,int4)'::regoperator::regoper, '"C"'::regcollation::oid;
select to_regoper('+'), to_regoperator('+(text,text)'), to_regcollation('nope'), to_regcollation('"POSIX"');
select '-'::regoper;
select '+(int4)'::regoperator;
select '+'::regoperator;

-- Transaction numbers, by which tools ask what has changed
create temp table numbered as select txid_current() as n;
select n < txid_current(), txid_current() = txid_current(), age((n % 4294967296)::text::xid) > 0, age('0'::xid), age('2'::xid) from numbered;
create table later (n int);
select relname, attname from pg_class c join pg_attribute a on attrelid = c.oid and attnum > 0, numbered
  where c.oid = 'later'::regclass and age(c.xmin) <= age((n % 4294967296)::text::xid) and age(a.xmin) between 0 and age((n % 4294967296)::text::xid);
select max(age(datfrozenxid)) < 1e6 from pg_database;
select count(*) from pg_locks where age(transactionid) < 0;
select * from pg_timezone_abbrevs where abbrev in ('CEST', 'EST', 'MSK', 'NPT', 'Z') order by 1;
select pg_describe_object('pg_class'::regclass, 'later'::regclass, 0), pg_describe_object('pg_class'::regclass, 'pg_tables'::regclass, 0),
  pg_describe_object('pg_namespace'::regclass, 2200, 0), pg_describe_object('pg_proc'::regclass, 'md5(text)'::regprocedure, 0), pg_describe_object(1259, 1, 0);
