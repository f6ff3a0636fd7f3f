package index

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/jpathpg/jpathpg/internal/testing/testenv"
)

// segmentBytes is the size of a typical segment.
const segmentBytes = 32 << 20

// sharedLines returns up to a segment of the documents in a shared file.
func sharedLines(t testing.TB, name string) []string {
	text := asString(testenv.ReadShared(t, "data/"+name+".ndjson.gz"))
	text = text[:strings.LastIndexByte(text[:min(len(text), segmentBytes)], '\n')]
	return strings.Split(text, "\n")
}

func generate(n int, doc func(i int, rng *rand.Rand) string) []string {
	rng := rand.New(rand.NewPCG(uint64(n), 0))
	docs := make([]string, n)
	for i := range docs {
		docs[i] = doc(i, rng)
	}
	return docs
}

// mapDocuments have an object whose keys are identifiers, nearly all distinct.
func mapDocuments(n int) []string {
	return generate(n, func(i int, rng *rand.Rand) string {
		users := make([]string, 10)
		for j := range users {
			users[j] = fmt.Sprintf(`"user-%d":{"score":%d,"admin":%t}`, rng.IntN(1<<30), rng.IntN(100), rng.IntN(9) == 0)
		}
		return fmt.Sprintf(`{"id":%d,"kind":"k%d","users":{%s}}`, i, i%5, strings.Join(users, ","))
	})
}

// syntaxTrees are recursive, so that the number of paths grows with the data.
func syntaxTrees(n int) []string {
	var tree func(rng *rand.Rand, depth int) string
	tree = func(rng *rand.Rand, depth int) string {
		if depth == 0 || rng.IntN(4) == 0 {
			return fmt.Sprintf(`{"name":"v%d"}`, rng.IntN(500))
		}
		form := [][3]string{{"add", "left", "right"}, {"call", "callee", "argument"}, {"if", "test", "then"}}[rng.IntN(3)]
		return fmt.Sprintf(`{"op":%q,%q:%s,%q:%s}`, form[0], form[1], tree(rng, depth-1), form[2], tree(rng, depth-1))
	}
	return generate(n, func(_ int, rng *rand.Rand) string { return tree(rng, 8) })
}

func (s *segment) jsonSize() int {
	size := 0
	for _, doc := range s.docs {
		size += len(doc) + 1
	}
	return size
}

func (s *segment) percent() float64 { return 100 * float64(len(s.data)) / float64(s.jsonSize()) }

// eventQueries are the filters of the benchmark workload.
var eventQueries = []struct{ name, text string }{
	{"point-id", `/id/"2489368070"`},
	{"absent-id", `/id/"2489368070x"`},
	{"login", `/actor/login/"whit537"`},
	{"in-array", `/payload/issue/labels//name/"help wanted"`},
	{"same-element", `/payload/issue/labels/(^/name/bug)/color/"fc2929"`},
	{"anywhere-value", `(/*)"a9b22a6d80c1e0bb49c1cf75a3c075b642c28f81"`},
	{"anywhere-absent", `(/*)"a9b22a6d80c1e0bb49c1cf75a3c075b642c28f82"`},
	{"anywhere-key", `(/*)milestone/title`},
	{"range", `/payload/size/Gt(100)`},
	{"regex", `/repo/name/Regex("^rust-lang")`},
	{"script", `/type/OddLength()`},
	{"common-value", `/type/PushEvent`},
	{"free-text", `/payload/commits//message/Regex("(?i)typo")`},
	{"anywhere-regex", `(/*)Regex("o.o")`},
	{"containment", `IsObject(^/payload IsObject(^/issue IsObject(^/labels IsArray(^/IsObject(^/name/absent IsLeaf)))))`},
}
