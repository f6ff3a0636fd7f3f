package functions

import (
	"math"
	"slices"
	"sort"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// maxLinearProbes is how many elements are sought one by one, before it pays to sort the array that they are sought in.
const maxLinearProbes = 16

func init() {
	array, int4, boolean := pgtypes.AnyArray, pgtypes.Int4, pgtypes.Bool
	list, elem := pgtypes.AnyCompatibleArray, pgtypes.AnyCompatible
	Register(
		operator("@>", types{array, array}, boolean, searchingArray(func(args []value) (value, error) {
			return pgtypes.NewBool(!probeArray(args[0], args[1], false)), nil
		})),
		operator("<@", types{array, array}, boolean, searchingArray(func(args []value) (value, error) {
			return pgtypes.NewBool(!probeArray(args[1], args[0], false)), nil
		})),
		operator("&&", types{array, array}, boolean, searchingArray(func(args []value) (value, error) {
			return pgtypes.NewBool(probeArray(args[0], args[1], true)), nil
		})),
		scalar("array_positions", types{list, elem}, int4.Array, searchingArray(arrayPositions)).lax(),
		scalar("array_remove", types{list, elem}, list, searchingArray(arrayRemove)).lax(),
		scalar("array_replace", types{list, elem, elem}, list, searchingArray(arrayReplace)).lax(),
		scalar("width_bucket", types{elem, list}, int4, bucketAmongThresholds),
	)
	Register(scalar("array_position", types{list, elem, int4}, int4, searchingArray(arrayPosition)).lax().eachArity(2)...)
}

// searchingArray makes a function that compares the elements of its first argument, and is NULL if that is.
func searchingArray(eval func(args []value) (value, error)) func(*Call, []value) (value, error) {
	return func(c *Call, args []value) (value, error) {
		if args[0].IsNull() {
			return pgtypes.Null, nil
		}
		if t := c.Args[0].Elem; t == pgtypes.JSON || t == pgtypes.JSONPath {
			return pgtypes.Null, pgtypes.Errorf(pgtypes.UndefinedFunction, "could not identify an equality operator for type %s", t)
		}
		return eval(args)
	}
}

// sameElem returns the test for being not distinct from v.
func sameElem(v value) func(value) bool {
	return func(elem value) bool {
		return elem.IsNull() == v.IsNull() && (v.IsNull() || pgtypes.Compare(elem, v) == 0)
	}
}

// probeArray reports whether some element of probes is in the array or, if present is false, is not. NULL is in none.
func probeArray(array, probes value, present bool) bool {
	elems := array.Array().Elems
	has := func(v value) bool { return slices.ContainsFunc(elems, sameElem(v)) }
	if len(probes.Array().Elems) > maxLinearProbes && len(elems) > maxLinearProbes {
		sorted := slices.DeleteFunc(slices.Clone(elems), value.IsNull)
		slices.SortFunc(sorted, pgtypes.Compare)
		has = func(v value) bool {
			_, found := slices.BinarySearchFunc(sorted, v, pgtypes.Compare)
			return found
		}
	}
	return slices.ContainsFunc(probes.Array().Elems, func(v value) bool { return (!v.IsNull() && has(v)) == present })
}

var errSearchRank = pgtypes.Unsupported("searching for elements in multidimensional arrays")

func arrayPosition(args []value) (value, error) {
	a, same := args[0].Array(), sameElem(args[1])
	if len(a.Dims) > 1 {
		return pgtypes.Null, errSearchRank
	}
	if len(args) > 2 && args[2].IsNull() && len(a.Elems) > 0 && (!args[1].IsNull() || slices.ContainsFunc(a.Elems, same)) {
		return pgtypes.Null, pgtypes.Errorf(pgtypes.NullValueNotAllowed, "initial position must not be null")
	}
	start := integerArg(args, 2, math.MinInt32)
	for i, elem := range a.Elems {
		if position := int64(a.Dims[0].Lower) + int64(i); position >= start && same(elem) {
			return pgtypes.NewInt(position), nil
		}
	}
	return pgtypes.Null, nil
}

func arrayPositions(args []value) (value, error) {
	a, same := args[0].Array(), sameElem(args[1])
	if len(a.Dims) > 1 {
		return pgtypes.Null, errSearchRank
	}
	var positions []value
	for i, elem := range a.Elems {
		if same(elem) {
			positions = append(positions, pgtypes.NewInt(int64(a.Dims[0].Lower)+int64(i)))
		}
	}
	return pgtypes.NewList(positions), nil
}

func arrayRemove(args []value) (value, error) {
	a := args[0].Array()
	if len(a.Dims) > 1 {
		return pgtypes.Null, pgtypes.Unsupported("removing elements from multidimensional arrays")
	}
	return resizedArray(a.Dims, slices.DeleteFunc(slices.Clone(a.Elems), sameElem(args[1])))
}

func arrayReplace(args []value) (value, error) {
	a, same := args[0].Array(), sameElem(args[1])
	elems := slices.Clone(a.Elems)
	for i, elem := range elems {
		if same(elem) {
			elems[i] = args[2]
		}
	}
	return resizedArray(a.Dims, elems)
}

// bucketAmongThresholds counts the thresholds, which must be sorted, that a value reaches.
func bucketAmongThresholds(c *Call, args []value) (value, error) {
	switch a, t := args[1].Array(), c.Args[0]; {
	case len(a.Dims) > 1:
		return pgtypes.Null, pgtypes.Errorf(pgtypes.ArraySubscriptError, "thresholds must be one-dimensional array")
	case slices.ContainsFunc(a.Elems, value.IsNull):
		return pgtypes.Null, pgtypes.Errorf(pgtypes.NullValueNotAllowed, "thresholds array must not contain NULLs")
	case t == pgtypes.JSON || t == pgtypes.JSONPath:
		return pgtypes.Null, pgtypes.Errorf(pgtypes.UndefinedFunction, "could not identify a comparison function for type %s", t)
	default:
		return pgtypes.NewInt(int64(sort.Search(len(a.Elems), func(i int) bool { return pgtypes.Compare(args[0], a.Elems[i]) < 0 }))), nil
	}
}
