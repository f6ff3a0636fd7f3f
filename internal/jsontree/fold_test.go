package jsontree

import (
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/testing/jsontest"
)

// outline lists the labels and values at and below a node, as Children gives them.
func outline(t *Tree, n int32) []string {
	lines := []string{fmt.Sprintf("%s=%s", t.LabelText(n), t.Raw(n))}
	for part, c := range t.Children(n) {
		lines = append(lines, outline(part, c)...)
	}
	return lines
}

func TestFoldingChangesNothing(t *testing.T) {
	source := jsontest.New(4)
	for i := range 3000 {
		doc := []byte(source.Document(4))
		if i%500 == 0 { // long enough for several runs
			doc = fmt.Appendf(nil, `{"a": 1, "b": [%s 0], "\u0061": [%[1]s %s]}`, strings.Repeat(string(doc)+",", 2*runSize/len(doc)), doc)
		} else if i%4 == 0 {
			doc[source.IntN(len(doc))] = doc[source.IntN(len(doc))]
		}
		whole, folded := Tree{Mode: Lenient}, Tree{Mode: Lenient, Fold: []int{900, 1, 2, 5, 20}[i%5]}
		err := whole.Parse(doc)
		require.Equal(t, err, folded.Parse(doc), "%s", doc)
		if err == nil {
			require.Equal(t, whole.Replaced, folded.Replaced)
			require.Equal(t, outline(&whole, 0), outline(&folded, 0), "%s", doc)
			require.Equal(t, string(whole.AppendCanonical(nil, 0)), string(folded.AppendCanonical(nil, 0)), "%s", doc)
		}
	}
}

func TestCanonicalTextNeedsNoWholeTape(t *testing.T) {
	doc := []byte(`{"a":[` + strings.Repeat("0,", 2<<20) + `0]}`)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	text, err := Canonical(nil, doc, Strict)
	runtime.ReadMemStats(&after)
	require.NoError(t, err)
	assert.Len(t, text, len(doc)+2<<20+1)
	assert.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(7*len(doc)))
}
