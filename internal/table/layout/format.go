package layout

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/transform"
)

// A Format is how a file's bytes stand for text. The zero Format is plain UTF-8.
type Format struct {
	Compression string // "", "gzip" or "zstd"
	Encoding    string // as EncodingName gives it
}

// Plain reports whether the file's bytes are its text.
func (f Format) Plain() bool { return f == Format{} }

// HeadSize is how many bytes of a file settle its format.
const HeadSize = 4

// maxZstdWindow admits what zstd --long makes by default, and bounds the decoder's memory.
const maxZstdWindow = 128 << 20

// Detect tells the format of a file from its first bytes and returns its text,
// which the caller closes. The encoding is that of text with no mark of its own.
func Detect(file io.Reader, encoding string) (*Text, Format, error) {
	var format Format
	head, file, err := peek(file)
	if err != nil {
		return nil, format, err
	}
	if format.Compression, err = compressionOf(head); err != nil {
		return nil, format, err
	}
	raw, err := format.decompress(file)
	if err != nil {
		return nil, format, err
	}
	head, file, err = peek(raw)
	if err != nil {
		raw.Close()
		return nil, format, err
	}
	format.Encoding = encodingOf(head, encoding)
	return format.decode(file, raw), format, nil
}

// Open returns the text of bytes that were appended to a file of this format.
func (f Format) Open(appended io.Reader) (*Text, error) {
	raw, err := f.decompress(appended)
	if err != nil {
		return nil, err
	}
	return f.decode(raw, raw), nil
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

// foreignFormats are the files that people take for JSON, by their first bytes.
var foreignFormats = map[string]string{
	"PK\x03\x04": "a zip archive", "BZh": "compressed with bzip2", "\xfd7zX": "compressed with xz",
	"\x04\x22\x4d\x18": "compressed with lz4", "PAR1": "in Parquet format",
}

func compressionOf(head []byte) (string, error) {
	switch {
	case bytes.HasPrefix(head, []byte("\x1f\x8b")):
		return "gzip", nil
	case string(head) == "\x28\xb5\x2f\xfd",
		len(head) == HeadSize && head[0]&0xf0 == 0x50 && string(head[1:]) == "\x2a\x4d\x18": // a skippable frame
		return "zstd", nil
	}
	for magic, name := range foreignFormats {
		if bytes.HasPrefix(head, []byte(magic)) {
			return "", fmt.Errorf("the file is %s, and only plain, gzip and zstd JSON can be read", name)
		}
	}
	return "", nil
}

func (f Format) decompress(r io.Reader) (io.ReadCloser, error) {
	const readSize = 64 << 10
	switch f.Compression {
	case "gzip":
		return gzip.NewReader(bufio.NewReaderSize(r, readSize))
	case "zstd":
		decoder, err := zstd.NewReader(bufio.NewReaderSize(r, readSize),
			zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxZstdWindow))
		if err != nil {
			return nil, err
		}
		return decoder.IOReadCloser(), nil
	}
	return io.NopCloser(r), nil
}

// A Text is the content of a file in UTF-8.
type Text struct {
	io.Reader
	io.Closer
	// Replaced counts the U+FFFD so far that stand for what the file's encoding does not have.
	Replaced int64
}

func (f Format) decode(r io.Reader, closer io.Closer) *Text {
	text := &Text{Reader: r, Closer: closer}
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
