package functions

import (
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"

	"github.com/jpathpg/jpathpg/internal/pg/pgregex"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

func init() {
	text, bytea, name := pgtypes.Text, pgtypes.Bytea, pgtypes.Name
	normalizing := func(name string, result *pgtypes.Type, f func(norm.Form, string) (value, error)) *Func {
		return &Func{Name: name, Args: types{text, text}, Result: result, Defaults: []value{pgtypes.NewText("NFC")},
			Eval: func(_ *Call, args []value) (value, error) {
				form, ok := normalForms[pgregex.Upper(args[1].Text())]
				if !ok {
					return pgtypes.Null, pgtypes.Errorf(pgtypes.InvalidParameterValue, "invalid normalization form: %s", args[1].Text())
				}
				return f(form, args[0].Text())
			}}
	}
	Register(
		normalizing("normalize", text, normalizeString),
		normalizing("is_normalized", pgtypes.Bool, func(form norm.Form, s string) (value, error) {
			normal, err := normalizeString(form, s)
			return pgtypes.NewBool(normal.Text() == s), err
		}),
		scalar("unistr", types{text}, text, unistr),
		scalar("convert_from", types{bytea, name}, text, func(_ *Call, args []value) (value, error) {
			return recode(args[0].Text(), args[1].Text(), "UTF8")
		}).stable(),
		scalar("convert_to", types{text, name}, bytea, func(_ *Call, args []value) (value, error) {
			return recode(args[0].Text(), "UTF8", args[1].Text())
		}).stable(),
		scalar("convert", types{bytea, name, name}, bytea, func(_ *Call, args []value) (value, error) {
			return recode(args[0].Text(), args[1].Text(), args[2].Text())
		}).stable(),
	)
}

var normalForms = map[string]norm.Form{"NFC": norm.NFC, "NFD": norm.NFD, "NFKC": norm.NFKC, "NFKD": norm.NFKD}

func normalizeString(form norm.Form, s string) (value, error) {
	var b stringBuilder
	for rest := s; rest != "" && b.err == nil; {
		// A text may grow elevenfold, so it is taken in pieces that the cap can stop.
		size := inChars.offset(rest, 1<<16)
		if more := form.FirstBoundaryInString(rest[size:]); more >= 0 {
			size += more
		} else {
			size = len(rest)
		}
		b.add(form.String(rest[:size]))
		rest = rest[size:]
	}
	// Package norm breaks up such a run with a joiner, which PostgreSQL does not.
	if strings.Count(pgtypes.Own(b.text), norm.GraphemeJoiner) > strings.Count(s, norm.GraphemeJoiner) {
		return pgtypes.Null, pgtypes.Unsupported("normalizing a run of over 30 combining marks")
	}
	return b.value()
}

// textEncodings has each encoding under its names without punctuation. Those
// with no table take UTF-8 as it is.
var textEncodings = map[string]*charmap.Charmap{
	"utf8": nil, "unicode": nil, "sqlascii": nil,
	"latin1": charmap.ISO8859_1, "iso88591": charmap.ISO8859_1,
	"win1250": charmap.Windows1250, "windows1250": charmap.Windows1250,
	"win1251": charmap.Windows1251, "windows1251": charmap.Windows1251,
	"win1252": charmap.Windows1252, "windows1252": charmap.Windows1252,
	"koi8r": charmap.KOI8R,
}

func textEncoding(name string) (*charmap.Charmap, error) {
	table, ok := textEncodings[strings.Map(func(c rune) rune {
		if 'a' <= c && c <= 'z' || '0' <= c && c <= '9' {
			return c
		}
		return -1
	}, pgregex.Lower(name))]
	if !ok {
		return nil, pgtypes.Unsupported(`the encoding "%s"`, name).WithHint("The encodings are UTF8, SQL_ASCII, LATIN1, WIN1250, WIN1251, WIN1252 and KOI8R.")
	}
	return table, nil
}

func recode(s, fromName, toName string) (value, error) {
	from, err := textEncoding(fromName)
	if err != nil {
		return pgtypes.Null, err
	}
	to, err := textEncoding(toName)
	if err != nil {
		return pgtypes.Null, err
	}
	if from != nil && to != nil {
		return pgtypes.Null, pgtypes.Unsupported("conversion from %s straight to %s", fromName, toName).WithHint("Convert by way of UTF8.")
	}
	untranslatable := func(char string) (value, error) {
		return pgtypes.Null, pgtypes.Errorf(pgtypes.UntranslatableCharacter,
			`character with byte sequence % #x in encoding "%s" has no equivalent in encoding "%s"`, char, pgregex.Upper(fromName), pgregex.Upper(toName))
	}
	if from != nil {
		if i := strings.IndexByte(s, 0); i >= 0 {
			return pgtypes.Null, pgtypes.CheckUTF8(s[i:])
		}
		var decoded []byte
		for i := range len(s) {
			c := from.DecodeByte(s[i])
			if c == utf8.RuneError {
				return untranslatable(s[i : i+1])
			}
			decoded = utf8.AppendRune(decoded, c)
		}
		s = pgtypes.Own(decoded)
	}
	if err := pgtypes.CheckUTF8(s); err != nil {
		return pgtypes.Null, err
	}
	if to == nil {
		return joinStrings(s)
	}
	var encoded []byte
	for _, c := range s {
		b, ok := to.EncodeRune(c)
		if !ok {
			return untranslatable(string(c))
		}
		encoded = append(encoded, b)
	}
	return pgtypes.NewText(pgtypes.Own(encoded)), nil
}

func unistr(_ *Call, args []value) (value, error) {
	var b strings.Builder
	errPair := pgtypes.Errorf(pgtypes.SyntaxError, "invalid Unicode surrogate pair")
	for s := args[0].Text(); s != ""; {
		if s[0] != '\\' || strings.HasPrefix(s, `\\`) {
			b.WriteByte(s[0])
			s = strings.TrimPrefix(s, `\`)[1:]
			continue
		}
		c, rest, err := cutUnicodeEscape(s)
		if err == nil && utf16.IsSurrogate(c) {
			var low rune
			if strings.HasPrefix(rest, `\`) && !strings.HasPrefix(rest, `\\`) {
				low, rest, err = cutUnicodeEscape(rest)
			}
			if c = utf16.DecodeRune(c, low); err == nil && c == utf8.RuneError {
				err = errPair
			}
		}
		if err != nil {
			return pgtypes.Null, err
		}
		b.WriteRune(c)
		s = rest
	}
	return pgtypes.NewText(b.String()), nil
}

func cutUnicodeEscape(s string) (c rune, rest string, err error) {
	for _, form := range []struct {
		prefix string
		digits int
	}{{`\`, 4}, {`\u`, 4}, {`\+`, 6}, {`\U`, 8}} {
		if rest, ok := strings.CutPrefix(s, form.prefix); ok && len(rest) >= form.digits {
			if n, err := strconv.ParseUint(rest[:form.digits], 16, 32); err == nil {
				if n == 0 || n > utf8.MaxRune {
					return 0, "", pgtypes.Errorf(pgtypes.InvalidParameterValue, "invalid Unicode code point: %04X", n)
				}
				return rune(n), rest[form.digits:], nil
			}
		}
	}
	return 0, "", pgtypes.Errorf(pgtypes.SyntaxError, "invalid Unicode escape").WithHint(`Unicode escapes must be \XXXX, \+XXXXXX, \uXXXX, or \UXXXXXXXX.`)
}
