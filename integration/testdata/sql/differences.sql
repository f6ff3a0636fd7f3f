-- A case of each difference in docs/differences.md that one statement can show. When one goes, take it off that page.
create table pets (id int, kind text);
create table notes (doc jsonb);
insert into pets values (1, 'cat');

-- Statements
-- refused: keys
create table keyed (id int primary key);
-- refused: constraints
create table checked (id int check (id > 0));
-- refused: sequences
create table numbered (id serial);
-- refused: LIKE
create table alike (like pets);
-- refused: ON CONFLICT
insert into pets select * from pets where false on conflict do nothing;
-- refused: MERGE
merge into pets using (select where false) s on true when matched then delete;
-- refused: ALTER TABLE
alter table pets alter id drop not null;
-- refused: schemas
create schema other;
-- refused: grants
grant select on pets to public;
-- refused: materialized views
create materialized view kept as select 1;
-- refused: comments on other objects
comment on schema public is 'standard public schema';
-- refused: part of a column
update notes set doc['a'] = '1';
-- refused: advisory locks
select pg_try_advisory_xact_lock(1);
-- refused: snapshots as values
select txid_current_snapshot() is null;
-- refused: output styles of dates
set datestyle = 'German';
reset datestyle;
-- refused: bytea_output
set bytea_output = 'escape';
reset bytea_output;
-- differs: an index is not built, so its keys need not be immutable
create index on pets ((kind::timestamptz));
-- differs: an owner can be any name
alter table pets owner to nobody_here;
begin;
declare forward cursor for select * from generate_series(1, 3);
fetch 2 from forward;
-- differs: only SCROLL goes backward
fetch backward 1 from forward;
rollback;

-- Queries
-- refused: REPEATABLE
select count(*) from pets tablesample bernoulli (100) repeatable (1);
-- refused: writes in WITH
with gone as (delete from pets where false returning *) table gone;
-- refused: collations
select 'a' collate "en-x-icu";
-- refused: XML
select xmlelement(name a);
-- refused: a volatile function in an ordered-set aggregate
select mode() within group (order by random() < 2);
-- refused: a subquery in the key of a RANGE frame
select count(*) over (order by (select id) range 1 preceding) from pets;
-- refused: a correlated direct argument over grouping sets
select rank((select id)) within group (order by id) from pets group by rollup (id);
-- refused: records of different shapes
select row(1) union all select row(1, 2);
-- refused: text as a table's row
select '(1,cat)'::pets;
-- refused: a cast to an array of a table's rows
select cardinality(array[row(1, 'cat'::text)]::pets[]) from pets;
-- differs: a whole row is a record
select pg_typeof(p) from pets p;
-- differs: FULL JOIN on any condition
select count(*) from pets a full join pets b on a.id < b.id;
-- differs: a key under a cast that changes nothing
select kind from pets group by kind::varchar;
-- differs: a set in BETWEEN
select generate_series(1, 2) between 1 and 1;
-- differs: t.f is never a call
select p.to_jsonb from pets p;

-- Types
-- refused: money
select '1'::money;
-- refused: ranges
select '[1,2)'::int4range;
-- refused: geometry
select '(1,2)'::point;
-- refused: text search
select 'a'::tsvector;
-- refused: macaddr
select '08:00:2b:01:02:03'::macaddr;
-- refused: arrays of integers as bits
select (select array[1])::bit(2)[];
-- refused: the size of a path
select pg_column_size('$'::jsonpath);
-- refused: the functions behind operators
select jsonb_eq('1', '1');
-- differs: labelled date fields
select 'y2024m02d15'::date;
-- differs: exponents in an ISO 8601 interval
select 'P1e1D'::interval;
-- differs: a short name of a POSIX zone
select timestamptz '2024-01-01 00:00Z' at time zone 'a3';
-- differs: DST before its zone
select '2030-05-01 10:00 DST CET'::timestamptz;
-- differs: the age of infinity
select age(timestamp 'infinity', timestamp '2000-01-01');
-- differs: a sign in a Roman template
select to_char(5, 'RNMI');
-- differs: vectors need spaces
select '1+2'::oidvector;
-- differs: a tid stands alone
select 'x(1,2)'::tid;
-- differs: an abbreviation is an offset
select date_trunc('day', timestamptz '2005-07-01 12:00Z', 'MSK');
-- differs: a "char" above 127
select (-56)::"char"::bpchar;

-- JSON
-- differs: the ids of keyvalue
select jsonb_path_query('{"a": {"b": 1}}', '$.a.keyvalue().id');
-- differs: parentheses are kept
select '$ ? ((@ + 1).abs() > 2)'::jsonpath;
-- differs: a negative position in json
select '[[1,2,3],[4]]'::json #> '{1,-1}';
-- differs: a pattern is checked when it runs
select '$ ? (@ like_regex "(")'::jsonpath;
-- differs: Z in datetime
select jsonb_path_query('"2024-01-01T00:00:00Z"', '$.datetime()');
-- differs: json_object is syntax
select json_object(variadic array['a', 'b']);
-- refused: a column of type record
select * from jsonb_to_record('{}') x(r record);

-- Strings
-- refused: basic and extended expressions
select regexp_match('a', 'a', 'b');
-- refused: named collating elements
select ' ' ~ '[[.space.]]';
-- refused: other encodings
select convert_to('a', 'EUC_JP');
-- refused: long runs of combining marks
select length(normalize('a' || repeat(U&'\0301', 31)));

-- Catalogs
-- differs: no row types
select reltype <> 0 from pg_class where oid = 'pets'::regclass;
-- differs: no tableoid
select tableoid::regclass from pets;
-- differs: no views of PostgreSQL's storage
select count(*) from pg_stat_wal;
-- differs: a literal is a date for age
select age('2020-01-01') > '1 day';
-- differs: no privileges on types
select count(*) > 0 from information_schema.udt_privileges;
-- differs: no statistics
select count(*) > 0 from pg_stats;
-- differs: no details of functions
select obj_description('md5(text)'::regprocedure, 'pg_proc');
