package duckdb

import (
	"database/sql"
	"fmt"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	driver "github.com/duckdb/duckdb-go/v2"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/engine"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/testing/enginetest"
)

// Each query reads the same in both dialects but for the table, and gives one number, so
// that neither side is charged for handing out rows.
var peerQueries = []struct{ name, sql string }{
	{"group-few", `select max(n) from (select kind, count(*) n from %[1]s group by kind) s`},
	{"group-many", `select max(n) from (select name, sum(amount) n from %[1]s group by name) s`},
	{"group-unique", `select max(n) from (select id, sum(amount) n from %[1]s group by id) s`},
	{"count-distinct", `select max(n) from (select kind, count(distinct name) n from %[1]s group by kind) s`},
	{"join-int", `select sum(b.amount) from %[1]s a join %[1]s b on a.amount = b.id`},
	{"join-text", `select sum(n) from %[1]s a join (select name, count(*) n from %[1]s group by name) b on a.name = b.name`},
	{"sort", `select sum(id) from (select id from %[1]s order by name, id offset 500) s`},
	{"top-n", `select sum(id) from (select id from %[1]s order by amount desc, id limit 10) s`},
}

// BenchmarkAgainstDuckDB runs groupings, joins and sorts in the engine, and natively in
// DuckDB on typed columns that a parallel table function feeds it from the same vectors.
// Neither side spills. The metric duckdb/engine is how many times longer DuckDB takes.
func BenchmarkAgainstDuckDB(b *testing.B) {
	for _, size := range []int{1000, 400_000, 3_000_000} {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			db := enginetest.New(engine.Config{MemoryLimit: 8 << 30})
			peer := openPeer(b, db.Create(b, "t", enginetest.Layout{PartRows: 16384, BatchRows: 2048, Coded: true}, fmt.Sprintf(
				`select i id, 'kind-' || i * i %% 23 kind, 'user-' || i * 7919 %% (%[1]d / 8) as name, i * 104729 %% %[1]d amount
				from generate_series(1::int8, %[1]d) i`, size)))
			for _, query := range peerQueries {
				b.Run(query.name, func(b *testing.B) { race(b, db, peer, query.sql) })
			}
		})
	}
}

func race(b *testing.B, db *enginetest.DB, peer *sql.Conn, query string) {
	q, err := db.Plan(fmt.Sprintf(query, "t"))
	require.NoError(b, err)
	statement, err := peer.PrepareContext(b.Context(), "select n::varchar from ("+fmt.Sprintf(query, "t($$"+query+"$$)")+") s(n)")
	require.NoError(b, err)
	defer statement.Close()
	var ours, theirs time.Duration
	for b.Loop() {
		var want, got string
		start := time.Now()
		require.NoError(b, statement.QueryRow().Scan(&want))
		theirs += time.Since(start)
		start = time.Now()
		require.NoError(b, db.Each(b.Context(), q, func(row []pgtypes.Value) { got = pgtypes.Format(q.Fields[0].Type, row[0], nil) }))
		ours += time.Since(start)
		require.Equal(b, want, got)
	}
	b.ReportMetric(float64(ours)/float64(b.N), "ns/op")
	b.ReportMetric(float64(theirs)/float64(ours), "duckdb/engine")
}

func openPeer(b *testing.B, t *enginetest.Table) *sql.Conn {
	db, err := sql.Open("duckdb", "")
	require.NoError(b, err)
	conn, err := db.Conn(b.Context())
	require.NoError(b, err)
	b.Cleanup(func() { conn.Close(); db.Close() })
	text, err := driver.NewTypeInfo(driver.TYPE_VARCHAR)
	require.NoError(b, err)
	require.NoError(b, driver.RegisterTableUDF(conn, "t", driver.ParallelChunkTableFunction{
		Config: driver.TableFunctionConfig{Arguments: []driver.TypeInfo{text}},
		BindArguments: func(_ map[string]any, args ...any) (driver.ParallelChunkTableSource, error) {
			return &peerSource{table: t, query: args[0].(string)}, nil
		},
	}))
	return conn
}

// A peerSource feeds DuckDB the columns of a table that a query names.
type peerSource struct {
	table *enginetest.Table
	query string
	next  atomic.Int64 // part
}

var peerColumns = []string{"id", "kind", "name", "amount"}

type peerPosition struct{ part, row int }

func (s *peerSource) ColumnInfos() []driver.ColumnInfo {
	bigint, _ := driver.NewTypeInfo(driver.TYPE_BIGINT)
	text, _ := driver.NewTypeInfo(driver.TYPE_VARCHAR)
	var infos []driver.ColumnInfo
	for k, t := range []driver.TypeInfo{bigint, text, text, bigint} {
		infos = append(infos, driver.ColumnInfo{Name: peerColumns[k], T: t})
	}
	return infos
}

func (s *peerSource) Cardinality() *driver.CardinalityInfo {
	return &driver.CardinalityInfo{Cardinality: uint(s.table.Len), Exact: true}
}

func (s *peerSource) Init() driver.ParallelTableSourceInfo {
	s.next.Store(0)
	return driver.ParallelTableSourceInfo{MaxThreads: runtime.GOMAXPROCS(0)}
}

func (s *peerSource) NewLocalState() any { return &peerPosition{part: -1} }

func (s *peerSource) FillChunk(state any, chunk driver.DataChunk) error {
	at, parts := state.(*peerPosition), s.table.Parts
	if at.part < 0 || at.part < len(parts) && at.row == parts[at.part].Len {
		at.part, at.row = int(s.next.Add(1)-1), 0
	}
	if at.part >= len(parts) {
		return chunk.SetSize(0)
	}
	rows := min(driver.GetDataChunkCapacity(), parts[at.part].Len-at.row)
	for k, v := range parts[at.part].Columns {
		if !strings.Contains(s.query, peerColumns[k]) {
			continue
		}
		for i := range rows {
			var err error
			if value := v.At(at.row + i); value.Kind() == pgtypes.KindInt {
				err = driver.SetChunkValue(chunk, k, i, value.Int())
			} else {
				err = driver.SetChunkValue(chunk, k, i, value.Text())
			}
			if err != nil {
				return err
			}
		}
	}
	at.row += rows
	return chunk.SetSize(rows)
}
