-- The query functions
select json_value('{"a": true}', '$.a'), json_value('{"a": "7"}', '$.a' returning int), json_query('{"a": [1, 2]}', '$.a'), json_exists('{"a": 1}', '$.b');
select json_value(null, '$' default 'x' on empty), json_query('1', null), json_exists(null::jsonb, '$'), json_value('null', '$' default 'x' on empty);
select json_value('{}', '$.a' error on empty);
select json_value('{}', '$.a' error on error);
select json_value('{}', 'strict $.a' error on error);
select json_value('[1, 2]', '$[*]' error on error);
select json_value('[1, 2]', '$' error on error);
select json_value('"x"', '$' returning int error on error);
select json_value('"abc"', '$' returning char(2) error on error);
select json_query('[1, 2]', '$[*]' error on error);
select json_exists('1', 'strict $.a' error on error);
select json_value('{', '$' null on error);
select json_value('1', '$x');
select json_value(1, '$');
select json_value('1', 1);
select json_value('1', '$' returning record);
select json_value('1', '$' returning json format json);
select json_value('1', '$' empty array on empty);
select json_exists('1', '$' null on error);
select json_query('1', '$' true on error);
select json_query('1', '$' with wrapper omit quotes);
select json_query('1', '$' returning int format json);
select json_query('1', '$.a' returning int empty object on empty);
select json_value(doc, '$.a' default doc::text on empty) from shops;
select json_value('1', '$.a' default (select 'x') on empty);
select json_value('1', '$.a' returning date default 1 on empty);
select json_value('1', '$.a' returning varchar(2) default 'abc' on empty);
select json_value('1', '$.a' returning numeric(4, 1) default 1.25 + 1 on empty), json_value('1', '$.a' default '"x"'::jsonb on empty), json_query('1', '$.a' returning text default '"x"'::jsonb on empty);
select json_query('"[1, 2]"', '$' omit quotes), json_query('"{1,2}"', '$' returning int[] omit quotes), json_query('[[1], [2]]', '$' returning int[]), json_query('[1]', '$' returning bytea format json);
select json_value('\x7b2261223a317d'::bytea format json encoding utf8, '$.a'), json_value('{"a": 1}'::json, p::jsonpath), json_query('[1]' format json, p) from (values ('$.a')) v(p);
select json_value('{"a": [1, 5]}', '$.a[*] ? (@ > $x && @ < $"Y")' passing 1 as x, n as "Y") from (values (9), (2)) v(n);
select json_value('1', '$d' passing date 'infinity' as d), json_query('1', '$t' passing timetz '10:00+05:30' as t), json_exists('"2024-03-01"', '$.date() ? (@ < $t)' passing now() as t);
select json_value('1', '$f' passing 0.1::float8 + 0.2 as f), json_query('1', '$r' passing row(1, 'a') as r);
select json_value(doc, '$.region') as region, count(*) from shops group by json_value(doc, '$.region') order by 1;
create table pets (id int, kind text);
select json_query('{"id": 1, "kind": "cat"}', '$' returning pets)::text, json_query('[{"id": 2}]', '$' returning pets[])::text, json_query('{"id": "x"}', '$' returning pets)::text;
set timezone = 'Asia/Kolkata';
select json_value('"2024-03-01T10:00:00Z"', '$.datetime()'), json_value('"2024-03-01T23:00:00Z"', '$.date()' returning date), json_query('"2024-03-01 10:00:00"', '$.timestamp_tz()');
reset timezone;

-- JSON_TABLE
select * from json_table('[{"a": 1, "B": [1, 2]}, {"a": "x"}]', '$[*]' columns (n for ordinality, a int, "B" int[], b jsonb path '$.B' with wrapper, has bool exists path '$.B', one int exists path '$.B'));
select json_table.* from json_table('{"a": [1, 2], "b": [3]}', '$' as top columns (nested '$.a[*]' as p columns (i for ordinality, a int path '$'), k text path '$.c' default 'none' on empty, nested '$.b[*]' columns (b int path '$')));
select to_jsonb(t) from json_table('[[], [1]]', '$[*]' columns (n for ordinality, nested '$[*]' columns (v int path '$'))) t(first);
select * from json_table('[{"a": 1}, 2]', 'strict $[*].a' columns (v int path '$'));
select * from json_table('[{"a": 1}, 2]', 'strict $[*].a' columns (v int path '$') error on error);
select * from json_table('[{"a": 1}]', '$[*]' columns (nested 'strict $.b' columns (v int)) error on error);
select * from json_table('["x"]', '$[*]' columns (v int path '$') error on error);
select * from json_table('["x"]', '$[*]' columns (v int path '$' error on error));
select count(*) from json_table('[1]', '$[*]' columns (v int error on empty));
select * from json_table(null, '$' columns (v int));
select * from json_table('1', '$' columns (v int) null on error);
select * from json_table('1', '$' as v columns (v int));
select * from json_table('1', '$' columns (v int, nested '$' columns (v int)));
select * from json_table('1', '$' columns (a for ordinality, b for ordinality));
select * from json_table('1', '$' columns (v int exists error on empty));
select n, t.* from generate_series(1, 3) n, json_table('[1, 2, 3]', '$[*] ? (@ < $n)' passing n as n, (select n * 10) as m columns (v int path '$', w int path '$ + $m')) t;
create view regions as select t.* from shops, json_table(doc, '$' columns (id int, region text)) t;
select * from regions where id > 1 order by id;

-- The constructors, and IS JSON
select json_object(), json_array(), json_object('a': 1, 'b': null), json_array(1, null, '[2]' format json), json_object('a': '1'::jsonb), json_object('{a, 1}'), json_array(select 1 where false);
select json_object(null: 1);
select json_object(null: 1 returning jsonb);
select json_object(array[1]: 1);
select json_object(1: 1, '1': null absent on null with unique keys);
select json_object('a': 1 returning int);
select json_object('a': 1 returning varchar(3));
select json_object('a': 1 format json);
select json_array('1' format json encoding utf8);
select json_array(select 1, 2);
create table lists (l json default json_array(select 1));
select json_array(select doc->>'region' from shops order by 1 desc), json_array(select '[1]' format json returning jsonb);
select json_arrayagg(n order by n desc) filter (where n > 1), json_objectagg(n: n > 1 returning jsonb), json_arrayagg(null::int), json_objectagg(n: null absent on null) from generate_series(1, 3) n;
select n, json_arrayagg(n returning text) over (order by n) from generate_series(1, 3) n order by n;
select json_arrayagg(n), json_objectagg(n: n) from generate_series(1, 0) n;
select json_objectagg(null::text: 1);
select 1 where json_arrayagg(1) is null;
select json('{"a": 1, "a": 2}'), json('\x31'::bytea), json_scalar(1.50), json_scalar(null), json_serialize('[1]' returning bytea);
select json('{"a": 1, "a": 2}' with unique keys);
select json_serialize(1);
select json_serialize('1' returning jsonb);
select '{"a": 1}'::jsonb is json object, '\x5b5d'::bytea is json array, '"\u0000"' is json, '"\u0000"' is json with unique keys, '' is not json, null is json;
select 1 is json;

-- The methods of paths
select '$.a.decimal(+4, -2).bigint().Time_TZ(3).timestamp().string()'::jsonpath, '$.date.time."number"'::jsonpath;
select '$.decimal(1, 2, 3)'::jsonpath;
select '$.time(-1)'::jsonpath;
select '$.date(1)'::jsonpath;
select jsonb_path_query('"2024-03-01T10:00:00Z"', '$.datetime()'), jsonb_path_query('"10 PST"', '$.datetime("HH24 TZ")'), jsonb_path_query('"10-05:30"', '$.datetime("HH24OF")');
select jsonb_path_query('"2024-03-01T10:00:00Z"', '$.date()');
select jsonb_path_query('"10:00:00"', '$.date()');
select jsonb_path_query('1', '$.decimal(0)');
select jsonb_path_query('1', '$.decimal(10000000000)');
select jsonb_path_query('[1]', 'strict $.integer()');
select jsonb_path_query('"2024-03-01 10:00:00.5"', '$.timestamp(10000000000)');
select '["2015-01-01T15:00:00Z"]'::jsonb @? '$[*].datetime() ? (@ > "2015-01-01T15:59:00+01".datetime())';

-- Other additions
select jsonb_strip_nulls('[1, null, {"a": null, "b": [null]}]', true), json_strip_nulls('[null]', strip_in_arrays => false);
select any_value(n), any_value(null::int), any_value(array[n]) filter (where n > 0) from (values (null), (1)) v(n);
select * from (select 1 as a), (values (2)) join (select 2 as column1) using (column1);
select t, pg_input_is_valid(v, t) from (values ('1', 'int'), ('x', 'int'), ('1e10', 'numeric(3)'), ('abc', 'varchar(2)'), ('{1,x}', 'int[]'), ('{', 'jsonb'), ('::1', 'inet'),
	('2024-02-30', 'timestamp with time zone'), ('nope', 'regclass'), ('10', 'bit(3)'), (null, 'int')) v(v, t);
select * from pg_input_error_info('70000', 'int2') union all select * from pg_input_error_info('7', 'int2');
select pg_input_is_valid('1', 'nope');
select pg_input_is_valid('1', 'int; select 1');

-- ABSENT ON NULL takes JSON's nulls out of a jsonb object, and out of nothing else.
select json_object('a': 'null'::jsonb, 'b': '{"x": null}'::jsonb absent on null), json_object('a': 'null'::json absent on null),
  json_object('a': ' null '::json, 'b': 'null' absent on null returning jsonb), json_array('null'::jsonb);
select json_objectagg(k: v absent on null), jsonb_object_agg_strict(k, v), json_object_agg_strict(k, v), json_arrayagg(v)
  from (values (1, '1'::jsonb), (1, 'null'), (2, 'null'), (2, '2'), (3, null), (4, 'null')) t(k, v);

-- Variables in a path that the index narrows
create table passed (n int, doc jsonb);
insert into passed values (1, '{"l": [{"k": "xa", "v": 1}, {"k": "y", "v": 2}]}'), (2, '{"l": {"k": "p", "v": 1}}'), (3, '{"l": [{"v": 1}]}'), (4, '{}');
vacuum passed;
select n from passed where json_value(doc, '$.l[*] ? (@.k starts with $p).v' passing 'x' as p returning int) = 1;
select n from passed where json_value(doc, '$.l[$i].v' passing n % 2 as i) = '2' or json_query(doc, '$.l ? ($k == @.k).v' passing 'p' as k) = '1' order by n;
select n from passed where json_value(doc, '$o.v' passing '{"v": 1}'::jsonb as o) = '1' order by n;
select n from passed where json_value(doc, '$ ? ($o.v == 1 && exists($o.v)).l.v' passing '{"v": 1}'::jsonb as o) = '1' order by n;
