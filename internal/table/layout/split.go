package layout

import (
	"bytes"
	"errors"
	"io"
	"slices"

	"github.com/jpathpg/jpathpg/internal/jsontree"
	"github.com/jpathpg/jpathpg/internal/memory"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// lookAhead is how far a file is read to tell one array from an array a line, and
// the length from which a document is worth unwrapping.
const lookAhead = 16 << 20

// A Piece is a stretch of a file's text that holds whole documents.
type Piece struct {
	Text []byte
	At   Position
	// Last marks the piece that ends the file.
	Last bool
	// Growing says that more may be written to the file, so that a last line
	// which is only incomplete is no fault.
	Growing bool

	takesNoLiberties bool
	window           int
	first            bool      // only white space and remarks come before Text
	opensContainer   bool      // Text has the opening bracket of its array or object
	afterDocument    bool      // Text starts at the end of a document, and not of the gap behind one
	afterSkip        bool      // that document was too long
	afterNUL         bool      // a NUL comes before Text
	keys             keySet    // of the Members layout
	fault            *Fault    // what the Splitter met behind Text
	liberties        Liberties // likewise
}

// A Splitter cuts a file's text into pieces.
type Splitter struct {
	// Rows, unless it is nil, is asked about each array or object in a long document that has
	// only objects around it, given the keys on the way to it. If it agrees, the container is
	// split as if it stood alone, in pieces of the Array or Members layout.
	Rows func(keys []string) bool
	// Strict makes a fault of every liberty.
	Strict bool

	text io.Reader
	at   Position
	// held has, from unread on, what was taken from text and is in no piece yet.
	held   []byte
	unread int
	err    error // that text ended with

	blank                            bool     // only white space and remarks have been passed
	inContainer                      bool     // the container's opening bracket has been passed
	wrapper                          *wrapper // around that container
	declined                         int64    // the offset of a document that is not to be entered
	afterDocument, skipped, afterNUL bool     // as the next piece has them

	lookAhead, maxDocument, window int // the constants, but in tests
}

// NewSplitter returns a splitter of text that starts at a position: the zero
// Position, or the End of an earlier reading. Setting the position's Layout to
// Values makes a top-level array one document.
func NewSplitter(text io.Reader, at Position) *Splitter {
	return &Splitter{text: text, at: at, blank: at.Offset == 0, afterDocument: at.Offset > 0, declined: -1,
		lookAhead: lookAhead, maxDocument: MaxDocument, window: window}
}

// Next returns the next piece, which must not be asked for after the last. The
// piece lies in buf, which is not empty, unless a document is too long for that.
func (s *Splitter) Next(buf []byte) (Piece, error) {
	text := s.fill(buf[:0], len(buf))
	if s.at.Layout == Unknown {
		text = s.detect(text)
	}
	for {
		piece := s.piece(text)
		if s.ended() && s.wrapper == nil {
			return s.last(piece)
		}
		found := piece.probe(len(text) > s.maxDocument+tail)
		switch {
		case found.closed > 0 && s.wrapper != nil:
			s.take(&piece, found.closed, false)
			s.leave(&piece)
			return piece, nil
		case s.ended():
			return s.last(piece)
		case found.closed > 0 && skipTrailer(text, found.closed)+len(byteOrderMark) <= len(text):
			piece.Last = true // what follows the array is one fault, however long it is
			return piece, nil
		case found.cut > 0:
			s.take(&piece, found.cut, found.cutPrefixed)
			return piece, nil
		case s.enter(text):
			return s.Next(buf)
		case len(text) > s.maxDocument+tail:
			return s.skipLong(piece), nil
		}
		text = s.fill(text, min(2*len(text), s.maxDocument+tail+1))
	}
}

// piece returns text as the next piece.
func (s *Splitter) piece(text []byte) Piece {
	piece := Piece{Text: text, At: s.at, takesNoLiberties: s.Strict, window: s.window, first: s.blank,
		opensContainer: s.at.Layout.Nested() && !s.inContainer, afterDocument: s.afterDocument, afterSkip: s.skipped, afterNUL: s.afterNUL}
	if s.at.Layout == Members {
		piece.keys = keySet{first: s.wrapper.seen.first, repeated: map[int64]bool{}}
	}
	return piece
}

// tail is room for what stands around the longest document in its piece.
const tail = 64

// take ends the piece at a cut.
func (s *Splitter) take(piece *Piece, cut int, prefixed bool) {
	s.putBack(piece.Text[cut:])
	blank := skipRemarks(piece.Text, 0) >= cut
	piece.Text, piece.keys.first = piece.Text[:cut], nil
	s.at, s.blank, s.inContainer = s.at.after(piece.Text), s.blank && blank, s.at.Layout.Nested()
	s.at.Prefixed, s.afterDocument, s.skipped, s.afterNUL = prefixed, s.afterDocument && blank, false, piece.Text[cut-1] == 0
}

func (s *Splitter) ended() bool { return s.err != nil && s.held == nil }

// fill extends text to a size, or as far as there is more.
func (s *Splitter) fill(text []byte, size int) []byte {
	n := len(text)
	text = memory.Grow(text, size-n)[:size]
	copied := copy(text[n:], s.held[s.unread:])
	if s.unread, n = s.unread+copied, n+copied; s.unread == len(s.held) {
		s.held, s.unread = nil, 0
	}
	if s.err == nil {
		var read int
		read, s.err = readFull(s.text, text[n:])
		n += read
	}
	return text[:n]
}

func (s *Splitter) putBack(text []byte) {
	if len(text) > s.unread {
		s.held, s.unread = slices.Concat(text, s.held[s.unread:]), 0
		return
	}
	s.unread -= len(text)
	copy(s.held[s.unread:], text)
}

// detect sets the layout, on which the size of the first piece has no bearing.
func (s *Splitter) detect(text []byte) []byte {
	size := len(text)
	const enough = 4 << 10 // that a mark or the start of a comment is whole
	for len(text) < s.lookAhead && !s.ended() && (len(text) < enough || layoutOf(text, s.Strict) != Values) {
		text = s.fill(text, min(2*len(text), s.lookAhead))
	}
	s.at.Layout = layoutOf(text[:min(len(text), s.lookAhead)], s.Strict)
	if s.at.Layout == Unknown && !s.ended() {
		s.at.Layout = Values
	}
	size = min(max(size, skipPreamble(text, s.Strict)+1), len(text))
	s.putBack(text[size:])
	return text[:size]
}

func (s *Splitter) last(piece Piece) (Piece, error) {
	piece.Last = true
	switch {
	case errors.Is(s.err, io.ErrUnexpectedEOF):
		piece.fault = &Fault{At: piece.At.after(piece.Text), Code: pgtypes.InvalidTextRepresentation,
			Reason: "the compressed data is cut off"}
	case !errors.Is(s.err, io.EOF):
		return Piece{}, s.err
	}
	return piece, nil
}

// skipLong passes over a document that is too long, without holding more of it,
// and returns an empty piece with the fault.
func (s *Splitter) skipLong(piece Piece) Piece {
	text := piece.Text
	start := skipGap(text, piece.firstChild())
	fault := tooLong(s.at.after(text[:start]), text[start:])
	for keys, at := range openContainers(text, skipPreamble(text, s.Strict)) {
		if !s.at.Layout.Nested() && at < len(text)/2 {
			fault.Wraps = slices.Clone(keys)
		}
	}
	if s.at.Layout == Members {
		start = jsontree.Skip(text, start)
		start += bytes.IndexByte(text[start:], ':') + 1
	}
	find := new(jsontree.Finder).Find
	if !s.at.Layout.Nested() && lineEnd(text, start) == len(text) {
		// The end of a line is a surer guide than brackets, which may not pair up.
		find = func(text []byte) (int, bool) { end := lineEnd(text, 0); return end, end < len(text) }
	}
	for {
		n, found := find(text[start:])
		s.at = s.at.after(text[:start+n])
		s.putBack(text[start+n:])
		if found || s.ended() {
			break
		}
		text, start = s.fill(text[:0], len(text)), 0
	}
	s.inContainer, s.afterDocument, s.skipped = s.at.Layout.Nested(), true, true
	return Piece{At: s.at, window: s.window, fault: &fault}
}
