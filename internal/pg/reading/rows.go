package reading

import (
	"math/bits"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// Members is jsonb_each, except that it gives no rows for what is no object.
var Members = func() *functions.Func {
	each := functions.Named("jsonb_each")[0]
	members := *each
	members.Name = "jsonb_members"
	members.Rows = func(c *functions.Call, args []value) (functions.Rows, error) {
		if jsontree.KindOf(args[0].Bytes()) != jsontree.Object {
			return functions.RowsOf(nil), nil
		}
		return each.Rows(c, args)
	}
	return &members
}()

// FileShift is where, in a document's number, that of its file begins.
const FileShift = 36

// ElementID numbers a value inside a document. It takes the document's number, and
// then the ordinality of each step down to the value.
//
// To the document's place in its file it appends the file's number and the ordinalities
// in Elias's delta code, written so that it can be taken off the low end again. So calls
// with as many arguments never collide, and the result depends on no other row.
var ElementID = &functions.Func{Name: "element_id", Result: pgtypes.Int8, Eval: func(_ *functions.Call, args []value) (value, error) {
	id, overflow := uint64(args[0].Int())&(1<<FileShift-1), false
	push := func(code uint64, width int) {
		overflow = overflow || bits.Len64(id)+width > 63
		id = id<<width | code&(1<<width-1)
	}
	for i, arg := range args {
		n := uint64(arg.Int())
		if i == 0 {
			n = n>>FileShift + 1
		}
		length := bits.Len64(n)
		zeros := bits.Len(uint(length)) - 1
		push(n, length-1)
		push(uint64(length), zeros)
		push(1<<zeros, zeros+1)
	}
	if overflow {
		return pgtypes.Null, pgtypes.Errorf(pgtypes.ProgramLimitExceeded, "the key of this row does not fit in a bigint").
			WithDetail("The row lies too deep in arrays that are too long.").WithHint("Leave out the columns _id and _parent.")
	}
	return pgtypes.NewInt(int64(id)), nil
}}
