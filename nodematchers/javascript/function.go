// Package javascript runs users' nodematchers in a pool of worker processes.
//
// The interpreter, goja, can neither limit its memory nor be interrupted inside a
// built-in, so no script is run, or even parsed, in the calling process. A worker
// is the same executable, started with no environment and no files. It is killed
// when a call passes its deadline, and ends when it passes its memory cap or loses
// its parent. A program that uses a Pool must call ServeIfWorker first.
//
// A matcher is a pure function of its label and arguments. It has no I/O, clock or
// randomness, and nothing that one call changes is there for the next.
package javascript

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/nodematchers"
)

// maxSource bounds a function's text, which goes to the worker with every batch.
const maxSource = 1 << 20

// A Function is the source of a matcher. It is immutable.
type Function struct {
	name  string // "" for an inline one
	title string // what messages call it
	arity int    // the number of arguments after the label, or -1 for any
	code  code
}

// code is what a worker needs to compile a function.
type code struct {
	Source string
	Name   string // picks the matcher where Source declares several functions
	Header int    // the number of lines before the user's first
}

var (
	matcherName   = regexp.MustCompile(`^[\pL_@$][\pL\pM\p{Nd}_@$.-]*$`)
	parameterName = regexp.MustCompile(`^[\pL_$][\pL\pM\p{Nd}_$]*$`)
	// anonymous is a function that cannot stand as a statement, and whose syntax error would not say so.
	anonymous = regexp.MustCompile(`^\s*function\s*\(`)
)

// Name returns the name by which queries call f.
func (f *Function) Name() string { return f.name }

// Define returns the matcher name(…) with this body. The first parameter takes the
// label. Unnamed ones are called label, $2, $3 and so on. Pool.Check checks the body.
func Define(name string, params []string, body string) (*Function, error) {
	if len(params) == 0 {
		return nil, pgtypes.Errorf(pgtypes.InvalidFunctionDefinition, "a nodematcher needs a first parameter, for the label")
	}
	if anonymous.MatchString(body) {
		return nil, pgtypes.Errorf(pgtypes.SyntaxError, "JavaScript nodematcher %s(): %v", name, errNotABody)
	}
	names := make([]string, len(params))
	for i, param := range params {
		switch names[i] = param; {
		case param == "" && i == 0:
			names[i] = "label"
		case param == "":
			names[i] = fmt.Sprintf("$%d", i+1)
		case !parameterName.MatchString(param):
			return nil, pgtypes.Errorf(pgtypes.InvalidFunctionDefinition, "parameter name %q is not a JavaScript identifier", param)
		}
	}
	return named(name, len(params)-1, code{Source: "function(" + strings.Join(names, ", ") + ") {\n" + body + "\n}", Header: 1})
}

func named(name string, arity int, c code) (*Function, error) {
	switch {
	case nodematchers.Reserved(name):
		return nil, pgtypes.Errorf(pgtypes.InvalidName, "%s is a reserved word of JPath, and cannot name a nodematcher", name)
	case !matcherName.MatchString(name):
		return nil, pgtypes.Errorf(pgtypes.InvalidName, "%q cannot name a nodematcher", name).
			WithHint(`A name is a letter or "_", followed by those, digits, "." and "-".`)
	case len(c.Source) > maxSource:
		return nil, pgtypes.Errorf(pgtypes.ProgramLimitExceeded, "the source of nodematcher %s() is longer than 1 MB", name)
	}
	return &Function{name: name, title: name + "()", arity: arity, code: c}, nil
}

func inline(source string) *Function {
	return &Function{title: `"` + abridge(strings.Join(strings.Fields(source), " "), 80) + `"`, arity: -1, code: code{Source: source}}
}

// abridge makes text fit for a message.
func abridge(text string, length int) string {
	if len(text) > length {
		text = text[:length] + "..."
	}
	return strings.ReplaceAll(strings.ToValidUTF8(text, ""), "\x00", "")
}

// ReadDir returns a matcher for each file NAME.js of a directory. A file holds a
// function, or else declarations of which one is the function NAME. Pool.Check checks it.
func ReadDir(dir string) ([]*Function, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	var functions []*Function
	for _, entry := range entries {
		name, ok := strings.CutSuffix(entry.Name(), ".js")
		if !ok || entry.IsDir() || strings.HasPrefix(name, ".") {
			continue
		}
		path := filepath.Join(dir, entry.Name())
		source, err := os.ReadFile(path)
		if err != nil {
			return nil, err
		}
		f, err := named(name, -1, code{Source: strings.TrimPrefix(string(source), "\ufeff"), Name: name})
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		f.title += " of " + entry.Name()
		functions = append(functions, f)
	}
	return functions, nil
}
