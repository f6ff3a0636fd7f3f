package functions

import (
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

func init() {
	text, bytea := pgtypes.Text, pgtypes.Bytea
	join := func(_ *Call, args []value) (value, error) { return joinStrings(args[0].Text(), args[1].Text()) }
	joinCast := func(c *Call, args []value) (value, error) {
		return joinStrings(argAsText(c, args, 0), argAsText(c, args, 1))
	}
	Register(
		operator("||", types{text, text}, text, join),
		operator("||", types{bytea, bytea}, bytea, join),
		operator("||", types{text, pgtypes.AnyNonArray}, text, joinCast).stable(),
		operator("||", types{pgtypes.AnyNonArray, text}, text, joinCast).stable(),
		scalar("textcat", types{text, text}, text, join),
		scalar("concat", types{pgtypes.Any}, text, func(c *Call, args []value) (value, error) {
			return concatArgs(c, args, 0, "")
		}).variadic().lax().stable(),
		scalar("concat_ws", types{text, pgtypes.Any}, text, func(c *Call, args []value) (value, error) {
			if args[0].IsNull() {
				return pgtypes.Null, nil
			}
			return concatArgs(c, args, 1, args[0].Text())
		}).variadic().lax().stable(),
		scalar("format", types{text}, text, formatTemplate).lax().stable(),
		scalar("format", types{text, pgtypes.Any}, text, formatTemplate).variadic().lax().stable(),
	)
}

// printed returns a value as a client sees it, and "" for NULL.
func printed(c *Call, t *pgtypes.Type, v value) string {
	if v.IsNull() || t.Category == pgtypes.CategoryString || t == pgtypes.Unknown {
		return v.Text()
	}
	return pgtypes.Format(t, v, &c.Env.Locale)
}

// argAsText returns an argument cast to text, which for two types is not how it prints.
func argAsText(c *Call, args []value, i int) string {
	switch c.Args[i] {
	case pgtypes.Bool:
		return strconv.FormatBool(args[i].Bool())
	case pgtypes.BPChar:
		return strings.TrimRight(args[i].Text(), " ")
	case pgtypes.Inet:
		return printed(c, pgtypes.Cidr, args[i])
	}
	return printed(c, c.Args[i], args[i])
}

func concatArgs(c *Call, args []value, first int, separator string) (value, error) {
	var b stringBuilder
	between := ""
	for i := first; i < len(args); i++ {
		if !args[i].IsNull() {
			b.add(between)
			b.add(printed(c, c.Args[i], args[i]))
			between = separator
		}
	}
	return b.value()
}

// A template is the state of one call of format(). Its first error ends it.
type template struct {
	call *Call
	args []value
	next int // the argument for a specifier that names none
	rest string
	out  stringBuilder
}

const templateHint = `For a single "%%" use "%%%%".`

func formatTemplate(c *Call, args []value) (value, error) {
	if args[0].IsNull() {
		return pgtypes.Null, nil
	}
	t := template{call: c, args: args, next: 1, rest: args[0].Text()}
	for t.out.err == nil {
		literal, rest, found := strings.Cut(t.rest, "%")
		if t.out.add(literal); !found {
			break
		}
		if t.rest = rest; t.eat("%") {
			t.out.add("%")
		} else {
			t.specifier()
		}
	}
	return t.out.value()
}

func (t *template) fail(err error) {
	if t.out.err == nil {
		t.out.err = err
	}
}

func (t *template) eat(prefix string) (ok bool) {
	t.rest, ok = strings.CutPrefix(t.rest, prefix)
	return ok
}

var errTemplateNumber = pgtypes.Errorf(pgtypes.NumericValueOutOfRange, "number is out of range")

// number reads digits, if there are any.
func (t *template) number() (n int64, ok bool) {
	digits := t.rest[:len(t.rest)-len(strings.TrimLeft(t.rest, "0123456789"))]
	t.rest = t.rest[len(digits):]
	n, err := strconv.ParseInt(digits, 10, 32)
	if err != nil && digits != "" {
		t.fail(errTemplateNumber)
	}
	return n, digits != ""
}

// position reads the n$ that names an argument, and returns 0 if there is none.
func (t *template) position() int {
	start := t.rest
	n, ok := t.number()
	if !ok || !t.eat("$") {
		t.rest = start
		return 0
	}
	if n == 0 {
		t.fail(pgtypes.Errorf(pgtypes.InvalidParameterValue, "format specifies argument 0, but arguments are numbered from 1"))
	}
	return int(n)
}

// take returns the argument at a position, or the next, as it prints.
func (t *template) take(position int) (text string, null bool) {
	if position > 0 {
		t.next = position
	}
	i := t.next
	if t.next++; i >= len(t.args) {
		t.fail(pgtypes.Errorf(pgtypes.InvalidParameterValue, "too few arguments for format()"))
		return "", true
	}
	return printed(t.call, t.call.Args[i], t.args[i]), t.args[i].IsNull()
}

// specifier expands what follows a %: [position$][-][width or *[position$]]type.
func (t *template) specifier() {
	position, leftAligned := t.position(), false
	for t.eat("-") {
		leftAligned = true
	}
	var width int64
	indirect, widthPosition := t.eat("*"), 0
	if indirect {
		widthPosition = t.position()
	} else {
		width, _ = t.number()
	}
	kind, size := utf8.DecodeRuneInString(t.rest)
	if t.rest = t.rest[size:]; size == 0 {
		t.fail(pgtypes.Errorf(pgtypes.InvalidParameterValue, "unterminated format() type specifier").WithHint(templateHint))
	} else if !strings.ContainsRune("sIL", kind) {
		t.fail(pgtypes.Errorf(pgtypes.InvalidParameterValue, `unrecognized format() type specifier "%c"`, kind).WithHint(templateHint))
	}
	if indirect {
		width = t.width(widthPosition)
	}
	text := t.operand(kind, position)
	padding := max(width, -width) - inChars.length(text)
	if leftAligned || width < 0 {
		t.out.add(text)
		t.out.repeat(t.call, " ", padding)
	} else {
		t.out.repeat(t.call, " ", padding)
		t.out.add(text)
	}
}

func (t *template) width(position int) int64 {
	text, null := t.take(position)
	if null {
		return 0
	}
	width, err := pgtypes.Parse(pgtypes.Int4, text, nil)
	if err != nil {
		t.fail(err)
	} else if width.Int() == math.MinInt32 {
		t.fail(errTemplateNumber)
	}
	return width.Int()
}

func (t *template) operand(kind rune, position int) string {
	switch text, null := t.take(position); {
	case kind == 's':
		return text
	case kind == 'L' && null:
		return "NULL"
	case kind == 'L':
		return QuoteLiteral(text)
	case null:
		t.fail(pgtypes.Errorf(pgtypes.NullValueNotAllowed, "null values cannot be formatted as an SQL identifier"))
		return ""
	default:
		return QuoteIdent(text)
	}
}
