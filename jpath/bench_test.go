package jpath_test

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/testing/jpathtest"
	"github.com/jpathpg/jpathpg/internal/testing/testenv"
	"github.com/jpathpg/jpathpg/jpath"
)

// BenchmarkMatch runs queries over the shared events. Its peer is parsing alone, and
// that of a pattern the JPath before it.
func BenchmarkMatch(b *testing.B) {
	events := testenv.ReadShared(b, "data/events.ndjson.gz")
	docs := bytes.Split(bytes.TrimSpace(events), []byte("\n"))
	run := func(name string, each func(doc []byte) error) {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(events)))
			b.ReportAllocs()
			for b.Loop() {
				for _, doc := range docs {
					if err := each(doc); err != nil {
						b.Fatal(err)
					}
				}
			}
		})
	}
	var tree jsontree.Tree
	run("parse", tree.Parse)
	for _, c := range [][2]string{
		{"key", `/actor/login/whit537`},
		{"key-pattern", `{"actor": {"login": "whit537"}}`},
		{"same-element", `/payload/issue/labels/(^/name/bug)/color/fc2929`},
		{"same-element-pattern", `{"payload": {"issue": {"labels": [{"name": "bug", "color": "fc2929"}]}}}`},
		{"regex", `/payload/commits//message/Regex("(?i)typo")`},
		{"two-paths", `(^/type/PushEvent)/payload/size/Gt(100)`},
		{"two-paths-pattern", `{"type": "PushEvent", "payload": {"size": Gt(100)}}`},
		{"any-depth", `(/*)milestone/title`},
		{"any-depth-pattern", `Anywhere({"milestone": {"title": ?}})`},
		{"every-node", `(/*)Gt(1e12)`},
	} {
		ev := parse(b, c[1]).NewEvaluator()
		run(c[0], func(doc []byte) error {
			_, err := ev.Match(b.Context(), doc)
			return err
		})
	}
}

// BenchmarkBindings has one tuple that each step reaches in ten ways, so naive
// enumeration takes 10^steps. The time for a step stays level as the query grows.
func BenchmarkBindings(b *testing.B) {
	doc := []byte(`{"k": 1, "a": ` + array(10, "%d") + "}")
	for steps := 4; steps <= 1024; steps *= 4 {
		var text strings.Builder
		for i := range steps {
			fmt.Fprintf(&text, "/a/(^Parent Parent/k/{v%d})Parent Parent", i)
		}
		ev := parse(b, text.String()).NewEvaluator()
		b.Run(fmt.Sprint("steps=", steps), func(b *testing.B) {
			for b.Loop() {
				require.Len(b, drain(b, ev.Bindings, doc), 1)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*steps), "ns/step")
		})
	}
}

// BenchmarkPlacement has k items for k elements, of which the last two items want
// the same. Trying every placement, its peer, finds that out (k-2)! times or more.
func BenchmarkPlacement(b *testing.B) {
	for _, k := range []int{4, 6, 8, 16, 32, 64, 128, 256} {
		p, doc := jpathtest.Crowded(k), []byte(array(k, "%d"))
		ev := parse(b, p.String()).NewEvaluator()
		b.Run(fmt.Sprint("matching/k=", k), func(b *testing.B) {
			for b.Loop() {
				require.Empty(b, drain(b, ev.Bindings, doc))
			}
		})
		if k <= 8 {
			b.Run(fmt.Sprint("every-placement/k=", k), func(b *testing.B) {
				for b.Loop() {
					require.Empty(b, p.Bindings(doc))
				}
			})
		}
	}
}

func BenchmarkParse(b *testing.B) {
	b.ReportAllocs()
	for b.Loop() {
		if _, err := jpath.Parse(`/payload/issue/labels/(^/name/bug)/color/"fc2929"`); err != nil {
			b.Fatal(err)
		}
	}
}
