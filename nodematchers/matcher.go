package nodematchers

import (
	"bytes"
	"context"
)

// form is the way in which a Matcher decides.
type form uint8

const (
	byKind form = iota
	byType
	byEquality
	byRange
	byText
	byScript
)

// A Matcher accepts or rejects one node. It looks either at the node's kind or at its label.
type Matcher struct {
	text    string // in JPath
	form    form
	negated bool // the verdict on a label is turned round

	kinds, rootKinds Kind // byKind: what is accepted below the root, and at it

	types     typeSet           // the labels that can pass, before negation
	low, high bound             // and the range in which they lie
	passes    func([]byte) bool // byText
	substring []byte            // of every string that passes
	script    Script
}

// A bound is one end of a range. The zero bound is no end at all.
type bound struct {
	Label
	open bool
}

// String returns the matcher as it is written in JPath.
func (m *Matcher) String() string { return m.text }

// OnKind reports whether m looks at a node's kind, by AcceptsKind. Otherwise it
// looks at the label, rejects the root, and has use for the other methods.
func (m *Matcher) OnKind() bool { return m.form == byKind }

// AcceptsKind gives the verdict of a matcher that looks at kinds.
func (m *Matcher) AcceptsKind(kind Kind, root bool) bool {
	if root {
		return m.rootKinds&kind != 0
	}
	return m.kinds&kind != 0
}

// Dear reports whether m runs a Script, which is slow and may fail. Ask such a
// matcher last, and only through Test.
func (m *Matcher) Dear() bool { return m.form == byScript }

// Accepts gives the verdict on a label, for a matcher that is not Dear.
func (m *Matcher) Accepts(l Label) bool {
	if !m.types.has(l.Kind) {
		return m.negated && l.Kind != 0
	}
	var passes bool
	switch m.form {
	case byType:
		passes = true
	case byEquality:
		passes = bytes.Equal(l.Text, m.low.Text) || l.Kind == Number && compare(l, m.low.Label) == 0
	case byRange:
		passes = !m.below(l) && !m.above(l)
	case byText:
		passes = m.passes(l.Text)
	default:
		panic("nodematchers: Accepts called on " + m.text)
	}
	return passes != m.negated
}

// Test sets verdicts[i] to the verdict on labels[i], for any matcher that looks
// at labels. Only a Dear matcher fails. The labels are not kept.
func (m *Matcher) Test(ctx context.Context, labels []Label, verdicts []bool) error {
	if !m.Dear() {
		for i, l := range labels {
			verdicts[i] = m.Accepts(l)
		}
		return nil
	}
	if err := m.script.Test(ctx, labels, verdicts); err != nil {
		return err
	}
	for i := range labels {
		verdicts[i] = verdicts[i] != m.negated
	}
	return nil
}

// Constant returns the one label that m accepts, if m is such a test. A number
// is spelled as in the query.
func (m *Matcher) Constant() (Label, bool) {
	return m.low.Label, m.form == byEquality && !m.negated
}

// Substring returns a text such that m accepts only strings that contain it. It may be empty.
func (m *Matcher) Substring() []byte {
	if m.negated {
		return nil
	}
	return m.substring
}

// OfType says what m makes of the labels of one type. If some is false it accepts
// none; if all is true, every one. Where the two agree, the type alone decides.
func (m *Matcher) OfType(t Type) (some, all bool) {
	some = m.types.has(t)
	all = some && (m.form == byType || m.form == byEquality && t == Null)
	if m.negated {
		return !all, !some
	}
	return some, all
}

// Within is OfType for the labels from least to greatest, ends included, which have one type.
func (m *Matcher) Within(least, greatest Label) (some, all bool) {
	some = m.types.has(least.Kind) && !m.below(greatest) && !m.above(least)
	all = some && m.form <= byRange && !m.below(least) && !m.above(greatest)
	if m.negated {
		return !all, !some
	}
	return some, all
}

func (m *Matcher) below(l Label) bool {
	if m.low.Kind == 0 {
		return false
	}
	order := compare(l, m.low.Label)
	return order < 0 || order == 0 && m.low.open
}

func (m *Matcher) above(l Label) bool {
	if m.high.Kind == 0 {
		return false
	}
	order := compare(l, m.high.Label)
	return order > 0 || order == 0 && m.high.open
}

// Equal returns the matcher that accepts one label, which it keeps.
func Equal(l Label) *Matcher {
	m := &Matcher{text: string(appendLiteral(nil, l)), form: byEquality, types: 1 << l.Kind, low: bound{Label: l}, high: bound{Label: l}}
	if l.Kind == String {
		m.substring = l.Text
	}
	return m
}

// Not returns the matcher that accepts what m rejects, except the root.
func Not(m *Matcher) *Matcher {
	not := *m
	not.text = "Not(" + m.text + ")"
	not.negated = !m.negated
	not.kinds, not.rootKinds = anyKind&^m.kinds, 0
	return &not
}

// callText spells a call in JPath.
func callText(name string, args []Label) string {
	text := []byte(name + "(")
	for i, arg := range args {
		if i > 0 {
			text = append(text, ", "...)
		}
		text = appendLiteral(text, arg)
	}
	return string(text) + ")"
}
