package javascript

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/nodematchers"
)

const (
	defaultTimeout = time.Second
	// grace is how long a worker outlives a call's time-out. It leaves time to get
	// the batch and make a realm, even on a busy machine.
	grace = 250 * time.Millisecond
)

// Options are the settings of one statement.
type Options struct {
	// Timeout bounds one call of a matcher. By default it is a second.
	Timeout time.Duration
	// Owner, which must be comparable, is whom the pool treats fairly: say, a
	// connection. By default it is the Scope.
	Owner any
	// Lookup returns the registered matcher of that name, or nil.
	Lookup func(name string) *Function
	// Warn is told of the first exception, if there is one.
	Warn func(message string)
}

// A Scope gives one statement its scripts, and keeps their verdicts for as long. It
// implements nodematchers.Scripts, and is safe for concurrent use. Errors have a
// method SQLState.
type Scope struct {
	pool    *Pool
	ctx     context.Context
	options Options
	calls   atomic.Int64
	warning sync.Once
	cache   cache
}

// NewScope returns the scope of a statement. Its context bounds the compilation of scripts.
func (p *Pool) NewScope(ctx context.Context, options Options) *Scope {
	s := &Scope{pool: p, ctx: ctx, options: options}
	s.options.Timeout = cmp.Or(options.Timeout, defaultTimeout)
	if options.Owner == nil {
		s.options.Owner = s
	}
	return s
}

// Calls counts the calls of matchers so far.
func (s *Scope) Calls() int64 { return s.calls.Load() }

// Inline returns the script of JavaScript("source"), which it checks.
func (s *Scope) Inline(source string) (nodematchers.Script, error) {
	f := inline(source)
	return s.script(f, nil), s.check(f)
}

// Named returns the script of name(args).
func (s *Scope) Named(name string, args []nodematchers.Label) (nodematchers.Script, error) {
	var f *Function
	if s.options.Lookup != nil {
		f = s.options.Lookup(name)
	}
	if f == nil {
		return nil, fmt.Errorf("%w %s()", nodematchers.ErrUnknown, name)
	}
	if f.arity >= 0 && f.arity != len(args) {
		return nil, fmt.Errorf("wrong number of arguments for %s: it takes %d after the label, not %d", f.title, f.arity, len(args))
	}
	return s.script(f, args), nil
}

func (s *Scope) check(f *Function) error {
	if s.pool.isChecked(f.code) {
		return nil
	}
	_, err := s.ask(s.ctx, f, &request{Code: f.code})
	if err == nil {
		s.pool.setChecked(f.code)
	}
	return err
}

// ask sends one request about f, and turns whatever goes wrong into the statement's error.
func (s *Scope) ask(ctx context.Context, f *Function, req *request) (reply, error) {
	req.Timeout = s.options.Timeout
	answer, err := s.pool.ask(ctx, s.options.Owner, req, s.options.Timeout+slice+grace)
	fail := func(code, format string, args ...any) *pgtypes.Error {
		return pgtypes.Errorf(code, "JavaScript nodematcher %s%s", f.title, fmt.Sprintf(format, args...))
	}
	switch {
	case err != nil && ctx.Err() != nil:
		return answer, context.Cause(ctx)
	case errors.Is(err, errTimeout), answer.Late:
		return answer, fail(pgtypes.QueryCanceled, " timed out: one call ran for more than %v", s.options.Timeout).
			WithHint("The limit is the setting jpath.js_timeout.")
	case errors.Is(err, errMemory):
		return answer, fail(pgtypes.OutOfMemory, " ran out of memory: a worker may use %d MB", s.pool.config.Memory>>20)
	case errors.Is(err, errStack), answer.Overflow:
		return answer, fail(pgtypes.StatementTooComplex, " exceeded the stack depth limit")
	case err != nil:
		return answer, fail(pgtypes.ExternalRoutineException, " failed: %v", err)
	case answer.Invalid != "":
		return answer, fail(pgtypes.SyntaxError, ": %s", answer.Invalid)
	}
	s.calls.Add(int64(len(answer.Verdicts)))
	if answer.Thrown != "" && s.options.Warn != nil {
		s.warning.Do(func() {
			s.options.Warn(fmt.Sprintf("JavaScript nodematcher %s threw an error, which counts as no match: %s", f.title, answer.Thrown))
		})
	}
	return answer, nil
}
