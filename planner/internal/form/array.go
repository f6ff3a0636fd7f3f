package form

import (
	"slices"

	"github.com/jpathpg/jpathpg/internal/memory"
	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// Array makes an array of elements. Stack makes one of arrays, with one more
// dimension, and StackList does so with the elements of a list.
var (
	Array = lax("ARRAY", func(a []value) value { return pgtypes.NewList(slices.Clone(a)) })
	Stack = &functions.Func{Name: "ARRAY", Lax: true, Eval: func(_ *functions.Call, a []value) (value, error) {
		return stack(a)
	}}
	StackList = &functions.Func{Name: "ARRAY", Eval: func(_ *functions.Call, a []value) (value, error) {
		for _, sub := range a[0].Array().Elems {
			if sub.IsNull() {
				return pgtypes.Null, pgtypes.Errorf(pgtypes.NullValueNotAllowed, "cannot accumulate null arrays")
			}
			if len(sub.Array().Elems) == 0 {
				return pgtypes.Null, pgtypes.Errorf(pgtypes.ArraySubscriptError, "cannot accumulate empty arrays")
			}
		}
		return stack(a[0].Array().Elems)
	}}
)

func stack(subs []value) (value, error) {
	var out pgtypes.ArrayValue
	var inner []pgtypes.Dim
	for i, sub := range subs {
		a := &pgtypes.ArrayValue{}
		if !sub.IsNull() {
			a = sub.Array()
		}
		if i == 0 {
			inner = a.Dims
		} else if !slices.Equal(inner, a.Dims) {
			return pgtypes.Null, pgtypes.Errorf(pgtypes.ArraySubscriptError, "multidimensional arrays must have array expressions with matching dimensions")
		}
		out.Elems = memory.Append(out.Elems, a.Elems...)
	}
	if len(inner) >= pgtypes.MaxDims {
		return pgtypes.Null, pgtypes.Errorf(pgtypes.ProgramLimitExceeded, "number of array dimensions (%d) exceeds the maximum allowed (%d)", len(inner)+1, pgtypes.MaxDims)
	}
	if len(inner) > 0 {
		out.Dims = append([]pgtypes.Dim{{Lower: 1, Len: int32(len(subs))}}, inner...)
	}
	return pgtypes.NewArray(&out), nil
}

// Subscript takes an array and an index for each of its dimensions.
var Subscript = &functions.Func{Name: "subscript", Eval: func(_ *functions.Call, args []value) (value, error) {
	a, offset := args[0].Array(), int64(0)
	if len(a.Dims) != len(args)-1 {
		return pgtypes.Null, nil
	}
	for d, dim := range a.Dims {
		i := args[d+1].Int() - int64(dim.Lower)
		if i < 0 || i >= int64(dim.Len) {
			return pgtypes.Null, nil
		}
		offset = offset*int64(dim.Len) + i
	}
	return a.Elems[offset], nil
}}

// NameByte subscripts a name, which PostgreSQL treats as an array of "char" from 0.
var NameByte = &functions.Func{Name: "subscript", Eval: func(_ *functions.Call, args []value) (value, error) {
	name, i := args[0].Text(), args[1].Int()
	switch {
	case i < 0 || i >= int64(pgtypes.Name.Size):
		return pgtypes.Null, nil
	case i >= int64(len(name)):
		return pgtypes.NewText(""), nil
	}
	return pgtypes.NewText(name[i : i+1]), nil
}}

// Slice takes an array, and a lower and an upper bound for each of its first dimensions.
var Slice = &functions.Func{Name: "slice", Eval: func(_ *functions.Call, args []value) (value, error) {
	a, bounds := args[0].Array(), args[1:]
	if len(bounds)/2 > len(a.Dims) {
		return pgtypes.NewList(nil), nil
	}
	out := &pgtypes.ArrayValue{}
	offsets := []int64{0} // of the parts kept so far, in units of the current dimension
	for d, dim := range a.Dims {
		lo, hi := int64(0), int64(dim.Len)-1
		if 2*d < len(bounds) {
			lo, hi = max(lo, bounds[2*d].Int()-int64(dim.Lower)), min(hi, bounds[2*d+1].Int()-int64(dim.Lower))
		}
		if lo > hi {
			return pgtypes.NewList(nil), nil
		}
		out.Dims = append(out.Dims, pgtypes.Dim{Lower: 1, Len: int32(hi - lo + 1)})
		var next []int64
		for _, offset := range offsets {
			for i := lo; i <= hi; i++ {
				next = append(next, offset*int64(dim.Len)+i)
			}
		}
		offsets = next
	}
	for _, offset := range offsets {
		out.Elems = memory.Append(out.Elems, a.Elems[offset])
	}
	return pgtypes.NewArray(out), nil
}}
