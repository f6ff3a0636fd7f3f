package table

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// A path is a PathJSONB or PathText column.
type path struct {
	// steps has a KeyOrIndex only where its Key is the number in its Index.
	steps  []Step
	asText bool
}

func newPath(column Column) path {
	p := path{steps: slices.Clone(column.Path), asText: column.Source == PathText}
	for i := range p.steps {
		if step := &p.steps[i]; step.Kind == KeyOrIndex {
			n, err := strconv.ParseInt(strings.TrimLeft(step.Key, " \t\n\v\f\r"), 10, 32)
			if step.Index = int(n); err != nil {
				*step = Step{Kind: Key, Key: step.Key}
			}
		}
	}
	return p
}

// keys returns the keys with which the path starts.
func (p path) keys() []string {
	var keys []string
	for _, step := range p.steps {
		if step.Kind != Key {
			break
		}
		keys = append(keys, step.Key)
	}
	return keys
}

// name identifies the path among a segment's columns.
func (p path) name() string {
	name := strconv.AppendBool(make([]byte, 0, 64), p.asText)
	for _, step := range p.steps {
		name = append(name, ' ', '0'+byte(step.Kind))
		name = strconv.AppendInt(strconv.AppendQuote(name, step.Key), int64(step.Index), 10)
	}
	return string(name)
}

func (p path) value(text string) pgtypes.Value {
	if p.asText {
		return pgtypes.NewText(text)
	}
	return pgtypes.NewJSONB(text)
}

// An extractor takes the values at several paths from documents. It passes once
// over each object on the way, and parses only the values that it takes. The
// nil extractor has no paths.
type extractor struct {
	root    branch
	outputs []output
	text    []byte // of the values taken since the last reset
}

// A branch is a node in the trie of an extractor's paths.
type branch struct {
	step     Step
	children []*branch
	byKey    map[string][]*branch // the same by their steps' keys, once there are many
	value    []byte               // in the document at hand; nil if there is none
	filled   bool                 // some branch below may have a value
}

type output struct {
	path
	column int
	branch *branch
	spans  []span // in text, by row
}

// A span with start -1 is NULL.
type span struct{ start, end int }

// with adds a path, for the column that has this number.
func (e *extractor) with(p path, column int) *extractor {
	if e == nil {
		e = new(extractor)
	}
	b := &e.root
	for _, step := range p.steps {
		b = b.child(step)
	}
	e.outputs = append(e.outputs, output{path: p, column: column, branch: b})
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

// add takes the values of a row. A nil document is NULL.
func (e *extractor) add(doc []byte) error {
	if e == nil {
		return nil
	}
	e.root.follow(jsontree.Trim(doc))
	for i := range e.outputs {
		out, start := &e.outputs[i], len(e.text)
		ok, err := e.appendValue(out.branch.value, out.asText)
		if err != nil {
			return fmt.Errorf("a document that was valid no longer is: %w", err)
		}
		if !ok {
			start = -1
		}
		out.spans = append(out.spans, span{start, len(e.text)})
	}
	return nil
}

// appendValue appends valid JSON to e.text as SQL shows it, unless that is NULL.
func (e *extractor) appendValue(value []byte, asText bool) (ok bool, err error) {
	switch kind := jsontree.KindOf(value); {
	case kind == jsontree.None, kind == jsontree.Null && asText:
		return false, nil
	case kind == jsontree.String && asText:
		e.text = jsontree.AppendUnescaped(e.text, value[1:len(value)-1])
	case kind == jsontree.String && bytes.IndexByte(value, '\\') < 0:
		e.text = append(e.text, value...)
	case kind == jsontree.Number:
		e.text = jsontree.AppendCanonicalNumber(e.text, value)
	default:
		// Canonical text is a little longer, by the spaces after its colons and commas.
		e.text, err = jsontree.Canonical(slices.Grow(e.text, len(value)+len(value)/8), value, jsontree.Lenient)
	}
	return true, err
}

func (e *extractor) full() bool { return e != nil && len(e.text) >= batchBytes }

// flush moves the values taken into their columns.
func (e *extractor) flush(columns []pgtypes.Vector) {
	text := string(e.text)
	for _, out := range e.outputs {
		values := make([]pgtypes.Value, len(out.spans))
		for i, s := range out.spans {
			if s.start >= 0 {
				values[i] = out.value(text[s.start:s.end])
			}
		}
		columns[out.column] = pgtypes.Vector{Values: values}
	}
	e.reset()
}

func (e *extractor) reset() {
	e.text = e.text[:0]
	for i := range e.outputs {
		e.outputs[i].spans = e.outputs[i].spans[:0]
	}
}
