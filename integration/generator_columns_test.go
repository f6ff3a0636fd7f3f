package integration

// records makes nested documents. Some paths are written alike throughout, so that their columns hold words, and others are mixed.
var records = grammar{
	"doc": split(`{"i":<int>,"d":<decimal>,"at":<instant>,"day":<day>,"s":<string>,"m":<value>,"items":<items>,"o":<object>} ; ` +
		`{"i":<int>,"d":<decimal>,"at":<instant>,"s":<string>,"q":<quoted>,"items":<items>} ; {"i":<int>,"q":<quoted>,"day":<day>,"o":<object>,"tags":<tags>} ; ` +
		`{"i":null,"m":<value>,"tags":<tags>,"s":<string>,"s":<string>} ; {"big":<big>,"when":<when>,"o":<value>,"items":<value>} ; <value>`),
	"digit":   split(`!0 ; !1 ; !2 ; !3 ; !5 ; !9`),
	"int":     split(`!<digit> ; !-7 ; !1<digit> ; !4<digit><digit>`),
	"big":     split(`!2147483647 ; !2147483648 ; !-2147483648 ; !8999999999999999999 ; !-8999999999999999999 ; !<digit>`),
	"decimal": split(`!<int>.<digit> ; !<int>.<digit>0 ; !<int> ; !-0.2<digit> ; !0.000001`),
	"quoted":  split(`!"<int>" ; !"1<digit>" ; !null`),
	"instant": split(`!"2024-03-1<digit>T0<digit>:3<digit>:00Z" ; !"2023-12-31T23:59:5<digit>Z" ; !"1969-07-20T20:17:40Z"`),
	"day":     split(`!"2024-02-2<digit>" ; !"1999-1<month>-01"`),
	"month":   split(`!0 ; !1 ; !2`),
	"when":    split(`!<instant> ; !<day> ; !"2024-03-10 02:30:00.25-08:00" ; !"2024-03-10T02:30:00.123456789Z"`),
	"string":  split(`!"fig" ; !"Fig" ; !"" ; !"a\"b\\" ; !"\u00e9t\u00e9" ; !"été" ; !"pear <digit>" ; !"a long text that shares its start <digit><digit>" ; !null`),
	"tags":    split(`![] ; ![<string>] ; ![<string>,<string>,<string>]`),
	"items":   split(`![] ; ![<item>] ; ![<item>,<item>] ; ![<item>,<item>,<item>]`),
	"item":    split(`!{"k":<string>,"n":<int>} ; !{"n":<int>,"sub":[<int>,<int>]} ; !{"k":<string>,"n":<int>,"tags":<tags>} ; !<int> ; ![{"n":<int>}]`),
	"object":  split(`!{"s":<string>,"n":<int>} ; !{"o":{"n":<int>,"tags":<tags>}} ; !{"n":<decimal>,"m":<value>} ; !{}`),
	"value":   split(`!<int> ; !<decimal> ; !<string> ; !1e2 ; !true ; !false ; !{} ; ![] ; {"n":<value>} ; {"0":<value>,"s":<value>} ; [<value>,<value>]`),
}

// analytics makes an analyst's statements on the table records, with every spelling of a path.
var analytics = grammar{
	"select": split(`select <any>, <any> from records where <cond> ; select <key>, <agg>, <agg> from records where <cond> group by 1 ; ` +
		`select <key>, <key>, <agg> from records group by 1, 2 ; select <agg>, <agg> from records where <cond> ; select distinct <key>, <key> from records ; ` +
		`select <key>, <key> from records where <cond> order by 1 <direction>, 2 <direction> limit <few> ; ` +
		`select <key>, count(*) from records group by 1 order by 2 desc, 1 limit <few> ; select a, b, <window> from (select <key> a, <int> b from records where <cond>) t ; ` +
		`select count(*), count(y.a), sum(x.b) from (select <text> a, <int> b from records) x <join> (select distinct <text> a from records where <cond>) y on x.a = y.a ; ` +
		`select x.a, count(*) from (select <int> a from records where <cond>) x join (select <int> a from records where <cond>) y on x.a = y.a group by 1 ; ` +
		`select <part>, <key>, count(*) from records, <elements> where <cond> group by 1, 2 ; select <part>, e from records, <elements> where <test> ; ` +
		`select <key>, count(e) from records left join <elements> on <test> group by 1 ; select count(*) from records where exists (select from <elements> where <test>) ; ` +
		`select e->>'k', w, n, count(*) from records, <elements>, jsonb_array_elements_text(e->'<inner>') with ordinality u(w, n) group by 1, 2, 3 ; ` +
		`select w, <agg> from records, jsonb_array_elements_text(doc->'tags') w group by 1 ; select jsonb_path_query(doc, <path>), <key> from records where <cond> ; ` +
		`select sum(<risky>) from records where doc ? '<inner>' or doc->>'i' = '3'`),
	"elements": split(`!jsonb_array_elements(case when jsonb_typeof(doc->'items') = 'array' then doc->'items' end) e ; !jsonb_path_query(doc, <path>) e ; ` +
		`!jsonb_path_query(doc, '$.items[*]') e ; !jsonb_array_elements(doc->'tags') e ; !jsonb_array_elements(doc#>'{o,o,tags}') e ; !jsonb_array_elements(doc->'items') e`),
	"inner": split(`!sub ; !tags`),
	"part":  split(`!e->>'k' ; !e->>'n' ; !e#>>'{}' ; !jsonb_typeof(e) ; !e->'sub'->>1 ; !e->'tags' ; !e->0->>'n'`),
	"test":  split(`!e->>'k' = 'fig' ; !e ? 'sub' ; !e @> '{"n":1}' ; !e->'n' > '3' and e->>'k' like 'p%' ; !e#>>'{}' = doc->>'s' ; !true`),
	"path": split(`!'$.items[*].n' ; !'$.items.k' ; !'$.items[*] ? (@.n > 2 && @.k == "fig")' ; !'strict $.**.n' ; !'$.**.s' ; !'$.items[*].sub[last]' ; !'$.o.*' ; ` +
		`!'$.m' ; !'$.tags[0 to 1]' ; !'$.items.size()' ; !'$.o ? (exists(@.o)).o.tags[*]' ; !'$.m.type()' ; !'$.items[*] ? (@.n == $.i).k'`),
	"any": split(`<key> ; <key> ; <json> ; <num> ; <float> ; jsonb_path_query_array(doc, <path>)`),
	"key": split(`<text> ; <text> ; <int> ; <int> ; <time> ; <date> ; <cond> ; (<num>)::numeric(12, 3)`),
	"json": split(`!doc->'m' ; !doc->'o' ; !doc->'items' ; !doc->'items'->0 ; !doc->'items'->(-1)->'n' ; !doc#>'{o,m}' ; !doc['o']['n'] ; !doc->'at' ; !doc->'d' ; !doc->'q' ; !doc#>'{m,0}' ; ` +
		`jsonb_path_query_first(doc, <path>)`),
	"text": split(`!doc->>'s' ; !doc->>'s' ; !doc->>'m' ; !doc->>'at' ; !doc->>'d' ; !doc->>'q' ; !doc#>>'{o,s}' ; !doc->'tags'->>0 ; !doc#>>'{items,1,k}' ; !doc->'o'->>'o' ; ` +
		`(<json>)#>>'{}' ; jsonb_typeof(<json>) ; lower(<text>) ; left(<text>, 7) ; ((<text>) || (<text>)) ; coalesce(<text>, <text>) ; split_part(<text>, ' ', 2) ; ` +
		`case when <cond> then <text> else 'no' end ; (<int>)::text`),
	"int": split(`!(doc->>'i')::int ; !(doc->>'i')::int2 ; !(doc->>'q')::int8 ; !(doc->>'big')::int8 ; !(doc->'d')::int ; !(doc#>>'{o,o,n}')::int ; !(doc->'items'->0->>'sub' is null)::int ; ` +
		`(<int> + <int>) ; (<int> - 3) ; (<int> * <int>) ; (<int> / <few>) ; (<int> % <few>) ; length(<text>) ; coalesce(<int>, 0) ; (<date> - date '2000-01-01') ; ` +
		`jsonb_array_length(doc->'tags')`),
	// These stand only where every plan must compute them.
	"risky": split(`!(doc->>'big')::int ; !(doc->>'d')::int ; !(doc->'q')::int ; !(doc->>'at')::numeric ; !(doc->>'big')::int8 * 2 ; !1 / (doc->>'i')::int ; ` +
		`(<text>)::numeric ; (<json>)::float8 ; (<text>)::int2 ; extract(year from (<text>)::date) ; jsonb_array_length(<json>)`),
	"num": split(`!(doc->>'d')::numeric ; !(doc->'d')::numeric ; !(doc->>'big')::numeric ; !(doc->>'q')::numeric ; (<num> + <num>) ; (<num> * <num>) ; (1 - <num>) ; (<num> * <int>) ; ` +
		`extract(hour from <time>) ; extract(epoch from <time>) ; round(<num>, 1)`),
	"float": split(`!(doc->>'d')::float8 ; !(doc->'d')::float4 ; !(doc->>'big')::float8 ; (<float> * 2) ; (<float> + <int>)`),
	"time": split(`!(doc->>'at')::timestamptz ; !(doc->>'at')::timestamp ; !(doc->>'day')::timestamptz ; !(doc->>'when')::timestamptz ; date_trunc('<unit>', <time>) ; ` +
		`(<time> + interval '1 month') ; (<time> at time zone 'America/Denver') ; to_timestamp((doc->>'i')::int)`),
	"unit": split(`!minute ; !hour ; !day ; !week ; !year`),
	"date": split(`!(doc->>'day')::date ; !(doc->>'at')::date ; !(doc->>'when')::date ; (<time>)::date ; (<date> + 1)`),
	"cond": split(`!true ; !(doc ? 'o') ; !(doc @? <path>) ; !(doc @@ '$.items[*].n > 3') ; !(doc @> '{"items":[{"k":"fig","n":1}]}') ; !(doc->'tags' ? 'fig') ; (<int> <op> <int>) ; (<int> <op> <few>) ; ` +
		`(<num> <op> 1.5) ; (<num> <op> <int>) ; (<float> <op> 2.5) ; (<text> <op> 'fig') ; (<text> <op> <text>) ; (<text> <op> '2024-03-12') ; (<text> like '%a%') ; (<text> ilike 'FI%') ; (<text> ~ '(^| )[0-9]') ; ` +
		`(<time> <op> '2024-03-12 03:30Z') ; (<date> <op> date '2024-02-23') ; (<date> <op> <time>) ; (<int> in (1, 3, -7)) ; ((<any>) is null) ; (<json> <op> '3') ; ` +
		`(<cond> and <cond>) ; (<cond> or <cond>) ; (not <cond>)`),
	"agg": split(`count(*) ; count(<any>) ; count(distinct <any>) ; sum(<int>) ; sum(<num>) ; avg(<int>) ; avg(<num>) ; sum(distinct <int>) ; <extreme>(<int>) ; <extreme>(<text>) ; ` +
		`<extreme>(<time>) ; <extreme>(<float>) ; bool_or(<cond>) ; count(*) filter (where <cond>) ; percentile_disc(0.5) within group (order by <int>)`),
	"window": split(`!rank() over (partition by a order by b <direction>) ; !sum(b) over (order by a <direction>) ; !count(*) over (partition by a) ; ` +
		`!dense_rank() over (order by b, a) ; !max(b) over (partition by a order by b groups 1 preceding) ; !lag(b) over (partition by a order by b)`),
	"extreme":   split(`!min ; !max`),
	"direction": split(`!asc ; !desc ; !nulls first ; !desc nulls last`),
	"few":       split(`!1 ; !3 ; !40`),
	"op":        expressions["op"],
	"join":      queries["join"],
}
