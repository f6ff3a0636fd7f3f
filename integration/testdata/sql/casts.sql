-- Between numbers
select 2.5::int, 3.5::int, (-2.5)::int, 2.5::float8::int, 3.5::float8::int, 2.5::float4::int2;
select 32768::int2;
select 2147483647.5::int;
select 1e19::float8::int8;
select 'NaN'::numeric::int;
select 'NaN'::float8::int;
select 0.1::float8::numeric, 0.1::float4::numeric, (1 / 3::float8)::numeric, 1e20::float8::numeric, 'inf'::float8::numeric;
select 16777217::float4, 9007199254740993::float8, 0.1::float4::float8;
select 1e400::float8;
select 1e39::float8::float4;
select 1::bool, 0::bool, true::int, (-1)::oid, 4294967295::oid::int4, 4294967295::oid::int8;
select 1::int8::bool;
-- From text
select ' 12 '::int, '+3'::int2, '1e3'::numeric, '.5'::float8, '1.50'::numeric, '-Infinity'::float4;
select '1.5'::int;
select ''::int;
select '2147483648'::int;
select '1,5'::numeric;
select '1e-400'::float8;
select 't'::bool, 'YES'::bool, ' off '::bool, '0'::bool, 'fa'::bool;
select 'o'::bool;
select x::int, x::numeric, x::float8 from (values ('1'), (' -20'), (null)) t(x);
select '{A0EEBC999C0B4EF8BB6D6BB9BD380A11}'::uuid, 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'::uuid::text;
select 'a0eebc99'::uuid;
select '\xDEADbeef'::bytea, 'a\000\\'::bytea, 'é'::bytea::text;
select '\xabc'::bytea;
select '(3,4)'::tid, '1 2 3'::int2vector, '23 25'::oidvector, 'abc'::"char", 65::"char", 'A'::"char"::int;
-- To text
select true::text, true::varchar, 1.50::text, 1e20::float8::text, array[1, 2]::text, row(1, 'a b', null)::text;
select 'a  '::char(3)::text || '|', 'a'::char(3) = 'a  ', 'a'::text = 'a ', 'a'::name = 'a'::text;
select length(repeat('é', 40)::name::text);
-- Modifiers
select 1.005::numeric(4, 2), 1::numeric(5, 3), 1234.5::numeric(4), 1250::numeric(2, -2), 'NaN'::numeric(1);
select 99.995::numeric(4, 2);
select 'inf'::numeric(4, 2);
select 1::numeric(1001);
select 'abcdef'::varchar(3), 'éééé'::varchar(2), 'a'::char(3), 'abc'::char, 12345::varchar(2);
select 'a'::varchar(0);
select '10:00:00.555'::time(2), '2024-12-31 23:59:59.5'::timestamp(0), '1.2345 s'::interval(2);
select array[1.25, 2.35]::numeric(2, 1)[], array['abc', null]::varchar(2)[];
-- Arrays
select '{1, 2 ,NULL}'::int[], '{{1,2},{3,4}}'::int8[], '[0:1]={a,b}'::text[], '{}'::date[];
select '{"a b","","NULL",null,"\"",a\,b}'::text[];
select '{{1},{2,3}}'::int[];
select '{1,2'::int[];
select '{a}'::int[];
select array[1.5, 2.5]::int[], array['1', '2']::text[]::int[], '[2:3]={1,2}'::int[]::text[], array[1, 0]::bool[];
select array[1, 2] < array[1, 2, 0], array[1, null] > array[1, 5], array[1.0] = array[1.00], '[0:0]={1}'::int[] = '{1}';
select array['{}'::json] = array['{}'::json];
-- json and jsonb
select '1.5'::jsonb::numeric, '2.5'::jsonb::int, '1e2'::jsonb::float8, 'true'::jsonb::bool, '"a"'::jsonb::text;
select '"1"'::jsonb::int;
select 'null'::jsonb::bool;
select '1e10'::jsonb::int;
select '{"b":1, "a":2, "b":3}'::json::jsonb, '{"b":1,"a":2}'::jsonb::json;
select '1'::json::int;
select '1'::json = '1'::json;
-- Dates and times
select date '2024-02-15'::timestamp, timestamp '2024-02-15 10:30'::date, timestamp '2024-02-15 10:30'::time;
select time '10:30'::interval, interval '-1 day -1 hour'::time, 'infinity'::date::timestamp, 'infinity'::timestamp::time;
select date '300000-01-01'::timestamp;
select 20240215::date;
