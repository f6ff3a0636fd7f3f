package jsontree

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/testing/jsontest"
)

// The vector code, where this machine has it, and the portable code must both fit the definition.
func TestBlocksAtEveryByteAndPlace(t *testing.T) {
	var block [blockSize]byte
	for first := range 256 * 2 {
		var want blockMasks
		wantStops := make([]byte, blockSize/8)
		for i := range block {
			c := byte(first + i*(1+first/256*90))
			block[i] = c
			for mask, class := range map[*uint64]string{&want.quotes: `"`, &want.backslashes: `\`, &want.opens: "[{", &want.closes: "]}"} {
				if strings.IndexByte(class, c) >= 0 {
					*mask |= 1 << i
				}
			}
			if c == '"' || c == '\\' || c < ' ' || c > 0x7f {
				wantStops[i/8] |= 1 << (i % 8)
			}
		}
		for _, classify := range []func(*[blockSize]byte, *blockMasks){classify, classifyPortable} {
			var got blockMasks
			classify(&block, &got)
			require.Equal(t, want, got)
		}
		for _, mark := range []func(stops, blocks []byte){markBlocks, markBlocksPortable} {
			got := make([]byte, blockSize/8)
			mark(got, block[:])
			require.Equal(t, wantStops, got)
		}
	}
}

func TestFinderResumesAnywhere(t *testing.T) {
	source := jsontest.New(4)
	var f Finder
	for range 3000 {
		doc := source.Document(4)
		if source.IntN(2) == 0 {
			doc = `["` + strings.Repeat("]", source.IntN(70)) + strings.Repeat(`\\`, source.IntN(70)) + `\"]",` + doc + "]"
		}
		text := []byte(" " + doc + `,"]}`)
		at, found, longest := 0, false, 1+source.IntN(200)
		for !found {
			require.Less(t, at, len(text), doc)
			var n int
			n, found = f.Find(text[at:min(len(text), at+source.IntN(longest+1))])
			at += n
		}
		require.Equal(t, 1+len(doc), at, doc)
		require.False(t, f.Started())
	}
}
