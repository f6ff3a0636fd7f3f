create table a (n int, doc jsonb);
create table b (n int);
insert into a select n, jsonb_build_object('n', n) from generate_series(1, 4) n;

-- A transaction sees its own writes, and a rollback undoes them in all tables.
begin;
insert into b select n from a;
delete from a where n < 3;
update a set n = n * 10;
update a set n = n + 1 where n = 30;
select * from a order by n;
rollback;
select * from a order by n;
select * from b;

begin;
insert into b values (1);
savepoint one;
insert into b values (2);
delete from a where n = 1;
savepoint two;
truncate a, b;
insert into b values (3);
select count(*) from a;
rollback to two;
select * from b order by n;
insert into b values (1 / 0);
select 1;
rollback to one;
insert into b values (4);
delete from a where n = 1;
release one;
commit;
select * from a order by n;
select * from b order by n;

-- A simple query of several statements is one transaction.
insert into b values (5); insert into b values ('x');
select * from b order by n;

-- Definitions commit and roll back with the writes.
begin;
create table c as select * from b;
drop table b;
create table b (s text);
insert into b values ('new');
savepoint s;
drop table c;
rollback to s;
select * from c order by n;
rollback;
select * from c;
select * from b order by n;
begin;
insert into b values (6);
create table c as select * from b;
drop table b;
create table b (s text);
insert into b values ('new');
create table gone (n int);
insert into gone values (1);
drop table gone;
commit;
select * from b;
select * from c order by n;

-- A cursor keeps the rows that it started with.
begin;
insert into c values (7);
declare held cursor with hold for select n from c order by n;
fetch 1 from held;
delete from c;
insert into c values (8);
fetch 1 from held;
commit;
vacuum c;
drop table c;
fetch all from held;
close held;

begin;
vacuum a;
rollback;

-- Temporary tables hide others, and can be written by a read-only transaction.
create temp table a (s text);
insert into a values ('temporary');
select * from a;
select count(*) from public.a;
begin read only;
insert into a values ('more');
savepoint s;
insert into public.a values (1);
rollback to s;
create table d ();
rollback to s;
truncate public.a;
rollback to s;
commit;
vacuum a;
select * from a order by s;
discard temp;
select count(*) from a;
create temp table each_time (n int) on commit delete rows;
begin;
create temp table once on commit drop as select 1 as n;
create temp view over_once as select * from once;
insert into each_time select * from over_once;
select * from each_time;
commit;
select * from each_time;
select * from once;
select * from over_once;
