package integration

import (
	"bytes"
	"flag"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"
	"go.etcd.io/bbolt"

	"github.com/jpathpg/jpathpg/internal/table/disk"
	"github.com/jpathpg/jpathpg/internal/table/journal"
)

// fixtures are a data directory of each version of the storage format. Every later jpathpg must read them, so none is made again.
var fixtures = []string{"testdata/format1", "testdata/format2"}

// fixturePath is the file of the fixture's foreign table.
const fixturePath = "/srv/notes.ndjson"

var fixtureFlag = flag.String("fixture", "", "a new `directory` in which TestFixture first makes one of the present format")

const fixtureSQL = `
	create table orders (id int not null, doc jsonb, note text default 'none', at timestamptz, price numeric, tags text[], span interval, f float8, ok bool)
		with (segment_size = 16384);
	create index on orders using jpath (doc) with (template = '/items//');
	insert into orders select n, case when n % 10 > 0 then jsonb_build_object('n', n, 'items', jsonb_build_array(jsonb_build_object('sku', 'a' || n % 3))) end,
		'sealed', timestamptz '2024-01-01 00:00Z' + n * interval '1 hour', n / 8.0, array['x', null], '1 mon 2 days 3 s', n / 4.0, n % 2 = 0
		from generate_series(1, 150) n;
	create table empty (n int);
	set datestyle = 'ISO, DMY'; set intervalstyle = sql_standard;
	create table hosts (address inet, block cidr, flags bit(3), mask varbit, since date default '03/04/2025');
	insert into hosts values ('10.1.2.3/24', '10.1.0.0/16', '101', '1100000011'), ('::ffff:1.2.3.4', 'fe80::/10', '000', '');
	create view styled as select date '03/04/2025' as day, interval '-1 2:03:04' as span;
	reset all;
	create view big as select id from orders where (doc->>'n')::int > 140;
	create function "Even"(label jsonb) returns boolean language javascript as 'return label % 2 === 0'`

func makeFixture(t *testing.T, dir, file string) {
	s := serve(t, "--data-dir", dir, "--allow-dir", filepath.Dir(file))
	c := connect(t, s.DSN())
	c.exec(fixtureSQL)
	c.exec(`insert into orders (id, doc) values (151, '{"n": 151}'), (152, '{"n": 152}')`)
	c.exec("delete from orders where id in (1, 2, 149, 151)")
	// The last commit stays prepared in the log.
	c.exec("create foreign table notes () server files options (path '" + file + "'); create table late as select 7 as n")
	require.NoError(t, s.Stop(syscall.SIGTERM))
	pointForeignTable(t, dir, file, fixturePath)
	for _, name := range []string{"files", "spill", "owner.lock"} {
		require.NoError(t, os.RemoveAll(filepath.Join(dir, name)))
	}
}

// pointForeignTable changes the path of the foreign table, which differs from one machine to the next.
func pointForeignTable(t *testing.T, dir, from, to string) {
	file := journal.File{Disk: disk.System, Path: filepath.Join(dir, "catalog.db"), Version1: func(*journal.Bucket) journal.Lists { return journal.Lists{} }}
	found, err := file.Read()
	require.NoError(t, err)
	if found.Version > 1 {
		for _, list := range found.Lists {
			list[0] = bytes.Replace(list[0], []byte(from), []byte(to), 1)
		}
		require.NoError(t, file.Replace(found.Lists))
		return
	}
	db, err := bbolt.Open(file.Path, 0o600, nil)
	require.NoError(t, err)
	defer db.Close()
	require.NoError(t, db.Update(func(tx *bbolt.Tx) error {
		return tx.ForEach(func(_ []byte, bucket *bbolt.Bucket) error {
			cursor := bucket.Cursor()
			for key, value := cursor.First(); key != nil; key, value = cursor.Next() {
				if bytes.Contains(value, []byte(from)) {
					return bucket.Put(key, bytes.Replace(value, []byte(from), []byte(to), 1))
				}
			}
			return nil
		})
	}))
}

func TestFixture(t *testing.T) {
	file := writeFile(t, t.TempDir(), "notes.ndjson", `{"a": 1}`)
	if *fixtureFlag != "" {
		makeFixture(t, *fixtureFlag, file)
	}
	for _, fixture := range fixtures {
		t.Run(filepath.Base(fixture), func(t *testing.T) { testFixture(t, copyOf(t, fixture), file, fixture != fixtures[0]) })
	}
}

// testFixture checks a copy of one. All but the first have addresses, bits and styles.
func testFixture(t *testing.T, dir, file string, styled bool) {
	pointForeignTable(t, dir, fixturePath, file)
	s := serve(t, "--data-dir", dir, "--allow-dir", filepath.Dir(file))
	check := func(t *testing.T, c *client) {
		require.Equal(t, "148|133|11325", c.value("select count(*), count(doc), sum(id) from orders"))
		require.Equal(t, []string{
			`3|{"n": 3, "items": [{"sku": "a0"}]}|sealed|2024-01-01 03:00:00+00|0.37500000000000000000|{x,NULL}|1 mon 2 days 00:00:03|0.75|f`,
			`152|{"n": 152}|none||||||`,
		}, c.rows("select * from orders where id in (3, 152) order by id"))
		require.Equal(t, []string{"142", "144", "146", "148", "152"}, c.rows("select id from big join orders using (id) where jpath_match(doc, '/n/Even()') order by 1"))
		require.Equal(t, `{"a": 1}|7|0`, c.value("select doc, n, (select count(*) from empty) from notes, late"))
		if styled {
			require.Equal(t, []string{"10.1.2.3/24|10.1.0.0/16|101|1100000011|2025-04-03", "::ffff:1.2.3.4|fe80::/10|000||2025-04-03"}, c.rows("table hosts order by 1"))
			require.Equal(t, "2025-04-03|-1 days -02:03:04", c.value("table styled"))
		}
	}
	bothWays(t, s, check)
	c := connect(t, s.DSN())
	require.Contains(t, c.explain("select from orders where jpath_match(doc, '/items/0/sku/a1')"), "Template Index: orders_doc_idx")
	c.fails("23502", "insert into orders default values")
	c.exec("vacuum")
	check(t, c)

	// By now it is in the present format.
	require.NoError(t, s.Stop(syscall.SIGTERM))
	check(t, connect(t, serve(t, "--data-dir", dir, "--allow-dir", filepath.Dir(file)).DSN()))
}
