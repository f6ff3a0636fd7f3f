package jsontree

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/testing/jsontest"
	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

func syntaxError(t testing.TB, err error) *SyntaxError {
	t.Helper()
	var syntax *SyntaxError
	require.ErrorAs(t, err, &syntax)
	return syntax
}

func canonical(t testing.TB, text string) []byte {
	t.Helper()
	out, err := Canonical(nil, []byte(text), Strict)
	require.NoError(t, err, text)
	return out
}

func TestTreeIsThePapers(t *testing.T) {
	var tree Tree
	require.NoError(t, tree.Parse([]byte(`{"x": {"gone": [1]}, "a\n": [7, {}], "x": "s"}`)))
	var got []string
	for n, node := range tree.Nodes {
		label := tree.Label(int32(n))
		got = append(got, fmt.Sprintf("%s %q under %d until %d = %s", label.Kind, label.Text, node.Parent, node.Skip, tree.AppendCanonical(nil, int32(n))))
	}
	assert.Equal(t, []string{
		`none "" under -1 until 7 = {"x": "s", "a\n": [7, {}]}`,
		`string "a\n" under 0 until 5 = [7, {}]`,
		`number "0" under 1 until 4 = 7`,
		`number "7" under 2 until 4 = 7`,
		`number "1" under 1 until 5 = {}`,
		`string "x" under 0 until 7 = "s"`,
		`string "s" under 5 until 7 = "s"`,
	}, got)
	assert.Equal(t, []int32{5, 1}, tree.AppendChildren(nil, 0))
}

func TestErrorsNameCauseAndPlace(t *testing.T) {
	for _, c := range []struct {
		text, code string
		offset     int
		reason     string
	}{
		{`{"a": 1, // why`, "22P02", 9, "comments"},
		{`/* a */ 1`, "22P02", 0, "comments"},
		{`[1, ]`, "22P02", 2, "trailing comma"},
		{`{"a": 1,}`, "22P02", 7, "trailing comma"},
		{`{'a': 1}`, "22P02", 1, "single quotes"},
		{`[NaN]`, "22P02", 1, "NaN"},
		{`[nan]`, "22P02", 1, "NaN"},
		{`[-Infinity]`, "22P02", 2, "Infinity"},
		{`{a: 1}`, "22P02", 1, `expected a key in double quotes, but found "a"`},
		{`[None]`, "22P02", 1, `found "None"`},
		{`[1}`, "22P02", 2, `expected "," or "]"`},
		{`1 2`, "22P02", 2, "the end of the document"},
		{`[01]`, "22P02", 1, "leading zeros"},
		{"\"a\nb\"", "22P02", 2, "0x0a must be escaped"},
		{`"\q"`, "22P02", 1, "not an escape"},
		{`"\ud800"`, "22P02", 1, "surrogate"},
		{`"\u0000"`, "22P05", 1, "cannot be converted"},
		{"\"caf\xe9\"  ", "22021", 4, "0xe9 is not valid UTF-8"},
		{"\xff\xfe1", "22021", 0, "UTF-8"},
		{`1e131072`, "22003", 0, "overflows"},
		{`1e-16384`, "22003", 0, "overflows"},
		{`0e99999999999999999999`, "22003", 0, "overflows"},
		{"[" + strings.Repeat("1e131071,", 9000) + "1]", "54000", 1 + 9*8191, "exponents"},
		{strings.Repeat("[", MaxDepth+1), "54001", MaxDepth, "nested"},
	} {
		err := syntaxError(t, Validate([]byte(c.text), Strict))
		assert.Equal(t, c.code, err.SQLState(), c.reason)
		assert.Equal(t, c.offset, err.Offset, c.reason)
		assert.Contains(t, err.Reason, c.reason)
		assert.False(t, err.Incomplete, c.reason)
	}
	assert.NoError(t, Validate([]byte(strings.Repeat("[", MaxDepth)+strings.Repeat("]", MaxDepth)), Strict))
}

func TestEveryCutIsIncomplete(t *testing.T) {
	source := jsontest.New(1)
	for range 200 {
		doc := []byte("[" + source.Document(3) + "]")
		for n := range doc {
			require.True(t, syntaxError(t, Validate(doc[:n], Strict)).Incomplete, "%s", doc[:n])
		}
	}
}

func TestModes(t *testing.T) {
	tree := Tree{Mode: Lenient}
	require.NoError(t, tree.Parse([]byte(`{"\u0000": 1, "\udc00": "\ud800\ud83d\ude00"}`)))
	assert.Equal(t, 3, tree.Replaced)
	assert.Equal(t, "{\"\ufffd\": \"\ufffd😀\"}", string(tree.AppendCanonical(nil, 0)))

	assert.NoError(t, Validate([]byte(`["\u0000", 1e999999]`), Verbatim))
	assert.NoError(t, Validate([]byte(`1e999999`), Decodable))
	assert.Error(t, Validate([]byte(`"\u0000"`), Decodable))
}

func TestDuplicatesInAHugeObject(t *testing.T) {
	const keys = 50_000
	text := []byte("{")
	for i := range 2 * keys {
		text = fmt.Appendf(text, `"same%06dsame": %d,`, i%keys, i)
	}
	text[len(text)-1] = '}'
	var tree Tree
	require.NoError(t, tree.Parse(text))
	assert.Equal(t, keys, tree.Len(0))
	assert.Equal(t, "50007", string(tree.Raw(tree.Member(0, "same000007same"))))
}

func TestParsePrefix(t *testing.T) {
	var tree Tree
	var docs []string
	text := []byte(` {"a":"}"}[1]"s"12 true{}` + "\n3")
	for len(text) > 0 {
		end, err := tree.ParsePrefix(text)
		require.NoError(t, err)
		docs, text = append(docs, string(tree.Raw(0))), text[end:]
	}
	assert.Equal(t, []string{`{"a":"}"}`, `[1]`, `"s"`, `12`, `true`, `{}`, `3`}, docs)

	for text, incomplete := range map[string]bool{`{"a": [1`: true, `tru`: true, `tru e`: false, `12x 1`: false, `{"a"]{}`: false, `] `: false} {
		_, err := tree.ParsePrefix([]byte(text))
		assert.Equal(t, incomplete, syntaxError(t, err).Incomplete, text)
	}
}

func TestParseDoesNotAllocate(t *testing.T) {
	var tree Tree
	var out []byte
	doc := []byte(`{"a": [1, 2.5e3, "x\n"], "\u0061": {"k": null, "j": true}}`)
	assert.Zero(t, testing.AllocsPerRun(10, func() {
		if tree.Parse(doc) == nil {
			out = tree.AppendCanonical(out[:0], 0)
		}
	}))
	assert.Equal(t, `{"a": {"j": true, "k": null}}`, string(out))
}

func TestJSONTestSuite(t *testing.T) {
	files, err := filepath.Glob(filepath.Join(testenv.Shared(t, "data/jsontestsuite"), "*.json"))
	require.NoError(t, err)
	require.NotEmpty(t, files)
	for _, file := range files {
		text, err := os.ReadFile(file)
		require.NoError(t, err)
		switch name := filepath.Base(file); name[0] {
		case 'y':
			assert.NoError(t, Validate(text, Lenient), name)
			if err := Validate(text, Strict); err != nil { // jsonb cannot hold \u0000
				assert.Equal(t, codeUntranslatable, syntaxError(t, err).Code, name)
			}
		case 'n':
			assert.Error(t, Validate(text, Verbatim), name)
		}
		checkDocument(t, text)
	}
}

func TestRandomDocuments(t *testing.T) {
	source := jsontest.New(2)
	for range 2000 {
		doc := []byte(source.Document(4))
		checkDocument(t, doc)
		doc[source.IntN(len(doc))] = doc[source.IntN(len(doc))]
		checkDocument(t, doc)
	}
}

func FuzzParse(f *testing.F) {
	source := jsontest.New(3)
	for range 20 {
		f.Add([]byte(source.Document(3)))
	}
	f.Fuzz(func(t *testing.T, text []byte) { checkDocument(t, text) })
}

// checkDocument holds the parser to encoding/json, and the functions on text to the tree.
func checkDocument(t *testing.T, text []byte) {
	tree := Tree{Mode: Lenient}
	if err := tree.Parse(text); err != nil {
		syntax := syntaxError(t, err)
		require.LessOrEqual(t, syntax.Offset, len(text))
		if syntax.Code == codeMalformed || syntax.BadEncoding() {
			require.False(t, json.Valid(text) && utf8.Valid(text), "%q: %v", text, err)
		}
		return
	}
	require.True(t, json.Valid(text) && utf8.Valid(text), "%q", text)
	printed := tree.AppendCanonical(nil, 0)
	require.Equal(t, printed, canonical(t, string(printed)))
	require.True(t, mustContain(t, printed, printed))
	require.NotEmpty(t, AppendSortKey(nil, printed))
	var want, got any
	if tree.Replaced == 0 && json.Unmarshal(text, &want) == nil {
		require.NoError(t, json.Unmarshal(printed, &got))
		require.Equal(t, want, got)
	}
	for n, node := range tree.Nodes {
		require.Equal(t, int(node.End), Skip(text, int(node.Start)))
		if node.Role != Root {
			require.LessOrEqual(t, node.Skip, tree.Nodes[node.Parent].Skip)
		}
		switch n := int32(n); node.Role {
		case Member:
			key := string(tree.LabelText(n))
			require.Equal(t, n, tree.Member(node.Parent, key))
			require.Equal(t, tree.Raw(n), Lookup(tree.Raw(node.Parent), key))
			require.Equal(t, tree.AppendCanonical(nil, n), LookupCanonical(tree.AppendCanonical(nil, node.Parent), key))
		case Element:
			require.Equal(t, fmt.Sprint(node.Position()), string(tree.LabelText(n)))
			require.Equal(t, n, tree.Element(node.Parent, node.Position()))
			require.Equal(t, tree.Raw(n), Index(tree.Raw(node.Parent), node.Position()-tree.Len(node.Parent)))
		case Leaf:
			require.True(t, tree.Label(n).Equal(LabelOf(tree.Raw(n))))
		}
	}
}
