package pgtypes

import (
	"bytes"
	"fmt"
	"math"
	"strings"

	"github.com/jpathpg/jpathpg/internal/memory"
)

// MaxDims is the most dimensions that an array may have.
const MaxDims = 6

func errTooManyDims(n int) error {
	return Errorf(ProgramLimitExceeded, "number of array dimensions (%d) exceeds the maximum allowed (%d)", n, MaxDims)
}

func parseVector(t *Type, text string) (Value, error) {
	var elems []Value
	for word := range strings.FieldsSeq(text) {
		v, err := Parse(t.Elem, word, nil)
		if err != nil {
			return Null, err
		}
		elems = memory.Append(elems, v)
	}
	if len(elems) == 0 {
		return NewList(nil), nil
	}
	return NewArray(&ArrayValue{Dims: []Dim{{Len: int32(len(elems))}}, Elems: elems}), nil
}

// An arrayParser splits an array literal into its shape and the texts of its elements.
type arrayParser struct {
	text, rest string
	lengths    [MaxDims]int32 // 0 until a list at that depth has ended
	depth      int            // of the elements, 0 until one has been seen
	elems      []Value
}

func parseArray(elem *Type, text string, loc *Locale) (Value, error) {
	p := arrayParser{text: text, rest: text}
	dims, err := p.bounds()
	if err != nil {
		return Null, err
	}
	if !p.take('{') {
		return Null, p.malformed(`Array value must start with "{" or dimension information.`)
	}
	if err := p.list(1); err != nil {
		return Null, err
	}
	if trimSpace(p.rest) != "" {
		return Null, p.malformed("Junk after closing right brace.")
	}
	if dims == nil {
		for _, n := range p.lengths[:p.depth] {
			dims = append(dims, Dim{Lower: 1, Len: n})
		}
	}
	for i, dim := range dims {
		if len(dims) != p.depth || dim.Len != p.lengths[i] {
			return Null, p.malformed("Specified array dimensions do not match array contents.")
		}
	}
	for i, v := range p.elems {
		if v.IsNull() {
			continue
		}
		if p.elems[i], err = Parse(elem, v.Text(), loc); err != nil {
			return Null, err
		}
	}
	return NewArray(&ArrayValue{Dims: dims, Elems: p.elems}), nil
}

func (p *arrayParser) malformed(detail string) error {
	return Errorf(InvalidTextRepresentation, `malformed array literal: "%s"`, p.text).WithDetail("%s", detail)
}

func (p *arrayParser) unexpected() error {
	for _, r := range p.rest {
		return p.malformed(fmt.Sprintf(`Unexpected "%c" character.`, r))
	}
	return p.malformed("Unexpected end of input.")
}

// take skips white space, and c if it comes next.
func (p *arrayParser) take(c byte) bool {
	p.rest = p.rest[span(p.rest, isSpace):]
	if p.rest == "" || p.rest[0] != c {
		return false
	}
	p.rest = p.rest[1:]
	return true
}

// bounds reads the optional prefix [1:2][0:3]=.
func (p *arrayParser) bounds() (dims []Dim, err error) {
	for p.take('[') {
		if len(dims) == MaxDims {
			return nil, errTooManyDims(MaxDims + 1)
		}
		inside, rest, closed := strings.Cut(p.rest, "]")
		first, last, hasLower := strings.Cut(inside, ":")
		if !hasLower {
			first, last = "1", inside
		}
		lower, lowerStatus := scanInt(first)
		upper, upperStatus := scanInt(last)
		switch {
		case !closed || lowerStatus != intValid || upperStatus != intValid:
			return nil, p.malformed(`"[" must introduce explicitly-specified array dimensions.`)
		case upper < lower:
			return nil, Errorf(ArraySubscriptError, "upper bound cannot be less than lower bound")
		case lower < math.MinInt32 || upper >= math.MaxInt32 || !fitsInt32(upper-lower+1):
			return nil, Errorf(ProgramLimitExceeded, "array lower bound is too large: %d", lower)
		}
		dims, p.rest = append(dims, Dim{Lower: int32(lower), Len: int32(upper - lower + 1)}), rest
	}
	if dims != nil && !p.take('=') {
		return nil, p.malformed(`Missing "=" after array dimensions.`)
	}
	return dims, nil
}

// list reads what follows an opening brace.
func (p *arrayParser) list(depth int) error {
	const ragged = "Multidimensional arrays must have sub-arrays with matching dimensions."
	if depth > MaxDims {
		return errTooManyDims(depth)
	}
	if depth == 1 && p.take('}') {
		return nil
	}
	for n := int32(1); ; n++ {
		var err error
		switch {
		case p.take('{'):
			err = p.list(depth + 1)
		case p.depth != 0 && p.depth != depth:
			err = p.malformed(ragged)
		default:
			p.depth = depth
			err = p.element()
		}
		switch {
		case err != nil:
			return err
		case p.take(','):
		case !p.take('}'):
			return p.unexpected()
		case p.lengths[depth-1] != 0 && p.lengths[depth-1] != n:
			return p.malformed(ragged)
		default:
			p.lengths[depth-1] = n
			return nil
		}
	}
}

func (p *arrayParser) element() error {
	quoted, stops := p.take('"'), `{},"`
	if quoted {
		stops = `"`
	}
	var text []byte
	keep, escaped := 0, false // keep excludes trailing white space
	for ; p.rest != "" && strings.IndexByte(stops, p.rest[0]) < 0; p.rest = p.rest[1:] {
		literal := p.rest[0] == '\\' && len(p.rest) > 1
		if literal {
			p.rest, escaped = p.rest[1:], true
		}
		if text = append(text, p.rest[0]); literal || quoted || !isSpace(p.rest[0]) {
			keep = len(text)
		}
	}
	if quoted && !p.take('"') || !quoted && keep == 0 {
		return p.unexpected()
	}
	v := NewText(Own(text[:keep]))
	if !quoted && !escaped && strings.EqualFold(v.Text(), "null") {
		v = Null
	}
	p.elems = memory.Append(p.elems, v)
	return nil
}

// scalarRoom is more than the text of a scalar that has no Bulk, as a rule.
const scalarRoom = 48

func appendArray(dst []byte, t *Type, a *ArrayValue, loc *Locale) []byte {
	if t == Int2Vector || t == OIDVector {
		for i, v := range a.Elems {
			if i > 0 {
				dst = append(dst, ' ')
			}
			dst = AppendText(dst, t.Elem, v, loc)
		}
		return dst
	}
	if len(a.Elems) == 0 {
		return append(dst, "{}"...)
	}
	for _, dim := range a.Dims {
		if dim.Lower != 1 {
			for _, dim := range a.Dims {
				dst = fmt.Appendf(dst, "[%d:%d]", dim.Lower, dim.Lower+dim.Len-1)
			}
			dst = append(dst, '=')
			break
		}
	}
	return appendElems(dst, t.elemType(a), a.Dims, a.Elems, loc)
}

func appendElems(dst []byte, t *Type, dims []Dim, elems []Value, loc *Locale) []byte {
	separator, stride := byte('{'), len(elems)/int(dims[0].Len)
	for ; len(elems) > 0; elems = elems[stride:] {
		dst, separator = append(memory.Grow(dst, elems[0].Bulk()+scalarRoom), separator), ','
		start := len(dst)
		switch {
		case len(dims) > 1:
			dst = appendElems(dst, t, dims[1:], elems[:stride], loc)
		case elems[0].IsNull():
			dst = append(dst, "NULL"...)
		default:
			dst = AppendText(dst, t, elems[0], loc)
			if text := dst[start:]; needsQuotes(text, "{}") || bytes.EqualFold(text, []byte("null")) {
				dst = appendQuoted(dst[:start], string(text), '\\')
			}
		}
	}
	return append(dst, '}')
}

func appendRecord(dst []byte, t *Type, fields []Value, loc *Locale) []byte {
	dst = append(dst, '(')
	for i, v := range fields {
		if i > 0 {
			dst = append(dst, ',')
		}
		start := len(dst)
		dst = AppendText(memory.Grow(dst, v.Bulk()+scalarRoom), t.fieldType(i, v), v, loc)
		if text := dst[start:]; !v.IsNull() && needsQuotes(text, "()") {
			dst = appendQuoted(dst[:start], string(text), '"')
		}
	}
	return append(dst, ')')
}

func needsQuotes(text []byte, brackets string) bool {
	for _, c := range text {
		if c == '"' || c == '\\' || c == ',' || c == brackets[0] || c == brackets[1] || isSpace(c) {
			return true
		}
	}
	return len(text) == 0
}

// maxEscapes stops the text of nested records, which doubles at each level, before it exhausts memory.
const maxEscapes = 1 << 24

func appendQuoted(dst []byte, text string, quoteEscape byte) []byte {
	escapes := strings.Count(text, `"`) + strings.Count(text, `\`)
	if escapes > maxEscapes {
		panic(Errorf(ProgramLimitExceeded, "the text of a nested value is too long"))
	}
	dst = append(memory.Grow(dst, len(text)+escapes+2), '"')
	for i := range len(text) {
		switch text[i] {
		case '"':
			dst = append(dst, quoteEscape)
		case '\\':
			dst = append(dst, '\\')
		}
		dst = append(dst, text[i])
	}
	return append(dst, '"')
}

// kindTypes stand in where a record or an anyarray does not name the types of its parts.
var kindTypes = [...]*Type{
	KindNull: Text, KindBool: Bool, KindInt: Int8, KindFloat: Float8, KindNumeric: Numeric, KindText: Text,
	KindBPChar: BPChar, KindJSONB: JSONB, KindInterval: Interval, KindArray: AnyArray, KindRecord: Record,
}

func (t *Type) fieldType(i int, v Value) *Type {
	if i < len(t.Fields) {
		return t.Fields[i].Type
	}
	return kindTypes[v.kind]
}

func (t *Type) elemType(a *ArrayValue) *Type {
	if t.Elem != nil {
		return t.Elem
	}
	kind := KindNull
	for _, v := range a.Elems {
		kind = max(kind, v.kind)
	}
	return kindTypes[kind]
}
