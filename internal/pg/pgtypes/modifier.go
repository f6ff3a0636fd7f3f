package pgtypes

import (
	"fmt"
	"strings"
	"unicode/utf8"
)

const (
	// modOffset is added to lengths and precisions in PostgreSQL's modifiers.
	modOffset        = 4
	maxStringLength  = 10 << 20
	maxModPrecision  = 1000
	maxTimePrecision = 6
	// An interval's modifier is a set of fields, shifted by 16, and a precision.
	allFields    = 0x7fff
	anyPrecision = 0xffff
)

// The fields of an interval, as the SQL grammar encodes them.
const (
	fieldMonth  = 1 << 1
	fieldYear   = 1 << 2
	fieldDay    = 1 << 3
	fieldHour   = 1 << 10
	fieldMinute = 1 << 11
	fieldSecond = 1 << 12
)

// An intervalRange is the qualifier of an interval type, and the least unit that it keeps.
type intervalRange struct {
	name  string
	least Unit
}

var intervalRanges = map[int32]intervalRange{
	allFields:                          {"", Second},
	fieldYear:                          {" year", Year},
	fieldMonth:                         {" month", Month},
	fieldDay:                           {" day", Day},
	fieldHour:                          {" hour", Hour},
	fieldMinute:                        {" minute", Minute},
	fieldSecond:                        {" second", Second},
	fieldYear | fieldMonth:             {" year to month", Month},
	fieldDay | fieldHour:               {" day to hour", Hour},
	fieldHour | fieldMinute:            {" hour to minute", Minute},
	fieldMinute | fieldSecond:          {" minute to second", Second},
	fieldDay | fieldHour | fieldMinute: {" day to minute", Minute},

	fieldHour | fieldMinute | fieldSecond:            {" hour to second", Second},
	fieldDay | fieldHour | fieldMinute | fieldSecond: {" day to second", Second},
}

// MakeMod returns the modifier of a type that was declared with these arguments.
func MakeMod(t *Type, args []int32) (int32, error) {
	invalid := func(format string, args ...any) (int32, error) {
		return NoMod, Errorf(InvalidParameterValue, format, args...)
	}
	switch {
	case len(args) == 0:
		return NoMod, nil
	case t.IsArray():
		return MakeMod(t.Elem, args)
	case t.Category != CategoryDateTime && t.Category != CategoryBitString && t != Numeric && t != Interval && t != Varchar && t != BPChar, t == Date:
		return NoMod, Errorf(SyntaxError, `type modifier is not allowed for type "%s"`, t.Name)
	case len(args) > 2, len(args) > 1 && t != Numeric && t != Interval:
		return invalid("invalid type modifier")
	}
	first, last := args[0], args[len(args)-1]
	switch t {
	case Varchar, BPChar, Bit, Varbit:
		name, longest, offset := strings.TrimPrefix(t.Name, "bp"), int32(maxStringLength), int32(modOffset)
		if t.Category == CategoryBitString {
			longest, offset = maxBits, 0
		}
		if first < 1 {
			return invalid("length for type %s must be at least 1", name)
		} else if first > longest {
			return invalid("length for type %s cannot exceed %d", name, longest)
		}
		return first + offset, nil
	case Numeric:
		if len(args) == 1 {
			last = 0
		}
		if first < 1 || first > maxModPrecision {
			return invalid("NUMERIC precision %d must be between 1 and %d", first, maxModPrecision)
		} else if last < -maxModPrecision || last > maxModPrecision {
			return invalid("NUMERIC scale %d must be between %d and %d", last, -maxModPrecision, maxModPrecision)
		}
		return first<<16 | last&0x7ff + modOffset, nil
	}
	if last < 0 {
		return invalid("%s(%d) precision must not be negative", strings.ToUpper(t.Name), last)
	}
	switch _, known := intervalRanges[first]; {
	case t != Interval:
		return min(last, maxTimePrecision), nil
	case !known:
		return invalid("invalid INTERVAL type modifier")
	case len(args) == 2:
		return first<<16 | min(last, maxTimePrecision), nil
	case first == allFields:
		return NoMod, nil
	}
	return first<<16 | anyPrecision, nil
}

func numericMod(mod int32) (precision, scale int) {
	mod -= modOffset
	return int(mod >> 16), int(mod << 21 >> 21)
}

// FormatType prints a type with its modifier, as format_type does when it is given one.
func FormatType(t *Type, mod int32) string {
	switch {
	case t.IsArray() && t.Elem.Array == t:
		return FormatType(t.Elem, mod) + "[]"
	case mod < 0 && t == BPChar:
		return t.Name // "character" would mean character(1)
	case mod < 0 && t == Bit:
		return `"bit"` // likewise
	case mod < 0:
	case t.Category == CategoryBitString:
		return fmt.Sprintf("%s(%d)", t, mod)
	case (t == Varchar || t == BPChar) && mod > modOffset:
		return fmt.Sprintf("%s(%d)", t, mod-modOffset)
	case t == Numeric && mod >= modOffset:
		precision, scale := numericMod(mod)
		return fmt.Sprintf("numeric(%d,%d)", precision, scale)
	case t == Time || t == Timetz || t == Timestamp || t == Timestamptz:
		return strings.Replace(t.SQLName, " ", fmt.Sprintf("(%d) ", mod), 1)
	case t == Interval && mod&anyPrecision == anyPrecision:
		return "interval" + intervalRanges[mod>>16].name
	case t == Interval:
		return fmt.Sprintf("interval%s(%d)", intervalRanges[mod>>16].name, mod&anyPrecision)
	}
	return t.SQLName
}

// ApplyMod fits a value to a modifier. Only an explicit cast may cut a string short.
func ApplyMod(t *Type, mod int32, v Value, explicit bool) (Value, error) {
	switch {
	case mod < 0 || v.IsNull():
	case t.IsArray():
		return MapArray(v, func(elem Value) (Value, error) { return ApplyMod(t.Elem, mod, elem, explicit) })
	case (t == Varchar || t == BPChar) && mod >= modOffset:
		return fitString(t, int(mod-modOffset), v.Text(), explicit)
	case t == Numeric && mod >= modOffset:
		return fitDecimal(v.Decimal(), mod)
	case t.Category == CategoryBitString:
		return fitBits(t, int(mod), v.Text(), explicit)
	case t == Interval:
		i := v.Interval()
		if least := intervalRanges[mod>>16].least; least != Second {
			i = i.Trunc(least)
		}
		i.Micros = roundMicros(i.Micros, mod&anyPrecision)
		return NewInterval(i), nil
	case t == Timetz:
		clock, offset := v.Timetz()
		return NewTimetz(roundMicros(clock, mod), offset)
	case t.Category == CategoryDateTime && t != Date && !IsInfinite(t, v.n):
		return NewInt(roundMicros(v.n, mod)), nil
	}
	return v, nil
}

// MapArray returns an array of the same shape, with f applied to the elements that are not NULL.
func MapArray(v Value, f func(Value) (Value, error)) (Value, error) {
	a := &ArrayValue{Dims: v.Array().Dims, Elems: make([]Value, len(v.Array().Elems))}
	for i, elem := range v.Array().Elems {
		if elem.IsNull() {
			continue
		}
		var err error
		if a.Elems[i], err = f(elem); err != nil {
			return Null, err
		}
	}
	return NewArray(a), nil
}

func roundMicros(n int64, precision int32) int64 {
	if precision >= maxTimePrecision {
		return n
	}
	unit := pow10[maxTimePrecision-precision]
	if rounded, ok := AddInt64(n, n%unit*2/unit*unit-n%unit); ok {
		return rounded
	}
	return n - n%unit
}

func fitString(t *Type, length int, s string, explicit bool) (Value, error) {
	end, count := 0, 0
	for ; end < len(s) && count < length; count++ {
		_, size := utf8.DecodeRuneInString(s[end:])
		end += size
	}
	switch {
	case !explicit && strings.TrimLeft(s[end:], " ") != "":
		return Null, Errorf(StringDataRightTruncation, "value too long for type %s(%d)", t, length)
	case t == BPChar:
		return NewBPChar(s[:end] + strings.Repeat(" ", length-count)), nil
	}
	return NewText(s[:end]), nil
}

func fitDecimal(d Decimal, mod int32) (Value, error) {
	precision, scale := numericMod(mod)
	if d = d.Round(scale); d.IsNaN() || d.IsFinite() && (d.Sign() == 0 || d.exponent() < precision-scale) {
		return NewNumeric(d), nil
	}
	reason := fmt.Sprintf("must round to an absolute value less than 10^%d", precision-scale)
	if !d.IsFinite() {
		reason = "cannot hold an infinite value"
	} else if precision == scale {
		reason = "must round to an absolute value less than 1"
	}
	return Null, Errorf(NumericValueOutOfRange, "numeric field overflow").WithDetail("A field with precision %d, scale %d %s.", precision, scale, reason)
}
