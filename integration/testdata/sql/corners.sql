-- Set-returning functions come after the sort, and so after DISTINCT ON, unless a key needs them.
create table posts (u text, n int, tags jsonb);
insert into posts values ('ann', 1, '["old"]'), ('ann', 2, '[]'), ('bob', 1, '["x", "y"]'), ('cy', 1, '7');
select distinct on (u) u, jsonb_array_elements_text(tags) from posts where u < 'c' order by u, n desc;
select distinct on (u) u, jsonb_array_elements_text(tags) from posts where u = 'bob';
select distinct on (u) u, jsonb_array_elements_text(tags) as tag from posts where u < 'c' order by u, tag desc;
select u, jsonb_array_elements_text(tags) from posts order by u, n limit 2;
select u, generate_series(1, 9e18::int8) from posts order by u desc limit 2;
select u, generate_series(1, 2) from posts order by u desc, n;
select jsonb_array_elements_text(tags) from posts join (values ('bob')) v(u) using (u);
select generate_series(timestamp '2030-05-01', 'infinity', '1 day') limit 2;
select exists (select generate_series(1.0, 1e30));

-- t.* in a list of values
create table pets (id int, kind text default 'dog');
insert into pets values (1, 'cat');
insert into pets values ((row(2, 'eel')::pets).*), (3, default);
select v.* from pets p, lateral (values (p.*), (0, 'none')) v order by 1, 2;
select v.* from pets p, lateral (values (p.*), (0)) v;
update pets set (id, kind) = row(v.*) from (values (4, 'owl')) v where id = 2;
update pets set (kind, id) = (default, 5) where id = 1;
update pets set (id, kind) = row(v.*, 1) from (values (4, 'owl')) v;
table pets;

-- Aliases do not rename the fields of a relation's row type.
create view animals as select * from pets;
select to_jsonb(p), (p).num, (p).*, (select to_jsonb(a) from animals a(x) where x = num) from pets p(num, sort) order by num;
select to_jsonb(s), (s.p).id from (select p from pets p(num)) s;
select to_jsonb(s) from (table pets) s(num);
select to_jsonb(s), to_jsonb(r) from unnest(array(select p from pets p where id = 3)) s(num), jsonb_populate_record(null::pets, '{}') r(num);
select to_jsonb(s) from unnest(null::pets[] || row(1, 'a')::pets) with ordinality s(num);

-- Row types and records in column lists
select p::text, l::text from jsonb_to_record('{"p": {"id": 1}, "l": [{"kind": "ox"}]}') x(p pets, l pets[]);
select (p).kind from json_to_recordset('[{"p": {"kind": "ox"}}, {}]') x(p animals);
select * from unnest(array[row(1, row(2))]) q(a int, b record);
select * from unnest(array[row(1, 2)]) q(a int, b record);

-- Grouping
select k, rank(k) within group (order by n), percentile_disc(k / 2.0) within group (order by n) from (values (1, 2), (1, 0)) v(k, n) group by rollup(k) order by k;
select rank(n) within group (order by n) from (values (1, 2)) v(k, n) group by rollup(k);
select k as p, k as q, k + 0 from (values (7), (8)) v(k) group by p, rollup(q) order by 1, 2;
select k as p, k as q from (values (7), (8)) v(k) group by q, rollup(p) having k > 7;
select a from (values (1)) l(a) left join (values (1::int8)) r(a) using (a) group by l.a;
select a from (values (1)) l(a) full join (values (2::int8)) r(a) using (a) group by l.a, r.a;
select a from (values (1)) l(a) full join (values (2::int8)) r(a) using (a) group by l.a;
select j.a from ((values (1)) l(a) full join (values (2::int8)) r(a) using (a)) j right join (values (2), (3)) o(b) on a = b;
select x, count(*) over (order by x range between 'inf' preceding and 'inf' preceding) from (values (1::float8), ('inf')) v(x);

-- An error while another query is being read
with recursive p as (table q), q as (select nope) table p;
with recursive p as (table q), q as (table p) table p;
with recursive p as (select 1 union all table q), q as (select 1 union all table p) table p;
with recursive p as (table p) table p;
select (with recursive p as (select (select * from q)), q as (select 1 / 'x') table p);

-- Conditions go below set operations, but raise no error for the rows that those drop.
create table raw as select * from (values ('1'), ('2'), ('n/a')) v(s);
select * from (table raw except values ('n/a')) t where s::int > 1;
select * from (values (1.0) except values (1.00)) t(n) where n::text = '1.0';
select * from (values ('{"n": 1.0}'::jsonb) except values ('{"n": 1}'::jsonb)) t(doc) where doc->>'n' = '1.0';
-- differs: PostgreSQL casts every row of the table, and so fails
select s from raw join (values ('1', 1), ('2', 2)) v(s, n) using (s) where raw.s::int = 1 and n = 1 or raw.s::int = 3 and n = 2;

-- The words and escapes of version 15
select E'a\vb', E'\\v', E'\\\v\v' || 'x', E'\x4\v' = E'\x04v', '\v' as system_user;
create table u (System_User text default E'\v');
insert into u default values;
create view system_user as select u.system_user, 'system_user' as "SYSTEM_USER" from u;
select system_user.* from system_user where system_user = 'v';
select system_user system_user system_user;
select xmlconcat();

-- READ ONLY ends with its savepoint.
begin;
savepoint s;
set transaction read only;
savepoint t;
release t;
show transaction_read_only;
release s;
show transaction_read_only;
insert into raw values ('3');
commit;

select '"2345678-05-06"'::jsonb @? '$.datetime()', timestamptz(date '2030-05-01', timetz '10:00+02'), "timestamp"(date '2030-05-01', time '10:00');
