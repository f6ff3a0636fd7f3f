package integration

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/stretchr/testify/require"
)

var killsFlag = flag.Int("kills", 6, "how many `times` TestKill kills the server")

// A writer commits numbered transactions, each of which changes every table. So
// the number of its last one tells all that the tables must hold of its rows.
type writer struct {
	id int
	// acknowledged is the last transaction whose commit was, and sent the last whose COMMIT may have arrived.
	acknowledged, sent int
}

// window is how many of a writer's batches the table recent keeps.
const window = 12

// batchSize is mostly a few rows, for the open segment, and at times enough for several sealed ones.
func batchSize(k int) int { return []int{1, 3, 1, 40, 2, 1, 300}[k%7] }

func (w *writer) transaction(ctx context.Context, c *pgconn.PgConn, k int) error {
	exec := func(format string, args ...any) error {
		_, err := c.Exec(ctx, fmt.Sprintf(format, args...)).ReadAll()
		return err
	}
	var lines strings.Builder
	for i := range batchSize(k) {
		fmt.Fprintf(&lines, `{"w": %d, "k": %d, "i": %d}`+"\n", w.id, k, i)
	}
	err := exec(`begin; insert into ledger values (%[1]d, %[2]d); update progress set k = %[2]d where w = %[1]d;
		savepoint s; insert into recent select '{"w": %[1]d, "k": -1, "i": 0}' from generate_series(1, %[3]d); rollback to s`, w.id, k, batchSize(k+3))
	if err != nil {
		return err
	}
	if _, err := c.CopyFrom(ctx, strings.NewReader(lines.String()), "copy recent from stdin (format ndjson)"); err != nil {
		return err
	}
	if err := exec(`delete from recent where doc @> '{"w": %d, "k": %d}'`, w.id, k-window); err != nil {
		return err
	}
	if k%5 == 0 {
		if err := exec(`drop table own%[1]d; create table own%[1]d as select %[2]d as k`, w.id, k); err != nil {
			return err
		}
	}
	w.sent = k
	if err := exec("commit"); err != nil {
		return err
	}
	w.acknowledged = k
	return nil
}

// check compares the tables with what the writer's last transaction implies.
func (w *writer) check(c *client) {
	k, err := strconv.Atoi(c.value("select k from progress where w = $1", w.id))
	require.NoError(c.t, err)
	require.GreaterOrEqual(c.t, k, w.acknowledged, "an acknowledged commit is lost")
	require.LessOrEqual(c.t, k, w.sent, "a transaction that had not reached its commit is there")
	w.acknowledged, w.sent = k, k

	require.Equal(c.t, fmt.Sprintf("%d|%d|%d", k, k, k), c.value("select count(*), count(distinct k), coalesce(max(k), 0) from ledger where w = $1", w.id))
	require.Equal(c.t, strconv.Itoa(k-k%5), c.value(fmt.Sprintf("select k from own%d", w.id)))
	want := []string{}
	for batch := max(1, k-window+1); batch <= k; batch++ {
		want = append(want, fmt.Sprintf("%d|%d|%[2]d", batch, batchSize(batch)))
	}
	require.Equal(c.t, want, c.rows(fmt.Sprintf(
		`select (doc->>'k')::int, count(*), count(distinct doc->'i') from recent where jpath_match(doc, '/w/%d') group by 1 order by 1`, w.id)))
}

// untilKilled repeats work on a connection of its own. Any error but the connection's loss fails the test.
func untilKilled(t *testing.T, running *sync.WaitGroup, dsn string, work func(*pgconn.PgConn) error) {
	c := connect(t, dsn)
	running.Go(func() {
		var err error
		for err == nil {
			err = work(c.PgConn())
		}
		if _, answered := errors.AsType[*pgconn.PgError](err); answered {
			t.Error(err)
		}
	})
}

// TestKill kills a server at random moments. Its segments are so small that it is always sealing and compacting.
func TestKill(t *testing.T) {
	dir, rng := t.TempDir(), rand.New(rand.NewPCG(8, 0))
	writers := []*writer{{id: 0}, {id: 1}, {id: 2}, {id: 3}}
	for round := 0; round <= *killsFlag && !t.Failed(); round++ {
		s := serve(t, "--data-dir", dir)
		if round == 0 {
			connect(t, s.DSN()).exec(`create table recent (doc jsonb) with (segment_size = 16384);
				create index on recent using jpath (doc) with (template = '/i/');
				create table ledger (w int, k int) with (segment_size = 16384);
				create table progress with (segment_size = 16384) as select w, 0 as k from generate_series(0, 3) w;
				select 0 as k into own0; select 0 as k into own1; select 0 as k into own2; select 0 as k into own3`)
		}
		for _, setting := range []string{"on", "off"} {
			c := connect(t, s.DSN()+"&jpath.use_index="+setting)
			for _, w := range writers {
				w.check(c)
			}
		}
		var running sync.WaitGroup
		if round < *killsFlag {
			for _, w := range writers {
				untilKilled(t, &running, s.DSN(), func(c *pgconn.PgConn) error { return w.transaction(t.Context(), c, w.acknowledged+1) })
			}
			untilKilled(t, &running, s.DSN(), func(c *pgconn.PgConn) error {
				time.Sleep(40 * time.Millisecond)
				return c.Exec(t.Context(), "vacuum recent, ledger").Close()
			})
			time.Sleep(time.Duration(rng.IntN(500_000)) * time.Microsecond)
		}
		require.EqualError(t, s.Stop(syscall.SIGKILL), "signal: killed", s.Log())
		running.Wait()
		require.NotRegexp(t, "ERROR|failed|damaged", s.Log())
	}
	total := 0
	for _, w := range writers {
		total += w.acknowledged
	}
	require.Positive(t, total)
	t.Logf("%d kills, %d commits", *killsFlag, total)
}
