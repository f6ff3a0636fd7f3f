// Package generate writes the benchmark's own data as NDJSON. The bytes depend
// only on the kind and the size, and a smaller file is the start of a larger one.
package generate

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
)

// A Kind makes documents of one shape.
type Kind func(d *document, n int)

// Write writes documents until they take at least size bytes.
func (kind Kind) Write(w io.Writer, size int64) error {
	out := bufio.NewWriter(w)
	d := &document{Rand: rand.New(rand.NewPCG(2012, 10))}
	for n := 0; size > 0; n++ {
		d.text = d.text[:0]
		kind(d, n)
		d.add("\n")
		if _, err := out.Write(d.text); err != nil {
			return err
		}
		size -= int64(len(d.text))
	}
	return out.Flush()
}

// A document is JSON text being written, with the source of its choices.
type document struct {
	*rand.Rand
	text []byte
}

func (d *document) add(format string, args ...any) { d.text = fmt.Appendf(d.text, format, args...) }

// list writes count items with commas, between the two brackets.
func (d *document) list(brackets string, count int, item func(i int)) {
	d.text = append(d.text, brackets[0])
	for i := range count {
		if i > 0 {
			d.text = append(d.text, ',')
		}
		item(i)
	}
	d.text = append(d.text, brackets[1])
}

func (d *document) oneIn(n int) bool { return d.IntN(n) == 0 }

// skewed returns a number below n, with a chance about inverse to its size, as words and customers have.
func (d *document) skewed(n int) int { return int(math.Pow(float64(n+1), d.Float64())) - 1 }

func (d *document) pick(choices ...string) string { return choices[d.skewed(len(choices))] }

// identifier is distinct for each n, and in no order, so that no index gains from ranges.
func identifier(n int) string { return fmt.Sprintf("%010d", uint64(n)*2654435761%1e10) }
