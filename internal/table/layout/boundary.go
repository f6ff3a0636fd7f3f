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

var newline = []byte{'\n'}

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

// column returns how far offset i is into its line.
func column(text []byte, i int) int { return i - 1 - bytes.LastIndexByte(text[:i], '\n') }

func skipNULs(text []byte, i int) int {
	for i < len(text) && text[i] == 0 {
		i++
	}
	return i
}

// skipRemarks is skipGap that also passes comments, NULs and Markdown's fences. Even where
// they are faults, an array that they stand around is still the file's one array.
func skipRemarks(text []byte, i int) int {
	for s := (scanner{text: text}); ; {
		start := skipGap(text, i)
		if i, _ = s.comment(start); bytes.HasPrefix(text[start:], []byte("```")) {
			i = lineEnd(text, start)
		}
		if i = max(i, skipNULs(text, start)); i == start {
			return i
		}
	}
}

// skipPreamble returns where the first value of a file starts.
func skipPreamble(text []byte, strict bool) int {
	i := skipRemarks(text, 0)
	if value := skipAssignment(text, i); !strict && value < len(text) && opens(text[value]) {
		return value
	}
	return i
}

// skipTrailer passes what may follow a file's one array, which ends at i.
func skipTrailer(text []byte, i int) int {
	return skipRemarks(text, skipStatementEnd(text, skipRemarks(text, i)))
}

// layoutOf tells the layout from the start of a file. An array that something
// follows is the first of several documents.
func layoutOf(text []byte, strict bool) Layout {
	i := skipPreamble(text, strict)
	switch {
	case i == len(text):
		return Unknown
	case text[i] != '[' || bytes.IndexByte(text[:i], recordSeparator) >= 0:
		return Values
	}
	var finder jsontree.Finder
	n, found := finder.Find(text[i:])
	if !found || skipTrailer(text, i+n) == len(text) {
		return Array
	}
	// The bracket may have been in a comment.
	if end, how := (&scanner{text: text}).scan(i, false); how == unfinished || how == whole && skipTrailer(text, end) == len(text) {
		return Array
	}
	return Values
}
