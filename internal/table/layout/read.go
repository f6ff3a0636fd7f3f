package layout

import (
	"bytes"
	"errors"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// A Handler takes what a piece holds, in order.
type Handler interface {
	// Document takes a valid document, which starts at a position and is node 0
	// of the tree. An error ends the reading.
	Document(at Position, tree *jsontree.Tree) error
	Fault(Fault)
}

// An End says how the last piece of a file ends.
type End struct {
	// Position is behind all that has been read.
	Position
	// Waiting says that a half-written document starts at Position.
	Waiting bool
	// Resumable says that, whatever is appended, reading on from Position gives
	// what reading the whole file would.
	Resumable bool
}

// Read parses the piece's documents into a tree, one after another.
func (p *Piece) Read(tree *jsontree.Tree, handler Handler) (End, error) {
	r := reading{Piece: p, tree: tree, handler: handler, at: p.At, settled: !p.afterSkip}
	stop := len(p.Text)
	if p.At.Layout == Array {
		r.readArray()
	} else {
		stop = r.readValues()
	}
	if p.fault != nil {
		handler.Fault(*p.fault)
		return End{}, r.err
	}
	return End{Position: r.position(stop), Waiting: stop < len(p.Text), Resumable: r.settled && p.At.Layout != Array}, r.err
}

type reading struct {
	*Piece
	doctor
	tree    *jsontree.Tree
	handler Handler
	at      Position // the last that was asked for
	settled bool     // no appended text could change what has been handed over
	spans   [][2]int
	err     error
}

// position returns the position of an offset, which is no lower than the last.
func (r *reading) position(i int) Position {
	r.at = r.at.after(r.Text[r.at.Offset-r.At.Offset : i])
	return r.at
}

// emit hands over the document in the tree, which starts at i.
func (r *reading) emit(i int) {
	doc := r.tree.Raw(0)
	if len(doc) > MaxDocument {
		r.handler.Fault(tooLong(r.position(i), doc))
		return
	}
	r.settled = r.tree.Nodes[0].Kind != jsontree.Number || i+len(doc) < len(r.Text)
	r.err = r.handler.Document(r.position(i), r.tree)
}

func (r *reading) fail(i int, reason, hint string) {
	r.handler.Fault(Fault{At: r.position(i), Code: pgtypes.InvalidTextRepresentation, Reason: reason, Hint: hint,
		Text: excerpt(r.Text[i:])})
}

func incomplete(err error) bool {
	var syntax *jsontree.SyntaxError
	return errors.As(err, &syntax) && syntax.Incomplete
}

func (r *reading) readArray() {
	text := r.Text
	if i := skipGap(text, 0); r.opensArray && text[i] != '[' {
		r.remark(i)
	}
	mayBeEmpty, rest := r.opensArray, r.afterSkip
	for i := r.firstElement(); r.err == nil; mayBeEmpty, rest = false, false {
		i = jsontree.SkipSpace(text, i)
		end := elementEnd(text, i)
		doc, closed := jsontree.Trim(text[i:end]), end < len(text) && text[end] == ']'
		switch {
		case end == len(text):
			if r.Last && r.fault == nil {
				r.cutOffArray(i, doc)
			}
			return
		case len(doc) > 0:
			if err := r.tree.Parse(doc); err == nil {
				r.emit(i)
			} else {
				r.handler.Fault(r.diagnose(r.position(i), doc, err))
			}
		case rest || closed && mayBeEmpty:
		case closed:
			r.fail(i, "JSON does not allow a trailing comma", "")
		default:
			r.fail(i, `expected a value, but found ","`, "")
		}
		if i = end + 1; closed {
			if i = skipGap(text, i); i < skipRemarks(text, i) {
				r.remark(i)
			} else if i < len(text) {
				r.fail(i, "there is more text after the top-level array",
					"If the file holds several arrays, the option rows '/' (--rows /) reads the elements of each.")
			}
			return
		}
	}
}

// remark reports the comment or fence at i.
func (r *reading) remark(i int) {
	line := r.Text[i:lineEnd(r.Text, i)]
	r.handler.Fault(r.diagnose(r.position(i), line, r.tree.Parse(line)))
}

// cutOffArray deals with the text from i on, with which an array ends unclosed.
func (r *reading) cutOffArray(i int, doc []byte) {
	switch err := r.tree.Parse(doc); {
	case err == nil && r.tree.Nodes[0].Kind != jsontree.Number:
		r.emit(i)
	case err != nil && !incomplete(err):
		r.handler.Fault(r.diagnose(r.position(i), doc, err))
		return
	}
	r.fail(i+len(doc), "the file is cut off before the end of its array", "")
}

// readValues returns where a half-written document starts, or the text's length.
func (r *reading) readValues() int {
	text := r.Text
	for i := skipGap(text, 0); i < len(text) && r.err == nil; i = skipGap(text, i) {
		end := lineEnd(text, i)
		if r.tree.Parse(text[i:end]) == nil {
			r.emit(i)
			i = end
			continue
		}
		var waiting bool
		if i, waiting = r.readLine(i, end); waiting {
			return i
		}
	}
	return len(text)
}

// readLine reads the documents that start on a line which is not just one, and
// returns where to go on. A fault spoils the whole line, so that the start of a
// line of prose does not pass for a document.
func (r *reading) readLine(start, end int) (next int, waiting bool) {
	var err error
	r.spans, next = r.spans[:0], start
	for next < end && err == nil {
		var n int
		if n, err = r.parsePrefix(next); err == nil {
			r.spans = append(r.spans, [2]int{next, next + n})
			next = skipGap(r.Text, next+n)
		}
	}
	waiting = incomplete(err) && r.mayWait(next, end)
	spoiled := next
	if err != nil && !waiting && bytes.IndexByte(r.Text[start:next], recordSeparator) < 0 {
		r.spans, spoiled = r.spans[:0], start
	}
	for _, span := range r.spans {
		if r.err == nil && (len(r.spans) == 1 && err == nil || r.tree.Parse(r.Text[span[0]:span[1]]) == nil) {
			r.emit(span[0])
		}
	}
	if err != nil && !waiting {
		next = r.reject(spoiled, next, end, err)
	}
	return next, waiting
}

// parsePrefix parses the document at i, through a window that grows, so that
// each of many unclosed documents does not cost a search of all the text.
func (r *reading) parsePrefix(i int) (int, error) {
	for size := 16 << 10; ; size *= 8 {
		end := min(i+size, len(r.Text))
		n, err := r.tree.ParsePrefix(r.Text[i:end])
		if end == len(r.Text) || err == nil && i+n < end || err != nil && !incomplete(err) {
			return n, err
		}
	}
}

// mayWait reports whether the incomplete document at i, whose first line ends at
// end, is being written: it is the last line, or the last of several
// pretty-printed documents. A file's only document is cut off.
func (r *reading) mayWait(i, end int) bool {
	if !r.Last || !r.Growing && r.fault == nil {
		return false
	}
	first := r.first && i == skipGap(r.Text, 0)
	return end == len(r.Text) || r.fault != nil || !first && len(jsontree.Trim(r.Text[i:end])) == 1
}

// reject reports the malformed document at i, whose first line ends at end, and
// returns where the next one starts. It takes with it the text from spoiled on.
func (r *reading) reject(spoiled, i, end int, err error) int {
	text, at := r.Text, r.position(i)
	if n := bytes.IndexByte(text[i:end], recordSeparator); n >= 0 {
		end = i + n
	} else if line := text[i:end]; endsOpen(line) && incomplete(r.tree.Parse(line)) {
		end = malformedEnd(text, end, at.Column)
	}
	doc := bytes.TrimRight(text[i:end], space)
	if own := r.tree.Parse(doc); own != nil {
		err = own
	}
	r.settled = end < len(text) && !endsOpen(doc) && !incomplete(err)
	fault := r.diagnose(at, doc, err)
	if bytes.HasPrefix(doc, []byte{','}) {
		fault.Reason = "JSON does not allow a trailing comma after a document"
		fault.Hint = "Remove the commas between the documents, or put [ and ] around them all."
	}
	fault.Text = excerpt(text[spoiled : i+len(doc)])
	r.handler.Fault(fault)
	return end
}

// malformedEnd returns the end of the last line of a malformed document, given
// that of its first: the lines that are indented further, or that go on with
// it, are its own, and must not pass for documents.
func malformedEnd(text []byte, end int, indent int64) int {
	for {
		next := jsontree.SkipSpace(text, end)
		if next == len(text) {
			return next
		}
		nextEnd := lineEnd(text, next)
		starts := !continues(text[next]) && !endsOpen(text[:end]) || opens(text[next]) && !isElement(text, next, nextEnd)
		if starts && int64(column(text, next)) <= indent {
			return end
		}
		end = nextEnd
	}
}

// isElement reports whether a line ends as an array's element does: with a comma, or before a closing bracket.
func isElement(text []byte, start, end int) bool {
	line, after := bytes.TrimRight(text[start:end], space), jsontree.SkipSpace(text, end)
	return line[len(line)-1] == ',' || after < len(text) && text[after] == ']' && !endsOpen(line)
}

// StartsLikeJSON reports whether the first bytes of a text start an object or an
// array that is valid so far, and that no prose follows on its line.
func StartsLikeJSON(head []byte) bool {
	head = head[skipGap(head, 0):]
	if len(head) == 0 || !opens(head[0]) {
		return false
	}
	tree := jsontree.Tree{Mode: jsontree.Lenient}
	end, err := tree.ParsePrefix(head)
	if err != nil {
		var syntax *jsontree.SyntaxError
		return errors.As(err, &syntax) && (syntax.Incomplete || syntax.BadEncoding())
	}
	next := skipGap(head, end)
	return next >= lineEnd(head, end) || opens(head[next])
}
