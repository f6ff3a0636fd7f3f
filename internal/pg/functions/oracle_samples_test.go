package functions_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"sync"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// samples holds the lines of testdata/samples.txt, by section.
var samples = sync.OnceValue(func() map[string][]string {
	data, err := os.ReadFile("testdata/samples.txt")
	if err != nil {
		panic(err)
	}
	sections := map[string][]string{}
	for _, section := range strings.Split(string(data), "\n# ")[1:] {
		name, body, _ := strings.Cut(strings.TrimSuffix(section, "\n"), "\n")
		sections[name] = strings.Split(strings.ReplaceAll(body, "\n", "|"), "|")
	}
	return sections
})

// A sampler makes the texts of values: edge cases and random ones, half and half.
type sampler struct{ *rand.Rand }

func newSampler(seed uint64) *sampler { return &sampler{rand.New(rand.NewPCG(seed, 0))} }

func (s *sampler) pick(section string) string {
	texts := samples()[section]
	return texts[s.IntN(len(texts))]
}

func (s *sampler) digits(most int) string {
	var b strings.Builder
	for range 1 + s.IntN(1+s.IntN(most)) {
		b.WriteByte(byte('0' + s.IntN(10)))
	}
	return b.String()
}

func (s *sampler) sign() string { return [...]string{"", "", "-"}[s.IntN(3)] }

func (s *sampler) clock() string {
	return fmt.Sprintf("%02d:%02d:%02d.%s", s.IntN(24), s.IntN(60), s.IntN(60), s.digits(7))
}

func (s *sampler) date() string {
	return fmt.Sprintf("%d-%02d-%02d", 1975+s.IntN(50), 1+s.IntN(12), 1+s.IntN(31))
}

func (s *sampler) text(t *pgtypes.Type) string {
	if s.IntN(2) == 0 {
		return s.pick(t.Name)
	}
	switch t {
	case pgtypes.Int2, pgtypes.Int4, pgtypes.Int8:
		return s.sign() + s.digits(2*int(t.Size)+1)
	case pgtypes.Numeric:
		return s.sign() + s.digits(1+s.IntN(25)) + "." + s.digits(25)[1:]
	case pgtypes.Float4, pgtypes.Float8:
		return fmt.Sprint(s.NormFloat64() * math.Pow10(s.IntN(9)-3))
	case pgtypes.Date:
		return s.date()
	case pgtypes.Time:
		return s.clock()
	case pgtypes.Timestamp, pgtypes.Timestamptz:
		return s.date() + " " + s.clock()
	case pgtypes.Interval:
		return fmt.Sprintf("%s%s mons %s%s days %s%s", s.sign(), s.digits(2), s.sign(), s.digits(3), s.sign(), s.clock())
	}
	return s.pick(t.Name)
}

func (s *sampler) texts(types []*pgtypes.Type) (texts []string) {
	for _, t := range types {
		texts = append(texts, s.text(t))
	}
	return texts
}

// splice replaces a short piece of a text with a piece of another.
func (s *sampler) splice(text, other string) string {
	piece := func(text string) (start, end int) {
		start = s.IntN(len(text) + 1)
		return start, min(start+s.IntN(6), len(text))
	}
	start, end := piece(text)
	from, to := piece(other)
	return strings.ToValidUTF8(text[:start]+other[from:to]+text[end:], "")
}
