package nodematchers

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// words are the built-in matchers that take no arguments.
var words = map[string]*Matcher{
	"?":         {text: "?", form: byKind, kinds: anyKind, rootKinds: anyKind},
	"IsObject":  {text: "IsObject", form: byKind, kinds: Object, rootKinds: Object},
	"IsArray":   {text: "IsArray", form: byKind, kinds: Array, rootKinds: Array},
	"IsLeaf":    {text: "IsLeaf", form: byKind, kinds: Leaf},
	"IsString":  {text: "IsString", form: byType, types: texts},
	"IsNumeric": {text: "IsNumeric", form: byType, types: numbers},
	"IsBoolean": {text: "IsBoolean", form: byType, types: booleans},
	"IsNull":    {text: "IsNull", form: byType, types: nulls},
}

// A builtin is a built-in matcher that takes arguments, all of one type.
type builtin struct {
	arity int
	types typeSet
	usage string
	build func(args []Label) (Matcher, error)
}

var builtins = map[string]builtin{
	"Gt": comparison(func(x Label) Matcher { return Matcher{low: bound{x, true}} }),
	"Ge": comparison(func(x Label) Matcher { return Matcher{low: bound{x, false}} }),
	"Lt": comparison(func(x Label) Matcher { return Matcher{high: bound{x, true}} }),
	"Le": comparison(func(x Label) Matcher { return Matcher{high: bound{x, false}} }),
	"Between": {2, numbers | texts, "two numbers or two strings", func(args []Label) (Matcher, error) {
		return Matcher{form: byRange, low: bound{Label: args[0]}, high: bound{Label: args[1]}}, nil
	}},
	"Prefix": onString(func(s []byte) (Matcher, error) {
		low, high := prefixRange(s)
		return Matcher{form: byRange, low: low, high: high, substring: s}, nil
	}),
	"Suffix": onString(func(s []byte) (Matcher, error) {
		return Matcher{form: byText, substring: s, passes: func(l []byte) bool { return bytes.HasSuffix(l, s) }}, nil
	}),
	"Contains": onString(func(s []byte) (Matcher, error) {
		return Matcher{form: byText, substring: s, passes: func(l []byte) bool { return bytes.Contains(l, s) }}, nil
	}),
	"NoCase": onString(func(s []byte) (Matcher, error) {
		return Matcher{form: byText, passes: func(l []byte) bool { return bytes.EqualFold(l, s) }}, nil
	}),
	"Regex": onString(regexMatcher),
}

func comparison(build func(Label) Matcher) builtin {
	return builtin{1, numbers | texts, "one number or string", func(args []Label) (Matcher, error) {
		m := build(args[0])
		m.form = byRange
		return m, nil
	}}
}

func onString(build func([]byte) (Matcher, error)) builtin {
	return builtin{1, texts, "one string", func(args []Label) (Matcher, error) { return build(args[0].Text) }}
}

// prefixRange returns the range of the strings that begin with prefix. No UTF-8 holds the byte 0xFF.
func prefixRange(prefix []byte) (low, high bound) {
	return bound{Label: Label{Kind: String, Text: prefix}}, bound{Label{Kind: String, Text: append(slices.Clip(prefix), 0xFF)}, true}
}

// inlineScript is the name under which a query brings its own function.
const inlineScript = "JavaScript"

// Word returns the built-in matcher that has no arguments and this name, such
// as "IsString" or "?", or nil.
func Word(name string) *Matcher { return words[name] }

// Callable reports whether name is a built-in matcher that takes literal arguments.
func Callable(name string) bool {
	_, ok := builtins[name]
	return ok || name == inlineScript
}

// Reserved reports whether JPath gives the word a meaning, so that it is neither
// a bare label nor free as the name of a script.
func Reserved(word string) bool {
	switch word {
	case "true", "false", "null", "ε", "Not", "Parent", "Except", "Optional":
		return true
	}
	return Word(word) != nil || Callable(word)
}

// Spelling returns the name of the built-in matcher that a word is in any letter case, or "".
func Spelling(word string) string {
	for _, name := range slices.AppendSeq(slices.Collect(maps.Keys(words)), maps.Keys(builtins)) {
		if strings.EqualFold(name, word) {
			return name
		}
	}
	return ""
}

// Call returns the matcher name(args): a built-in one, or one from scripts, which may be nil.
func Call(name string, args []Label, scripts Scripts) (*Matcher, error) {
	b, ok := builtins[name]
	if !ok {
		script, err := findScript(name, args, scripts)
		if err != nil {
			return nil, err
		}
		return &Matcher{text: callText(name, args), form: byScript, types: allLabels, script: script}, nil
	}
	if len(args) != b.arity || !b.types.has(args[0].Kind) || args[len(args)-1].Kind != args[0].Kind {
		return nil, fmt.Errorf("%s takes %s", name, b.usage)
	}
	m, err := b.build(args)
	if err != nil {
		return nil, err
	}
	m.text, m.types = callText(name, args), 1<<args[0].Kind
	return &m, nil
}

func findScript(name string, args []Label, scripts Scripts) (Script, error) {
	switch {
	case name != inlineScript && scripts == nil:
		return nil, fmt.Errorf("%w %s(): it is not built in, and %v", ErrUnknown, name, ErrNoScripts.Error())
	case name != inlineScript:
		return scripts.Named(name, args)
	case len(args) != 1 || args[0].Kind != String:
		return nil, errors.New("JavaScript takes one string, the source of a function")
	case scripts == nil:
		return nil, ErrNoScripts
	}
	return scripts.Inline(string(args[0].Text))
}
