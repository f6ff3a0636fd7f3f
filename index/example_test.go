package index_test

import (
	"context"
	"fmt"
	"log"
	"slices"

	"github.com/jpathpg/jpathpg/index"
	"github.com/jpathpg/jpathpg/jpath"
)

func Example() {
	builder := index.NewBuilder(index.Policy{})
	for _, doc := range []string{
		`{"labels": [{"name": "bug", "color": "red"}]}`,
		`{"labels": [{"name": "bug", "color": "blue"}, {"name": "idea", "color": "red"}]}`,
		`{"labels": [{"name": "idea", "color": "red"}]}`,
	} {
		if err := builder.AddJSON([]byte(doc)); err != nil {
			log.Fatal(err)
		}
	}
	ix, err := index.Open(builder.Bytes())
	if err != nil {
		log.Fatal(err)
	}
	query, err := jpath.Parse(`/labels/(^/name/bug)/color/red`)
	if err != nil {
		log.Fatal(err)
	}
	result, err := ix.Eval(context.Background(), index.Compile(query), index.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("sure:", slices.Collect(result.Sure.All()))
	fmt.Println("to read:", slices.Collect(result.Candidates.AndNot(result.Sure).All()))
	// Output:
	// sure: [0]
	// to read: [1]
}
