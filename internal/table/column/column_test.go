package column

import (
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/index"
)

// build returns the columns of the root, of the key a, of its elements, and of their key n.
func build(t *testing.T, whole bool, docs ...string) map[Path]*Column {
	root := NewBuilder(1 << 24)
	for _, b := range []*Builder{root, root.Member("a"), root.Member("a").Elements()} {
		b.Want(false)
	}
	root.Member("a").Elements().Member("n").Want(whole)
	for row, doc := range docs {
		require.NoError(t, root.Add(row, []byte(doc)))
	}
	columns := map[Path]*Column{}
	root.Finish(len(docs), func(path Path, c *Column) { columns[path] = c })
	return columns
}

var pathA = Path("").Member("a")

// projections puts the documents together again, from columns that have been encoded and decoded.
func projections(t *testing.T, whole bool, docs ...string) (texts []string) {
	nodes := map[Path]*Node{}
	for path, c := range build(t, whole, docs...) {
		decoded, err := decode(c.encode())
		require.NoError(t, err)
		nodes[path] = NewNode(decoded)
	}
	nodes[pathA.Elements()].AddMember("n", nodes[pathA.Elements().Member("n")])
	nodes[pathA].SetElements(nodes[pathA.Elements()])
	nodes[""].AddMember("a", nodes[pathA])
	for row := range docs {
		texts = append(texts, string(nodes[""].AppendJSON(nil, uint32(row))))
	}
	return texts
}

func TestProjectionsAreAsJSONBPrintsThem(t *testing.T) {
	docs := []string{`{"b":1,"a":[{"n":1e2,"x":0},7,{},{"n":{"z":[1],"y":"\u00e9"}}]}`, `{"a":1,"\u0061":[]}`, `[1]`, `{"a":null}`, `{"a":[[{"n":1}],{"n":"\""}]}`}
	want := []string{`{"a": [{"n": 100}, 7, {}, {"n": {"y": "é", "z": [1]}}]}`, `{"a": []}`, `[]`, `{"a": null}`, `{"a": [[], {"n": "\""}]}`}
	assert.Equal(t, want, projections(t, true, docs...))
	want[0] = `{"a": [{"n": 100}, 7, {}, {"n": {}}]}`
	assert.Equal(t, want, projections(t, false, docs...))
}

func TestEveryWidthAndKindOfColumn(t *testing.T) {
	for _, format := range []string{`%d`, `-%d.50`, `"%d"`, `"w%d"`, `"2024-03-01T00:00:00.%06dZ"`} {
		for _, distinct := range []int{1, 255, 256, 65_535, 65_536} {
			docs := []string{`{}`, `{"a": null}`}
			for i := range distinct + 3 {
				docs = append(docs, fmt.Sprintf(`{"a": `+format+`}`, 1+i*7%distinct))
			}
			require.True(t, assert.ObjectsAreEqual(docs, projections(t, true, docs...)), "%s, %d values", format, distinct)
		}
		words := build(t, true, fmt.Sprintf(`{"a": `+format+`}`, 1))[pathA].entries.Words
		assert.Equal(t, !strings.Contains(format, "w"), words != nil, format)
	}
}

func newFolder(t *testing.T, dir string, limit Limit) *Folder {
	segment := filepath.Join(dir, "1.seg")
	require.NoError(t, os.WriteFile(segment, nil, 0o600))
	return NewDisk(filepath.Join(dir, "columns"), limit, slog.New(slog.DiscardHandler)).Folder(segment, 1000)
}

func TestAnyDamageIsNoticed(t *testing.T) {
	dir, c := t.TempDir(), build(t, true, `{"a":"some"}`, `{"a":"text"}`)[pathA]
	f := newFolder(t, dir, Limit{})
	f.Save(index.SetOf(1), []Encoded{Encode(pathA, c)})
	path := f.packs[0].path
	sound, err := os.ReadFile(path)
	require.NoError(t, err)
	loads := func(data []byte, deleted index.Set) bool {
		require.NoError(t, os.WriteFile(path, data, 0o600))
		_, _, known := newFolder(t, dir, Limit{}).Load(pathA, true, deleted)
		return known
	}
	require.True(t, loads(sound, index.SetOf(0, 1)))
	assert.False(t, loads(sound, index.Set{}), "it lacks a row that this reader sees")
	for i := range sound {
		flipped := append([]byte(nil), sound...)
		flipped[i] ^= 0x10
		assert.False(t, loads(flipped, index.SetOf(1)), "byte %d", i)
		assert.NoFileExists(t, path)
		assert.False(t, loads(sound[:i], index.SetOf(1)), "%d bytes", i)
	}
}

func TestThePackUsedLongestAgoGoes(t *testing.T) {
	c := build(t, true, `{"a":"0123456789 abcdefghijklmnopqrstuvwxyz ABCDEFGHIJKLMNOPQRSTUVWXYZ"}`)[pathA]
	for _, limit := range []Limit{{Percent: 25}, {Bytes: 250}} {
		dir := t.TempDir()
		f := newFolder(t, dir, limit)
		for i, path := range []Path{"x", "y"} {
			f.Save(index.Set{}, []Encoded{Encode(path, c)})
			p, _ := f.find(path, true, index.Set{})
			require.NoError(t, os.Chtimes(p.path, time.Time{}, time.Unix(int64(i+1), 0)))
		}
		f = newFolder(t, dir, limit)
		require.True(t, f.Has("x", true, index.Set{}))
		f.Save(index.Set{}, []Encoded{Encode("z", c)})
		assert.Equal(t, []bool{true, false, true}, []bool{f.Has("x", true, index.Set{}), f.Has("y", true, index.Set{}), f.Has("z", true, index.Set{})})
		assert.LessOrEqual(t, f.Size(), int64(250))

		require.NoError(t, os.Remove(f.segment))
		f.disk.Sweep()
		assert.NoDirExists(t, f.dir)
	}
}
