package layout

import (
	"bytes"
	"strings"

	"github.com/jpathpg/jpathpg/internal/jsontree"
)

const (
	recordSeparator = 0x1e
	byteOrderMark   = "\ufeff"
	space           = " \t\r\n"
)

// skipGap returns the first offset from i on that can start a document. It
// passes byte-order marks, which concatenated files have in the middle too.
func skipGap(text []byte, i int) int {
	for {
		switch i = jsontree.SkipSpace(text, i); {
		case i < len(text) && text[i] == recordSeparator:
			i++
		case bytes.HasPrefix(text[i:], []byte(byteOrderMark)):
			i += len(byteOrderMark)
		default:
			return i
		}
	}
}

// lineEnd returns the offset of the first newline from i on, or the text's length.
func lineEnd(text []byte, i int) int {
	if n := bytes.IndexByte(text[i:], '\n'); n >= 0 {
		return i + n
	}
	return len(text)
}

// endsOpen reports whether the last token of text needs another after it.
func endsOpen(text []byte) bool {
	text = bytes.TrimRight(text, space)
	return len(text) > 0 && strings.IndexByte("{[,:", text[len(text)-1]) >= 0
}

// continues reports whether a token that starts with c needs another before it.
func continues(c byte) bool { return strings.IndexByte("}],:", c) >= 0 }

// opens reports whether c starts a container or a record.
func opens(c byte) bool { return c == '{' || c == '[' || c == recordSeparator }

// cutValues returns the length of a prefix that holds only whole documents, or 0.
//
// A newline is never inside a string, and of two adjacent tokens in a container
// either the first ends open or the second continues. So any other newline lies
// between documents. One before a line that is indented no further than the
// first is not inside a malformed document either.
func cutValues(text []byte) int {
	indent := column(text, skipGap(text, 0))
	for end := len(text); ; {
		i := bytes.LastIndexByte(text[:end], '\n')
		if i < 0 {
			return cutConcatenated(text)
		}
		end = len(bytes.TrimRight(text[:i], space))
		next := jsontree.SkipSpace(text, i)
		if next < len(text) && column(text, next) <= indent && !continues(text[next]) && !endsOpen(text[:end]) {
			return i + 1
		}
	}
}

// column returns how far offset i is into its line.
func column(text []byte, i int) int { return i - 1 - bytes.LastIndexByte(text[:i], '\n') }

// cutConcatenated is cutValues where lines are no guide: it follows the brackets.
func cutConcatenated(text []byte) (cut int) {
	for i := skipGap(text, 0); ; {
		var finder jsontree.Finder
		n, found := finder.Find(text[i:])
		end := i + n
		if i = skipGap(text, end); !found || i == len(text) {
			return cut
		}
		if continues(text[i]) {
			// The text is malformed here, so there is no document to keep whole.
			return max(cut, bytes.LastIndexByte(text, '\n')+1)
		}
		if opens(text[i]) || lineEnd(text[:i], end) < i {
			cut = i
		}
	}
}

// elementEnd returns the offset of the comma or bracket that ends the array
// element at i, or the text's length. The element need not be valid.
func elementEnd(text []byte, i int) int {
	for {
		if i = jsontree.SkipSpace(text, i); i == len(text) || text[i] == ',' || text[i] == ']' {
			return i
		}
		var finder jsontree.Finder
		n, _ := finder.Find(text[i:])
		i += n
	}
}

// cutArray returns the offsets behind the last comma between the elements that
// start at i, and behind the closing bracket. Either is 0 if there is none.
func cutArray(text []byte, i int) (cut, closed int) {
	for {
		if i = elementEnd(text, i); i == len(text) {
			return cut, 0
		}
		if text[i] == ']' {
			return cut, i + 1
		}
		i++
		cut = i
	}
}

// skipRemarks is skipGap that also passes comments and Markdown's fences. They are
// faults, but an array that they stand around is still the file's one array.
func skipRemarks(text []byte, i int) int {
	for {
		i = skipGap(text, i)
		switch rest := text[i:]; {
		case bytes.HasPrefix(rest, []byte("/*")):
			_, after, _ := bytes.Cut(rest[2:], []byte("*/"))
			i = len(text) - len(after)
		case bytes.HasPrefix(rest, []byte("//")), bytes.HasPrefix(rest, []byte("#")), bytes.HasPrefix(rest, []byte("```")):
			i = lineEnd(text, i)
		default:
			return i
		}
	}
}

// layoutOf tells the layout from the start of a file. An array that something
// follows is the first of several documents.
func layoutOf(text []byte) Layout {
	i := skipRemarks(text, 0)
	switch {
	case i == len(text):
		return Unknown
	case text[i] != '[' || bytes.IndexByte(text[:i], recordSeparator) >= 0:
		return Values
	}
	var finder jsontree.Finder
	if n, found := finder.Find(text[i:]); found && skipRemarks(text, i+n) < len(text) {
		return Values
	}
	return Array
}
