package files

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/vector"
	"github.com/jpathpg/jpathpg/jpath"
)

// A site is a directory of files, and a store for their indexes.
type site struct {
	testing.TB
	dir, data string
	store     *Store
	notices   []string
	scanAbove int64 // from the next restart on; 0 has every query wait for the index
}

func newSite(t testing.TB) *site {
	s := &site{TB: t, dir: t.TempDir(), data: t.TempDir()}
	s.restart(nil)
	t.Cleanup(func() { require.NoError(t, s.store.Close()) })
	return s
}

func (s *site) restart(stdin io.Reader) {
	if s.store != nil {
		require.NoError(s, s.store.Close())
	}
	var err error
	s.store, err = NewStore(Config{Dir: s.data, Stdin: stdin})
	require.NoError(s, err)
	s.store.scanAbove = cmp.Or(s.scanAbove, math.MaxInt64)
}

func (s *site) path(name string) string { return filepath.Join(s.dir, name) }

func (s *site) write(name, text string) {
	require.NoError(s, os.MkdirAll(filepath.Dir(s.path(name)), 0o700))
	require.NoError(s, os.WriteFile(s.path(name), []byte(text), 0o600))
}

func (s *site) writeAt(name, text string, offset int64, flag int) {
	file, err := os.OpenFile(s.path(name), os.O_WRONLY|os.O_CREATE|flag, 0o600)
	require.NoError(s, err)
	_, err = file.Seek(offset, io.SeekStart)
	require.NoError(s, err)
	_, err = file.WriteString(text)
	require.NoError(s, err)
	require.NoError(s, file.Close())
}

func (s *site) append(name, text string) { s.writeAt(name, text, 0, os.O_APPEND) }

// open opens a table, with options as pairs of name and value.
func (s *site) open(name string, pairs ...string) *Table {
	options := Options{Path: s.path(name)}
	for i := 0; i < len(pairs); i += 2 {
		require.NoError(s, options.Set(pairs[i], pairs[i+1]))
	}
	return s.openWith(options)
}

func (s *site) openWith(options Options) *Table {
	t, err := s.store.Open("t", options)
	require.NoError(s, err)
	return t
}

var docColumn = table.Column{Source: table.PathJSONB}

func textAt(keys ...string) table.Column {
	column := table.Column{Source: table.PathText}
	for _, key := range keys {
		column.Path = append(column.Path, table.Step{Key: key})
	}
	return column
}

func match(t testing.TB, query string) *table.Filter {
	q, err := jpath.Parse(query)
	require.NoError(t, err)
	return &table.Filter{Op: table.Match, Query: q}
}

// scan returns the rows of a snapshot, with their columns joined by bars.
func scan(snapshot table.Snapshot, req table.Request) (rows []string, stats table.Stats, err error) {
	ctx := context.Background()
	sc, err := snapshot.Scan(ctx, req)
	for part := 0; err == nil && part < sc.Parts(); part++ {
		reader := sc.Open(part)
		for {
			var batch *table.Batch
			if batch, err = reader.Next(ctx); batch == nil {
				break
			}
			columns := make([]vector.Vector, len(req.Columns))
			for i := range columns {
				if columns[i], err = batch.Column(ctx, i, nil); err != nil {
					reader.Close()
					return rows, stats, err
				}
				columns[i] = columns[i].Assembled()
			}
			for row := range batch.Len {
				var cells []string
				for _, column := range columns {
					switch value := column.At(row); value.Kind() {
					case pgtypes.KindNull:
						cells = append(cells, "NULL")
					case pgtypes.KindInt:
						cells = append(cells, fmt.Sprint(value.Int()))
					default:
						cells = append(cells, value.Text())
					}
				}
				rows = append(rows, strings.Join(cells, "|"))
			}
		}
		reader.Close()
		stats = sc.Stats()
	}
	return rows, stats, err
}

// query returns the rows that pass a filter, which must be the same with and without the index.
func (s *site) query(t *Table, filter *table.Filter, columns ...table.Column) []string {
	s.Helper()
	snapshot, err := t.Snapshot(context.Background())
	require.NoError(s, err)
	defer snapshot.Release()
	s.notices = nil
	notice := func(e *pgtypes.Error) { s.notices = append(s.notices, e.Message) }
	rows, _, err := scan(snapshot, table.Request{Filter: filter, Columns: columns, UseIndex: true, Notice: notice})
	require.NoError(s, err)
	plain, _, err := scan(snapshot, table.Request{Filter: filter, Columns: columns})
	require.NoError(s, err)
	require.Equal(s, plain, rows, "with the index")
	return rows
}

func (s *site) docs(t *Table) []string { s.Helper(); return s.query(t, nil, docColumn) }

func (s *site) failure(t *Table) *pgtypes.Error {
	s.Helper()
	_, err := t.Snapshot(context.Background())
	require.Error(s, err)
	return pgtypes.AsError(err)
}

// segmentNames tells which segments a table has, and so what it has built anew.
func segmentNames(t *Table) (names []string) {
	v := t.retain()
	defer v.release()
	for _, s := range v.segments {
		names = append(names, s.blob.name)
	}
	return names
}

// lines returns documents with the numbers from first up to end, as a file has them and as jsonb prints them.
func lines(first, end int) (text string, docs []string) {
	for n := first; n < end; n++ {
		docs = append(docs, fmt.Sprintf(`{"n": %d}`, n))
	}
	return strings.Join(docs, "\n") + "\n", docs
}

func gzipped(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = io.WriteString(w, text)
	w.Close()
	return out.String()
}

func zstded(text string) string {
	w, _ := zstd.NewWriter(nil)
	return string(w.EncodeAll([]byte(text), nil))
}

// zipped returns an archive of pairs of name and content.
func zipped(pairs ...string) string {
	var out strings.Builder
	w := zip.NewWriter(&out)
	for i := 0; i < len(pairs); i += 2 {
		member, _ := w.Create(pairs[i])
		_, _ = io.WriteString(member, pairs[i+1])
	}
	w.Close()
	return out.String()
}

// tarred returns an archive of pairs of name and content.
func tarred(pairs ...string) string {
	var out strings.Builder
	w := tar.NewWriter(&out)
	for i := 0; i < len(pairs); i += 2 {
		_ = w.WriteHeader(&tar.Header{Name: pairs[i], Size: int64(len(pairs[i+1]))})
		_, _ = io.WriteString(w, pairs[i+1])
	}
	w.Close()
	return out.String()
}
