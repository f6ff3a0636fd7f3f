package functions

import (
	"context"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/jpath"
)

// A document of type json or text is read as the cast to jsonb reads it. An
// unknown literal resolves to text, and so means the same.
func init() {
	for _, document := range (types{pgtypes.JSONB, pgtypes.JSON, pgtypes.Text}) {
		args := types{document, pgtypes.Text}
		for _, f := range []*Func{
			scalar("jpath_match", args, pgtypes.Bool, jpathMatch),
			scalar("jpath_text", args, pgtypes.Text, jpathText),
			setOf("jpath_values", args, pgtypes.JSONB, jpathSet((*jpath.Evaluator).Values)),
			setOf("jpath_query", args, pgtypes.JSONB, jpathSet((*jpath.Evaluator).Results)),
			setOf("jpath_bind", args, pgtypes.JSONB, jpathSet((*jpath.Evaluator).Bindings)),
			setOf("jpath_rows", args, pgtypes.Record, jpathRowsOutsideFrom),
		} {
			f.ArgNames = []string{"doc", "q"}
			Register(f)
		}
	}
}

// jpathRowsOutsideFrom runs only there: in FROM, the planner turns jpath_rows into jpath_bind and casts.
func jpathRowsOutsideFrom(*Call, []value) (Rows, error) {
	return nil, pgtypes.Unsupported("jpath_rows outside FROM").WithHint("Write SELECT r.* FROM t, jpath_rows(doc, '...') AS r.")
}

// withoutPosition is for an error whose position is in a value, and not in the statement.
func withoutPosition(err error) error {
	e := *pgtypes.AsError(err)
	e.Position = 0
	return &e
}

// jpathArgs returns the call site's evaluator, set to the query, and the document.
func jpathArgs(c *Call, args []value) (*jpath.Evaluator, []byte, error) {
	ev, _ := c.Cache.(*jpath.Evaluator)
	if text := args[1].Text(); ev == nil || ev.Query().String() != text {
		q, err := CompileJPath(c.Env, text)
		if err != nil {
			return nil, nil, withoutPosition(err)
		}
		if ev == nil {
			ev = q.NewEvaluator()
			c.Cache = ev
		} else {
			ev.Reset(q)
		}
	}
	doc := args[0]
	if doc.Kind() != pgtypes.KindJSONB {
		var err error
		if doc, err = pgtypes.Parse(pgtypes.JSONB, doc.Text(), nil); err != nil {
			return nil, nil, err
		}
	}
	return ev, doc.Bytes(), nil
}

func jpathMatch(c *Call, args []value) (value, error) {
	ev, doc, err := jpathArgs(c, args)
	if err != nil {
		return pgtypes.Null, err
	}
	matched, err := ev.Match(c.Env.Context, doc)
	return pgtypes.NewBool(matched), err
}

func jpathText(c *Call, args []value) (value, error) {
	ev, doc, err := jpathArgs(c, args)
	if err != nil {
		return pgtypes.Null, err
	}
	text, ok, err := ev.Text(c.Env.Context, doc)
	if !ok {
		return pgtypes.Null, err
	}
	return pgtypes.NewText(string(text)), nil
}

func jpathSet(start func(*jpath.Evaluator, context.Context, []byte) (jpath.Stream, error)) func(*Call, []value) (Rows, error) {
	return func(c *Call, args []value) (Rows, error) {
		ev, doc, err := jpathArgs(c, args)
		if err != nil {
			return nil, err
		}
		next, err := start(ev, c.Env.Context, doc)
		if err != nil {
			return nil, err
		}
		// The set has the evaluator to itself until it ends, as the call site may start another.
		c.Cache = nil
		return func(row []value) (bool, error) {
			if next == nil {
				return false, nil
			}
			result, err := next()
			if result == nil {
				next, c.Cache = nil, ev
				return false, err
			}
			row[0] = pgtypes.NewJSONB(string(result))
			return true, nil
		}, nil
	}
}
