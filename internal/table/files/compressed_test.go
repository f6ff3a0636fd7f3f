package files

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/table/source"
)

// A watched source counts the bytes that are read, and fails one operation.
type watched struct {
	source.Local
	read, untilFailure atomic.Int64
}

type watchedFile struct {
	source.File
	*watched
}

func (w *watched) Open(ctx context.Context, entry source.Entry) (source.File, error) {
	if w.untilFailure.Add(-1) == 0 {
		return nil, syscall.EIO
	}
	file, err := w.Local.Open(ctx, entry)
	return watchedFile{file, w}, err
}

func (f watchedFile) Pread(buf []byte, offset int64) (int, error) {
	if f.untilFailure.Add(-1) == 0 {
		return 0, syscall.EIO
	}
	n, err := f.File.Pread(buf, offset)
	f.read.Add(int64(n))
	return n, err
}

// longText is a few megabytes of documents that compress about as logs do.
func longText(documents int) string {
	var text strings.Builder
	rng := rand.New(rand.NewPCG(1, 1))
	for n := range documents {
		fmt.Fprintf(&text, `{"n": %d, "id": "%x%x%x%x%0400x"}`+"\n", n, rng.Uint64(), rng.Uint64(), rng.Uint64(), rng.Uint64(), rng.Uint64())
	}
	return text.String()
}

func inParts(text string, size int, compress func(string) string) (out string) {
	for part := range slices.Chunk([]byte(text), size) {
		out += compress(string(part))
	}
	return out
}

func TestCompressedFilesAreEnteredInTheMiddle(t *testing.T) {
	const documents = 10_000
	text := longText(documents)
	half := strings.Index(text, `{"n": 5000,`)
	for name, c := range map[string]struct {
		data   string
		copied bool
	}{
		"gzip":           {data: gzipped(text)},
		"gzip members":   {data: inParts(text, 60_000, gzipped)},
		"zstd frames":    {data: inParts(text, 300_000, zstded)},
		"zip":            {data: zipped("a.json", text[:half], "b.json", text[half:])},
		"tar.gz":         {data: gzipped(tarred("a.json", text[:half], "b.json", text[half:]))},
		"gzips in a tar": {data: tarred("a.json.gz", gzipped(text[:half]), "b.json.gz", gzipped(text[half:]))},
		"one zstd frame": {data: zstded(text), copied: true},
		"gzip twice":     {data: gzipped(gzipped(text)), copied: true},
	} {
		s, files := newSite(t), &watched{}
		s.store.local = files
		s.write("a", c.data)
		tab := s.openWith(Options{Path: s.path("a"), SegmentSize: 2 << 20})
		require.Equal(t, text, strings.Join(s.docs(tab), "\n")+"\n", name)
		require.Equal(t, c.copied, tab.Status().CopyBytes > 0, name)
		snapshot, err := tab.Snapshot(t.Context())
		require.NoError(t, err)
		for n := documents - 1; n > 0 && !c.copied; n -= 1111 {
			files.read.Store(0)
			rows, _, err := scan(snapshot, table.Request{Filter: match(t, fmt.Sprint("/n/", n)), Columns: []table.Column{docColumn}, UseIndex: true})
			require.NoError(t, err)
			require.Contains(t, rows[0], fmt.Sprintf(`"n": %d,`, n))
			require.Less(t, files.read.Load(), int64(len(c.data)/2), name)
		}
		s.writeAt("a", strings.Repeat("x", 100), 2000, 0)
		if _, _, err = scan(snapshot, table.Request{Columns: []table.Column{docColumn}}); name != "gzip twice" {
			require.Equal(t, pgtypes.ObjectNotInPrerequisiteState, pgtypes.AsError(err).Code, name)
		}
		snapshot.Release()
	}
}

func TestCheckpointsOutlastAMerge(t *testing.T) {
	text := longText(3000)
	s := newSite(t)
	s.write("a.json", gzipped(text))
	s.write("b.json", "{}\n")
	tab := s.open("*.json")
	s.docs(tab)
	before := segmentNames(tab)
	s.write("b.json", "")
	s.docs(tab)
	require.NoError(t, tab.compact(t.Context()))
	require.NotEqual(t, before, segmentNames(tab))
	require.Equal(t, text[strings.Index(text, `{"n": 2999,`):], s.query(tab, match(t, "/n/2999"), docColumn)[0]+"\n")
}

func TestMembersAreFiles(t *testing.T) {
	utf16 := encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "[4,\n5]")
	members := []string{"./a.json", "1\n2\n", "logs/app.log", gzipped(`{"n": 3}`), "wide.json", utf16, "README", "Read me.", "t.csv", "a,b\n1,2\n",
		"__MACOSX/._a.json", "\x00\x05", "b.json.tmp", "{}", "in.zip", zipped("deep.json", "6")}
	s := newSite(t)
	for name, data := range map[string]string{"zip/x": zipped(members...), "tar/x": tarred(members...), "tzst/x": zstded(tarred(members...))} {
		s.write(name, data)
		x := s.path(name)
		tab := s.open(strings.TrimSuffix(name, "/x"))
		require.Equal(t, []string{x + "/a.json|1|1", x + "/a.json|2|2", x + `/logs/app.log|1|{"n": 3}`, x + "/wide.json|1|4", x + "/wide.json|2|5", x + "/in.zip/deep.json|1|6"},
			s.query(tab, nil, table.Column{Source: table.File}, table.Column{Source: table.Line}, docColumn))
		require.Len(t, tab.current.files[0].PassedOver, 4)
		require.Contains(t, tab.current.files[0].PassedOver[1].Reason, "CSV")
		s.restart(nil)
		require.Len(t, s.docs(s.open(strings.TrimSuffix(name, "/x"))), 6)
	}

	s.write("bad.zip", zipped("a.json", "1", "b.json", "PAR1", "c.json", "2\n]\n"))
	require.Contains(t, s.failure(s.open("bad.zip")).Message, `bad.zip/b.json": the file is in Parquet format`)
	require.Equal(t, []string{"1", "2"}, s.docs(s.open("bad.zip", "on_error", "skip")))

	s.restart(strings.NewReader(zipped(members...)))
	require.Len(t, s.docs(s.openWith(Options{Path: Stdin})), 6)
}

// TestEveryReadMayFail fails each operation of the source in turn.
func TestEveryReadMayFail(t *testing.T) {
	text, _ := lines(0, 300)
	s := newScanningSite(t)
	s.write("d/a.json", text)
	s.write("d/b.json", gzipped(text))
	s.write("d/c.json", zipped("a.json", text))
	for _, oneOff := range []bool{false, true} {
		for n, reached := int64(1), true; reached; n++ {
			files := &watched{}
			files.untilFailure.Store(n)
			s.store.local = files
			tab := s.openWith(Options{Path: s.path("d"), SkipErrors: true, Process: Process{OneOff: true}})
			if !oneOff {
				_ = tab.Await(t.Context())
			}
			told := outcome(tab)
			if reached = files.untilFailure.Load() <= 0; len(told) != 900 {
				require.Equal(t, pgtypes.IOError, told[0], n)
				require.Len(t, outcome(tab), 900, "a failure is not remembered")
			}
			require.NoError(t, tab.Drop())
		}
	}
}
