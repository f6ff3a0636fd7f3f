package functions

import (
	"strings"

	"github.com/jpathpg/jpathpg/internal/memory"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

func init() {
	text := pgtypes.Text
	splitToArray := rowsAsArray(splitString)
	Register(
		scalar("array_to_string", types{pgtypes.AnyArray, text}, text, arrayToString).stable(),
		scalar("array_to_string", types{pgtypes.AnyArray, text, text}, text, arrayToString).stable().lax(),
	)
	Register(setOf("string_to_table", types{text, text, text}, text, splitString).lax().eachArity(2)...)
	Register(scalar("string_to_array", types{text, text, text}, text.Array, func(c *Call, args []value) (value, error) {
		if args[0].IsNull() {
			return pgtypes.Null, nil
		}
		return splitToArray(c, args)
	}).lax().eachArity(2)...)
}

// rowsAsArray makes the function that gathers a set of one column.
func rowsAsArray(start func(*Call, []value) (Rows, error)) func(*Call, []value) (value, error) {
	return func(c *Call, args []value) (value, error) {
		next, err := start(c, args)
		var elems []value
		for row := make([]value, 1); err == nil; elems = memory.Append(elems, row[0]) {
			var more bool
			if more, err = next(row); !more || err != nil {
				break
			}
			err = checkArraySize(int64(len(elems)) + 1)
		}
		if err != nil {
			return pgtypes.Null, err
		}
		return pgtypes.NewList(elems), nil
	}
}

// splitString splits at a delimiter: into characters if that is NULL, and not at
// all if it is empty. A part that equals the third argument is NULL.
func splitString(_ *Call, args []value) (Rows, error) {
	rest, delimiter, null := args[0].Text(), args[1], pgtypes.Null
	if len(args) > 2 {
		null = args[2]
	}
	more := rest != ""
	return func(row []value) (bool, error) {
		if !more {
			return false, nil
		}
		var part string
		switch {
		case delimiter.IsNull():
			size := inChars.offset(rest, 1)
			part, rest, more = rest[:size], rest[size:], size < len(rest)
		case delimiter.Text() == "":
			part, more = rest, false
		default:
			part, rest, more = strings.Cut(rest, delimiter.Text())
		}
		if row[0] = pgtypes.NewText(part); !null.IsNull() && part == null.Text() {
			row[0] = pgtypes.Null
		}
		return true, nil
	}, nil
}

func arrayToString(c *Call, args []value) (value, error) {
	if args[0].IsNull() || args[1].IsNull() {
		return pgtypes.Null, nil
	}
	var b stringBuilder
	between, showNulls := "", len(args) > 2 && !args[2].IsNull()
	for _, elem := range args[0].Array().Elems {
		if elem.IsNull() && !showNulls {
			continue
		}
		if b.add(between); elem.IsNull() {
			b.add(args[2].Text())
		} else {
			b.add(printed(c, c.Args[0].Elem, elem))
		}
		between = args[1].Text()
	}
	return b.value()
}
