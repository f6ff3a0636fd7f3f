package functions

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

const (
	// maxArraySize bounds the elements of an array that a function makes. They take about maxStringSize.
	maxArraySize = 10_000_000
	// maxArrayRank is PostgreSQL's limit on dimensions.
	maxArrayRank = 6
)

func checkArraySize(elems int64) error {
	if elems > maxArraySize {
		return pgtypes.Errorf(pgtypes.ProgramLimitExceeded, "array size exceeds the maximum allowed (%d)", maxArraySize)
	}
	return nil
}

func checkArrayBounds(d pgtypes.Dim) error {
	if int64(d.Lower)+int64(d.Len) > math.MaxInt32 {
		return pgtypes.Errorf(pgtypes.ProgramLimitExceeded, "array lower bound is too large: %d", d.Lower)
	}
	return nil
}

func init() {
	array, int4 := pgtypes.AnyArray, pgtypes.Int4
	list, elem := pgtypes.AnyCompatibleArray, pgtypes.AnyCompatible
	bound := func(name string, of func(pgtypes.Dim) int32) *Func {
		return scalar(name, types{array, int4}, int4, func(_ *Call, args []value) (value, error) {
			if d, ok := arrayDim(args[0], args[1].Int()); ok {
				return pgtypes.NewInt(int64(of(d))), nil
			}
			return pgtypes.Null, nil
		})
	}
	shape := func(name string, result *pgtypes.Type, of func([]pgtypes.Dim) value) *Func {
		return scalar(name, types{array}, result, func(_ *Call, args []value) (value, error) {
			if dims := args[0].Array().Dims; len(dims) > 0 {
				return of(dims), nil
			}
			return pgtypes.Null, nil
		})
	}
	appendElem := func(_ *Call, args []value) (value, error) { return extendArray(args[0], nil, args[1:]) }
	prependElem := func(_ *Call, args []value) (value, error) { return extendArray(args[1], args[:1], nil) }
	Register(
		bound("array_length", func(d pgtypes.Dim) int32 { return d.Len }),
		bound("array_lower", func(d pgtypes.Dim) int32 { return d.Lower }),
		bound("array_upper", func(d pgtypes.Dim) int32 { return d.Lower + d.Len - 1 }),
		shape("array_ndims", int4, func(dims []pgtypes.Dim) value { return pgtypes.NewInt(int64(len(dims))) }),
		shape("array_dims", pgtypes.Text, func(dims []pgtypes.Dim) value {
			var b strings.Builder
			for _, d := range dims {
				fmt.Fprintf(&b, "[%d:%d]", d.Lower, d.Lower+d.Len-1)
			}
			return pgtypes.NewText(b.String())
		}),
		scalar("cardinality", types{array}, int4, func(_ *Call, args []value) (value, error) {
			return pgtypes.NewInt(int64(len(args[0].Array().Elems))), nil
		}),
		setOf("unnest", types{array}, pgtypes.AnyElement, func(_ *Call, args []value) (Rows, error) {
			return RowsOf(args[0].Array().Elems), nil
		}),
		scalar("array_append", types{list, elem}, list, appendElem).lax(),
		operator("||", types{list, elem}, list, appendElem).lax(),
		scalar("array_prepend", types{elem, list}, list, prependElem).lax(),
		operator("||", types{elem, list}, list, prependElem).lax(),
		scalar("array_cat", types{list, list}, list, concatArrays).lax(),
		operator("||", types{list, list}, list, concatArrays).lax(),
		scalar("trim_array", types{array, int4}, array, trimArray),
	)
	Register(setOf("generate_subscripts", types{array, int4, pgtypes.Bool}, int4, generateSubscripts).eachArity(2)...)
	Register(scalar("array_fill", types{pgtypes.AnyElement, int4.Array, int4.Array}, array, fillArray).lax().eachArity(2)...)
}

// arrayDim returns a dimension, counted from 1.
func arrayDim(array value, n int64) (pgtypes.Dim, bool) {
	dims := array.Array().Dims
	if n < 1 || n > int64(len(dims)) {
		return pgtypes.Dim{}, false
	}
	return dims[n-1], true
}

// resizedArray returns elems in the shape of dims, with as many in the first dimension as there are.
func resizedArray(dims []pgtypes.Dim, elems []value) (value, error) {
	// Elements may share their memory here, but not once they are printed or spilled.
	var size int64
	for _, elem := range elems {
		size += int64(elem.Footprint())
		if err := checkStringSize(size); err != nil {
			return pgtypes.Null, err
		}
	}
	if len(dims) == 0 || len(elems) == 0 {
		return pgtypes.NewList(elems), nil
	}
	dims = slices.Clone(dims)
	dims[0].Len = int32(len(elems))
	for _, d := range dims[1:] {
		dims[0].Len /= d.Len
	}
	return pgtypes.NewArray(&pgtypes.ArrayValue{Dims: dims, Elems: elems}), checkArrayBounds(dims[0])
}

// extendArray adds elements at the ends of a list, which keeps its lower bound. NULL counts as empty.
func extendArray(array value, front, back []value) (value, error) {
	var a pgtypes.ArrayValue
	if !array.IsNull() {
		a = *array.Array()
	}
	if len(a.Dims) > 1 {
		return pgtypes.Null, pgtypes.Errorf(pgtypes.DataException, "argument must be empty or one-dimensional array")
	}
	if err := checkArraySize(int64(len(a.Elems)) + 1); err != nil {
		return pgtypes.Null, err
	}
	return resizedArray(a.Dims, slices.Concat(front, a.Elems, back))
}

func concatArrays(_ *Call, args []value) (value, error) {
	if args[0].IsNull() || !args[1].IsNull() && len(args[0].Array().Dims) == 0 {
		return args[1], nil
	}
	if args[1].IsNull() || len(args[1].Array().Dims) == 0 {
		return args[0], nil
	}
	a, b := args[0].Array(), args[1].Array()
	outer, inner := a.Dims, b.Dims
	if len(inner) > len(outer) {
		outer, inner = inner, outer
	}
	if len(inner) == len(outer) {
		inner = inner[1:]
	}
	if !slices.Equal(outer[1:], inner) {
		return pgtypes.Null, pgtypes.Errorf(pgtypes.ArraySubscriptError, "cannot concatenate incompatible arrays").
			WithDetail("Arrays with differing element dimensions are not compatible for concatenation.")
	}
	if err := checkArraySize(int64(len(a.Elems) + len(b.Elems))); err != nil {
		return pgtypes.Null, err
	}
	return resizedArray(outer, slices.Concat(a.Elems, b.Elems))
}

func trimArray(_ *Call, args []value) (value, error) {
	a, n := args[0].Array(), args[1].Int()
	first, _ := arrayDim(args[0], 1)
	if n < 0 || n > int64(first.Len) {
		return pgtypes.Null, pgtypes.Errorf(pgtypes.ArraySubscriptError, "number of elements to trim must be between 0 and %d", first.Len)
	}
	dims := slices.Clone(a.Dims)
	for i := range dims {
		dims[i].Lower = 1
	}
	return resizedArray(dims, a.Elems[:len(a.Elems)/max(int(first.Len), 1)*(int(first.Len)-int(n))])
}

func generateSubscripts(_ *Call, args []value) (Rows, error) {
	d, _ := arrayDim(args[0], args[1].Int())
	next, step, left := int64(d.Lower), int64(1), d.Len
	if len(args) > 2 && args[2].Bool() {
		next, step = next+int64(d.Len)-1, -1
	}
	return func(row []value) (bool, error) {
		if left == 0 {
			return false, nil
		}
		row[0], next, left = pgtypes.NewInt(next), next+step, left-1
		return true, nil
	}, nil
}

func fillArray(c *Call, args []value) (value, error) {
	if slices.ContainsFunc(args[1:], value.IsNull) {
		return pgtypes.Null, pgtypes.Errorf(pgtypes.NullValueNotAllowed, "dimension array or low bound array cannot be null")
	}
	lengths := args[1].Array().Elems
	for _, arg := range args[1:] {
		switch a := arg.Array(); {
		case len(a.Dims) <= 1 && slices.ContainsFunc(a.Elems, value.IsNull):
			return pgtypes.Null, pgtypes.Errorf(pgtypes.NullValueNotAllowed, "dimension values cannot be null")
		case len(a.Dims) > 1 || len(a.Elems) != len(lengths):
			return pgtypes.Null, pgtypes.Errorf(pgtypes.ArraySubscriptError, "wrong number of array subscripts")
		case len(lengths) > maxArrayRank:
			return pgtypes.Null, pgtypes.Errorf(pgtypes.ProgramLimitExceeded, "number of array dimensions (%d) exceeds the maximum allowed (%d)", len(lengths), maxArrayRank)
		}
	}
	dims, size := make([]pgtypes.Dim, len(lengths)), int64(min(len(lengths), 1))
	for i, length := range lengths {
		dims[i] = pgtypes.Dim{Lower: 1, Len: int32(length.Int())}
		if len(args) > 2 {
			dims[i].Lower = int32(args[2].Array().Elems[i].Int())
		}
		if size *= length.Int(); length.Int() < 0 {
			size = math.MaxInt64
		}
		if err := checkArraySize(size); err != nil {
			return pgtypes.Null, err
		}
		if err := checkArrayBounds(dims[i]); err != nil {
			return pgtypes.Null, err
		}
	}
	if size == 0 {
		return pgtypes.NewList(nil), nil
	}
	if err := checkStringSize(size * int64(args[0].Footprint())); err != nil {
		return pgtypes.Null, err
	}
	elems, err := appendRepeated(c, nil, args[:1], size)
	return pgtypes.NewArray(&pgtypes.ArrayValue{Dims: dims, Elems: elems}), err
}
