// Package layout finds the documents in a file, whatever its compression,
// encoding and layout, all of which it tells from the content.
//
// A [Format] turns a file's bytes into UTF-8 text. A [Splitter] cuts that text
// into pieces at places where no valid document can go on, without parsing it,
// so that the pieces can be read in parallel. [Piece.Read] then validates each
// document. Valid text gives the same documents wherever it is cut, and every
// byte of other text is part of a document, of a [Fault], or of one of the
// [Liberties] that programs take with JSON. Those are looked for only where the
// parser has failed, and are undone in a copy: the parser knows only JSON.
package layout

import "bytes"

// MaxDocument is the longest document, in bytes of UTF-8. It is the limit of jsonb.
const MaxDocument = 256 << 20

// A Layout says how documents follow each other.
type Layout uint8

// The layouts.
const (
	// Unknown is the layout of text that has had only white space.
	Unknown Layout = iota
	// Values is documents one after another: NDJSON, a single or pretty-printed
	// document, concatenated documents, and RFC 7464 sequences.
	Values
	// Array is one top-level array, whose elements are the documents.
	Array
	// Members is the inside of an object, whose values are the documents.
	Members
)

// Nested reports whether the documents are the children of a container.
func (l Layout) Nested() bool { return l >= Array }

// A Position is a place in a file's text. All its counts start at 0.
type Position struct {
	Offset, Line, Column int64
	Layout               Layout
	// Prefixed says that the line before had text before its JSON.
	Prefixed bool
}

// after returns the position behind text, which starts at p.
func (p Position) after(text []byte) Position {
	p.Offset += int64(len(text))
	p.Column += int64(len(text))
	if lines := bytes.Count(text, newline); lines > 0 {
		p.Line += int64(lines)
		p.Column = int64(column(text, len(text)))
	}
	return p
}
