package engine

import (
	"strings"
	"sync/atomic"

	"github.com/jpathpg/jpathpg/internal/engine/walk"
	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/plan"
	"github.com/jpathpg/jpathpg/internal/vector"
)

// maxRememberedArgument is the length beyond which a value is not likely to come again.
const maxRememberedArgument = 512

// An expansion joins each row of a pipeline with the rows of a set-returning function of one of its
// columns. It calls the function once for each distinct value, and a long set takes several chunks.
type expansion struct {
	*evaluator
	input     chunkReader
	argument  kernel
	unnesting *plan.Unnesting // nil for any other function
	query     walk.Query      // nil for a function that needs text
	walker    *walk.Walker
	col       plan.Col // in which the call finds the argument
	start     func() functions.Rows
	slots     []int // of the function's columns, and then of the ordinality
	outer     bool  // a row without any gets NULLs
	measure   *plan.Measure
	chunkRows int

	pending   *chunk
	arguments vector.Vector
	row       int            // of pending
	running   functions.Rows // the set of that row, if the last chunk ended in it
	ordinal   int64

	sets     map[string]span // in made, by the argument
	keyBytes int64
	made     collection
	values   []value
}

func newExpansion(ev *evaluator, input chunkReader, s step, firstRows int) *expansion {
	join, cols := ev.pipeline.nodes[s.node].(*plan.Join), plan.Own(s.call)
	a, _ := accessOf(s.expr.Args[0])
	call := *s.expr
	call.Args = append([]*plan.Expr{{Op: plan.Column, Type: pgtypes.JSONB, Col: a.col}}, call.Args[1:]...)
	x := &expansion{
		evaluator: ev, input: input, argument: ev.compileNested(s.expr.Args[0]), col: a.col, start: ev.t.compileSet(&call), slots: ev.pipeline.slotsOf(cols),
		outer: join.Kind == plan.Left, measure: ev.t.Profile[s.call], chunkRows: firstRows,
		made: newCollection(len(cols)), values: make([]value, len(s.call.Calls[0].Cols), len(cols)),
	}
	if unnesting, ok := s.expr.Unnesting(); ok && !x.outer {
		x.unnesting = &unnesting
	} else if !x.outer {
		x.query = walkOf(s.expr)
	}
	return x
}

func (x *expansion) restart() { x.pending, x.running = nil, nil }

func (x *expansion) next() *chunk {
	if x.pending == nil || x.row == x.pending.len {
		if x.pending, x.row = x.input.next(), 0; x.pending == nil || x.pending.len == 0 {
			return x.pending
		}
		x.computed, x.single = 0, true // a part of a value takes no memory of its own
		x.arguments = x.argument(x.pending)
	}
	first := x.row
	var err error
	parents, columns, ok := x.unnest(x.arguments)
	if !ok {
		parents, columns, ok = x.walk(x.arguments)
	}
	if !ok {
		x.arguments = x.arguments.Assembled().Spelled()
		parents, columns, err = x.callAll(x.arguments)
	}
	x.chunkRows = min(8*x.chunkRows, vector.MaxRows/2)
	out := x.pending.take(parents)
	for i, v := range columns {
		out.columns[x.slots[i]] = v
	}
	if out.err = err; err == nil && x.row == x.pending.len {
		out.err = x.pending.err
	}
	if x.measure != nil {
		atomic.AddInt64(&x.measure.Loops, int64(x.row-first))
		atomic.AddInt64(&x.measure.Rows, int64(out.len))
	}
	return out
}

// callAll goes through a chunk's worth of rows. It returns the row that each result is of, and the function's columns.
func (x *expansion) callAll(v vector.Vector) (parents []uint32, columns []vector.Vector, err error) {
	if x.sets == nil || x.made.size()+x.keyBytes > chunkBytes {
		x.sets, x.keyBytes = map[string]span{}, 0
		x.made.reset()
	}
	parents, rows := []uint32{}, []uint32{}
	for err == nil && x.row < x.pending.len && len(rows) < x.chunkRows {
		set, known := x.sets[v.String(v.Code(x.row))]
		if !known || x.running != nil {
			if len(rows) > 0 && x.made.size() > 2*chunkBytes {
				break
			}
			set.start = x.made.len
			err = try(func() { x.call(v) })
			set.end = x.made.len
		}
		for row := set.start; row < set.end; row++ {
			parents, rows = append(parents, uint32(x.row)), append(rows, uint32(row))
		}
		if x.running == nil {
			x.row++
		}
	}
	for _, v := range x.made.chunk().columns {
		columns = append(columns, v.Take(rows))
	}
	return parents, columns, err
}

// call adds to made the set of the current row, or a chunk's worth of it.
func (x *expansion) call(v vector.Vector) {
	from, whole := x.made.len, x.running == nil
	if whole {
		x.t.frame[x.col] = v.At(x.row)
		x.running, x.ordinal = x.start(), 0
	}
	for x.running != nil {
		if x.t.tick(); x.made.len-from >= x.chunkRows || x.made.len > from && x.made.size() > 2*chunkBytes {
			return
		}
		more, err := x.running(x.values)
		if check(err); !more {
			x.running = nil
			break
		}
		x.ordinal++
		x.made.addRow(append(x.values, pgtypes.NewInt(x.ordinal)))
	}
	if x.outer && x.ordinal == 0 {
		x.made.addRow(make([]value, len(x.slots)))
	}
	if text := v.String(v.Code(x.row)); whole && v.Codes != nil && len(text) <= maxRememberedArgument {
		x.sets[strings.Clone(text)], x.keyBytes = span{from, x.made.len}, x.keyBytes+int64(len(text))+accumulatorSize
	}
}
