-- Access
select doc, doc->'a', doc->>'a', doc->'0', doc->>'"q"', doc->'' from shapes;
select doc, doc->0, doc->>0, doc->-1, doc->>-1, doc->3, doc->-9, doc->9 from shapes;
select doc, doc#>'{a,b}', doc#>>'{a,2,b}', doc#>'{0}', doc#>>'{}', doc#>'{a,b,-1}', doc#>'{a,NULL}' from shapes;
select doc, doc::json->'a', doc::json->>'b', doc::json->0, doc::json->>-1, doc::json#>'{a,b}', doc::json#>>'{}' from shapes;
select doc, doc['a'], doc[0], doc['a']['b'][1], doc[-1] from shapes;
select doc, jsonb_extract_path(doc, 'a', 'b'), jsonb_extract_path_text(doc, 'a', '0'), json_extract_path(doc::json, '3', '1') from shapes;
select jsonb_extract_path('{"a":{"b":1}}', variadic array['a', 'b']), json_extract_path_text('{"a":"x"}', 'a', null);
select jsonb_object_field('{"a":1}', 'a'), jsonb_array_element_text('["x"]', 0), json_object_field_text('{"a":[1 ]}', 'a');
select '[1,2]'::jsonb#>'{" 1"}', '[1,2]'::jsonb#>'{+1}', '[1,2]'::jsonb#>'{"1 "}', '[1,2]'::jsonb#>'{1.0}', '[1,2]'::jsonb#>'{99999999999}';
select '[1]'::jsonb->-2147483647, '[1]'::json->2147483647, '{"a":1}'::jsonb#>'{{a}}';
select ' { "a" : [1,  2] , "a" : { "x" :1e2 } } '::json->'a', ' [1, 2] '::json#>'{}', ' "a\tb" '::json#>>'{}';
select '{"a":{"b":1},"a":{"c":1}}'::json#>'{a,b}', '{"a":{"b":1},"a":{"c":1}}'::jsonb#>'{a,b}';
select '{"\u0061":"\ud83d\ude00\/"}'::json->>'a', '{"a":1e2}'::json->>'a', '{"a":1e2}'::jsonb->>'a';
select '{"a":"\u0000","b":1}'::json->'b';
select '{"a":"\ud800","b":1}'::json->'b';
select json_array_length('["\u0000"]'), json_typeof(' "\u0000"');
select doc, jsonb_typeof(doc), json_typeof(doc::json), jsonb_typeof(doc->'a') from shapes;
select doc, jsonb_array_length(doc), json_array_length(doc::json) from shapes where jsonb_typeof(doc) = 'array';
select jsonb_array_length('1');
select jsonb_array_length('{}');
select json_array_length('"a"');

-- Input and order
select '{"bb":1, "a":2, "ab":[1e2, 1.50, -0, 1E-2], "a":"\u00e9\u0001\/"}'::jsonb;
select '[1,]'::jsonb;
select '{"a":1'::json;
select '"\u0000"'::jsonb;
select '"\udc00"'::jsonb;
select '1e131072'::jsonb;
select '1e131072'::json;
select doc from shapes order by doc;
select count(distinct j) from (values ('1'::jsonb), ('1.0'), ('[1]'), ('[1.00]'), ('"1"')) t(j);

-- Containment and existence
select a.doc, b.doc from shapes a, shapes b where a.doc @> b.doc;
select doc, doc <@ '["a", "b", 1.5, null]', doc @> '"a"', doc @> '[[3]]', doc @> '[{}]', doc @> '{"a":[{}]}' from shapes;
select '{"a":[1]}'::jsonb @> '{"a":1}', '[[1]]'::jsonb @> '[1]', '[1]'::jsonb @> '[1,1.0]', '1'::jsonb @> '[1]';
select '[1,2,3]'::jsonb @> '[3,1,2,1]', jsonb_contains('[{"a":1,"b":2}]', '[{"b":2},{"a":1}]'), jsonb_contained('[]', '[1]');
select doc, doc ? 'a', doc ? '"q"', doc ? '1.50', doc ?| '{b,c}', doc ?& '{a,b}' from shapes;
select doc, doc ?| '{}', doc ?& '{}', doc ?| '{NULL}', doc ?& '{NULL,a}' from shapes;
select jsonb_exists('["a"]', 'a'), jsonb_exists_any('{"a":1}', '{x}'), jsonb_exists_all('"a"', '{a,a}');

-- Change
select a.doc, b.doc, a.doc || b.doc from shapes a, shapes b;
select doc, doc - 'a', doc - '{a,b,NULL}'::text[], doc - '{}'::text[], doc - '"q"' from shapes where jsonb_typeof(doc) in ('array', 'object');
select doc, doc - 0, doc - -1, doc - 9, doc - -9 from shapes where jsonb_typeof(doc) = 'array';
select jsonb_delete('{"a":1,"b":2,"c":3}', 'a', 'c'), jsonb_delete('[1,2]', 0), jsonb_concat('1', '2');
select '1'::jsonb - 'a';
select '1'::jsonb - 0;
select '{}'::jsonb - 0;
select '{"a":1}'::jsonb - '{{a}}'::text[];
select doc, doc #- '{a}', doc #- '{a,-1}', doc #- '{b,a,b}', doc #- '{}' from shapes where jsonb_typeof(doc) = 'object';
select '[]'::jsonb #- '{a}', '{"a":1}'::jsonb #- '{b,NULL}', '[[1,2]]'::jsonb #- '{0,0}';
select '1'::jsonb #- '{}';
select '[1]'::jsonb #- '{a}';
select '{"a":1}'::jsonb #- '{a,NULL}';
select '{"a":1}'::jsonb #- '{{a}}';
select doc, p, jsonb_set(doc, array[p], '"new"'), jsonb_set(doc, array[p], '"new"', false), jsonb_set(doc, array[p, '0'], '[]')
  from shapes, unnest('{0,3,-1,-5,-6,9}'::text[]) p where jsonb_typeof(doc) in ('array', 'object');
select doc, p, jsonb_insert(doc, array[p], '{}'), jsonb_insert(doc, array[p], '{}', true)
  from shapes, unnest('{0,2,-1,-5,-6,9}'::text[]) p where jsonb_typeof(doc) = 'array';
select jsonb_set('{"a":{}}', array['a', E'k"\n'], '1'), jsonb_set('{"a":1}', '{x,y}', '1'), jsonb_set('{"a":1}', '{a}', null);
select jsonb_set('[]', '{a}', '1', create_if_missing => false), jsonb_set('{"a":1}', '{}', '2');
select jsonb_set('[]', '{a}', '1');
select jsonb_set('1', '{a}', '1');
select jsonb_insert('{"b":1}', '{a}', '2');
select jsonb_insert('{"a":1}', '{a}', '2');
select t, jsonb_set_lax('{"a":1}', '{a}', null, true, t) from unnest('{use_json_null,delete_key,return_target}'::text[]) t;
select jsonb_set_lax('{"a":1}', '{b}', null), jsonb_set_lax('{"a":1}', '{a}', '2', true, 'x'), jsonb_set_lax(null, '{a}', '2');
select jsonb_set_lax('{"a":1}', '{a}', null, true, 'raise_exception');
select jsonb_set_lax('{"a":1}', '{a}', null, true, 'x');
select jsonb_set_lax('{"a":1}', '{a}', '2', true, null);
select doc, jsonb_strip_nulls(doc), json_strip_nulls(doc::json), jsonb_pretty(doc) from shapes;
select json_strip_nulls(' {"a": 1e2, "b": null, "a":"\u0041\/", "c":[null, {"x":null}]} ');
