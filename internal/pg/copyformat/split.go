package copyformat

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"strings"

	"github.com/jpathpg/jpathpg/internal/memory"
	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
)

// endMarker is the line that ends the data before the input does.
const endMarker = `\.`

func withoutNewline(line []byte) []byte {
	return bytes.TrimSuffix(bytes.TrimSuffix(line, []byte("\n")), []byte("\r"))
}

// firstLine returns the line with which a record starts, or io.EOF.
func (r *Reader) firstLine() ([]byte, error) {
	r.fields, r.decoded = r.fields[:0], r.decoded[:0]
	line, err := r.readLine()
	if err == nil && string(withoutNewline(line)) == endMarker {
		err = io.EOF
	}
	return line, err
}

// splitNDJSON takes the next line that is not blank as it is.
func (r *Reader) splitNDJSON() error {
	for {
		line, err := r.firstLine()
		if err != nil {
			return err
		}
		if r.line == 1 {
			line = bytes.TrimPrefix(line, []byte("\uFEFF"))
		}
		if line = withoutNewline(line); len(bytes.TrimLeft(line, " \t\r")) > 0 {
			r.fields = append(r.fields, field{text: line})
			return nil
		}
	}
}

// endsEscaped reports whether the byte after text has a backslash that applies to it.
func endsEscaped(text []byte) bool { return (len(text)-len(bytes.TrimRight(text, `\`)))%2 == 1 }

// indexUnescaped returns the place of the first c that no backslash applies to, or -1.
func indexUnescaped(text []byte, c byte) int {
	for from := 0; ; from++ {
		i := bytes.IndexByte(text[from:], c)
		if i < 0 {
			return -1
		}
		if from += i; !endsEscaped(text[:from]) {
			return from
		}
	}
}

func (r *Reader) splitText() error {
	line, err := r.firstLine()
	var joined []byte // the lines that end in an escaped newline
	for err == nil && len(line) > 0 && line[len(line)-1] == '\n' && endsEscaped(line[:len(line)-1]) {
		if joined = memory.Append(joined, line...); len(joined) > maxRecord {
			return errTooLong
		}
		if line, err = r.readLine(); errors.Is(err, io.EOF) {
			err = nil
		}
	}
	if err != nil {
		return err
	}
	if line = withoutNewline(line); joined != nil {
		line = append(joined, line...)
	}
	if indexUnescaped(line, '\r') >= 0 {
		return errFormat("literal carriage return found in data").WithHint(`Use "\r" to represent carriage return.`)
	}
	for {
		text, end := line, indexUnescaped(line, r.options.Delimiter)
		if end >= 0 {
			text, line = line[:end], line[end+1:]
		}
		f := field{null: string(text) == r.options.Null}
		if !f.null {
			if f.text, err = r.unescape(text); err != nil {
				return err
			}
		}
		if r.fields = append(r.fields, f); end < 0 || len(r.fields) > len(r.Columns) {
			return nil
		}
	}
}

// unescape resolves the backslashes of the text format.
func (r *Reader) unescape(text []byte) ([]byte, error) {
	plain, rest, found := bytes.Cut(text, []byte{'\\'})
	if !found {
		return text, nil
	}
	start := len(r.decoded)
	for r.decoded = memory.Append(r.decoded, plain...); len(rest) > 0; r.decoded = append(r.decoded, plain...) {
		c, used := rest[0], 1
		if octal, n := number(rest, 8, 3); n > 0 {
			c, used = octal, n
		} else if hex, n := number(rest[1:], 16, 2); c == 'x' && n > 0 {
			c, used = hex, n+1
		} else if i := strings.IndexByte(letters, c); i >= 0 {
			c = controls[i]
		} else if c == '.' {
			return nil, errFormat("end-of-copy marker corrupt")
		}
		r.decoded = append(r.decoded, c)
		plain, rest, _ = bytes.Cut(rest[used:], []byte{'\\'})
	}
	return r.decoded[start:], nil
}

// number reads up to most digits, and returns the low byte of their value and how many there were.
func number(text []byte, base, most int) (value byte, n int) {
	for ; n < min(most, len(text)); n++ {
		digit := strings.IndexByte("0123456789abcdefABCDEF", text[n])
		if digit >= 16 {
			digit -= 6
		}
		if digit < 0 || digit >= base {
			break
		}
		value = value*byte(base) + byte(digit)
	}
	return value, n
}

func (r *Reader) splitCSV() error {
	line, err := r.firstLine()
	o := &r.options
	for start, quoted := 0, false; err == nil; {
		n, end := 0, len(withoutNewline(line))
		for n < end && line[n] != o.Delimiter && line[n] != o.Quote && line[n] != '\r' {
			n++
		}
		r.decoded = memory.Append(r.decoded, line[:n]...)
		switch {
		case n < end && line[n] == '\r':
			return errFormat("unquoted carriage return found in data").WithHint("Use quoted CSV field to represent carriage return.")
		case n < end && line[n] == o.Quote:
			line, err = r.readQuoted(line[n+1:])
			quoted = true
			continue
		}
		f, i := field{text: r.decoded[start:]}, len(r.fields)
		f.null = i < len(r.Columns) && string(f.text) == o.Null && (quoted && r.quotedNull[i] || !quoted && r.bareNull[i])
		if r.fields = append(r.fields, f); n == end || i > len(r.Columns) && !o.Header {
			return nil
		}
		line, start, quoted = line[n+1:], len(r.decoded), false
	}
	return err
}

// readQuoted decodes up to the closing quote, which may be on a later line, and returns the rest of that line.
func (r *Reader) readQuoted(line []byte) ([]byte, error) {
	o := &r.options
	for {
		for i := 0; i < len(line); i++ {
			if line[i] == o.Escape && i+1 < len(line) && (line[i+1] == o.Quote || line[i+1] == o.Escape) {
				i++
			} else if line[i] == o.Quote {
				return line[i+1:], nil
			}
			r.decoded = append(r.decoded, line[i])
		}
		var err error
		switch line, err = r.readLine(); {
		case errors.Is(err, io.EOF):
			return nil, errFormat("unterminated CSV quoted field")
		case err != nil:
			return nil, err
		case len(r.decoded) > maxRecord:
			return nil, errTooLong
		}
	}
}

// readFull appends n bytes of binary input to r.decoded, which grows only as they arrive, and returns them.
func (r *Reader) readFull(n int) ([]byte, error) {
	start := len(r.decoded)
	if start+n > maxRecord {
		return nil, errTooLong
	}
	for n > 0 {
		chunk, err := r.in.Peek(min(n, r.in.Size()))
		if errors.Is(err, io.EOF) {
			return nil, errFormat("unexpected EOF in COPY data")
		} else if err != nil {
			return nil, err
		}
		r.decoded, n = memory.Append(r.decoded, chunk...), n-len(chunk)
		_, _ = r.in.Discard(len(chunk)) // they are in the buffer
	}
	return r.decoded[start:], nil
}

func (r *Reader) readBinaryHeader() error {
	const flags, extension = len(binaryHeader) - 8, len(binaryHeader) - 4
	header, err := r.readFull(len(binaryHeader))
	switch {
	case err != nil && pgtypes.AsError(err).Code != pgtypes.BadCopyFileFormat:
		return err
	case err != nil || string(header[:flags]) != binaryHeader[:flags]:
		return errFormat("COPY file signature not recognized")
	case binary.BigEndian.Uint16(header[flags:]) != 0:
		return errFormat("unrecognized critical flags in COPY file header")
	}
	_, err = r.readFull(int(binary.BigEndian.Uint32(header[extension:])))
	return err
}

func (r *Reader) splitBinary() error {
	r.fields, r.decoded = r.fields[:0], r.decoded[:0]
	if _, err := r.in.Peek(1); err != nil {
		return err
	}
	r.line++
	word, err := r.readFull(2)
	if err != nil {
		return err
	}
	if count := int(int16(binary.BigEndian.Uint16(word))); count == -1 {
		if _, err := r.in.Peek(1); err != nil {
			return err
		}
		return errFormat("received copy data after EOF marker")
	} else if count != len(r.Columns) {
		return errFormat("row field count is %d, expected %d", count, len(r.Columns))
	}
	for range r.Columns {
		if word, err = r.readFull(4); err != nil {
			return err
		}
		size := int(int32(binary.BigEndian.Uint32(word)))
		if size < -1 {
			return errFormat("invalid field size")
		}
		text, err := r.readFull(max(size, 0))
		if err != nil {
			return err
		}
		r.fields = append(r.fields, field{text, size == -1})
	}
	return nil
}
