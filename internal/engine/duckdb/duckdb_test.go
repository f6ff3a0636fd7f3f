package duckdb

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	duck "github.com/duckdb/duckdb-go-bindings"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/engine"
)

func newTestSorter(t *testing.T, ctx context.Context, dir string) engine.Sorter {
	spiller := New(dir, 1)
	t.Cleanup(func() { assert.NoError(t, spiller.Close()) })
	s, err := spiller.NewSorter(ctx)
	require.NoError(t, err)
	t.Cleanup(s.Close)
	return s
}

func TestKeysCompareAsBytes(t *testing.T) {
	s, random := newTestSorter(t, t.Context(), t.TempDir()), rand.New(rand.NewPCG(1, 2))
	var want, got [][]byte
	for range 5000 {
		key := make([]byte, random.IntN(30))
		for i := range key {
			key[i] = []byte{0, 1, 2, 0x7f, 0x80, 0xff}[random.IntN(6)]
		}
		if random.IntN(2) == 0 { // around the length at which DuckDB sees only a part
			key = append(make([]byte, maxKeyBytes-3), key...)
		}
		want = append(want, key)
		require.NoError(t, s.Add(key, bytes.Repeat(key, 20)))
	}
	for {
		row, ok, err := s.Next()
		require.NoError(t, err)
		if !ok {
			break
		}
		got = append(got, append([]byte{}, row[:len(row)/20]...))
	}
	slices.SortFunc(want, bytes.Compare)
	assert.Equal(t, want, got)
}

func TestSortsMoreThanItsMemory(t *testing.T) {
	const width = maxRowBytes
	const rows = 3 * minMemory / 2 / width
	dir := t.TempDir()
	s := newTestSorter(t, t.Context(), dir)
	row := make([]byte, width)
	for _, n := range rand.New(rand.NewPCG(3, 4)).Perm(rows) {
		binary.BigEndian.PutUint32(row, uint32(n))
		require.NoError(t, s.Add(row[:maxKeyBytes-1], row))
	}
	for n := range rows {
		row, ok, err := s.Next()
		if !ok || len(row) != width || binary.BigEndian.Uint32(row) != uint32(n) {
			t.Fatalf("row %d is %x, error %#v", n, row, err)
		}
	}
	files, err := filepath.Glob(filepath.Join(dir, scratchPattern, "*"))
	require.NoError(t, err)
	assert.NotEmpty(t, files)
}

func TestSeveralThreadsKeepTheOrder(t *testing.T) {
	const rows = 600_000
	spiller := New(t.TempDir(), 0)
	defer spiller.Close()
	s, err := spiller.NewSorter(t.Context())
	require.NoError(t, err)
	defer s.Close()
	for n := range uint64(rows) {
		key := binary.BigEndian.AppendUint64(make([]byte, 10), n*7919%rows)
		require.NoError(t, s.Add(key, key))
	}
	for n := range uint64(rows) {
		if row, ok, err := s.Next(); !ok || binary.BigEndian.Uint64(row[10:]) != n {
			t.Fatalf("row %d is %x, error %v", n, row, err)
		}
	}
}

func TestCancelFailsTheSort(t *testing.T) {
	ctx, cancel := context.WithCancelCause(t.Context())
	s, cause := newTestSorter(t, ctx, t.TempDir()), errors.New("enough")
	for n := range uint32(100_000) {
		require.NoError(t, s.Add(binary.LittleEndian.AppendUint32(nil, n), nil))
	}
	cancel(cause)
	var err error
	for ok := true; ok; {
		_, ok, err = s.Next()
	}
	assert.ErrorIs(t, err, cause)
}

func TestDuckDBIsLockedDown(t *testing.T) {
	dir := t.TempDir()
	file := filepath.Join(dir, "data.csv")
	require.NoError(t, os.WriteFile(file, []byte("1\n"), 0o600))
	s := newTestSorter(t, t.Context(), filepath.Join(dir, "spill")).(*wideSorter).narrow
	for sql, want := range map[string]string{
		"SELECT * FROM read_csv('" + file + "')": "disabled",
		"SET enable_external_access = true":      "locked",
	} {
		var result duck.Result
		assert.Equal(t, duck.StateError, duck.Query(s.conn, sql, &result), sql)
		assert.Contains(t, duck.ResultError(&result), want)
		duck.DestroyResult(&result)
	}
}

func TestScratchDirectories(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "spill")
	require.NoError(t, New(dir, 0).Close())
	assert.NoDirExists(t, dir, "nothing is opened before it is needed")

	stale := filepath.Join(dir, "spill-1")
	require.NoError(t, os.MkdirAll(stale, 0o700))
	newTestSorter(t, t.Context(), dir)
	assert.NoDirExists(t, stale)

	second := New(dir, 0)
	s, err := second.NewSorter(t.Context())
	require.NoError(t, err)
	s.Close()
	require.NoError(t, second.Close())
	left, err := os.ReadDir(dir)
	require.NoError(t, err)
	assert.Len(t, left, 1, "only the directory that is in use stays")
}
