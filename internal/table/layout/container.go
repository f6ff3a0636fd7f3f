package layout

import (
	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// closer returns the bracket that ends a piece's container.
func (p *Piece) closer() byte {
	if p.At.Layout == Members {
		return '}'
	}
	return ']'
}

// firstChild returns where the elements or members of a piece start.
func (p *Piece) firstChild() int {
	if p.opensContainer {
		return min(skipPreamble(p.Text, p.takesNoLiberties)+1, len(p.Text))
	}
	return 0
}

// readContainer reads the elements of an array, or the members of an object.
func (r *reading) readContainer() {
	text, closer, i := r.text, r.closer(), r.firstChild()
	if r.opensContainer {
		if start := r.passSurroundings(0); start < i-1 && r.has(skipAssignment(text, start), '[') {
			r.note(assignment, start)
		} else if start < i-1 {
			r.remark(start)
		}
	}
	// wanted says that a child must come next, as behind a comma.
	for wanted, afterChild := !r.opensContainer && !r.afterSkip, r.afterSkip; r.err == nil; {
		switch i = r.passBlank(i); {
		case i == len(text):
			r.cutOff(i)
			return
		case r.probing() && r.dangles(i):
			return
		case text[i] == closer:
			if wanted && r.strict {
				r.fail(i, "JSON does not allow a trailing comma", "")
			} else if wanted {
				r.note(trailingComma, i)
			}
			r.closed = i + 1
			r.readTrailer(i + 1)
			return
		case text[i] == ',':
			if !afterChild {
				r.fail(i, `expected a value, but found ","`, "")
			}
			i++
			r.cut, wanted, afterChild = i, true, false
		default:
			var ok bool
			if i, ok = r.readChild(i); !ok {
				return
			}
			wanted, afterChild = false, true
		}
	}
}

// readChild reads the element or member at start, and returns its end, unless it takes all the text.
func (r *reading) readChild(start int) (next int, ok bool) {
	text, i := r.text, start
	var origin Origin
	if r.At.Layout == Members {
		if i, origin.Key = r.readKey(start); origin.Key == nil {
			return r.skipMalformedChild(start, i, i, "expected a key in double quotes, and a colon")
		}
	}
	end, how := r.measure(i, true)
	after := end
	if how == whole {
		after = r.skipBlank(end)
	}
	switch {
	case r.probing() && (how == unfinished || after == len(text) || r.dangles(after)):
		return 0, false
	case how == unfinished && r.Last && r.siblingAfter(start, start, len(text)) < 0:
		r.cutOff(len(jsontree.Trim(text[start:])) + start)
		return 0, false
	case how != whole:
		return r.skipMalformedChild(start, i, end, "")
	case after == len(text) || text[after] == ',' || text[after] == r.closer():
	case opens(text[i]) && text[after] == text[start]:
		defer r.fail(after, "a comma is missing before this", "")
	default:
		return r.skipMalformedChild(start, i, after, "")
	}
	if origin.Key != nil && r.keys.repeats(r.At.Offset+int64(start), origin.Key, r.probing()) {
		if r.repeated = true; !r.probing() {
			r.handler.Fault(Fault{At: r.position(start), Code: pgtypes.DuplicateJSONObjectKeyValue, Text: excerpt(text[start:end]),
				Reason: "the key repeats an earlier one, whose member has been read as a row"})
		}
		return end, true
	}
	r.emit(i, end, origin)
	return end, true
}

// readKey returns the key at i and where its value starts, or nil and where it breaks.
func (r *reading) readKey(i int) (value int, key []byte) {
	if r.text[i] != '"' {
		return i, nil
	}
	end, how := r.scan(i, true)
	colon := r.skipBlank(end)
	if how != whole || !r.has(colon, ':') {
		return colon, nil
	}
	quoted := r.appendEdited(nil, i, end)
	if !r.probing() && r.tree.Parse(quoted) != nil {
		return i, nil
	}
	for _, e := range r.edits {
		r.note(e.liberty, i)
	}
	return r.skipBlank(colon + 1), jsontree.Unescape(quoted[1 : len(quoted)-1])
}

// skipMalformedChild reports the child at start, whose value is at i, and which breaks at an offset. The results are readChild's.
func (r *reading) skipMalformedChild(start, i, breaks int, reason string) (next int, ok bool) {
	if r.probing() && (breaks == len(r.text) || r.dangles(breaks)) {
		return 0, false
	}
	end := r.malformedChildEnd(start, breaks)
	if reason != "" {
		r.fail(min(i, end), reason, "")
	} else {
		r.reject(start, min(i, end), end)
	}
	return end, end < len(r.text)
}

// cutOff reports that the file ends at i, with its container open.
func (r *reading) cutOff(i int) {
	if r.Last && r.fault == nil && r.At.Layout == Array {
		r.fail(i, "the file is cut off before the end of its array", "")
	} else if r.Last && r.fault == nil {
		r.fail(i, "the file is cut off before the end of its object", "")
	}
}

// readTrailer reads what follows the file's one array.
func (r *reading) readTrailer(i int) {
	if r.probing() {
		return
	}
	if i = r.passSurroundings(i); !r.strict {
		i = r.passSurroundings(skipStatementEnd(r.text, i))
	}
	if i < skipRemarks(r.text, i) {
		r.remark(i)
	} else if i < len(r.text) {
		r.fail(i, "there is more text after the top-level array",
			"If the file holds several arrays, the option rows '/' (--rows /) reads the elements of each.")
	}
}

// remark reports the comment or fence at i.
func (r *reading) remark(i int) {
	r.edits = r.edits[:0]
	r.reject(i, i, lineEnd(r.text, i))
}
