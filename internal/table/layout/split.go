package layout

import (
	"errors"
	"io"
	"slices"

	"github.com/jpathpg/jpathpg/internal/jsontree"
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

	first      bool   // only white space comes before Text
	opensArray bool   // Text has the array's opening bracket
	afterSkip  bool   // Text starts at the end of a document that was too long
	fault      *Fault // what the Splitter met behind Text
}

// A Splitter cuts a file's text into pieces.
type Splitter struct {
	// Unwrap, unless it is nil, is asked about a long document that is objects
	// around an array, given the keys on the way to it. If it agrees, the array is
	// split as if it stood alone, in pieces of the Array layout.
	Unwrap func(keys []string) bool

	text    io.Reader
	at      Position
	unread  []byte   // taken from text, and in no piece yet
	err     error    // that text ended with
	blank   bool     // only white space has been passed
	inArray bool     // the array's opening bracket has been passed
	wrapper *wrapper // around that array
	skipped bool     // the text goes on from the end of a document that was too long

	lookAhead, maxDocument int // the constants, but in tests
}

// NewSplitter returns a splitter of text that starts at a position: the zero
// Position, or the End of an earlier reading. Setting the position's Layout to
// Values makes a top-level array one document.
func NewSplitter(text io.Reader, at Position) *Splitter {
	return &Splitter{text: text, at: at, blank: at.Offset == 0, lookAhead: lookAhead, maxDocument: MaxDocument}
}

// Next returns the next piece, which must not be asked for after the last. The
// piece lies in buf, which is not empty, unless a document is too long for that.
func (s *Splitter) Next(buf []byte) (Piece, error) {
	text := s.fill(buf[:0], len(buf))
	if s.at.Layout == Unknown {
		text = s.detect(text)
	}
	for {
		piece := Piece{Text: text, At: s.at, first: s.blank, opensArray: s.at.Layout == Array && !s.inArray, afterSkip: s.skipped}
		if s.ended() && s.wrapper == nil {
			return s.last(piece)
		}
		cut, closed := piece.cut()
		switch {
		case closed > 0 && s.wrapper != nil:
			s.take(&piece, closed)
			piece.fault = s.leave()
			return piece, nil
		case s.ended():
			return s.last(piece)
		case closed > 0 && skipGap(text, closed)+len(byteOrderMark) <= len(text):
			piece.Last = true // what follows the array is one fault, however long it is
			return piece, nil
		case cut > 0:
			s.take(&piece, cut)
			return piece, nil
		case s.enter(text):
			return s.Next(buf)
		case len(text) > s.maxDocument+tail:
			return s.skipLong(piece), nil
		}
		text = s.fill(text, min(2*len(text), s.maxDocument+tail+1))
	}
}

// tail is room for what stands around the longest document in its piece.
const tail = 64

// take ends the piece at a cut.
func (s *Splitter) take(piece *Piece, cut int) {
	s.putBack(piece.Text[cut:])
	piece.Text, s.blank = piece.Text[:cut], s.blank && skipGap(piece.Text, 0) >= cut
	s.at, s.inArray, s.skipped = s.at.after(piece.Text), s.at.Layout == Array, false
}

// cut returns where the piece may end, and where its array does. Either is 0 if there is no such place.
func (p *Piece) cut() (cut, closed int) {
	if p.At.Layout == Array {
		return cutArray(p.Text, p.firstElement())
	}
	if skipGap(p.Text, 0) == len(p.Text) {
		return len(p.Text), 0
	}
	return cutValues(p.Text), 0
}

// firstElement returns where the elements of an Array piece start.
func (p *Piece) firstElement() int {
	if p.opensArray {
		return min(skipRemarks(p.Text, 0)+1, len(p.Text))
	}
	return 0
}

func (s *Splitter) ended() bool { return s.err != nil && len(s.unread) == 0 }

// fill extends text to a size, or as far as there is more.
func (s *Splitter) fill(text []byte, size int) []byte {
	n := len(text)
	text = slices.Grow(text, size-n)[:size]
	copied := copy(text[n:], s.unread)
	s.unread, n = s.unread[copied:], n+copied
	if s.err == nil {
		var read int
		read, s.err = readFull(s.text, text[n:])
		n += read
	}
	return text[:n]
}

func (s *Splitter) putBack(text []byte) { s.unread = slices.Concat(text, s.unread) }

// detect sets the layout, on which the size of the first piece has no bearing.
func (s *Splitter) detect(text []byte) []byte {
	size := len(text)
	const enough = 4 << 10 // that a mark or the start of a comment is whole
	for len(text) < s.lookAhead && !s.ended() && (len(text) < enough || layoutOf(text) != Values) {
		text = s.fill(text, min(2*len(text), s.lookAhead))
	}
	s.at.Layout = layoutOf(text[:min(len(text), s.lookAhead)])
	if s.at.Layout == Unknown && !s.ended() {
		s.at.Layout = Values
	}
	size = min(max(size, skipRemarks(text, 0)+1), len(text))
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
	start := skipGap(text, piece.firstElement())
	fault := tooLong(s.at.after(text[:start]), text[start:])
	if keys, _ := openArray(text); s.at.Layout != Array && len(keys) > 0 {
		fault.Wraps = keys
	}
	find := new(jsontree.Finder).Find
	if s.at.Layout != Array && lineEnd(text, start) == len(text) {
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
	s.inArray, s.skipped = s.at.Layout == Array, true
	return Piece{At: s.at, fault: &fault}
}
