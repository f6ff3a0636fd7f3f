package segfile

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/table/source"
)

// oneFile is Files in which every ID stands for the same path.
type oneFile string

func (f oneFile) Locate(FileID) Location {
	return Location{Entry: source.Entry{Path: string(f), Stamp: source.Stamp{Size: math.MaxInt64}}}
}

func (oneFile) Changed(FileID) {}

func TestDocumentsComeBackOrDamageIsReported(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	builder := NewBuilder(index.Policy{})
	var text strings.Builder
	var docs []string
	var origins []Origin
	for row := range 2000 {
		text.WriteString(strings.Repeat(" ", 1+rng.IntN(20)/19*rng.IntN(400)))
		doc := fmt.Sprintf(`[%d,"%s"]`, row, strings.Repeat("x", rng.IntN(1<<rng.IntN(13))))
		origin := Origin{File: FileID(row / 300), Line: int64(row * row), Copied: row/100%4 == 3, Offset: int64(text.Len())}
		var tree jsontree.Tree
		require.NoError(t, tree.Parse([]byte(doc)))
		builder.Add(origin, &tree)
		text.WriteString(doc)
		docs, origins = append(docs, doc), append(origins, origin)
	}
	path := filepath.Join(t.TempDir(), "a.json")
	require.NoError(t, os.WriteFile(path, []byte(text.String()), 0o600))
	whole := builder.Bytes()

	for round := range 100 {
		data := slices.Clone(whole)
		if round > 0 {
			data[rng.IntN(len(data))]++
		}
		segment, err := Open(data)
		if err == nil {
			cursor := segment.Store(Access{Files: oneFile(path), Source: source.Local{}, Context: t.Context()}).Open()
			rows := index.SetOf(rng.Perm(len(docs))[:len(docs)>>(round%8)]...)
			for row := rows.Next(0); row >= 0 && err == nil; row = rows.Next(row + 1) {
				var doc []byte
				if doc, err = cursor.Document(row, rows); err == nil && string(doc) != docs[row] {
					t.Fatalf("row %d is %s", row, doc)
				}
				if got, _ := segment.Origin(row, nil); !origins[row].Copied && !reflect.DeepEqual(got, origins[row]) {
					t.Fatalf("row %d comes from %+v", row, got)
				}
			}
			cursor.Close()
		}
		if err != nil {
			require.Positive(t, round)
			require.ErrorIs(t, err, index.ErrDamaged)
		}
	}
}
