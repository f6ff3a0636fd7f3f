package layout

import (
	"bytes"
	"errors"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// A Handler takes what a piece holds, in order.
type Handler interface {
	// Document takes a valid document, which is node 0 of the tree. Unless it took
	// liberties, its text is a part of the piece's. An error ends the reading.
	Document(Origin, *jsontree.Tree) error
	Fault(Fault)
}

// An Origin is where a document starts, and what stands before it. Its slices are valid as long as the tree.
type Origin struct {
	Position
	// Prefix is the text before the JSON on its line, and Key that of a member. Either may be nil.
	Prefix, Key []byte
}

// An End says how a piece ends. All but its Liberties is meant for the last of a file.
type End struct {
	// Position is behind all that has been read.
	Position
	// Waiting says that a half-written document starts at Position.
	Waiting bool
	// Resumable says that, whatever is appended, reading on from Position gives
	// what reading the whole file would.
	Resumable bool
	Liberties Liberties
}

// Read parses the piece's documents into a tree, one after another.
func (p *Piece) Read(tree *jsontree.Tree, handler Handler) (End, error) {
	r := p.newReading(tree, handler)
	stop := r.read()
	if r.liberties.Add(p.liberties); p.fault != nil {
		handler.Fault(*p.fault)
		return End{Liberties: r.liberties}, r.err
	}
	end := End{Position: r.position(stop), Waiting: stop < len(p.Text), Liberties: r.liberties,
		Resumable: r.settled && !r.unsettled && !p.At.Layout.Nested()}
	end.Prefixed = r.prefixed
	return end, r.err
}

// A reading is one pass over a piece. Valid JSON goes straight to the parser, and the scanner sees only what that refuses.
//
// A reading without a tree is a probe. It takes the same way through the text, which may
// end anywhere, and hands nothing over: it finds where the Splitter may cut.
type reading struct {
	*Piece
	scanner
	doctor
	tree    *jsontree.Tree
	handler Handler
	err     error

	at        Position // the last that was asked for
	liberties Liberties
	parsed    bool   // the tree holds the last value that was measured
	wary      bool   // brackets have proved a poor guide, and only the scanner measures
	buffer    []byte // of an edited document
	// No appended text could change the last thing that was handed over if settled is set, but some could change an earlier one if unsettled is.
	settled, unsettled bool

	lineState
	// What a probe finds: the last offset at which the piece may end, that behind its container, and whether a key is repeated.
	cut, closed int
	repeated    bool
	cutPrefixed bool // the line before the cut has a prefix
}

func (p *Piece) newReading(tree *jsontree.Tree, handler Handler) *reading {
	return &reading{Piece: p, scanner: scanner{text: p.Text, strict: p.takesNoLiberties}, tree: tree, handler: handler,
		at: p.At, settled: !p.afterSkip, lineState: lineState{prefixed: p.At.Prefixed}}
}

func (r *reading) probing() bool { return r.tree == nil }

// read returns where a half-written document starts, or the text's length.
func (r *reading) read() int {
	if r.At.Layout.Nested() {
		r.readContainer()
		return len(r.text)
	}
	return r.readValues()
}

// position returns the position of an offset. That is quick unless it is lower than the last.
func (r *reading) position(i int) Position {
	if int64(i) < r.at.Offset-r.At.Offset {
		r.at = r.At
	}
	r.at = r.at.after(r.text[r.at.Offset-r.At.Offset : i])
	return r.at
}

// note counts a liberty at i.
func (r *reading) note(l liberty, i int) {
	if r.liberties.Counts[l]++; r.liberties.FirstLine == 0 {
		r.liberties.FirstLine = r.position(i).Line + 1
	}
}

// measure returns the end of the value at i, or where it breaks.
func (r *reading) measure(i int, nested bool) (end int, how outcome) {
	reach := i
	if !r.probing() && !r.wary {
		var finder jsontree.Finder
		n, found := finder.Find(r.text[i:])
		if reach += n; found && r.tree.Parse(r.text[i:reach]) == nil {
			r.parsed, r.edits = true, r.edits[:0]
			return reach, whole
		}
	}
	// Each of many unclosed documents must not cost a search of all the text.
	end, how = r.scan(i, nested)
	r.parsed, r.wary = false, r.wary || reach-end > nearby
	return end, how
}

// nearby is how far beyond a fault the end of its document is first sought.
const nearby = 64 << 10

// load puts the whole value that was last measured into the tree, or reports why not.
func (r *reading) load(start, end int) bool {
	if r.probing() {
		return false
	}
	doc := r.text[start:end]
	if len(r.edits) > 0 {
		r.buffer = r.appendEdited(r.buffer[:0], start, end)
		doc = r.buffer
	}
	if len(doc) > MaxDocument {
		r.handler.Fault(tooLong(r.position(start), doc))
		return false
	}
	if !r.parsed && r.tree.Parse(doc) != nil {
		r.reject(start, start, end)
		return false
	}
	for _, e := range r.edits {
		r.note(e.liberty, start)
	}
	return true
}

// emit hands over the whole value that was last measured.
func (r *reading) emit(start, end int, origin Origin) {
	if r.load(start, end) {
		origin.Position = r.position(start)
		r.err = r.handler.Document(origin, r.tree)
	}
}

// reject reports the malformed document from start to end, which was the last to be scanned. It takes with it the text from spoiled on.
func (r *reading) reject(spoiled, start, end int) {
	if r.probing() {
		return
	}
	end = start + len(bytes.TrimRight(r.text[start:end], space))
	doc, edited := r.text[start:end], r.text[start:end]
	if len(r.edits) > 0 {
		edited = r.appendEdited(nil, start, end)
	}
	err := r.tree.Parse(edited)
	syntax, ok := errors.AsType[*jsontree.SyntaxError](err)
	if err != nil && !ok {
		r.err = err // memory has run out, which says nothing of the text
		return
	} else if !ok {
		syntax = &jsontree.SyntaxError{Code: pgtypes.InvalidTextRepresentation, Reason: "this is not a document of its own"}
	}
	syntax.Offset = r.unedited(start, end, syntax.Offset) - start
	fault := r.diagnose(r.position(start), doc, syntax)
	if fault.Text = excerpt(r.text[spoiled:end]); !r.strict && bytes.HasPrefix(r.text[start+syntax.Offset:], []byte("/*")) {
		fault.Reason = "the comment is never closed"
	}
	r.handler.Fault(fault)
}

// fail reports a fault at i that is in no document.
func (r *reading) fail(i int, reason, hint string) {
	if !r.probing() {
		r.handler.Fault(Fault{At: r.position(i), Code: pgtypes.InvalidTextRepresentation, Reason: reason, Hint: hint, Text: excerpt(r.text[i:])})
	}
}

// skipRemark returns the end of the comment or run of NULs at i, or i if there is none that may be passed.
func (r *reading) skipRemark(i int) int {
	if r.strict {
		return i
	}
	if end, closed := r.comment(i); end > i && closed {
		return end
	}
	return skipNULs(r.text, i)
}

// passRemark is skipRemark that counts the liberty.
func (r *reading) passRemark(i int) int {
	end := r.skipRemark(i)
	switch {
	case end == i:
	case r.text[i] != 0:
		r.note(comment, i)
	case i > 0 || !r.afterNUL:
		r.note(nulRun, i)
	}
	return end
}

// passBlank passes white space and remarks.
func (r *reading) passBlank(i int) int { return alternate(r.text, i, jsontree.SkipSpace, r.passRemark) }

// skipBlank is passBlank for a look ahead: it counts nothing.
func (r *reading) skipBlank(i int) int { return alternate(r.text, i, jsontree.SkipSpace, r.skipRemark) }

// passSurroundings is passBlank outside the file's one array, where there may be marks too.
func (r *reading) passSurroundings(i int) int { return alternate(r.text, i, skipGap, r.passRemark) }

// alternate passes gaps and remarks in turn.
func alternate(text []byte, i int, gap func([]byte, int) int, remark func(int) int) int {
	for {
		start := gap(text, i)
		if i = remark(start); i == start {
			return i
		}
	}
}

// dangles reports whether what is at i may be a comment that the text ends in.
func (r *reading) dangles(i int) bool {
	_, closed := r.comment(i)
	return !r.strict && (!closed || i == len(r.text)-1 && r.text[i] == '/')
}
