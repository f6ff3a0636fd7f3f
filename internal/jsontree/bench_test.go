package jsontree

import (
	"bytes"
	"encoding/json"
	"testing"

	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

// sharedDocuments returns the lines of a compressed NDJSON file of the shared data.
func sharedDocuments(tb testing.TB, name string) (docs [][]byte, size int64) {
	text := testenv.ReadShared(tb, "data/"+name)
	return bytes.Split(bytes.TrimSpace(text), []byte("\n")), int64(len(text))
}

// BenchmarkRead sets each way to read a document beside encoding/json's.
func BenchmarkRead(b *testing.B) {
	tree := Tree{Mode: Lenient}
	var buf []byte
	readers := []struct {
		name string
		read func(doc []byte) bool
	}{
		{"parse", func(doc []byte) bool { return tree.Parse(doc) == nil }},
		{"canonical", func(doc []byte) bool {
			err := tree.Parse(doc)
			buf = tree.AppendCanonical(buf[:0], 0)
			return err == nil
		}},
		{"skip", func(doc []byte) bool { return Skip(doc, 0) == len(doc) }},
		{"lookup", func(doc []byte) bool { return Lookup(doc, "id") != nil }},
		{"std-valid", json.Valid},
		{"std-unmarshal", func(doc []byte) bool { return json.Unmarshal(doc, new(any)) == nil }},
	}
	for _, data := range []string{"events", "fhir"} {
		docs, size := sharedDocuments(b, data+".ndjson.gz")
		for _, reader := range readers {
			b.Run(data+"/"+reader.name, func(b *testing.B) {
				b.SetBytes(size)
				b.ReportAllocs()
				for b.Loop() {
					for _, doc := range docs {
						if !reader.read(doc) {
							b.Fatalf("cannot read %s", doc)
						}
					}
				}
			})
		}
	}
}
