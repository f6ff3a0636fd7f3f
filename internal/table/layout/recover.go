package layout

// This file finds where a malformed document ends. Its neighbours must not go with it, and no part of it may pass for a document.

import (
	"bytes"
	"strings"

	"github.com/jpathpg/jpathpg/internal/jsontree"
)

// malformedEnd returns the end of the document at i, which breaks at an offset. Its line starts at first, if it is the first there.
func (r *reading) malformedEnd(first, i, breaks int) int {
	text, eol := r.text, r.eol
	if i > eol {
		eol = lineEnd(text, i)
	}
	paired := len(text) + 1 // where its brackets pair up
	if opens(text[i]) {
		var finder jsontree.Finder
		if n, found := finder.Find(text[i:min(len(text), min(breaks, eol)+nearby)]); found {
			paired = i + n
		}
	}
	if end := r.nextOnSameLine(i, min(breaks, eol), eol, paired); end < eol {
		return end
	}
	next := jsontree.SkipSpace(text, eol)
	if !opens(text[i]) || paired <= eol || next == len(text) {
		return eol
	}
	indent := column(text, first)
	if first == indent {
		indent += int(r.At.Column)
	}
	indented := column(text, next) > indent && (text[next] == '"' || breaks > lineEnd(text, next))
	if !indented && (breaks < eol || !endsOpen(text[i:eol])) {
		return eol
	}
	if paired < len(text) && r.endsDocument(paired) && r.ownLinesEnd(eol, paired, indent) == paired {
		return paired
	}
	return r.ownLinesEnd(eol, len(text), indent)
}

// nextOnSameLine returns where another document follows the malformed one at i before eol, or eol.
func (r *reading) nextOnSameLine(i, breaks, eol, paired int) int {
	text := r.text
	for at := i + 1; at < eol; at++ {
		c := text[at]
		switch {
		case c == recordSeparator, c == 0 && r.has(at+1, 0) && text[at-1] != 0 && !r.strict, at == paired && r.endsDocument(at):
			return at
		case c != '{' || at < breaks-2 || !r.has(jsontree.SkipSpace(text, at+1), '"'):
			continue
		}
		// A writer that died has left a document's start, which the next one follows in mid-token.
		before := bytes.TrimRight(text[i:at], space)
		last, glued := before[len(before)-1], opens(text[i]) && (at == breaks || at == breaks-2)
		if at < paired && paired <= eol && !inString(before) {
			continue
		}
		if last == '}' {
			return at
		}
		if glued || strings.IndexByte(":,[", last) < 0 && (opens(text[i]) || !r.strict) {
			if end, how := r.scan(at, false); how == whole && r.endsDocument(end) {
				return at
			}
		}
	}
	return eol
}

// inString reports whether text ends within a string, if it starts outside one. A long text is not taken to.
func inString(text []byte) (inside bool) {
	for i := 0; i < len(text) && len(text) <= nearby; i++ {
		switch text[i] {
		case '\\':
			i++
		case '"':
			inside = !inside
		}
	}
	return inside
}

// ownLinesEnd returns the end of the last line of a malformed document, given that of its first, and no more than
// limit. The lines that are indented further, or that go on with it, are its own.
func (r *reading) ownLinesEnd(end, limit, indent int) int {
	text := r.text
	for end < limit {
		next := jsontree.SkipSpace(text, end)
		if next == len(text) {
			return next
		}
		nextEnd := lineEnd(text, next)
		if r.probing() && jsontree.SkipSpace(text, nextEnd) == len(text) && endsOpen(text[:end]) {
			return limit // it takes more text to tell
		}
		if column(text, next) <= indent && !continues(text[next]) && (!endsOpen(text[:end]) ||
			opens(text[next]) && (r.parted || !isElement(text, next, nextEnd)) || !r.strict && r.skipPrefix(next, nextEnd) > next) {
			return end
		}
		end = nextEnd
	}
	return limit
}

// isElement reports whether a line ends as an array's element does: with a comma, or before a closing bracket.
func isElement(text []byte, start, end int) bool {
	line, after := bytes.TrimRight(text[start:end], space), jsontree.SkipSpace(text, end)
	return line[len(line)-1] == ',' || after < len(text) && text[after] == ']' && !endsOpen(line)
}

// malformedChildEnd returns the end of the element or member at i, which breaks at an offset.
func (r *reading) malformedChildEnd(i, breaks int) int {
	if breaks == len(r.text) {
		breaks = i
	}
	limit := min(len(r.text), breaks+nearby)
	paired := childEnd(r.text[:limit], i, r.closer())
	if sibling := r.siblingAfter(i, breaks, paired); sibling >= 0 {
		// Unless its quotes or brackets are amiss, what looks like a sibling on the same line is a part of it.
		if _, ownLine := indentOf(r.text, sibling); ownLine || paired == limit || inString(r.text[i:sibling]) {
			if before := bytes.TrimRight(r.text[i:sibling], space); len(before) > 1 && before[len(before)-1] == ',' {
				return i + len(before) - 1
			}
			return sibling
		}
	}
	if paired == limit {
		return childEnd(r.text, i, r.closer())
	}
	return paired
}

// siblingAfter returns the offset, before limit, of what looks like the child that follows the one at i, or -1. That
// starts a line as this one does, indented alike; or else it follows an object, and has the same first key.
func (r *reading) siblingAfter(i, breaks, limit int) int {
	text := r.text
	indent, ownLine := indentOf(text, i)
	// Without indentation, the lines of a pretty-printed child look like siblings.
	byLine := ownLine && (indent > 0 || jsontree.SkipSpace(text, i+1) == i+1 && text[i] == '{' || r.At.Layout == Members && !r.has(i+1, '\n'))
	head := text[i:min(len(text), i+maxPrefix)]
	head = head[:bytes.IndexByte(head, ':')+1]
	for at := max(i+1, breaks-2); at < limit; at++ {
		if text[at] != text[i] {
			continue
		}
		if other, starts := indentOf(text, at); byLine && starts && other == indent {
			return at
		}
		if before, ok := bytes.CutSuffix(bytes.TrimRight(text[i:at], space), []byte(",")); ok && !byLine && text[i] == '{' && len(head) > 0 &&
			bytes.HasPrefix(text[at:], head) && bytes.HasSuffix(bytes.TrimRight(before, space), []byte("}")) && breaks > i {
			return at
		}
	}
	return -1
}

// indentOf returns how many blanks stand before i, and whether they start its line.
func indentOf(text []byte, i int) (indent int, ownLine bool) {
	before := bytes.TrimRight(text[:i], " \t")
	return i - len(before), bytes.HasSuffix(before, newline)
}

// childEnd returns the offset of the comma or closer that ends the child at i, or the text's length. The child need not be valid.
func childEnd(text []byte, i int, closer byte) int {
	for {
		if i = jsontree.SkipSpace(text, i); i == len(text) || text[i] == ',' || text[i] == closer {
			return i
		}
		var finder jsontree.Finder
		n, _ := finder.Find(text[i:])
		i += n
	}
}
