package pgtypes

import (
	"encoding/hex"
	"strconv"
	"strings"
	"unicode/utf8"
)

func parseBool(text string) (Value, error) {
	switch s := strings.ToLower(trimSpace(text)); {
	case s == "":
	case s == "1", s == "on", strings.HasPrefix("true", s), strings.HasPrefix("yes", s):
		return NewBool(true), nil
	case s == "0", s == "of", s == "off", strings.HasPrefix("false", s), strings.HasPrefix("no", s):
		return NewBool(false), nil
	}
	return Null, errSyntax(Bool, text)
}

// clipName cuts s, between characters, to the length of a name.
func clipName(s string) string {
	end := int(Name.Size) - 1
	if len(s) <= end {
		return s
	}
	for end > 0 && !utf8.RuneStart(s[end]) {
		end--
	}
	return s[:end]
}

// NewChar returns a "char": a text of one byte, or of none for the byte 0.
func NewChar(c byte) Value {
	if c == 0 {
		return NewText("")
	}
	return NewText(string([]byte{c}))
}

func parseChar(text string) Value {
	if c, ok := octalEscape(text); ok && len(text) == 4 {
		return NewChar(c)
	}
	return NewText(text[:min(len(text), 1)])
}

// octalEscape reads \ooo at the start of s.
func octalEscape(s string) (byte, bool) {
	if len(s) < 4 || s[0] != '\\' {
		return 0, false
	}
	n, err := strconv.ParseUint(s[1:4], 8, 8)
	return byte(n), err == nil
}

func parseBytea(text string) (Value, error) {
	if digits, ok := strings.CutPrefix(text, `\x`); ok {
		return parseHex(digits)
	}
	out := make([]byte, 0, len(text))
	for s := text; s != ""; {
		c, isOctal := octalEscape(s)
		switch {
		case isOctal:
			out, s = append(out, c), s[4:]
		case s[0] != '\\':
			out, s = append(out, s[0]), s[1:]
		case strings.HasPrefix(s, `\\`):
			out, s = append(out, '\\'), s[2:]
		default:
			return Null, Errorf(InvalidTextRepresentation, "invalid input syntax for type bytea")
		}
	}
	return NewText(Own(out)), nil
}

func hexDigit(c byte) (byte, bool) {
	if isDigit(c) {
		return c - '0', true
	}
	return c | 0x20 - 'a' + 10, c|0x20-'a' < 6
}

func parseHex(s string) (Value, error) {
	out := make([]byte, 0, len(s)/2)
	for s = strings.TrimLeft(s, " \t\r\n"); s != ""; s = strings.TrimLeft(s, " \t\r\n") {
		var b byte
		for range 2 {
			if s == "" {
				return Null, Errorf(InvalidParameterValue, "invalid hexadecimal data: odd number of digits")
			}
			digit, ok := hexDigit(s[0])
			if !ok {
				r, _ := utf8.DecodeRuneInString(s)
				return Null, Errorf(InvalidParameterValue, `invalid hexadecimal digit: "%c"`, r)
			}
			b, s = b<<4|digit, s[1:]
		}
		out = append(out, b)
	}
	return NewText(Own(out)), nil
}

// parseUUID allows braces around the digits, and a hyphen after any group of four.
func parseUUID(text string) (Value, error) {
	s := text
	if len(s) > 2 && s[0] == '{' && s[len(s)-1] == '}' {
		s = s[1 : len(s)-1]
	}
	out := make([]byte, 0, 16)
	for len(s) >= 4 && len(out) < 16 {
		var err error
		if out, err = hex.AppendDecode(out, []byte(s[:4])); err != nil {
			break
		}
		if s = s[4:]; len(out) < 16 {
			s = strings.TrimPrefix(s, "-")
		}
	}
	if len(out) < 16 || s != "" {
		return Null, errSyntax(UUID, text)
	}
	return NewText(Own(out)), nil
}

func appendUUID(dst, b []byte) []byte {
	for _, n := range [...]int{4, 2, 2, 2} {
		dst, b = append(hex.AppendEncode(dst, b[:n]), '-'), b[n:]
	}
	return hex.AppendEncode(dst, b)
}

func parseTID(text string) (Value, error) {
	s, opened := strings.CutPrefix(trimSpace(text), "(")
	s, closed := strings.CutSuffix(s, ")")
	first, second, _ := strings.Cut(s, ",")
	block, blockErr := parseOID(OID, first)
	offset, offsetErr := parseInt(Int4, second, 0, 0xffff)
	if !opened || !closed || blockErr != nil || offsetErr != nil {
		return Null, errSyntax(TID, text)
	}
	return NewInt(block.n<<16 | offset.n), nil
}

func parseReg(t *Type, text string, loc *Locale) (Value, error) {
	switch {
	case text == "-" && !namesOperator(t):
		return NewInt(0), nil
	case text != "" && span(text, isDigit) == len(text):
		return parseOID(OID, text)
	case loc.Names == nil:
		return Null, Unsupported("a name as %s outside a session", t)
	}
	oid, err := loc.Names.RegOID(t, text)
	return NewInt(int64(oid)), err
}

// namesOperator reports whether t is a type in which "-" is a name, and so cannot stand for no object.
func namesOperator(t *Type) bool { return t == RegOper || t == RegOperator }
