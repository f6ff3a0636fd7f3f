package index

import (
	"context"

	"github.com/jpathpg/jpathpg/nodematchers"
)

// A verdict says whether a label passes a test.
type verdict uint8

const (
	no verdict = iota
	yes
	unknown
)

// A scriptQueue puts off the calls of scripts. A pass takes their verdicts as
// unknown and queues the labels that matter. Each script then gets them in one
// batch, each once, and the next pass has the verdicts.
type scriptQueue struct {
	met     bool // a pass has needed a verdict
	focus   Set  // the documents whose labels matter; none until the cheap tests are done
	batches map[*nodematchers.Matcher]*batch
}

type batch struct {
	queued   valueSet
	verdicts []bool // nil until the script has run
}

// verdict gives the verdict of t's scripts on v, which it queues if that is unknown and wanted.
func (q *scriptQueue) verdict(t *test, v Value, wanted func() bool) verdict {
	if len(t.scripts) == 0 {
		return yes
	}
	if q.met = true; q.focus.IsEmpty() {
		return unknown
	}
	result := yes
	for _, script := range t.scripts {
		b := q.batchOf(script)
		if b.verdicts == nil {
			if result = unknown; wanted() {
				b.queued.add(v)
			}
		} else if i := b.queued.find(v); i < 0 {
			result = unknown
		} else if !b.verdicts[i] {
			return no
		}
	}
	return result
}

func (q *scriptQueue) batchOf(script *nodematchers.Matcher) *batch {
	b := q.batches[script]
	if b == nil {
		if q.batches == nil {
			q.batches = map[*nodematchers.Matcher]*batch{}
		}
		b = new(batch)
		q.batches[script] = b
	}
	return b
}

func (q *scriptQueue) pending() bool { return len(q.batches) > 0 }

// run gets the verdicts on the queued labels.
func (q *scriptQueue) run(ctx context.Context) error {
	for script, b := range q.batches {
		labels := make([]nodematchers.Label, b.queued.Len())
		for i, v := range b.queued.values() {
			labels[i] = v.label()
		}
		if b.verdicts = make([]bool, len(labels)); len(labels) == 0 {
			continue
		}
		if err := script.Test(ctx, labels, b.verdicts); err != nil {
			return err
		}
	}
	return nil
}

// inFocus reports whether a posting has a document whose labels matter.
func (e *evaluator) inFocus(p posting) bool {
	if p&1 != 0 {
		return e.scripts.focus.Contains(int(p >> 1))
	}
	return !e.documentsOf(p).And(e.scripts.focus).IsEmpty()
}
