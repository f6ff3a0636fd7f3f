package layout

import (
	"bytes"

	"github.com/jpathpg/jpathpg/internal/jsontree"
)

// lineState is what a reading of the Values layout knows of the text behind it.
type lineState struct {
	eol    int    // the end of the line
	fresh  bool   // no document has been on it
	prefix []byte // of the line
	// prefixed says that the last line had one, and assigned that it was a JavaScript statement's.
	prefixed, assigned bool
	// A comma may come next if mayPart is set, and parted says that one has before.
	mayPart, parted bool
	begun           bool // a document or a fault has been met
	sound           int  // the offset up to which the line is known to be no prose
	// joined has the starts of lines ahead that are parts of an earlier one, the last of which ends at joinedEnd.
	joined    map[int]bool
	joinedEnd int
}

// readValues returns where a half-written document starts, or the text's length.
func (r *reading) readValues() int {
	text := r.text
	r.fresh, r.eol, r.mayPart, r.assigned = true, -1, r.afterDocument, r.afterDocument
	for first, i := 0, r.passGap(0); i < len(text) && r.err == nil; i = r.passGap(i) {
		if r.fresh && !r.probing() && r.tree.Parse(text[i:r.eol]) == nil {
			r.parsed, r.edits, r.prefixed = true, r.edits[:0], false
			i = r.accept(i, i+len(r.tree.Raw(0)))
			continue
		}
		if r.fresh {
			first = i
		}
		// A line is cut only before an object, and where neither side can pass for a prefix.
		inRun := text[i] == '{' && r.prefix == nil && (text[first] == '{' || i-first > maxPrefix)
		if i >= r.joinedEnd && i+len(byteOrderMark) <= len(text) && !continues(text[i]) && (r.fresh || inRun) {
			r.cut, r.cutPrefixed = i, r.prefixed
		}
		if r.probing() && r.fresh && text[i] != '{' && r.eol == len(text) && len(text)-i < maxPrefix {
			return i // it takes more of the line to tell whether this is one
		}
		next, waits := r.readValue(i)
		if waits {
			r.unsettled = r.unsettled || i < r.joinedEnd
			return i
		}
		i, r.fresh, r.begun = next, false, true
	}
	return len(text)
}

// passGap returns the first offset from i on that can start a document or its prefix.
func (r *reading) passGap(i int) int {
	text := r.text
	for start := i; ; {
		if i = skipGap(text, i); i > r.eol {
			r.eol = lineEnd(text, i)
			if r.fresh || bytes.IndexByte(text[start:i], '\n') >= 0 {
				r.fresh, r.prefix = true, nil
			}
		}
		if i-start > r.window && i >= r.joinedEnd && r.fresh && r.settled {
			r.cut = i // a gap may be longer than any document
		}
		switch end := r.passRemark(i); {
		case i == len(text) || r.strict:
			return i
		case end > i && text[i] == 0:
			i, r.fresh, r.prefix, r.settled = end, true, nil, true
		case end > i:
			i, r.settled = end, end < len(text)
		case r.joined[i]:
			i = r.eol
		case text[i] == ',' && r.mayPart && r.endsDocument(i):
			r.note(partingComma, i)
			i, r.mayPart, r.parted = i+1, false, true
		case r.assigned && skipStatementEnd(text, i) > i:
			i, r.assigned, r.fresh, r.prefix = skipStatementEnd(text, i), false, true, nil
		default:
			return i
		}
	}
}

// nextOnLine returns the offset of the next token on the line of i, and whether there is one.
func (r *reading) nextOnLine(i int) (int, bool) {
	for ; i < len(r.text); i++ {
		switch c := r.text[i]; {
		case c == '\n' || c == recordSeparator || r.skipRemark(i) > i || r.dangles(i):
			return i, false
		case c != ' ' && c != '\t' && c != '\r':
			return i, true
		}
	}
	return i, false
}

// endsDocument reports whether a document can end at i: it is the last on its line or, perhaps behind a comma, a container follows.
func (r *reading) endsDocument(i int) bool {
	i, more := r.nextOnLine(i)
	if more && r.text[i] == ',' {
		i, more = r.nextOnLine(i + 1)
	}
	// Behind a prefix, an array that follows an object is another field of the same record.
	return !more || r.text[i] == '{' || r.text[i] == '[' && r.prefix == nil || r.assigned && skipStatementEnd(r.text, i) > i
}

// accept hands over the whole document that was last measured, and returns its end.
func (r *reading) accept(start, end int) int {
	c := r.text[start]
	r.mayPart, r.fresh, r.begun = opens(c), false, true
	// Anything else may turn out to be a prefix, or the start of a longer number.
	r.settled = r.eol < len(r.text) || opens(c) && !isNumberTag(r.text[start:end])
	r.emit(start, end, Origin{Prefix: r.prefix})
	return end
}

// readValue reads the document that starts at i or, on a fresh line, behind a prefix there.
// It returns where to go on, unless more text must be waited for.
func (r *reading) readValue(i int) (next int, waits bool) {
	text, start, wasPrefixed := r.text, i, r.prefixed
	if r.fresh && !r.strict {
		if part, ok := parseCRI(text[i:r.eol]); ok && (part.partial || len(jsontree.Trim(part.content)) == 0) {
			return r.joinParts(i, part)
		}
		r.prefixed, r.assigned = false, false
		if start = r.skipPrefix(i, r.eol); start > i {
			r.prefix, r.assigned = bytes.Trim(text[i:start], space+byteOrderMark), skipAssignment(text, i) == start
			r.prefixed = !r.assigned
		}
	}
	end, how := r.measure(start, false)
	at := start // of what is at fault
	switch {
	case how != whole && r.dangles(start):
		how = unfinished
	case how != whole || r.endsDocument(end) && (opens(text[start]) || start > i):
	case r.prefix != nil, text[start] == '{' && r.goesOn(end):
		how = broken
	case text[start] != '{':
		if at, how = r.checkRun(start, end); how == whole {
			end, _ = r.measure(start, false)
		} else {
			end, _ = r.scan(at, false)
		}
	}
	if how == whole {
		if r.assigned && start > i {
			r.note(assignment, i)
		} else if start > i {
			r.note(linePrefix, i)
		} else if r.prefix != nil && !r.assigned {
			r.note(sharedPrefix, i)
		}
		return r.accept(start, end), false
	}
	// Among lines with prefixes, a last one that has no JSON yet is half written too.
	if how == unfinished && r.mayWait(at) || wasPrefixed && r.fresh && start == i && r.eol == len(text) && !opens(text[i]) && r.mayWait(i) {
		r.prefixed = wasPrefixed
		return i, true
	}
	r.prefixed = r.prefixed || wasPrefixed
	return r.skipMalformed(i, at, end, how), false
}

// goesOn reports whether more members follow at i, so that the object before has been closed too early.
func (r *reading) goesOn(i int) bool {
	i, _ = r.nextOnLine(i)
	next, more := r.nextOnLine(i + 1)
	return r.has(i, ',') && more && r.text[next] == '"'
}

// checkRun looks at the values that follow the one from start to end, up to a container or the line's end, so
// that the start of a line of prose does not pass for a document. It returns the first that is not whole, if any.
func (r *reading) checkRun(start, end int) (at int, how outcome) {
	for at = start; end >= r.sound; {
		next, more := r.nextOnLine(end)
		if !more || at > start && opens(r.text[at]) {
			r.sound = end
			break
		}
		at = next
		if end, how = r.scan(at, false); how != whole {
			return at, how
		}
	}
	return start, whole
}

// mayWait reports whether the unfinished document at i is being written: it is the last line,
// or the last of several pretty-printed documents. A file's only document is cut off.
func (r *reading) mayWait(i int) bool {
	if r.probing() {
		return true
	}
	if !r.Last || !r.Growing && r.fault == nil {
		return false
	}
	end := lineEnd(r.text, i)
	return end == len(r.text) || r.fault != nil || (r.begun || !r.first) && len(jsontree.Trim(r.text[i:end])) == 1
}

// skipMalformed reports the document at i, which breaks at an offset, along with the text from spoiled on. It returns where the next starts.
func (r *reading) skipMalformed(spoiled, i, breaks int, how outcome) int {
	r.mayPart = opens(r.text[i])
	if r.text[i] == ',' && i == spoiled && r.endsDocument(i) {
		r.fail(i, "JSON does not allow a trailing comma after a document", "Remove the commas between the documents, or put [ and ] around them all.")
		return i + 1
	}
	edits := r.edits
	r.edits = nil // finding the end takes other scans
	end := r.malformedEnd(spoiled, i, breaks)
	r.edits = edits
	r.reject(spoiled, i, end)
	r.settled, r.unsettled = end < len(r.text) && !endsOpen(r.text[i:end]), r.unsettled || how == unfinished
	return end
}
