package functions

import (
	"math"
	"strings"
	"unicode/utf8"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// A stringUnit is what positions in a string count: characters in a text, bytes in a bytea.
type stringUnit bool

const (
	inChars stringUnit = true
	inBytes stringUnit = false
)

func (u stringUnit) length(s string) int64 {
	if u == inChars {
		return int64(utf8.RuneCountInString(s))
	}
	return int64(len(s))
}

// offset returns the size in bytes of the first n units of s, or of as many as there are.
func (u stringUnit) offset(s string, n int64) int {
	if u == inBytes || n >= int64(len(s)) {
		return int(min(max(n, 0), int64(len(s))))
	}
	for i := range s {
		if n--; n < 0 {
			return i
		}
	}
	return len(s)
}

func init() {
	text, bytea, bpchar, int4 := pgtypes.Text, pgtypes.Bytea, pgtypes.BPChar, pgtypes.Int4
	measure := func(name string, t *pgtypes.Type, f func(string) int64) *Func {
		return scalar(name, types{t}, int4, func(_ *Call, args []value) (value, error) {
			n := f(args[0].Text())
			if n > math.MaxInt32 {
				return pgtypes.Null, errStringPosition
			}
			return pgtypes.NewInt(n), nil
		})
	}
	for _, name := range []string{"length", "char_length", "character_length"} {
		Register(
			measure(name, text, inChars.length),
			measure(name, bpchar, func(s string) int64 { return inChars.length(strings.TrimRight(s, " ")) }),
		)
	}
	Register(
		measure("length", bytea, inBytes.length),
		measure("octet_length", bpchar, inBytes.length),
		scalar("strpos", types{text, text}, int4, inChars.position),
		scalar("left", types{text, int4}, text, leftChars),
		scalar("right", types{text, int4}, text, rightChars),
	)
	for _, u := range []stringUnit{inChars, inBytes} {
		t, trimArity := text, 1
		if u == inBytes {
			t, trimArity = bytea, 2
		}
		Register(
			measure("octet_length", t, inBytes.length),
			measure("bit_length", t, func(s string) int64 { return 8 * int64(len(s)) }),
			scalar("position", types{t, t}, int4, u.position),
		)
		Register(scalar("substr", types{t, int4, int4}, t, u.substring).eachArity(2)...)
		Register(scalar("substring", types{t, int4, int4}, t, u.substring).eachArity(2)...)
		Register(scalar("overlay", types{t, t, int4, int4}, t, u.overlay).eachArity(3)...)
		Register(scalar("btrim", types{t, t}, t, u.trim(true, true)).eachArity(trimArity)...)
		Register(scalar("ltrim", types{t, t}, t, u.trim(true, false)).eachArity(trimArity)...)
		Register(scalar("rtrim", types{t, t}, t, u.trim(false, true)).eachArity(trimArity)...)
	}
}

var (
	errStringPosition  = pgtypes.Errorf(pgtypes.NumericValueOutOfRange, "integer out of range")
	errSubstringLength = pgtypes.Errorf(pgtypes.SubstringError, "negative substring length not allowed")
)

func (u stringUnit) position(_ *Call, args []value) (value, error) {
	before, _, found := strings.Cut(args[0].Text(), args[1].Text())
	if !found {
		return pgtypes.NewInt(0), nil
	}
	return pgtypes.NewInt(u.length(before) + 1), nil
}

func (u stringUnit) substring(_ *Call, args []value) (value, error) {
	s, skip, count := args[0].Text(), args[1].Int()-1, integerArg(args, 2, math.MaxInt64)
	if count < 0 {
		return pgtypes.Null, errSubstringLength
	}
	s = s[u.offset(s, skip):]
	return pgtypes.NewText(s[:u.offset(s, count+min(skip, 0))]), nil
}

func (u stringUnit) overlay(_ *Call, args []value) (value, error) {
	s, insert, start := args[0].Text(), args[1].Text(), args[2].Int()
	end := start + integerArg(args, 3, u.length(insert))
	if start < 1 {
		return pgtypes.Null, errSubstringLength
	}
	if end > math.MaxInt32 {
		return pgtypes.Null, errStringPosition
	}
	return joinStrings(s[:u.offset(s, start-1)], insert, s[u.offset(s, end-1):])
}

// shortSet is the length up to which searching a set beats a table of it.
const shortSet = 64

func (u stringUnit) trim(left, right bool) func(*Call, []value) (value, error) {
	first, last := utf8.DecodeRuneInString, utf8.DecodeLastRuneInString
	if u == inBytes {
		first = func(s string) (rune, int) { return rune(s[0]), 1 }
		last = func(s string) (rune, int) { return rune(s[len(s)-1]), 1 }
	}
	return func(_ *Call, args []value) (value, error) {
		s, set := args[0].Text(), stringArg(args, 1, " ")
		var table map[rune]bool
		if len(set) > shortSet {
			table = map[rune]bool{}
			for rest := set; rest != ""; {
				unit, size := first(rest)
				table[unit], rest = true, rest[size:]
			}
		}
		for left && s != "" {
			unit, size := first(s)
			if !table[unit] && (table != nil || !strings.Contains(set, s[:size])) {
				break
			}
			s = s[size:]
		}
		for right && s != "" {
			unit, size := last(s)
			if !table[unit] && (table != nil || !strings.Contains(set, s[len(s)-size:])) {
				break
			}
			s = s[:len(s)-size]
		}
		return pgtypes.NewText(s), nil
	}
}

func leftChars(_ *Call, args []value) (value, error) {
	s, n := args[0].Text(), args[1].Int()
	if n < 0 {
		n += inChars.length(s)
	}
	return pgtypes.NewText(s[:inChars.offset(s, n)]), nil
}

func rightChars(_ *Call, args []value) (value, error) {
	s, skip := args[0].Text(), -args[1].Int()
	if skip <= 0 {
		skip += inChars.length(s)
	}
	return pgtypes.NewText(s[inChars.offset(s, skip):]), nil
}
