create table t (doc jsonb);
select * from t;
insert into t values ('{"a": 1, "b": [1, 2]}'), ('{"a":2,"a":3,"c":1e2}'), (null), ('null'), ('"x"');
select doc, doc is null, doc->>'a', doc->'c' from t;
select count(*), count(doc) from t;
select doc from t where doc @> '{"a": 1}';
select doc from t where not doc @> '{"a": 1}';
select doc from t where doc->>'a' is null;
insert into t values ('{bad');
insert into t values ('"\u0000"');
insert into t values (1);
insert into t values ('1', '2');
insert into t (nope) values ('1');
insert into t default values returning *;
insert into t select jsonb_build_object('n', n) from generate_series(1, 5) n returning doc->>'n' as n, 7;
insert into t select * from t;
select count(*) from t;
update t set doc = doc || '{"seen": true}' where (doc->>'n')::int > 3 returning doc;
update t set doc = null where doc = '"x"';
update t as u set doc = jsonb_set(u.doc, '{a}', '9') where u.doc ? 'b';
delete from t where doc is null returning doc;
delete from t where doc->>'n' = 'none';
select doc, count(*) from t group by 1;
vacuum t;
select doc, count(*) from t group by 1;
select doc from t where doc @> '{"c": 100}';
update t set doc = to_jsonb(1 / ((doc->>'n')::int - 3));
select doc, count(*) from t group by 1;
truncate t;
select count(*) from t;
analyze t;
analyze nope;
vacuum nope;
truncate nope;

-- Plain columns, before and after the document, and a second jsonb.
create table p (id int not null, extra jsonb, doc jsonb default '{}', name varchar(4) default 'anon', n numeric(6, 2) default 1 + 2, tags text[]);
insert into p (id) values (1) returning *;
insert into p values (2, '{"k": 1}', '{"k": 2}', default, 2.555, '{a,NULL}'), (3, null, null, null, null, null);
insert into p values (null);
insert into p (id, name) values (4, 'too long');
insert into p (id, n) values (4, 10000);
update p set id = null where id = 2;
update p set (name, n) = ('b', default), tags = tags || 'z'::text where id = 2 returning *;
select * from p order by id;
select id from p where extra @> '{"k": 1}';
select id from p where extra->>'k' = '2' or doc->>'k' = '1';
select id from p where id = 3 or doc ? 'k' order by 1;
select id from p where id = 3::bigint and doc is null;
select id from p where n = 3;
select id from p where name = 'anon';
select id from p where not id = 1 order by 1;
vacuum;
select * from p order by id;
select id from p where id = 3 or doc ? 'k' order by 1;
select id from p where n = 3.000 order by 1;
select id from p where id = 99;
select id from p where tags = '{a,NULL,z}';
update p set n = v.n from (values (1, 10), (1, 10), (3, 30)) v (id, n) where v.id = p.id returning p.id, p.n, v.n;
delete from p using (values (3)) v (id) where v.id = p.id returning p.*;
delete from p where ctid = (select ctid from p where id = 1);
update p set id = (select max(id) from p) + id;
with new as (select 7 as id) insert into p (id) select id from new;
select * from p order by id;
copy p to stdout;
prepare put (int, jsonb) as insert into p (id, doc) values ($1, $2) returning id;
execute put (8, '[8]');
prepare zap as delete from p where id = $1;
execute zap (8);
execute zap (8);

-- Every kind of value survives both kinds of segment.
create table kinds as select true as b, 1::int2 as s, 1.5::float4 as f, 'NaN'::float8 as nan, 1e40 as big, 'NaN'::numeric as nn, 'x'::char(3) as c,
  '\x00ff'::bytea as raw, date '2020-02-29' as d, timestamptz '2020-01-01 10:00+02' as at, interval '1 mon 2 days 3 s' as i,
  '{"b":1,  "a":2}'::json as j, array[[1, 2], [3, null]] as a, '' as empty, 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'::uuid as u;
select * from kinds;
vacuum kinds;
select * from kinds;
select count(*) from kinds where c = 'x' and nan = 'NaN' and i = '32 days 3 s' and empty = '';
create table nothing ();
insert into nothing default values;
insert into nothing select from generate_series(1, 3);
vacuum nothing;
select count(*) from nothing;

-- Definitions.
create table t (doc jsonb);
create table if not exists t (other int);
create table if not exists t as select 1;
create table bad (a int, a int);
create table bad (a nope);
create table bad (a int default 'x');
create table bad (a int default now());
create table bad (a int, b int default a);
create table bad (a int default (select 1));
create table bad (a int default count(*));
create table bad (a int null not null);
create table bad (ctid int);
create table bad (a int) with (nope = 1);
create table bad (a int) on commit drop;
create table bad as select 1 as a, 2 as a;
create table bad (a, b) as select 1;
create table bad as select 1 / (n - 2) from generate_series(1, 3) n;
select * from bad;
-- refused: a constraint that is not enforced
create table keyed (id int primary key);
-- refused: a constraint that is not enforced
create table uniq (id int, unique (id));
-- refused: a constraint that is not enforced
create table checked (id int check (id > 0));
-- refused: there are no sequences
create table counted (id serial);
-- refused: there are no keys to conflict on
insert into t values ('1') on conflict do nothing;
create table copied (x) as select id, doc from p;
select * from copied order by 1;
create table shape as table p with no data;
select * from shape;
select id into picked from p union select 0;
select * from picked order by 1;
set timezone = 'Asia/Tokyo';
create table stamped (at timestamptz default '2020-01-01', ok bool default (now() > '2000-01-01'), u uuid default gen_random_uuid());
reset timezone;
insert into stamped (ok) select true from generate_series(1, 3);
select at, ok, count(distinct u) from stamped group by 1, 2;
create view v as select id from p;
drop table p;
drop table v;
drop view p;
drop table p, copied cascade;
select * from v;
drop table if exists p;
