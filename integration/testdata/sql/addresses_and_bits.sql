-- inet and cidr
create table hits (ip inet, net cidr);
insert into hits values ('10.1.2.3', '10.1/16'), ('10.1.2.3/24', '10/8'), ('::1', '::/0'), ('9.9.9.9', '192.168.1'), ('10.1.2.3/8', null), ('10.1.2.3', '10.1.2.3');
select ip, net, ip << net, ip <<= net, ip && '10.0.0.0/8', ip::text, net::text, ip::cidr, host(ip), abbrev(net) from hits order by ip, net;
select network(set_masklen(ip, 16)), count(*), min(ip), max(net) from hits group by 1 order by 1;
select a.ip, b.net from hits a join hits b on a.ip = b.net;
select distinct ip from hits union select net from hits order by 1;
select to_jsonb(h), array[ip, net] from hits h where ip << any (array['10.0.0.0/8', '::/1']::cidr[]);
select '10.1.2.3'::inet << '10.1.0.0/16', network('10.1.2.3/24'), text(inet '::1'), inet '::1' || '!', concat(inet '::1'), cidr(inet '10.1.2.3/8'), inet '10.0.0.255' + 1;
select ('{"ip": "10.0.0.300"}'::jsonb->>'ip')::inet;
select '10.1.2.3/8'::cidr;
select family(inet_client_addr()), host(client_addr) from pg_stat_activity where pid = pg_backend_pid();

-- bit and bit varying
select B'101', X'1f', bit '101', '101'::bit, '101'::bit(5), '101'::varbit(2), '101'::bit varying, B'';
select 6::bit(8), (-2)::bit(40), 6::bit, 4294967297::bit(33), array[6, 1]::bit(3)[], n::bit(4) from (values (9)) v(n);
select ('x' || md5('seven'))::bit(64)::bigint, ('x' || substr(md5('seven'), 1, 8))::bit(32)::int, B'11'::int;
select X'ffffffff0'::int;
select 1::int2::bit(3);
select B'2';
select B'101' & B'1';
select B'101' || '1', B'101' # '110', ~B'10', B'1011' << 1, B'1011' >> -1, B'10' < B'100', length(B'101'), get_bit('010', 1), set_bit(B'000', 0, 1);
select substring(B'10110' from 2 for 3), position(B'11' in B'0110'), overlay(B'0000' placing B'11' from 2), bit_count(B'1011');
select bit_count('1');
create table flags (fixed bit(3), free varbit(3));
insert into flags values (B'101', B'1'), ('011', '011');
insert into flags values (B'10', B'1');
insert into flags values (B'101', B'1011');
select bit_and(fixed), bit_or(fixed), bit_xor(fixed), array_agg(free order by free), jsonb_agg(fixed order by fixed) from flags;
select format_type(atttypid, atttypmod) from pg_attribute where attrelid = 'flags'::regclass and attnum > 0 order by attnum;
select data_type, character_maximum_length, character_octet_length from information_schema.columns where table_schema = 'public' and table_name = 'flags' order by ordinal_position;

-- pg_column_size
select pg_column_size(1), pg_column_size(true), pg_column_size(now()), pg_column_size('é'::text), pg_column_size(null::int), pg_column_size(inet '::1'), pg_column_size(B'101');
select pg_column_size(x::numeric) from unnest(array['0', '1.5', '12345.678', '1e300', 'NaN', '1e-70']) x;
select x, pg_column_size(x::jsonb), pg_column_size(x::json) from unnest(array['1', '"a\n"', 'null', '[]', '{}', '[true, "a", 1.5, {"é": [2]}]', '{"a": "x", "bb": {"c": 1}, "ccc": 70000}']) x;
select pg_column_size(array[1, null, 3]), pg_column_size(array['a', 'bcdef']), pg_column_size('{}'::int[]), pg_column_size(array[[1::int2], [2::int2]]), pg_column_size(array[interval '1 s']);
select pg_column_size(row(true, 1::int8, 'a'::text, 2.5, null::int, 1::int2)), pg_column_size(row(true, repeat('x', 200), array[1]));
select pg_column_size('abc'), pg_column_size(doc), pg_column_size(doc->'to'), pg_column_size(doc::text) from parcels;
