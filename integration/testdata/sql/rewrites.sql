-- Statements on which a careless rewrite gives other rows.
create view a as select * from (values (1,1,'x'),(2,null,'y'),(3,3,null),(null,4,'x'),(3,5,'z')) v(i,j,s);
create view b as select * from (values (1,10,'x'),(1,11,'y'),(3,null,null),(null,4,'q'),(7,5,'z')) v(i,k,s);

-- Outer joins, grouping sets and lateral references.
select * from a left join (select i,1 one,coalesce(k,0) c from b) x using(i) where one is null or c=0;
select * from a left join lateral (select a.j z, a.i+1 y from b where b.i=a.i) x on true where z is null;
select * from a left join lateral (select a.j z where a.i>1) x on true, lateral (select z+1 w) y where w is null;
select * from a full join b using(i) full join a c using(i) where i>1 or i is null;
select * from a full join b on a.i=b.i where a.j>1 or b.k>1;
select * from a left join b on a.i=b.i where not (b.k=any('{}'::int[]));
select * from a left join b on a.i=b.i where b.k<>all('{}'::int[]);
select * from a left join b on a.i=b.i where (b.k in (select 1 where false)) is false;
select * from a left join b on a.i=b.i where array[b.k]||1 is not null and concat(b.s)='';
select * from a left join b on a.i=b.i where (array[1,2])[b.k:2] is null;
select * from a left join b on a.i=b.i where b is null;
select * from a left join b on false;
select * from a full join b on false;
select * from a full join b on true where a.i=1;
select * from a left join b on a.j=1 left join a c on c.i=b.i and a.s='x' where c.i is distinct from 1;
select * from a left join (b join a c on b.i=c.i) on a.i=b.i and c.j>1;
select * from a right join (b left join a c on b.i=c.i) on a.i=coalesce(c.j,1);
select * from (select i,count(*) n from a group by rollup(i)) x where i is null;
select * from (select 1 o,i,count(*) n from a group by grouping sets((1),(2),())) x where o is null;
select i,i+1,(select i),count(*) from a group by rollup(i) having i is null or i=3;
select i+1,count(*) from a group by cube(i+1,i) order by 1,2;
select * from (select count(*) n from a) x where false;
select count(*) from a having false;
select 1 from a having 1=1;
select count(*) from a where false group by ();
select count(*) from a where false group by grouping sets((),(i),());
select (select count(*) from b having a.i>1) from a;
select (select count(*) from b where b.i=a.i group by a.j) from a;
select (select max(a.i)+max(b.k) from b) from a;
select i,(select sum(a.j) from b limit 1) from a group by i;
select i from a group by i having exists(select 1 from b where k>sum(a.j)+6);
select * from (select distinct on (i) i,j from a order by i,j desc) x where j=3;
select * from (select i,j,row_number() over (partition by i order by j) r,sum(j) over () t from a) x where i=3;
select * from (select i from a order by i limit 2) x where i>1;
select * from (select i,generate_series(1,j) g from a) x where g=2;
select count(*) from (select i,generate_series(1,j) g from a) x;
select i,generate_series(1,j) g,generate_series(1,i) from a order by i,j,2,3 limit 4;
select unnest(array[i,j]) u,count(*) from a group by 1;
select unnest(array_agg(i order by i)),count(*) from a;

-- Volatile functions.
select distinct unnest(array[i,j]) from a;
select generate_series(1,generate_series(1,i)) from a;
select count(distinct r) from (select random() r from a) x;
select bool_and(r=r2) from (select r,r r2 from (select random() r from a) y) x;
select count(distinct r) from a, (select random() r) x;
select count(distinct r) from a, lateral (select random() r) x;
select count(distinct r) from a, lateral (select random()+0*coalesce(a.i,0) r) x;
select count(distinct r) from a, random() r;
select count(distinct r) from (select (select random()) r from a) x;
select count(distinct r) from (select (select random() where a.i is not distinct from a.i) r from a) x;
select count(distinct r) from generate_series(1,5) g, lateral (select gen_random_uuid() r from generate_series(1,2) where g>0) x;
select count(*) from (select random() r from generate_series(1,1000)) x where r<.5 and r>=.5;
select count(*) between 300 and 700 from generate_series(1,1000) where random()<.5;
select count(*) between 2000 and 4000 from generate_series(1,3) a, generate_series(1,2000) b where random()<.5;
select count(*) from generate_series(1,100) g where g in (select g from generate_series(1,100) g order by random() limit 5);

-- A subquery that is written twice, or read in two places.
select * from (select (select max(k) from b where b.i=a.i) m from a) x where m>1 and m<100;
select m,m from (select (select max(k) from b where b.i=a.i) m from a) x order by m;
select (select max(k) from b where b.i=a.i) m,count(*) from a group by 1 order by 1;
select (select max(k) from b where b.i=a.i) m,count(*) from a group by (select max(k) from b where b.i=a.i);
select distinct (select max(k) from b where b.i=a.i) from a order by (select max(k) from b where b.i=a.i);
select distinct on ((select max(k) from b where b.i=a.i)) i from a order by (select max(k) from b where b.i=a.i), i;
select exists(select 1 from b where b.i=a.i), count(*) from a group by exists(select 1 from b where b.i=a.i);
select case when i in (select i from b) then 'y' else 'n' end, count(*) from a group by case when i in (select i from b) then 'y' else 'n' end;
select array_agg(distinct (select max(k) from b where b.i=a.i) order by (select max(k) from b where b.i=a.i)) from a;
select i,rank() over w,sum(j) over w from a window w as (partition by (select max(k) from b where b.i=a.i) order by j);
select i,rank() over (w order by j),sum(j) over (w order by i) from a window w as (partition by (select max(k) from b where b.i=a.i));
select (select i from b order by 1 limit 1) between i and j, nullif((select max(k) from b where b.i=a.i),11), (select j) in (i,j,3) from a;
select * from (select i from a union all select k from b) u where i in (select i from b where b.i=u.i);
select * from (select i+1 p from a) x, lateral (select * from b where exists(select 1 where b.i+1=x.p)) y;
select * from (select i+1 p,count(*) from a group by 1) x where exists(select 1 from b where b.i=x.p-1);
select * from (select i+1 p from a) x left join lateral (select count(*) from b where b.i=p-1) y on true;
select (with c as (select a.i+k z from b) select max(x.z)+min(y.z) from c x,c y) from a;
select (with c as materialized (select a.i z) select (select z from c)) from a;
select (with recursive r(n) as (select 1 union all select n+1 from r where n<a.i) select sum(n) from r) from a;
select * from a where (i,j)<any(select i,k from b);
select (i,j) not in (select i,k from b), (i,s) in ((1,'x'),(3,null)), (i,j) is distinct from (2,null) from a;
select * from a where exists(select count(*) from b where b.i=a.i);
select * from a where not exists(select 1 from b where b.i=a.i offset 1);
select * from a where exists(select 1/0 from b where b.i=a.i);
select * from a where exists(select generate_series(1,0) from b);
select case when i>100 then (select i from b) end from a;
select case when count(*)>100 then 1/(count(*)-5) else 0 end from a;

-- Join keys that hide in OR, NULL-safe keys, and conditions that follow from others.
select * from a join b on (a.i=b.i and a.s='x' and k=10) or (a.i=b.i and j>3) or (k is null and a.i=b.i);
select * from a join b on (a.s='x' and k=10) or (j>3 and b.s='z');
select * from a left join b on a.i=b.i or (a.i=b.i and k=10);
select * from a, b where (a.s='x' and k=10) or j>3;
select * from a join b on a.i is not distinct from b.i;
select * from a full join b on a.s=b.s and a.i is not distinct from b.i;
select * from a left join b on (a.i=b.i or a.i is null and b.i is null) and (a.s is null and b.s is null or a.s=b.s);
select * from a join b on a.i=b.i or a.i is null and b.k is null;
select * from a join b on a.i::bigint is not distinct from b.k/10.0;
select * from a join b on a.i=b.i join a c on c.i=b.i where a.i=1;
select * from a left join b on a.i=b.i where a.i in (1,2);
select * from a left join b on a.i=b.i and a.i=1;
select * from a left join b on a.i=b.i and b.i=1 where 3=a.i;
select * from a left join lateral (select b.*, a.j from b) x on x.i=a.i and a.s='x';
set timezone = 'America/New_York';
create view moments as select t::date d, t::timestamp s, t::timestamptz z from unnest(array['2021-03-14','2021-03-14 02:30','2021-03-14 03:30','2021-11-07 01:30','2021-11-07 01:30-04','infinity','-infinity',null]) t;
select x.d, y.z from moments x join moments y on x.d=y.z;
select x.s, y.z from moments x join moments y on y.z=x.s;
select x.d, y.s from moments x full join moments y on x.d=y.s;
select s, s in (select z from moments where z is not null), d not in (select s from moments) from moments;
select date '3000000-01-01' in (select s from moments where s is not null);
set timezone = 'UTC';

-- One condition guards another in either order.
select * from (values ('1'),('x'),('7'),('')) v(t) where t::int > 1 and translate(t,'0123456789','') <> t;
select * from (select 1/(i-1) q, i from a where i in (select 3)) x where q=0;
select * from (values ('1'),('x')) v(t) where t::int > 1 and substr(t,1,1) <> '1';

-- Remembered answers of subqueries, and functions that are operators.
select i, (select count(*) from b where b.s=a.s), array(select k from b where b.s=a.s order by 1), exists(select from b where b.s=a.s) from a;
select (select x::text) from (values (1.0),(1.00),(1.0),(null)) v(x);
select jsonb_path_exists(j,'$.a[*] ? (@ > 1)'), jsonb_path_match(j,'$.a > 1'), jsonb_exists(j,'a'), jsonb_contained(j,'{"a":2}') from (values ('{"a":2}'::jsonb),('{"a":"x"}'),('1'),(null)) v(j);
select jsonb_path_exists(j,'strict $.a') from (values ('{"a":2}'::jsonb),('1')) v(j);
select jsonb_path_match(j,'$.a') from (values ('{"a":2}'::jsonb),('1')) v(j);

-- The same on tables, where conditions run on vectors and go to the index.
select doc->>'at' from readings where (doc->>'took')::int > 0 and substr(doc->>'took', 1, 1) = '#';
select doc->>'id' from sales where 10 / ((doc->>'qty')::int - 3) > 0 and (doc->>'qty')::int + 0 <> 3;
select doc->>'id' from sales where 10 / ((doc->>'qty')::int - 3) > 0 and (doc->>'id')::int + 0 < 3;
select doc->>'id' from sales where jsonb_path_exists(doc, '$.tags[*] ? (@ == "b")') and jsonb_exists(doc, 'paid');
select doc->>'id', t from sales, jsonb_path_query(doc, '$.tags[*] ? (@ == "b")') t where starts_with(doc->>'item', 'p');
select doc->>'id' from sales where jsonb_path_exists(doc, '$.item.abs()');
select a.doc->>'id', b.doc->>'id' from sales a join shops b on a.doc->>'shop' = b.doc->>'id' where b.doc->>'id' = '4';

-- Correlated IN as a join, ANY and ALL by extremes, and arrays and jsonb that serve as look-up tables.
select g from generate_series(1,300) g where g % 7 in (select i from b where b.k > g % 12);
select g from generate_series(1,300) g where (g % 7, g % 12) in (select i + 0, k from b where b.s = chr(120 + g % 3));
select g from generate_series(1,300) g where g % 7 in (select i + g % 2 from b where b.k > g % 12);
select g from generate_series(1,300) g where g % 7 not in (select i from b where b.k = g % 12);
select count(*) filter (where g = any(l)), count(*) filter (where g <> all(l)), count(*) filter (where (g = any(l)) is null) from (select array_agg(nullif(x * k, 12)) l from generate_series(1,3) k, generate_series(1,11) x group by k) s, generate_series(1,40) g;
select sum((m->>k)::int), count(m->k), count(*) filter (where m ? k), count(m->0) from (select jsonb_object_agg('k"'||x, x * n) m from generate_series(1,400) x, generate_series(1,2) n group by n) s, lateral (select 'k"'||g * 9 k from generate_series(1,60) g where m is not null) t;
select sum((m->g)::int), count(m->>g), count(m->'a'), count(*) filter (where m ? '1') from (select jsonb_agg(x order by x) m from generate_series(1,900) x) s, generate_series(-1000,1000) g;
select i, i > all (select k from b where k < 6), i < any (select k from b), i >= all (select k from b), i <= any (select k / 4.0 from b where k > 0), i > any (select k from b where false), i < all (select k from b where false), i > all (select null::int) from a;
select s, s > any (select s from b), s::varchar <= all (select s from b where s > 'x'), to_jsonb(i) > all (select to_jsonb(k) from b where k < 5), i + 1 > all (select k from b where k < a.j) from a;
select k, count(*) from unnest(array['paid', 'tags', 'x', null]) k, sales s where s.doc ? k group by 1;
select * from a where (i, s) in ((1, 'x'), (3, 'x'), (null, 'x')) or i = 2;
select * from a where i = 1 or i = 3;
select case when 1 < any('{}'::int[]) then 1 / 0 else i end, 1 = all('{1,null}'::int[]), 2 in (1, null, 2), null::int = any('{}'), 1 = any(null::int[]) from a;
