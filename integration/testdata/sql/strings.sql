-- Joining
select 'a' || 'b', 'a' || null, 1 || 'a', 'a' || 1.50, 'a' || true, 'é'::varchar || 'x'::name;
select 'a '::char(3) || 'b', 'on ' || date '2015-01-01', '{"a": 1}'::jsonb::text || 'x';
select 1 || 2;
select concat('a', null, 1, true, 2.50, array[1, 2], 'b '::char(3)), concat(null);
select concat_ws(', ', 'a', null, '', 3), concat_ws(null, 'a'), concat_ws('-', null);
-- Lengths and case
select length('héllo'), char_length(''), octet_length('héllo'), bit_length('é'), character_length('€');
select length('a  '::char(5)), octet_length('a'::char(5)), length('a  '::varchar), length(null);
select length(1);
select upper('straße é'), lower('ÉCOLE Abc'), initcap('hELLO wORLD o''neil 1st éa a_b');
select reverse('añb€'), reverse('');
select ascii('A'), ascii('€x'), ascii(''), chr(233), chr(128512);
select chr(0);
select chr(-1);
select chr(55296);
select chr(1114112);
-- Parts
select substring('héllo' from 2 for 3), substring('héllo' from 3), substring('héllo' for 2), substr('héllo', 0, 3);
select substr('abc', -5, 7), substr('abc', -5, 2), substr('abc', 9), substr('abc', 2, 2147483647), substr('abc', -2147483648);
select substr('abc', 1, -1);
select left('héllo', 2), left('héllo', -2), left('héllo', 9), left('héllo', 0), left('héllo', -9);
select right('héllo', 4), right('héllo', -1), right('héllo', 9), right('héllo', 0), right('héllo', -9);
select position('l' in 'héllo'), position('' in 'a'), position('z' in 'a'), strpos('€€a', 'a');
select overlay('héllo' placing 'XY' from 2), overlay('héllo' placing '' from 2 for 3), overlay('abc' placing 'X' from 9);
select overlay('abcdef' placing 'X' from 3 for -1);
select overlay('abc' placing 'X' from 0);
select overlay('abc' placing 'X' from 2147483647 for 5);
select split_part('a,b,,c', ',', 2), split_part('a,b,,c', ',', 3), split_part('a,b', ',', 3), split_part('a,b', '', 1);
select split_part('a,b,c', ',', -1), split_part('a,b,c', ',', -3), split_part('a,b,c', ',', -4), split_part('aaa', 'aa', -1);
select split_part('a', ',', 0);
select starts_with('héllo', 'hé'), starts_with('a', ''), 'abc' ^@ 'b';
-- Trimming, padding, replacing
select trim('  a b  '), trim(leading from '  a '), trim(trailing 'xy' from 'xayxy'), trim(both 'é' from 'éaèé');
select btrim('xyaxy', 'yx'), ltrim('0012', '0'), rtrim(E'a\t '), btrim('a', '');
select lpad('é', 4), lpad('a', 6, 'xé'), lpad('héllo', 2, 'x'), lpad('a', -1), lpad('a', 3, '');
select rpad('é', 4), rpad('a', 6, 'xé'), rpad('héllo', 2, 'x');
select lpad('a', 2000000000);
select repeat('é', 3), repeat('a', 0), repeat('a', -1), repeat('', 2000000000);
select repeat('ab', 2000000000);
select replace('abab', 'ab', 'é'), replace('aaa', 'aa', 'b'), replace('abc', '', 'x'), replace('abc', 'b', '');
select translate('héllo', 'élh', 'E1'), translate('aa', 'aa', 'xy'), translate('a', '', 'x');
-- Formatting and quoting
select format('%s, %I, %L, %%', 'a', 'B c', 'it''s'), format('%s|%L', null, null), format(null), format('plain');
select format('%2$s %1$s %s', 'a', 'b'), format('%s %s', true, array[1]);
select format('|%5s|%-5s|%*s|%*s|%1$*3$s|', 'é', 'b', 3, 'c', -3, 'd');
select format('%s %s', 1);
select format('%d', 1);
select format('%');
select format('%0$s', 1);
select format('%I', null);
select format('%*s', 'x', 'a');
select format('%99999999999s', 'a');
select quote_ident('a_1'), quote_ident('A'), quote_ident('select'), quote_ident('name'), quote_ident('a"b'), quote_ident(''), quote_ident('1a');
select quote_literal('it''s'), quote_literal('a\b'), quote_literal(1.5), quote_literal(true), quote_literal(null);
select quote_nullable(null), quote_nullable('a'), quote_nullable(7), quote_nullable(null::int);
select parse_ident('Public."My ""T""" . c$1'), parse_ident('a.f(int)', false), parse_ident('a[]', strict => false);
select parse_ident('a.');
select parse_ident('a b');
select parse_ident('""');
select parse_ident('1a');
select to_hex(255), to_hex(-1), to_hex(-1::bigint), to_hex(0);
-- Unicode
select normalize(U&'e\0301') = 'é', length(normalize('é', nfd)), normalize('ﬁ', nfkc), 'é' is normalized, 'é' is nfd normalized;
select md5(normalize(repeat(U&'e\0323\0302\1112\1161\11AB', 50000) || 'x')), md5(normalize('a' || repeat(U&'e\0301', 70000)));
-- refused: a run of over 30 combining marks
select normalize('a' || repeat(U&'\0301', 40));
select unistr('\0061\u00e9\+01F600\\ \d83d\de00');
select unistr('\d83d');
select unistr('\12');
select convert_to('é€', 'UTF8'), convert_to('é', 'LATIN1'), convert_from('\x80', 'WIN1252'), convert('\xe9', 'LATIN1', 'UTF8');
select convert_to('€', 'LATIN1');
select convert_from('\xff', 'UTF8');
select convert_from('\x00', 'UTF8');
-- refused: only UTF8 and a few one-byte encodings are known
select convert_to('a', 'SJIS');
-- bytea
select '\x01'::bytea || '\xff'::bytea, length('é'::bytea), octet_length('\x'::bytea), bit_length('\x01'::bytea);
select substring('\x010203'::bytea from 2), substr('\x010203'::bytea, 0, 2), position('\xa9'::bytea in 'é'::bytea);
select overlay('\x010203'::bytea placing '\xff' from 2), btrim('\xff01fe'::bytea, '\xfeff'), ltrim('\xff80'::bytea, '\xff'), rtrim('\x80ff'::bytea, '\xff');
select get_byte('\x01ff', 1), set_byte('\x01ff', 0, 258), get_bit('\x0180'::bytea, 15), set_bit('\x00'::bytea, 3, 1), bit_count('\x0fff'::bytea);
select get_byte('\x01', 1);
select set_bit('\x01'::bytea, 0, 2);
select md5(''), md5('é'), md5('\x00'::bytea);
select sha224('a'), sha256('a'), sha384(''), sha512('');
select encode('\x00ff5c61', 'hex'), encode('\x00ff5c61', 'escape'), encode('\x00ff5c61', 'BASE64');
select encode(repeat('a', 57)::bytea, 'base64'), encode(repeat('a', 120)::bytea, 'base64');
select decode('00 FF', 'hex'), decode(E'YW\nI=', 'base64'), decode('a\000\\', 'escape');
select decode('0', 'hex');
select decode('zz', 'hex');
select decode('YQ', 'base64');
select decode('Y!==', 'base64');
select decode('\x61', 'escape');
select encode('a', 'rot13');
-- Others
select num_nulls(1, null, 'a'), num_nonnulls(1, null, 'a'), num_nulls(null);
select gen_random_uuid()::text ~ '^[0-9a-f]{8}-[0-9a-f]{4}-4[0-9a-f]{3}-[89ab]', gen_random_uuid() = gen_random_uuid();
select n, pg_size_pretty(n) from unnest(array[0, 10239, 10240, -10752, 10485247, 10485248, 9223372036854775807]) n order by 1;
select pg_size_pretty(1.50), pg_size_pretty(1e30), pg_size_pretty(20000.9);
select pg_size_bytes('1.5 kB'), pg_size_bytes('-2gb'), pg_size_bytes(' 7 '), pg_size_bytes('1e3 bytes');
select pg_size_bytes('1 parsec');
select pg_size_bytes('9999999 PB');
