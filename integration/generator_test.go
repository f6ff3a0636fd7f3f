package integration

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"strings"
)

// A grammar maps a symbol to its productions, in which <symbol> stands for a
// further one. A production that starts with ! ends the recursion.
type grammar map[string][]string

var symbol = regexp.MustCompile(`<[a-z]+>`)

func (g grammar) expand(rng *rand.Rand, name string, depth int) string {
	choices := g[name]
	production := choices[rng.IntN(len(choices))]
	for tries := 0; depth <= 0 && tries < 100 && !strings.HasPrefix(production, "!"); tries++ {
		production = choices[rng.IntN(len(choices))]
	}
	return symbol.ReplaceAllStringFunc(strings.TrimPrefix(production, "!"), func(s string) string {
		return g.expand(rng, s[1:len(s)-1], depth-1)
	})
}

func (g grammar) script(seed uint64, start string, count, depth int) (script []statement) {
	rng := rand.New(rand.NewPCG(seed, 0))
	for i := range count {
		script = append(script, statement{place: fmt.Sprintf("seed %d, statement %d", seed, i), text: g.expand(rng, start, depth)})
	}
	return script
}

func split(productions string) []string { return strings.Split(productions, " ; ") }

// expressions makes well-typed expressions over one row of values, so that they are computed at run time.
var expressions = grammar{
	"select": {`select <any> from (values (7, 0::int8, 2.50, 0.1::float8, 'Ab c'::text, null::int, timestamp '2024-02-29 23:59:59.5', '{"a":[1,"x"],"b":null}'::jsonb) offset 0) t(i, z, n, f, s, nil, ts, j)`},
	"any":    split(`<int> ; <num> ; <float> ; <text> ; <bool> ; <time> ; <span> ; <json> ; <list>`),
	"int": split(`!i ; !z ; !nil ; !3 ; !(-2) ; !2147483647 ; !5::int2 ; (<int> + <int>) ; (<int> - <int>) ; (<int> * <int>) ; (<int> / <int>) ; (<int> % <int>) ; ` +
		`(- <int>) ; abs(<int>) ; (<num>)::int ; (<float>)::int8 ; length(<text>) ; strpos(<text>, <text>) ; coalesce(<int>, <int>) ; nullif(<int>, <int>) ; ` +
		`greatest(<int>, <int>) ; case when <bool> then <int> else <int> end ; case <int> when <int> then <int> end ; (<list>)[<small>] ; cardinality(<list>) ; ` +
		`((<time>)::date - (<time>)::date) ; (<bool>)::int ; (select <int>)`),
	"small": split(`!0 ; !1 ; !2 ; !(-1) ; !nil`),
	"num": split(`!n ; !1.5 ; !(-0.125) ; !1e10 ; !0.0 ; (<num> + <int>) ; (<num> - <num>) ; (<num> * <num>) ; (<num> / <num>) ; (<num> % <num>) ; round(<num>, <small>) ; ` +
		`trunc(<num>) ; ceil(<num>) ; (<int>)::numeric ; (<num>)::numeric(6, 2) ; least(<num>, <int>) ; extract(epoch from <time>) ; extract(dow from <time>) ; ` +
		`extract(epoch from <span>) ; case when <bool> then <int> else <num> end`),
	"float": split(`!f ; !2.5::float8 ; !0.5::float4 ; !1e300::float8 ; (<float> + <num>) ; (<float> * <float>) ; (<int> / <float>) ; round(<float>) ; sqrt(abs(<float>)) ; ` +
		`coalesce(<float>, <int>) ; date_part('second', <time>)`),
	"text": split(`!s ; !''::text ; !'b'::varchar ; !'é%'::text ; !null::text ; (<text> || <text>) ; (<text> || <int>) ; upper(<text>) ; substr(<text>, <small>, <small>) ; ` +
		`left(<text>, <small>) ; btrim(<text>) ; replace(<text>, <text>, <text>) ; (<any>)::text ; concat(<any>, <any>) ; (<json> ->> <key>) ; jsonb_typeof(<json>) ; ` +
		`to_char(<time>, 'YYYY-MM-DD HH24:MI') ; array_to_string(<list>, ',') ; (<text>)::varchar(2) ; coalesce(<text>, 'none')`),
	"bool": split(`!true ; !false ; !null::bool ; !(i > 3) ; (<int> <op> <int>) ; (<num> <op> <int>) ; (<float> <op> <num>) ; (<text> <op> <text>) ; (<time> <op> <time>) ; ` +
		`(<json> <op> <json>) ; (<span> <op> <span>) ; (<list> <op> <list>) ; (not <bool>) ; (<bool> and <bool>) ; (<bool> or <bool>) ; (<any> is null) ; (<bool> is not true) ; ` +
		`(<int> is distinct from <num>) ; (<int> in (<int>, <int>)) ; (<int> not in (select <int>)) ; (<num> between <int> and <num>) ; (<text> like <text>) ; ` +
		`(<int> <op> any(<list>)) ; (<json> @> <json>) ; (<json> ? <text>) ; ((<int>, <text>) <op> (<num>, <text>))`),
	"op": split(`!= ; !<> ; !< ; !<= ; !> ; !>=`),
	"time": split(`!ts ; !timestamptz '2023-12-31 22:00-03' ; !timestamp '1999-01-31' ; (<time> + <span>) ; (<time> - <span>) ; date_trunc('month', <time>) ; ` +
		`((<time>)::date + <small>)::timestamp ; (<time> at time zone 'Asia/Kolkata') ; greatest(<time>, <time>)`),
	"span": split(`!interval '1 month' ; !interval '-36 hours' ; !interval '1.5 s' ; (<time> - <time>) ; (<span> + <span>) ; (<span> * <small>) ; age(<time>, <time>)`),
	"json": split(`!j ; !'1.0'::jsonb ; !'[1, "x"]'::jsonb ; !'null'::jsonb ; (<json> -> <key>) ; (<json> || <json>) ; to_jsonb(<any>) ; jsonb_build_array(<any>, <any>) ; ` +
		`jsonb_build_object('a', <any>) ; (<json> - <key>)`),
	"key":  split(`!'a' ; !'b' ; !0 ; !(-1)`),
	"list": split(`!array[i, nil] ; !'{}'::int[] ; array[(<int>)::int, <small>] ; (<list> || <list>) ; (<list>)[<small>:<small>] ; array_remove(<list>, <small>)`),
}

// documents makes small documents whose keys and values collide with those of predicates.
var documents = grammar{
	"doc":    split(`{<member>} ; {<member>,<member>} ; {<member>,<member>,<member>} ; {<member>,<member>,<member>,<typed>} ; {<typed>,<typed>} ; <value>`),
	"member": split(`!"a":<value> ; !"b":<value> ; !"0":<value> ; !"x":<value>`),
	"typed":  split(`!"n":<whole> ; !"n":<whole> ; !"r":<real> ; !"t":<stamp> ; !"f":true ; !"f":false ; !"n":null`),
	"value":  split(`!<scalar> ; !<scalar> ; !<scalar> ; !{} ; ![] ; {<member>} ; {<member>,<member>} ; [<value>] ; [<value>,<value>,<value>]`),
	"scalar": split(`!0 ; !1 ; !1.0 ; !2.5 ; !-3 ; !"1" ; !"a" ; !"x" ; !"xy" ; !"true" ; !"" ; !true ; !false ; !null`),
	"whole":  split(`!0 ; !1 ; !2 ; !7 ; !-3 ; !100 ; !"7"`),
	"real":   split(`!0.1 ; !1.5 ; !2.5 ; !1e2 ; !2 ; !-0.5`),
	"stamp":  split(`!"2024-03-01T23:30:00-11:00" ; !"2024-03-02" ; !"2024-03-20T00:00:00Z" ; !"2023-12-31 10:00:00" ; !"March 3, 2024"`),
}

// predicates makes conditions on a column named doc. None can fail on the documents above.
var predicates = grammar{
	"select": {`select doc from docs where <cond>`},
	"cond":   split(`!<test> ; !<test> ; (not <cond>) ; (<cond> and <cond>) ; (<cond> or <cond>) ; (<cond> is not true)`),
	"test": split(`<json> @> <literal> ; <literal> <@ <json> ; <json> <op> <literal> ; <json> ? <word> ; <json> ?| array[<word>, <word>] ; <json> ?& array[<word>, <word>] ; ` +
		`<text> <op> <word> ; <word> <op> <text> ; <text> = <word> ; <text> in (<word>, <word>) ; <text> not in (<word>, <word>) ; <json> in (<literal>, <literal>) ; ` +
		`<text> like <pattern> ; <text> not like <pattern> ; <text> ~ <regex> ; <text> is null ; <json> is not null ; jsonb_typeof(<json>) = 'array' ; length(<text>) > 1 ; ` +
		`<json> @? <path> ; jsonb_path_query_first(<json>, <path>)-><step> = <literal> ; <json> @@ <check> ; (doc->>'n')::int <op> <number> ; (doc->>'n')::int8 in (1, 7) ; (doc->>'r')::numeric <op> <number> ; (doc->'r')::int <op> <number> ; ` +
		`(doc->>'r')::float4 <op> <number> ; (doc->>'f')::bool ; (doc->>'t')::timestamptz <op> <day> ; (doc->>'t')::date <op> <day>`),
	"json":    split(`!doc ; !doc ; !doc-><step> ; !doc-><step> ; !doc-><step>-><step> ; !doc#>'{a,0}' ; !doc['b']`),
	"text":    split(`!doc->><step> ; !doc->><step> ; !doc-><step>->><step> ; !doc#>>'{a,b}' ; !doc#>>'{0}' ; !doc#>>'{}'`),
	"step":    split(`!'a' ; !'a' ; !'b' ; !'0' ; !0 ; !1 ; !(-1)`),
	"op":      expressions["op"],
	"word":    split(`!'a' ; !'b' ; !'x' ; !'1' ; !'1.0' ; !'0' ; !'true' ; !'' ; !'{}' ; !'null'`),
	"literal": split(`!'1' ; !'0' ; !'"a"' ; !'"x"' ; !'null' ; !'true' ; !'{}' ; !'[]' ; !'[1]' ; !'[[]]' ; !'{"a":1}' ; !'{"a":0}' ; !'{"a":"x"}' ; !'{"a":["x"]}' ; !'{"b":{"a":{}}}' ; !'[{"a":1},"a"]'`),
	"pattern": split(`!'x%' ; !'%1%' ; !'_' ; !'t%'`),
	"regex":   split(`!'^x' ; !'[0-9]' ; !'e$'`),
	"path":    split(`!'$.a' ; !'$.a[*] ? (@ == 1)' ; !'strict $.**.b' ; !'$.* ? (@ > 0)' ; !'$[0].a' ; !'$ ? (@.a == "x" || !exists(@.b))'`),
	"check":   split(`!'$.a == 1' ; !'$.b != "x"' ; !'strict $.a.b > 0' ; !'!($.a == true)'`),
	"number":  split(`!0 ; !2 ; !3 ; !0.1 ; !2.5 ; !100::float8`),
	"day":     split(`!'2024-03-02' ; !'2024-01-01' ; !'2024-03-20'`),
}

// queries makes relations of two columns, k and v, out of one another, for the optimiser to take apart.
var queries = grammar{
	"select": {`select k, v from <rel> t`},
	"rel": split(`!(select (doc->>'n')::int as k, doc->>'a' as v from docs where doc ? 'x' and <sparse>) ; !(select (doc->>'id')::int as k, doc->>'region' as v from shops) ; ` +
		`!(select (doc->>'shop')::int as k, doc->>'item' as v from sales) ; !(select * from (values (1, 'x'), (2, null), (null, 'fig')) x(k, v)) ; ` +
		`(select k, v from <rel> a where <where>) ; (select k, v from <rel> a where <where>) ; (select coalesce(k, 0) + 1 as k, 'c' || v as v from <rel> a) ; (select 1 as k, v from <rel> a) ; ` +
		`(select distinct a.k, b.v from <rel> a <join> <rel> b on a.k = b.k and <on> where <on>) ; (select distinct b.k, a.v from <rel> a, <rel> b where a.v = b.v and <on>) ; ` +
		`(select distinct k, coalesce(a.v, b.v) as v from <rel> a <join> <rel> b using (k)) ; (select a.k, l.v from <rel> a <lateral> lateral (select b.v from <rel> b where b.k = a.k order by 1 limit 2) l on <side>) ; ` +
		`(select k, max(v) as v from <rel> a group by k having <having>) ; (select count(*)::int as k, v from <rel> a group by rollup (v)) ; (select * from <rel> a <set> select * from <rel> b) ; ` +
		`(select (rank() over (partition by v order by k))::int as k, v from <rel> a) ; (select distinct on (k) k, v from <rel> a order by k, v) ; (select * from <rel> a order by k, v limit 6) ; ` +
		`(select (select count(*)::int from <rel> b where <link>) as k, v from <rel> a) ; (select k, v from <rel> a where <not> exists (select from <rel> b where <link>)) ; ` +
		`(select k, v from <rel> a where k <not> in (select k from <rel> b where <on>)) ; (with c as <rel> select distinct a.k, b.v from c a join c b on a.k = b.k + 1) ; ` +
		`(with c as <rel> select k, (select min(v) from c b where <link>) as v from c a) ; (select g as k, v from <rel> a, generate_series(1, least(k, 2)) g)`),
	"sparse":  split(`!doc ? 'n' ; !doc->>'a' = 'x' ; !doc @> '{"b":1}'`),
	"where":   split(`!k > 1 ; !k = 2 ; !v is null ; !k is not null ; !v = 'fig' ; !v < 'o' ; !coalesce(k, 1) = 1 ; !k in (1, 3) or v = 'north' ; !false ; !not (k = 1 or v = 'x')`),
	"on":      split(`!true ; !true ; !a.k > 1 ; !b.v is null ; !b.k <> 2 ; !a.v < b.v ; !a.v is distinct from b.v ; !(a.k = 1 or b.k = 2) ; !coalesce(b.k, 0) < 2`),
	"link":    split(`!b.k = a.k ; !b.v = a.v and b.k < a.k ; !b.k > a.k ; !b.k = a.k and <on> ; !a.k = 1`),
	"side":    split(`!true ; !l.v <> a.v`),
	"having":  split(`!k > 1 ; !count(*) > 1 ; !true`),
	"join":    split(`!join ; !left join ; !left join ; !right join ; !full join`),
	"lateral": split(`!join ; !left join`),
	"set":     split(`!union ; !union all ; !union all ; !intersect ; !except all`),
	"not":     split(`!not ; !`),
}
