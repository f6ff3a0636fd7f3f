package functions

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/jpathpg/jpathpg/internal/memory"
	"github.com/jpathpg/jpathpg/internal/pg/pgregex"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// maxStringSize bounds a text or bytea that a function makes larger than its
// arguments. It is a quarter of PostgreSQL's, since a statement may hold many at once.
const maxStringSize = 256 << 20

func checkStringSize(size int64) error {
	if size > maxStringSize {
		return pgtypes.Errorf(pgtypes.ProgramLimitExceeded, "requested length too large").WithDetail("A function makes at most %d bytes.", maxStringSize)
	}
	return nil
}

// A stringBuilder stops growing at maxStringSize, and then has an error for a result.
type stringBuilder struct {
	text []byte
	err  error
}

// grow makes room for more bytes, and reports whether it could.
func (b *stringBuilder) grow(more int64) bool {
	if b.err == nil {
		b.err = checkStringSize(int64(len(b.text)) + more)
	}
	if b.err == nil {
		b.text, b.err = memory.TryGrow(b.text, int(more))
	}
	return b.err == nil
}

func (b *stringBuilder) add(s string) {
	if b.grow(int64(len(s))) {
		b.text = append(b.text, s...)
	}
}

func (b *stringBuilder) repeat(c *Call, s string, n int64) {
	if n > 0 && b.grow(n*int64(len(s))) {
		b.text, b.err = appendRepeated(c, b.text, pgtypes.NewText(s).Bytes(), n)
	}
}

func (b *stringBuilder) value() (value, error) {
	if b.err != nil {
		return pgtypes.Null, b.err
	}
	return pgtypes.NewText(pgtypes.Own(b.text)), nil
}

func joinStrings(parts ...string) (value, error) {
	var size int64
	for _, part := range parts {
		size += int64(len(part))
	}
	if err := checkStringSize(size); err != nil {
		return pgtypes.Null, err
	}
	return pgtypes.NewText(strings.Join(parts, "")), nil
}

// stringArg returns an optional argument.
func stringArg(args []value, i int, otherwise string) string {
	if i < len(args) {
		return args[i].Text()
	}
	return otherwise
}

// integerArg returns an optional argument.
func integerArg(args []value, i int, otherwise int64) int64 {
	if i < len(args) {
		return args[i].Int()
	}
	return otherwise
}

// eachArity returns f as overloads that take its first n arguments, for each n from least on.
func (f *Func) eachArity(least int) (overloads []*Func) {
	for n := least; n <= len(f.Args); n++ {
		overload := *f
		overload.Args = f.Args[:n:n]
		overloads = append(overloads, &overload)
	}
	return overloads
}

func init() {
	text, int4 := pgtypes.Text, pgtypes.Int4
	mapping := func(name string, f func(string) string) *Func {
		return scalar(name, types{text}, text, func(_ *Call, args []value) (value, error) {
			return pgtypes.NewText(f(args[0].Text())), nil
		})
	}
	startsWith := func(_ *Call, args []value) (value, error) {
		return pgtypes.NewBool(strings.HasPrefix(args[0].Text(), args[1].Text())), nil
	}
	Register(
		mapping("lower", pgregex.Lower),
		mapping("upper", pgregex.Upper),
		mapping("initcap", initcap),
		mapping("reverse", reverseChars),
		scalar("starts_with", types{text, text}, pgtypes.Bool, startsWith),
		operator("^@", types{text, text}, pgtypes.Bool, startsWith),
		scalar("ascii", types{text}, int4, firstCodePoint),
		scalar("chr", types{int4}, text, charOfCodePoint),
		scalar("repeat", types{text, int4}, text, repeatString),
		scalar("replace", types{text, text, text}, text, replaceString),
		scalar("translate", types{text, text, text}, text, translateChars),
		scalar("split_part", types{text, text, int4}, text, splitPart),
		scalar("to_hex", types{int4}, text, hexOfInteger(math.MaxUint32)),
		scalar("to_hex", types{pgtypes.Int8}, text, hexOfInteger(math.MaxUint64)),
	)
	Register(scalar("lpad", types{text, int4, text}, text, padString(true)).eachArity(2)...)
	Register(scalar("rpad", types{text, int4, text}, text, padString(false)).eachArity(2)...)
}

func initcap(s string) string {
	b := []byte(pgregex.Lower(s))
	inWord := false
	for i, c := range b {
		letter := 'a' <= c && c <= 'z'
		if letter && !inWord {
			b[i] -= 'a' - 'A'
		}
		inWord = letter || '0' <= c && c <= '9'
	}
	return pgtypes.Own(b)
}

func reverseChars(s string) string {
	b := make([]byte, 0, len(s))
	for s != "" {
		_, size := utf8.DecodeLastRuneInString(s)
		b, s = append(b, s[len(s)-size:]...), s[:len(s)-size]
	}
	return pgtypes.Own(b)
}

func firstCodePoint(_ *Call, args []value) (value, error) {
	for _, c := range args[0].Text() {
		return pgtypes.NewInt(int64(c)), nil
	}
	return pgtypes.NewInt(0), nil
}

func charOfCodePoint(_ *Call, args []value) (value, error) {
	switch c := rune(args[0].Int()); {
	case c < 0:
		return pgtypes.Null, pgtypes.Errorf(pgtypes.InvalidParameterValue, "character number must be positive")
	case c == 0:
		return pgtypes.Null, pgtypes.Errorf(pgtypes.ProgramLimitExceeded, "null character not permitted")
	case c > utf8.MaxRune:
		return pgtypes.Null, pgtypes.Errorf(pgtypes.ProgramLimitExceeded, "requested character too large for encoding: %d", c)
	case !utf8.ValidRune(c):
		return pgtypes.Null, pgtypes.Errorf(pgtypes.ProgramLimitExceeded, "requested character not valid for encoding: %d", c)
	default:
		return pgtypes.NewText(string(c)), nil
	}
}

func hexOfInteger(mask uint64) func(*Call, []value) (value, error) {
	return func(_ *Call, args []value) (value, error) {
		return pgtypes.NewText(strconv.FormatUint(uint64(args[0].Int())&mask, 16)), nil
	}
}

func repeatString(c *Call, args []value) (value, error) {
	var b stringBuilder
	b.repeat(c, args[0].Text(), args[1].Int())
	return b.value()
}

func replaceString(_ *Call, args []value) (value, error) {
	s, from, to := args[0].Text(), args[1].Text(), args[2].Text()
	count := strings.Count(s, from)
	if from == "" || count == 0 {
		return args[0], nil
	}
	var b stringBuilder
	for b.grow(int64(len(s)) + int64(len(to)-len(from))*int64(count)); count > 0 && b.err == nil; count-- {
		var before string
		before, s, _ = strings.Cut(s, from)
		b.add(before)
		b.add(to)
	}
	b.add(s)
	return b.value()
}

// A charTranslation maps characters to others, or to -1 to drop them.
type charTranslation struct {
	from, to string
	chars    map[rune]rune
}

func translateChars(c *Call, args []value) (value, error) {
	t, _ := c.Cache.(*charTranslation)
	if from, to := args[1].Text(), args[2].Text(); t == nil || t.from != from || t.to != to {
		t = &charTranslation{from: strings.Clone(from), to: strings.Clone(to), chars: map[rune]rune{}}
		for _, old := range from {
			replacement, size := utf8.DecodeRuneInString(to)
			if to = to[size:]; size == 0 {
				replacement = -1
			}
			if _, seen := t.chars[old]; !seen {
				t.chars[old] = replacement
			}
		}
		c.Cache = t
	}
	return joinStrings(strings.Map(func(old rune) rune {
		if replacement, ok := t.chars[old]; ok {
			return replacement
		}
		return old
	}, args[0].Text()))
}

func splitPart(_ *Call, args []value) (value, error) {
	s, delimiter, n := args[0].Text(), args[1].Text(), args[2].Int()
	if n == 0 {
		return pgtypes.Null, pgtypes.Errorf(pgtypes.InvalidParameterValue, "field position must not be zero")
	}
	parts, count := slices.Values([]string{s}), 1
	if delimiter != "" {
		parts = strings.SplitSeq(s, delimiter)
		if n < 0 {
			count += strings.Count(s, delimiter)
		}
	}
	if n < 0 {
		n += int64(count) + 1
	}
	for part := range parts {
		if n--; n == 0 {
			return pgtypes.NewText(part), nil
		}
	}
	return pgtypes.NewText(""), nil
}

func padString(left bool) func(*Call, []value) (value, error) {
	return func(c *Call, args []value) (value, error) {
		width, fill := args[1].Int(), stringArg(args, 2, " ")
		s := args[0].Text()
		s = s[:inChars.offset(s, width)]
		missing := width - inChars.length(s)
		if missing <= 0 || fill == "" {
			return pgtypes.NewText(s), nil
		}
		var b stringBuilder
		whole, rest := missing/inChars.length(fill), fill[:inChars.offset(fill, missing%inChars.length(fill))]
		if b.grow(int64(len(s)+len(rest)) + whole*int64(len(fill))); !left {
			b.add(s)
		}
		b.repeat(c, fill, whole)
		b.add(rest)
		if left {
			b.add(s)
		}
		return b.value()
	}
}
