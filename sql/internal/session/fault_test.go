package session

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table/disk"
	"github.com/jpathpg/jpathpg/internal/testing/crashfs"
	"github.com/jpathpg/jpathpg/pgwire"
	"github.com/jpathpg/jpathpg/sql/internal/objects"
)

// faultSetup leaves sealed, open and deleted rows, but too few of the last two for compaction to start by itself.
var faultSetup = []string{
	`create table a with (segment_size = 65536) as select n, jsonb_build_object('n', n) as doc from generate_series(1, 30) n`,
	`insert into a select n, '[]' from generate_series(31, 60) n`,
	`delete from a where n in (1, 31)`,
	`create table b as select 1 as n`,
	`insert into b values (2)`,
}

var faultOperations = map[string]string{
	"commit":               `insert into b values (3)`,
	"commit of two tables": `insert into a select n, '{}' from generate_series(100, 130) n; delete from b where n = 1`,
	"commit with DDL":      `create table c with (segment_size = 65536) as table a; drop table b; create view v as select 1 as n`,
	"seal":                 `vacuum b`,
	"compaction":           `vacuum a`,
	"backup":               `select jpath_backup('x')`,
}

// A victim is a database on a disk that can fail, with a session.
type victim struct {
	t       *testing.T
	db      *Server
	session pgwire.Session
	out     sink
}

func openVictim(t *testing.T, d disk.FS, dir string) *victim {
	db, err := Open(Config{Config: objects.Config{DataDir: dir, Own: true, Disk: d}})
	require.NoError(t, err)
	v := &victim{t: t, db: db}
	v.session, err = db.Connect(t.Context(), pgwire.Startup{Client: &v.out, User: "u"})
	require.NoError(t, err)
	return v
}

func (v *victim) close() {
	v.session.Close()
	require.NoError(v.t, v.db.Close())
}

func (v *victim) run(sql string) error {
	err := v.session.Query(v.t.Context(), sql, &v.out)
	if err != nil {
		v.session.Abort()
	}
	return err
}

// state describes all relations and their rows.
func (v *victim) state() (state string) {
	for _, o := range v.db.Latest().List(func(*objects.Object) bool { return true }) {
		require.NoError(v.t, v.run(fmt.Sprintf("select string_agg(r::text, '' order by n) from %s r", o.Name)))
		state += fmt.Sprintf("%s: %s\n", o.Name, v.out.last[0].Text())
	}
	return state
}

// requireRecovery checks that each crash has left a sound data directory in one of the states, which takes writes.
func requireRecovery(t *testing.T, crashes []crashfs.Crash, dir string, states ...string) {
	for _, crash := range crashes {
		if names, _ := crash.List(dir); slices.Contains(names, "catalog.db") {
			report, err := objects.Check(t.Context(), crash, dir)
			require.NoError(t, err, crash.Name)
			for _, finding := range report.Findings {
				require.Equal(t, "WARNING", finding.Severity, "%s: %v", crash.Name, finding)
			}
		}
		v := openVictim(t, crash, dir)
		require.Contains(t, states, v.state(), crash.Name)
		segments := 0
		for _, o := range v.db.Latest().StoredTables() {
			segments += o.Stored.Status().Segments
		}
		require.NoError(t, v.run("create table later (n int)"), crash.Name)
		names, _ := crash.List(filepath.Join(dir, "tables"))
		require.Len(t, slices.DeleteFunc(names, func(name string) bool { return !strings.HasSuffix(name, ".seg") }), segments, crash.Name)
		v.close()
	}
}

// withBackup returns the crashes that have left the backup.
func withBackup(crashes []crashfs.Crash, backup string) []crashfs.Crash {
	return slices.DeleteFunc(slices.Clone(crashes), func(c crashfs.Crash) bool { _, err := c.List(backup); return err != nil })
}

func TestFaultAtEachFileOperation(t *testing.T) {
	dir, rng := filepath.Join(t.TempDir(), "new", "data"), rand.New(rand.NewPCG(1, 2))
	backup, filled := filepath.Join(dir, "backups", "x"), crashfs.New()
	v := openVictim(t, filled, dir)
	for _, sql := range faultSetup {
		require.NoError(t, v.run(sql))
	}
	v.close()

	try := func(t *testing.T, from *crashfs.FS, sql string) {
		start := func() (*crashfs.FS, *victim) {
			d := from.Crash(1, rng)
			return d, openVictim(t, d, dir)
		}
		// done checks crashes after an acknowledgement.
		done := func(crashes []crashfs.Crash, state string) {
			requireRecovery(t, crashes, dir, state)
			if strings.Contains(sql, "backup") {
				requireRecovery(t, crashes, backup, state)
			}
		}
		d, v := start()
		before := v.state()
		during := d.CrashesDuring(rng, func() { require.NoError(t, v.run(sql)) })
		after, afterwards := v.state(), d.Crashes("afterwards", rng)
		v.close()
		require.NotEmpty(t, during)
		requireRecovery(t, withBackup(during, backup), backup, before)
		requireRecovery(t, during, dir, before, after)
		done(afterwards, after)

		for step, more := 0, true; more; step++ {
			for _, lasts := range []bool{false, true} {
				d, v := start()
				var err error
				failed := d.FailDuring(step, lasts, func() { err = v.run(sql) })
				more = failed != ""
				crashes := d.Crashes("after failing "+failed, rng)[:2]
				switch {
				case err == nil:
					require.Equal(t, after, v.state(), failed)
					v.close()
					done(crashes, after)
				case pgtypes.AsError(err).Code == pgtypes.TransactionResolutionUnknown:
					require.True(t, lasts, failed)
					require.Error(t, v.run(sql), "writes stay refused")
					v.close()
					requireRecovery(t, crashes, dir, before, after)
				default:
					require.Equal(t, before, v.state(), failed)
					if !lasts { // there is room again
						require.Equal(t, pgtypes.DiskFull, pgtypes.AsError(err).Code, "%s: %v", failed, err)
						require.NoError(t, v.run(sql), failed)
					}
					retried := d.Crashes("after a retry of "+failed, rng)[:1]
					v.close()
					if requireRecovery(t, crashes, dir, before); !lasts {
						done(retried, after)
					}
				}
			}
		}
	}
	t.Run("first table", func(t *testing.T) { try(t, crashfs.New(), faultSetup[0]) })
	for name, sql := range faultOperations {
		t.Run(name, func(t *testing.T) { try(t, filled, sql) })
	}
}
