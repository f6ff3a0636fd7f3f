package files

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table"
	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

func encoded(t *testing.T, e encoding.Encoding, text string) string {
	out, err := e.NewEncoder().String(text)
	require.NoError(t, err)
	return out
}

func TestEveryFormGivesTheSameRows(t *testing.T) {
	want := []string{`{"a": "Zoë 😀"}`, `{"b": [1.50, null]}`}
	layouts := map[string]string{
		"lines":    want[0] + "\n" + want[1] + "\n",
		"crlf":     "\r\n" + want[0] + "\r\n\r\n" + want[1],
		"array":    "[\n  " + want[0] + ",\n  " + want[1] + "\n]\n",
		"joined":   want[0] + want[1],
		"pretty":   strings.ReplaceAll(want[0]+"\n"+want[1], ": ", ":\n  "),
		"sequence": "\x1e" + want[0] + "\n\x1e" + want[1] + "\n",
	}
	encodings := []encoding.Encoding{unicode.UTF8, unicode.UTF8BOM}
	for _, little := range []bool{false, true} {
		encodings = append(encodings,
			unicode.UTF16(unicode.Endianness(little), unicode.UseBOM), unicode.UTF16(unicode.Endianness(little), unicode.IgnoreBOM),
			utf32.UTF32(utf32.Endianness(little), utf32.UseBOM), utf32.UTF32(utf32.Endianness(little), utf32.IgnoreBOM))
	}
	s := newSite(t)
	for name, text := range layouts {
		for i, e := range encodings {
			text := encoded(t, e, text)
			for j, data := range []string{text, gzipped(text), zstded(text)} {
				file := fmt.Sprintf("données %s %d %d.txt", name, i, j)
				s.write(file, data)
				require.Equal(t, want, s.docs(s.open(file)), file)
				require.Empty(t, s.notices, file)
			}
		}
	}
}

func TestEmptyFiles(t *testing.T) {
	s := newSite(t)
	for _, text := range []string{"", "\n", "\ufeff", "[]", gzipped("")} {
		s.write("a.json", text)
		require.Empty(t, s.docs(s.open("a.json")))
		require.Empty(t, s.notices)
	}
}

func TestEncodingOption(t *testing.T) {
	s := newSite(t)
	s.write("a.json", encoded(t, charmap.Windows1252, "{}\n{\"a\": \"café à 5 €\"}\n"))
	err := s.failure(s.open("a.json"))
	require.Contains(t, err.Message, "line 2, byte 11: byte 0xe9 is not valid UTF-8")
	require.Contains(t, err.Hint, "encoding 'windows-1252'")
	for _, name := range []string{"windows-1252", "WIN1252", "cp1252"} {
		require.Equal(t, []string{"{}", `{"a": "café à 5 €"}`}, s.docs(s.open("a.json", "encoding", name)))
	}
}

func TestStrayByteIsNoEncoding(t *testing.T) {
	s := newSite(t)
	s.write("a.json", "{\"a\": \"Zo\xeb in Köln\"}")
	require.Contains(t, s.failure(s.open("a.json")).Hint, "correct this byte")
}

func TestBadOptions(t *testing.T) {
	s := newSite(t)
	for _, options := range []Options{{}, {Path: "/a/[x"}, {Path: "/a", Encoding: "klingon"}, {Path: "/a", Rows: "(/a"}} {
		_, err := s.store.Open("t", options)
		require.Error(t, err, "%+v", options)
	}
	for _, pair := range [][2]string{{"on_error", "ignore"}, {"k", "-1"}, {"colour", "red"}} {
		require.Error(t, new(Options).Set(pair[0], pair[1]))
	}
}

func TestMalformedDocuments(t *testing.T) {
	s := newSite(t)
	s.write("a.json", "{\"n\": 1}\n{\"n\": 2,}\n3 apples\n{\"n\": 4}\n")
	strict := s.open("a.json", "strict", "true")
	err := s.failure(strict)
	require.Equal(t, pgtypes.InvalidTextRepresentation, err.Code)
	require.Equal(t, fmt.Sprintf("malformed JSON in file %q, line 2, byte 8: JSON does not allow a trailing comma", s.path("a.json")), err.Message)
	require.Contains(t, err.Hint, "on_error 'skip'")
	require.Equal(t, Failed, strict.Status().State)

	skipping := s.open("a.json", "strict", "true", "on_error", "skip")
	require.Equal(t, []string{"1|1", "4|4"}, s.query(skipping, nil, textAt("n"), table.Column{Source: table.Line}))
	require.Equal(t, []string{`table "t" leaves out 2 malformed documents`}, s.notices)
	require.Len(t, s.query(skipping, nil), 2)
	rejects, listErr := skipping.Rejects(context.Background())
	require.NoError(t, listErr)
	require.Len(t, rejects, 2)
	require.Equal(t, Reject{File: s.path("a.json"), Line: 3, Byte: 3, Code: err.Code,
		Reason: `expected a value, but found "apples"`, Text: "3 apples"}, rejects[1])

	s.write("a.json", "{}\n")
	require.Equal(t, []string{"{}"}, s.docs(strict))
}

func TestFilesThatCannotPassSilently(t *testing.T) {
	text, _ := lines(0, 5000)
	corrupt := []byte(gzipped(text))
	corrupt[len(corrupt)-6]++
	s := newSite(t)
	for data, reason := range map[string]string{
		`[{"a": 1}, {"a"`:                  "cut off",
		"[":                                "cut off",
		"{\n  \"a\": 1":                    "cut off",
		`{"a": 1,,}`:                       "expected a key",
		gzipped(text)[:3000]:               "compressed data is cut off",
		gzipped(text)[:5]:                  "compressed data is cut off",
		zstded(text)[:1000]:                "compressed data is cut off",
		gzipped(`{"a": 1}` + "\n" + `{"a`): "cut off",
		string(corrupt):                    "checksum",
		"PK\x03\x04....":                   "zip archive",
		`{"a":` + strings.Repeat("[", 1000) + strings.Repeat("]", 1000) + "}": "nested more than 1000",
	} {
		s.write("a.json", data)
		require.Contains(t, s.failure(s.open("a.json")).Message, reason)
	}
	s.write("a.json", string(corrupt))
	require.Empty(t, s.docs(s.open("a.json", "on_error", "skip")), "no row of a corrupt file can be trusted")
	require.Equal(t, pgtypes.UndefinedFile, s.failure(s.open("missing.json")).Code)
}

// TestReportedFaultsOfOtherEngines has what users have reported of engines that infer a schema.
func TestReportedFaultsOfOtherEngines(t *testing.T) {
	var text strings.Builder
	for n := range 30_000 {
		fmt.Fprintf(&text, `{"v":%d,"by":{"id%d":true}}`+"\n", n, n)
	}
	huge := strings.Repeat("x", 17<<20)
	s := newSite(t)
	s.write("a.json", text.String()+`{"late":1,"v":"now a string"}
{"big":123456789012345678901234567890,"near":9007199254740993}
{"dup":1,"dup":2}
{"Case":1,"case":2}
{"nothing":null}
{"a.b":1,"a":{"b":2}}
{"nul":"a\u0000b\ud800"}
{"huge":"`+huge+`"}`)
	tab := s.openWith(Options{Path: s.path("a.json"), SegmentSize: 200 << 10})
	for _, c := range []struct {
		query  string
		column table.Column
		want   []string
	}{
		{"/late", textAt("late"), []string{"1"}},
		{"/v/IsString", textAt("v"), []string{"now a string"}},
		{"/near/9007199254740993", textAt("big"), []string{"123456789012345678901234567890"}},
		{"/near/9007199254740992", docColumn, nil},
		{"/dup/2", docColumn, []string{`{"dup": 2}`}},
		{"/dup/1", docColumn, nil},
		{"/Case/1", textAt("case"), []string{"2"}},
		{"/nothing/null", docColumn, []string{`{"nothing": null}`}},
		{`/"a.b"/1`, textAt("a", "b"), []string{"2"}},
		{"/by/id29999", textAt("v"), []string{"29999"}},
		{`/nul/"a\ufffdb\ufffd"`, textAt("nul"), []string{"a\ufffdb\ufffd"}},
		{"/v/Gt(29998)", textAt("v"), []string{"29999"}},
	} {
		require.Equal(t, c.want, s.query(tab, match(t, c.query), c.column), c.query)
	}
	require.Len(t, s.notices, 1)
	require.Contains(t, s.notices[0], "U+FFFD for 2 characters")
	require.True(t, s.query(tab, match(t, "/huge"), textAt("huge"))[0] == huge)
}

func TestRows(t *testing.T) {
	s := newSite(t)
	s.write("a.json", `{"ttl": 1, "data": {"all stations": [{"id": 1}, {"id": 2}, {"id": 3}, {"id": 4}, {"id": 5}]}}`)
	whole := s.open("a.json")
	require.Len(t, s.docs(whole), 1)
	rows := whole.Status().SuggestedRows
	require.Equal(t, `/data/"all stations"/`, rows)
	require.Equal(t, []string{"1", "2", "3", "4", "5"}, s.query(s.open("a.json", "rows", rows), nil, textAt("id")))

	s.write("c.json", "{\"a\": [1,\n2]}\n{\"a\": {\"b\": 3}}\n{\"a\":\n[[4]]}")
	require.Equal(t, []string{"1|1", "2|2", "3|3", "[4]|5"}, s.query(s.open("c.json", "rows", "/a/"), nil, docColumn, table.Column{Source: table.Line}))

	s.write("b.json", `[{"tags": ["a", "b"]}, {"tags": ["c"]}]`)
	require.Equal(t, []string{`"a"`, `"b"`, `"c"`}, s.docs(s.open("b.json", "rows", "//tags/")))
}

func TestLongWrapperIsReadInPlace(t *testing.T) {
	element := `{"pad": "` + strings.Repeat("x", 1000) + `"}`
	s := newSite(t)
	s.write("a.json", "{\"data\": [\n"+strings.Repeat(element+",\n", 20_000)+`{"last": 1}], "n": 2}`+"\n"+`{"data": [{"last": 2}]}`)
	tab := s.openWith(Options{Path: s.path("a.json"), Rows: "/data/", SegmentSize: 4 << 20})
	require.Equal(t, []string{"1|20002", "2|20003"}, s.query(tab, match(t, "/last"), textAt("last"), table.Column{Source: table.Line}))
	require.EqualValues(t, 20_002, tab.Status().Documents)
	require.Greater(t, len(segmentNames(tab)), 1)
}

func TestJALCollectionsAsTheyAre(t *testing.T) {
	defs, err := Resolve([]string{testenv.Shared(t, "data/jal")})
	require.NoError(t, err)
	require.Len(t, defs, 10)
	s := newSite(t)
	for _, def := range defs {
		data, err := os.ReadFile(def.Path)
		require.NoError(t, err)
		var value any
		require.NoError(t, json.Unmarshal(data, &value))
		tab := s.openWith(Options{Path: def.Path})
		require.NoError(t, tab.Refresh(context.Background()))
		if rows := tab.Status().SuggestedRows; rows != "" {
			for key := range strings.SplitSeq(strings.Trim(rows, "/"), "/") {
				value = value.(map[string]any)[key]
			}
			tab = s.openWith(Options{Path: def.Path, Rows: rows})
		}
		require.Len(t, s.docs(tab), len(value.([]any)), def.Name)
	}
}

func TestStreams(t *testing.T) {
	text, docs := lines(0, 50_000)
	s := newSite(t)
	s.restart(strings.NewReader(gzipped(text)))
	stdin := s.openWith(Options{Path: Stdin})
	require.Equal(t, docs, s.docs(stdin))
	require.Equal(t, docs, s.docs(stdin))

	require.NoError(t, syscall.Mkfifo(s.path("pipe"), 0o600))
	written := make(chan error)
	go func() { written <- os.WriteFile(s.path("pipe"), []byte(text), 0o600) }()
	require.Equal(t, docs, s.docs(s.open("pipe")))
	require.NoError(t, <-written)

	s.restart(strings.NewReader("{}\n{\"a\""))
	left, _ := filepath.Glob(filepath.Join(s.data, "*", "*"))
	require.Empty(t, left, "nothing is kept of a stream")
	require.Contains(t, s.failure(s.openWith(Options{Path: Stdin})).Message, "standard input, line 2")
}

func TestMistakenRows(t *testing.T) {
	s := newSite(t)
	s.write("a.json", `{"data": [1, 2]}`)
	require.Empty(t, s.docs(s.open("a.json", "rows", "/date/")))
	require.Equal(t, []string{`table "t" is empty, as rows '/date/' yields nothing in its files`}, s.notices)

	_, err := s.store.Open("t", Options{Path: s.path("a.json"), Rows: "$.data[*]"})
	require.Equal(t, pgtypes.FDWInvalidAttributeValue, pgtypes.AsError(err).Code)
	require.Contains(t, pgtypes.AsError(err).Hint, "write /data/")
}

func TestOnlyWhatIsReplacedIsWarnedOf(t *testing.T) {
	s := newSite(t)
	for text, warnings := range map[string]int{
		"\"\x00\xfd\xff\"\x00": 0, "\x00\x00\x00\"\x00\x00\xff\xfd\x00\x00\x00\"": 0, // U+FFFD itself, in UTF-16 and UTF-32
		"\"\x00\x00\xd8\"\x00": 1, // a lone surrogate
	} {
		s.write("a.json", text)
		require.Equal(t, []string{"\"\ufffd\""}, s.docs(s.open("a.json")))
		require.Len(t, s.notices, warnings, "%q", text)
	}
}
