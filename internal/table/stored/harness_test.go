package stored

import (
	"fmt"
	"slices"
	"testing"

	"github.com/RoaringBitmap/roaring/v2/roaring64"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/table/disk"
	"github.com/jpathpg/jpathpg/internal/vector"
	"github.com/jpathpg/jpathpg/jpath"
)

// A bench is a Store whose tables have the columns (n bigint, doc jsonb), and a stand-in for the catalog.
type bench struct {
	*Store
	t      *testing.T
	config Config
	tables map[uint32]*Table // that the catalog has
	token  string
}

func newBench(t *testing.T, config Config) *bench {
	config.Dir, config.Claim, config.Columns = t.TempDir(), func() error { return nil }, table.NewColumnCache(0)
	b := &bench{Store: New(config), t: t, config: config, tables: map[uint32]*Table{}}
	t.Cleanup(func() { require.NoError(t, b.Close()) })
	return b
}

// newFilledBench returns two tables, of which the first has sealed, open and deleted rows.
func newFilledBench(t *testing.T, d disk.FS) *bench {
	b := newBench(t, Config{Disk: d, manual: true})
	require.NoError(t, b.transact(nil, 1))
	for n := 100; n < 104; n++ {
		require.NoError(t, b.transact(func(tx *Tx) error { return b.insert(tx, b.tables[1], n, n+1) }))
	}
	require.NoError(t, b.transact(func(tx *Tx) error { return b.delete(tx, b.tables[1], 59, 101) }))
	require.NoError(t, b.transact(func(tx *Tx) error { return b.delete(tx, b.tables[1], 10, 20) }, 2))
	return b
}

// restart closes the Store, calls meanwhile, and opens it again.
func (b *bench) restart(meanwhile func()) error {
	require.NoError(b.t, b.Close())
	if meanwhile != nil {
		meanwhile()
	}
	b.Store = New(b.config)
	var tables []*Table
	for id := range b.tables {
		b.tables[id] = b.handle(id)
		tables = append(tables, b.tables[id])
	}
	return b.Load(tables, b.token, false)
}

// handle returns a table whose segments hold some 50 rows, and whose open segment is sealed at the second.
func (b *bench) handle(id uint32) *Table {
	return b.Table(Definition{ID: id, Name: fmt.Sprint("t", id), Columns: 2, Document: 1, segmentSize: 8 << 10})
}

// transact commits what work does. With tables, it creates those, as a change of the catalog.
func (b *bench) transact(work func(*Tx) error, create ...uint32) error {
	tx := b.Begin(nil)
	defer tx.Release()
	var how Commit
	for _, id := range create {
		t := b.handle(id)
		if err := tx.Create(t); err != nil {
			return err
		}
		if err := b.insert(tx, t, 0, 60); err != nil {
			return err
		}
		how.Define = func(token string) error {
			b.tables[id], b.token = t, token
			return nil
		}
	}
	if work != nil {
		if err := work(tx); err != nil {
			return err
		}
	}
	return tx.Commit(how)
}

// insert adds the rows from up to to.
func (b *bench) insert(tx *Tx, t *Table, from, to int) error {
	in, err := tx.Insert(b.t.Context(), t)
	if err != nil {
		return err
	}
	defer in.Abandon() //nolint:errcheck // the first error is returned
	for n := from; n < to; n++ {
		doc := pgtypes.NewJSONB(fmt.Sprintf(`{"n": %d, "odd": %t}`, n, n%2 != 0))
		if err := in.Add([]pgtypes.Value{pgtypes.NewInt(int64(n)), doc}, 0); err != nil {
			return err
		}
	}
	return in.Finish()
}

// scan calls visit with the identity and the number of each row. It reaches them through the index, and checks their documents.
func (b *bench) scan(snapshot table.Snapshot, visit func(id uint64, n int)) error {
	query, err := jpath.Parse("/odd/(true|false)")
	require.NoError(b.t, err)
	scan, err := snapshot.Scan(b.t.Context(), table.Request{
		Filter: &table.Filter{Op: table.Match, Query: query}, UseIndex: true,
		Columns: []table.Column{{Source: table.RowID}, {Source: table.Stored, Position: 1}, {Source: table.PathJSONB}},
	})
	for part := 0; err == nil && part < scan.Parts(); part++ {
		reader := scan.Open(part)
		var batch *table.Batch
		for batch, err = reader.Next(b.t.Context()); batch != nil && err == nil; batch, err = reader.Next(b.t.Context()) {
			var columns [3]vector.Vector
			for i := range columns {
				if columns[i], err = batch.Column(b.t.Context(), i, nil); err != nil {
					reader.Close()
					return err
				}
			}
			for i := range batch.Len {
				n := int(columns[1].At(i).Int())
				if doc := columns[2].At(i).Text(); doc != fmt.Sprintf(`{"n": %d, "odd": %t}`, n, n%2 != 0) {
					b.t.Errorf("row %d has the document %s", n, doc)
				}
				visit(uint64(columns[0].At(i).Int()), n)
			}
		}
		reader.Close()
	}
	return err
}

// read returns the numbers in a table, in order.
func (b *bench) read(tx *Tx, t *Table) (numbers []int, err error) {
	snapshot, err := tx.View().Snapshot(t)
	if err == nil {
		err = b.scan(snapshot, func(_ uint64, n int) { numbers = append(numbers, n) })
	}
	slices.Sort(numbers)
	return numbers, err
}

// delete deletes the rows from up to to.
func (b *bench) delete(tx *Tx, t *Table, from, to int) error {
	snapshot, err := tx.View().Snapshot(t)
	if err != nil {
		return err
	}
	ids := roaring64.New()
	err = b.scan(snapshot, func(id uint64, n int) {
		if from <= n && n < to {
			ids.Add(id)
		}
	})
	if err != nil {
		return err
	}
	return tx.Delete(b.t.Context(), t, ids)
}

// committed returns the numbers in all tables.
func (b *bench) committed() map[uint32][]int {
	tx := b.Begin(nil)
	defer tx.Release()
	all := map[uint32][]int{}
	for id, t := range b.tables {
		var err error
		all[id], err = b.read(tx, t)
		require.NoError(b.t, err)
	}
	return all
}

// requireNoStrayFiles checks that the directory has the log and the tables' segments, and no others.
func (b *bench) requireNoStrayFiles() {
	want := 1
	for _, t := range b.tables {
		want += t.Status().Segments
	}
	names, err := b.Disk.List(b.Dir)
	require.NoError(b.t, err)
	require.Len(b.t, names, want)
}

func code(err error) string {
	if err == nil {
		return ""
	}
	return pgtypes.AsError(err).Code
}

func numbers(from, to int) (list []int) {
	for n := from; n < to; n++ {
		list = append(list, n)
	}
	return list
}
