package layout

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/testing/jpathtest"
)

// found is what a text holds, with documents as "line:text" and faults as "line:byte reason".
type found struct {
	text         string
	docs, faults []string
	end          End
	strict       bool
	liberties    Liberties
}

func (f *found) Document(at Origin, tree *jsontree.Tree) error {
	doc := string(tree.Raw(0))
	if f.strict && !strings.HasPrefix(f.text[at.Offset:], doc) {
		return fmt.Errorf("%s is not at offset %d", doc, at.Offset)
	}
	for _, label := range [][]byte{at.Key, at.Prefix} {
		if label != nil {
			doc = fmt.Sprintf("<%s>%s", label, doc)
		}
	}
	f.docs = append(f.docs, fmt.Sprintf("%d:%s", at.Line+1, doc))
	return nil
}

func (f *found) Fault(fault Fault) {
	f.faults = append(f.faults, fmt.Sprintf("%d:%d %s", fault.At.Line+1, fault.At.Column+1, fault.Reason))
}

func split(t testing.TB, text string, from Position, size int, adjust ...func(*Splitter)) *found {
	splitter := NewSplitter(strings.NewReader(text[from.Offset:]), from)
	for _, f := range adjust {
		f(splitter)
	}
	f, tree := &found{text: text, strict: splitter.Strict}, jsontree.Tree{Mode: jsontree.Lenient}
	for {
		piece, err := splitter.Next(make([]byte, size))
		require.NoError(t, err)
		piece.Growing = true
		f.end, err = piece.Read(&tree, f)
		require.NoError(t, err)
		if f.liberties.Add(f.end.Liberties); piece.Last {
			return f
		}
	}
}

func strict(s *Splitter) { s.Strict = true }

func TestLayouts(t *testing.T) {
	for name, c := range map[string]struct {
		text         string
		docs, faults list
		waiting      bool
	}{
		"empty":                 {text: ""},
		"blank":                 {text: "\ufeff \r\n\n"},
		"lines":                 {text: "{\"a\":1}\r\n\r\n  7 \n\"x\"", docs: list{`1:{"a":1}`, `3:7`, `4:"x"`}},
		"marks in the middle":   {text: "\ufeff{}\n\ufeff[]\n", docs: list{"1:{}", "2:[]"}},
		"array":                 {text: "\ufeff [ {\"a\":\"],\"},\n2, [3] ]\n", docs: list{`1:{"a":"],"}`, "2:2", "2:[3]"}},
		"empty array":           {text: "[ ]"},
		"an array a line":       {text: "[1,2]\n[3]\n", docs: list{"1:[1,2]", "2:[3]"}},
		"pretty":                {text: "{\n \"a\": 1\n}\n{\n}{\n}", docs: list{"1:{\n \"a\": 1\n}", "4:{\n}", "5:{\n}"}},
		"concatenated":          {text: `{"a":"}{"}{} [1] 2`, docs: list{`1:{"a":"}{"}`, "1:{}", "1:[1]", "1:2"}},
		"sequence":              {text: "\x1e[1]\n\x1e2\n", docs: list{"1:[1]", "2:2"}},
		"sequence of one array": {text: "\x1e[1,2]\n", docs: list{"1:[1,2]"}},
		"truncated record":      {text: "\x1e{\"a\":\x1e{}\n", docs: list{"1:{}"}, faults: list{"1:7 the document is cut off"}},

		"half-written line":   {text: "{}\n{\"a\":\"b", docs: list{"1:{}"}, waiting: true},
		"half-written pretty": {text: "{\n}\n{\n \"a\": 1,\n", docs: list{"1:{\n}"}, waiting: true},
		"cut-off document":    {text: "{\n \"a\": 1,\n", faults: list{"2:9 the document is cut off"}},
		"cut-off line":        {text: "{\"a\":\n{}\n{\"b\":\n", docs: list{"2:{}"}, faults: list{"1:6 the document is cut off", "3:6 the document is cut off"}},
		"bad last line":       {text: "{}\n{\"a\":}", docs: list{"1:{}"}, faults: list{`2:6 expected a value, but found "}"`}},
		"cut-off array":       {text: `[{},{"a"`, docs: list{"1:{}"}, faults: list{"1:9 the file is cut off before the end of its array"}},
		"unclosed array":      {text: `[{},{}`, docs: list{"1:{}", "1:{}"}, faults: list{"1:7 the file is cut off before the end of its array"}},
		"prose":               {text: "{}\n2024 was a year\n[]\n", docs: list{"1:{}", "3:[]"}, faults: list{`2:6 expected a value, but found "was"`}},
		"bad element":         {text: "[1,{\"a\":NaN},\n3,]", docs: list{"1:1", "2:3"}, faults: list{"1:9 JSON does not allow NaN or Infinity", "2:3 JSON does not allow a trailing comma"}},
		"bad pretty": {text: "{\n  \"a\": [\n    {},\n    {}\n  ], // so\n  \"b\": 1\n}\n{}\n", docs: list{"8:{}"},
			faults: list{"5:6 JSON does not allow comments"}},
		"bad wrapper": {text: "{\"a\": [\n{\"b\": x},\n{},\n{}\n]}\n{}", docs: list{"6:{}"},
			faults: list{`2:7 expected a value, but found "x"`}},
		"array among comments": {text: "/* a\n*/ # b\n[1,\n2]\n// c\n", docs: list{"3:1", "4:2"},
			faults: list{"1:1 JSON does not allow comments", "5:1 JSON does not allow comments"}},
		"comma after a line": {text: "{},\n[]\n", docs: list{"1:{}", "2:[]"}, faults: list{"1:3 JSON does not allow a trailing comma after a document"}},
		"encoded surrogate": {text: "\"\xed\xa0\x80\"\n",
			faults: list{"1:2 byte 0xed is not valid UTF-8; it starts a surrogate, which CESU-8 and WTF-8 write so"}},
		"single quotes": {text: "{'a':1}\n", faults: list{"1:2 JSON does not allow single quotes around strings"}},
		"latin-1":       {text: "{\"a\":\"caf\xe9 noir\"}\n", faults: list{"1:10 byte 0xe9 is not valid UTF-8; the encoding is likely windows-1252"}},
	} {
		t.Run(name, func(t *testing.T) {
			for _, size := range []int{1, 2, 5, 16, 1000} {
				got := split(t, c.text, Position{}, size, strict)
				require.Equal(t, c.docs, got.docs, "pieces of %d", size)
				require.Equal(t, c.faults, got.faults, "pieces of %d", size)
				require.Equal(t, c.waiting, got.end.Waiting, "pieces of %d", size)
			}
		})
	}
}

func randomText(rng *rand.Rand, array bool) (text string, docs []string) {
	var out bytes.Buffer
	gaps := []string{"\n", "\r\n", "\n\n  ", " ", "\n\x1e"}
	if array {
		out.WriteString("[")
		gaps = []string{",", ",\n", "\n, "}
	} else {
		out.WriteString("{}\n")
		docs = []string{"1:{}"}
	}
	for i := range rng.IntN(12) {
		if i > 0 {
			out.WriteString(gaps[rng.IntN(len(gaps))])
		}
		doc := bytes.TrimSpace(jpathtest.Document(rng))
		var pretty bytes.Buffer
		if rng.IntN(3) == 0 && json.Indent(&pretty, doc, "", strings.Repeat(" ", rng.IntN(3))) == nil {
			doc = pretty.Bytes()
		}
		docs = append(docs, fmt.Sprintf("%d:%s", bytes.Count(out.Bytes(), []byte("\n"))+1, doc))
		out.Write(doc)
	}
	if array {
		out.WriteString("]")
	}
	return out.String(), docs
}

func TestValidTextGivesItsDocumentsWhereverItIsCut(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for i := range 2000 {
		text, docs := randomText(rng, i%2 == 0)
		got := split(t, text, Position{}, 1+rng.IntN(200), func(s *Splitter) { s.Strict, s.window = true, 1<<rng.IntN(9) })
		require.Empty(t, got.faults, text)
		require.Equal(t, docs, got.docs, text)
	}
}

func TestResumingEqualsReadingWhole(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	resumed := 0
	for range 2000 {
		text, docs := randomText(rng, false)
		first := split(t, text[:min(len(text), HeadSize-1+rng.IntN(len(text)-2))], Position{}, 1+rng.IntN(200), strict)
		if first.end.Resumable {
			resumed++
			rest := split(t, text, first.end.Position, 1+rng.IntN(200), strict)
			require.Empty(t, slices.Concat(first.faults, rest.faults), "%q then %q", first.text, text)
			require.Equal(t, docs, slices.Concat(first.docs, rest.docs), "%q then %q", first.text, text)
		}
	}
	require.Greater(t, resumed, 1000)
}

func small(s *Splitter) { s.lookAhead, s.maxDocument, s.window = 32, 100, 8 }

func TestLongDocumentIsSkipped(t *testing.T) {
	long := `{"a":[` + strings.Repeat(`"x",`, 200) + `0]}`
	for _, text := range []string{"{}\n" + long + "\n[]\n", "[{},\n" + long + ",\n[]]",
		"{}\n" + strings.ReplaceAll(long, `"x",`, "\n{},") + "\n[]"} {
		got := split(t, text, Position{}, 16, small)
		require.Equal(t, []string{"1:{}", fmt.Sprint(strings.Count(strings.TrimSpace(text), "\n")+1, ":[]")}, got.docs)
		require.Equal(t, []string{"2:1 the document is larger than the limit of 256 MB"}, got.faults)
	}
}

func TestLongArrayIsEntered(t *testing.T) {
	elements := strings.Repeat("{},", 99) + "{}"
	for trailer, faults := range map[string][]string{
		`,"n":1}}`:    nil,
		",\n\"n\":}}": {`2:5 expected a value, but found "}"`},
		`},"d":1}`:    {"1:321 a later duplicate key hides the value whose children have been read as rows"},
	} {
		got := split(t, `{"m":[1],"d":{"rs":[`+elements+"]"+trailer+"\n7\n", Position{Layout: Values}, 16, small, func(s *Splitter) {
			s.Rows = func(keys []string) bool { return slices.Equal(keys, []string{"d", "rs"}) }
		})
		require.Equal(t, faults, got.faults)
		require.Len(t, got.docs, 101)
		require.Equal(t, "1:{}", got.docs[99])
	}
}

func TestLikelyEncoding(t *testing.T) {
	for name, text := range map[string]string{
		"windows-1252": "Müller grüßt Zoë", "windows-1251": "Привет, мир", "shift_jis": "こんにちは世界", "euc-jp": "こんにちは世界",
		"euc-kr": "안녕하세요", "gbk": "你好，世界上的朋友们",
	} {
		encoded, err := lookUpEncoding(name).NewEncoder().Bytes([]byte(text))
		require.NoError(t, err)
		require.Equal(t, name, likelyEncoding(encoded))
	}
}

func TestSample(t *testing.T) {
	for text, want := range map[string]bool{
		"{\"a\":1}\n{\"b": true, "[\n {\"a\":": true, "[INFO] started": false, "[1] a footnote": false, "2024": false, "": false,
		"starting\n{}\n": true, "\x00\x00{\"a\":NaN}\n": true, "a\nb\n{}\n": false, "12:00 {\"a\":1}\n": true, "1\n2\n": false, "x = [\n{": true,
	} {
		require.Equal(t, want, TakeSample([]byte(text)).IsJSON(), text)
	}
}

// checkSplit checks that any text is read to its end, and that text without faults is read alike wherever it is cut.
func checkSplit(t *testing.T, text string, size uint8) {
	whole, cut := split(t, text, Position{}, len(text)+1), split(t, text, Position{}, int(size)+1)
	require.Equal(t, len(whole.faults) == 0, len(cut.faults) == 0, "%q in pieces of %d: %v, %v", text, size+1, whole.faults, cut.faults)
	if len(whole.faults) == 0 {
		require.Equal(t, whole.docs, cut.docs, "%q in pieces of %d", text, size+1)
	}
	split(t, text, Position{}, int(size)+1, small)
	split(t, text, Position{Layout: Values}, int(size)+1, small, func(s *Splitter) { s.Rows = func([]string) bool { return true } })
}

func TestJumbledTokens(t *testing.T) {
	tokens := []string{"{", "}", "[", "]", ",", ":", `"a"`, `"`, `\`, "1", "\n", "\n", " ", "\x1e", "\ufeff", "//", "/*", "*/", "\xe9",
		"NaN", "\x00", `\x41`, "x = ", ";", "#", "\t", "1 stdout P ", "1 stdout F ", "1 stderr F ", "[1] ", `{"a":1}`, `{"a":"`, `"}`,
		`{"a":[`, "{}", "[]", "1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16", strings.Repeat(" ", 40)}
	rng := rand.New(rand.NewPCG(5, 6))
	for range 20_000 {
		var text strings.Builder
		for range rng.IntN(2 << rng.IntN(5)) {
			text.WriteString(tokens[rng.IntN(len(tokens))])
		}
		checkSplit(t, text.String(), uint8(rng.IntN(20)))
	}
}

func FuzzSplit(f *testing.F) {
	for _, seed := range []string{"{}\n[1]\n", "[1,{\"a\":\"\\\"\"},2]", "\x1e1\n\x1e{", "{\n\"a\":[\n]}{}", `{"a":[1,2,3,4,5,6,7,8,9,10,11,12,13,14,15]}`,
		"x = [{\"a\":NaN,}, // c\n/* d */];", "1 stdout P {\"a\":\n1 stdout F 1}\n\x00\x00t {\"b\":\"\\x41\n\"},\n"} {
		f.Add(seed, uint8(3))
	}
	f.Fuzz(checkSplit)
}
