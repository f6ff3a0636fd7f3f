create view cities (id, city) as select (doc->>'id')::int, doc->'to'->>'city', doc->'kg' as kg from parcels;
select * from cities order by id;
create view cities as select 1;
create view parcels as select 1;
create or replace view parcels as select 1;
create view twice as select 1 as a, 2 as a;
create view many (a, b) as select 1;
create view pseudo as select row(1, 2);
create view nowhere.v as select 1;
create view broken as select nothing from parcels;
create view param as select $1::int;
create view oslo as select * from cities where city = 'Oslo' -- a comment
;
create or replace view cities (id, city) as select 1, 'Oslo';
create or replace view cities (id, town, kg) as select 1, 'Oslo', '1'::jsonb;
create or replace view cities (id, city, kg) as select 1::int8, 'Oslo', '1'::jsonb;
create or replace view cities (id, city, kg, more) as select 1, 'Oslo', '1'::jsonb, 2;
table oslo;
drop view cities;
drop table cities;
drop index cities;
drop view parcels;
drop view missing;
drop table missing;
drop index missing;
drop foreign table missing;
drop function missing(jsonb);
drop view nowhere.missing;
drop view if exists missing, nowhere.missing;
begin;
drop view cities cascade;
table oslo;
rollback;
table oslo;
drop view cities, oslo;
table oslo;

-- A view means the same under any search path, and beside a temporary one of its table's name.
create view counted as with parcels as (select * from parcels where doc ? 'kg') select count(*) from parcels;
set search_path = pg_catalog;
table public.counted;
reset search_path;
create temp view parcels as select '{}'::jsonb as doc;
table counted;
select count(*) from parcels;
create view follows as select count(*) from parcels;
table public.follows;
table pg_temp.follows;
create temp view public.t as select 1;
discard temp;
select count(*) from parcels;
create recursive view steps (n) as values (1) union all select n + 1 from steps where n < 3;
table steps;
create view "Odd ""name""" as select 'a'::varchar(3) as "select", 1.5::numeric(4, 2) as "A b", null as n, array[1] as l;
table "Odd ""name""";
create view sorted as select * from generate_series(1, 3) g order by 1 desc limit 2;
select array_agg(g) from sorted;

-- A view's literals keep the zone and the moment of its creation, and its expressions do not.
set time zone 9;
create view moments as select '2024-01-01'::timestamptz as fixed, '2024-01-01'::date::timestamptz as moving, 'now'::timestamptz as made;
reset time zone;
select fixed, moving, made < now() from moments;

-- refused: there are no materialized views
create materialized view m as select 1;
-- refused: there is one schema for users' objects
create schema s;
-- refused: functions are JavaScript matchers
create function f() returns int language sql as 'select 1';
-- refused: there are no notifications
listen x;
