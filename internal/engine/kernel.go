package engine

import (
	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/vector"
)

// A kernel computes an expression for all rows of a chunk, which has some. It evaluates each part of the
// expression on just the rows that reach it, so it fails if and only if some row would.
type kernel func(*chunk) vector.Vector

func (ev *evaluator) compileStep(s step) kernel {
	if s.when == nil {
		return ev.compileNested(s.expr)
	}
	compute := ev.compile(s.expr, false)
	when := ev.pipeline.slotOf(*s.when)
	return func(c *chunk) vector.Vector {
		var m merger
		m.add(c, trueRows(c.column(when)), compute)
		return m.result(c.len)
	}
}

// compile returns the kernel of e. Within an expression that is computed once for each dictionary entry, memoised is set.
func (ev *evaluator) compile(e *plan.Expr, memoised bool) kernel {
	switch {
	case e.Op == plan.Column:
		slot := ev.pipeline.slotOf(e.Col)
		return func(c *chunk) vector.Vector { return c.column(slot) }
	case isConstant(e):
		compute := ev.t.compile(e)
		var constant *vector.Array
		return func(c *chunk) vector.Vector {
			if constant == nil {
				constant = &vector.Array{Values: []value{compute()}}
			}
			return vector.Repeat(constant, c.len)
		}
	case e.Func == plan.Identity:
		return ev.compile(e.Args[0], memoised)
	}
	cols := e.Free().Cols()
	if len(cols) == 1 && !memoised {
		if k := ev.compileJSONValue(e); k != nil {
			return k
		}
		if input, rest := splitAccess(e, cols[0]); input != e && input != nil {
			return ev.memoise(cols[0], ev.compile(input, false), rest)
		} else if input == e {
			access := ev.compileNested(e)
			return func(c *chunk) vector.Vector { return access(c).Assembled() }
		}
	}
	if e.Op == plan.Let || e.Op == plan.AnyArray || e.Op == plan.AllArray {
		compute := ev.t.compile(e)
		return func(c *chunk) vector.Vector {
			values := make([]value, c.len)
			ev.eachRow(c, cols, func(row int) { values[row] = compute(); ev.made(values[row]) })
			return vector.Of(values)
		}
	}
	args := make([]kernel, len(e.Args))
	for i, arg := range e.Args {
		args[i] = ev.compile(arg, memoised)
	}
	switch e.Op {
	case plan.And, plan.Or:
		return connectiveKernel(args, e.Op == plan.Or)
	case plan.Not:
		return func(c *chunk) vector.Vector {
			words, nulls := args[0](c).Flat()
			return wordVector(pgtypes.KindBool, mapWords(words, func(w int64) int64 { return w ^ 1 }), nulls)
		}
	case plan.Case:
		return caseKernel(args)
	case plan.Coalesce:
		return coalesceKernel(args)
	}
	return ev.callKernel(e, args)
}

// callKernel uses the function's typed loop where that applies, and otherwise calls it for each row.
func (ev *evaluator) callKernel(e *plan.Expr, args []kernel) kernel {
	site, typed, unit := ev.t.callSite(e), typedLoopOf(e), resolutionOf(e)
	vectors, values := make([]vector.Vector, len(args)), make([]value, len(args))
	return func(c *chunk) vector.Vector {
		for i, arg := range args {
			vectors[i] = arg(c)
		}
		defer clear(vectors)
		if typed != nil && c.len >= minTypedRows {
			if v, ok := typed(site, vectors); ok {
				return v
			}
		}
		return ev.callEach(e.Func, site, vectors, values, unit)
	}
}

func isRepeat(v vector.Vector) bool { return v.Len() == 1 }

// callEach calls a function for each row. A row whose one varying argument is the same word as in the row
// before, counted in some unit, shares its result: times and counters mostly come in runs.
func (ev *evaluator) callEach(f *functions.Func, site *functions.Call, args []vector.Vector, values []value, unit int64) vector.Vector {
	rows := args[0].Rows()
	var varying []int
	for i := range args {
		if isRepeat(args[i]) {
			values[i] = args[i].Entry(0)
		} else {
			varying = append(varying, i)
		}
	}
	var codes []uint32
	if len(varying) == 1 && args[varying[0]].Words != nil && args[varying[0]].Scales == nil {
		if s := args[varying[0]].Spelling; s != nil && !s.Time {
			unit = 1
		}
		var firsts []uint32
		if codes, firsts = runsOf(args[varying[0]], unit); codes != nil {
			args[varying[0]], rows = args[varying[0]].Take(firsts), len(firsts)
		}
	}
	for _, i := range varying {
		args[i] = args[i].Spelled()
	}
	out := newResults(site.Result, rows)
	for row := range rows {
		ev.t.tick()
		for _, i := range varying {
			values[i] = args[i].At(row)
		}
		if !f.Lax && hasNull(values) {
			continue
		}
		v, err := f.Eval(site, values)
		check(err)
		if out.set(uint32(row), v); out.Values != nil {
			ev.made(v)
		}
	}
	return vector.Vector{Array: out.Array, Codes: codes}
}

func hasNull(values []value) bool {
	for i := range values {
		if values[i].IsNull() {
			return true
		}
	}
	return false
}

// results is an Array whose entries are NULL until they are set.
type results struct{ *vector.Array }

func newResults(t *pgtypes.Type, n int) results {
	kind := wordKindOf(t)
	if kind == pgtypes.KindNull {
		return results{&vector.Array{Values: make([]value, n)}}
	}
	nulls := make([]bool, n)
	for i := range nulls {
		nulls[i] = true
	}
	return results{&vector.Array{Kind: kind, Words: make([]int64, n), Nulls: nulls}}
}

func (r results) set(i uint32, v value) {
	if r.Values != nil {
		r.Values[i] = v
	} else {
		r.Words[i], r.Nulls[i] = v.Int(), v.IsNull()
	}
}

// wordKindOf returns the kind of a common type whose values are words, and KindNull for any other.
func wordKindOf(t *pgtypes.Type) pgtypes.Kind {
	switch t {
	case pgtypes.Int2, pgtypes.Int4, pgtypes.Int8, pgtypes.Date, pgtypes.Timestamp, pgtypes.Timestamptz:
		return pgtypes.KindInt
	case pgtypes.Float4, pgtypes.Float8:
		return pgtypes.KindFloat
	case pgtypes.Bool:
		return pgtypes.KindBool
	}
	return pgtypes.KindNull
}

// connectiveKernel is OR if decisive is true, and otherwise AND.
func connectiveKernel(args []kernel, decisive bool) kernel {
	return func(c *chunk) vector.Vector {
		out, nulls, open := make([]int64, c.len), make([]bool, c.len), vector.Range(0, c.len)
		for i := 0; i < len(args) && len(open) > 0; i++ {
			words, unknown := args[i](c.filter(open)).Flat()
			still := make([]uint32, len(open))
			n := 0
			for k, row := range open {
				isNull := unknown != nil && unknown[k]
				undecided := isNull || words[k] != bit(decisive)
				out[row], nulls[row] = bit(undecided != decisive), undecided && (nulls[row] || isNull)
				still[n] = row
				n += int(bit(undecided))
			}
			open = still[:n]
		}
		return wordVector(pgtypes.KindBool, out, nulls)
	}
}

func caseKernel(args []kernel) kernel {
	return func(c *chunk) vector.Vector {
		var m merger
		open, rest := vector.Range(0, c.len), args
		for ; len(rest) > 1 && len(open) > 0; rest = rest[2:] {
			words, _ := rest[0](c.filter(open)).Flat()
			m.add(c, vector.Gather(open, rowsWhere(words, func(w int64) bool { return w != 0 })), rest[1])
			open = vector.Gather(open, rowsWhere(words, func(w int64) bool { return w == 0 }))
		}
		m.add(c, open, args[len(args)-1])
		return m.result(c.len)
	}
}

func coalesceKernel(args []kernel) kernel {
	return func(c *chunk) vector.Vector {
		var m merger
		open := vector.Range(0, c.len)
		for i := 0; i < len(args) && len(open) > 0; i++ {
			nulls := m.add(c, open, args[i]).NullRows()
			open = vector.Gather(open, rowsWhere(nulls, func(isNull bool) bool { return isNull }))
		}
		return m.result(c.len)
	}
}

// A merger puts together a vector from those of some of its rows. A later one wins, and a row that none has is NULL.
type merger struct {
	rows    [][]uint32
	vectors []vector.Vector
}

// add computes ascending rows of a chunk.
func (m *merger) add(c *chunk, rows []uint32, compute kernel) (v vector.Vector) {
	if len(rows) > 0 {
		v = compute(c.filter(rows))
		m.rows, m.vectors = append(m.rows, rows), append(m.vectors, v)
	}
	return v
}

func (m *merger) result(rows int) vector.Vector {
	if last := len(m.rows) - 1; last >= 0 && len(m.rows[last]) == rows {
		return m.vectors[last]
	}
	var entries vector.Builder
	entries.Append(pgtypes.Null)
	codes := make([]uint32, rows)
	for i, v := range m.vectors {
		base := uint32(entries.Rows())
		used, places := compact(v)
		entries.AppendFlat(used)
		for k, row := range m.rows[i] {
			codes[row] = base + places[k]
		}
	}
	return vector.Vector{Array: entries.Vector().Array, Codes: codes}
}
