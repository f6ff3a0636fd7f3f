package layout

import (
	"bytes"
	"fmt"
	"strings"
	"unicode"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

const (
	excerptSize = 120  // bytes of a malformed document that its Fault keeps
	sampleSize  = 4096 // bytes from which an encoding is guessed
)

// A Fault is a document that cannot be read.
type Fault struct {
	At     Position // of the byte at fault
	Code   string   // SQLSTATE
	Reason string
	Hint   string
	// Text is the start of the document, made printable.
	Text string
	// Wraps has, for a document that is too long because of one array or object, the keys that lead to that.
	Wraps []string
}

// A doctor describes faults. It guesses the encoding only once, as that is slow.
type doctor struct{ encoding string }

// diagnose describes the error that parsing the document at a position gave.
func (d *doctor) diagnose(at Position, doc []byte, syntax *jsontree.SyntaxError) Fault {
	offset := min(syntax.Offset, len(doc))
	fault := Fault{At: at.after(doc[:offset]), Code: syntax.Code, Reason: syntax.Reason}
	switch {
	case syntax.Incomplete:
		fault.Reason = "the document is cut off"
	case syntax.BadEncoding() && isSurrogate(doc[offset:]):
		fault.Reason += "; it starts a surrogate, which CESU-8 and WTF-8 write so"
		fault.Hint = `Save the file as UTF-8, or write the surrogate as a \u escape.`
	case syntax.BadEncoding():
		if d.encoding == "" {
			sample := doc[offset:min(len(doc), offset+sampleSize)]
			if end := bytes.LastIndexByte(sample, '"'); end > 0 {
				sample = sample[:end]
			}
			d.encoding = likelyEncoding(sample)
		}
		fault.Reason += "; the encoding is likely " + d.encoding
		fault.Hint = fmt.Sprintf("Read the file with the option encoding '%s' (--encoding %[1]s), or save it as UTF-8.", d.encoding)
		if d.encoding == western && hasUTF8(doc[:min(len(doc), sampleSize)]) {
			fault.Hint = "Other text in the document is UTF-8, which the encoding option would garble, so correct this byte."
		}
	}
	return fault
}

// isSurrogate reports whether text starts with what UTF-8's scheme would make of one.
func isSurrogate(text []byte) bool {
	return len(text) >= 3 && text[0] == 0xed && text[1]&0xe0 == 0xa0 && text[2]&0xc0 == 0x80
}

func tooLong(at Position, doc []byte) Fault {
	return Fault{At: at, Code: pgtypes.ProgramLimitExceeded, Text: excerpt(doc),
		Reason: fmt.Sprintf("the document is larger than the limit of %d MB", MaxDocument>>20)}
}

func excerpt(doc []byte) string {
	text := strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, string(doc[:min(len(doc), excerptSize)]))
	if text = strings.Join(strings.Fields(text), " "); len(doc) > excerptSize {
		return strings.TrimRight(text, "\ufffd") + "..."
	}
	return text
}
