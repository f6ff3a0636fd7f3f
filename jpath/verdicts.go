package jpath

import (
	"context"

	"github.com/jpathpg/jpathpg/nodematchers"
)

// maxVerdictBytes bounds the verdicts that an Evaluator keeps from one call to the next.
const maxVerdictBytes = 1 << 20

// verdicts lets a run go on past the matchers that run scripts, so that their
// labels can be sent in batches. A verdict that is not known is guessed in favour
// of a match. A run that yields nothing even so needs no script at all; any other
// run that guessed is repeated once the labels are settled.
type verdicts struct {
	known   map[*nodematchers.Matcher]map[string]bool // by key
	bytes   int
	guessed bool // in this run
	wanted  []question
	keys    []byte // of wanted, end to end
}

// A question is a label for a script. Its key, the label's type and then its
// text, lies in verdicts.keys.
type question struct {
	matcher    *nodematchers.Matcher
	start, end int
}

func (v *verdicts) verdict(matcher *nodematchers.Matcher, l nodematchers.Label, guess bool) bool {
	start := len(v.keys)
	v.keys = append(append(v.keys, byte(l.Kind)), l.Text...)
	if verdict, ok := v.known[matcher][string(v.keys[start:])]; ok {
		v.keys = v.keys[:start]
		return verdict
	}
	v.wanted, v.guessed = append(v.wanted, question{matcher, start, len(v.keys)}), true
	return guess
}

// withdraw drops all but the first count questions.
func (v *verdicts) withdraw(count int) {
	if count < len(v.wanted) {
		v.wanted, v.keys = v.wanted[:count], v.keys[:v.wanted[count].start]
	}
}

// trim is for the start of a call. Within one, verdicts must stay, or runs could repeat for ever.
func (v *verdicts) trim() {
	if v.withdraw(0); v.bytes > maxVerdictBytes {
		v.known, v.bytes = nil, 0
	}
}

// settle asks each matcher about its wanted labels, in one batch.
func (v *verdicts) settle(ctx context.Context) error {
	defer v.withdraw(0)
	if v.known == nil {
		v.known = map[*nodematchers.Matcher]map[string]bool{}
	}
	batches := map[*nodematchers.Matcher][]question{}
	var order []*nodematchers.Matcher
	for _, q := range v.wanted {
		if batches[q.matcher] == nil {
			order = append(order, q.matcher)
		}
		batches[q.matcher] = append(batches[q.matcher], q)
	}
	keys := string(v.keys)
	for _, matcher := range order {
		batch := batches[matcher]
		labels, answers := make([]nodematchers.Label, len(batch)), make([]bool, len(batch))
		for i, q := range batch {
			labels[i] = nodematchers.Label{Kind: nodematchers.Type(v.keys[q.start]), Text: v.keys[q.start+1 : q.end]}
		}
		if err := matcher.Test(ctx, labels, answers); err != nil {
			return err
		}
		if v.known[matcher] == nil {
			v.known[matcher] = make(map[string]bool, len(batch))
		}
		known := v.known[matcher]
		for i, q := range batch {
			known[keys[q.start:q.end]] = answers[i]
			v.bytes += q.end - q.start + 32
		}
	}
	return nil
}
