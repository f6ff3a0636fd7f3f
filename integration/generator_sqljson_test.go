package integration

// sqlJSON makes the statements of SQL/JSON that PostgreSQL 15 lacks, over the table docs.
var sqlJSON = grammar{
	"select": split(`select doc from docs where <cond> ; select doc from docs where <cond> ; select doc from docs where <cond> ; select <query> from <some> ; select <query> from <some> ; ` +
		`select t.* from <some>, <table> t ; select doc, t.* from <some> left join <table> t on true ; select count(*) from docs, json_table(doc, <path> columns (v <scalar> path <path>, a text)) t where <filter> ; ` +
		`select <built> ; select jsonb_path_query_tz(<item>, '$.<method>') ; select jsonb_path_query_array(doc, '$.*.<method>', '{}', true) from <some>`),
	"some": split(`(select doc from docs where doc ? 'x' and doc ? 'b') d ; (select doc from docs where doc ? 'n' and doc ? 't') d`),
	"cond": split(`<test> ; <test> ; <test> ; not <test> ; <test> and <test> ; <test> or <test>`),
	"test": split(`json_exists(<json>, <path> <existing>) ; json_exists(<json>, '$.* ? (@ <compare> $v)' passing <variable> as v) ; json_value(<json>, <path>) <op> <word> ; json_value(<json>, <path>) in (<word>, <word>) ; ` +
		`json_value(<json>, <path> default 'x' on <event>) = <word> ; json_value(<json>, <path>) like 't%' ; json_value(<json>, <path> returning <number>) <op> <bound> ; json_value(doc, '$.n')::int <op> <bound> ; ` +
		`json_value(doc, '$.r' returning float8)::int <op> <bound> ; json_value(<json>, <path> returning bool) ; json_value(doc, '$.t' returning <moment>) <op> '2024-03-02' ; ` +
		`json_value(<json>, <path> returning <scalar>) is not null ; json_query(<json>, <path>) @> <literal> ; json_query(<json>, <path> <wrapper>) = <literal> ; json_value(<json>, <path> returning jsonb) = <literal>`),
	"filter": split(`v is null ; v::text = <word> ; a = <word> ; v is not null and a is null`),
	"query": split(`json_value(<json>, <path> returning <scalar> <behavior>) ; json_query(<json>, <path> returning <type> <wrapper> <behavior>) ; json_query(<json>, <path> <wrapper> <empty> on <event>) ; ` +
		`json_exists(<json>, <path> <existing>) ; json_query(doc, '$v' passing <value> as v) ; json_value(doc, '$.t.<method>')`),
	"table":  split(`json_table(doc, <path> columns (i for ordinality, v <column>, w <column>)) ; json_table(doc, <path> columns (nested <path> columns (j for ordinality, v <column>), a <type>, nested path <path> columns (w <column>, nested <path> columns (u <column>))))`),
	"column": split(`<type> path <path> ; <scalar> path <path> <behavior> ; <scalar> exists path <path> true on error ; bool exists path <path> ; text format json path <path> ; <type> path <path> <wrapper>`),
	"built": split(`json_object(<key>: <value>, <key> value <value> <nulls> <unique> <output>) ; json_array(<value>, <value> <nulls> <output>) ; json_array(select <value> union all select null <output>) ; ` +
		`json_arrayagg(<value> order by i desc <nulls> <output>) from generate_series(1, 2) i ; json_objectagg(i / <bound>: <value> <nulls> <unique> <output>) from generate_series(1, 2) i ; ` +
		`json_scalar(<variable>) ; <text> is <not> json <kind> <unique> ; json(<text> <unique>) ; json_serialize(<text>)`),
	"path": split(`'$' ; '$.a' ; '$.a' ; '$.b' ; '$.n' ; '$.r' ; '$.f' ; '$.a.b' ; '$.*' ; '$[*]' ; '$.a[*]' ; '$.b[1]' ; 'strict $.a' ; 'strict $.*.a' ; '$.**' ; '$.* ? (@ > 0)' ; '$.*.abs()' ; '$.a.size()' ; '$.a == 1'`),
	"method": split(`bigint() ; integer() ; number() ; decimal() ; decimal(3, 1) ; decimal(2, -1) ; boolean() ; string() ; string().type() ; datetime() ; date() ; time() ; time(1) ; time_tz() ; timestamp() ; timestamp(0) ; ` +
		`timestamp_tz() ; timestamp_tz(2).string() ; datetime().type()`),
	"item": split(`'1' ; '0' ; '2.5' ; '-99.95' ; '1e10' ; '"7"' ; '" 7"' ; '"2.5"' ; '"nan"' ; '"yes"' ; 'true' ; 'null' ; '[1, "2"]' ; '"2024-03-01"' ; '"10:59:59.96"' ; '"10:00:00+05:30"' ; '"23:59:59.99Z"' ; ` +
		`'"2024-03-01T23:59:59.995Z"' ; '"1999-03-01 23:30:00.5"' ; '"2024-03-01 23:30:00-11"' ; '"2024-03-01T10:00:00EST"'`),
	"json":     split(`doc ; doc ; doc ; doc->'a' ; doc->0`),
	"scalar":   split(`text ; int ; numeric ; bool ; varchar(2) ; numeric(2, 1)`),
	"type":     split(`<scalar> ; jsonb ; jsonb ; json ; text ; int[] ; text[]`),
	"number":   split(`int ; int2 ; numeric ; float4 ; numeric(1)`),
	"moment":   split(`date ; timestamp ; timestamptz`),
	"wrapper":  split(` ; with wrapper ; with conditional wrapper ; without wrapper ; omit quotes ; keep quotes`),
	"behavior": split(` ;  ;  ; null on empty ; default '1' on empty ; default '0' on error ; default '1' on empty default '0' on error ; error on error`),
	"existing": split(` ;  ; true on error ; false on error ; unknown on error`),
	"empty":    split(`empty ; empty array ; empty object`),
	"event":    split(`empty ; error`),
	"variable": split(`1 ; 2.5 ; 'x' ; true ; null::int ; '"a"'::jsonb ; 0.1::float8 ; date '2024-03-02'`),
	"value":    split(`<variable> ; <variable> ; null ; array[1, 2] ; '[1,  2]'::json ; timestamptz '2024-03-02 10:00+01' ; interval '1 day'`),
	"key":      split(`'a' ; 'b' ; 1 ; '1'`),
	"nulls":    split(` ; null on null ; absent on null`),
	"unique":   split(` ;  ; with unique keys ; without unique keys`),
	"output":   split(` ;  ; returning jsonb ; returning json ; returning text ; returning bytea format json`),
	"text":     split(`'1' ; ' [1, {"a": 1, "b": {"a": 2}}] ' ; '{"a": [{"b": 1, "\u0062": 2}]}' ; '{"a": 1}' ; '"x"' ; '{' ; null::text`),
	"kind":     split(` ; value ; object ; array ; scalar`),
	"compare":  split(`== ; < ; >=`),
	"word":     split(`'a' ; 'x' ; '1' ; '1.0' ; 't' ; 'f' ; 'true' ; '' ; '7'`),
	"bound":    split(`1 ; 2 ; 3 ; 2.5 ; 100`),
	"op":       expressions["op"],
	"literal":  predicates["literal"],
	"not":      queries["not"],
}
