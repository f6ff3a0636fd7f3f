package javascript

import (
	_ "embed"
	"errors"
	"maps"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/dop251/goja"
	"github.com/dop251/goja/parser"

	"github.com/jpathpg/jpathpg/nodematchers"
)

// maxCallDepth bounds recursion in JavaScript. It is about what browsers allow.
const maxCallDepth = 10_000

//go:embed harden.js
var hardenSource string

var hardenProgram = sync.OnceValue(func() *goja.Program { return goja.MustCompile("harden.js", hardenSource, true) })

// A realm is an interpreter for one matcher, in a worker. A new interpreter for
// each call would cost ten times the call. Instead the built-ins are frozen, the
// globals are reset, and the function is made anew unless it can hold no state.
type realm struct {
	vm      *goja.Runtime
	globals *globals
	global  *goja.Object
	factory goja.Callable
	matcher goja.Callable // nil if it must be made for each call
}

func newRealm(c code) (*realm, error) {
	program, stateless, err := compile(c)
	if err != nil {
		return nil, err
	}
	vm := goja.New()
	vm.SetParserOptions(parser.WithDisableSourceMaps)
	vm.SetMaxCallStackSize(maxCallDepth)
	vm.SetTimeSource(func() time.Time { panic(vm.NewTypeError("a nodematcher has no clock")) })
	vm.SetRandSource(func() float64 { panic(vm.NewTypeError("a nodematcher has no randomness")) })

	r := &realm{vm: vm, globals: &globals{builtin: map[string]goja.Value{}, assigned: map[string]goja.Value{}}}
	harden, err := r.evaluate(hardenProgram())
	if err != nil {
		return nil, err
	}
	for _, name := range vm.GlobalObject().GetOwnPropertyNames() {
		r.globals.builtin[name] = vm.Get(name)
	}
	r.global = vm.NewDynamicObject(r.globals)
	r.globals.builtin["globalThis"] = r.global
	vm.SetGlobalObject(r.global)

	if r.factory, err = r.evaluate(program); err != nil {
		return nil, err
	}
	value, matcher, err := r.make()
	if err == nil && stateless {
		r.matcher = matcher
		_, err = harden(goja.Undefined(), value)
	}
	return r, err
}

// evaluate runs a program whose value is a function.
func (r *realm) evaluate(program *goja.Program) (goja.Callable, error) {
	value, err := r.vm.RunProgram(program)
	if err != nil {
		return nil, err
	}
	f, _ := goja.AssertFunction(value)
	return f, nil
}

func (r *realm) make() (goja.Value, goja.Callable, error) {
	value, err := r.factory(goja.Undefined())
	if err != nil {
		return nil, nil, r.explain(err)
	}
	matcher, ok := goja.AssertFunction(value)
	if !ok {
		return nil, nil, errNoFunction
	}
	return value, matcher, nil
}

// call returns the matcher's verdict. The first of args is the label.
func (r *realm) call(args []goja.Value) (bool, error) {
	clear(r.globals.assigned)
	if r.global.Prototype() != nil {
		if err := r.global.SetPrototype(nil); err != nil {
			return false, err
		}
	}
	matcher := r.matcher
	if matcher == nil {
		var err error
		if _, matcher, err = r.make(); err != nil {
			return false, err
		}
	}
	result, err := matcher(goja.Undefined(), args...)
	return err == nil && result.ToBoolean(), err
}

func overflowed(err error) bool {
	var overflow *goja.StackOverflowError
	return errors.As(err, &overflow)
}

// explain turns an exception into plain text. That runs more of the script, which may throw again.
func (r *realm) explain(err error) error {
	var thrown *goja.Exception
	if overflowed(err) || !errors.As(err, &thrown) {
		return err
	}
	toString, _ := goja.AssertFunction(r.globals.builtin["String"])
	text, err := toString(goja.Undefined(), thrown.Value())
	if err != nil {
		return errors.New("an exception that cannot be printed")
	}
	return errors.New(abridge(text.String(), 200))
}

// value returns a label as the script gets it.
func (r *realm) value(l nodematchers.Label) goja.Value {
	switch l.Kind {
	case nodematchers.String:
		return r.vm.ToValue(string(l.Text))
	case nodematchers.Number:
		number, _ := strconv.ParseFloat(string(l.Text), 64) // out of range, it is an infinity, as in JSON.parse
		if number == 0 {
			return r.vm.ToValue(0) // jsonb has no -0
		}
		return r.vm.ToValue(number)
	case nodematchers.Boolean:
		return r.vm.ToValue(l.Text[0] == 't')
	}
	return goja.Null()
}

// globals is a global object whose assignments are kept apart, to be dropped
// before the next call. It implements goja.DynamicObject.
type globals struct {
	builtin, assigned map[string]goja.Value
}

func (g *globals) Get(name string) goja.Value {
	if value, ok := g.assigned[name]; ok {
		return value
	}
	return g.builtin[name]
}

func (g *globals) Set(name string, value goja.Value) bool {
	g.assigned[name] = value
	return true
}

func (g *globals) Has(name string) bool { return g.Get(name) != nil }

func (g *globals) Delete(name string) bool {
	delete(g.assigned, name)
	return !g.Has(name)
}

func (g *globals) Keys() []string { return slices.Sorted(maps.Keys(g.assigned)) }
