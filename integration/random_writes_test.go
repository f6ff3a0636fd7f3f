package integration

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

var seedsFlag = flag.Int("seeds", 3, "how many `sequences` TestRandomWrites plays")

// A statementMaker makes random statements on the tables a and b, which have the columns n and doc.
type statementMaker struct{ *rand.Rand }

func (m statementMaker) pick(choices ...string) string { return choices[m.IntN(len(choices))] }

// fill replaces each T by a table, each # by a small number and each W by a condition.
func (m statementMaker) fill(pattern string) string {
	var out strings.Builder
	for _, c := range pattern {
		switch c {
		case 'T':
			out.WriteString(m.pick("a", "b"))
		case '#':
			fmt.Fprint(&out, m.IntN(12))
		case 'W':
			out.WriteString(m.fill(m.pick(
				`doc @> '{"k": #}'`, `not doc @> '{"k": #}'`, `doc->>'s' = 'v#'`, `(doc->>'id')::int between #0 and ##0`, `doc ? 'u'`, `doc is null`,
				`doc->'list' @> '[{"x": #, "y": 1}]'`, `doc @? '$.list[*] ? (@.x > #)'`, `doc->>'s' like 'v1%'`, `n = #`, `n % 7 = #`, `(W and W)`, `(W or W)`,
			)))
		default:
			out.WriteRune(c)
		}
	}
	return out.String()
}

func (m statementMaker) write() string {
	return m.fill(m.pick(
		`insert into T values (#, '{"k": #, "s": "v#", "id": 1#}'), (#, null), (null, '[#]')`,
		`insert into T values (#, '{"k": #.0, "list": [{"x": #, "y": 1}, {"x": #}]}') returning *`,
		`insert into T select i % 13, jsonb_build_object('k', i % 11, 'id', i, 's', 'v' || i % 17,
			'list', jsonb_build_array(jsonb_build_object('x', i % 5, 'y', i % 2))) from generate_series(#, ##) i`,
		`insert into T select n + 1, doc from T where W and n = #`,
		`update T set doc = doc || '{"u": #}' where W`, `update T set n = #, doc = doc - 'k' where W and W returning *`,
		`update T set n = 100 / (n - #) where W`, `delete from T where W and W`, `delete from T where W returning n`,
		`delete from a using b where a.doc->'id' = b.doc->'id' and b.n = #`,
	))
}

func (m statementMaker) query() string {
	return m.fill(m.pick(
		`select * from T where W`, `select count(*) from T where W`, `select doc->>'k', count(*), sum(n) from T where W group by 1`,
		`select doc->'id', doc->>'s' from T`, `select (select count(*) from a), (select count(*) from b)`,
	))
}

func (m statementMaker) control() string {
	if m.IntN(25) == 0 {
		return m.fill(m.pick("truncate T", "drop table b; create table b as select * from a where W"))
	}
	return m.fill(m.pick("begin", "begin", "commit", "commit", "rollback", "savepoint s", "savepoint s", "rollback to s", "release s", "vacuum T"))
}

// TestRandomWrites plays random writes, rollbacks, queries and restarts against PostgreSQL,
// beside a reader that keeps its snapshot for a while.
func TestRandomWrites(t *testing.T) {
	postgres := testenv.NewPostgres(t)
	for seed := range *seedsFlag {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			m, dir := statementMaker{rand.New(rand.NewPCG(uint64(seed), 8))}, t.TempDir()
			for life := range 4 {
				s := serve(t, "--data-dir", dir)
				writer := twin{connect(t, postgres.DSN()), connect(t, s.DSN())}
				reader := twin{connect(t, postgres.DSN()), connect(t, s.DSN())}
				if life == 0 {
					writer.theirs.exec("drop table if exists a, b; create table a (n int, doc jsonb); create table b (n int, doc jsonb)")
					writer.ours.exec(fmt.Sprintf(`create table a (n int, doc jsonb) with (segment_size = %d, k = %d);
						create table b (n int, doc jsonb) with (segment_size = 65536, merge_threshold = 2);
						create index on a using jpath (doc) with (template = '/list//')`, 8192<<(seed%3*2), seed%2))
				}
				writer.playRandom(m, reader)
				writer.theirs.exec("rollback")
				if m.IntN(2) == 0 {
					require.Error(t, s.Stop(syscall.SIGKILL))
				} else {
					require.NoError(t, s.Stop(syscall.SIGTERM))
				}
			}
		})
	}
}

// A twin is a session with PostgreSQL and one with jpathpg.
type twin struct{ theirs, ours *client }

// both runs a statement in both sessions, which must answer alike.
func (p twin) both(text string) {
	p.ours.t.Helper()
	want, got := p.theirs.ask(statement{text: text}), p.ours.ask(statement{text: text})
	require.Equal(p.ours.t, want.lines, got.lines, "%s\n%s", text, got.message)
}

func (p twin) playRandom(m statementMaker, reader twin) {
	p.both("select * from a union all select * from b")
	for range 150 {
		switch n := m.IntN(10); {
		case n < 4:
			p.both(m.write())
		case n < 6:
			text := m.control()
			if strings.HasPrefix(text, "truncate") || strings.HasPrefix(text, "drop") { // PostgreSQL would wait for the reader
				reader.both("rollback")
			}
			p.both(text)
		case n < 9:
			query := m.query()
			for _, setting := range []string{m.pick("on", "off"), "off", "on"} {
				p.ours.ask(statement{text: "set jpath.use_index = " + setting})
				p.both(query)
			}
		case reader.ours.PgConn().TxStatus() == 'T':
			reader.both(m.pick(m.query(), m.query(), m.query(), "commit"))
		case p.ours.PgConn().TxStatus() == 'I': // so the writer holds no lock that PostgreSQL's reader would wait for
			reader.both("begin isolation level repeatable read; select count(*) from a, b where false")
		}
	}
	reader.both("rollback")
}
