-- Shape
select array_length(array[1, 2], 1), array_length(array[1], 2), array_length('{}'::int[], 1), array_length(array[1], 0);
select array_lower(a, 1), array_upper(a, 1), array_lower(a, 2), array_dims(a), array_ndims(a), cardinality(a) from (values ('[0:1][3:5]={{1,2,3},{4,5,6}}'::int[])) t (a);
select array_dims('{}'::int[]), array_ndims('{}'::int[]), cardinality('{}'::int[]), cardinality(null::int[]);
select array_lower('4 5'::int2vector, 1), array_upper('4 5'::int2vector, 1), array_to_string('4 5'::oidvector, ',');
select cardinality('{1}');
-- Joining
select array[1] || 2, 0 || array[1], array[1] || array[2, 3], array[1] || '{2}', array['a'] || 'b'::text;
select array[1] || 2.5, array[1] || array[2::bigint], array[1] || null, array[1] || null::int, null::int[] || 1;
select array['a'] || 'b';
select array[1] || array['a'];
select array_append('[0:1]={1,2}'::int[], 3), array_prepend(0, '[5:5]={1}'::int[]), array_append(null::int[], null), array_append('{}', 'a');
select array_append(array[[1]], 2);
select array_cat(array[[1, 2]], array[3, 4]), array_cat(array[3, 4], array[[1, 2]]), array_cat(array[[1]], array[[2]]), array_cat('[0:0]={1}'::int[], '[7:7]={2}');
select array_cat(null::int[], null), array_cat('{}', array[1]), array_cat(array[1], '{}');
select array_cat(array[[1, 2]], array[3]);
select array_cat(array[[[1]]], array[1]);
select trim_array(array[1, 2, 3], 1), trim_array(array[1], 1), trim_array('[0:1]={1,2}'::int[], 0), trim_array(array[[1, 2], [3, 4]], 1);
select trim_array(array[1], 2);
select array_fill(7, array[3]), array_fill('a'::text, array[2, 1], array[0, 5]), array_fill(null::int, array[1]), array_fill(1, array[0]);
select array_fill(1, null);
select array_fill(1, array[1, null]);
select array_fill(1, array[1], array[1, 2]);
select array_fill(1, array[100000, 100000]);
select array_fill(1, array[1, 1, 1, 1, 1, 1, 1]);
-- Searching
select array[1, 2] @> array[2, 2], array[1] @> '{}', array[1, null] @> array[null::int], array[1] <@ array[[2, 1]], array[1] @> null;
select array[1, 2] && array[2, 3], array[1] && '{}', array[null::int] && array[null::int], array[1.0] && array[1.00];
select array(select generate_series(1, 50)) @> array(select generate_series(40, 10, -1)), array(select generate_series(1, 50)) && array(select generate_series(51, 99));
select array[1] @> array[1::bigint];
select array['1'::json] @> array['1'::json];
select array['{"a": 1.0}'::jsonb] @> array['{"a": 1}'::jsonb];
select array_position(array['a', 'b', 'a'], 'a'), array_position(array['a', 'b', 'a'], 'a', 2), array_position(array[1, null], null), array_position(array[1], 2), array_position('[5:6]={1,2}'::int[], 2);
select array_position(array[[1]], 1);
select array_position(array[1], 1, null);
select array_positions(array[1, 2, 1], 1), array_positions(array[1], 2), array_positions(null::int[], 1), array_positions(array[null, 1], null);
select array_remove(array[1, 2, 1], 1), array_remove(array[1, null], null), array_remove(array[1], 1), array_remove('[0:1]={1,2}'::int[], 1), array_remove(null::int[], 1);
select array_remove(array[[1]], 1);
select array_replace(array[1, 2, 1], 1, 9), array_replace(array[[1, null]], null, 0), array_replace(array['a'], 'a', null);
select width_bucket(5, array[1, 5, 9]), width_bucket(0, array[1]), width_bucket(2.5, array[1, 2]), width_bucket('b'::text, '{}');
select width_bucket(1, array[1, null]);
-- Rows
select unnest(array[[1, 2], [3, null]]);
select unnest('{}'::text[]);
select unnest(null::int[]);
select * from unnest(array['b', 'a']) with ordinality order by 2;
select * from generate_subscripts('[3:5]={a,b,c}'::text[], 1, true) with ordinality order by 2;
select generate_subscripts(array[[1, 2]], 2);
select generate_subscripts(array[1], 2);
select a[i], i from (values (array['x', 'y'])) t (a), generate_subscripts(a, 1) i order by i;
-- Texts
select array_to_string(array[1, null, 3], ', '), array_to_string(array[1, null, 3], ',', '*'), array_to_string(array[[true], [false]], ''), array_to_string('{}'::int[], ',');
select array_to_string(array[1], null), array_to_string(array[null, 'a'], ',', null), array_to_string(array[date '2015-01-01'], ',');
select string_to_array('a,b,,c', ','), string_to_array('a,b,,c', ',', ''), string_to_array('aé', null), string_to_array('a b', ''), string_to_array('', ','), string_to_array(null, ',');
select string_to_array(',', ','), string_to_array('aaa', 'aa'), string_to_array('ab', null, 'b');
select * from string_to_table('a|b|', '|', 'b') with ordinality order by 2;
select string_to_table('', ',');
select * from string_to_array('public, x', ', ') s;
