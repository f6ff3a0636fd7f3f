package integration

// clauses makes statements whose parts meet in ways that only PostgreSQL's own tests spell out.
var clauses = grammar{
	"select": split(`<sets> ; <sets> ; <endless> ; <grouped> ; <grouped> ; <whole> ; <framed> ; <using> ; <recursive> ; <combined> ; <combined> ; <either> ; <zoned> ; <dated>`),

	// Set-returning functions, beside all that may come before or after them.
	"sets": split(`select <distinct> k, <set> as a, <extra> as b from <tags> order by k, n <direction> ; select k, n, <set> as a from <tags> order by k, n <direction> limit <few> ; ` +
		`select <distinct> k, <set> as a from <tags> order by k, a, n ; select distinct k, <set> from <tags> order by 1, 2 ; select k, count(*), generate_series(1, <few>) from <tags> group by k order by k limit <few> ; ` +
		`select k, <set> from <tags> order by k fetch first <few> rows with ties`),
	"tags":      split(`(values (1, 1, '["old"]'::jsonb), (1, 2, '[]'), (2, 3, '["x", "y"]'), (3, 4, '["z"]'), (3, 5, null)) t(k, n, tags)`),
	"distinct":  split(`distinct on (k) ; `),
	"set":       split(`jsonb_array_elements_text(tags) ; generate_series(1, n) ; generate_series(1, 2) ; 10 * generate_series(k, generate_series(1, 3)) ; unnest(array[k, n])`),
	"extra":     split(`n ; generate_series(1, k)`),
	"direction": split(`asc ; desc`),
	"few":       split(`1 ; 2 ; 4`),
	"endless":   split(`select x from (select <series> as x <source>) s limit <few> ; select <series> <source> limit <few> offset 1`),
	"series": split(`generate_series(timestamp '2030-05-01', 'infinity', '1 day') ; generate_series(1::numeric, 1e30) ; generate_series(1, 9e18::int8, 2) ; ` +
		`generate_series(timestamptz '2030-05-01', '-infinity', '-1 hour') ; generate_series(generate_series(1, 9e18::int8), 9e18::int8)`),
	"source": split(` ; from shops ; from shops a, sales b ; from (values (1), (2)) v`),

	// Grouping sets, with keys under several names and in direct arguments.
	"grouped": {`select k as p, k as q, n, <aggregate> from (values (1, 2), (1, 0), (2, 2), (0, null)) v(k, n) group by <grouping>`},
	"aggregate": split(`count(*) ; <ranking>(<direct>) within group (order by n <direction>) ; percentile_disc(<direct> / 4.0) within group (order by n) ; ` +
		`percentile_cont(array[<direct> / 4.0, 1]) within group (order by n) ; rank(<direct>, n) within group (order by n, k) filter (where k > 0)`),
	"ranking":  split(`rank ; dense_rank ; percent_rank ; cume_dist`),
	"direct":   split(`k ; n ; coalesce(k, 3) ; (k + n) ; 1`),
	"grouping": split(`p, rollup(q), n ; rollup(k, n) ; cube(p, q, n) ; grouping sets ((1), (2), (3)) ; k, n ; rollup(n), 2, 1 ; grouping sets ((k, n), ())`),

	// Whole rows under aliases.
	"whole":   split(`select <use> from <aliased> ; select v.* from <aliased>, lateral (values (t.*), ((t).*)) v ; select v.* from <aliased>, lateral (values (0, t.*)) v`),
	"use":     split(`to_jsonb(t) ; row_to_json(t.*) ; (t).a ; (t).* ; to_jsonb(row(t.*)) ; (select to_jsonb(s) from (select t) s)`),
	"aliased": split(`shops t(a) ; (select * from shops) t(a) ; (values (1, 2)) t(a, b) ; jsonb_each('{"x": 1}') t(a) ; (shops join sales using (doc)) t(a) ; jsonb_populate_record(null::shops, '{"doc": 1}') t(a)`),

	// Frames at the ends of their types.
	"framed": {`select x, count(*) over (order by x <direction> range between <offset> <side> and <offset> following), count(*) over (order by x <direction> range between <offset> preceding and <offset> preceding) ` +
		`from unnest(array['-inf', '1', '2', 'inf', 'inf', 'nan', null]::<real>[]) x`},
	"offset": split(`'inf' ; 'inf' ; 1 ; 0`),
	"side":   split(`preceding ; following`),
	"real":   split(`float4 ; float8 ; numeric`),

	"using":   {`select a, count(*) from (values (1), (2)) l(a) <join> (values (2::<wide>), (3)) r(a) using (a) group by <sources>`},
	"wide":    split(`int ; int8 ; numeric`),
	"sources": split(`a ; l.a, r.a ; 1 ; l.a, r.a, a ; l.a`),
	"join":    queries["join"],

	"recursive": {`with recursive p as (<entry>), q(n) as (<other>) select * from p`},
	"entry":     split(`table q ; select 1 as n union all select n + 1 from q where n < 3 ; select (select max(n) from q) as n ; select 1 as n`),
	"other":     split(`select 2 ; select 2 ; values (1), (5) ; select 1 union all select n + 1 from q where n < 4 ; select 7 ; select nope ; table p`),

	// Conditions over the operators that compare whole rows.
	"combined": split(`select count(*) from (<documents> <operator> <documents>) t where <test> ; select count(*) from (<documents> <operator> (<documents> <operator> <documents>)) t where <test> ; ` +
		`select count(*) from (select distinct doc from docs) t where <test>`),
	"documents": split(`select doc from docs ; select doc from docs where doc ? 'a' ; select doc from docs where doc ? 'n' ; select doc->'b' as doc from docs`),
	"operator":  split(`union ; union all ; intersect ; intersect all ; except ; except all`),
	"test":      split(`doc->>'a' = 'x' ; doc @> '{"b": 1}' ; (doc->>'n')::int > 1 ; doc->'x' is null ; doc->>'a' like 'x%' or doc ? '0' ; (doc->'r')::numeric = 2 and doc ? 'n'`),
	"either":    {`select count(*) from docs a <outer> docs b on a.doc->'f' = b.doc->'f' and (<arm> or <arm>)`},
	"outer":     split(`join ; left join ; right join`),
	"arm": split(`(a.doc->>'n')::int = <few> and (b.doc->>'n')::int > <few> ; (a.doc->>'r')::numeric < <few> and b.doc ? 'x' ; ` +
		`(a.doc->>'t')::date > '2024-03-02' and (b.doc->>'n')::int8 + 1 = <few>`),

	// Times at the edges of zones and ranges.
	"zoned":      split(`select '<local> <zone>'::timestamptz ; select timestamp '<local>' at time zone '<zone>' ; select timestamptz('<local>'::date, '<local>'::time)`),
	"local":      split(`2011-03-27 01:59 ; 2011-03-27 02:30 ; 2011-03-27 03:00 ; 2014-10-26 01:30 ; 2024-03-10 02:30 ; 2024-11-03 01:30 ; 2007-12-09 03:15`),
	"zone":       split(`MSK ; MSK ; VET ; YEKT ; EST ; EDT ; CET DST ; Europe/Moscow ; America/New_York`),
	"dated":      {`select jsonb_path_query_tz('["<day>", "<day>"]', '<comparison>')`},
	"day":        split(`2345678-05-06 ; 294276-12-31 ; 5874897-12-31 ; 2024-03-10 ; 2024-03-10 02:30:00 ; 2024-03-10T00:00:00-05 ; 0001-01-01`),
	"comparison": split(`$[*].datetime() ; $[0].datetime() < $[1].datetime() ; $[0].datetime() == $[1].datetime()`),
}
