// Package reading has the functions that read a value of a document as the schema
// tidy has guessed it. They have no names in SQL. None fails on a value whose
// notation is one that it was chosen for.
package reading

import (
	"strconv"
	"strings"
	"time"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/jsontree/notation"
	"github.com/jpathpg/jpathpg/internal/pg/functions"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

type value = pgtypes.Value

func unary(name string, from, to *pgtypes.Type, eval func(value) (value, error)) *functions.Func {
	return &functions.Func{Name: name, Args: []*pgtypes.Type{from}, Result: to,
		Eval: func(_ *functions.Call, args []value) (value, error) { return eval(args[0]) }}
}

// Scalar is the text of a scalar, and NULL for an object or an array.
var Scalar = unary("scalar_text", pgtypes.JSONB, pgtypes.Text, func(v value) (value, error) { return scalarText(v.Bytes()), nil })

func scalarText(canonical []byte) value {
	if jsontree.KindOf(canonical).IsContainer() {
		return pgtypes.Null
	}
	if text, ok := jsontree.Text(canonical); ok {
		return pgtypes.NewText(pgtypes.Own(text))
	}
	return pgtypes.Null
}

// Unwrap is Scalar for a value inside objects of one member, such as {"$date": {"$numberLong": "1"}}. {"NULL": true} is NULL.
var Unwrap = unary("unwrap", pgtypes.JSONB, pgtypes.Text, func(v value) (value, error) {
	text := v.Bytes()
	for jsontree.KindOf(text) == jsontree.Object {
		members := jsontree.Open(text)
		if !members.Next() {
			return pgtypes.Null, nil
		}
		isNull := string(members.Key) == "NULL"
		if text = members.Value(); members.Next() {
			return pgtypes.Null, pgtypes.Errorf(pgtypes.InvalidParameterValue, "the object %s stands for more than one value", v.Text()).
				WithHint("Give its path the type jsonb, with the table option types.")
		} else if isNull {
			return pgtypes.Null, nil
		}
	}
	return scalarText(text), nil
})

// Present is NULL for a text that marks a missing value, and otherwise that text.
var Present = unary("unless_missing", pgtypes.Text, pgtypes.Text, func(v value) (value, error) {
	if notation.IsMissing(v.Text()) {
		return pgtypes.Null, nil
	}
	return v, nil
})

type timeReading struct {
	result   *pgtypes.Type
	dayFirst bool
}

var times = map[timeReading]*functions.Func{}

func init() {
	for _, t := range []*pgtypes.Type{pgtypes.Date, pgtypes.Timestamp, pgtypes.Timestamptz} {
		for dayFirst, suffix := range map[bool]string{true: "_day_first", false: ""} {
			times[timeReading{t, dayFirst}] = unary("read_"+t.Name+suffix, pgtypes.Text, t, func(v value) (value, error) {
				return readTime(t, v.Text(), dayFirst)
			})
		}
	}
}

// Time returns the function that reads a time in any of the known spellings as t: a date, a timestamp or a timestamptz.
func Time(t *pgtypes.Type, dayFirst bool) *functions.Func { return times[timeReading{t, dayFirst}] }

func readTime(t *pgtypes.Type, text string, dayFirst bool) (value, error) {
	m, ok := notation.ParseTime(text, dayFirst)
	if !ok {
		return pgtypes.Null, pgtypes.Errorf(pgtypes.InvalidDatetimeFormat, "invalid input syntax for type %s: %q", t, text)
	}
	micros := pgtypes.TimestampOf(m.Time())
	if t == pgtypes.Date {
		return pgtypes.NewInt(pgtypes.CivilOf(micros).Date()), nil
	}
	return pgtypes.NewInt(micros), nil
}

// Epochs read a number of seconds, or of finer units, since 1970. They also take a timestamp with a zone.
var Epochs = map[time.Duration]*functions.Func{
	time.Second: epoch("epoch_seconds", time.Second), time.Millisecond: epoch("epoch_milliseconds", time.Millisecond),
	time.Microsecond: epoch("epoch_microseconds", time.Microsecond), time.Nanosecond: epoch("epoch_nanoseconds", time.Nanosecond),
}

func epoch(name string, unit time.Duration) *functions.Func {
	origin, micros := pgtypes.TimestampOf(time.Unix(0, 0)), int64(unit/time.Microsecond)
	return unary(name, pgtypes.Text, pgtypes.Timestamptz, func(v value) (value, error) {
		if strings.ContainsAny(v.Text(), ":(T") {
			return readTime(pgtypes.Timestamptz, v.Text(), false)
		}
		whole, fraction, _ := strings.Cut(notation.WithoutExponent(v.Text()), ".")
		n, err := strconv.ParseInt(whole, 10, 64)
		switch {
		case err != nil:
			return pgtypes.Null, pgtypes.ErrOutOfRange("timestamp")
		case unit == time.Nanosecond:
			return pgtypes.NewInt(origin + n/1e9*1e6 + notation.Rounded(strconv.FormatInt(1e9+n%1e9, 10)[1:], 1e6)), nil
		case whole[0] == '-':
			return pgtypes.NewInt(origin + n*micros - notation.Rounded(fraction, float64(micros))), nil
		}
		return pgtypes.NewInt(origin + n*micros + notation.Rounded(fraction, float64(micros))), nil
	})
}
