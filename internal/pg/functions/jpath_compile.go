package functions

import (
	"errors"
	"strings"
	"sync"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/jpath"
	"github.com/jpathpg/jpathpg/nodematchers"
)

// A ScriptSource is an Env.Session that can run JavaScript nodematchers.
type ScriptSource interface {
	// Scripts returns those of the current statement, or nil if they are turned off.
	Scripts() nodematchers.Scripts
}

// maxCachedJPath bounds the text of the queries that stay parsed, in bytes.
const maxCachedJPath = 256 << 10

// parsedJPath holds queries without scripts, which mean the same in every statement.
var parsedJPath jpathCache

type jpathCache struct {
	mu     sync.RWMutex
	byText map[string]*jpath.Query
	bytes  int
}

func (c *jpathCache) get(text string) *jpath.Query {
	c.mu.RLock()
	defer c.mu.RUnlock()
	return c.byText[text]
}

func (c *jpathCache) put(q *jpath.Query) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.byText == nil || c.bytes > maxCachedJPath {
		c.byText, c.bytes = map[string]*jpath.Query{}, 0
	}
	c.byText[q.String()] = q
	c.bytes += len(q.String())
}

// CompileJPath parses a query for a statement, whose scripts it then uses. An
// error is a *pgtypes.Error whose Position is in the query's text.
func CompileJPath(env *Env, text string) (*jpath.Query, error) {
	if q := parsedJPath.get(text); q != nil {
		return q, nil
	}
	text = strings.Clone(text) // it may be part of something large, which the query would keep
	q, err := jpath.Parse(text)
	if err == nil {
		parsedJPath.put(q)
	} else if env != nil && (errors.Is(err, nodematchers.ErrUnknown) || errors.Is(err, nodematchers.ErrNoScripts)) {
		if source, ok := env.Session.(ScriptSource); ok {
			q, err = jpath.ParseWith(text, source.Scripts())
		}
	}
	if err != nil {
		return nil, jpathSyntaxError(err)
	}
	return q, nil
}

func jpathSyntaxError(err error) *pgtypes.Error {
	var fault *jpath.Error
	if !errors.As(err, &fault) {
		return pgtypes.AsError(err)
	}
	// A limit, a cancelled statement or a script's failure has a code of its own.
	e := *pgtypes.AsError(fault.Err)
	switch {
	case errors.Is(err, nodematchers.ErrUnknown):
		e.Code = pgtypes.UndefinedFunction
	case errors.Is(err, nodematchers.ErrNoScripts):
		e.Code = pgtypes.FeatureNotSupported
	case e.Code == pgtypes.InternalError:
		e.Code = pgtypes.SyntaxError
	case e.Code != pgtypes.SyntaxError && !errors.Is(err, jpath.ErrTooLarge):
		return &e
	}
	e.Message, e.Hint, e.Position = fault.Error(), fault.Hint, fault.Offset+1
	return &e
}
