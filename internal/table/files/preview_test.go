package files

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table"
)

// newScanningSite returns a site whose queries never wait for an index.
func newScanningSite(t *testing.T) *site {
	s := newSite(t)
	s.scanAbove = 1
	s.restart(nil)
	return s
}

func (s *site) oneOff(name string) *Table {
	return s.openWith(Options{Path: s.path(name), SegmentSize: 2000, Process: Process{OneOff: true}})
}

// outcome returns all that a query of the whole table tells: its rows and warnings, or its error.
func outcome(t *Table) (told []string) {
	snapshot, err := t.Snapshot(context.Background())
	if err == nil {
		defer snapshot.Release()
		var warnings []string
		told, _, err = scan(snapshot, table.Request{Columns: []table.Column{{Source: table.File}, {Source: table.Line}, docColumn}, UseIndex: true, Whole: true,
			Notice: func(e *pgtypes.Error) { warnings = append(warnings, e.Message+e.Detail) }})
		told = append(told, warnings...)
	}
	if err != nil {
		e := pgtypes.AsError(err)
		return []string{e.Code, e.Message, e.Detail}
	}
	return told
}

func TestScansTellWhatTheIndexWould(t *testing.T) {
	corrupt := func(text string) string {
		data := []byte(gzipped(text))
		data[len(data)-6]++
		return string(data)
	}
	forms := []func(string) string{strings.Clone, strings.Clone, gzipped, zstded, corrupt,
		func(text string) string { return zipped("a.json", text, "b.json", corrupt(text)) },
		func(text string) string { return gzipped(tarred("a.json", text, "b.json", text)) },
	}
	flaws := []string{"", "", "", "{\"n\": ]\n", `{"nul": "\u0000"}` + "\n", `{"half`}
	s := newScanningSite(t)
	for seed := range uint64(40) {
		rng, dir := rand.New(rand.NewPCG(seed, 0)), fmt.Sprint(seed)
		for i := range 1 + rng.IntN(3) {
			first, _ := lines(0, rng.IntN(600))
			second, _ := lines(0, rng.IntN(2)*300)
			s.write(fmt.Sprintf("%s/%d.json", dir, i), forms[rng.IntN(len(forms))](first+flaws[rng.IntN(len(flaws))]+second))
		}
		tab := s.openWith(Options{Path: s.path(dir), SegmentSize: 500 << rng.IntN(6), SkipErrors: seed%2 == 0, Process: Process{OneOff: true}})
		scanned := outcome(tab)
		require.Equal(t, scanned, outcome(tab), "seed %d, again", seed)
		require.Empty(t, segmentNames(tab))
		_ = tab.Await(t.Context())
		require.Equal(t, outcome(tab), scanned, "seed %d", seed)
		require.NoError(t, tab.Drop())
	}
}

func TestAScanReadsOnlyAsFarAsItIsAsked(t *testing.T) {
	text, _ := lines(0, 20_000)
	s := newScanningSite(t)
	s.write("a.json", text+"]\n")
	tab := s.oneOff("a.json")
	snapshot, err := tab.Snapshot(t.Context())
	require.NoError(t, err)
	defer snapshot.Release()
	sc, err := snapshot.Scan(t.Context(), table.Request{Columns: []table.Column{{Source: table.Place}}, UseIndex: true})
	require.NoError(t, err)
	reader := sc.Open(1)
	batch, err := reader.Next(t.Context())
	require.NoError(t, err)
	places, err := batch.Column(t.Context(), 0, nil)
	require.NoError(t, err)
	reader.Close()
	require.Less(t, tab.preview.pass.progress.done.Load(), int64(len(text)/10))

	first := places.At(0).Int()
	fetched, _, err := sc.Fetch(t.Context(), []int64{first + 1, 0, first, first + 1}, []table.Column{textAt("n")})
	require.NoError(t, err)
	n := strings.Count(text[:2000], "\n")
	for i, want := range []int{n + 1, 0, n, n + 1} {
		require.Equal(t, fmt.Sprint(want), fetched[0].At(i).Text())
	}

	estimate, err := snapshot.Estimate(t.Context(), nil)
	require.NoError(t, err)
	require.InEpsilon(t, 20_000, estimate.Documents, 0.7)

	tab.Conclude(t.Context())
	require.Empty(t, s.derived("*"), "a glance leaves nothing behind")
	_, _, err = scan(snapshot, table.Request{})
	require.ErrorContains(t, err, "line 20001")
}

func TestTheSecondCommandBuildsTheIndex(t *testing.T) {
	text, docs := lines(0, 2000)
	s := newScanningSite(t)
	s.write("a.json", text)
	for command, wantRead := range []int64{2000, 0, 0} {
		tab := s.oneOff("a.json")
		snapshot, err := tab.Snapshot(t.Context())
		require.NoError(t, err)
		rows, stats, err := scan(snapshot, table.Request{Filter: match(t, "/absent"), UseIndex: true})
		require.NoError(t, err)
		snapshot.Release()
		require.Empty(t, rows)
		require.Equal(t, wantRead, stats.Read)
		require.Equal(t, command == 2, tab.preview == nil)
		tab.Conclude(t.Context())
		s.restart(nil)
		require.Equal(t, command > 0, len(s.derived("*.seg")) > 0)
	}
	more, moreDocs := lines(2000, 3000)
	s.append("a.json", more)
	require.Equal(t, append(docs, moreDocs...), s.docs(s.oneOff("a.json")), "what is indexed, and then what is not")
}

func TestNoQueryWaitsForTheIndex(t *testing.T) {
	s := newScanningSite(t)
	require.NoError(t, s.store.builds.Acquire(t.Context(), maxBuilds)) // holds all indexing up
	tab := s.openWith(Options{Path: s.path("*.json"), SegmentSize: 2000})
	for round := range 3 {
		text, _ := lines(500*round, 500*round+500)
		s.append("a.json", text)
		_, docs := lines(0, 500*round+500)
		require.Equal(t, docs, s.docs(tab))
		require.Equal(t, Indexing, tab.Status().State)
	}
	held, err := tab.Snapshot(t.Context())
	require.NoError(t, err)
	defer held.Release()
	s.store.builds.Release(maxBuilds)
	require.NoError(t, tab.Await(t.Context()))
	rows, stats, err := scan(held, table.Request{Filter: match(t, "/absent"), UseIndex: true})
	require.NoError(t, err)
	require.Empty(t, rows)
	require.Zero(t, stats.Read, "a transaction takes up the index of the same files")
}

func TestRewriteUnderAScan(t *testing.T) {
	text, _ := lines(10_000, 20_000)
	other, _ := lines(20_000, 30_000)
	s := newScanningSite(t)
	s.write("a.json", text)
	tab := s.oneOff("a.json")
	snapshot, err := tab.Snapshot(t.Context())
	require.NoError(t, err)
	defer snapshot.Release()
	_, err = snapshot.Estimate(t.Context(), nil)
	require.NoError(t, err)
	s.writeAt("a.json", other, 0, 0)
	_, _, err = scan(snapshot, table.Request{})
	require.Equal(t, pgtypes.ObjectNotInPrerequisiteState, pgtypes.AsError(err).Code)
	require.Equal(t, `{"n": 20000}`, s.docs(tab)[0])
}

func TestAStreamIsReadOnlyAsFarAsItIsAsked(t *testing.T) {
	text, docs := lines(0, 20_000)
	s, stdin := newScanningSite(t), strings.NewReader(text)
	s.restart(stdin)
	tab := s.openWith(Options{Path: Stdin, SegmentSize: 2000, Process: Process{OneOff: true}})
	require.NoError(t, readPath(t.Context(), tab, false))
	require.Less(t, tab.preview.pass.progress.done.Load(), int64(len(text)/2))
	require.Equal(t, docs, s.docs(tab))
	require.NoError(t, tab.Await(t.Context()))
	require.Equal(t, docs, s.docs(tab))
	s.restart(nil)
	require.Empty(t, s.derived("*"))
}

func TestAScanThatEndsEarlyIsWarnedOfWhatItMet(t *testing.T) {
	s := newScanningSite(t)
	s.write("a.json", strings.Repeat("web | {}\n", 20_000))
	tab := s.oneOff("a.json")
	snapshot, err := tab.Snapshot(t.Context())
	require.NoError(t, err)
	defer snapshot.Release()
	var warnings []*pgtypes.Error
	req := table.Request{Notice: func(e *pgtypes.Error) { warnings = append(warnings, e) }}
	sc, err := snapshot.Scan(t.Context(), req)
	require.NoError(t, err)
	reader := sc.Open(0)
	_, err = reader.Next(t.Context())
	require.NoError(t, err)
	reader.Close()
	require.Len(t, warnings, 1)
	require.Contains(t, warnings[0].Detail, "there may be more")
	require.Nil(t, tab.preview.pass.final.Load())

	warnings = nil
	_, _, err = scan(snapshot, req)
	require.NoError(t, err)
	require.Contains(t, warnings[len(warnings)-1].Message, "20000 ")
	require.LessOrEqual(t, len(warnings), 3)
}

func TestAScanOfTapesTellsWhatOneOfTextWould(t *testing.T) {
	odd := []string{`{"a": {"b": 1}, "a": {"c": 2}}`, `{"a": {"c": 2}, "\u0061": {"b": "\n\u0000"}}`, `{"a": [{"b": 1.50e1}, 2]}`, `{"a": {"0": {"b": null}}}`,
		`[{"a": 1}]`, `"a"`, `{}`, `{"a": {"b": 1, "b": {"z": 1, "y": NaN}}}`, `tag {"a": {"b": 1}}`, `{"a": 7}`}
	rng := rand.New(rand.NewPCG(1, 1))
	var text strings.Builder
	for n := range 1000 {
		if text.WriteString(odd[rng.IntN(len(odd))] + "\n"); n == 500 {
			text.WriteString(`{"a": {"b": "` + strings.Repeat("x", 300_000) + "\"}}\n")
		}
	}
	s := newScanningSite(t)
	s.write("a.json", text.String())
	columns := []table.Column{docColumn, textAt("a", "b"), textAt("a", "c"), textAt("a", "b", "y"), {Source: table.Line}, {Source: table.Prefix},
		{Source: table.PathJSONB, Path: []table.Step{{Key: "a"}, {Kind: table.KeyOrIndex, Key: "0"}, {Key: "b"}}},
		{Source: table.PathJSONB, Path: []table.Step{{Key: "a"}, {Kind: table.Index, Index: -1}}}}
	hint, none := match(t, "/a/c"), match(t, "/a/b/1")
	hint.Op, none.Op = table.Hint, table.NoMatch
	for n, filter := range []*table.Filter{nil, match(t, "/a/b/1"), hint, {Op: table.Or}, {Op: table.And, Args: []*table.Filter{hint, none}}} {
		for _, columns := range [][]table.Column{columns, nil} {
			tab := s.oneOff("a.json")
			snapshot, err := tab.Snapshot(t.Context())
			require.NoError(t, err)
			req := table.Request{Filter: filter, Columns: columns, Whole: true}
			first, firstStats, err := scan(snapshot, req)
			require.NoError(t, err)
			again, stats, err := scan(snapshot, req)
			require.NoError(t, err)
			require.Equal(t, again, first, n)
			require.Equal(t, stats.Matched, firstStats.Matched, n)
			snapshot.Release()
			require.NoError(t, tab.Drop())
		}
	}
}
