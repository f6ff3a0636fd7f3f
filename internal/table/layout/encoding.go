package layout

import (
	"bytes"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode/utf32"
)

// aliases are the common names, PostgreSQL's among them, that neither IANA nor the web knows.
var aliases = map[string]string{
	"utf16": "utf-16le", "utf16le": "utf-16le", "utf16be": "utf-16be", "utf-16": "utf-16le",
	"utf32": "utf-32le", "utf32le": "utf-32le", "utf32be": "utf-32be", "utf-32": "utf-32le",
	"latin-1": "latin1", "latin9": "iso-8859-15", "euc_jp": "euc-jp", "euc_kr": "euc-kr", "euc_cn": "gbk",
	"koi8r": "koi8-r", "koi8u": "koi8-u", "cp932": "shift_jis", "macroman": "macintosh",
	"utf8": "", "utf-8": "",
}

// EncodingName returns the name by which a Format knows an encoding, which is
// empty for UTF-8, and whether there is such an encoding.
func EncodingName(name string) (string, bool) {
	name = strings.ToLower(strings.TrimSpace(name))
	if alias, ok := aliases[name]; ok {
		name = alias
	} else if page, ok := strings.CutPrefix(name, "win1"); ok {
		name = "windows-1" + page
	}
	return name, name == "" || lookUpEncoding(name) != nil
}

func lookUpEncoding(name string) encoding.Encoding {
	switch name {
	case "utf-32le":
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case "utf-32be":
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	}
	if known, _ := ianaindex.IANA.Encoding(name); known != nil {
		return known
	}
	if known, _ := htmlindex.Get(name); known != encoding.Replacement {
		return known
	}
	return nil
}

// encodingOf tells the Unicode encodings by a byte-order mark or, as JSON starts
// with an ASCII character, by where the zero bytes fall.
func encodingOf(head []byte, unmarked string) string {
	zeros := make([]byte, len(head))
	for i, c := range head {
		zeros[i] = "0x"[min(c, 1)]
	}
	switch text, zeros := string(head), string(zeros); {
	case strings.HasPrefix(text, byteOrderMark):
		return ""
	case strings.HasPrefix(text, "\xff\xfe\x00\x00") || strings.HasPrefix(zeros, "x000"):
		return "utf-32le"
	case strings.HasPrefix(text, "\x00\x00\xfe\xff") || zeros == "000x" || zeros == "000x0": // else NULs before UTF-8
		return "utf-32be"
	case strings.HasPrefix(text, "\xff\xfe") || strings.HasPrefix(zeros, "x0"):
		return "utf-16le"
	case strings.HasPrefix(text, "\xfe\xff") || strings.HasPrefix(zeros, "0x") && (!strings.HasPrefix(zeros, "0xxx") || head[1] == '"'): // else one NUL before UTF-8
		return "utf-16be"
	}
	return unmarked
}

// likelyEncoding guesses the encoding of text that is not UTF-8, for an error
// to suggest. Western text has its accents among ASCII letters. Other scripts
// come in runs, and most of their characters decode to one script.
func likelyEncoding(text []byte) string {
	high, inRuns := 0, 0
	for i, c := range text {
		if c >= utf8.RuneSelf {
			high++
			if i > 0 && text[i-1] >= utf8.RuneSelf {
				inRuns++
			}
		}
	}
	switch {
	case inRuns*3 <= high:
	case decodesTo(text, "shift_jis", 4, unicode.Hiragana, fullWidthKatakana):
		return "shift_jis"
	case decodesTo(text, "euc-jp", 4, unicode.Hiragana, fullWidthKatakana):
		return "euc-jp"
	case decodesTo(text, "windows-1251", 1, russian):
		return "windows-1251"
	case decodesTo(text, "euc-kr", 1, unicode.Hangul):
		return "euc-kr"
	case high > 2 && decodesTo(text, "gbk", 2, unicode.Han):
		return "gbk"
	}
	return western
}

const western = "windows-1252"

// hasUTF8 reports whether text has a valid character beyond ASCII.
func hasUTF8(text []byte) bool {
	return bytes.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf && r != utf8.RuneError })
}

var (
	fullWidthKatakana = &unicode.RangeTable{R16: []unicode.Range16{{Lo: 'ァ', Hi: 'ー', Stride: 1}}}
	russian           = &unicode.RangeTable{R16: []unicode.Range16{{Lo: 'А', Hi: 'я', Stride: 1}}}
)

// decodesTo reports whether text is valid in an encoding, with at least one in
// share of its characters beyond ASCII in the given scripts.
func decodesTo(text []byte, name string, share int, scripts ...*unicode.RangeTable) bool {
	decoded, err := lookUpEncoding(name).NewDecoder().Bytes(text)
	if err != nil || bytes.ContainsRune(decoded, utf8.RuneError) {
		return false
	}
	all, inScript := 0, 0
	for _, r := range string(decoded) {
		if r >= utf8.RuneSelf {
			all++
		}
		if unicode.In(r, scripts...) {
			inScript++
		}
	}
	return inScript*share >= all
}
