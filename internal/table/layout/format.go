package layout

import (
	"bytes"
	"errors"
	"io"

	"golang.org/x/text/transform"
)

// A Format is how the bytes of a file, once decompressed, stand for text. The zero Format is UTF-8.
type Format struct {
	Encoding string // as EncodingName gives it
}

// Plain reports whether the bytes are the text.
func (f Format) Plain() bool { return f == Format{} }

// HeadSize is how many bytes of a file settle its format.
const HeadSize = 5

// Detect tells the format of a file from its first bytes and returns its text.
// The encoding is that of text with no mark of its own.
func Detect(file io.Reader, encoding string) (*Text, Format, error) {
	head, file, err := peek(file)
	if err != nil {
		return nil, Format{}, err
	}
	format := Format{Encoding: encodingOf(head, encoding)}
	return format.Open(file), format, nil
}

// peek returns the first bytes of r, and a reader of all of it.
func peek(r io.Reader) ([]byte, io.Reader, error) {
	head := make([]byte, HeadSize)
	n, err := readFull(r, head)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return head[:n], io.MultiReader(bytes.NewReader(head[:n]), r), err
}

// readFull is io.ReadFull, except that a short read is io.EOF, which leaves
// io.ErrUnexpectedEOF to mean that compressed data is cut off.
func readFull(r io.Reader, buf []byte) (n int, err error) {
	for n < len(buf) && err == nil {
		var read int
		read, err = r.Read(buf[n:])
		n += read
	}
	return n, err
}

// A Text is the content of a file in UTF-8.
type Text struct {
	io.Reader
	// Replaced counts the U+FFFD so far that stand for what the file's encoding does not have.
	Replaced int64
}

// Open returns the text of bytes of this format.
func (f Format) Open(r io.Reader) *Text {
	text := &Text{Reader: r}
	if f.Encoding != "" {
		encoding := lookUpEncoding(f.Encoding)
		own, _ := encoding.NewEncoder().Bytes([]byte(replacement)) // nil if it has no such character
		text.Reader = transform.NewReader(r, countingDecoder{encoding.NewDecoder(), own, &text.Replaced})
	}
	return text
}

const replacement = "\ufffd"

// A countingDecoder counts the U+FFFD that it makes, but not those that the file itself has.
type countingDecoder struct {
	transform.Transformer
	own      []byte // U+FFFD as one code unit of the encoding
	replaced *int64
}

func (d countingDecoder) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	written, read, err = d.Transformer.Transform(dst, src, atEOF)
	made := bytes.Count(dst[:written], []byte(replacement))
	for i := 0; made > 0 && len(d.own) > 0 && i < read; i += len(d.own) {
		if bytes.HasPrefix(src[i:read], d.own) {
			made--
		}
	}
	*d.replaced += int64(made)
	return written, read, err
}
