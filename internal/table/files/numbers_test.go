package files

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table"
)

func TestATransactionSeesOneSetOfRowsWhileTheyAreFirstIndexed(t *testing.T) {
	s := newScanningSite(t)
	require.NoError(t, s.store.builds.Acquire(t.Context(), maxBuilds)) // holds all indexing up
	text, _ := lines(0, 500)
	s.append("a.json", text)
	tab := s.openWith(Options{Path: s.path("*.json"), SegmentSize: 2000})
	take := func() *snapshot {
		taken, err := tab.Snapshot(t.Context())
		require.NoError(t, err)
		t.Cleanup(taken.Release)
		return taken.(*snapshot)
	}
	count := func(of *snapshot, source table.Source) (int, error) {
		rows, _, err := scan(of, table.Request{Columns: []table.Column{{Source: source}}})
		return len(rows), err
	}
	grow := func(from int) {
		text, _ := lines(from, from+10)
		s.append("a.json", text)
	}
	read, unread := take(), take()
	rows, _ := count(read, table.Line)
	require.Equal(t, 500, rows)
	grow(500)
	s.store.builds.Release(maxBuilds)

	_, err := unread.Paths(t.Context())
	require.NoError(t, err)
	grow(510)
	rows, _ = count(unread, table.Number)
	require.Equal(t, 510, rows, "those that the paths describe")

	_, err = count(read, table.Number)
	require.Equal(t, pgtypes.SerializationFailure, pgtypes.AsError(err).Code)
	rows, _ = count(read, table.Line)
	require.Equal(t, 500, rows)
}
