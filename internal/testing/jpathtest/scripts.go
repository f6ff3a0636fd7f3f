package jpathtest

import (
	"context"
	"math/rand/v2"

	"github.com/jpathpg/jpathpg/jpath"
	"github.com/jpathpg/jpathpg/nodematchers"
)

// Scripts stands in for JavaScript: the source of a script is a built-in matcher.
// It notes what it is asked, and so serves one goroutine.
type Scripts struct {
	Batches int
	Labels  []string
}

type script struct {
	*Scripts
	matcher *nodematchers.Matcher
}

// Inline implements nodematchers.Scripts.
func (s *Scripts) Inline(source string) (nodematchers.Script, error) {
	q, err := jpath.Parse(source)
	if err != nil {
		return nil, err
	}
	return script{s, q.Expr().Matcher}, nil
}

// Named implements nodematchers.Scripts.
func (*Scripts) Named(string, []nodematchers.Label) (nodematchers.Script, error) {
	return nil, nodematchers.ErrUnknown
}

func (s script) Test(ctx context.Context, labels []nodematchers.Label, verdicts []bool) error {
	s.Batches++
	for _, l := range labels {
		s.Labels = append(s.Labels, string(l.Text))
	}
	return s.matcher.Test(ctx, labels, verdicts)
}

// Scripted returns e with about half of its label tests done by Scripts.
func Scripted(rng *rand.Rand, e *jpath.Expr) *jpath.Expr {
	if e.Op == jpath.Test && !e.Matcher.OnKind() && rng.IntN(2) == 0 {
		q, err := jpath.ParseWith("JavaScript("+jpath.Quote(e.String())+")", &Scripts{})
		if err != nil {
			panic(err)
		}
		return q.Expr()
	}
	changed := *e
	changed.Args = nil
	for _, arg := range e.Args {
		changed.Args = append(changed.Args, Scripted(rng, arg))
	}
	return &changed
}
