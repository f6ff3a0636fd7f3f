package table

import (
	"bytes"
	"fmt"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/vector"
)

// An extractor takes the values at several paths from documents. It passes once
// over each object on the way, and parses only the values that it takes. The
// nil extractor has no paths.
type extractor struct {
	root    branch
	outputs []output
	bytes   int // of the values taken since the last reset
}

// A branch is a node in the trie of an extractor's paths.
type branch struct {
	step     Step
	children []*branch
	byKey    map[string][]*branch // the same by their steps' keys, once there are many
	value    []byte               // in the document at hand; nil if there is none
	node     int32                // of that value on a tape; 0 if there is none
	filled   bool                 // some branch below may have a value
	outputs  [2]int               // 1 more than the number of its output as jsonb, and as text
}

type output struct {
	asText  bool
	columns []int // of the scan, which all have these values
	branch  *branch
	values  vector.Array // since the last reset
}

// with adds a path, for the column that has this number.
func (e *extractor) with(p path, column int) *extractor {
	if e == nil {
		e = new(extractor)
	}
	b := &e.root
	for _, step := range p.steps {
		b = b.child(step)
	}
	number := &b.outputs[0]
	if p.asText {
		number = &b.outputs[1]
	}
	if *number == 0 {
		e.outputs = append(e.outputs, output{asText: p.asText, branch: b})
		*number = len(e.outputs)
	}
	e.outputs[*number-1].columns = append(e.outputs[*number-1].columns, column)
	return e
}

// fewChildren is the most children among which a key is sought one by one.
const fewChildren = 8

// child returns the branch that a step leads to, which it adds if need be.
func (b *branch) child(step Step) *branch {
	for _, child := range b.mayHave([]byte(step.Key)) {
		if child.step == step {
			return child
		}
	}
	child := &branch{step: step}
	if b.children = append(b.children, child); b.byKey != nil {
		b.byKey[step.Key] = append(b.byKey[step.Key], child)
	} else if len(b.children) > fewChildren {
		b.byKey = map[string][]*branch{}
		for _, c := range b.children {
			b.byKey[c.step.Key] = append(b.byKey[c.step.Key], c)
		}
	}
	return child
}

// mayHave returns children among which are all with this key.
func (b *branch) mayHave(key []byte) []*branch {
	if b.byKey == nil {
		return b.children
	}
	return b.byKey[string(key)]
}

// follow sets the value of b, which may be nil, and those of all below it.
func (b *branch) follow(value []byte) {
	b.value = value
	if len(b.children) == 0 || value == nil && !b.filled {
		return
	}
	b.filled = value != nil
	kind := jsontree.KindOf(value)
	for _, child := range b.children {
		switch step := child.step; {
		case kind == jsontree.Array && step.Kind != Key:
			child.value = jsontree.Index(value, step.Index)
		case step.Kind == Index && !kind.IsContainer() && (step.Index == 0 || step.Index == -1):
			child.value = value
		default:
			child.value = nil
		}
	}
	if kind == jsontree.Object {
		// The last duplicate wins, so there is no stopping early.
		for c := jsontree.Open(value); c.Next(); {
			key := jsontree.Unescape(c.Key)
			for _, child := range b.mayHave(key) {
				if child.step.Key == string(key) && child.step.Kind != Index {
					child.value = c.Value()
				}
			}
		}
	}
	for _, child := range b.children {
		child.follow(child.value)
	}
}

// followTape is follow for the value of a node, whose members the tape has found already.
func (b *branch) followTape(tree *jsontree.Tree, n int32) {
	nodes := tree.Nodes
	if len(b.children) == 0 || nodes[n].Kind != jsontree.Object {
		b.follow(tree.Raw(n))
		return
	}
	b.value, b.filled = tree.Raw(n), true
	for c := n + 1; c < nodes[n].Skip; c = nodes[c].Skip {
		key := tree.LabelText(c)
		for _, child := range b.mayHave(key) {
			if child.step.Key == string(key) && child.step.Kind != Index {
				child.node = c
			}
		}
	}
	for _, child := range b.children {
		if child.node == 0 {
			child.follow(nil)
		} else {
			child.followTape(tree, child.node)
			child.node = 0
		}
	}
}

// addTree is add for a document whose tape is not folded.
func (e *extractor) addTree(tree *jsontree.Tree) error {
	if e == nil {
		return nil
	}
	e.root.followTape(tree, 0)
	return e.take()
}

// add takes the values of a row. A nil document is NULL.
func (e *extractor) add(doc []byte) error {
	if e == nil {
		return nil
	}
	e.root.follow(jsontree.Trim(doc))
	return e.take()
}

// take appends the branches' values to the outputs.
func (e *extractor) take() error {
	for i := range e.outputs {
		out := &e.outputs[i]
		values := &out.values
		before := len(values.Text)
		text, ok, err := appendValue(values.Text, out.branch.value, out.asText)
		if err != nil {
			return fmt.Errorf("a document that was valid no longer is: %w", err)
		}
		if values.Ends == nil {
			values.Ends = append(make([]uint32, 0, 4), 0)
		}
		values.Text, values.Ends, values.Nulls = text, append(values.Ends, uint32(len(text))), append(values.Nulls, !ok)
		e.bytes += len(text) - before
	}
	return nil
}

// appendValue appends valid JSON as SQL shows it, unless that is NULL.
func appendValue(dst, value []byte, asText bool) (_ []byte, ok bool, err error) {
	// Canonical text is a little longer, by the spaces after its colons and commas.
	dst = vector.Room(dst, len(value)+len(value)/8)
	switch kind := jsontree.KindOf(value); {
	case kind == jsontree.None, kind == jsontree.Null && asText:
		return dst, false, nil
	case kind == jsontree.String && asText:
		dst = jsontree.AppendUnescaped(dst, value[1:len(value)-1])
	case kind == jsontree.String && bytes.IndexByte(value, '\\') < 0:
		dst = append(dst, value...)
	case kind == jsontree.Number:
		dst = jsontree.AppendCanonicalNumber(dst, value)
	default:
		dst, err = jsontree.Canonical(dst, value, jsontree.Lenient)
	}
	return dst, true, err
}

func (e *extractor) full() bool { return e != nil && e.bytes >= batchBytes }

// flush moves the values taken into their columns.
func (e *extractor) flush(columns []vector.Vector) {
	arrays := make([]vector.Array, len(e.outputs))
	for i, out := range e.outputs {
		arrays[i] = out.values
		if arrays[i].Kind = pgtypes.KindJSONB; out.asText {
			arrays[i].Kind = pgtypes.KindText
		}
		for _, column := range out.columns {
			columns[column].Array = &arrays[i]
		}
	}
	e.reset()
}

func (e *extractor) reset() {
	for i := range e.outputs {
		e.outputs[i].values = vector.Array{}
	}
	e.bytes = 0
}
