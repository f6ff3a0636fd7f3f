package layout

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

type list = []string

var pieceSizes = []int{1, 3, 7, 16, 1000}

const cri = "2025-03-01T08:00:00Z "

// lenientCases are texts that are read without a fault, with their documents and the start of what is assumed.
var lenientCases = map[string]struct {
	text    string
	docs    list
	assumed string
}{
	"non-finite":      {"{\"a\":NaN,\"b\":[-Infinity,inf],\"c\":\"NaN\"}\nInfinity\n", list{`1:{"a":"NaN","b":["-Infinity","Infinity"],"c":"NaN"}`, `2:"Infinity"`}, "4 NaN"},
	"in an array":     {"[NaN, {\"a\":-Infinity}]", list{`1:"NaN"`, `1:{"a":"-Infinity"}`}, "2 NaN"},
	"comments":        {"// {\"no\":1}\n{\"u\":\"http://x\"} # so\n/*\n{}\n{}\n*/\n{ // 5\" ]\n\"a\":1}\n", list{`2:{"u":"http://x"}`, "7:{  \n\"a\":1}"}, "4 comments"},
	"array comments":  {"[ // :-]\n1, /* \", */ {\"a\":1 // },\n}, 2 // x\n]\n// end", list{"2:1", "2:{\"a\":1  \n}", "3:2"}, "5 comments"},
	"trailing commas": {`[{"a":[1,],},]`, list{`1:{"a":[1 ] }`}, "3 trailing"},
	"parting commas":  {"{\n\"a\":[\n{},\n{}]\n},\n{},{}\n,[],\n", list{"1:{\n\"a\":[\n{},\n{}]\n}", "6:{}", "6:{}", "7:[]"}, "4 commas"},
	"controls":        {"{\"a\":\"\t\x1b\"}\n{\"a\":\"x\n y\"}\n{}\n", list{`1:{"a":"\t\u001b"}`, `2:{"a":"x\n y"}`, "4:{}"}, "3 raw"},
	"hex":             {`{"a":"\x22\xC3\xA9\xe9\\x41\x5C"}`, list{`1:{"a":"\"éé\\x41\\"}`}, "4 \\xNN"},
	"NULs":            {"\x00\x00\x00\x00{}\n\x00\x00\n{}\x00", list{"1:{}", "3:{}"}, "3 runs"},
	"assignment":      {"// x\nwindow.a[\"b\"] = [\n{}, {}];\n", list{"3:{}", "3:{}"}, "1 comment is ignored; 1 JavaScript"},
	"assignments":     {"var a = {\n\"b\":1};\nconst c = [1];\n", list{"1:<var a =>{\n\"b\":1}", "3:<const c =>[1]"}, "2 JavaScript"},
	"JSONP":           {"cb([1,2]);", list{"1:1", "1:2"}, "1 JavaScript"},
	"prefixes": {"[INF] {\"a\":1}\n1740816000 {\"a\":2}\n17\t[3]\n<14>Mar  1 h a[7]: {\"a\":NaN}\r\n\x1b[36mweb |\x1b[0m {}\n[0] {\"a\":6}\n{}\n#1 {x} {\n \"a\":7\n}\n",
		list{`1:<[INF]>{"a":1}`, `2:<1740816000>{"a":2}`, "3:<17>[3]", `4:<<14>Mar  1 h a[7]:>{"a":"NaN"}`, "5:<\x1b[36mweb |\x1b[0m>{}", `6:<[0]>{"a":6}`, "7:{}", "8:<#1 {x}>{\n \"a\":7\n}"},
		"1 NaN or Infinity is read as a string; 7 lines"},
	"ids": {"7\t\"x\"\n8\tnull\n9 \ufeff{}\n", list{`1:<7>"x"`, "2:<8>null", "3:<9>{}"}, "3 lines"},
	"headers": {"I0301 08:00:00.1 1 main.go:12] {\"a\":1}\nt\tno \"x\": 5\" y\t{}\nnull\t{}\n1 2\t{}\n",
		list{`1:<I0301 08:00:00.1 1 main.go:12]>{"a":1}`, "2:<t\tno \"x\": 5\" y>{}", "3:<null>{}", "4:<1 2>{}"}, "4 lines"},
	"CR":          {"// a\r{}\r{} # b\r{}\r", list{"1:{}", "1:{}", "1:{}"}, "2 comments"},
	"CRI CRLF":    {cri + "stdout P {\"a\":\"x\r\n" + cri + "stdout F y\"}\r\n", list{"1:<" + cri + `stdout F>{"a":"xy"}`}, "1 line has"},
	"no prefixes": {"\"a {}\"\n1 2\n[1,2] {}\n{} 1 {}\n", list{`1:"a {}"`, "2:1", "2:2", "3:[1,2]", "3:{}", "4:{}", "4:1", "4:{}"}, ""},
	"CRI": {cri + "stdout P {\"a\":\"x \n" + cri + "stderr F {}\n" + cri + "stdout P  y\n" + cri + "stdout F \"}\n" + cri + "stdout F \n" + cri + "stdout F [1]\n",
		list{"1:<" + cri + `stdout F>{"a":"x  y"}`, "2:<" + cri + "stderr F>{}", "6:<" + cri + "stdout F>[1]"},
		"3 lines have text before their JSON, which is the column _prefix; 1 line that CRI"},
}

func TestLiberties(t *testing.T) {
	for name, c := range lenientCases {
		t.Run(name, func(t *testing.T) {
			for _, size := range pieceSizes {
				got := split(t, c.text, Position{}, size)
				require.Empty(t, got.faults, "pieces of %d", size)
				require.Equal(t, c.docs, got.docs, "pieces of %d", size)
				require.Equal(t, c.assumed, got.liberties.String()[:min(len(c.assumed), len(got.liberties.String()))], "pieces of %d", size)
			}
			require.Equal(t, c.assumed != "", split(t, c.text, Position{}, 1000, strict).faults != nil)
		})
	}
}

func TestValuesInARowHaveNoPrefix(t *testing.T) {
	for _, text := range []string{`1 "two" {"a":3} [4] null`, `1 {"a":1} 2 {"a":2}`, `true "x" {"a":1}`, `null{"a":1}{"a":2}`, `[1]{"a":1}`, "\"x\" {\"a\":\n1} 5"} {
		for _, size := range pieceSizes {
			got := split(t, text+"\n", Position{}, size)
			require.Empty(t, got.faults, text)
			require.Equal(t, split(t, text+"\n", Position{}, size, strict).docs, got.docs, text)
		}
	}
	require.Empty(t, split(t, "1740816000 {\"a\":1} 200 OK\n", Position{}, 1000).docs)
}

func TestSecondDocumentBehindAPrefixIsToldOf(t *testing.T) {
	got := split(t, "app.INFO: hi {\"a\":1} {\"b\":2}\n", Position{}, 1000)
	require.Len(t, got.docs, 2)
	require.Contains(t, got.liberties.String(), "1 document shares its prefix")
}

func TestNULsAtTheStartAreNoEncoding(t *testing.T) {
	for n := range 9 {
		_, format, err := Detect(strings.NewReader(strings.Repeat("\x00", n)+"{}\n{}\n"), "")
		require.NoError(t, err)
		require.True(t, format.Plain(), "%d NULs", n)
	}
}

func TestResumingAmongLiberties(t *testing.T) {
	for name, c := range lenientCases {
		for n := 4; n < len(c.text); n++ {
			if first := split(t, c.text[:n], Position{}, 1000); first.end.Resumable && first.end.Layout == Values && split(t, c.text, Position{}, 1000).end.Layout == Values {
				rest := split(t, c.text, first.end.Position, 1000)
				require.Empty(t, slices.Concat(first.faults, rest.faults), "%s: %q", name, first.text)
				if name != "no prefixes" { // which go on in mid-line
					require.Equal(t, c.docs, slices.Concat(first.docs, rest.docs), "%s: %q", name, first.text)
				}
			}
		}
	}
}

func TestOnlyTheMalformedDocumentIsLeftOut(t *testing.T) {
	for text, want := range map[string]struct{ docs, places string }{
		`{"n":1}{"n":oops}{"n":3} {bad}{"n":4}`:                  {`1:{"n":1} 1:{"n":3} 1:{"n":4}`, "1:13 1:27"},
		`{"m":"a"b"}{"n":2}{"m":"a"b"}{"n":4}`:                   {`1:{"n":2} 1:{"n":4}`, "1:9 1:27"},
		"{\"m\":\"ab{\"n\":2}\n{\"a\":1,{\"n\":3}\n":             {`1:{"n":2} 2:{"n":3}`, "1:9 2:8"},
		"{\"m\":\"ab\x00\x00\x00t {\"n\":2}\n":                   {`1:<t>{"n":2}`, "1:9"},
		"{\"a\":oops,\"b\":{\"n\":2}\n1},\"b\":{\"n\":2}\n":      {"", "1:6 2:2"},
		"{\"a\":[{\"x\":1}{\"x\":2}{\"x\":3}]}\n":                {"", "1:14"},
		"{\"m\":\"got {\"a\":1}\"}\n{\"a\":1}, \"b\":2}\n":       {"", "1:13 2:8"},
		"{\"a\":NaN,\"b\":\"\t\",\"c\":x}\n":                     {"", "1:22"},
		"{\"n\":1} and more\n200 512 GET\n[1] a footnote\n1,2\n": {`1:{"n":1}`, "1:9 2:9 3:5 4:2"},
		"{},\n{\"a\":1,\n{},\n{}\n":                              {"1:{} 3:{} 4:{}", "2:8"},
		"t {\"a\":1,\nt {}\nt {\"a\":1} []\nports [80]\n":        {"2:<t>{}", "1:10 3:11 4:1"},
		"1740816000 {\"n\":x}\n":                                 {"", "1:17"},
		"{ x,\n  \"a\": [\n    {}\n  ]\n}{\n  \"b\": 1\n}\n":     {"5:{\n  \"b\": 1\n}", "1:3"},
		"/* x\n{}\n":                   {"2:{}", "1:1"},
		cri + "stdout P {\"a\":\n{}\n": {"2:{}", "1:1"},

		"[\n{\"a\":\"5\" x\"},\n{\"a\":2},\n{\"a\":[3},\n{\"a\":4}\n]": {`3:{"a":2} 5:{"a":4}`, "2:10 4:8"},
		`[{"a":"5" x"},{"a":2},{"a":[3},{"a":4}]`:                      {`1:{"a":2} 1:{"a":4}`, "1:11 1:30"},
		`[{"a":x,"b":[{"a":1},{"a":2}]},{"a":4}]`:                      {`1:{"a":4}`, "1:7"},
		`[{} {},,1]`: {"1:{} 1:{} 1:1", "1:5 1:8"},
	} {
		got := split(t, text, Position{}, 1000)
		var places list
		for _, fault := range got.faults {
			places = append(places, strings.Fields(fault)[0])
		}
		require.Equal(t, want, struct{ docs, places string }{strings.Join(got.docs, " "), strings.Join(places, " ")}, "%q: %q", text, got.faults)
	}
}

func TestHalfWrittenLinesWithPrefixesWait(t *testing.T) {
	for _, rest := range []string{"2025-0", "t ", "t {\"a", cri + "stdout P {\"a\":\n", cri + "stdout P {\"a\":\n" + cri + "stdout F 1"} {
		for _, size := range pieceSizes {
			got := split(t, "t {}\n"+rest, Position{}, size)
			require.Equal(t, list{"1:<t>{}"}, slices.Concat(got.docs, got.faults), rest)
			require.True(t, got.end.Waiting && got.end.Resumable, rest)
		}
	}
}

// Long texts are cut by a look at a few lines, or by their brackets, which liberties must not mislead.
func TestLongTextsWithLibertiesAreCutRight(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	docs := list{`{"a":1}`, `{"a":1}`, `{"a":NaN}`, "{\"a\":\"x\ny\"}", "{\n \"a\": [\n  {},\n  {}\n ]\n}", "{\"a\":1 // \" ]\n}", "/*\n{}\n{}\n*/{}", `{"a":"*/*"}`}
	for _, form := range [][3]string{{"{}\n", "\n", ""}, {"{},", ",\n", ""}, {"{}", "", ""}, {"[", ",\n", "]"}, {"t ", "\nt ", ""}} {
		for range 30 {
			parts := make(list, 200)
			for i := range parts {
				parts[i] = docs[rng.IntN(1+rng.IntN(len(docs)))]
			}
			text := strings.ReplaceAll(form[0]+strings.Join(parts, form[1])+form[2], "t /*", "/*")
			want, got := split(t, text, Position{}, len(text)+1), split(t, text, Position{}, 65+rng.IntN(300), func(s *Splitter) { s.window = 64 })
			require.Empty(t, slices.Concat(want.faults, got.faults), "%q", text)
			require.Equal(t, want.docs, got.docs, text)
			require.Equal(t, want.liberties, got.liberties, text)
		}
	}
}

func TestLongObjectIsEntered(t *testing.T) {
	read := func(members int, last string) *found {
		text := `x = {"n":NaN,"d":{`
		for i := range members {
			text += fmt.Sprintf("\"k\\u0041%d\":[%[1]d],\n", i)
		}
		return split(t, text+last+"}};\n", Position{Layout: Values}, 16, small, func(s *Splitter) {
			s.Rows = func(keys []string) bool { return slices.Equal(keys, list{"d"}) }
		})
	}
	got := read(50, `"bad":x,7:1,"":NaN,"kA3":0,`)
	require.Equal(t, list{"50:<kA49>[49]", `51:<>"NaN"`}, got.docs[49:])
	require.Equal(t, list{`51:7 expected a value, but found "x"`, "51:9 expected a key in double quotes, and a colon",
		"51:20 the key repeats an earlier one, whose member has been read as a row"}, got.faults)
	require.Equal(t, "2 NaN or Infinity values are read as strings; 1 trailing comma is ignored; 1 JavaScript statement around the data is ignored", got.liberties.String())

	require.Len(t, read(3, `"z":0`).docs, 4)
	require.Len(t, read(3, `"kA0":0`).docs, 1, "an object that fits is parsed whole, for the last duplicate to win")
}
