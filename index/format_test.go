package index

import (
	"bytes"
	"context"
	"flag"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var update = flag.Bool("update", false, "rewrite the fixture")

var probes = []string{
	`/labels/(^/name/bug)/color/red`, `/id/3`, `(/*)name/"name 7"`, `(/*)Gt(1) Parent IsObject`, `~/labels/1`, `/id/Lt(3)`,
	`((/*) Except //)/odd()`, `(/*)0`, `/users/Prefix("user-1")/admin/true`,
}

func sample(t testing.TB, k int) *segment {
	return newSegment(t, Policy{MaxValues: 4, MergeThreshold: 8, K: k}, slices.Concat(issues, numbered(70), mapDocuments(2))...)
}

// A change of the bytes, or of a hash function, must come with a new formatVersion.
func TestTheFixtureStillReads(t *testing.T) {
	const name = "testdata/version1.index"
	s := sample(t, 2)
	if *update {
		require.NoError(t, os.WriteFile(name, s.data, 0o644))
	}
	data, err := os.ReadFile(name)
	require.NoError(t, err)
	s.Index, err = Open(data)
	require.NoError(t, err)
	for _, query := range probes {
		s.requireSound(s.eval(query, Options{}), s.matches(query), query)
	}

	data[4]++
	_, err = Open(data)
	assert.EqualError(t, err, "the index is damaged: it has format version 2, not 1")
}

func TestDamageIsAnErrorOrHarmless(t *testing.T) {
	s := newSegment(t, Policy{}, slices.Concat(issues, numbered(3000))...)
	require.Greater(t, len(s.data), 3*pageSize)
	q := Compile(parse(t, `(/*)name/"name 7"`))
	want, noticed, unread := s.eval(`(/*)name/"name 7"`, Options{}), 0, 0
	for i := 0; i < len(s.data); i += 1 + i/50 {
		_, err := Open(s.data[:i])
		require.ErrorIs(t, err, ErrDamaged)

		data := bytes.Clone(s.data)
		data[i] ^= 1 << (i % 8)
		var got Result
		ix, err := Open(data)
		if err == nil {
			got, err = ix.Eval(t.Context(), q, Options{})
		}
		if err != nil {
			require.ErrorIs(t, err, ErrDamaged)
			noticed++
		} else {
			require.Equal(t, want, got)
			unread++
		}
	}
	assert.Positive(t, noticed)
	assert.Positive(t, unread, "pages are checked only when read")
}

// readAll puts a body in a valid envelope, so that the decoders themselves meet it.
func readAll(t *testing.T, s *segment, queries []*Query, body []byte) {
	damagedAtWorst := func(_ any, err error) {
		if err != nil {
			require.ErrorIs(t, err, ErrDamaged)
		}
	}
	evalAll := func(ix *Index, options Options) {
		for _, q := range queries {
			damagedAtWorst(ix.Eval(t.Context(), q, options))
		}
	}
	if ix, err := Open(seal(indexMagic, body)); err == nil && ix.documents < 1<<12 && ix.jsonBytes < 1<<20 {
		evalAll(ix, Options{Source: func(context.Context, Path, int) (*Column, error) { return nil, nil }})
		damagedAtWorst(ix.Paths())
		damagedAtWorst(ix.Column(KeyPath("kind")))
		damagedAtWorst(ix.NewTemplateBuilder(t.Context(), queries[0]))
	}
	if template, err := s.OpenTemplate(seal(templateMagic, body)); err == nil {
		evalAll(s.Index, Options{Templates: []*Template{template}})
	}
	if column, err := OpenColumn(seal(columnMagic, body)); err == nil {
		spell(column, 100)
		evalAll(s.Index, Options{Source: func(context.Context, Path, int) (*Column, error) { return column, nil }})
	}
}

func fuzzSeeds(t testing.TB) (s *segment, queries []*Query, bodies [][]byte) {
	s = sample(t, 0)
	for _, query := range probes {
		queries = append(queries, Compile(parse(t, query)))
	}
	for _, data := range [][]byte{s.data, sample(t, 1).data, s.templateBytes("/(labels|id)"), s.columnBytes(KeyPath("id"))} {
		bodies = append(bodies, data[len(data)-int(le.Uint32(data[8:])):])
	}
	return s, queries, bodies
}

func FuzzOpen(f *testing.F) {
	s, queries, bodies := fuzzSeeds(f)
	for _, body := range bodies {
		f.Add(body)
	}
	f.Fuzz(func(t *testing.T, body []byte) { readAll(t, s, queries, body) })
}

func TestMalformedBodiesDoNotPanic(t *testing.T) {
	s, queries, bodies := fuzzSeeds(t)
	rng := rand.New(rand.NewPCG(1, 6))
	for i := range 10 * *rounds {
		body := bytes.Clone(bodies[i%len(bodies)])
		for range 1 + rng.IntN(4) {
			body[rng.IntN(len(body))] = []byte{0, 1, 2, 0xff, byte(rng.Uint32())}[rng.IntN(5)]
		}
		readAll(t, s, queries, body)
	}
}

func TestHashTableFindsExactlyItsEntries(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 7))
	for range *rounds / 3 {
		s := shape{1 + rng.Uint64N(1<<rng.IntN(31)), 1 + rng.Uint64N(9), 1 + rng.Uint64N(300)}
		cells := []uint64{0, s.cells + specialCells - 1, rng.Uint64N(s.cells), rng.Uint64N(s.cells)}
		var entries []uint64
		want, density := map[[2]uint64][]int{}, rng.Float64()
		for slot := range s.slots {
			for doc := range s.documents {
				if cell := []uint64{cells[rng.IntN(3)], rng.Uint64N(s.cells)}[rng.IntN(2)]; rng.Float64() < density {
					entries = append(entries, s.entry(cell, uint32(slot), uint32(doc)))
					want[[2]uint64{cell, slot}] = append(want[[2]uint64{cell, slot}], int(doc))
				}
			}
		}
		w := newWriter(1)
		var f file
		f.open(w.finish(indexMagic, w.hashTable(s, entries)), indexMagic)
		table := f.hashTable(f.record(0, 1).at(0))
		for _, cell := range cells {
			for slot := range s.slots {
				var got []int
				f.lookUp(&table, cell, slot, slot+1, func(_ uint32, doc int) bool { got = append(got, doc); return true })
				require.Equal(t, want[[2]uint64{cell, slot}], got)
			}
		}
	}
}

func TestSet(t *testing.T) {
	a, b := SetOf(0, 63, 64, 200), FullSet(65)
	assert.Equal(t, []int{0, 63, 64}, members(a.And(b)))
	assert.Equal(t, []int{200}, members(a.AndNot(b)))
	assert.Equal(t, 66, b.Or(a).Count())
	assert.Equal(t, []int{0, 63, 64, 200, -1}, []int{a.Next(-1), a.Next(1), a.Next(64), a.Next(65), a.Next(201)})
	assert.True(t, a.AndNot(SetOf(200)).Equal(a.And(b)))
	assert.True(t, a.And(SetOf(1)).IsEmpty() && FullSet(0).IsEmpty())
	assert.False(t, a.Contains(-1) || a.Contains(1) || a.Contains(1000))
}
