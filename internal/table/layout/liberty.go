package layout

import (
	"fmt"
	"slices"
	"strings"
)

// A liberty is something that programs write, and JSON does not allow.
type liberty uint8

const (
	nonFinite liberty = iota
	comment
	trailingComma
	partingComma
	rawControl
	hexEscape
	nulRun
	assignment
	linePrefix
	sharedPrefix
	splitLine
	libertyKinds
)

// assumptions say how each liberty is read: for one, and for several.
var assumptions = [libertyKinds][2]string{
	nonFinite:     {"NaN or Infinity is read as a string", "NaN or Infinity values are read as strings"},
	comment:       {"comment is ignored", "comments are ignored"},
	trailingComma: {"trailing comma is ignored", "trailing commas are ignored"},
	partingComma:  {"comma between documents is ignored", "commas between documents are ignored"},
	rawControl:    {"raw control character is kept in its string", "raw control characters are kept in their strings"},
	hexEscape:     {`\xNN escape is read as UTF-8, or else Latin-1`, `\xNN escapes are read as UTF-8, or else Latin-1`},
	nulRun:        {"run of NUL bytes is ignored", "runs of NUL bytes are ignored"},
	assignment:    {"JavaScript statement around the data is ignored", "JavaScript statements around the data are ignored"},
	linePrefix:    {"line has text before its JSON, which is the column _prefix", "lines have text before their JSON, which is the column _prefix"},
	sharedPrefix:  {"document shares its prefix with the one before, and is a row of its own", "documents share their prefix with the one before, and are rows of their own"},
	splitLine:     {"line that CRI has split is joined", "lines that CRI has split are joined"},
}

// Liberties count what has been read although it is not JSON.
type Liberties struct {
	Counts [libertyKinds]int64
	// FirstLine, counted from 1, is where the first stands, or its document starts. It is 0 if there are none.
	FirstLine int64
}

// Add adds those of later text.
func (l *Liberties) Add(more Liberties) {
	for kind, n := range more.Counts {
		l.Counts[kind] += n
	}
	if l.FirstLine == 0 {
		l.FirstLine = more.FirstLine
	}
}

// String says what was assumed.
func (l Liberties) String() string {
	var clauses []string
	for kind, n := range l.Counts {
		if n > 0 {
			clauses = append(clauses, fmt.Sprintf("%d %s", n, assumptions[kind][min(n, 2)-1]))
		}
	}
	return strings.Join(clauses, "; ")
}

// QuoteNonFinite returns a value's text with its NaN and Infinity as strings, or nil unless those are all its liberties.
func QuoteNonFinite(text []byte) (quoted []byte, taken Liberties) {
	s := scanner{text: text}
	_, how := s.scan(skipGap(text, 0), false)
	if how != whole || len(s.edits) == 0 || slices.ContainsFunc(s.edits, func(e edit) bool { return e.liberty != nonFinite }) {
		return nil, taken
	}
	taken.Counts[nonFinite] = int64(len(s.edits))
	return s.appendEdited(nil, 0, len(text)), taken
}
